"""Which rows of a log are the units of one call.

Rows with one incident number are one call, unless the number has been used again:
services start counting afresh each year, month or day, and neighbours share numbers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.columns import has_one, header_of
from sectorize.calls.time_columns import Received
from sectorize.io.geo.place_column import point_column
from sectorize.io.tables.distinct import Distinct
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import counted, warn

MISSING = -1
"""In place of the code of an incident number or a place: the cell gives none."""

_PLACE_COLUMNS = ("region", "lon", "lat", "x", "y")

# Each unit's row may have its own time. Within this gap it is the same call even at
# another place, since addresses are corrected.
_SOON_SECONDS = HOUR
# Relief crews come to one large fire for days.
_LONGEST_GAP_SECONDS = 3 * DAY
# If this share of the numbers come back after such a gap, they are being used again,
# for few calls need relief.
_REUSE_GAP_SECONDS = 6 * HOUR
_SHARE_THAT_SHOWS_REUSE = 0.25


class _Steps(NamedTuple):
    """How each row differs from the one before it, in order of number and time."""

    same_number: Mask
    gap_seconds: Floats
    new_date: Mask
    new_place: Mask


def incident_codes(table: Table) -> Positions | None:
    """Return a code for each row's incident number, or None with no such column.

    A blank is `MISSING`. So is 0, if it has more rows than any other number.
    """
    if not has_one(table, "incident"):
        return None
    numbers, codes = Distinct.in_any_order(table.text("incident"))
    n_rows = np.bincount(codes)
    is_missing = is_blank(numbers)
    is_zero = (numbers == "0").to_numpy(dtype=bool)
    if n_rows[is_zero].sum() > n_rows[~is_zero & ~is_missing].max(initial=0):
        is_missing |= is_zero
    # A spreadsheet shortens a long number to 2.02E+11, which many calls then share.
    is_rounded = numbers.str.fullmatch(r"\d(?:[.,]\d+)?[Ee]\+\d+").to_numpy(dtype=bool)
    if is_rounded.any():
        rounded = counted(int(n_rows[is_rounded].sum()), "incident number")
        warn(
            f"{table.name}: {rounded} that a spreadsheet has rounded taken as blank. "
            "Export the column as text."
        )
    has_digit = numbers.str.contains(r"\d").to_numpy(dtype=bool) & ~is_missing
    lacks_digits = n_rows[has_digit].sum() < n_rows[~is_missing].sum() / 2
    if lacks_digits and "incident" not in table.source.columns:
        _warn_of_no_numbers(table, "most of its cells have no digit")
        return None
    return np.where((is_missing | is_rounded)[codes], MISSING, codes)


def rows_with_the_time(codes: Positions, received: Received) -> Positions:
    """Return the row from which each row takes the time of its call.

    That is the row itself, unless it has no time. Some exports give the time only in
    a call's first row, so it is then the last one with a time in the same unbroken run
    of its incident number, if there is one.
    """
    rows = np.arange(len(codes))
    continues = (np.diff(codes, prepend=MISSING) == 0) & (codes != MISSING)
    borrows = continues & np.isnan(received.seconds)
    return np.maximum.accumulate(np.where(borrows, 0, rows))


def calls_of_rows(table: Table, codes: Positions, received: Received) -> Positions:
    """Number the calls from 0, in the order of their first rows.

    Args:
        table: The rows of the log that have a time.
        codes: The `incident_codes` of each. A row with none is a call of its own.
        received: The time of each.

    Returns:
        The call of each row.
    """
    n_numbers = int(np.count_nonzero(np.bincount(codes[codes != MISSING])))
    if n_numbers == (codes != MISSING).sum():
        return np.arange(len(table))
    order = np.lexsort((received.instants, codes))
    steps = _steps(table, codes, received, order)
    continues = _continues(steps, n_numbers)

    # Units of one call share its time or its place. Calls of one type share neither.
    is_apart = steps.same_number & steps.new_place & (steps.gap_seconds > 0)
    is_doubtful = (is_apart & continues).sum() > continues.sum() / 2
    if is_doubtful and "incident" not in table.source.columns:
        _warn_of_no_numbers(table, "rows that share one differ in both time and place")
        return np.arange(len(table))

    calls = np.empty(len(table), dtype=np.int64)
    calls[order] = np.concatenate([[0], np.cumsum(~continues)])
    return numbered_calls(calls)


def numbered_calls(labels: Positions) -> Positions:
    """Number the rows' labels from 0, in the order of their first rows."""
    return np.asarray(pd.factorize(labels)[0])


def least_of_each_call(calls: Positions, *keys: Floats | Mask) -> Positions:
    """Return each call's row with the least keys, or the first of those that tie.

    Args:
        calls: The call of each row, numbered from 0 without gaps.
        *keys: A value for each row, the most important first. NaN is the greatest.
    """
    n_calls = calls.max() + 1
    is_least = np.ones(len(calls), dtype=bool)
    for key in keys if n_calls < len(calls) else ():
        values = np.where(is_least, key, np.nan)
        least = np.full(n_calls, np.nan)
        np.fmin.at(least, calls, values)
        is_least &= (values == least[calls]) | np.isnan(least)[calls]
    rows = np.full(n_calls, len(calls))
    np.minimum.at(rows, calls[is_least], np.flatnonzero(is_least))
    return rows


def place_codes(table: Table) -> Iterator[Positions]:
    """Yield a code for each cell, or `MISSING`, of each column that gives a place."""
    columns = [column for name in _PLACE_COLUMNS for column in table.candidates(name)]
    if not table.has("lon", "lat") and (column := point_column(table)) is not None:
        columns.append(column)
    for column in columns:
        yield _codes_of_places(table.cells[column])
    if table.geometry is not None:
        yield _codes_of_places(table.geometry.to_wkb(hex=True).fillna(""))


def _codes_of_places(cells: pd.Series) -> Positions:
    places, codes = Distinct.in_any_order(cells)
    is_missing = is_blank(places) | (places == "0").to_numpy(dtype=bool)
    return np.where(is_missing[codes], MISSING, codes)


def _steps(
    table: Table, codes: Positions, received: Received, order: Positions
) -> _Steps:
    new_place = np.zeros(len(order) - 1, dtype=bool)
    for places in place_codes(table):
        places = places[order]
        both_known = (places[1:] != MISSING) & (places[:-1] != MISSING)
        new_place |= both_known & (np.diff(places) != 0)
    return _Steps(
        same_number=(np.diff(codes[order]) == 0) & (codes[order][1:] != MISSING),
        gap_seconds=np.diff(received.instants[order]),
        new_date=np.diff(received.seconds[order] // DAY) != 0,
        new_place=new_place,
    )


def _continues(steps: _Steps, n_numbers: int) -> Mask:
    """Return which rows belong to the same call as the one before."""
    is_recent = steps.same_number & (steps.gap_seconds <= _LONGEST_GAP_SECONDS)
    is_soon = steps.gap_seconds <= _SOON_SECONDS
    continues = is_recent & (is_soon | ~steps.new_place)

    comes_back = is_recent & (steps.gap_seconds > _REUSE_GAP_SECONDS)
    if comes_back.sum() > max(1, _SHARE_THAT_SHOWS_REUSE * n_numbers):
        is_next_days_call = steps.new_date & (~is_soon | steps.new_place)
        continues &= ~comes_back & ~is_next_days_call
    return continues


def _warn_of_no_numbers(table: Table, reason: str) -> None:
    warn(
        f"{table.name}: '{header_of(table, 'incident')}' is not used as the incident "
        f"number, since {reason}. Name it in calls.columns if it is one."
    )
