"""A placement as the input of a run: locate, then district."""

from pathlib import Path

import pandas as pd

from sectorize.model.geography import DEGREES
from sectorize.output.follow_up import extending, stations_table
from sectorize.results.location import Placement

_HEADING = "# Districts for the vehicles as placed.\n"

# These reset each key of the extended study that spoke of the old stations file.
_AS_PLACED: dict[str, dict[str, object]] = {
    "stations": {
        "file": "stations.csv",
        "columns": {},
        "where": {},
        "encoding": "utf-8",
        "delimiter": ",",
        "decimal": ".",
        "header_row": 1,
        "skip_unlocated": True,
    },
    "capacity": {"model": "shares", "weights": {"units": 1}},
    "what_if": {"close": [], "open": {}, "change": {}},
}
_AT_REGIONS: dict[str, dict[str, object]] = {
    "current": {"ignore": True},
    "travel": {"rows": "stations"},
}


def stations_file(placement: Placement) -> pd.DataFrame:
    """The placement as a table of stations that a study can read.

    A station with no vehicle stays in it, as does one that was no candidate, since
    other files of the study may name them.
    """
    territory = placement.territory
    table = stations_table(territory, placement.units)
    settings = placement.settings
    if settings.location.sites == "regions" and settings.travel.file is None:
        table = table[table["units"] > 0]
    if not territory.closed_ids:
        return table
    return pd.concat([table, pd.DataFrame({"id": territory.closed_ids, "units": 0})])


def follow_up_study(placement: Placement, extended: Path, folder: Path) -> str:
    """The text of a study file that draws districts for the placement.

    Args:
        placement: Where the vehicles are.
        extended: The file of the study that they were placed for.
        folder: Where the new file will be, beside its stations.csv.
    """
    geography = placement.territory.geography
    changes = dict(_AS_PLACED)
    if placement.settings.location.sites == "regions":
        changes |= _AT_REGIONS
    keys = dict(placement.overridden)
    for name, table in changes.items():
        keys[name] = keys.get(name, {}) | table
    keys["stations"]["crs"] = DEGREES if geography.on_globe else geography.crs
    return _HEADING + extending(extended, keys, folder)
