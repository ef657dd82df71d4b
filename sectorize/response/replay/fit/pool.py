"""Where and when a log's calls came, as a pool to draw from."""

import numpy as np

from sectorize.model.arrays import Counts, Floats, Positions
from sectorize.model.errors import warn
from sectorize.model.territory import Territory
from sectorize.response.replay.fit.logbook import Logbook, hour_of_week
from sectorize.response.replay.model import ANY, HOURS_A_DAY, HOURS_A_WEEK, CallPool

# With fewer calls in an average hour of the week, some hours would have none to draw.
# The calls then get their hours from the smoothed week.
_CALLS_TO_KEEP_HOURS = 10

# So many give each region its share of the demand to a thousandth of a percent.
_CALLS_TO_FOLLOW_DEMAND = 100_000


def fit_pool(log: Logbook, territory: Territory, needs: Positions) -> CallPool:
    """Return the log's calls, each at its own point, in its own hour of the week.

    Args:
        log: The calls.
        territory: The regions, whose demand places the calls if none has a place.
        needs: Each call's position among the needs.
    """
    calls = log.calls
    exposure = np.bincount(hour_of_week(log.hours), minlength=HOURS_A_WEEK)
    hours = np.where(calls.has_hour, log.hour_of_week, ANY)
    is_timed = hours != ANY
    counts = np.bincount(hours[is_timed], minlength=HOURS_A_WEEK)
    week = _smoothed_week(counts, exposure)
    weights = np.ones(len(log))
    if is_timed.sum() >= _CALLS_TO_KEEP_HOURS * np.count_nonzero(exposure):
        weights[is_timed] = (week * counts.sum() / counts.clip(1))[hours[is_timed]]
    else:
        hours = np.full(len(log), ANY)
    if not calls.has_hour.any():
        warn(f"{log.file} has no times of day, so the replay spreads its calls evenly.")

    regions, offsets = _places(log, territory)
    # Without places, the calls are repeated until every region has its share.
    rows = np.arange(len(regions)) % len(log)
    return CallPool(
        weights=weights[rows] / weights[rows].sum(),
        regions=regions,
        offsets=offsets,
        hours=hours[rows],
        needs=needs[rows],
        week=week,
        open_hours=exposure > 0,
    )


def _places(log: Logbook, territory: Territory) -> tuple[Positions, Floats]:
    """Return regions and offsets. A call with no place borrows that of another."""
    calls = log.calls
    random = np.random.default_rng(0)
    is_placed = calls.region >= 0
    if is_placed.any():
        places = np.arange(len(log))
        places[~is_placed] = random.choice(
            np.flatnonzero(is_placed), (~is_placed).sum()
        )
        return calls.region[places], calls.offset[places]

    count = len(log) * (1 + _CALLS_TO_FOLLOW_DEMAND // len(log))
    marks = (random.permutation(count) + 0.5) / count
    regions = territory.demand.cumsum().searchsorted(marks)
    return regions.clip(max=territory.n_regions - 1), np.zeros((count, 2))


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


def _shrunken_ratios(seen: Floats, expected: Floats) -> Floats:
    """Return Poisson counts over what was expected, drawn towards 1 by their noise."""
    excess = ((seen - expected) ** 2 - expected).sum()
    true_variance = max(0.0, excess / (expected @ expected))
    return (1 + true_variance * seen) / (1 + true_variance * expected)
