"""Points that cannot be where the rest of the territory is."""

import numpy as np
from scipy.spatial import KDTree

from sectorize.io.geo.points import Points
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError
from sectorize.model.geography import PLANES, Geography

# The territory's radius holds this share of its points, so that a few which are
# themselves misplaced do not widen it.
_SHARE_WITHIN_RADIUS = 0.75

# A point is far, or near, by the larger of two distances. The radii suit a large
# territory. The kilometres let a small one have a station in the next town.
_FAR_RADII = 10
_FAR_KM = 200
_NEAR_RADII = 3
_NEAR_KM = 100

# Swapping must bring a point this many times nearer, which chance seldom does.
_NEARER = 4

# A point that is nearer than this to the territory's middle is never called swapped.
_OUTSIDE_KM = 20

# A table whose median point is this near to one of the territory's is not doubted.
_AMONG_KM = 2

IF_RIGHT = "If they are right, set regions.check = false."
"""The end of every refusal of places that are very unlikely, but possible."""


def refuse_misplaced(
    anchors: Points, points: Points, table: Table, others: str, is_strict: bool
) -> None:
    """Compare a table's points with where the territory is known to be.

    Args:
        anchors: Points that show where the territory is. They must hold no NaN.
        points: The points to check, one for each row of `table`.
        table: The table that they came from.
        others: The name of the file that the anchors came from.
        is_strict: Whether to refuse a far point among near ones too, and a table that
            fits far better with its axes swapped.

    Raises:
        InputError: Only one of the two is on a plain plane, some point seems to have
            its axes swapped, or every point is far away.
    """
    if (anchors.crs in PLANES) != (points.crs in PLANES):
        raise InputError(
            f"{table.name} and {others} are not both on a plain plane. "
            "Give both an EPSG code as crs."
        )
    geography = Geography.around(anchors.xy, anchors.crs)
    flat_centre = np.median(geography.flat(anchors.xy), axis=0, keepdims=True)
    centre = geography.unflat(flat_centre)
    anchors_km = geography.kilometres(anchors.xy, centre)
    radius = float(np.quantile(anchors_km, _SHARE_WITHIN_RADIUS))

    away_km = geography.kilometres(points.xy, centre)
    far = away_km > max(_FAR_RADII * radius, _FAR_KM)

    away_if_swapped_km = geography.kilometres(points.xy[:, ::-1], centre)
    near_km = np.minimum(away_km / 2, max(_NEAR_RADII * radius, _NEAR_KM))
    swapped = far & (away_if_swapped_km < near_km)
    if geography.on_globe:
        # Where longitude and latitude are alike, a swapped point need not be far.
        is_outside = away_km > max(_NEAR_RADII * radius, _OUTSIDE_KM)
        home_km = np.minimum(away_km / _NEARER, max(_NEAR_RADII * radius, _OUTSIDE_KM))
        swapped |= is_outside & (away_if_swapped_km < home_km)

    if swapped.any():
        raise _swapped_axes(table, others, swapped, away_km)
    if far.all():
        raise InputError(
            f"Every point of {table.name} is {away_km.min():,.0f} km or more from "
            f"{others}. Check the signs, and {table.key}.crs."
        )
    if is_strict and far.any():
        first = far.argmax()
        raise InputError(
            f"{table.where(table.cells.index[first])} lies {away_km[first]:,.0f} km "
            f"from the middle of the territory. Check its coordinates. {IF_RIGHT}"
        )
    if is_strict and geography.on_globe:
        _refuse_if_better_swapped(geography, anchors, points, table, others)


def _refuse_if_better_swapped(
    geography: Geography, anchors: Points, points: Points, table: Table, others: str
) -> None:
    """Refuse a whole table that fits the territory far better with its axes swapped."""
    tree = KDTree(geography.flat(anchors.xy))
    as_written_km, swapped_km = (
        np.median(tree.query(geography.flat(xy))[0])
        for xy in (points.xy, points.xy[:, ::-1])
    )
    if as_written_km > max(_NEARER * swapped_km, _AMONG_KM):
        raise InputError(
            f"{table.name}: longitude and latitude may be swapped. Its median point "
            f"is {as_written_km:,.1f} km from the nearest of {others}, and would be "
            f"{swapped_km:,.1f} km with the two exchanged in either file. {IF_RIGHT}"
        )


def _swapped_axes(
    table: Table, others: str, swapped: Mask, away_km: Floats
) -> InputError:
    if swapped.all() and table.name != others:
        where = f"{table.name} (or in {others})"
    else:
        where = table.where(table.cells.index[swapped][0])
    return InputError(
        f"{where}: longitude and latitude seem to be swapped: as they stand, "
        f"{swapped.sum():,} of {len(table):,} points lie {away_km[swapped].min():,.0f} "
        "km or more from the territory. Exchange the two."
    )
