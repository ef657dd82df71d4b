"""Calls lie near the territory. Those that do not were badly geocoded, or mistyped."""

import numpy as np
from scipy.spatial import KDTree

from sectorize.model.arrays import Floats, Mask
from sectorize.model.geography import Geography

# A call is near within this distance of some anchor, or the usual gap between two.
_NEAR_KM = 50
# A stray is also so many times farther than 95% of the calls that are near.
_STRAY_FACTOR = 5
_SHARE_OF_USUAL_CALLS = 0.95


def is_stray(points: Floats, anchors: Floats, geography: Geography) -> Mask:
    """Mark the points that are far from every anchor, unless all of them are.

    Args:
        points: The calls' points, with shape (calls, 2). Some may be NaN.
        anchors: Points that show where the territory is, such as the stations.
        geography: It measures both.
    """
    away = _distances(points, anchors, geography)
    if not (away <= 1).any():
        return np.zeros(len(points), dtype=bool)
    usual = float(np.quantile(away[away <= 1], _SHARE_OF_USUAL_CALLS))
    return np.asarray(away > max(1, _STRAY_FACTOR * usual))


def without_slips(points: Floats, anchors: Floats, geography: Geography) -> Floats:
    """Put back a lost minus sign, or exchanged axes, in the points that are far away.

    That must bring most of them near. Otherwise they are calls of other places, and
    would come near only by chance. The arguments are those of `is_stray`.
    """
    far = np.flatnonzero(_distances(points, anchors, geography) > 1)
    mended = points.copy()
    is_mended = np.zeros(len(far), dtype=bool)
    strays = points[far]
    for guess in (strays * (-1, 1), strays * (1, -1), -strays, strays[:, ::-1]):
        fits = ~is_mended & (_distances(guess, anchors, geography) <= 1)
        mended[far[fits]] = guess[fits]
        is_mended |= fits
    return mended if is_mended.sum() > len(far) / 2 else points


def _distances(points: Floats, anchors: Floats, geography: Geography) -> Floats:
    """Return each point's distance to the nearest anchor, where up to 1 is near."""
    flat_anchors = geography.flat(anchors)
    tree = KDTree(flat_anchors)
    gap_km = np.median(tree.query(flat_anchors, k=[min(2, len(anchors))])[0])
    has_place = ~np.isnan(points[:, 0])
    away_km = np.full(len(points), np.nan)
    away_km[has_place] = tree.query(geography.flat(points[has_place]))[0]
    return np.asarray(away_km / max(_NEAR_KM, gap_km))
