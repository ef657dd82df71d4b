"""Columns of dates, clock times or both.

A cell is split into its date and its clock time. A log has few distinct values of
either, so each is parsed only once. A cell with a part that cannot be read gives
nothing at all.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.calls.clocks import DAY, HOUR, Clock, read_clock
from sectorize.calls.dates import DateOrder, Day, evident_order, read_day
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.distinct import Distinct
from sectorize.io.tables.numbers import is_blank
from sectorize.model.arrays import Floats, Mask

_USUAL_START = "[0-9./-]{9}[0-9./][T ][0-9]{2}:[0-9]{2}"
_USUAL_FORMS = {
    # 2020-12-31 14:05:00.123, whose fraction of a second is cut off
    rf"({_USUAL_START}(:[0-9]{{2}}(\.[0-9]+)?)?)?": 19,
    # 12/31/2020 02:05:00 PM and 2020-12-31T14:05:00+01:00
    rf"({_USUAL_START}(:[0-9]{{2}})?( [AP]M|Z|[-+][0-9:]{{2,5}})?)?": 25,
}
"""Patterns of cells that have ten characters of date, and where the clock ends."""

_USUAL_CLOCK = "([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]"
_BEFORE_CLOCK = r"(?:^|T| at |[ ,:@-]+)"
_FROM_CLOCK_ON = r"[0-9]{1,2}(?:[:h][0-9]{2}| ?[AaPp][Mm]\b).*$"

_COMPACT_DATE = r"((?:19|20)\d\d(?:0[1-9]|1[0-2])\d\d)"
_PARTED_DATE = r"(\w+[-/.]\w+[-/.]\w+)"
_REWRITES = {
    # 20201231T140500 and 202012311405
    rf"^{_COMPACT_DATE}[T ]?(\d\d)(\d\d)(\d\d)(Z|[-+].*|)$": r"\1 \2:\3:\4\5",
    rf"^{_COMPACT_DATE}[T ]?(\d\d)(\d\d)$": r"\1 \2:\3",
    # NFIRS writes 123120201405 and 12312020, and spreadsheets drop a leading zero.
    r"^(\d\d?)(\d\d)((?:19|20)\d\d)(\d\d)(\d\d)$": r"\1/\2/\3 \4:\5",
    r"^(\d\d?)(\d\d)((?:19|20)\d\d)$": r"\1/\2/\3",
    # 31-DEC-20 14.05.00, 31.12.2020 14.05 and 12/31/2020 1405
    rf"^{_PARTED_DATE} (\d\d?)\.(\d\d)\.(\d\d)": r"\1 \2:\3:\4",
    rf"^{_PARTED_DATE} (\d\d?)\.?(\d\d)$": r"\1 \2:\3",
    # Thu Dec 31 14:05:00 EST 2020
    r"^(\w+ \w+ +\d+) (\d+:.*) (\d{4})$": r"\1 \3 \2",
}
"""Patterns of rarer forms, and how to write each as a date and then a clock time."""

# A column's form is judged by about this many cells, so that a long one is searched
# only for the forms that it has.
_CELLS_FOR_A_FORM = 500

# The number that a spreadsheet gives to 1 January 1970.
_EPOCH_AS_SERIAL_DAY = 25_569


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


class _SplitColumn(NamedTuple):
    """The two parts of a column's cells. A bare number is among the dates."""

    dates: Distinct
    clocks: Distinct


def read_timestamps(
    columns: Iterable[tuple[str, pd.Series]], date_order: DateOrder | None, file: str
) -> dict[str, Timestamps]:
    """Read columns of dates, clock times or both.

    Args:
        columns: Any name for each column, and its cells, which are not held for long.
        date_order: With None, the dates of all the columns together must show it.
        file: The log's name, for errors.

    Returns:
        The times of each column, by its name.

    Raises:
        InputError: The order of day and month is not evident.
    """
    split = {name: _split(cells) for name, cells in columns}
    if date_order is None:
        dates = [date for each in split.values() for date in each.dates.texts.tolist()]
        date_order = evident_order(dict.fromkeys(dates), file)
    # The columns of a long log have the same dates and clocks, so they share the work.
    day_of = cache(partial(read_day, order=date_order))
    clock_of = cache(read_clock)
    return {name: _parse(split.pop(name), day_of, clock_of) for name in list(split)}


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


def _split(cells: pd.Series) -> _SplitColumn:
    is_word_for_none = is_blank(cells) & (cells != "").to_numpy(dtype=bool)
    if is_word_for_none.any():
        cells = cells.where(~is_word_for_none, "")
    for pattern, clock_end in _USUAL_FORMS.items():
        if cells.str.fullmatch(pattern).all():
            # Slicing avoids the searches that take most of the time on a large log.
            dates = Distinct.of(_ascii_slice(cells, 0, 10))
            return _SplitColumn(dates, Distinct.of(_ascii_slice(cells, 11, clock_end)))
    cells = _rewritten(cells)
    dates = Distinct.of(_date_parts(cells))
    return _SplitColumn(dates, Distinct.of(_clock_parts(cells)))


def _ascii_slice(cells: pd.Series, start: int, stop: int) -> pd.Series:
    """Slice by bytes, which is twice as quick as by characters."""
    sliced = pc.binary_slice(pa.array(cells).cast(pa.large_binary()), start, stop)
    return pd.Series(sliced.cast(pa.large_string()), dtype=TEXT)


def _rewritten(cells: pd.Series) -> pd.Series:
    """Rewrite a column that is mostly in one of the rarer forms."""
    filled = cells[(cells != "") & (cells != "0")]
    sample = filled.iloc[:: len(filled) // _CELLS_FOR_A_FORM + 1]
    for pattern, replacement in _REWRITES.items():
        if sample.str.match(pattern).sum() > len(sample) / 2:
            return cells.str.replace(pattern, replacement, regex=True)
    return cells


def _date_parts(cells: pd.Series) -> pd.Series:
    return cells.str.replace(_BEFORE_CLOCK + _FROM_CLOCK_ON, "", regex=True)


def _clock_parts(cells: pd.Series) -> pd.Series:
    pattern = f"^.*?{_BEFORE_CLOCK}({_FROM_CLOCK_ON})"
    clocks = cells.str.replace(pattern, r"\1", regex=True)
    clocks = clocks.where(cells.str.contains(_FROM_CLOCK_ON), "")
    # Fractions of a second would make every clock distinct.
    return clocks.str.replace(r"^(\d+:\d\d:\d\d)[.,:]\d+", r"\1", regex=True)


def _parse(
    column: _SplitColumn, day_of: Callable[[str], Day], clock_of: Callable[[str], Clock]
) -> Timestamps:
    numbers = _numbers_as_seconds(column.dates.texts)[column.dates.of_row]
    is_number = ~np.isnan(numbers) & ~_is_filled(column.clocks)
    numbers = numbers[is_number]

    days, has_null_date = _days(column.dates, day_of)
    clocks, offsets = _clocks(column.clocks, clock_of)
    days[is_number] = np.where(numbers >= DAY, numbers // DAY * DAY, days[is_number])
    clocks[is_number] = numbers % DAY

    has_bad_date = _is_filled(column.dates) & np.isnan(days) & ~has_null_date
    has_bad_clock = _is_filled(column.clocks) & np.isnan(clocks)
    is_unreadable = (has_bad_date & ~is_number) | has_bad_clock

    # A spreadsheet gives every bare clock time a null date. Among real dates, though,
    # a null date or a zero stands for a time that is missing.
    if np.isnan(days).all():
        has_no_clock = np.isnan(clocks) | ~(clocks > 0).any()
        is_null = has_null_date & has_no_clock
    else:
        is_null = has_null_date
        is_null[is_number] |= numbers == 0

    is_void = is_null | is_unreadable
    days[is_void] = np.nan
    clocks[is_void] = np.nan
    return Timestamps(days, clocks, offsets, is_null & ~is_unreadable, is_unreadable)


def _is_filled(part: Distinct) -> Mask:
    return np.asarray((part.texts != "").to_numpy(dtype=bool)[part.of_row])


def _clocks(
    clocks: Distinct, clock_of: Callable[[str], Clock]
) -> tuple[Floats, Floats]:
    """Return each row's seconds since midnight, and the offset of its zone."""
    texts = clocks.texts
    seconds = np.empty(len(texts), dtype=np.float32)
    offsets = np.full(len(texts), np.nan, dtype=np.float32)
    is_usual = texts.str.fullmatch(_USUAL_CLOCK).to_numpy(dtype=bool)
    hour, minute, second = (
        texts[is_usual].str.slice(at, at + 2).astype("int32[pyarrow]").to_numpy()
        for at in (0, 3, 6)
    )
    seconds[is_usual] = hour * HOUR + minute * 60 + second
    for at, text in texts[~is_usual].items():
        seconds[at], offsets[at] = clock_of(text)
    if np.isnan(offsets).all():  # Most logs write no zone, and this takes no memory.
        return seconds[clocks.of_row], np.broadcast_to(offsets[0], len(clocks.of_row))
    return seconds[clocks.of_row], offsets[clocks.of_row]


def _days(dates: Distinct, day_of: Callable[[str], Day]) -> tuple[Floats, Mask]:
    """Return each row's day in seconds since 1970, and whether it is a null date."""
    texts = dates.texts
    # A column of Unix times or serial days has as many distinct texts as rows.
    is_number = texts.str.fullmatch(r"\d{9,}|\d*[.,]\d+").to_numpy(dtype=bool)
    numbers = np.full(len(texts), np.nan)
    is_null = np.zeros(len(texts), dtype=bool)
    for at, text in texts[~is_number].items():
        numbers[at], is_null[at] = day_of(text)
    return (numbers * DAY)[dates.of_row], is_null[dates.of_row]


def _numbers_as_seconds(texts: pd.Series) -> Floats:
    """Read the texts that are bare numbers. Every other is NaN.

    A number's size tells its unit. Each range of dates runs from about 1980 to 2100.
    """
    parsed = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    numbers = parsed.to_numpy(float, na_value=np.nan)

    is_fraction_of_day = (numbers >= 0) & (numbers < 1)
    is_serial_day = (numbers >= 29_000) & (numbers < 73_000)
    is_unix_seconds = (numbers >= 3e8) & (numbers < 4e9)
    is_unix_milliseconds = (numbers >= 3e11) & (numbers < 4e12)

    seconds = np.full(len(texts), np.nan)
    seconds[is_fraction_of_day] = numbers[is_fraction_of_day] * DAY
    seconds[is_serial_day] = (numbers[is_serial_day] - _EPOCH_AS_SERIAL_DAY) * DAY
    seconds[is_unix_seconds] = numbers[is_unix_seconds]
    seconds[is_unix_milliseconds] = numbers[is_unix_milliseconds] / 1000
    return seconds.round()
