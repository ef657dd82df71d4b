"""Parse dates, and tell day-first from month-first without guessing."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from sectorize.model.errors import InputError

DateOrder = Literal["day-first", "month-first"]
"""How to read a date such as 03/04/2020."""

# Formats of a date as `_normalised` writes it.
_CLEAR_FORMATS = (
    "%Y %m %d",
    "%d %b %Y",
    "%b %d %Y",
    "%Y %b %d",
    "%d %b %y",
    "%b %d %y",
)
_YEAR_LAST_FORMATS = {
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
}
_YEAR_LAST = r"\d\d? \d\d? \d+"

_WORD = re.compile(r"\d+|[^-/., \d]+")
_FILLER = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b"
    r"|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b"
)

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
_MONTHS = {
    name[:length]: names[:3]
    for names in _MONTH_NAMES
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # Juin or juillet.
}

# Spreadsheets and databases write their first or last date where they have none: one
# in the year 1, 1753, 1899, 1900 or 1904, the start of Unix time, or one far ahead.
_REAL_YEARS = (1905, 2098)
_NULL_DAYS = pd.to_datetime(["1970-01-01", "1969-12-31"])
_NULL_OUT_OF_RANGE = r"(0+ 0+ 0+|(000[01]|9999) \w+ \w+|\w+ \w+ (000[01]|9999))"


def parse_dates(texts: pd.Series, order: DateOrder | None, file: str) -> pd.DataFrame:
    """Parse distinct texts that hold a day, a month, a year and perhaps a weekday.

    Returns:
        By text: `date`, which is missing if it is unreadable or null; `is_null`, for
        what a program writes in place of a missing date; and `is_year_last`, for a
        date in numbers such as 03/04/2020.

    Raises:
        InputError: No order is given, and the dates do not show it.
    """
    words = pd.Series(map(_normalised, texts.tolist()), index=texts, dtype=object)
    is_year_last = words.str.fullmatch(_YEAR_LAST)
    order = order or _evident_order(words[is_year_last], file)
    dates = _parse(words, _CLEAR_FORMATS + _YEAR_LAST_FORMATS[order])
    is_null = _is_null(dates) | words.str.fullmatch(_NULL_OUT_OF_RANGE)
    # A null date, such as 12/30/1899, may be written in the other order.
    is_null |= _is_null(_parse(words.where(dates.isna(), ""), ("%d %m %Y", "%m %d %Y")))
    return pd.DataFrame(
        {"date": dates.mask(is_null), "is_null": is_null, "is_year_last": is_year_last}
    )


def refuse_swapped(dates: pd.Series, is_year_last: pd.Series, file: str) -> None:
    """Refuse a column of dates, by text, that a spreadsheet has half converted.

    One that expects the other order swaps the day and month of the first twelve days
    of each month, and leaves the later days as text.
    """
    left, converted = dates[is_year_last].dropna(), dates[~is_year_last].dropna()
    if not left.dt.day.min() > 12 >= converted.dt.day.max():
        return
    swapped = pd.to_datetime(converted.dt.strftime("%Y-%d-%m"), format="%Y-%m-%d")
    restored = pd.concat([left, swapped])
    changed = converted.index[swapped != converted]
    if len(changed) and restored.max() - restored.min() <= dates.max() - dates.min():
        raise InputError(
            f"{file} writes the first twelve days of a month as '{changed[0]}' and the "
            f"others as '{left.index[0]}', so a spreadsheet seems to have swapped some "
            "days and months. Export it again, without saving it from a spreadsheet."
        )


def _normalised(text: str) -> str:
    """Reduce a date to its three parts, so that Fri, 1st May, 2020 is `1 may 2020`."""
    words = _WORD.findall(_FILLER.sub(" ", text.lower()))
    return " ".join(_MONTHS.get(word, word) for word in words) if words[2:] else ""


def _parse(words: pd.Series, formats: tuple[str, ...]) -> pd.Series:
    texts = words.to_numpy()
    dates = np.full(len(texts), "NaT", dtype="datetime64[s]")
    for form in formats:
        if (unread := np.isnat(dates) & (texts != "")).any():
            dates[unread] = pd.to_datetime(texts[unread], format=form, errors="coerce")
    return pd.Series(dates, words.index)


def _is_null(dates: pd.Series) -> pd.Series:
    is_real = dates.dt.year.between(*_REAL_YEARS) & ~dates.isin(_NULL_DAYS)
    return dates.notna() & ~is_real


def _evident_order(words: pd.Series, file: str) -> DateOrder:
    """Tell the order of year-last dates from those that can be read only one way."""
    if words.empty:
        return "day-first"
    by_day, by_month = (_parse(words, forms) for forms in _YEAR_LAST_FORMATS.values())
    is_real = ~_is_null(by_day) & ~_is_null(by_month)
    _refuse_short_year_first(words, file)
    day_first = words.index[is_real & by_day.notna() & by_month.isna()]
    month_first = words.index[is_real & by_day.isna() & by_month.notna()]
    ambiguous = words.index[is_real & by_day.notna() & (by_day != by_month)]
    if len(day_first) and len(month_first):
        raise InputError(
            f"{file} writes dates both ways: '{day_first[0]}' and '{month_first[0]}'. "
            "Export it again with one form."
        )
    if len(ambiguous) and not len(day_first) and not len(month_first):
        raise InputError(
            f"{file}: the date '{ambiguous[0]}' is ambiguous. "
            'Set calls.date_order to "day-first" or "month-first".'
        )
    return "month-first" if len(month_first) else "day-first"


def _refuse_short_year_first(words: pd.Series, file: str) -> None:
    """Refuse dates such as 23/03/10 whose last number varies as a day would."""
    dates = _parse(words, ("%y %m %d",)).dropna()
    is_month_first = _parse(words, ("%m %d %y",)).dt.day > 12
    n_days, n_years = dates.dt.day.nunique(), dates.dt.year.nunique()
    # A real log has more days of the month than years, unless it is only a few rows.
    if n_days > n_years + 1 and not is_month_first.any():
        raise InputError(
            f"{file}: dates such as '{dates.index[0]}' seem to start with the year, "
            f"since their last number takes {n_days} values and their first only "
            f'{n_years}. If so, set calls.time_format, as in "%y/%m/%d %H:%M". If the '
            'year comes last, set calls.date_order to "day-first" or "month-first".'
        )
