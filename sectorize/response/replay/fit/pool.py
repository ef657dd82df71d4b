"""Where and when a log's calls came, without its rows, which can identify people.

The calls of each region are merged into groups of neighbours. Only each group's size,
and its rounded mean place and spread, are kept.
"""

import numpy as np
import shapely

from sectorize.calls.log import CallLog
from sectorize.calls.privacy import FEWEST_CALLS
from sectorize.model.arrays import Counts, Floats, Mask, Plan, Positions
from sectorize.model.errors import warn
from sectorize.model.hours import HOURS_A_DAY, HOURS_A_WEEK, hour_of_week
from sectorize.model.territory import Territory
from sectorize.response.replay.fit.needs import Priorities
from sectorize.response.replay.model import HOURS_A_PERIOD, CallPool

# More groups would make the stored model large, and hardly truer.
_MOST_GROUPS = 8_000

_KM_DECIMALS = 1
_FACTOR_DECIMALS = 3


def fit_pool(
    log: CallLog, territory: Territory, priorities: Priorities, has_aid: Mask
) -> CallPool:
    """Return the log's calls in groups, with at least one for every region.

    Args:
        log: The calls.
        territory: The regions, whose demand places the calls if none has a place.
        priorities: The calls' ranks.
        has_aid: Which calls got outside aid.
    """
    calls = log.calls
    if not calls.has_hour.any():
        warn(f"{log.file} has no times of day, so the replay spreads its calls evenly.")
    exposure = np.bincount(hour_of_week(log.hours), minlength=HOURS_A_WEEK)
    counts = np.bincount(log.hour_of_week[calls.has_hour], minlength=HOURS_A_WEEK)

    regions, offsets, spreads, weights = _groups(log, territory, has_aid)
    # A group is there twice if outside aid goes to some of its calls and not to others.
    is_kept = weights > 0
    is_kept[:, 0] |= ~is_kept[:, 1]
    groups, with_aid = np.nonzero(is_kept)

    by_region = (calls.region, territory.n_regions)
    by_priority = (priorities.of_calls, len(priorities.names))
    by_period = (log.hour_of_day // HOURS_A_PERIOD, HOURS_A_DAY // HOURS_A_PERIOD)
    return CallPool(
        weights=weights[is_kept] / weights.sum(),
        regions=regions[groups],
        offsets=offsets[groups].round(_KM_DECIMALS),
        spreads=spreads[groups].round(_KM_DECIMALS + 1),
        has_aid=with_aid.astype(bool),
        week=_smoothed_week(counts, exposure),
        open_hours=exposure > 0,
        region_priorities=_association(*by_region, *by_priority),
        region_periods=_association(*by_region, *by_period),
        priority_periods=_association(*by_priority, *by_period),
        has_local_hours=log.has_local_hours,
    )


def _groups(
    log: CallLog, territory: Territory, has_aid: Mask
) -> tuple[Positions, Floats, Floats, Floats]:
    """Return each group's region, offset, spread, and calls without and with aid.

    Calls with no place are shared among the groups as the others are.
    """
    is_placed = log.calls.region >= 0
    of_calls = log.calls.region[is_placed]
    points = log.calls.offset[is_placed]
    fewest = max(FEWEST_CALLS, len(points) // _MOST_GROUPS)
    regions, groups = _halved(of_calls, points, territory.n_regions, fewest)

    sizes, offsets, spreads = _moments(groups, points, len(regions))
    is_small = sizes < FEWEST_CALLS
    offsets[is_small] = 0
    spreads[is_small] = _radii(territory, of_calls, points)[regions[is_small], None]

    logged = np.bincount(groups[has_aid[is_placed]], minlength=len(regions))
    aided = _without_few(logged, sizes, regions, territory.today[regions])
    placed = np.column_stack([sizes - aided, aided])
    unplaced = np.bincount(has_aid[~is_placed], minlength=2)
    shares = sizes / len(points) if len(points) else territory.demand
    return regions, offsets, spreads, placed + np.outer(shares, unplaced)


def _without_few(counts: Counts, sizes: Counts, *areas: Positions | Plan) -> Floats:
    """Spread some of the groups' calls evenly over the least area that has enough.

    Args:
        counts: How many of each group's calls are of some kind.
        sizes: How many calls it has.
        areas: Each group's area, for ever larger areas.
    """
    spread = counts.astype(float)
    is_open = counts < FEWEST_CALLS
    for area in (*areas, np.zeros(len(counts), dtype=np.int64)):
        of_kind, of_all = (
            np.bincount(area, each * is_open)[area] for each in (counts, sizes)
        )
        spread[is_open] = (sizes * (of_kind / of_all.clip(1)))[is_open]
        is_open &= of_kind < FEWEST_CALLS
    return spread


def _halved(
    of_calls: Positions, points: Floats, n_regions: int, fewest: int
) -> tuple[Positions, Positions]:
    """Halve each region's calls across their longer side, while they are enough.

    Returns:
        The region of each group, and the group of each call.
    """
    regions: Positions = np.arange(n_regions)
    groups = of_calls
    while True:
        sizes, _, spreads = _moments(groups, points, len(regions))
        is_split = (sizes >= 2 * fewest) & spreads.any(axis=1)
        if not is_split.any():
            return regions, groups
        along = points[np.arange(len(points)), spreads.argmax(axis=1)[groups]]
        order = np.lexsort((along, groups))
        turn = np.empty(len(groups), dtype=np.int64)
        turn[order] = np.arange(len(groups)) - (sizes.cumsum() - sizes)[groups[order]]
        is_far_half = is_split[groups] & (turn >= sizes[groups] // 2)
        parts = 1 + is_split
        groups = (parts.cumsum() - parts)[groups] + is_far_half
        regions = np.repeat(regions, parts)


def _moments(
    groups: Positions, points: Floats, n_groups: int
) -> tuple[Counts, Floats, Floats]:
    """Return each group's number of points, their mean and their standard deviation."""
    sizes = np.bincount(groups, minlength=n_groups)

    def mean(values: Floats) -> Floats:
        sums = [np.bincount(groups, axis, n_groups) for axis in values.T]
        return np.column_stack(sums) / sizes.clip(1)[:, None]

    means = mean(points)
    return sizes, means, np.sqrt(mean((points - means[groups]) ** 2))


def _radii(territory: Territory, regions: Positions, points: Floats) -> Floats:
    """Return how far each region's calls spread, as the others' do for their area."""
    if not points.any():
        return np.zeros(territory.n_regions)
    areas = territory.region_columns.get("area_km2", np.ones(territory.n_regions))
    if territory.geography.shapes is not None:
        areas = shapely.area(territory.geography.shapes)
    per_area = (points**2).mean(axis=1).sum() / max(areas[regions].sum(), 1e-9)
    return np.sqrt(per_area * areas)


def _association(
    rows: Positions, n_rows: int, columns: Positions, n_columns: int
) -> Floats:
    """Return how much commoner each pair is than chance says, shrunk for its noise.

    A negative position is unknown. A row with few calls shows nothing.
    """
    is_known = (rows >= 0) & (columns >= 0)
    cells = rows[is_known] * n_columns + columns[is_known]
    seen = np.bincount(cells, minlength=n_rows * n_columns).reshape(n_rows, n_columns)
    seen[seen.sum(axis=1) < FEWEST_CALLS] = 0
    if not seen.any():
        return np.ones((1, 1))
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
    ratios = _shrunken_ratios(seen.ravel(), expected.ravel())
    ratios = ratios.round(_FACTOR_DECIMALS).clip(10.0**-_FACTOR_DECIMALS)
    return ratios.reshape(seen.shape) if np.ptp(ratios) else np.ones((1, 1))


def _smoothed_week(counts: Counts, exposure: Counts) -> Floats:
    """Return the share of the calls in each hour of the week, with chance taken out.

    Every simulated week would repeat the log's chance peaks, on top of its own, and so
    would overstate how often calls overlap and wait. A rate is its hour's effect, times
    its day's, times what is left, each shrunk as far as chance explains it.

    Args:
        counts: The log's calls in each hour of the week.
        exposure: How many times the log covers each.
    """
    hours = np.arange(HOURS_A_WEEK)
    rates = (exposure > 0) * max(counts.sum(), 1) / exposure.sum()
    for groups in (hours % HOURS_A_DAY, hours // HOURS_A_DAY, hours):
        seen = np.bincount(groups, counts).astype(float)
        expected = np.bincount(groups, rates * exposure).astype(float)
        rates = rates * _shrunken_ratios(seen, expected)[groups]
    return rates / rates.sum()


def _shrunken_ratios(seen: Counts | Floats, expected: Floats) -> Floats:
    """Return Poisson counts over what was expected, drawn towards 1 by their noise."""
    excess = ((seen - expected) ** 2 - expected).sum()
    true_variance = max(0.0, excess / (expected @ expected))
    return (1 + true_variance * seen) / (1 + true_variance * expected)
