"""Parse columns of dates, clock times or both.

A cell is split into its date and its clock time. A log has few distinct values of
either, so each is parsed only once. A cell with a part that cannot be read gives
nothing at all.
"""

import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.calls.clocks import DAY, parse_clocks
from sectorize.calls.dates import DateOrder, parse_dates, refuse_swapped
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.distinct import Distinct
from sectorize.io.tables.numbers import is_blank
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError

_USUAL_START = r"[0-9./-]{9}[0-9][T ]\d\d:\d\d"
_USUAL_FORMS = {
    # 2020-12-31 14:05:00.123, whose fraction of a second is cut off
    rf"({_USUAL_START}(:\d\d(\.\d+)?)?)?": 19,
    # 12/31/2020 02:05:00 PM and 2020-12-31T14:05:00+01:00
    rf"({_USUAL_START}(:\d\d)?( [AP]M|Z|[-+][0-9:]{{2,5}})?)?": 25,
}
"""Patterns of cells that have ten characters of date, and where the clock ends."""

_DATE_AND_CLOCK = (
    r"^(?P<date>|.*?\d\.?)(?:(?:^|T| at |[ ,:@-]+)"
    r"(?P<clock>\d\d?(?:[:h]\d\d| ?[AaPp][Mm]\b).*))?$"
)

_YYYYMMDD = r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)"
_REWRITES = {
    # 20201231T140500, 202012311405 and 20201231
    rf"^{_YYYYMMDD}[T ]?(\d\d)(\d\d)(\d\d)(Z|[-+].*|)$": r"\1-\2-\3 \4:\5:\6\7",
    rf"^{_YYYYMMDD}[T ]?(\d\d)(\d\d)$": r"\1-\2-\3 \4:\5",
    rf"^{_YYYYMMDD}($|[T ,:@-])": r"\1/\2/\3\4",
    # NFIRS writes 123120201405 and 12312020, and spreadsheets drop a leading zero.
    r"^([0-3]?\d)([0-3]\d)((?:19|20)\d\d)(\d\d)(\d\d)$": r"\1/\2/\3 \4:\5",
    r"^(\d\d?)(\d\d)((?:19|20)\d\d)$": r"\1/\2/\3",
    # 31-DEC-20 14.05.00, 31.12.2020 14.05 and 12/31/2020 1405
    r"^(\w+[-/.]\w+[-/.]\w+) (\d\d?)\.(\d\d)\.(\d\d)": r"\1 \2:\3:\4",
    r"^(\w+[-/.]\w+[-/.]\w+) (\d\d?)\.?(\d\d)$": r"\1 \2:\3",
    # Thu Dec 31 14:05:00 EST 2020
    r"^(\w+ \w+ +\d+) (\d+:.*) (\d{4})$": r"\1 \3 \2",
}
"""Patterns of rarer forms, and how to write each as a date and then a clock time."""

_LEAST_UNIX_TIME = 3e8

# A bare number's size tells its unit. Each range of dates runs from about 1980 to 2100.
_NUMBER_RANGES = (
    # From, until, the number of 1 January 1970, and the seconds in one
    (0, 1, 0, DAY),  # A fraction of a day
    (29_000, 73_000, 25_569, DAY),  # A spreadsheet's serial day
    (_LEAST_UNIX_TIME, 4e9, 0, 1),  # Unix seconds
    (3e11, 4e12, 0, 0.001),  # Unix milliseconds
)
_NUMBER = r"(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


class Timestamps(NamedTuple):
    """A column of times, in seconds. Each array has shape (rows,).

    Attributes:
        days: The start of the day, since 1970. NaN where there is no date.
        clocks: The time since midnight. NaN where there is no clock time. These and the
            offsets are whole and small, so single precision holds them exactly.
        offsets: How far the clock is ahead of UTC. NaN where no zone is written.
        is_null: Whether the cell is what a program writes in place of a missing time.
        is_unreadable: Whether the cell holds anything else that is not a time.
    """

    days: Floats
    clocks: Floats
    offsets: Floats
    is_null: Mask
    is_unreadable: Mask

    @property
    def has_clocks(self) -> bool:
        """Whether it gives times of day. A column of midnights holds only dates."""
        return bool((self.clocks > 0).any())


class Received(NamedTuple):
    """When each row's call came in. Each array has shape (rows,).

    Attributes:
        seconds: The time on the local clock, since 1970. It is midnight where there
            is only a date, and NaN where there is no readable time.
        offsets: How far that clock is ahead of UTC, or NaN if that is not known.
        has_clock: Whether the time of day is known to the minute.
        is_local: False for a time in UTC at a place whose zone is not given. Its clock
            is then a guess, which serves only to count whole days.
    """

    seconds: Floats
    offsets: Floats
    has_clock: Mask
    is_local: Mask

    @property
    def instants(self) -> Floats:
        """The times on one clock, which is UTC where offsets are known."""
        return self.seconds - np.nan_to_num(self.offsets)


def read_timestamps(
    columns: Iterable[tuple[str, pd.Series]],
    date_order: DateOrder | None,
    file: str,
    time_format: str | None = None,
    zone: ZoneInfo | None = None,
) -> dict[str, Timestamps]:
    """Read columns of dates, clock times or both, and return them by name.

    Args:
        columns: Any name for each column, and its cells, which are not held for long.
        date_order: With None, the dates of all the columns together must show it.
        file: The log's name, for errors.
        time_format: The only form of each column in which it fits any cell.
        zone: The zone of the place, which settles what its own abbreviations mean.

    Raises:
        InputError: The order of day and month is not evident, or `time_format` fits
            no cell.
    """
    split = {}
    is_format_used = False
    for name, cells in columns:
        if (is_word := is_blank(cells) & (cells != "").to_numpy(dtype=bool)).any():
            cells = cells.mask(is_word, "")
        if time_format and (in_iso := _as_iso(cells, time_format)) is not None:
            cells, is_format_used = in_iso, True
        split[name] = _split(cells)
    if time_format and split and not is_format_used:
        raise InputError(
            f"calls.time_format: '{time_format}' fits no date or time in {file}. It "
            'must describe a whole cell, as "%y/%m/%d %H:%M" does 20/12/31 14:05.'
        )
    texts = [dates.texts[~_is_number(dates.texts)] for dates, _ in split.values()]
    distinct = pd.concat([pd.Series([""], dtype=TEXT), *texts]).drop_duplicates()
    calendar = parse_dates(distinct, date_order, file)
    return {
        name: _parse(*split.pop(name), calendar, file, zone) for name in list(split)
    }


def holds_hours(cells: pd.Series) -> bool:
    """Return whether a column has nothing but numbers of one or two digits."""
    is_short = cells.str.fullmatch("[0-9]{1,2}").to_numpy(dtype=bool)
    return bool(is_short.any() and (is_short | is_blank(cells)).all())


def with_colons(cells: pd.Series) -> pd.Series:
    """Rewrite a column of HHMMSS, HHMM or hours, which may lack leading zeros."""
    is_digits = cells.str.fullmatch("[0-9]{1,6}")
    if not is_digits.any() or is_digits.sum() <= (~is_blank(cells)).sum() / 2:
        return cells
    width = 2 * math.ceil(cells[is_digits].str.len().max() / 2)
    hhmmss = cells.str.zfill(width) + "0" * (6 - width)
    clocks = hhmmss.str[:2] + ":" + hhmmss.str[2:4] + ":" + hhmmss.str[4:]
    return clocks.where(is_digits, cells)


def _as_iso(cells: pd.Series, time_format: str) -> pd.Series | None:
    """Rewrite a column in ISO 8601, or return None if the format fits no cell."""

    def rewritten(text: str) -> str:
        # Unlike pandas, this keeps each cell's own offset and its local time.
        try:
            return datetime.datetime.strptime(text, time_format).isoformat()
        except (ValueError, re.error):
            return text and "?"

    texts, of_row = Distinct.of(cells)
    in_iso = pd.Series(map(rewritten, texts.tolist()), dtype=TEXT)
    return None if in_iso.isin(["", "?"]).all() else in_iso.take(of_row)


def _split(cells: pd.Series) -> tuple[Distinct, Distinct]:
    """Return a column's dates and its clock times. A bare number is among the dates."""
    parts = _sliced(cells) or _searched(cells)
    dates, clocks = (
        Distinct.of(pd.Series(part.cast(pa.large_string()).fill_null("?"), dtype=TEXT))
        for part in parts
    )
    return dates, clocks


def _sliced(cells: pd.Series) -> list[pa.Array] | None:
    """Split a column in a usual form by its bytes, which is quicker than a search."""
    for pattern, clock_end in _USUAL_FORMS.items():
        if all(some.str.fullmatch(pattern).all() for some in (cells.head(), cells)):
            raw = pa.array(cells).cast(pa.large_binary())
            return [pc.binary_slice(raw, 0, 10), pc.binary_slice(raw, 11, clock_end)]
    return None


def _searched(cells: pd.Series) -> list[pa.Array]:
    rare = cells[cells.str.match(f"({'|'.join(_REWRITES)})")]
    for pattern, replacement in _REWRITES.items():
        if (fits := rare.str.match(pattern)).any():
            cells = cells.str.replace(pattern, replacement, regex=True)
            rare = rare[~fits]
    if parts := _sliced(cells):
        return parts
    found = pc.extract_regex(pa.array(cells), _DATE_AND_CLOCK)
    return [pc.struct_field(found, name) for name in ("date", "clock")]


def _parse(
    dates: Distinct,
    times: Distinct,
    calendar: pd.DataFrame,
    file: str,
    zone: ZoneInfo | None,
) -> Timestamps:
    """Join a column's two parts, given what `parse_dates` made of its dates."""
    is_number = _is_number(dates.texts)
    known = calendar.loc[dates.texts[~is_number]]
    seconds = np.empty(len(is_number))
    is_unix = np.zeros(len(is_number), dtype=bool)
    seconds[is_number], is_unix[is_number] = _read_numbers(dates.texts[is_number])
    seconds[~is_number] = (known["date"] - pd.Timestamp(0)).dt.total_seconds()
    if known["is_year_last"].any():
        moments = pd.Series(pd.to_datetime(seconds // DAY, unit="D"), dates.texts)
        is_year_last = calendar["is_year_last"].reindex(dates.texts, fill_value=False)
        refuse_swapped(moments.where(seconds >= DAY), is_year_last, file)
    is_null = np.zeros(len(is_number), dtype=bool)
    is_null[~is_number] = known["is_null"]
    is_bad = (dates.texts != "").to_numpy(dtype=bool) & np.isnan(seconds) & ~is_null

    clocks, offsets = parse_clocks(times.texts, zone)
    clocks = clocks[times.of_row]
    has_clock = (times.texts != "").to_numpy(dtype=bool)[times.of_row]
    is_number, is_null, is_bad, is_zero = (
        flags.take(dates.of_row) if flags.any() else np.zeros(len(clocks), dtype=bool)
        for flags in (is_number, is_null, is_bad, seconds == 0)
    )
    is_unreadable = is_bad | (has_clock & (np.isnan(clocks) | is_number))

    days = np.where(seconds // DAY == 0, np.nan, seconds // DAY * DAY)[dates.of_row]
    clocks[is_number] = seconds[dates.of_row[is_number]] % DAY

    # A spreadsheet gives every bare clock time a null date. Among real dates, though,
    # a null date or a zero stands for a time that is missing.
    if np.isnan(days).all():
        is_null &= np.isnan(clocks) | ~(clocks > 0).any()
    else:
        is_null |= is_zero

    days[is_null | is_unreadable] = np.nan
    clocks[is_null | is_unreadable] = np.nan
    if np.isnan(offsets).all():  # Most logs write no zone, and this takes no memory.
        offsets = np.broadcast_to(np.float32("nan"), len(days))
    else:
        offsets = offsets[times.of_row]
    if is_unix.any():
        offsets = np.where(is_unix[dates.of_row], np.float32(0), offsets)
    return Timestamps(days, clocks, offsets, is_null & ~is_unreadable, is_unreadable)


def _is_number(texts: pd.Series) -> Mask:
    return np.asarray(texts.str.fullmatch(_NUMBER), dtype=bool)


def _read_numbers(texts: pd.Series) -> tuple[Floats, Mask]:
    """Return the seconds since 1970, or NaN, and which numbers are Unix time."""
    numbers = np.asarray(pa.array(texts.str.replace(",", ".")).cast(pa.float64()))
    seconds = np.full(len(numbers), np.nan)
    for least, most, epoch, unit in _NUMBER_RANGES:
        within = (numbers >= least) & (numbers < most)
        seconds[within] = (numbers[within] - epoch) * unit
    return seconds.round(), (numbers >= _LEAST_UNIX_TIME) & ~np.isnan(seconds)
