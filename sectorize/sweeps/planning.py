"""The runs that a `[sweep]` table asks for, each checked before any starts."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from sectorize.model.errors import InputError, gather, listed, warn
from sectorize.results.storage.sweep import SweepFolder
from sectorize.study.keys.merging import Keys, relative, resolved_path
from sectorize.study.keys.schema import SCORING_KEYS, SOLVER_TABLES, StudySettings
from sectorize.study.load import for_any_command, from_keys
from sectorize.study.lost_calls import USUAL_LOSS_MINUTES
from sectorize.study.study import Study, with_settings
from sectorize.sweeps.commands import COMMANDS
from sectorize.sweeps.grid import Choice, Grid, as_cell, dotted

_WITHOUT_EFFECT = ("title", "search.threads", "search.checkpoint_seconds")
"""Keys that change no result."""

_READ_BY_EVERY_COMMAND = ("title", "search", "queueing")

_KEY_DIGITS = 16
"""Enough that no two runs will share a key by chance, and short in a path."""

_OVERRIDES = "overrides (--set)"
"""What errors call the overrides, which may come from Python or the command line."""


@dataclass(frozen=True, eq=False)
class Run:
    """One combination of a sweep's values, checked and ready to be done.

    Attributes:
        key: A digest of its settings and of its inputs' content, wherever those files
            are kept. It names the run's folder.
        command: What it does.
        label: Its value on each axis.
        values: Those, and the keys that its scenario sets.
        base: The study that all the runs on its territory share.
        settings: Its own settings, which take the place of the base's.
        former_key: Another key that a stored folder may have the same run under.
    """

    key: str
    command: str
    label: dict[str, Any]
    values: dict[str, Any]
    base: Study
    settings: StudySettings
    former_key: str | None = None

    @property
    def study(self) -> Study:
        """The base under the run's own settings."""
        return with_settings(self.base, self.settings)


def plan_runs(path: Path, overrides: Mapping[str, Any]) -> list[Run]:
    """List and check every run of a study file's `[sweep]` table.

    Args:
        path: The study file, or its folder.
        overrides: Values by dotted key. Such a key is held at that value, not swept.

    Raises:
        InputError: With the problems of all the runs.
    """
    keys = Keys.read(path).overridden(overrides, _OVERRIDES)
    grid = Grid.of(keys, held=dotted(overrides))
    planner = _Planner(path, overrides, grid)
    return gather(*(partial(planner.run, choices) for choices in product(*grid.axes)))


def with_stored_key(run: Run, folder: SweepFolder) -> Run:
    """Give a run its former key, if that is where the folder has the same run."""
    if run.former_key is None or folder.finished(run.key):
        return run
    record = folder.finished(run.former_key)
    loss = run.settings.queueing.loss_minutes
    if record is None or record["settings"]["queueing"]["loss_minutes"] != loss:
        return run
    return replace(run, key=run.former_key)


class _Planner:
    """Makes runs, and reads each study file and each territory only once."""

    def __init__(self, path: Path, overrides: Mapping[str, Any], grid: Grid) -> None:
        self._overrides = overrides
        self._command = grid.command
        self._read_keys = cache(lambda base: Keys.read(path, base=base))
        self._studies: dict[str, Study | InputError] = {}
        self._ignored_keys = _ignored_keys(grid)

    def run(self, choices: tuple[Choice, ...]) -> Run:
        keys = self._study_keys(choices)
        settings = keys.settings()
        base = self._study(keys, settings)
        if settings.calls.file:
            # A call log fills in keys of these tables.
            queueing = base.settings.queueing
            read = queueing.model_fields_set - set(SCORING_KEYS)
            filled = {key: getattr(queueing, key) for key in read}
            settings = settings.with_keys("queueing", **filled)
            settings = settings.model_copy(update={"travel": base.settings.travel})
        study = with_settings(base, settings)
        COMMANDS[self._command].check(study)

        held = dotted(self._overrides)
        label = {}
        changes = {}
        for choice in choices:
            for key, value in choice.label.items():
                label[key] = as_cell(value)
            for key, value in choice.keys.items():
                changes[key] = as_cell(held.get(key, value))
        key, former_key = self._run_keys(study)
        return Run(
            key=key,
            command=self._command,
            label=label,
            values=label | changes,
            base=base,
            settings=study.settings,
            former_key=former_key,
        )

    def _study_keys(self, choices: tuple[Choice, ...]) -> Keys:
        """Lay the choices over the study's keys, and the overrides over those."""
        extended = None
        for choice in choices:
            if "extends" in choice.keys:
                extended = resolved_path(str(choice.keys["extends"]), choice.folder)
        keys = self._read_keys(extended)
        for choice in choices:
            changes = dict(choice.keys)
            changes.pop("extends", None)
            keys = keys.overridden(changes, "[sweep]", choice.folder)
        return keys.overridden(self._overrides, _OVERRIDES)

    def _study(self, keys: Keys, settings: StudySettings) -> Study:
        """Read the data, once for all the runs that agree in how it is read."""
        reading = repr(settings.as_read())
        if reading not in self._studies:
            read = for_any_command if self._command == "locate" else from_keys
            try:
                self._studies[reading] = read(keys)
            except InputError as fault:
                self._studies[reading] = fault
        study = self._studies[reading]
        if isinstance(study, InputError):
            raise study
        return study

    def _run_keys(self, study: Study) -> tuple[str, str | None]:
        """Return a run's key and any former one. Stored folders rely on both."""
        settings = study.settings
        if self._command == "locate":
            # Naming a rule, even the default one, chooses the method.
            method = settings.location.chosen_method
            settings = settings.with_keys("location", method=method)
        given = settings.model_dump(exclude_defaults=True)

        # The default cost of a lost call follows from the data, which the key covers.
        tables = _without(given, self._ignored_keys | {"queueing.loss_minutes"})
        key_by_default = _digest(self._command, tables, study)
        if "loss_minutes" not in settings.queueing.model_fields_set:
            return key_by_default, None

        # A given cost may differ from that default even when it is the usual one,
        # which stored folders leave out of their keys.
        loss = settings.queueing.loss_minutes
        tables["queueing"] = tables.get("queueing", {}) | {"loss_minutes": loss}
        former_key = key_by_default if loss == USUAL_LOSS_MINUTES else None
        return _digest(self._command, tables, study), former_key


def _ignored_keys(grid: Grid) -> set[str]:
    """Return the keys and tables that change no result, unless they are swept.

    A swept key that the command does not read gets a notice.
    """
    read = {*_READ_BY_EVERY_COMMAND, *COMMANDS[grid.command].tables}
    unread = set(SOLVER_TABLES) - read
    table_of = {key: key.split(".")[0] for key in grid.swept_keys}
    idle = sorted(key for key, table in table_of.items() if table in unread)
    if idle:
        warn(
            f"[sweep]: `{grid.command}` does not read {listed(idle)}. "
            "To sweep another command, set sweep.command."
        )
    swept = {*table_of, *table_of.values()}
    return {*_WITHOUT_EFFECT, *unread} - swept


def _without(tables: dict[str, Any], names: set[str]) -> dict[str, Any]:
    """Drop the tables and dotted keys in `names`, and any table that is then empty."""
    kept = {}
    for table, keys in tables.items():
        if isinstance(keys, dict):
            keys = {key: keys[key] for key in keys if f"{table}.{key}" not in names}
        if keys and table not in names:
            kept[table] = keys
    return kept


def _digest(command: str, tables: dict[str, Any], study: Study) -> str:
    """Hash a run's settings, with each file's content in place of its path."""

    def as_text(value: object) -> str:
        if isinstance(value, Path):
            return study.inputs.get(relative(value, study.folder), "")
        return str(value)

    text = json.dumps([command, tables], default=as_text, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_DIGITS]
