"""Dates as logs write them. A text is read whole or not at all."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from sectorize.model.errors import InputError

DateOrder = Literal["day-first", "month-first"]
"""How to read a date such as 03/04/2020."""

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\.?")
_LEADING_WEEKDAY = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?[., ]+", re.IGNORECASE
)
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b", re.IGNORECASE)
_SEPARATORS = re.compile(r"[-/., ]+|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)")

# In English, French, German, Spanish, Portuguese, Italian and Dutch.
_MONTH_NAMES = (
    "january janvier januar enero janeiro gennaio januari",
    "february février februar febrero fevereiro febbraio februari",
    "march mars märz mrz marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dezembro dicembre",
)
_SHORTEST_MONTH_NAME = 3

# Years of two digits run from 1970 to 2069.
_CENTURY_PIVOT = 70

# Spreadsheets and databases write their first or last date where they have none: one
# in the year 1, 1753, 1899, 1900 or 1904, the start of Unix time, or one far ahead.
_REAL_YEARS = range(1905, 2099)
_UNIX_EPOCH = datetime.date(1970, 1, 1)
_NULL_DAYS = ((1970, 1, 1), (1969, 12, 31))


class Day(NamedTuple):
    """What a date's text says.

    Attributes:
        number: The days since the start of 1970, or NaN if it names no real day.
        is_null: Whether it is what a program writes in place of a missing date.
    """

    number: float
    is_null: bool = False


class _Parts(NamedTuple):
    year: int
    month: int
    day: int


def read_day(text: str, order: DateOrder) -> Day:
    """Read a date that has its day, month and year, and nothing else but a weekday."""
    parts = _parts(_LEADING_WEEKDAY.sub("", text), order)
    if parts is None:
        return Day(math.nan)
    if _is_null(parts):
        return Day(math.nan, is_null=True)
    try:
        return Day((datetime.date(*parts) - _UNIX_EPOCH).days)
    except ValueError:
        return Day(math.nan)


def evident_order(dates: Iterable[str], file: str) -> DateOrder:
    """Tell day-first from month-first by the dates that can be only one of them.

    Raises:
        InputError: The dates show both orders, the order matters and none shows it, or
            they seem to start with a year of two digits.
    """
    dates = list(dates)
    _refuse_short_year_first(dates, file)
    day_first = []
    month_first = []
    unsettled = []
    for date in dates:
        found = _YEAR_LAST.fullmatch(_LEADING_WEEKDAY.sub("", date))
        if not found or read_day(date, "day-first").is_null:
            continue
        if read_day(date, "month-first").is_null:
            continue
        first, second, _ = map(int, found.groups())
        if second <= 12 < first <= 31:
            day_first.append(date)
        elif first <= 12 < second <= 31:
            month_first.append(date)
        elif first != second:
            unsettled.append(date)
    if day_first and month_first:
        raise InputError(
            f"{file} writes dates both ways: '{day_first[0]}' and '{month_first[0]}'. "
            "Export it again with one form."
        )
    if unsettled and not day_first and not month_first:
        raise InputError(
            f"{file}: the date '{unsettled[0]}' is ambiguous. "
            'Set calls.date_order to "day-first" or "month-first".'
        )
    return "month-first" if month_first else "day-first"


def full_year(digits: str) -> int:
    """Return the year that two or four digits stand for."""
    year = int(digits)
    if len(digits) > 2:
        return year
    return year + (2000 if year < _CENTURY_PIVOT else 1900)


def _refuse_short_year_first(dates: list[str], file: str) -> None:
    """Refuse dates such as 23/03/10 whose last number varies as a day would."""
    firsts = set()
    lasts = set()
    example = None
    for date in dates:
        found = _YEAR_LAST.fullmatch(_LEADING_WEEKDAY.sub("", date))
        if not found or len(found[3]) > 2:
            continue
        first, middle, last = map(int, found.groups())
        if 1 <= middle <= 12 and 1 <= last <= 31:
            firsts.add(first)
            lasts.add(last)
            example = example or date
        if 1 <= last <= 31 and 12 < middle <= 31:
            return  # The middle number is a day, so the year is last.
    # A real log has more days of the month than years, unless it is only a few rows.
    if len(lasts) > len(firsts) + 1:
        raise InputError(
            f"{file}: dates such as '{example}' seem to start with the year, since "
            f"their last number takes {len(lasts)} values and their first only "
            f"{len(firsts)}. Export them with years of four digits. If the year does "
            'come last, set calls.date_order to "day-first" or "month-first".'
        )


def _is_null(parts: _Parts) -> bool:
    is_zeros = parts.month == parts.day == 0
    return is_zeros or parts.year not in _REAL_YEARS or parts in _NULL_DAYS


def _parts(text: str, order: DateOrder) -> _Parts | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return _Parts(*(int(part) for part in found.groups() if part))
    if found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups()
        if order == "month-first":
            day, month = month, day
        return _Parts(full_year(year), int(month), int(day))
    return _parts_with_month_name(text)


def _parts_with_month_name(text: str) -> _Parts | None:
    """Read forms such as 1 May 2020, May 1st, 2020, 01MAY20 and 2020-May-01."""
    words = _SEPARATORS.split(_ORDINAL_ENDING.sub("", text).lower())
    words = [word for word in words if word not in ("", "de", "of")]
    numbers = [word for word in words if word.isdecimal()]
    names = [word for word in words if not word.isdecimal()]
    if len(numbers) != 2 or len(names) != 1:
        return None
    day, year = numbers
    if len(day) == 4:
        day, year = year, day
    month = _month_number(names[0])
    if month is None or len(day) > 2 or len(year) not in (2, 4):
        return None
    return _Parts(full_year(year), month, int(day))


def _month_number(word: str) -> int | None:
    """Return the one month whose name begins with this word."""
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    is_clear = len(months) == 1 and len(word) >= _SHORTEST_MONTH_NAME
    return months[0] if is_clear else None
