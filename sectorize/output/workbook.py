"""Tables as sheets of a workbook, in which text stays text."""

import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter

_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}

_FILTER_BUTTON_WIDTH = 3
_MAX_COLUMN_WIDTH = 60
"""In characters. One long name should not push the other columns off the screen."""


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write an Excel workbook, with a frozen header and filters on each sheet.

    Args:
        sheets: Each sheet's table by its title. A table's index is left out.
        path: The file to write.
    """
    # XlsxWriter would hide a failure of the disk inside an error of its own.
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        for title, table in sheets.items():
            _add_sheet(book, title, table)
    path.write_bytes(content.getvalue())


def _add_sheet(book: xlsxwriter.Workbook, title: str, table: pd.DataFrame) -> None:
    bold = book.add_format({"bold": True})
    as_text = book.add_format({"num_format": "@"})
    as_decimals = book.add_format({"num_format": "0.000"})

    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for column, (header, values) in enumerate(table.reset_index(drop=True).items()):
        if pd.api.types.is_numeric_dtype(values):
            write = (
                sheet.write_boolean if values.dtype.kind == "b" else sheet.write_number
            )
            width = len(header)
            style = as_decimals if values.dtype.kind == "f" else None
        else:
            write = sheet.write_string
            width = max(len(header), values.str.len().max())
            style = as_text
        width = min(_MAX_COLUMN_WIDTH, width + _FILTER_BUTTON_WIDTH)
        sheet.set_column(column, column, width, style)
        sheet.write_string(0, column, header, bold)
        known = values.dropna()
        for row, value in zip(known.index.tolist(), known.tolist(), strict=True):
            write(row + 1, column, value)
