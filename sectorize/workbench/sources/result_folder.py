"""A result folder as a source. It holds a territory, but not what that was made of."""

import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sectorize
from sectorize import InputError, Result, Study, Territory
from sectorize.model.errors import listed
from sectorize.model.settings import Limits
from sectorize.model.sites import Fleet
from sectorize.results.storage.stored import MODEL, TERRITORY
from sectorize.study.keys.merging import Keys
from sectorize.study.keys.schema import SOLVER_TABLES
from sectorize.workbench.scenario_state import Change
from sectorize.workbench.sources.source import write_toml
from sectorize.workbench.variant import Variant

_NO_NEW_SITES = (
    "Stations cannot be added or moved: a result folder has travel times only from "
    "its open stations. Serve the study file for that."
)

_MODEL_COPY = "study_model.json"
"""An export's own model may be a coarser one than its scores came from."""


class ResultFolder:
    """A `Source` that reads nothing outside the folder of a run.

    Args:
        path: That folder.
        overrides: Values by dotted key, for the rules and the methods.

    Raises:
        InputError: It is no result, or a key would need the study's own files.
    """

    def __init__(self, path: Path, overrides: Mapping[str, Any]) -> None:
        result = sectorize.load_result(path)
        self.path = path
        self.changes: dict[str, Change] = {}
        self.why_no_new_sites: str | None = _NO_NEW_SITES
        self.limits = list(_limits(result))
        self._territory = result.territory
        self._capacity = result.settings.capacity
        self._keys = _keys_of(result, overrides)
        if result.model:
            self._keys["stored"] = {"model_file": path.resolve() / MODEL}
        self.today = self.under({})
        # Under other keys, its front and its bound would be those of another study.
        self.result = None if overrides else result

    def under(self, changes: Mapping[str, Change]) -> Variant:
        """See `Source`."""
        territory = self._territory
        if changes:
            territory = territory.with_fleet(self._fleet(changes))
        study = sectorize.build_study(territory, settings=self._keys_for(territory))
        return Variant(study, changes)

    def numbers(self, station: str) -> dict[str, float]:
        """See `Source`."""
        position = self._territory.station_ids.index(station)
        return {"units": float(self._territory.units[position])}

    def write_study(self, study: Study, folder: Path) -> None:
        """See `Source`. It stands on the territory that the export has stored."""
        stored = {"territory_file": TERRITORY}
        if model := study.settings.stored.model_file:
            stored["model_file"] = _MODEL_COPY
            shutil.copyfile(model, folder / _MODEL_COPY)
        write_toml(self._keys_for(study.territory) | {"stored": stored}, folder)

    def _keys_for(self, territory: Territory) -> dict[str, Any]:
        """A forbidden pair cannot name a station that is closed."""
        rules = self._keys["constraints"]
        pairs = rules.get("forbidden", [])
        kept = [pair for pair in pairs if str(pair["station"]) in territory.station_ids]
        return self._keys | {"constraints": rules | {"forbidden": kept}}

    def _fleet(self, changes: Mapping[str, Change]) -> Fleet:
        territory = self._territory
        units = territory.units.astype(float)
        capacity = territory.capacity.copy()
        for station, change in changes.items():
            if station not in territory.station_ids or change.place:
                raise InputError(_NO_NEW_SITES)
            position = territory.station_ids.index(station)
            units[position] = change.numbers.get("units", units[position])
            if change.closed:
                units[position] = 0
                capacity[position] = 0
        if _follows_units(self._capacity.weights):
            capacity = units
        if not capacity.any():
            raise InputError("That would close every station. Leave one open.")
        if self._capacity.model != "calibrated":
            capacity = capacity / capacity.sum() * territory.capacity.sum()
        return replace(territory.fleet, units=units, capacity=capacity)


def _follows_units(capacity_weights: Mapping[str, float] | None) -> bool:
    return list(capacity_weights or ()) == ["units"]


def _keys_of(result: Result, overrides: Mapping[str, Any]) -> dict[str, Any]:
    stored = result.run["settings"]
    tables = {name: stored[name] for name in SOLVER_TABLES if name in stored}
    kept = (*Limits.model_fields, "forbidden")
    rules = stored["constraints"]
    tables["constraints"] = {key: rules[key] for key in kept if key in rules}
    keys = Keys(tables).overridden(overrides)
    if others := [name for name in keys.tables if name not in tables]:
        raise InputError(
            f"--set: {listed(others)} cannot be changed in a result folder. "
            "Serve the study file."
        )
    return keys.tables


def _limits(result: Result) -> Iterator[str]:
    settings = result.settings
    yield _NO_NEW_SITES
    if not _follows_units(settings.capacity.weights):
        yield (
            "The folder lacks the columns that capacity was made of. So a station's "
            "units change response times here but no workload, and after a closure "
            "the study file would give somewhat other workloads."
        )
    if settings.constraints.forbidden_file:
        yield (
            f"The forbidden pairs of {settings.constraints.forbidden_file.name} are "
            "not checked, since that file is not in the folder."
        )
    if result.run["own_constraints"]:
        yield "The analyst's own rules are not checked, since they are Python code."
