"""What became of each call, and the measures that follow from it.

A simulation and a call log both give such a record, so they are measured alike.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.log import UNSTATED, CallLog
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.territory import Territory
from sectorize.response.queueing.percentiles import p90_of_sample
from sectorize.response.queueing.scores import HEADLINE

DETAILS = (
    "waited_share",
    "mean_wait_minutes",
    "p90_handling_minutes",
    "p90_wait_minutes",
    "p90_turnout_minutes",
    "p90_travel_minutes",
    "p90_full_alarm_minutes",
    "busy_minutes_a_call",
    "overlap_share",
)
"""The measures that a replay gives after the `HEADLINE` ones."""


class Record(NamedTuple):
    """A row for each call. Times are minutes, and are NaN where they are not known.

    Attributes:
        hour: The hour of the day in which it came in, or a negative number.
        region: Its region, or a negative number.
        offset: Calls x 2: kilometres east and north of the region's centre.
        priority: Of which 0 is the most urgent.
        own: The station whose district it was in.
        station: The station of the first unit to arrive, or a negative number.
        response: From the call to that arrival. It is infinite for a lost call.
        handling: The first part of the response.
        wait: The second, for a unit to be free.
        turnout: The third.
        travel: The last.
        full_alarm: Until all the units of the first alarm had arrived, if several did.
        busy: The time that it kept units busy, added up.
        overlaps: 1 if an earlier call of its district was still under way, and else 0.
    """

    hour: Positions
    region: Positions
    offset: Floats
    priority: Positions
    own: Positions
    station: Positions
    response: Floats
    handling: Floats
    wait: Floats
    turnout: Floats
    travel: Floats
    full_alarm: Floats
    busy: Floats
    overlaps: Floats

    def rows(self, kept: Mask | Positions | slice) -> "Record":
        """Return some of the calls."""
        return Record._make(column[kept] for column in self)


class Standard(NamedTuple):
    """What responses are held to: the `[queueing]` keys of the same names."""

    target_minutes: float
    loss_minutes: float


def headline(response: Floats, is_own: Floats, standard: Standard) -> dict[str, float]:
    """Return the `HEADLINE` measures of some calls, or NaN if there are none.

    Args:
        response: Minutes for each call: infinite if lost, and NaN to leave it out.
        is_own: 1 where its own station came first, 0 where another did or it was
            lost, and NaN where that is not known or aid came from outside.
        standard: The target, and what a lost call counts as.
    """
    response = _known(response)
    if not len(response):
        return dict.fromkeys(HEADLINE, np.nan)
    is_lost = np.isinf(response)
    counted = np.where(is_lost, standard.loss_minutes, response)
    return {
        "mean_response_minutes": float(counted.mean()),
        "p90_response_minutes": p90_of_sample(response, standard.loss_minutes),
        "within_target": float((response <= standard.target_minutes).mean()),
        "loss_probability": float(is_lost.mean()),
        "first_due_reliability": _mean(is_own),
    }


def logged_utilisation(log: CallLog, territory: Territory, on_duty: Floats) -> Floats:
    """Return the share of each station's time on duty between dispatch and close.

    It is NaN for a station that logs those times for under half of its jobs.
    """
    units = log.units
    stations = territory.from_site_positions(units.site.clip(UNSTATED))
    busy = (units.close - units.dispatch).clip(0)
    is_timed = (stations >= 0) & ~np.isnan(busy)
    n_stations = territory.n_stations
    jobs = np.bincount(stations[stations >= 0], minlength=n_stations)
    timed = np.bincount(stations[is_timed], minlength=n_stations)
    # A job whose times are missing still happened.
    minutes = np.bincount(stations[is_timed], busy[is_timed], n_stations)
    minutes = minutes * jobs / np.where(2 * timed > jobs, timed, np.nan)
    return minutes / (60 * len(log.hours) * np.where(on_duty, on_duty, np.nan))


def by_own_station(response: Floats, station: Positions, own: Positions) -> Floats:
    """Return the `is_own` of `headline`, from the columns of a record."""
    is_known = ((station >= 0) & (own >= 0)) | np.isinf(response)
    return np.where(is_known, station == own, np.nan)


def measures(record: Record, standard: Standard) -> dict[str, float]:
    """Return the `HEADLINE` measures and the `DETAILS`. Each is NaN if not known."""
    is_own = by_own_station(record.response, record.station, record.own)
    waits = _known(record.wait)
    return headline(record.response, is_own, standard) | {
        "waited_share": _mean((waits > 0).astype(float)),
        "mean_wait_minutes": _mean(waits),
        "p90_handling_minutes": _p90(record.handling),
        "p90_wait_minutes": _p90(waits),
        "p90_turnout_minutes": _p90(record.turnout),
        "p90_travel_minutes": _p90(record.travel),
        "p90_full_alarm_minutes": _p90(record.full_alarm),
        "busy_minutes_a_call": _mean(record.busy),
        "overlap_share": _mean(record.overlaps),
    }


def measures_by(
    record: Record, groups: Positions, n_groups: int, standard: Standard
) -> pd.DataFrame:
    """Return a row of `measures` for each group, and its `calls` that have a response.

    Args:
        record: The calls.
        groups: The group of each call. A negative one is left out.
        n_groups: How many rows to give.
        standard: The target, and what a lost call counts as.
    """
    order = np.argsort(groups.astype(np.int32), kind="stable")
    edges = groups[order].searchsorted(np.arange(n_groups + 1))
    record = record.rows(order)
    rows = []
    for start, end in pairwise(edges):
        group = record.rows(slice(start, end))
        rows.append(measures(group, standard) | {"calls": len(_known(group.response))})
    return pd.DataFrame(rows)


def overlapping(starts: Floats, ends: Floats, districts: Positions) -> Floats:
    """Return the `overlaps` of calls, given when each starts and ends."""
    overlaps = np.zeros(len(starts))
    if not len(starts):
        return overlaps
    # Districts are laid end to end in time, so that one pass serves them all.
    shifts = districts * (ends.max() - starts.min() + 1)
    order = np.argsort(starts + shifts, kind="stable")
    under_way_until = np.maximum.accumulate((ends + shifts)[order])
    overlaps[order[1:]] = (starts + shifts)[order[1:]] < under_way_until[:-1]
    return overlaps


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _mean(values: Floats) -> float:
    known = _known(values)
    return float(known.sum() / len(known)) if len(known) else np.nan


def _p90(minutes: Floats) -> float:
    known = _known(minutes)
    return p90_of_sample(known, np.nan) if len(known) else np.nan
