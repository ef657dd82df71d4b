"""The runs that a `[sweep]` table asks for, each checked before any starts."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from sectorize.model.constraints import Limits
from sectorize.model.errors import InputError, gather
from sectorize.pipeline.scoring import check_scoring
from sectorize.study.file import Keys, resolved_path
from sectorize.study.files import Files
from sectorize.study.schema import StudySettings
from sectorize.study.study import SOLVER_TABLES, Study, from_keys, relative, with_settings

MAX_RUNS = 100_000
SCENARIO = "scenario"


@dataclass(frozen=True, eq=False)
class Run:
    values: dict[str, Any]
    """The swept keys, and the scenario's name."""
    key: str
    """Stands for the settings and the content of the inputs, wherever those are kept."""
    base: Study
    """Shared by all the runs on one territory."""
    settings: StudySettings


def plan_runs(path: Path, overrides: Mapping[str, Any]) -> list[Run]:
    """A key that `overrides` sets is held at that value, and not swept."""
    keys = Keys.read(path).overridden(overrides)
    table = keys.tables.get("sweep")
    if not isinstance(table, dict) or not table:
        raise InputError(f'{keys.name} has no [sweep] table. Add one, with lines such as "search.seed" = [1, 2, 3].')
    axes = [_scenarios(table.get("scenarios", {}), keys.folders.get(("sweep", "scenarios")))]
    for name, entry in table.items():
        for key, values in _lists({} if name == "scenarios" else {name: entry}):
            if key not in overrides:
                axes.append([({key: value}, {key: value}, keys.folders["sweep", name]) for value in values])
    if (count := math.prod(map(len, axes))) > MAX_RUNS:
        raise InputError(f"[sweep] asks for {count:,} runs, and the limit is {MAX_RUNS:,}. Split it.")
    planner = _Planner(path, overrides)
    return gather(*(partial(planner.run, choices) for choices in product(*axes)))


Choice = tuple[dict[str, Any], dict[str, Any], Path | None]
"""What the summary shows, the keys to set, and the folder that paths among them start from."""


def _lists(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for name, entry in table.items():
        if isinstance(entry, dict):
            yield from _lists(entry, f"{prefix}{name}.")
        elif isinstance(entry, list) and entry:
            yield prefix + name, entry
        else:
            raise InputError(f'[sweep]: "{prefix}{name}" needs a list of one value or more, as in [{entry or 1!r}].')


def _scenarios(entry: Any, folder: Path | None) -> list[Choice]:
    if isinstance(entry, list) and all(isinstance(keys, dict) and "name" in keys for keys in entry):
        named = {str(keys["name"]): {key: value for key, value in keys.items() if key != "name"} for keys in entry}
        entry = named if len(named) == len(entry) else None
    if not isinstance(entry, dict) or not all(isinstance(keys, dict) for keys in entry.values()):
        raise InputError("sweep.scenarios: write each as a table [sweep.scenarios.NAME] of keys, with its own name.")
    return [({SCENARIO: name}, keys, folder) for name, keys in entry.items()] or [({}, {}, None)]


class _Planner:
    def __init__(self, path: Path, overrides: Mapping[str, Any]) -> None:
        self._path, self._overrides = path, overrides
        self._folder = path if path.is_dir() else path.parent
        self._keys: dict[Path | None, Keys] = {}
        self._studies: dict[str, Study | InputError] = {}

    def run(self, choices: tuple[Choice, ...]) -> Run:
        bases = [
            resolved_path(str(keys["extends"]), folder) for _, keys, folder in choices if folder and "extends" in keys
        ]
        if (base := bases[-1] if bases else None) not in self._keys:
            self._keys[base] = Keys.read(self._path, base=base)
        keys = self._keys[base]
        for _, changes, folder in choices:
            keys = keys.overridden(
                {key: value for key, value in changes.items() if key != "extends"}, "[sweep]", folder
            )
        keys = keys.overridden(self._overrides)
        settings = keys.settings()
        study = self._study(keys, settings)
        if settings.calls.file:
            settings = settings.model_copy(
                update={"queueing": study.settings.queueing, "travel": study.settings.travel}
            )
        check_scoring(with_settings(study, settings))
        shown = {key: value for values, _, _ in choices for key, value in values.items()}
        return Run(shown, self._key(study, settings), study, settings)

    def _study(self, keys: Keys, settings: StudySettings) -> Study:
        """Read once for all the runs that differ only in what reading does not depend on."""
        later: dict[str, Any] = dict.fromkeys(SOLVER_TABLES, True) | {
            "constraints": set(Limits.model_fields) - {"contiguous"}
        }
        given = settings.model_dump_json(exclude=later, exclude_unset=True)
        given += settings.queueing.model_dump_json(exclude_unset=True) * bool(settings.calls.file)
        if given not in self._studies:
            try:
                self._studies[given] = from_keys(keys, Files(), self._folder)
            except InputError as fault:
                self._studies[given] = fault
        if isinstance(study := self._studies[given], InputError):
            raise study
        return study

    def _key(self, study: Study, settings: StudySettings) -> str:
        def content(value: object) -> str:
            return study._inputs.get(relative(value, self._folder), "") if isinstance(value, Path) else str(value)

        chosen = settings.model_dump(exclude_defaults=True, exclude={"search": {"threads", "checkpoint_seconds"}})
        text = json.dumps({table: keys for table, keys in chosen.items() if keys}, default=content, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]
