"""Stations and units that come or go while a log is made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sectorize.calls.log import CLOSED, UNLISTED, UNSTATED, CallLog
from sectorize.model.arrays import Counts, Positions
from sectorize.model.errors import InputError, listed, warn
from sectorize.model.hours import HOURS_A_DAY

# Something was not there before its first day, or after its last, if it would so
# seldom have gone that long without a job: once in e to this power.
_SURPRISE = 10

# A station's further unit shows only when it is out with the others, which a storm can
# cause too. So it must show on this many days.
_FEWEST_DAYS = 7

# The latest fleet is fitted if it answered so many calls, or this share of them.
_ENOUGH_CALLS = 1_000
_ENOUGH_SHARE = 0.25

# A neighbour is seldom first to as many calls as this share of a usual station's.
_SHARE_OF_A_STATION = 0.25
_FEWEST_FIRST_ARRIVALS = 30

# Whether such stations still answer changes no figure of the whole service much, unless
# they are first to this share of its calls.
_SHARE_THAT_MATTERS = 0.04


def steady_part(log: CallLog, on_site_minutes: float) -> CallLog:
    """Return the days of one fleet: the latest if it had enough calls, or the longest.

    It is the log itself if no station or unit came or went.
    """
    sites = log.units.site
    out = log.units_out(sites, on_site_minutes)
    # Only closing times or call signs show that two jobs had a unit each.
    is_counted = ~np.isnan(log.units.close) | (log.units.call_sign != UNSTATED)
    out = np.where(is_counted, out, 0).clip(1)
    _, closures = _first_and_last(log, np.where(sites == CLOSED, 0, UNSTATED))
    changes = set(closures.tolist())
    for level in range(1, out.max() + 1):
        arrived, left = _first_and_last(log, np.where(out >= level, sites, UNSTATED))
        changes |= {*arrived.tolist(), *left.tolist()}
    if not changes:
        return log

    days = np.unique(log.hours // HOURS_A_DAY)
    starts = days[sorted(changes)]
    calls = np.bincount(starts.searchsorted(_days_of_calls(log), "right"))
    is_enough = calls[-1] >= min(_ENOUGH_CALLS, _ENOUGH_SHARE * len(log))
    chosen = len(calls) - 1 if is_enough else calls.argmax()
    return log.during(starts.searchsorted(log.hours // HOURS_A_DAY, "right") == chosen)


def without_closed_stations(log: CallLog, closed: Sequence[str] | None) -> CallLog:
    """Leave the calls of closed stations, which the study lacks, to those that it has.

    Any other station that it lacks is a neighbour's, and goes on giving aid.

    Args:
        log: The calls.
        closed: The key `calls.closed_stations`, which settles what the log cannot.

    Raises:
        InputError: A station that the study lacks does a station's work to the end of
            the log, and the key does not say whether it has closed since.
    """
    names = np.array(log.unlisted_names, dtype=object)
    if unknown := [name for name in closed or () if name not in names]:
        raise InputError(
            f"calls.closed_stations: {listed(unknown)} is not one of the stations that "
            f"{log.file} names and the stations' file lacks. To close a listed "
            "station, use what_if.close."
        )
    sites = log.units.site
    others = np.where(sites <= UNLISTED, UNLISTED - sites, UNSTATED)
    is_closed = np.isin(names, list(closed or ()))
    is_closed[_first_and_last(log, others)[1].index] = True

    firsts = sites[log.calls.first]
    of_listed = np.bincount(firsts[firsts >= 0])
    if closed is None and of_listed.any():
        usual = _SHARE_OF_A_STATION * np.median(of_listed[of_listed > 0])
        arrivals = np.bincount(UNLISTED - firsts[firsts <= UNLISTED], None, len(names))
        is_busy = (arrivals >= max(usual, _FEWEST_FIRST_ARRIVALS)) & ~is_closed
        if arrivals[is_busy].sum() >= _SHARE_THAT_MATTERS * len(log):
            raise InputError(
                f"In {log.file}, station {listed(names[is_busy], 12)} is first to "
                f"{arrivals[is_busy].sum() / len(log):.0%} of the calls, but the "
                "stations' file lacks it. Add it there. If it has closed since, name "
                "it in calls.closed_stations. If it is a neighbour's that still gives "
                "aid, set calls.closed_stations = []."
            )
    is_gone = np.append(is_closed, False)[others]
    if not is_gone.any():
        return log
    warn(
        f"Station {listed(map(repr, names[is_closed]))} of {log.file} has closed, so "
        "the listed stations answer its calls."
    )
    return replace(log, units=log.units._replace(site=np.where(is_gone, CLOSED, sites)))


def _first_and_last(log: CallLog, groups: Positions) -> tuple[pd.Series, pd.Series]:
    """Find the groups of units that start after the log does, and that end before it.

    Returns:
        By group, the first day of each of the former, and the day after the last of
        each of the latter. Days are counted among those that the log covers.
    """
    days = np.unique(log.hours // HOURS_A_DAY)
    of_units = days.searchsorted(_days_of_calls(log))[log.units.call]
    is_known = groups >= 0
    worked = pd.Series(of_units[is_known]).groupby(groups[is_known])
    spans = worked.agg(["min", "max", "nunique"]).query(f"nunique >= {_FEWEST_DAYS}")
    share = spans["nunique"] / (spans["max"] - spans["min"] + 3)
    a_day = -np.log1p(-share)
    after = spans["max"] + 1
    return (
        spans["min"][spans["min"] * a_day > _SURPRISE],
        after[(len(days) - after) * a_day > _SURPRISE],
    )


def _days_of_calls(log: CallLog) -> Counts:
    return (log.calls.minute // (60 * HOURS_A_DAY)).astype(np.int64)
