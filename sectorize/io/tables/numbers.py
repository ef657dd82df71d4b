"""Numbers as people write them.

The decimal mark is a point or a comma. Thousands are parted by the other one, by a
space or by an apostrophe.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.model.arrays import Floats, Mask

BLANKS = [
    *("", "-", "na", "n/a", "n.a.", "nan", "none", "nil", "null"),
    *("#n/a", "\\n", "<null>", "<na>"),
]
"""What people and programs write for a missing value, in lower case."""

_BLANK_CELLS = pa.array(BLANKS, pa.large_string())
_LONGEST_BLANK = max(map(len, BLANKS))
_DECIMAL_MARKS = ".,"
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_MINUS_SIGN = "\u2212"


def is_blank(texts: pd.Series) -> Mask:
    """Mark the texts that stand for a missing value."""
    cells = _arrow(texts)
    blank = _mask(pc.less_equal(pc.utf8_length(cells), _LONGEST_BLANK))
    lowered = pc.utf8_lower(cells.filter(blank))
    blank[blank] = _mask(pc.is_in(lowered, _BLANK_CELLS))
    return blank


def parse(texts: pd.Series, decimal: str) -> Floats:
    """Read texts as numbers with the given decimal mark. One that is not is NaN."""
    cells = _arrow(texts)
    values = np.full(len(cells), np.nan)
    simple_form = r"-?[0-9]+(\.[0-9]+)?" if decimal == "." else "-?[0-9]+"
    is_simple = _matches(cells, simple_form)
    values[is_simple] = cells.filter(is_simple).cast(pa.float64())
    if not is_simple.all():
        values[~is_simple] = _parse_any_form(cells.filter(~is_simple), decimal)
    return values


def are_all(texts: pd.Series) -> bool:
    """Return whether every text is a number, under one decimal mark or the other."""
    return bool(_fitting_marks(texts))


def only_mark(texts: pd.Series) -> str | None:
    """Return the decimal mark, if a column is all numbers under only one of the two."""
    marks = _fitting_marks(texts[~is_blank(texts)])
    return marks[0] if len(marks) == 1 else None


def evident_reading(
    by_point: Floats, by_comma: Floats, largest: float
) -> Floats | None:
    """Choose between a column's two readings, if the column alone settles it."""
    unread_by_point = np.isnan(by_point).sum()
    unread_by_comma = np.isnan(by_comma).sum()
    if unread_by_point != unread_by_comma:
        return by_point if unread_by_point < unread_by_comma else by_comma
    if np.array_equal(by_point, by_comma, equal_nan=True):
        return by_point
    readings = (by_point, by_comma)
    possible = [values for values in readings if np.nanmax(np.abs(values)) <= largest]
    return possible[0] if len(possible) == 1 else None


def _arrow(texts: pd.Series) -> pa.ChunkedArray:
    """Unwrap the texts. On a short column, pandas's checks would take most time."""
    cells = pa.array(texts, pa.large_string())
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


def _mask(flags: pa.ChunkedArray) -> Mask:
    return np.array(flags.fill_null(False), dtype=bool)


def _matches(cells: pa.ChunkedArray, pattern: str) -> Mask:
    return _mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def _parse_any_form(cells: pa.ChunkedArray, decimal: str) -> Floats:
    thousands = "," if decimal == "." else "."
    values = np.full(len(cells), np.nan)
    is_number = _matches(cells, _pattern(decimal, thousands))
    if is_number.any():
        not_of_the_value = f"[{thousands}{_SPACERS}+]"
        bare = pc.replace_substring_regex(cells.filter(is_number), not_of_the_value, "")
        bare = pc.replace_substring(bare, ",", ".")
        bare = pc.replace_substring(bare, _MINUS_SIGN, "-")
        values[is_number] = bare.cast(pa.float64())
    return values


def _fitting_marks(texts: pd.Series) -> list[str]:
    return [mark for mark in _DECIMAL_MARKS if not np.isnan(parse(texts, mark)).any()]


def _pattern(decimal: str, thousands: str) -> str:
    first_group = "[1-9][0-9]{0,2}"
    with_marks = f"{first_group}([{thousands}][0-9]{{3}})+"
    with_spacers = f"{first_group}([{_SPACERS}][0-9]{{3}})+"
    whole_part = f"({with_marks}|{with_spacers}|[0-9]+)"
    digits = f"({whole_part}([{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    exponent = "([eE][-+]?[0-9]{1,3})?"
    return f"[-+{_MINUS_SIGN}]?{digits}{exponent}"
