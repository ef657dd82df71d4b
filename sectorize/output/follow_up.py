"""A study file that extends another with what a command found, and its stations."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sectorize.io.geo.crs import converted
from sectorize.model.arrays import Counts
from sectorize.model.territory import Territory
from sectorize.study.keys.merging import relative
from sectorize.study.keys.text import quoted


def stations_table(territory: Territory, units: Counts) -> pd.DataFrame:
    """Return every station, with the columns of a stations file."""
    geography = territory.geography
    table = pd.DataFrame({"id": territory.station_ids, "name": territory.station_names})
    points = geography.station_points
    if points is not None and geography.on_globe:
        table[["lon", "lat"]] = points.round(9)
    elif points is not None:
        table[["x", "y"]] = converted(points, geography.crs, back=True).round(9)
    if not np.isnan(territory.lead_minutes).all():
        table["lead_minutes"] = territory.lead_minutes
    table["units"] = units
    return table


def extending(extended: Path, keys: Mapping[str, Any], folder: Path) -> str:
    """Return a study that sets some keys over those of another.

    Args:
        extended: The file of the other study.
        keys: Tables by their name, and the values that stand outside any table.
        folder: Where the new file will be. Paths are written as seen from there.
    """
    tables = {name: keys[name] for name in keys if isinstance(keys[name], Mapping)}
    outside = {name: keys[name] for name in keys if name not in tables}
    lines = _lines({"extends": extended, **outside}, folder)
    for name, table in tables.items():
        lines += ["", f"[{name}]", *_lines(table, folder)]
    return "\n".join(lines) + "\n"


def _lines(table: Mapping[str, Any], folder: Path) -> list[str]:
    return [f"{key} = {_as_toml(value, folder)}" for key, value in table.items()]


def _as_toml(value: Any, folder: Path) -> str:
    """Write a value on one line, and a path as it is seen from `folder`."""
    if isinstance(value, Mapping):
        pairs = (f"{quoted(key)} = {_as_toml(value[key], folder)}" for key in value)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(_as_toml(each, folder) for each in value)}]"
    if isinstance(value, Path):
        return quoted(relative(value, folder))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return quoted(value) if isinstance(value, str) else str(value).lower()
