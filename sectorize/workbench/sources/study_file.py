"""A study file as a source. Its stations are changed through `[what_if]`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sectorize
from sectorize import InputError, Result, Study
from sectorize.study.places.coordinates import PLACE_KEYS
from sectorize.workbench.scenario_state import Change, ScenarioState
from sectorize.workbench.sources.source import write_toml
from sectorize.workbench.variant import Variant


class StudyFile:
    """A `Source` with all of a study's data.

    Args:
        study: As read from its file.
        path: That file.
    """

    def __init__(self, study: Study, path: Path) -> None:
        self.path = path
        self.result: Result | None = None
        self.changes = _changes_of(study)
        self.why_no_new_sites = _why_no_new_sites(study)
        self.limits = [self.why_no_new_sites] if self.why_no_new_sites else []
        self._study = study
        opened = study.settings.what_if.open
        sites = enumerate(study.territory.sites.ids)
        self._filed = {site: at for at, site in sites if site not in opened}
        # Other files may need a station that the study's own `[what_if]` opens.
        self.today = self.under({} if study.before else self.changes)

    def under(self, changes: Mapping[str, Change]) -> Variant:
        """See `Source`."""
        close = [station for station, change in changes.items() if change.closed]
        opened = {}
        changed = {}
        for station, change in changes.items():
            keys: dict[str, Any] = (change.place or {}) | change.numbers
            if change.name is not None:
                opened[station] = {"name": change.name, **keys}
            elif station not in self._filed:
                raise InputError(f"The study has no station '{station}'.")
            elif keys:
                changed[station] = keys

        study = self._study
        if changes != self.changes:
            study = sectorize.what_if(study, close=close, open=opened, change=changed)
        return Variant(study, changes)

    def numbers(self, station: str) -> dict[str, float]:
        """See `Source`."""
        site = self._filed[station]
        columns = self._study.site_columns
        numbers = {name: float(values[site]) for name, values in columns.items()}
        return {name: value for name, value in numbers.items() if not math.isnan(value)}

    def write_study(self, study: Study, folder: Path) -> None:
        """See `Source`. It names the user's own files, which are not copied."""
        keys = study.sources.keys
        assert keys is not None, "a study from a file knows its keys"
        tables = keys.tables
        write_toml({name: tables[name] for name in tables if name != "sweep"}, folder)


def _changes_of(study: Study) -> dict[str, Change]:
    what_if = study.settings.what_if
    state = ScenarioState()
    for station in [*what_if.open, *what_if.change]:
        keys = what_if.open.get(station, {}) | what_if.change.get(station, {})
        place = {key: keys.pop(key) for key in PLACE_KEYS if key in keys}
        name = str(keys.pop("name", station)) if station in what_if.open else None
        state = state.with_change(station, name=name, place=place or None, numbers=keys)
    for station in study.closed_by_what_if:
        state = state.with_change(station, closed=True)
    return state.changes


def _why_no_new_sites(study: Study) -> str | None:
    travel = study.settings.travel
    if table := travel.file or travel.unit_locations:
        return (
            f"Stations cannot be added or moved: travel comes from {table.name}, which "
            "has no times from a new place. Add the site to that file and, with no "
            "units, to the stations; then give it units here."
        )
    return None
