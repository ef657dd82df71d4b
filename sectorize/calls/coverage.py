"""The hours that a log really covers, which are those that its rate is taken over.

Exports lose days, files are joined across a gap, and a mistyped year puts one row far
from the rest. Each leaves a silence that the service's own pace could not explain.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sectorize.model.arrays import Counts, Floats, Mask
from sectorize.model.hours import HOURS_A_DAY

# The chance that is accepted of finding a gap in a log that has none.
_FALSE_ALARM = 0.001
# Days differ by more than chance. This is the shape of the gamma law of their rates.
_STEADINESS = 10
# The log odds that one call adds for its day being covered, and not a stray row's.
_EVIDENCE_OF_A_CALL = 6
# A shorter silence hardly moves the rate, and may be a change of clocks.
_SHORTEST_GAP_HOURS = 4

# The pace is measured over runs of this many days with calls, less the longest waits.
_DAYS_IN_A_RUN = 14
_RUN_DAYS_FOR_EACH_WAIT = 7
# A slack season is no gap, so the pace is that of the slackest tenth of the calls.
_SLACK_SHARE = 0.1
# No season is this much slacker than the median, but scattered wrong dates are.
_STRAY_PACE = 0.05
# A few calls give an unsure pace, which is lowered by this many standard errors.
_STANDARD_ERRORS = 3


def covered_hours(hours: Counts, has_clock: Mask) -> Counts:
    """Return the hours that a log covers, in order. A call outside them is a stray.

    Args:
        hours: The hour of each call, counted from the start of 1970.
        has_clock: Whether each call's time of day is known.
    """
    days, counts = np.unique(hours // HOURS_A_DAY, return_counts=True)
    if len(days) == 1:
        return hours_of_days(days)
    calls_a_day = _slack_pace(days, counts)
    least_surprise = np.log(len(days) / _FALSE_ALARM)
    covered = hours_of_days(_covered_days(days, counts, calls_a_day, least_surprise))

    # An export may also start, stop or fail part-way through a day.
    untimed_days = np.unique(hours[~has_clock] // HOURS_A_DAY)
    has_call = np.isin(covered, hours) | np.isin(covered // HOURS_A_DAY, untimed_days)
    daily_cycle = np.bincount(hours % HOURS_A_DAY, minlength=HOURS_A_DAY) / len(hours)
    expected = calls_a_day * daily_cycle[covered % HOURS_A_DAY] * ~has_call
    silences = np.cumsum(has_call | (np.diff(covered, prepend=covered[0]) > 1))
    is_gap = _surprise(np.bincount(silences, expected).astype(float)) > least_surprise
    is_gap &= np.bincount(silences, ~has_call) >= _SHORTEST_GAP_HOURS
    return covered[has_call | ~is_gap[silences]]


def hours_of_days(days: Counts) -> Counts:
    """Return every hour of some days, all counted from the start of 1970."""
    return (days[:, None] * HOURS_A_DAY + np.arange(HOURS_A_DAY)).ravel()


def _surprise(expected_calls: Floats) -> Floats:
    """Return minus the log of the chance of no call, by the negative binomial law."""
    return _STEADINESS * np.log1p(expected_calls / _STEADINESS)


def _slack_pace(days: Counts, counts: Counts) -> float:
    """Return the calls a day in the log's slack season, whatever gaps it has."""
    size = min(_DAYS_IN_A_RUN, len(days) - 1)
    waits = np.sort(sliding_window_view(np.diff(days), size))
    usual_waits = waits[:, : size - size // _RUN_DAYS_FOR_EACH_WAIT].mean(axis=1)
    of_runs = sliding_window_view(counts, size + 1).mean(axis=1) / usual_waits
    # A day beside a gap takes its pace from the run on its other side.
    paces = np.maximum(
        *(np.pad(of_runs, ends, "edge") for ends in ((0, size), (size, 0)))
    )
    median = _quantile(paces, counts, 0.5)
    is_season = paces >= _STRAY_PACE * median
    slack = _quantile(paces[is_season], counts[is_season], _SLACK_SHARE)
    # The depth of a season has too few calls to measure, so the fall is carried on.
    pace = slack * slack / median
    return pace / (1 + _STANDARD_ERRORS / float(counts.sum()) ** 0.5)


def _quantile(values: Floats, weights: Counts, share: float) -> float:
    order = np.argsort(values)
    totals = weights[order].cumsum()
    return float(values[order][totals.searchsorted(share * totals[-1])])


def _covered_days(
    days: Counts, counts: Counts, calls_a_day: float, cost_of_a_gap: float
) -> Counts:
    """Find the likeliest stretches of covered days, by Viterbi's algorithm.

    A stretch gains by each call in it and loses by each day that it lasts, so it spans
    a quiet spell, and stops at a gap that would lose it more than a fresh start costs.
    """
    cost_of_a_day = float(_surprise(np.array(calls_a_day)))
    gains = counts * _EVIDENCE_OF_A_CALL - cost_of_a_day
    waits = (np.diff(days, prepend=days[0]) - 1) * cost_of_a_day

    # The best score so far with a stretch still open, and with every stretch closed.
    opened, closed = -np.inf, 0.0
    start = 0
    stretches: list[tuple[int, int]] = []
    for day, gain, wait in zip(days.tolist(), gains, waits, strict=True):
        if closed - cost_of_a_gap > opened - wait:
            opened, start = closed - cost_of_a_gap + gain, day
        else:
            opened += gain - wait
        if opened > closed:
            closed = opened
            if stretches and stretches[-1][0] == start:
                stretches.pop()
            stretches.append((start, day))
    whole = [(days[0], days[-1])]
    return np.concatenate([np.arange(a, b + 1) for a, b in stretches or whole])
