"""When each row's call came in, and when its unit was sent, left, arrived and closed.

Each of these moments may be in one column, or have its date in another. The call's
date may also be in three.
"""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.columns import example, has_one, header_of, report_unreadable
from sectorize.calls.settings import CallsTable
from sectorize.calls.time_checks import (
    MOST_UNDATED_SHARE,
    refuse_durations,
    refuse_twelve_hour_clock,
    refuse_untimed_files,
)
from sectorize.calls.times import (
    Received,
    Timestamps,
    holds_hours,
    read_timestamps,
    with_colons,
)
from sectorize.calls.zones import Locate, in_zone, without_zone
from sectorize.io.tables.headers import plain
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, counted, listed, warn

_EVENTS = ("dispatch", "departure", "arrival", "close")
_DATE_PARTS = ("year", "month", "day")
_A_TIME = "a time such as 2020-12-31 14:05"
_WORDS_FOR_TIME = re.compile("date|day|time|clock")
_SAYS_UTC = re.compile(r"(?i:(?<![a-z])utc(?![a-z]))|(?<=[a-z])U(?:TC|tc)(?![a-z])")


def read_time_columns(
    table: Table, settings: CallsTable, locate: Locate
) -> tuple[Received, dict[str, Timestamps]]:
    """Read every column of times, and put the calls on the local clock.

    Args:
        table: The log.
        settings: The keys of `[calls]`.
        locate: Finds the place, which may show that UTC is its local time.

    Returns:
        When each call came in, and whichever of `dispatch`, `departure`, `arrival` and
        `close` the log has, each joined with its own date column.

    Raises:
        InputError: The calls have no readable dates, or a named column has no times.
    """
    names = [name for name in ("date", "time") if table.expects(name)]
    for event in _EVENTS:
        names += _columns_of_event(table, event)
    cells = ((name, _time_cells(table, name, names)) for name in names)
    zone = ZoneInfo(settings.timezone) if settings.timezone else None
    columns = read_timestamps(
        cells, settings.date_order, table.name, settings.time_format, zone
    )
    columns = {name: _as_headed(table, name, times) for name, times in columns.items()}

    if clock := next((name for name in ("time", "dispatch") if name in columns), None):
        columns[clock] = _beside_its_date(table, clock, columns)

    events = {}
    for event in _EVENTS:
        if times := _event_times(table, columns, event):
            events[event] = times
    received = _time_received(table, columns, events.get("dispatch"))
    refuse_untimed_files(table, received)
    call_days = received.seconds // DAY * DAY
    for event in filter(columns.__contains__, events):
        events[event] = _without_export_date(table, event, events[event], call_days)
    if settings.hours and not received.has_clock.any():
        raise InputError(
            f"calls.hours needs the time of day, and {table.name} has none. "
            'Name it with calls.columns = { time = "..." }.'
        )
    if received.has_clock.any() and _has_only_hours(table, received):
        warn(
            f"{table.name} gives only the hour of each call, so no lead time or "
            "response is measured from it."
        )
        received = received._replace(has_clock=np.zeros(len(table), dtype=bool))
    if not settings.hours:
        refuse_twelve_hour_clock(table, received)
    if zone:
        received, events = in_zone(received, events, zone)
    else:
        received = without_zone(received, events, locate, table.name)
    for event, times in events.items():
        refuse_durations(table, event, times, received)
    return received, events


def or_when_dispatched(
    table: Table, received: Received, dispatch: Timestamps
) -> Received:
    """Count a call with no time of its own when its unit was sent, as it was work."""
    sent = dispatch.days + dispatch.clocks
    is_untimed = np.isnan(received.seconds) & ~np.isnan(sent)
    if not is_untimed.any():
        return received
    warn(
        f"{table.name}: {counted(int(is_untimed.sum()), 'row')} with no time of call "
        f"(row {listed(table.cells.index[is_untimed], 3)}) counted at the dispatch, "
        "with no lead time or response."
    )
    # A log is mostly in order of time, so a row has the clock of the one before it.
    known = pd.Series(received.offsets).mask(np.isnan(received.seconds))
    offsets = np.where(is_untimed, known.ffill().bfill(), received.offsets)
    sent += np.nan_to_num(offsets - dispatch.offsets)
    return received._replace(
        seconds=np.where(is_untimed, sent, received.seconds),
        offsets=offsets,
        has_clock=received.has_clock & ~is_untimed,
    )


def _as_headed(table: Table, name: str, times: Timestamps) -> Timestamps:
    """Take a column's times for UTC if its header says so, as `CallTimeUTC` does."""
    if not _SAYS_UTC.search(header_of(table, name)):
        return times
    return times._replace(offsets=np.nan_to_num(times.offsets))


def _time_cells(table: Table, name: str, names: list[str]) -> pd.Series:
    """Return the cells of one of `names`, with colons if it has bare clock times."""
    cells = table.text(name)
    has_date_column = "date" in names or _has_date_parts(table)
    is_beside_a_date = has_date_column or f"{name}_date" in names
    if not is_beside_a_date or name.endswith("date"):
        return cells
    # An hour is no use for a duration, and such a column may as well hold flags.
    return with_colons(cells) if name == "time" or not holds_hours(cells) else cells


def _beside_its_date(
    table: Table, name: str, columns: dict[str, Timestamps]
) -> Timestamps:
    """Return the calls' clock times, less any date that other columns give better."""
    times, date = columns[name], columns.get("date")
    # Joining three columns is slow, and is needless unless this one has a single date.
    if not date and _has_date_parts(table) and pd.Series(times.days).nunique() == 1:
        date = _date_from_parts(table)
    return _without_export_date(table, name, times, date.days) if date else times


def _without_export_date(
    table: Table, name: str, times: Timestamps, call_days: Floats
) -> Timestamps:
    """Drop the date that a program gave bare clock times: the day of the export."""
    differs = np.abs(times.days - call_days) > 0
    is_compared = ~np.isnan(times.days - call_days)
    if differs.sum() <= is_compared.sum() / 2:
        return times
    own, of_calls = (
        len(pd.unique(days[is_compared])) for days in (times.days, call_days)
    )
    if own > of_calls / 2:
        return times
    warn(
        f"{table.name}: only the time of day is read from '{header_of(table, name)}', "
        f"since it has {counted(own, 'date')} for the calls of {of_calls:,} days."
    )
    return times._replace(days=np.full(len(table), np.nan))


def _has_only_hours(table: Table, received: Received) -> bool:
    if (received.seconds % HOUR > 0).any():
        return False
    if table.expects("time"):
        return holds_hours(table.text("time"))
    return table.expects("hour") and not table.expects("minute")


def _columns_of_event(table: Table, event: str) -> list[str]:
    """Return our names for an event's column and for its date's, where they exist."""
    date = f"{event}_date"
    # Two rival columns of dispatches get only a notice. For the other events they are
    # an error, since passing over them would leave a study with no service times.
    has_event = has_one(table, event) if event == "dispatch" else table.expects(event)
    if not has_event:
        return [date] if has_one(table, date) else []
    if table.source.columns.get(date):
        return [event, date]

    # A date belongs to a clock time only if their headers differ in no other word.
    header = header_of(table, event)
    subject = _subject(header)
    dates = [table.headers[column] for column in table.candidates(date)]
    if len(dates) == 1 and _subject(dates[0]) == subject:
        return [event, date]
    for other in table.headers:
        is_a_date = re.search("date|day", plain(other)) and other != header
        if (
            is_a_date
            and _subject(other) == subject
            and date not in table.source.columns
        ):
            warn(
                f"{table.name}: the column '{other}' is not used. If it is the date of "
                f"'{header}', set calls.columns = {{ {date} = \"{other}\" }}."
            )
    return [event]


def _subject(header: str) -> str:
    return _WORDS_FOR_TIME.sub("", plain(header))


def _event_times(
    table: Table, columns: dict[str, Timestamps], event: str
) -> Timestamps | None:
    """Join an event's columns, with notices of the cells that give no time."""
    names = [name for name in (event, f"{event}_date") if name in columns]
    if not names:
        return None
    for name in names:
        report_unreadable(table, name, columns[name].is_unreadable, _A_TIME)
        _warn_of_nulls(table, name, columns[name].is_null)

    times = columns[names[0]]
    if not times.has_clocks:
        if not np.isnan(times.days).all():
            header = header_of(table, names[0])
            warn(f"{table.name}: '{header}' has no times of day, so it is not used.")
        return None
    if len(names) == 1:
        return times
    dates = columns[names[-1]]
    lacks_date = np.isnan(times.days) & (dates.is_null | dates.is_unreadable)
    return times._replace(
        days=np.where(np.isnan(times.days), dates.days, times.days),
        clocks=np.where(lacks_date, np.nan, times.clocks),
    )


def _warn_of_nulls(table: Table, name: str, is_null: Mask) -> None:
    if is_null.any():
        warn(
            f"{table.name}, column '{header_of(table, name)}': "
            f"{counted(int(is_null.sum()), 'null date')} taken as blank, such as "
            f"{example(table, name, is_null)}."
        )


def _time_received(
    table: Table, columns: dict[str, Timestamps], dispatch: Timestamps | None
) -> Received:
    """Join the date and the time of day, either of whose columns may hold both."""
    date = columns.get("date")
    time = columns.get("time")
    if date and time:
        _compare_date_and_time(table, date, time)
    lacks_dates = time is None or np.isnan(time.days).all()
    if date is None and lacks_dates and _has_date_parts(table):
        date = _date_from_parts(table)
    if time is None and not (date and date.has_clocks):
        time = _stand_in_for_time(table, dispatch, has_date=date is not None)
    time = time or date
    if time is None:
        raise _no_time_column(table)
    date = date or time
    if date.has_clocks and np.isnan(time.clocks).all() and not time.is_unreadable.any():
        time = date

    days = np.where(np.isnan(time.days), date.days, time.days)
    _refuse_unread(table, columns, np.isnan(days), time.is_unreadable)
    is_local = np.ones(len(days), dtype=bool)
    if not time.has_clocks:
        warn(
            f"{table.name} gives its calls no time of day, so no lead time or response "
            'is measured from one. If it has one, set calls.columns = { time = "..." }.'
        )
        return Received(days, time.offsets, ~is_local, is_local)

    # A spreadsheet writes midnight as the date alone, but so may a log that lost it.
    is_date_alone = np.isnan(time.clocks) & ~np.isnan(time.days)
    if is_date_alone.any():
        warn(
            f"{table.name}: {counted(int(is_date_alone.sum()), 'row')} with a date "
            f"alone (row {listed(table.cells.index[is_date_alone], 3)}) counted at "
            "midnight, with no lead time or response measured from then."
        )
    seconds = days + np.where(is_date_alone, 0, time.clocks)
    return Received(seconds, time.offsets, ~np.isnan(time.clocks), is_local)


def _has_date_parts(table: Table) -> bool:
    is_named = any(table.source.columns.get(part) for part in _DATE_PARTS)
    return table.has(*_DATE_PARTS) or (is_named and table.expects("day"))


def _date_from_parts(table: Table) -> Timestamps:
    year, month, day = (table.text(part) for part in _DATE_PARTS)
    return _read_joined(table, day + "-" + month + "-" + year)


def _stand_in_for_time(
    table: Table, dispatch: Timestamps | None, has_date: bool
) -> Timestamps | None:
    """Return the calls' times from columns of hours and minutes, or of dispatches."""
    if has_date and table.expects("hour") and table.expects("minute"):
        minutes = table.text("minute")
        minutes = minutes.where(minutes == "", minutes.str.zfill(2))
        return _read_joined(table, table.text("hour") + ":" + minutes)
    if dispatch:
        warn(
            f"{table.name} has no time of call, so the earliest dispatch stands in for "
            "it, and responses leave out the handling of the call. If it has one, set "
            'calls.columns = { time = "..." }.'
        )
    elif has_date and table.expects("hour"):
        return _read_joined(table, with_colons(table.text("hour")))
    return dispatch


def _read_joined(table: Table, cells: pd.Series) -> Timestamps:
    return read_timestamps([("joined", cells)], "day-first", table.name)["joined"]


def _compare_date_and_time(table: Table, date: Timestamps, time: Timestamps) -> None:
    """Compare two columns that say the same thing.

    Raises:
        InputError: Both have many dates, and most are further apart than a shift's.
    """
    is_apart = np.abs(date.days - time.days) > DAY
    if (
        is_apart.mean() > 1 / 2
        and len(pd.unique(date.days)) > len(pd.unique(time.days)) / 2
    ):
        raise InputError(
            f"{table.name}: '{header_of(table, 'date')}' and "
            f"'{header_of(table, 'time')}' are days apart in most rows. Switch off the "
            'wrong one, with calls.columns = { date = "" } or { time = "" }.'
        )
    differs = np.abs(date.days - time.days) > 0
    if date.has_clocks:
        differs |= (date.clocks > 0) & (np.abs(date.clocks - time.clocks) >= HOUR)
    if differs.any():
        warn(
            f"{table.name}: '{header_of(table, 'date')}' and "
            f"'{header_of(table, 'time')}' disagree in "
            f"{counted(int(differs.sum()), 'row')} "
            f"(row {listed(table.cells.index[differs], 3)}). The second is followed."
        )


def _refuse_unread(
    table: Table, columns: dict[str, Timestamps], undated: Mask, unreadable: Mask
) -> None:
    if "time" in columns and unreadable.mean() > MOST_UNDATED_SHARE:
        cause = (
            f"is not {_A_TIME}. Give its form with calls.time_format, or name the "
            'right column with calls.columns = { time = "..." }'
        )
        table.refuse(table.column("time"), (unreadable, cause))
    if undated.mean() <= MOST_UNDATED_SHARE:
        return
    if "date" not in columns and _has_date_parts(table):
        cause = "makes no date with its month and year. Correct one of the three"
        table.refuse(table.column("day"), (undated, cause))
    cause = (
        "holds no date that can be read. Write 2020-12-31, give its form with "
        "calls.time_format, or name the date column with calls.columns = "
        '{ date = "..." }, or its year, month and day likewise'
    )
    names = ("date", "time", "dispatch", "dispatch_date")
    name = next(name for name in names if name in columns)
    table.refuse(table.column(name), (undated, cause))


def _no_time_column(table: Table) -> InputError:
    # No header is suggested, since the nearest spelling is as often the closing time.
    return InputError(
        f"{table.name} has no column 'time', for when each call came in. Its columns "
        f"are {listed(filter(None, table.headers), 15)}. "
        'Set calls.columns = { time = "..." }, with date = "..." if that is apart.'
    )
