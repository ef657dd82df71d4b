"""A log's rows with their times read, joined into calls, and filtered by `[calls]`."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sectorize.calls.account import RowAccount
from sectorize.calls.clocks import HOUR
from sectorize.calls.coincidence import calls_by_time_and_place
from sectorize.calls.durations import (
    LONGEST_MINUTES,
    Durations,
    read_durations,
    warn_of_overlong,
)
from sectorize.calls.incidents import (
    MISSING,
    calls_of_rows,
    incident_codes,
    least_of_each_call,
    numbered_calls,
    place_codes,
    rows_with_the_time,
)
from sectorize.calls.jobs import clashing_jobs, is_exposure, was_attended
from sectorize.calls.joining import repeated_in_later_file
from sectorize.calls.period import hours_observed, in_period
from sectorize.calls.settings import CallsTable
from sectorize.calls.time_columns import Received, or_when_dispatched, read_time_columns
from sectorize.calls.zones import Locate
from sectorize.io.tables.table import Table
from sectorize.io.tables.where import matching
from sectorize.model.arrays import Counts, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn

_Columns = TypeVar("_Columns", Received, Durations)


class UnitRows(NamedTuple):
    """The rows of a log, each of which is one unit's response to a call.

    Attributes:
        table: Their cells.
        calls: The position of each row's call.
        durations: Each row's times, in minutes after its call's earliest row.
    """

    table: Table
    calls: Positions
    durations: Durations


@dataclass(frozen=True, eq=False)
class ParsedLog:
    """The calls that a study uses, with the cells that have yet to be placed.

    They are in the order of their first rows.

    Attributes:
        table: A row for each call, which is the one that best says where it was.
        received: When each call came in: the earliest time of its rows.
        units: Every row of those calls.
        first_units: For each call, the position in `units` of the first to arrive or,
            if none did, of the last to be free.
        hours: The period's hours that it covers, counted from the start of 1970.
        account: What became of every row of the file.
    """

    table: Table
    received: Received
    units: UnitRows
    first_units: Positions
    hours: Counts
    account: RowAccount

    @classmethod
    def read(cls, table: Table, settings: CallsTable, locate: Locate) -> "ParsedLog":
        """Read a log's times, join its rows into calls, and keep those asked for.

        Args:
            table: Every row of the log.
            settings: The keys of `[calls]`.
            locate: Finds the place, for a log in UTC.

        Raises:
            InputError: The times cannot be read, or no call is left.
        """
        received, events = read_time_columns(table, settings, locate)
        incidents = incident_codes(table)
        if incidents is not None and np.isnan(received.seconds).any():
            received = _selected(received, rows_with_the_time(incidents, received))
        if "dispatch" in events:
            received = or_when_dispatched(table, received, events["dispatch"])
        durations = read_durations(table, received, events)

        filters = {
            "as given again in a later file": ~repeated_in_later_file(table, received),
            "with no readable time": ~np.isnan(received.seconds),
            "as a further exposure of a fire": ~is_exposure(table),
        }
        kept, account = _sifted(table, filters, RowAccount.opened(table))
        if not kept.all():
            table = table.rows(kept)
            received = _selected(received, kept)
            durations = _selected(durations, kept)

        calls: Positions = np.arange(len(table))
        if incidents is not None:
            calls = calls_of_rows(table, incidents[kept], received)
        if calls.max() + 1 == len(table) and "incident" not in table.source.columns:
            calls = calls_by_time_and_place(table, received.seconds)
        units = UnitRows(table, calls, durations)
        return _joined(*_jobs(units, received, account), settings)._as_asked(settings)

    def keeping(self, filters: dict[str, Mask]) -> "ParsedLog":
        """Return the calls that pass every filter, and set aside the rows of the rest.

        Args:
            filters: Which calls pass, under words that describe those that fail, such
                as "outside the regions". A call is counted under the first that it
                fails.

        Raises:
            InputError: No call is left.
        """
        units = self.units
        of_rows = {reason: passed[units.calls] for reason, passed in filters.items()}
        kept_rows, account = _sifted(units.table, of_rows, self.account)
        if kept_rows.all():
            return self
        kept = kept_rows[self.first_units]
        n_calls = int(kept.sum())
        rows = units.table.rows(kept_rows)
        return ParsedLog(
            table=rows if self.table is units.table else self.table.rows(kept),
            received=_selected(self.received, kept),
            units=UnitRows(
                table=rows,
                calls=_renumbered(units.calls[kept_rows], kept),
                durations=_selected(units.durations, kept_rows),
            ),
            first_units=_renumbered(self.first_units[kept], kept_rows),
            hours=self.hours,
            account=replace(
                account, used=n_calls, merged=int(kept_rows.sum()) - n_calls
            ),
        )

    def _as_asked(self, settings: CallsTable) -> "ParsedLog":
        """Keep the period and the types that `[calls]` asks for."""
        file = self.table.name
        seconds = self.received.seconds
        filters = {
            "outside the dates, days or hours": in_period(seconds, settings),
            "with a stray date": np.isin(seconds // HOUR, self.hours),
        }
        if settings.types:
            rows = matching(self.units.table, "type", settings.types, "calls.types")
            filters["of other types"] = np.bincount(self.units.calls, rows) > 0
        log = self.keeping(filters)
        for kind in LONGEST_MINUTES:
            minutes = log.units.durations.of_kind(kind)[log.first_units]
            warn_of_overlong(minutes, kind, file)
        return log


def _jobs(
    units: UnitRows, received: Received, account: RowAccount
) -> tuple[UnitRows, Received, RowAccount]:
    """Keep one row for each job that a vehicle did."""
    table, calls, durations = units
    is_repeat, is_late = clashing_jobs(table, calls, received, durations)
    if is_late.any():
        durations = durations.without_close(is_late)
        warn(
            f"{table.name}: {counted(int(is_late.sum()), 'close time')} taken as "
            "blank, since the unit was on its next call by then "
            f"(row {listed(table.cells.index[is_late], 3)})."
        )
    filters = {
        "as a repeat of an earlier row": ~is_repeat,
        "with no unit sent": was_attended(table, calls, durations),
    }
    kept, account = _sifted(table, filters, account)
    if not kept.all():
        table, calls = table.rows(kept), numbered_calls(calls[kept])
        received, durations = _selected(received, kept), _selected(durations, kept)
    return UnitRows(table, calls, durations), received, account


def _joined(
    units: UnitRows, received: Received, account: RowAccount, settings: CallsTable
) -> ParsedLog:
    """Make calls of rows whose durations still run from each row's own time."""
    calls = units.calls
    earliest = least_of_each_call(calls, ~received.has_clock, received.instants)
    delays = (received.instants - received.instants[earliest][calls]) / 60
    durations = units.durations
    if delays.any():
        durations = durations.later_by(np.where(received.has_clock, delays, 0))
    # A unit whose time of arrival is unknown may have been first, so none stands in.
    arrival = np.nan_to_num(durations.arrival, nan=-1)
    first = least_of_each_call(calls, ~durations.has_arrived, arrival, -durations.close)

    table = units.table
    if len(first) < len(table):
        n_blank = np.zeros(len(table))
        for places in place_codes(table):
            n_blank += places == MISSING
        table = _taken(table, least_of_each_call(calls, n_blank, received.instants))
    received = _selected(received, earliest)
    return ParsedLog(
        table=table,
        received=received,
        units=units._replace(durations=durations),
        first_units=first,
        hours=hours_observed(received, settings, table.name),
        account=replace(account, used=len(first), merged=len(calls) - len(first)),
    )


def _sifted(
    table: Table, filters: dict[str, Mask], account: RowAccount
) -> tuple[Mask, RowAccount]:
    """Return which rows pass every filter, and the account with the others in it."""
    kept = np.ones(len(table), dtype=bool)
    phrases = []
    for reason, passed in filters.items():
        fails = kept & ~passed
        if fails.any():
            rows = table.rows(fails)
            account = account.with_set_aside(reason, rows)
            phrases.append(
                f"{len(rows):,} {reason} (row {listed(rows.cells.index, 3)})"
            )
        kept &= passed
    if phrases:
        of_rows = f"of {counted(account.total, 'row')}"
        sentence = f"{table.name}: {of_rows}, set aside {'; '.join(phrases)}."
        if not kept.any():
            raise InputError(f"{sentence} None is left. Check the keys of [calls].")
        warn(sentence)
    return kept, account


def _selected(columns: _Columns, rows: Mask | Positions) -> _Columns:
    selected: list[Any] = [values[rows] for values in columns]
    return type(columns)(*selected)


def _taken(table: Table, rows: Positions) -> Table:
    geometry = None if table.geometry is None else table.geometry.iloc[rows]
    return replace(table, cells=table.cells.rows(rows), geometry=geometry)


def _renumbered(positions: Positions, kept: Mask) -> Positions:
    """Turn positions among all into positions among those that are kept."""
    return (np.cumsum(kept) - 1)[positions]
