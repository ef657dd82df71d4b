"""Which rows are jobs: a vehicle was sent, and it is on one job at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.columns import has_one
from sectorize.calls.durations import Durations
from sectorize.calls.incidents import MISSING, least_of_each_call
from sectorize.calls.time_columns import Received
from sectorize.io.tables.distinct import Distinct, combinations, is_shared
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask, Positions

# A blank says that nobody went only where at least this share of the cells are filled.
_USUALLY_FILLED = 0.5

# A unit may be given its next job just before it reports that it is free.
_HANDOVER_MINUTES = 2
# The jobs under a name that several vehicles share overlap as often as chance has it.
_SHARE_OF_CHANCE = 0.5
_FEWEST_OVERLAPS = 5


class Clashes(NamedTuple):
    """The rows that would put one vehicle on two jobs at once.

    Attributes:
        is_repeat: Another row has this vehicle on this call at the time.
        is_closed_late: The vehicle was sent to another call before this row's close.
    """

    is_repeat: Mask
    is_closed_late: Mask


def is_exposure(table: Table) -> Mask:
    """Mark the rows for further properties that a fire reached, as NFIRS has them."""
    if not has_one(table, "exposure"):
        return np.zeros(len(table), dtype=bool)
    numbers = table.parsed(table.column("exposure"))
    return np.asarray(numbers > np.fmin.reduce(numbers))


def was_attended(table: Table, calls: Positions, durations: Durations) -> Mask:
    """Mark the rows of the calls to which a unit was sent, or may have been.

    Only a log that usually says which unit was sent, or when, can show that none was.
    """
    signs = _codes(table, "unit")
    is_shown = (signs != MISSING) | durations.was_sent
    if is_shown.mean() < _USUALLY_FILLED:
        return np.ones(len(table), dtype=bool)
    # Some stations record nothing, and without call signs any station named has gone.
    stations = _codes(table, "station")
    shares = pd.Series(signs != MISSING).groupby(stations).transform("mean").to_numpy()
    is_shown |= (stations != MISSING) & (shares < _USUALLY_FILLED)
    return (np.bincount(calls, is_shown | durations.has_arrived) > 0)[calls]


def clashing_jobs(
    table: Table, calls: Positions, received: Received, durations: Durations
) -> Clashes:
    """Find the rows that break the rule of one job at a time for each call sign."""
    signs = _codes(table, "unit")
    is_repeat = np.zeros(len(table), dtype=bool)
    if (signs == MISSING).all():
        return Clashes(is_repeat, is_repeat)
    came_in = received.instants / 60
    sent = came_in + np.fmin(durations.dispatch, durations.departure)
    arrived = came_in + durations.arrival
    closed = came_in + durations.close
    # With no time at which it was sent, a call may have been waiting until it arrived.
    begun = np.fmin(sent, arrived)
    is_late, are_vehicles = _late_closes(signs, calls, begun, closed)

    visits = combinations([calls, signs], len(table))
    rows = np.flatnonzero(is_shared(visits) & (signs != MISSING))
    if len(rows):
        starts = np.where(np.isnan(sent), came_in, sent)[rows]
        ends = np.fmax(arrived, closed)[rows]
        if not are_vehicles:  # Only a row with the very same times is then a repeat.
            starts, ends = np.fmax(starts, ends), np.full(len(rows), np.nan)
        jobs = _overlapping(visits[rows], starts, ends)
        kept = least_of_each_call(jobs, ~durations.has_arrived[rows], starts)
        is_repeat[np.delete(rows, kept)] = True
        is_late, _ = _late_closes(
            np.where(is_repeat, MISSING, signs), calls, begun, closed
        )
    return Clashes(is_repeat, is_late & are_vehicles)


def _codes(table: Table, name: str) -> Positions:
    if not has_one(table, name):
        return np.full(len(table), MISSING)
    texts, codes = Distinct.of(table.text(name))
    return np.where(is_blank(texts)[codes], MISSING, codes)


def _late_closes(
    signs: Positions, calls: Positions, starts: Floats, ends: Floats
) -> tuple[Mask, bool]:
    """Mark jobs that outlast the next one's start, and say if signs are vehicles."""
    is_late = np.zeros(len(signs), dtype=bool)
    rows = np.flatnonzero((signs != MISSING) & ~np.isnan(starts))
    rows = rows[np.lexsort((starts[rows], signs[rows]))]
    job, following = rows[:-1], rows[1:]
    is_next = (signs[job] == signs[following]) & (calls[job] != calls[following])
    is_late[job] = is_next & (ends[job] > starts[following] + _HANDOVER_MINUTES)
    if is_late.sum() < _FEWEST_OVERLAPS:
        return is_late, True
    job, following = job[is_next], following[is_next]
    # The median wait for a name's next job is not stretched by gaps in the log.
    waits = pd.Series(starts[following] - starts[job]).groupby(signs[job])
    half_lives = waits.transform("median").to_numpy().clip(_HANDOVER_MINUTES)
    lengths = (ends - starts - _HANDOVER_MINUTES)[job].clip(0)
    by_chance = np.nansum(1 - 0.5 ** (lengths / half_lives))
    return is_late, bool(is_late.sum() < _SHARE_OF_CHANCE * by_chance)


def _overlapping(groups: Positions, starts: Floats, ends: Floats) -> Positions:
    """Number the runs of a group's spans that overlap or start together, from 0."""
    order = np.lexsort((starts, groups))
    groups, starts = groups[order], starts[order]
    reach = pd.Series(np.fmax(ends[order], starts)).groupby(groups).cummax().to_numpy()
    is_new = (np.diff(groups) != 0) | (starts[1:] >= reach[:-1]) & (np.diff(starts) > 0)
    runs = np.empty(len(order), dtype=np.int64)
    runs[order] = np.concatenate([[0], is_new.cumsum()])
    return runs
