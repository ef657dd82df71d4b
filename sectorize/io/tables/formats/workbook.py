"""Excel and OpenDocument workbooks."""

import io
import re
from typing import TYPE_CHECKING, Any

from sectorize.io.tables.cells import Cells, as_text
from sectorize.io.tables.formats.cell_errors import CellError, find_cell_errors
from sectorize.io.tables.formats.request import Request
from sectorize.io.tables.source import SOURCE_TABLES
from sectorize.model.errors import InputError, warn

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

# Enough to pass a block of titles and notes above the header.
_ROWS_TO_SEARCH = 30

_MAYBE_THOUSANDS = re.compile(r"\s*-?[0-9]{1,3}\.[0-9]{3}\s*")


def read_workbook(request: Request) -> Cells:
    """Read the sheet that the study names, or else the likeliest one.

    Raises:
        InputError: The file cannot be read, or it is not clear which sheet is meant.
    """
    from python_calamine import CalamineWorkbook

    data = request.path.read_bytes()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if request.source.sheet is None and len(names) > 1:
            names = _likely_sheets(book, request)
        sheet = request.choose(names, "sheet")
        values = _sheet(book, sheet).to_python(skip_empty_area=False)
        errors = find_cell_errors(data, sheet)
    except InputError:
        raise
    except Exception as fault:  # Each kind of workbook fails in its own way.
        raise InputError(
            f"{request.name} cannot be read as a workbook ({fault}). "
            "Save it again as xlsx or CSV."
        ) from None
    if errors:
        _fill_in(values, errors)
    elif errors is None and any("" in row for row in values):
        warn(
            f"{request.name}: in this kind of workbook, an error such as #REF! is read "
            "as a blank. Save it as xlsx to have errors checked."
        )
    rows = ([as_text(value) for value in row] for row in values)
    return Cells(enumerate(rows, start=1), typed_as_text=_typed_as_text(values))


def _sheet(book: "CalamineWorkbook", name: str) -> "CalamineSheet":
    return book.get_sheet_by_name(name, load_merged_cells=False)


def _typed_as_text(values: list[list[Any]]) -> frozenset[int]:
    return frozenset(
        column
        for row in values
        for column, value in enumerate(row)
        if isinstance(value, str) and _MAYBE_THOUSANDS.fullmatch(value)
    )


def _fill_in(values: list[list[Any]], errors: list[CellError]) -> None:
    """Write errors into a sheet's rows, which may stop short of them."""
    for row, column, text in errors:
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = text
    width = max(map(len, values))
    for cells in values:
        cells += [""] * (width - len(cells))


def _likely_sheets(book: "CalamineWorkbook", request: Request) -> list[str]:
    """Narrow the sheets down, with a notice if that leaves one of several."""
    filled = []
    with_known_headers = []
    for name in book.sheet_names:
        top = _sheet(book, name).to_python(nrows=_ROWS_TO_SEARCH)
        if top:
            filled.append(name)
        if any(request.known.count(map(as_text, row)) > 1 for row in top):
            with_known_headers.append(name)

    named_for_it = [name for name in filled if name.strip().casefold() == request.key]
    named_for_no_other = [
        name
        for name in with_known_headers
        if name.strip().casefold() not in SOURCE_TABLES
    ]
    likely = named_for_it or named_for_no_other or with_known_headers or filled
    if len(likely) == 1 and len(filled) > 1:
        request.report_choice(likely[0], "sheet")
    return likely
