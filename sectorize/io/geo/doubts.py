"""Notices about polygons that are valid, and may still mislead."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from sectorize.io.geo.shapes import centroid_is_outside
from sectorize.model.arrays import Floats, Mask, Objects, Positions
from sectorize.model.errors import counted, listed, warn

# Two drawings of one border overlap by less than this share of the smaller polygon.
_LEAST_OVERLAP_SHARE = 0.05

# Intersecting polygons is slow. Beyond this many pairs, only those that are seen to
# share a point are measured, which can miss an overlap that is long and thin.
_MOST_PAIRS_TO_MEASURE = 2000
_PROBES_ACROSS = (1 / 6, 1 / 2, 5 / 6)


def warn_of_overlaps(
    shapes: Objects, file: str, labels: Sequence[str], consequence: str
) -> None:
    """Name the pairs of polygons that overlap by more than a sliver.

    Args:
        shapes: Valid polygons on a flat map.
        file: The name of their file.
        labels: What to call each. Polygons with one label may overlap.
        consequence: A sentence on what becomes of the ground that they share.
    """
    pairs = [
        f"{labels[one]} and {labels[other]}"
        for one, other in overlapping_pairs(shapes)
        if labels[one] != labels[other]
    ]
    if pairs:
        warn(
            f"{file}: polygons overlap by over {_LEAST_OVERLAP_SHARE:.0%} of the "
            f"smaller in {counted(len(pairs), 'pair')}: {listed(pairs)}. {consequence}"
        )


def warn_of_outside_centroids(shapes: Objects, file: str, ids: Sequence[str]) -> None:
    """Name the regions whose centroid lies well outside them, and say what is used."""
    is_outside = centroid_is_outside(shapes)
    in_parts = shapely.get_num_geometries(shapes) > 1
    outcomes = {
        "the centre of the largest part": is_outside & in_parts,
        "that point all the same": is_outside & ~in_parts,
    }
    for outcome, applies in outcomes.items():
        if applies.any():
            regions = list(compress(ids, applies))
            warn(
                f"{file}: the centroid is outside {counted(len(regions), 'region')}, "
                f"and travel is measured to {outcome}: {listed(regions)}. To choose "
                "the points, add the columns lon and lat."
            )


def overlapping_pairs(shapes: Objects) -> Positions:
    """Return a row of two positions for each overlap that is more than a sliver."""
    pairs = shapely.STRtree(shapes).query(shapes).T
    pairs = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)
    least_area = _LEAST_OVERLAP_SHARE * shapely.area(shapes)[pairs].min(axis=1)

    bounds = shapely.bounds(shapes)[pairs]
    low = bounds[:, :, :2].max(axis=1)
    extent = bounds[:, :, 2:].min(axis=1) - low
    rows = np.flatnonzero(extent.prod(axis=1) > least_area)
    if len(rows) > _MOST_PAIRS_TO_MEASURE:
        rows = rows[_share_a_point(shapes, pairs[rows], low[rows], extent[rows])]

    one, other = shapes[pairs[rows]].T
    overlaps = shapely.area(shapely.intersection(one, other))
    return pairs[rows[overlaps > least_area[rows]]]


def _share_a_point(
    shapes: Objects, pairs: Positions, low: Floats, extent: Floats
) -> Mask:
    """Probe each pair at a point inside each polygon, and across their common box."""
    inner = shapely.get_coordinates(shapely.point_on_surface(shapes))
    probes = [inner[pairs[:, 0]], inner[pairs[:, 1]]]
    probes += [low + extent * (x, y) for x in _PROBES_ACROSS for y in _PROBES_ACROSS]

    shapely.prepare(shapes)
    one, other = shapes[pairs].T
    is_shared = np.zeros(len(pairs), dtype=bool)
    for xy in probes:
        rows = np.flatnonzero(shapely.contains_xy(one, *xy.T))
        is_shared[rows] |= shapely.contains_xy(other[rows], *xy[rows].T)
    shapely.destroy_prepared(shapes)
    return is_shared
