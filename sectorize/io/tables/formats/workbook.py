"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import TYPE_CHECKING, Any

from sectorize.io.tables.cells import Cells, as_text
from sectorize.io.tables.formats.formulas import with_failures_as_text
from sectorize.io.tables.formats.request import Request
from sectorize.io.tables.formats.stray_cells import refuse_stray_cells
from sectorize.io.tables.source import SOURCE_TABLES
from sectorize.model.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

# Enough to pass a block of titles and notes above the header.
_ROWS_TO_SEARCH = 30

_MAYBE_THOUSANDS = re.compile(r"\s*-?[0-9]{1,3}\.[0-9]{3}\s*")


def read_workbook(request: Request) -> Cells:
    """Read the sheet that the study names, or else the likeliest one.

    Raises:
        InputError: The file cannot be read, or it is not clear which sheet is meant.
    """
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_prepared(request)))
        names = book.sheet_names
        if request.source.sheet is None and len(names) > 1:
            names = _likely_sheets(book, request)
        values = _values(book, request.choose(names, "sheet"))
    except InputError:
        raise
    except Exception as fault:  # Each kind of workbook fails in its own way.
        raise InputError(
            f"{request.name} cannot be read as a workbook ({fault}). "
            "Save it again as xlsx or CSV."
        ) from None
    rows = ([as_text(value) for value in row] for row in values)
    return Cells(enumerate(rows, start=1), typed_as_text=_typed_as_text(values))


def _prepared(request: Request) -> bytes:
    """Return the workbook, checked for size and with its failed formulas as text."""
    workbook = request.path.read_bytes()
    if not workbook.startswith(b"PK"):
        return workbook
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        changed = {}
        for name in archive.namelist():
            content = archive.read(name)
            rewritten = with_failures_as_text(name, content)
            refuse_stray_cells(name, rewritten, request.name)
            if rewritten != content:
                changed[name] = rewritten
        if not changed:
            return workbook
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in archive.namelist():
                target.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _values(
    book: "CalamineWorkbook", name: str, n_rows: int | None = None
) -> list[list[Any]]:
    """Return a sheet's rows, or its first filled ones, with each error as its text."""
    from python_calamine import CellError

    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    rows: list[list[Any]] = sheet.to_python(
        skip_empty_area=n_rows is not None, nrows=n_rows, preserve_errors=True
    )
    for row in rows:
        row[:] = [cell.value if type(cell) is CellError else cell for cell in row]
    return rows


def _typed_as_text(values: list[list[Any]]) -> frozenset[int]:
    return frozenset(
        column
        for row in values
        for column, value in enumerate(row)
        if isinstance(value, str) and _MAYBE_THOUSANDS.fullmatch(value)
    )


def _likely_sheets(book: "CalamineWorkbook", request: Request) -> list[str]:
    """Narrow the sheets down, with a notice if that leaves one of several."""
    filled = []
    with_known_headers = []
    for name in book.sheet_names:
        top = _values(book, name, _ROWS_TO_SEARCH)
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
