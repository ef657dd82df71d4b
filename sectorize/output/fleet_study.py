"""A study file that extends another with a fleet of `deploy` or `locate`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from sectorize.model.arrays import Counts
from sectorize.model.geography import DEGREES
from sectorize.model.settings import Settings
from sectorize.results.fleet_source import FleetSource
from sectorize.study.keys.merging import UNSET, relative

_HEADING = """\
# The study under this fleet. `sectorize run` balances its districts, and
# `sectorize evaluate --plan districts.csv` scores it as it is.
"""

_Tables = dict[str, dict[str, Any]]


def fleet_study(
    source: FleetSource, fleet: Counts, sites: pd.DataFrame, folder: Path
) -> str:
    """Return the text of the study.

    A log is fitted to the stations as they are filed, so the fleet is a `[what_if]`
    wherever it can be.

    Args:
        source: The study to extend, which must have a file.
        fleet: The units at each site.
        sites: Every site, with the columns of a stations file.
        folder: Where the new file will be. Paths are written as seen from there.
    """
    settings = source.settings
    if source.replaces_stations:
        changes = _with_stations_file(source)
    else:
        changes = {"what_if": _what_if(source, fleet, sites)}
    changes["capacity"] = {"model": "shares", "weights": {"units": 1}}
    if source.replaces_stations or fleet[source.candidates.n_known :].any():
        # Other sites would change the default, which follows from the slowest trip.
        changes["queueing"] = {"loss_minutes": settings.queueing.loss_minutes}

    keys = {"extends": source.file, **source.overridden, "title": settings.title}
    for name, table in changes.items():
        keys[name] = source.overridden.get(name, {}) | table
    return _HEADING + tomli_w.dumps(_with_relative_paths(keys, folder))


def needs_travel_file(source: FleetSource) -> bool:
    """Return whether the study's own travel would not serve the sites of a fleet."""
    travel = source.settings.travel
    return not source.candidates.n_known and bool(travel.file or travel.unit_locations)


def _what_if(source: FleetSource, fleet: Counts, sites: pd.DataFrame) -> dict[str, Any]:
    what_if = source.settings.what_if.model_dump()
    n_known = source.candidates.n_known
    rows = sites.drop(columns="home", errors="ignore").to_dict("records")
    for site in np.flatnonzero((np.arange(len(fleet)) < n_known) | (fleet > 0)):
        row = {key: value for key, value in rows[site].items() if pd.notna(value)}
        name = row.pop("id")
        if site >= n_known:
            what_if["open"][name] = row
        elif fleet[site] == source.units.get(name):
            continue
        elif fleet[site]:
            units = {key: row[key] for key in row if key.startswith("units")}
            what_if["change"][name] = what_if["change"].get(name, {}) | units
            what_if["close"] = [other for other in what_if["close"] if other != name]
        elif name not in what_if["close"]:
            what_if["close"].append(name)
    return what_if


def _with_stations_file(source: FleetSource) -> _Tables:
    settings = source.settings
    geography = source.candidates.territory.geography
    stations = _only(settings.stations, file="stations.csv")
    if geography.station_points is not None:
        crs = DEGREES if geography.on_globe else geography.crs
        stations |= {"crs": crs, "skip_unlocated": True}
    tables = {"stations": stations, "what_if": _only(settings.what_if)}
    if not source.candidates.n_known:
        # These name the stations that the sites replace.
        tables["current"] = {"ignore": True}
        tables["constraints"] = {"forbidden": UNSET, "forbidden_file": UNSET}
        if settings.calls.file:
            tables["calls"] = {"fit": False}
    if needs_travel_file(source):
        # These minutes were checked as they were read, or were let pass.
        tables["travel"] = _only(settings.travel, file="travel.csv", check=False)
    return tables


def _only(table: Settings, **keys: object) -> dict[str, Any]:
    """Return these keys, with the others that a table has taken back."""
    return dict.fromkeys(sorted(table.model_fields_set), UNSET) | keys


def _with_relative_paths(value: Any, folder: Path) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_relative_paths(value[key], folder) for key in value}
    if isinstance(value, list):
        return [_with_relative_paths(each, folder) for each in value]
    return relative(value, folder) if isinstance(value, Path) else value
