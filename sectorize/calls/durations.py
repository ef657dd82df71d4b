"""How long after its call each row's unit was sent, left, arrived and was free."""

from typing import NamedTuple

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.columns import header_of, report_unreadable
from sectorize.calls.order import in_order
from sectorize.calls.time_columns import Received
from sectorize.calls.times import Timestamps
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import counted, listed, warn

# A longer time is more likely a late entry or a wrong date than a real one, and a few
# of those would swamp a mean.
LONGEST_MINUTES = {"lead": 60, "response": 180, "on_site": 1440}
"""The longest time of each kind that counts towards a mean."""

# A unit that has no arrival, and is busy for longer than this share of responses take,
# more likely arrived without saying so than was cancelled.
_SHARE_OF_USUAL_RESPONSES = 0.9

_UNITS_IN_A_MINUTE = {"response_minutes": 1, "response_seconds": 60}

# Clock times that are cut to the minute can be this far from a stated response.
_AGREEMENT_MINUTES = 1
_NOTABLE_SHARE_OF_DISAGREEMENT = 0.05


class Durations(NamedTuple):
    """The times of each row's unit, in minutes after the call.

    Each array has shape (rows,), and is NaN where the log gives no such time or one
    that is out of order.

    Attributes:
        dispatch: Until it was assigned.
        departure: Until it set off.
        arrival: Until it arrived. This is never 0, which logs write for no arrival.
        close: Until it was free again.
        on_site: From its arrival until it was free. It may be known for a call that
            has no time of day.
        was_sent: Whether the log records its dispatch or departure, even such a one.
        has_arrived: Whether the log records an arrival, even at an impossible time.
        is_cancelled: Whether it has no arrival, and was free again so soon that it
            could still have been on its way.
    """

    dispatch: Floats
    departure: Floats
    arrival: Floats
    close: Floats
    on_site: Floats
    was_sent: Mask
    has_arrived: Mask
    is_cancelled: Mask

    def of_kind(self, kind: str) -> Floats:
        """Return the times of one of the kinds of `LONGEST_MINUTES`."""
        return {
            "lead": self.departure,
            "response": self.arrival,
            "on_site": self.on_site,
        }[kind]

    def later_by(self, minutes: Floats) -> "Durations":
        """Measure each row's times from a moment that is so many minutes earlier."""
        return self._replace(
            dispatch=self.dispatch + minutes,
            departure=self.departure + minutes,
            arrival=self.arrival + minutes,
            close=self.close + minutes,
        )

    def without_close(self, rows: Mask) -> "Durations":
        """Forget when the units of some rows were free again."""
        return self._replace(
            close=np.where(rows, np.nan, self.close),
            on_site=np.where(rows, np.nan, self.on_site),
            is_cancelled=self.is_cancelled & ~rows,
        )


def read_durations(
    table: Table, received: Received, events: dict[str, Timestamps]
) -> Durations:
    """Work out whichever durations the log's columns allow.

    Args:
        table: The log.
        received: When each row's call came in.
        events: Its other columns of times, by our name for each. They are removed as
            they are used, so that their memory is freed.

    Raises:
        InputError: A column of responses that the study names holds no numbers, or
            two columns of times are out of order.
    """
    unknown = np.full(len(table), np.nan)
    minutes = {name: _minutes_after(received, events.pop(name)) for name in [*events]}
    was_sent = ~np.isnan(
        np.fmin(minutes.get("dispatch", unknown), minutes.get("departure", unknown))
    )
    has_arrived = ~np.isnan(minutes.get("arrival", unknown))
    minutes = in_order(table, minutes, received.has_clock)
    close = minutes.get("close", unknown)

    def from_call(name: str) -> Floats:
        after = minutes.get(name, unknown)
        if received.has_clock.all():
            return after
        return np.where(received.has_clock, after, np.nan)

    stated = _stated_responses(table, from_call("arrival"))
    response = np.where(np.isnan(stated), from_call("arrival"), stated)
    is_zero = response == 0
    _warn_of_zero_responses(table, is_zero)
    has_arrived = (has_arrived | ~np.isnan(response)) & ~is_zero
    response[is_zero] = np.nan

    arrival = np.where(is_zero, np.nan, minutes.get("arrival", unknown))
    on_site = np.where(
        np.isnan(arrival), from_call("close") - response, close - arrival
    )
    on_site[on_site <= 0] = np.nan
    is_cancelled = ~has_arrived & _is_brief(from_call("close"), response)
    # A unit that is there from the start and stays, as at a standby, is on site.
    on_site = np.where(is_zero & ~is_cancelled, close, on_site)
    if "close" in minutes and not has_arrived.any():
        warn(
            f"{table.name} has closing times but no arrivals, so the time on site "
            "cannot be derived."
        )
    return Durations(
        dispatch=from_call("dispatch"),
        departure=from_call("departure"),
        arrival=response,
        close=from_call("close"),
        on_site=on_site,
        was_sent=was_sent,
        has_arrived=has_arrived,
        is_cancelled=is_cancelled,
    )


def warn_of_overlong(minutes: Floats, kind: str, file: str) -> None:
    """Give a notice of the times that are over `LONGEST_MINUTES` for their kind."""
    longest = LONGEST_MINUTES[kind]
    is_overlong = minutes > longest
    if is_overlong.any():
        times = counted(int(is_overlong.sum()), f"{kind.replace('_', '-')} time")
        warn(f"{file}: {times} over {longest:,} minutes left out of the mean.")


def _is_brief(close: Floats, response: Floats) -> Mask:
    responses = response[response > 0]
    if not len(responses):
        return np.zeros(len(close), dtype=bool)
    return (close >= 0) & (close <= np.quantile(responses, _SHARE_OF_USUAL_RESPONSES))


def _minutes_after(start: Received, end: Timestamps) -> Floats:
    # A time with no zone is on the same clock as one that has.
    zone_change = np.nan_to_num(end.offsets - start.offsets)
    seconds = end.clocks - start.seconds - zone_change

    # A clock time with no date that is earlier than the call's is past midnight, unless
    # it is so little earlier that a slip is likelier than a call of 23 hours.
    is_bare = np.isnan(end.days) & ~np.isnan(seconds)
    slack = np.where(start.has_clock[is_bare], HOUR, 0)
    by_clock = (seconds[is_bare] + slack) % DAY - slack
    # Logs of bare clock times write 00:00 for none, so it is believed only if near.
    by_clock[(end.clocks[is_bare] == 0) & (by_clock > HOUR)] = np.nan

    seconds += end.days
    seconds[is_bare] = by_clock
    return seconds / 60


def _stated_responses(table: Table, by_times: Floats) -> Floats:
    """Read a column of responses as minutes, and compare it with the arrival times."""
    names = [name for name in _UNITS_IN_A_MINUTE if table.expects(name)]
    if not names:
        return np.full(len(table), np.nan)
    name = min(names, key=lambda name: name not in table.source.columns)
    stated = table.parsed(table.column(name)) / _UNITS_IN_A_MINUTE[name]
    stated[stated < 0] = np.nan
    is_unreadable = np.isnan(stated) & ~is_blank(table.text(name))
    report_unreadable(table, name, is_unreadable, "a number")

    n_compared = (~np.isnan(stated - by_times)).sum()
    differs = np.abs(stated - by_times) > _AGREEMENT_MINUTES
    if differs.sum() > _NOTABLE_SHARE_OF_DISAGREEMENT * n_compared:
        warn(
            f"{table.name}: '{header_of(table, name)}' is over a minute away from the "
            f"time between the call and the arrival in {differs.sum():,} of "
            f"{counted(n_compared, 'row')}. It is followed. To follow the times, set "
            f'calls.columns = {{ {name} = "" }}.'
        )
    return stated


def _warn_of_zero_responses(table: Table, is_zero: Mask) -> None:
    if is_zero.any():
        warn(
            f"{table.name}: {counted(int(is_zero.sum()), 'response')} of zero "
            f"(row {listed(table.cells.index[is_zero], 3)}) left out of the response "
            "times, since logs write that where no unit arrived or none had to travel."
        )
