"""What a log's first rows show of the columns whose headers mean nothing to us."""

from collections import Counter
from contextlib import suppress
from typing import get_args

import numpy as np
import pandas as pd

from sectorize.calls.clocks import DAY, HOUR, nearest_lag
from sectorize.calls.dates import DateOrder
from sectorize.calls.times import Timestamps, read_timestamps, with_colons
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.distinct import Distinct, combinations
from sectorize.io.tables.headers import KnownHeaders, plain, ranked_names
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, listed

_EVENTS = ("dispatch", "departure", "arrival", "close")

# A time of call is usually so few minutes before the dispatch, and may be an hour.
_USUAL_HANDLING = 10 * 60
_LONGEST_HANDLING = HOUR

# Any log has a few slips, so this share of its rows counts as all.
_ALL_BUT_SLIPS = 0.99

# A unit is sent, arrives and is free, so a log of statuses has at least so many.
_FEWEST_STATUSES = 3


def possible_call_times(table: Table, time_format: str | None) -> list[str]:
    """List the unknown headers whose first times come shortly before the dispatch.

    There are none unless the dispatch would have to stand in for the time of call.
    """
    dispatches = table.candidates("dispatch")
    is_settled = "time" in table.source.columns or table.has("time")
    if is_settled or table.has("hour", "minute") or len(dispatches) != 1:
        return []

    def sample(column: int) -> pd.Series:
        return pd.Series(_first_cells(table, column), dtype=TEXT)

    for column in table.candidates("date"):
        if _parsed([sample(column)], time_format)[0].has_clocks:
            return []
    known = KnownHeaders(table.vocabulary, table.source.columns.values())
    possible = []
    for column, header in enumerate(table.headers):
        if header in known or not sample(column).str.contains(r"\d").any():
            continue
        seconds = _handling(sample(column), sample(dispatches[0]), time_format)
        seconds = seconds[~np.isnan(seconds)]
        if (seconds > 0).any() and 0 <= np.median(seconds) <= _LONGEST_HANDLING:
            possible.append(header)
    return possible


def require_call_time(
    table: Table, possible: list[str], time_format: str | None
) -> None:
    """Refuse a log unless one of `possible` is beyond doubt its time of call.

    That is so if it is full, and is never later than the dispatch nor long before it.
    """
    if len(possible) == 1:
        cells = table.cells[table.headers.index(possible[0])]
        dispatches = table.cells[table.candidates("dispatch")[0]]
        is_sent = ~np.isnan(_handling(dispatches, dispatches, time_format))
        seconds = _handling(cells, dispatches, time_format)[is_sent]
        is_full = (seconds >= 0).mean() >= _ALL_BUT_SLIPS
        if is_full and np.nanmedian(seconds) <= _USUAL_HANDLING:
            return
    raise InputError(
        f"{table.name}: the time of call may be in "
        f"{listed(map(_quoted, possible))}, since those times come before the "
        f'dispatch. If so, set calls.columns = {{ time = "{possible[0]}" }}. To '
        'measure responses from the dispatch, set calls.columns = { time = "" }.'
    )


def refuse_status_rows(table: Table) -> None:
    """Refuse a log that has a row for each change of a unit's status."""
    if any(table.has(event) for event in _EVENTS) or not table.has("time"):
        return
    if sign := _column_of_statuses(table) or _unit_rows_repeat(table):
        raise InputError(
            f"{table.name} has a row for each change of status, since {sign}. It must "
            "be turned (pivoted) into one row for each unit sent, with a column for "
            "each of time, dispatch, departure, arrival and close. For the call rate "
            "alone, keep the rows of one status with calls.where."
        )


def _column_of_statuses(table: Table) -> str | None:
    """Find a column whose cells are the words that usually head columns of times."""
    event_of = {
        word: event
        for event in ("time", *_EVENTS)
        for words in ranked_names(event, table.vocabulary)
        for word in words
    }
    filtered = {
        column for name in table.source.where for column in table.candidates(name)
    }
    half = len(table.first_rows) / 2
    for column, header in enumerate(table.headers):
        words = map(plain, _first_cells(table, column))
        events = Counter(event_of[word] for word in words if word in event_of)
        if column in filtered or len(events) < _FEWEST_STATUSES:
            continue
        # In a column of each call's last status, nearly all the calls are closed.
        if max(events.values()) <= half < events.total():
            return f"'{header}' names them"
    return None


def _unit_rows_repeat(table: Table) -> str | None:
    """Tell statuses in any language or code, by a unit's rows following each other."""
    columns = [table.candidates(name) for name in ("incident", "unit", "time")]
    if not all(columns):
        return None
    cells = [table.cells[found[0]] for found in columns]
    is_named = ((cells[0] != "") & (cells[1] != "")).to_numpy(dtype=bool)
    codes = [Distinct.in_any_order(texts[is_named]).of_row for texts in cells]
    jobs = combinations(codes[:2], int(is_named.sum()))
    if len(np.unique(jobs)) * (_FEWEST_STATUSES - 1) >= len(jobs):
        return None
    times = _parsed([cells[2][is_named]], None)[0]
    seconds = np.nan_to_num(times.days) + times.clocks
    order = np.lexsort((seconds, jobs))
    gaps = np.diff(seconds[order])[np.diff(jobs[order]) == 0]
    if ((gaps > 0) & (gaps < HOUR)).sum() <= len(jobs) / 2:
        return None
    return "each unit has several rows for an incident, minutes apart"


def _first_cells(table: Table, column: int) -> list[str]:
    return ["".join(row[column : column + 1]).strip() for row in table.first_rows]


def _handling(
    cells: pd.Series, dispatches: pd.Series, time_format: str | None
) -> Floats:
    """Return the seconds from each time to its dispatch, or NaN."""
    if not with_colons(dispatches).equals(dispatches):
        cells, dispatches = with_colons(cells), with_colons(dispatches)
    times, sent = _parsed([cells, dispatches], time_format)
    if not times.has_clocks:
        return np.full(len(cells), np.nan)
    by_clock = sent.clocks - times.clocks - np.nan_to_num(sent.offsets - times.offsets)
    by_date = sent.days - times.days + by_clock
    return np.where(np.abs(by_date) > DAY, by_date, nearest_lag(by_clock))


def _parsed(columns: list[pd.Series], time_format: str | None) -> list[Timestamps]:
    """Read columns by the order of day and month that leaves fewest cells unread."""
    nothing = np.full(len(columns[0]), np.nan)
    is_unread = np.isnan(nothing)
    readings = [[Timestamps(nothing, nothing, nothing, ~is_unread, is_unread)] * 2]
    for order in get_args(DateOrder):
        named = [(str(position), cells) for position, cells in enumerate(columns)]
        with suppress(InputError):
            readings.append([*read_timestamps(named, order, "", time_format).values()])
    return min(readings, key=lambda each: sum(t.is_unreadable.sum() for t in each))


def _quoted(header: str) -> str:
    return f"'{header}'"
