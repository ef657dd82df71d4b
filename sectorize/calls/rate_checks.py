"""Notices about patterns in a log that would make its call rate wrong."""

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.incidents import MISSING, place_codes
from sectorize.io.geo.points import has_points
from sectorize.io.tables.distinct import combinations, is_shared
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats
from sectorize.model.errors import counted, warn

# A gap must be long by both measures: a busy service can lose a few hours of records
# without harm to its rate, and a quiet one can go weeks without a call.
_LONG_GAP_DAYS = 7
_LONG_GAP_MULTIPLE = 50

# Two calls do sometimes share a time and a place, so a few repeats are not remarked.
_NOTABLE_SHARE_OF_REPEATS = 0.05

# Units that are sent together are logged within about this time of each other.
_CLOSE_MINUTES = 2
# By chance, a gap that short is about as common as one up to twice as long.
_MULTIPLE_OF_CHANCE = 3

_NAME_THE_INCIDENT = (
    "If an incident has a row for each unit, name its number with "
    'calls.columns = { incident = "..." } to count it once.'
)


def warn_of_long_gap(file: str, seconds: Floats) -> None:
    """Give a notice if the log has a long stretch with no call.

    A missing month, or one stray date, lengthens the period and so lowers the rate.

    Args:
        file: The log's name, for the notice.
        seconds: The time of each call, in seconds since 1970.
    """
    ordered = np.sort(seconds)
    gaps = np.diff(ordered)
    if len(gaps) < 2:
        return
    longest = gaps.argmax()
    mean_of_others = (gaps.sum() - gaps[longest]) / (len(gaps) - 1)
    if gaps[longest] > max(_LONG_GAP_DAYS * DAY, _LONG_GAP_MULTIPLE * mean_of_others):
        before = np.datetime64(int(ordered[longest] // DAY), "D")
        after = np.datetime64(int(ordered[longest + 1] // DAY), "D")
        warn(
            f"{file} has no call between {before} and {after}, so its rate may be too "
            "low. Set calls.start and calls.end, or queueing.calls_per_hour."
        )


def warn_of_repeated_calls(table: Table, seconds: Floats) -> None:
    """Give a notice if many rows have the time and place of an earlier row.

    A log with a row for each unit sent counts one call several times.

    Args:
        table: The rows of the log that have a time.
        seconds: The time of each row, in seconds since 1970.
    """
    if (seconds % HOUR == 0).all() and not has_points(table):
        return  # Dates and whole hours repeat in a region by chance.
    # Comparing times alone first leaves few rows whose texts need comparing.
    is_simultaneous = is_shared(seconds)
    _, times = np.unique(seconds[is_simultaneous], return_inverse=True)
    places = place_codes(table.rows(is_simultaneous))
    repeats = len(times) - len(np.unique(combinations([times, *places], len(times))))
    if repeats > _NOTABLE_SHARE_OF_REPEATS * len(table):
        warn(
            f"{table.name}: {counted(repeats, 'row')} with the time and place of an "
            f"earlier one. {_NAME_THE_INCIDENT}"
        )
    elif has_points(table):
        _warn_of_close_calls(table, seconds)


def _warn_of_close_calls(table: Table, seconds: Floats) -> None:
    """Give a notice if many rows closely follow another at the same point."""
    # Comparing times alone first leaves fewer rows whose texts need comparing.
    has_company = is_shared(seconds, within=2 * _CLOSE_MINUTES * 60)
    seconds = seconds[has_company]
    columns = list(place_codes(table.rows(has_company)))
    if not columns:  # No row is left to show which column holds the points.
        return
    places = combinations(columns, len(seconds))
    order = np.lexsort((seconds, places))
    is_same_place = np.diff(places[order]) == 0
    is_placed = np.any([codes != MISSING for codes in columns], axis=0)[order]
    gap_minutes = np.diff(seconds[order])[is_same_place & is_placed[1:]] / 60

    n_close = int((gap_minutes <= _CLOSE_MINUTES).sum())
    n_by_chance = (gap_minutes <= 2 * _CLOSE_MINUTES).sum() - n_close
    is_notable = n_close > _NOTABLE_SHARE_OF_REPEATS * len(table)
    if is_notable and n_close > _MULTIPLE_OF_CHANCE * n_by_chance:
        warn(
            f"{table.name}: {counted(n_close, 'row')} within {_CLOSE_MINUTES} minutes "
            f"of an earlier one at the same place. {_NAME_THE_INCIDENT}"
        )
