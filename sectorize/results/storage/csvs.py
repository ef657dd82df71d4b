"""CSV files whose text no spreadsheet will run as a formula.

Such text is written after an apostrophe, which the table reader takes off again.
"""

import csv
import io
import re
from pathlib import Path
from typing import TextIO

import pandas as pd

_FORMULA = re.compile(r"'*[-=+@\t\r]")
"""Text that already has apostrophes gets one more, so that the guard can be undone."""

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")

_SEPARATORS = "\r\n;\t"
"""Spreadsheets start a new cell at these too, unless they are in quotation marks."""

_CELLS_AT_ONCE = 2_000_000
"""As Python's own objects, the cells of a large table would take gigabytes."""


def guarded(cell: object) -> object:
    """Put an apostrophe before text that could be a formula, and leave all else."""
    if not isinstance(cell, str):
        return cell
    if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def unguarded(text: str) -> str:
    """Take off the apostrophe that `guarded` put on."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table in UTF-8, without its index, and with blanks for missing values."""
    with path.open("w", encoding="utf-8", newline="") as file:
        _write_rows(table, file)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return what `write_csv` would write."""
    text = io.StringIO(newline="")
    _write_rows(table, text)
    return text.getvalue().encode()


class _Lines:
    """A file that takes rows ending in `_SEPARATORS`, and ends each in a line feed."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, row: str) -> None:
        self._file.write(row.removesuffix(_SEPARATORS) + "\n")


def _write_rows(table: pd.DataFrame, file: TextIO) -> None:
    # The csv module quotes a cell that holds any character of the line terminator.
    writer = csv.writer(_Lines(file), lineterminator=_SEPARATORS)
    writer.writerow(map(guarded, table.columns))
    n_rows = max(1, _CELLS_AT_ONCE // max(1, len(table.columns)))
    for first in range(0, len(table), n_rows):
        rows = table.iloc[first : first + n_rows]
        columns = [_cells(column) for _, column in rows.items()]
        writer.writerows(zip(*columns, strict=True))


def _cells(column: pd.Series) -> list[object]:
    if column.hasnans:
        cells = column.astype(object).where(column.notna(), None).tolist()
    else:
        cells = column.tolist()
    if pd.api.types.is_numeric_dtype(column):
        return cells
    # A column of a plan repeats a few ids, so it is quicker to test the distinct ones.
    if all(guarded(cell) is cell for cell in set(cells)):
        return cells
    return [guarded(cell) for cell in cells]
