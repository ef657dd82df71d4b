"""Times run in order: the call, then dispatch, departure, arrival and close.

A column that mostly breaks the order is not what its header says. A single time that
breaks it is unknown, and so is one that is a copy of its neighbour.
"""

from itertools import combinations

import numpy as np

from sectorize.calls.columns import header_of
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, counted, listed, warn

_ORDER = ("call", "dispatch", "departure", "arrival", "close")

# Fewer rows than this say nothing of a whole column.
_FEWEST_ROWS = 5
# One of two columns may be cut to the minute.
_ROUNDING_MINUTES = 1
# A time is blamed against the trend of its log only at these odds.
_STRONG_ODDS = 20


def in_order(
    table: Table, minutes: dict[str, Floats], has_clock: Mask
) -> dict[str, Floats]:
    """Return the times with NaN for those that cannot be true, and a notice of them.

    Args:
        table: The log.
        minutes: For each event that it has, the minutes after each row's call.
        has_clock: Whether the call's time of day is known. If not, it is midnight.

    Raises:
        InputError: Two columns are mostly out of order, and either could be at fault.
    """
    given = minutes | {"call": np.where(has_clock, 0, np.nan)}
    times = {name: given[name] for name in _ORDER if name in given}
    _drop_misnamed_column(table, times)

    is_mended = np.zeros(len(table), dtype=bool)
    counts = dict.fromkeys(times, 0)
    for pair in combinations(list(times), 2):
        for name, is_wrong in zip(pair, _wrong_times(times, *pair), strict=True):
            if is_wrong.any():
                times[name] = np.where(is_wrong, np.nan, times[name])
                counts[name] += int(is_wrong.sum())
                is_mended |= is_wrong
    if is_mended.any():
        found = [counted(n, f"{name} time") for name, n in counts.items() if n]
        warn(
            f"{table.name}: {listed(found)} taken as blank, being out of order or a "
            f"copy of another time (row {listed(table.cells.index[is_mended], 3)})."
        )
    del times["call"]
    return times


def _drop_misnamed_column(table: Table, times: dict[str, Floats]) -> None:
    """Drop a departure that is from the scene, and refuse any other such disorder."""
    for earlier, later in combinations(list(times), 2):
        if earlier not in times:
            continue
        gaps = times[later] - times[earlier]
        n_compared = int((~np.isnan(gaps)).sum())
        n_reversed = int((gaps <= -_ROUNDING_MINUTES).sum())
        is_reversed = n_reversed >= max(_FEWEST_ROWS, n_compared / 2)
        is_copy = (gaps == 0).sum() == n_compared >= _FEWEST_ROWS
        if not (is_reversed or (is_copy and later in ("arrival", "close"))):
            continue
        first = "the call" if earlier == "call" else _quoted_header(table, earlier)
        facts = (
            f"{table.name}: {_quoted_header(table, later)} is no later than {first} in "
            f"{n_reversed or n_compared:,} of {counted(n_compared, 'row')}"
        )
        if not (is_reversed and (earlier, later) == ("departure", "arrival")):
            raise InputError(
                f"{facts}, so one of the two is not what its header says. Name the "
                "right columns in calls.columns, or switch one off with "
                f'calls.columns = {{ {later} = "" }}.'
            )
        warn(f"{facts}, so {first} is not the time of setting off, and is not used.")
        del times[earlier]


def _quoted_header(table: Table, event: str) -> str:
    """A column of dates may hold the clock times too, and then stands alone."""
    return f"'{header_of(table, event if table.has(event) else f'{event}_date')}'"


def _wrong_times(
    times: dict[str, Floats], earlier: str, later: str
) -> tuple[Mask, Mask]:
    """Mark the rows in which the earlier event's time is wrong, and the later's.

    Of two times that clash, the wrong one is the rarer among its column's sound rows.
    Where that is unclear, it is in the column that is usually at fault.
    """
    first, second = times[earlier], times[later]
    is_copy = (first == second) & _must_differ(times, earlier, later)
    clashes = (first > second) | is_copy
    is_sound = first < second
    is_first_wrong = np.zeros(len(first), dtype=bool)
    if earlier != "call" and clashes.any():
        n_as_late = 1 + np.sort(-first[is_sound]).searchsorted(-first[clashes], "right")
        n_as_early = 1 + np.sort(second[is_sound]).searchsorted(
            second[clashes], "right"
        )
        odds = n_as_early / n_as_late
        is_usually_first = np.median(odds) > 1
        is_first_wrong[clashes] = odds > _STRONG_ODDS ** (-1 if is_usually_first else 1)
    return is_first_wrong, clashes & ~is_first_wrong


def _must_differ(times: dict[str, Floats], earlier: str, later: str) -> bool:
    """A job takes time, and so does a trip, though it may be under a whole minute."""
    if later == "arrival" and earlier != "call":
        return bool((times[earlier] % 1 > 0).any())
    return earlier == "arrival"
