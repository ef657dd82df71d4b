"""Coordinates from a table, in any CRS, with the usual mistakes caught."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sectorize.model.arrays import Array
from sectorize.model.errors import InputError, gather, warn
from sectorize.model.geography import PLANES, Geography
from sectorize.study.tables.numbers import is_blank
from sectorize.study.tables.table import Table

DEGREES = "EPSG:4326"


class Points(NamedTuple):
    xy: Array
    """Degrees, or kilometres on a plane; not a number where a row has no place."""
    crs: str


def named_crs(text: str | None, key: str) -> str | None:
    if text is None or text.strip().lower() in PLANES:
        return text and text.strip().lower()
    from pyproj import CRS, exceptions

    try:
        return crs_name(CRS.from_user_input(text))
    except exceptions.CRSError:
        raise InputError(
            f'{key}.crs: \'{text}\' is not a known CRS. Give an EPSG code such as "EPSG:27700", "m" or "km".'
        ) from None


def crs_name(crs: Any) -> str:
    if crs.equals(DEGREES, ignore_axis_order=True):
        return DEGREES
    return f"EPSG:{code}" if (code := crs.to_epsg()) else crs.to_string()


def is_degrees(crs: str) -> bool:
    if crs == DEGREES or crs in PLANES:
        return crs == DEGREES
    from pyproj import CRS

    return bool(CRS.from_user_input(crs).is_geographic)


def converted(xy: Array, crs: str, *, back: bool = False) -> Array:
    """From `crs` to degrees or plane kilometres, or `back`."""
    if crs in PLANES or crs == DEGREES:
        return xy * PLANES.get(crs, 1.0) ** (-1 if back else 1)
    from pyproj import Transformer

    transformer = Transformer.from_crs(*((DEGREES, crs) if back else (crs, DEGREES)), always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def could_be_degrees(xy: Array) -> bool:
    return bool((np.abs(xy[~np.isnan(xy).any(axis=1)]) <= (360, 90)).all())


def refuse_mislabelled(xy: Array, crs: str, name: str, key: str) -> None:
    """Degrees are small, and a territory in them is far smaller than its distance from the origin."""
    xy = xy[~np.isnan(xy).any(axis=1)]
    if not len(xy) or is_degrees(crs) or not could_be_degrees(xy) or (xy % 0.25 == 0).all():
        return
    if crs not in PLANES or np.abs(xy.mean(axis=0)).max() > 3 * np.ptp(xy, axis=0).max() > 0:
        raise InputError(
            f"{name}: coordinates such as {xy[0, 0]:g}, {xy[0, 1]:g} look like degrees of longitude and latitude, "
            f'but the CRS is {crs[:40]}. Set {key}.crs = "{DEGREES}".'
        )


def axes(table: Table, crs: str | None) -> tuple[str, str] | None:
    """Of two pairs of columns, the one that the study names or that suits its CRS."""
    projected = "x" in table.source.columns or (crs and not is_degrees(crs) and "lon" not in table.source.columns)
    pairs = [("x", "y"), ("lon", "lat")][:: 1 if projected else -1]
    whole = [pair for pair in pairs if table.has(*pair)]
    half = [pair for pair in pairs if any(table.has(axis) or axis in table.source.columns for axis in pair)]
    return next(iter(whole + half), None)


def read_points(table: Table, crs: str | None, *, lenient: bool = False) -> Points | None:
    """A blank, and 0,0 far from the rest, have no place. With `lenient`, nor have a few cells that are no number."""
    if (pair := axes(table, crs)) is None:
        return None
    xy = np.column_stack(gather(*(partial(_coordinates, table, axis, lenient) for axis in pair)))
    xy[np.isnan(xy).any(axis=1)] = np.nan
    zero = (xy == 0).all(axis=1)
    rest = xy[~zero & ~np.isnan(xy[:, 0])]
    if len(rest):
        apart = np.abs(rest).max(axis=1).min() > (1 if pair[0] == "lon" else 2 * np.ptp(rest, axis=0).max())
        xy[zero & apart & (crs != "km")] = np.nan
    elif crs not in PLANES:
        xy[zero] = np.nan
    usual = np.median(rest, axis=0, keepdims=True) if len(rest) else rest
    if pair[0] == "lon" and (crs is None or (not is_degrees(crs) and could_be_degrees(usual))):
        crs = DEGREES
    if crs is None or (is_degrees(crs) and not could_be_degrees(usual) and not could_be_degrees(usual[:, ::-1])):
        raise InputError(
            f"{table.name}: the CRS of its {' and '.join(pair)} coordinates is missing. "
            f"Set {table.key}.crs to an EPSG code "
            f'("{DEGREES}" is longitude and latitude), or to "m" or "km" for a plain plane.'
        )
    refuse_mislabelled(xy, crs, table.name, table.key)
    points = converted(xy, crs)
    impossible = ((np.abs(points) / (360, 90)).max(axis=1) > 1) & (crs not in PLANES)
    if not lenient:
        cause = (
            "is past 90 degrees of latitude. Are longitude and latitude swapped?"
            if is_degrees(crs)
            else f"is outside {crs[:40]}."
        )
        table.refuse(table.column(pair[1]), (impossible, f"{cause} Correct the coordinates or {table.key}.crs"))
    return Points(np.where(impossible[:, None], np.nan, points), crs)


def _coordinates(table: Table, axis: str, lenient: bool) -> Array:
    column = table.column(axis)
    values = table.parsed(column, 360 if axis in ("lon", "lat") else np.inf)
    unread = np.isnan(values) & ~is_blank(table.cells[column])
    if not lenient or unread.mean() > 0.1:
        table.refuse(column, (unread, "is not a number. Correct it"))
    return np.where(np.isinf(values), np.nan, values)


def refuse_misplaced(anchors: Points, points: Points, table: Table, others: str) -> None:
    """Compare a table's points with where `others` are."""
    if (anchors.crs in PLANES) != (points.crs in PLANES):
        raise InputError(f"{table.name} and {others} are not both on a plain plane. Give both an EPSG code as crs.")
    geography = Geography.around(anchors.xy, anchors.crs)
    centre = geography.unflat(np.median(geography.flat(anchors.xy), axis=0, keepdims=True))
    radius = np.quantile(geography.kilometres(anchors.xy, centre), 0.75)
    away = geography.kilometres(points.xy, centre)
    far = away > max(10 * radius, 200)
    swapped = far & (geography.kilometres(points.xy[:, ::-1], centre) < np.minimum(away / 2, max(3 * radius, 100)))
    rows = table.cells.index
    if swapped.any():
        where = (
            f"{table.name} (or in {others})"
            if swapped.all() and table.name != others
            else table.where(rows[swapped][0])
        )
        raise InputError(
            f"{where}: longitude and latitude seem to be swapped: "
            f"as they stand, {swapped.sum():,} of {len(table):,} points "
            f"lie {away[swapped].min():,.0f} km or more from the territory. Exchange the two."
        )
    if far.all():
        raise InputError(
            f"Every point of {table.name} is {away.min():,.0f} km or more from {others}. "
            f"Check the signs, and {table.key}.crs."
        )
    if far.any():
        warn(
            f"{table.where(rows[far][0])} lies {away[far][0]:,.0f} km from the middle of the territory. "
            "Check its coordinates."
        )
