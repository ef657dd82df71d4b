"""Rows of text, which is what every format is read into."""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from sectorize.model.arrays import Positions

TEXT = pd.StringDtype("pyarrow")
"""The dtype of cells. Arrow keeps a million short texts compact and quick to search."""

FEATURE_NUMBER = "(feature)"
"""The header of a column of row numbers that every layer is given.

It keeps a feature whose fields are all blank from passing for an empty row.
"""

Row = tuple[int, list[str]]
"""A row's number, as an editor shows it, and its cells.

A plain tuple is used because a log has millions.
"""

Rows = Iterator[Row]
"""Rows in the order of their file."""

FIELD_NAMES_ROW = 0
"""The number of the header in formats that name their fields. Files count from 1."""

# From here on a float cannot hold every whole number, so its last digits are in doubt.
_FIRST_INEXACT_FLOAT = 2**53


class Block(NamedTuple):
    """Many rows of data at once, as wide as the header.

    Attributes:
        row_numbers: The number of each row.
        columns: The cells under each header, untrimmed.
    """

    row_numbers: Positions
    columns: list[pa.ChunkedArray]


class Cells(NamedTuple):
    """Everything in one sheet, layer or text file.

    Attributes:
        rows: Its rows, with the header and any titles among them.
        delimiter: What parted the cells. It is None where the format keeps numbers as
            numbers.
        geometry: For a layer, a `GeoSeries` with an entry for each row after the
            header. Otherwise it is None.
        typed_as_text: In a workbook, the columns in which something like 1.200 is
            stored as text, so that its point need not be a decimal mark.
        rows_after: A quicker way through `rows`, where the format has one. Given a row
            and a width, it returns the later rows of that width as a block, and then
            the others. It returns None if `rows` must be used after all.
    """

    rows: Rows
    delimiter: str | None = None
    geometry: Any = None
    typed_as_text: frozenset[int] = frozenset()
    rows_after: Callable[[Row, int], tuple[Block, Rows] | None] | None = None


def frame_cells(frame: pd.DataFrame) -> Cells:
    """Return the cells of a data frame. A named index becomes a column."""
    geometry = None
    if getattr(frame, "active_geometry_name", None):
        geometry = frame.geometry
        frame = pd.DataFrame(frame.drop(columns=geometry.name))
    has_named_index = any(
        name is not None and name not in frame.columns for name in frame.index.names
    )
    frame = frame.reset_index(drop=not has_named_index)
    # The index is taken and dropped, so that a layer with no fields keeps its rows.
    records = (row[1:] for row in frame.itertuples(name=None))
    return record_cells(frame.columns, records, geometry)


def record_cells(
    fields: Iterable[object], records: Iterable[Iterable[object]], geometry: Any = None
) -> Cells:
    """Return the cells of a table whose fields are named.

    Args:
        fields: The name of each field.
        records: For each row, a value for each field.
        geometry: A `GeoSeries` with an entry for each row, if it is a layer.
    """
    if geometry is not None:
        fields = [*fields, FEATURE_NUMBER]
        records = ([*record, number] for number, record in enumerate(records, start=1))
    numbered = enumerate(chain([fields], records), start=FIELD_NAMES_ROW)
    rows = ((number, [as_text(value) for value in row]) for number, row in numbered)
    return Cells(rows, None, geometry)


def as_text(value: object) -> str:
    """Write a value as it would stand in a CSV file. A missing one is blank."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return _float_text(value)
    if isinstance(value, datetime.timedelta):
        return _duration_text(value)
    return str(value)


def _float_text(value: float) -> str:
    if math.isnan(value):
        return ""
    if abs(value) >= _FIRST_INEXACT_FLOAT:
        return f"{value:.16E}"  # As a spreadsheet shows a number that it has rounded.
    return str(int(value)) if value.is_integer() else repr(float(value))


def _duration_text(value: datetime.timedelta) -> str:
    """Write less than a day as a clock time, and anything else as seconds."""
    return str(value) if value.days == 0 else str(value.total_seconds())
