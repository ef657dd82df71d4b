"""What both kinds of source can do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import tomli_w

from sectorize import Result, Study
from sectorize.workbench.scenario_state import Change
from sectorize.workbench.variant import Variant


class Source(Protocol):
    """The data of a workbench.

    Attributes:
        path: The study file or the result folder.
        today: The study with no station changed.
        changes: The changes that a first scenario starts with.
        result: A result of `today`, if one comes with it.
        limits: A sentence for each thing that cannot be done here.
        why_no_new_sites: Why no station can be placed on the map, if that is so.
    """

    path: Path
    today: Variant
    changes: dict[str, Change]
    result: Result | None
    limits: list[str]
    why_no_new_sites: str | None

    def under(self, changes: Mapping[str, Change]) -> Variant:
        """Return the study with these changes, or raise `InputError`."""

    def numbers(self, station: str) -> dict[str, float]:
        """Return those of a filed station's numbers that can be changed, by column."""

    def write_study(self, study: Study, folder: Path) -> None:
        """Write a study.toml that gives one of this source's studies again."""


def write_toml(tables: Mapping[str, Any], folder: Path) -> None:
    """Write a study's keys as study.toml."""
    heading = "# To score the plan: sectorize evaluate study.toml --plan plan.csv\n"
    text = heading + tomli_w.dumps(_as_toml(tables))
    (folder / "study.toml").write_text(text, encoding="utf-8")


def _as_toml(value: Any) -> Any:
    """TOML has no null, and no paths."""
    if isinstance(value, Mapping):
        return {key: _as_toml(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_as_toml(each) for each in value]
    return value.as_posix() if isinstance(value, Path) else value
