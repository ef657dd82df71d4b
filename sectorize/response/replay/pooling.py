"""A fitted model without the log's rows, which can identify people.

The calls of each region are merged into groups of neighbours. Only each group's size
and its rounded mean place are kept, with no hour, priority or unit of any one call.
"""

from dataclasses import replace

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.response.replay.model import ANY, ANY_WITH_AID, OUTSIDE, ResponseModel

FEWEST_CALLS_A_GROUP = 10
"""A region with fewer has them all at its centre."""

# More groups would make the stored model large, and hardly truer.
_MOST_GROUPS = 4_000

_ROUNDED_TO_KM = 0.1


def pooled(model: ResponseModel) -> ResponseModel:
    """Return the model with groups of calls in place of the calls."""
    pool = model.pool
    if (pool.needs < 0).all():
        return model
    fewest = max(FEWEST_CALLS_A_GROUP, len(pool.regions) // _MOST_GROUPS)
    groups = _groups(pool.regions, pool.offsets, fewest)
    sizes = np.bincount(groups)
    regions = np.zeros(len(sizes), dtype=np.int64)
    regions[groups] = pool.regions
    means = np.column_stack(
        [np.bincount(groups, axis) / sizes for axis in pool.offsets.T]
    )
    offsets = (np.rint(means / _ROUNDED_TO_KM) * _ROUNDED_TO_KM).round(6)
    offsets[sizes < FEWEST_CALLS_A_GROUP] = 0

    # Each group is there twice, since outside aid goes to some places and not others.
    has_aid = model.needs.having(OUTSIDE)[pool.needs]
    weights = np.bincount(2 * groups + has_aid, pool.weights)
    entries = np.flatnonzero(weights)
    kept, with_aid = np.divmod(entries, 2)
    pool = replace(
        pool,
        weights=weights[entries].astype(float),
        regions=regions[kept],
        offsets=offsets[kept],
        hours=np.full(len(entries), ANY),
        needs=np.where(with_aid, ANY_WITH_AID, ANY),
    )
    return replace(model, pool=pool)


def _groups(regions: Positions, offsets: Floats, fewest: int) -> Positions:
    """Halve each region's calls across their longer side, while they are enough."""
    _, groups = np.unique(regions, return_inverse=True)
    while (sizes := np.bincount(groups)).max() >= 2 * fewest:
        spread = [
            np.bincount(groups, axis**2) - np.bincount(groups, axis) ** 2 / sizes
            for axis in offsets.T
        ]
        along = np.where((spread[0] >= spread[1])[groups], *offsets.T)
        order = np.lexsort((along, groups))
        turn = np.empty(len(groups), dtype=np.int64)
        turn[order] = np.arange(len(groups)) - (sizes.cumsum() - sizes)[groups[order]]
        is_far_half = (sizes >= 2 * fewest)[groups] & (turn >= sizes[groups] // 2)
        _, groups = np.unique(2 * groups + is_far_half, return_inverse=True)
    return groups
