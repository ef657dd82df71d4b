"""Refusals of times that can be read, but cannot be what their columns say."""

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.columns import header_of
from sectorize.calls.joining import files_of_rows
from sectorize.calls.times import (
    Received,
    Timestamps,
)
from sectorize.io.tables.table import Table
from sectorize.model.errors import InputError, listed

# A few calls without a date are slips, and are set aside. When most have none, the
# column or its form is wrong.
MOST_UNDATED_SHARE = 0.5

# So many different times do not all fall in one half of the day by chance.
_TIMES_THAT_SHOW_A_CLOCK = 50

# No unit's time is usually so long after its call. A column that has nothing to do with
# the time of day is, by about half a day. A few such calls may be real.
_LONGEST_USUAL_HOURS = 4
_TIMES_THAT_SHOW_DURATIONS = 5


def refuse_twelve_hour_clock(table: Table, received: Received) -> None:
    """Refuse a log that seems to have lost its AM and PM."""
    times = received.seconds[received.has_clock]
    hours = times % DAY // HOUR
    if ((hours < 1) | (hours > 12)).any():
        return
    # The first and the last hour tell such a clock from an extract of the mornings.
    has_both_ends = (hours == 1).any() and (hours == 12).any()
    if has_both_ends and len(np.unique(times)) >= _TIMES_THAT_SHOW_A_CLOCK:
        raise InputError(
            f"{table.name}: every call's time is from 01:00 to 12:59, so AM and PM "
            "seem lost. Export it again. If it holds those hours alone, set "
            "calls.hours = [1, 13]."
        )


def refuse_durations(
    table: Table, event: str, times: Timestamps, received: Received
) -> None:
    """A duration such as 00:06:00 has the form of a time just after midnight."""
    is_bare = received.has_clock & np.isnan(times.days) & (times.clocks > 0)
    if is_bare.sum() < _TIMES_THAT_SHOW_DURATIONS:
        return
    lags = (
        times.clocks
        - received.seconds
        - np.nan_to_num(times.offsets - received.offsets)
    )
    hours = (lags[is_bare] / HOUR + 1) % 24 - 1  # A little before the call is a slip.
    if np.median(hours) <= _LONGEST_USUAL_HOURS:
        return
    raise InputError(
        f"{table.name}: '{header_of(table, event)}' seems to hold durations, since as "
        f"clock times most would be over {_LONGEST_USUAL_HOURS} hours after the call. "
        f'Give clock times, or switch it off with calls.columns = {{ {event} = "" }}. '
        "A response can be given as a number, in a column response_seconds."
    )


def refuse_untimed_files(table: Table, received: Received) -> None:
    """Refuse a log of which one file would be lost, though the others are read."""
    is_untimed = np.isnan(received.seconds)
    if not is_untimed.any() or (files := files_of_rows(table)) is None:
        return
    shares = np.bincount(files.of_row, is_untimed) / np.bincount(files.of_row)
    if len(lost := files.texts[shares > MOST_UNDATED_SHARE]):
        raise InputError(
            f"{listed(lost)}: most rows have no time of call that can be read. Give it "
            "the header and the form that it has in the other files of calls.file."
        )
