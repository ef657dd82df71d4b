"""A study's call log: a table of calls, and a table of the units sent to them.

It can identify people, so no result stores it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.account import RowAccount
from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.hours import HOURS_A_DAY, HOURS_A_WEEK, hour_of_week

UNSTATED = -1
"""In place of a position: the log does not say."""

CLOSED = -2
"""In place of a site: a station that has closed, whose work falls to the others."""

UNLISTED = -3
"""In place of a site: a station that the study does not have. Each further such
station has the next lower number."""

# A column of times is used if at least this share of the arrivals have it.
_FILLED_SHARE = 0.3

# A unit that is sent within this long of coming free was being waited for.
_JUST_FREED_MINUTES = 1.0

# A dispatcher sends one alarm's units within this long of each other.
_FIRST_ALARM_MINUTES = 2

# Times that are cut to the minute can make one job seem to overlap the next.
_OVERLAP_MINUTES = 1.5

# So many different responses are not all whole minutes by chance.
_VALUES_THAT_SHOW_ROUNDING = 5


class LoggedCalls(NamedTuple):
    """The calls, in order of time.

    Attributes:
        minute: When it came in, counted from the start of 1970 on the local clock.
        has_hour: Whether its time of day is known.
        region: Its region, or a negative number.
        offset: Calls x 2: kilometres east and north of the region's centre, or 0.
        priority: The position of its word in `CallLog.priority_names`, or `UNSTATED`.
        ground: The site whose ground the log says that it was on, or a negative number.
        first: The position of its first unit to arrive or, if none did, of the last
            to be free.
    """

    minute: Floats
    has_hour: Mask
    region: Positions
    offset: Floats
    priority: Positions
    ground: Positions
    first: Positions


class LoggedUnits(NamedTuple):
    """The units that were sent. Times are minutes after the call, or NaN.

    Attributes:
        call: The position of its call.
        site: Its station in the stations' file, or one of the codes above.
        unit_type: The position of its word in `CallLog.type_names`, or `UNSTATED`.
        call_sign: A number for its name, or `UNSTATED`.
        dispatch: Until it was assigned.
        departure: Until it set off.
        arrival: Until it arrived.
        close: Until it was free again.
        on_site: From its arrival until then.
        has_arrived: Whether the log records an arrival, even at an impossible time.
        is_cancelled: Whether it has no arrival, and was free again so soon that it
            could still have been on its way.
    """

    call: Positions
    site: Positions
    unit_type: Positions
    call_sign: Positions
    dispatch: Floats
    departure: Floats
    arrival: Floats
    close: Floats
    on_site: Floats
    has_arrived: Mask
    is_cancelled: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class CallLog:
    """The calls of some period, with their units.

    Attributes:
        calls: The calls.
        units: The units that were sent to them.
        hours: Every hour of the period, counted from the start of 1970.
        priority_names: The log's words for urgency.
        type_names: Its words for kinds of unit.
        unlisted_names: Its words for the stations that the study lacks.
        account: What became of every row of the file.
        has_local_hours: False if its times are in UTC, and no zone is given.
    """

    calls: LoggedCalls
    units: LoggedUnits
    hours: Counts
    priority_names: tuple[str, ...]
    type_names: tuple[str, ...]
    unlisted_names: tuple[str, ...]
    account: RowAccount
    has_local_hours: bool = True

    def __len__(self) -> int:
        return len(self.calls.minute)

    def during(self, is_kept_hour: Mask) -> "CallLog":
        """Return the log of some of its `hours`."""
        hours = self.hours[is_kept_hour]
        is_kept = np.isin(self.calls.minute // 60, hours)
        calls = LoggedCalls._make(column[is_kept] for column in self.calls)
        of_units = is_kept[self.units.call]
        units = LoggedUnits._make(column[of_units] for column in self.units)
        return replace(
            self,
            calls=calls._replace(first=(of_units.cumsum() - 1)[calls.first]),
            units=units._replace(call=(is_kept.cumsum() - 1)[units.call]),
            hours=hours,
        )

    def thinned(self, most_calls: int) -> "CallLog":
        """Return evenly spaced whole weeks, which keep the seasons and the overlaps."""
        stride = 1 + len(self) // most_calls
        if stride == 1:
            return self
        weeks = (self.hours - self.calls.minute[0] // 60) // HOURS_A_WEEK
        return self.during(weeks % stride == 0)

    @property
    def file(self) -> str:
        """The log's name, for notices."""
        return self.account.file

    @property
    def has_responses(self) -> bool:
        """Whether any call has a response time."""
        return not np.isnan(self.response).all()

    @property
    def calls_per_hour(self) -> float:
        """The mean rate over the period."""
        return len(self) / len(self.hours)

    @property
    def dates(self) -> list[str]:
        """The days of its first call and of its last."""
        minutes = self.calls.minute[[0, -1]].astype(np.int64).astype("datetime64[m]")
        return minutes.astype("datetime64[D]").astype(str).tolist()

    @cached_property
    def hour_of_week(self) -> Positions:
        """For each call, from the start of Monday."""
        return hour_of_week((self.calls.minute // 60).astype(np.int64))

    @cached_property
    def hour_of_day(self) -> Positions:
        """For each call, or `UNSTATED`."""
        return np.where(self.calls.has_hour, self.hour_of_week % HOURS_A_DAY, UNSTATED)

    @cached_property
    def response(self) -> Floats:
        """For each call, the minutes until its first arrival, or NaN."""
        return self.units.arrival[self.calls.first]

    @cached_property
    def unrounded_response(self) -> Floats:
        """The same, with each whole minute spread over the times that it stands for.

        Otherwise every response of up to half a minute over a target would meet it.
        """
        known = np.flatnonzero(~np.isnan(self.response))
        values, which, counts = np.unique(
            self.response[known], return_inverse=True, return_counts=True
        )
        if len(values) < _VALUES_THAT_SHOW_ROUNDING or (values % 1).any():
            return self.response
        turn = np.empty(len(known))
        turn[np.argsort(which, kind="stable")] = np.arange(len(known))
        turn -= (counts.cumsum() - counts)[which]
        response = self.response.copy()
        response[known] += (turn + 0.5) / counts[which] - 0.5
        return response

    def has(self, column: Floats) -> bool:
        """Return whether enough of the units have a time for it to be used."""
        is_known = ~np.isnan(column)
        if self.units.has_arrived.any():
            is_known = is_known[self.units.has_arrived]
        return bool(is_known.mean() >= _FILLED_SHARE)

    @cached_property
    def untimed_sites(self) -> Positions:
        """The sites whose units seldom or never log their arrival."""
        is_listed = self.units.site >= 0
        sites = self.units.site[is_listed]
        arrivals = np.bincount(sites, self.units.has_arrived[is_listed])
        return np.flatnonzero(arrivals < _FILLED_SHARE * np.bincount(sites))

    @cached_property
    def sent(self) -> Floats:
        """For each unit, the minutes until it was busy: its dispatch, or else 0."""
        units = self.units
        if not self.has(units.dispatch):
            return np.zeros(len(units.call))
        is_known = ~np.isnan(units.dispatch)
        earliest = np.fmin(np.fmin(units.departure, units.arrival), units.close)
        usual = np.fmin(np.median(units.dispatch[is_known]), earliest)
        return np.where(is_known, units.dispatch, usual)

    @cached_property
    def was_awaited(self) -> Mask:
        """For each unit, whether it was sent just as one of its station came free."""
        units = self.units
        came_in = self.calls.minute[units.call]
        is_job = (units.site >= 0) & (units.close > self.sent + _JUST_FREED_MINUTES)
        closed = (came_in + units.close)[is_job]
        just_freed = under_way(
            closed - _JUST_FREED_MINUTES,
            closed + _JUST_FREED_MINUTES,
            units.site[is_job],
            came_in + self.sent,
            units.site.clip(0),
        )
        return (just_freed > 0) & (units.site >= 0)

    @cached_property
    def joined_later(self) -> Mask:
        """For each unit, whether it was sent after its call's first alarm."""
        first_sent = self.sent[self.calls.first][self.units.call]
        return (self.sent > first_sent + _FIRST_ALARM_MINUTES) & ~self.was_awaited

    def units_out(self, groups: Positions, on_site_minutes: float) -> Counts:
        """For each unit, how many of its group were out once it was, or 0 if unknown.

        Args:
            groups: The group of each unit, such as its station, or a negative number.
            on_site_minutes: How long a job is taken to last in a group that has no
                closing times.
        """
        units = self.units
        # With no dispatch time, a call that still waits must not count as a unit out.
        out_by = self.sent
        if not self.has(units.dispatch):
            out_by = np.fmin(units.departure, units.arrival)
        # Where a group has closing times, a guess would only add false overlaps.
        slots = groups.clip(-1) + 1
        closed = np.bincount(slots, ~np.isnan(units.close))
        has_closes = (2 * closed > np.bincount(slots))[slots]
        freed = np.where(has_closes, units.close, self.freed(on_site_minutes))

        rows = np.flatnonzero((groups >= 0) & (freed > out_by + _OVERLAP_MINUTES))
        came_in = self.calls.minute[units.call[rows]]
        starts = came_in + out_by[rows]
        # A vehicle is on one job at a time, so each of its jobs ends by its next.
        signs = units.call_sign[rows]
        in_turn = pd.Series(starts)[signs >= 0].sort_values(kind="stable")
        next_starts = in_turn.groupby(signs[in_turn.index]).shift(-1)
        ends = np.fmin(came_in + freed[rows], next_starts.reindex(range(len(rows))))
        moments = starts + _OVERLAP_MINUTES
        out = np.zeros(len(groups), dtype=np.int64)
        out[rows] = under_way(
            starts, np.asarray(ends), groups[rows], moments, groups[rows]
        )
        return out

    def freed(self, on_site_minutes: float) -> Floats:
        """For each unit, the minutes until it was free: its close, or else a guess."""
        units = self.units
        if self.has(units.on_site):
            on_site_minutes = float(np.nanmedian(units.on_site))
        guess = np.fmax(units.arrival, self.sent) + on_site_minutes
        return np.where(np.isnan(units.close), guess, units.close).clip(self.sent)


def under_way(
    starts: Floats, ends: Floats, groups: Positions, at: Floats, at_groups: Positions
) -> Counts:
    """Count the jobs of its own group that had started and not ended, at each moment.

    Args:
        starts: When each job started. One that starts at the very moment is left out.
        ends: When each ended.
        groups: The group of each, such as its station.
        at: The moments.
        at_groups: The group of each moment.
    """
    if not len(starts) or not len(at):
        return np.zeros(len(at), dtype=np.int64)
    # Groups are laid end to end in time, so that one search serves them all.
    origin = min(starts.min(), at.min())
    span = np.ceil(max(ends.max(), at.max()) - origin + 1)
    moments = at - origin + at_groups * span
    started = np.sort(starts - origin + groups * span).searchsorted(moments)
    ended = np.sort(ends - origin + groups * span).searchsorted(moments, "right")
    return (started - ended).clip(0)
