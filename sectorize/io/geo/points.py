"""Coordinates from a table's columns, in any CRS, with the usual mistakes caught."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.io.geo.angles import Angle, read_angle
from sectorize.io.geo.crs import (
    LARGEST_DEGREES,
    converted,
    could_be_degrees,
    is_degrees,
    refuse_mislabelled,
)
from sectorize.io.geo.place_column import (
    column_points,
    names_place_column,
    point_column,
)
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, gather
from sectorize.model.geography import DEGREES, PLANES, short_name

# A log may have a few cells such as "unknown". With more, the whole column is probably
# in a form that we do not read.
_MOST_UNREADABLE_SHARE = 0.1

# In a column of x or y, "12 5" is a slip of the hand and not degrees with minutes.
_SIGN_OF_AN_ANGLE = "[°ºNSEW]"

_NO_NUMBER = "is not a number. Correct it"
_NO_ANGLE = (
    "is not a number, nor degrees with minutes and seconds. "
    "Write it as -8.395 or as 8°23'42\"W"
)
_NO_POINT = "is no point. Write it as (41.505, -8.395) or as POINT (-8.395 41.505)"
_OF_OTHER_AXIS = (
    "names a hemisphere of the other axis, so longitude and latitude seem to be "
    "swapped. Exchange the two"
)


class Axes(NamedTuple):
    """Our names for the two columns of a coordinate."""

    east: str
    north: str


GEOGRAPHIC = Axes("lon", "lat")
"""The columns of longitude and latitude."""

PROJECTED = Axes("x", "y")
"""The columns of coordinates in any CRS."""


class Points(NamedTuple):
    """A place for each row of a table.

    Attributes:
        xy: Longitude and latitude, or kilometres on a plain plane, with shape
            (rows, 2). It is NaN where a row has no place.
        crs: The CRS that the table was in.
    """

    xy: Floats
    crs: str


def axes(table: Table, crs: str | None) -> Axes | None:
    """Choose the columns that hold a table's coordinates, or None if it has none.

    Where it has both pairs, the one that the study names or that suits `crs` is chosen.
    Half a pair is returned too, so that reading it names the column that is missing.
    """
    named = table.source.columns
    has_projected_crs = crs is not None and not is_degrees(crs)
    if "x" in named or (has_projected_crs and "lon" not in named):
        preference = [PROJECTED, GEOGRAPHIC]
    else:
        preference = [GEOGRAPHIC, PROJECTED]
    for pair in preference:
        if table.has(*pair):
            return pair
    for pair in preference:
        if table.expects(pair.east) or table.expects(pair.north):
            return pair
    return None


def has_points(table: Table) -> bool:
    """Return whether a table has geometry, or coordinates in one column or two."""
    if table.geometry is not None or axes(table, None) is not None:
        return True
    return point_column(table) is not None


def read_points(
    table: Table, crs: str | None, *, lenient: bool = False
) -> Points | None:
    """Read a table's coordinates, or return None if it has no such columns.

    They are in two columns or, failing usable ones, in one that holds whole places.
    A row has no place if a coordinate is blank, or if it is 0,0 and far from the rest.

    Args:
        table: The table.
        crs: The CRS that the study gives for it, if any.
        lenient: Whether impossible coordinates, and a few cells that are no number,
            leave their rows without a place instead of being refused.

    Raises:
        InputError: A coordinate is unreadable or impossible, or the CRS is missing or
            does not suit the coordinates.
    """
    pair = axes(table, crs)
    column = None if _prefers_pair(table, pair, crs) else point_column(table)
    if column is not None:
        return read_one_column(table, column, crs, lenient=lenient)
    if pair is None:
        return None
    return read_pair(table, pair, crs, lenient=lenient)


def read_pair(
    table: Table, pair: Axes, crs: str | None, *, lenient: bool = False
) -> Points:
    """Read the two columns of `pair`. The rest is as for `read_points`."""
    east, north = gather(
        lambda: _coordinates(table, pair.east, lenient),
        lambda: _coordinates(table, pair.north, lenient),
    )
    points, impossible = _converted(table, pair, np.column_stack([east, north]), crs)
    if not lenient:
        _refuse_impossible(table, table.column(pair.north), points.crs, impossible)
    return points


def read_one_column(
    table: Table, column: int, crs: str | None, *, lenient: bool = False
) -> Points:
    """Read a column of whole places. The rest is as for `read_points`."""
    written, stated_crs, is_faulty = column_points(table, column, crs)
    if not lenient or is_faulty.mean() > _MOST_UNREADABLE_SHARE:
        table.refuse(column, (is_faulty, _NO_POINT))
    crs = stated_crs or crs
    is_small = (np.abs(written) <= max(LARGEST_DEGREES)).all(axis=1)
    is_large = (np.abs(written) > max(LARGEST_DEGREES)).any(axis=1)
    is_zero = (written == 0).all(axis=1)
    in_degrees = crs not in PLANES and (is_small & ~is_zero).sum() >= is_large.sum()
    pair = GEOGRAPHIC if in_degrees else PROJECTED
    points, impossible = _converted(table, pair, written, crs)
    if not lenient:
        _refuse_impossible(table, column, points.crs, impossible)
    return points


def _prefers_pair(table: Table, pair: Axes | None, crs: str | None) -> bool:
    """Return whether two columns win over any one that holds whole places."""
    if pair is None or names_place_column(table):
        return False
    if any(table.source.columns.get(axis) for axis in pair):
        return True
    if not table.has(*pair):
        return False
    if pair == GEOGRAPHIC or (crs is not None and not is_degrees(crs)):
        return True
    eastings = table.parsed(table.candidates(pair.east)[0])
    return crs is not None and not (np.abs(eastings) > max(LARGEST_DEGREES)).any()


def _converted(
    table: Table, pair: Axes, written: Floats, crs: str | None
) -> tuple[Points, Mask]:
    """Return the points, and which rows have none because theirs is impossible."""
    is_missing = np.isnan(written).any(axis=1)
    written[is_missing] = np.nan

    is_zero = (written == 0).all(axis=1)
    nonzero = written[~is_zero & ~is_missing]
    if _zero_means_missing(nonzero, pair, crs):
        written[is_zero] = np.nan

    crs = _settled_crs(table, pair, crs, nonzero)
    refuse_mislabelled(written, crs, table.name, table.key)
    xy = converted(written, crs)
    impossible = np.zeros(len(xy), dtype=bool)
    if crs not in PLANES:
        impossible = (np.abs(xy) / LARGEST_DEGREES).max(axis=1) > 1
        xy[impossible] = np.nan
    return Points(xy, crs), impossible


def _coordinates(table: Table, axis: str, lenient: bool) -> Floats:
    column = table.column(axis)
    largest = max(LARGEST_DEGREES) if axis in GEOGRAPHIC else np.inf
    values = table.parsed(column, largest)
    texts = table.cells[column]
    is_filled = ~is_blank(texts)

    may_be_angle = np.isnan(values) & is_filled
    if axis in PROJECTED:
        may_be_angle &= texts.str.contains(_SIGN_OF_AN_ANGLE).to_numpy(dtype=bool)
    of_other_axis = np.zeros(len(table), dtype=bool)
    if may_be_angle.any():
        angles = _angles(texts[may_be_angle], axis)
        values[may_be_angle], of_other_axis[may_be_angle] = angles

    unreadable = np.isnan(values) & is_filled
    if not lenient or unreadable.mean() > _MOST_UNREADABLE_SHARE:
        cause = _NO_ANGLE if axis in GEOGRAPHIC else _NO_NUMBER
        table.refuse(
            column,
            (of_other_axis, _OF_OTHER_AXIS),
            (unreadable & ~of_other_axis, cause),
        )
    return np.where(np.isinf(values), np.nan, values)


def _angles(texts: pd.Series, axis: str) -> tuple[Floats, Mask]:
    """Return each text's degrees or NaN, and whether it belongs to the other axis."""
    other_axis = "lat" if axis in ("lon", "x") else "lon"
    codes, distinct = pd.factorize(texts)
    angles = [read_angle(text) or Angle(np.nan, None) for text in distinct]
    of_other_axis = np.array([angle.axis == other_axis for angle in angles])
    degrees = np.where(of_other_axis, np.nan, [angle.degrees for angle in angles])
    return degrees[codes], of_other_axis[codes]


def _zero_means_missing(nonzero: Floats, pair: Axes, crs: str | None) -> bool:
    """Tell the 0,0 that geocoders write for a failure from a real origin."""
    if not len(nonzero):
        return crs not in PLANES
    if crs == "km":
        return False
    # The origin is real if another point is within a degree, or two territory widths.
    reach = 1 if pair == GEOGRAPHIC else 2 * np.ptp(nonzero, axis=0).max()
    nearest_to_origin = np.abs(nonzero).max(axis=1).min()
    return bool(nearest_to_origin > reach)


def _settled_crs(table: Table, pair: Axes, crs: str | None, written: Floats) -> str:
    """Return the CRS of these columns, which need not be the one the study gives."""
    median = np.median(written, axis=0, keepdims=True) if len(written) else written
    if pair == GEOGRAPHIC:
        # A projected CRS may have been meant for the study's other files.
        is_for_others = crs and not is_degrees(crs) and could_be_degrees(median)
        if crs is None or is_for_others:
            crs = DEGREES
    # Degrees with their axes swapped get a more exact error later.
    fits_degrees = could_be_degrees(median) or could_be_degrees(median[:, ::-1])
    if crs is None or (is_degrees(crs) and not fits_degrees):
        raise InputError(
            f"{table.name}: the CRS of its {pair.east} and {pair.north} coordinates is "
            f'missing. Set {table.key}.crs to an EPSG code ("{DEGREES}" is longitude '
            'and latitude), or to "m" or "km" for a plain plane.'
        )
    return crs


def _refuse_impossible(table: Table, column: int, crs: str, impossible: Mask) -> None:
    if is_degrees(crs):
        cause = "is past 90 degrees of latitude. Are longitude and latitude swapped?"
    else:
        cause = f"is outside {short_name(crs)}."
    remedy = f"Correct the coordinates or {table.key}.crs"
    table.refuse(column, (impossible, f"{cause} {remedy}"))
