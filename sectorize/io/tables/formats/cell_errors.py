"""The cells of a sheet that hold an error, or a formula that was never worked out.

The workbook reader gives both as blanks, and a blank can mean something: in a travel
table it forbids a pair. So they are looked for here, and given the text that a
spreadsheet would show.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_COMPOUND_FILE_START = b"\xd0\xcf\x11\xe0"
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[\s>]""")
_CELL_ADDRESS = re.compile(r"([A-Z]+)[0-9]+")


class CellError(NamedTuple):
    """A cell's row and column, counted from 0, and its text, such as "#REF!"."""

    row: int
    column: int
    text: str


def find_cell_errors(workbook: bytes, sheet: str) -> list[CellError] | None:
    """List a sheet's errors, or return None for a format whose errors are unknown."""
    if workbook.startswith(_COMPOUND_FILE_START):
        return _xls_errors(workbook, sheet)
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" in members:
            return list(_xlsx_errors(_xlsx_sheet(archive, sheet)))
        if "content.xml" in members:
            return list(_ods_errors(archive.read("content.xml"), sheet))
    return None


def _xls_errors(workbook: bytes, name: str) -> list[CellError] | None:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=workbook, on_demand=True, logfile=io.StringIO()
        )
        sheet = book.sheet_by_name(name)
    except Exception:  # xlrd refuses some files that the workbook reader can read.
        return None
    return [
        CellError(row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        for row, cells in enumerate(sheet.get_rows())
        for column, cell in enumerate(cells)
        if cell.ctype == xlrd.XL_CELL_ERROR
    ]


def _xlsx_sheet(archive: zipfile.ZipFile, name: str) -> bytes:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheets = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    target = targets[_attribute(sheets[name], "id")]
    if not target.startswith("xl/"):
        target = posixpath.normpath(posixpath.join("/xl", target))
    members = {member.lower(): member for member in archive.namelist()}
    return archive.read(members[target.lstrip("/").lower()])


def _xlsx_errors(sheet: bytes) -> Iterator[CellError]:
    if not _ERROR_OR_FORMULA.search(sheet):
        return  # Parsing takes far longer than this search.
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if _local(element.tag) != "row":
            continue
        # A row or a cell with no address follows the one before it.
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element.iterfind("{*}c"):
            address = _CELL_ADDRESS.fullmatch(cell.get("r", ""))
            column = _column_number(address[1]) if address else column + 1
            text = _xlsx_error(cell)
            if text:
                yield CellError(row, column, text)
        element.clear()


def _xlsx_error(cell: Element) -> str | None:
    value = cell.findtext("{*}v")
    if cell.get("t") == "e":
        return value or "#VALUE!"
    formula = cell.findtext("{*}f")
    gives_text = cell.get("t") in ("str", "inlineStr")  # An empty text is a real blank.
    if formula is not None and not value and not gives_text:
        return f"={formula}"
    return None


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _ods_errors(content: bytes, name: str) -> Iterator[CellError]:
    if b":formula=" not in content:
        return
    in_sheet = False
    row = 0
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        tag = _local(element.tag)
        if event == "start" and tag == "table":
            in_sheet = _attribute(element, "name") == name
        elif event == "end" and tag == "table-row":
            if in_sheet:
                height = int(_attribute(element, "number-rows-repeated") or 1)
                yield from _ods_row_errors(element, range(row, row + height))
                row += height
            element.clear()


def _ods_row_errors(cells: Element, rows: range) -> Iterator[CellError]:
    start = 0
    for cell in cells:
        width = int(_attribute(cell, "number-columns-repeated") or 1)
        text = _ods_error(cell)
        if text:
            for row, column in product(rows, range(start, start + width)):
                yield CellError(row, column, text)
        start += width


def _ods_error(cell: Element) -> str | None:
    formula = _attribute(cell, "formula")
    if formula is None:
        return None
    shown = cell.findtext("{*}p", "")
    # A column that is too narrow shows only a row of # for a sound number.
    if re.match(r"#\w|Err:", shown):
        return shown
    has_result = _attribute(cell, "value-type") or cell.find("{*}p") is not None
    return None if has_result else formula.removeprefix("of:")


def _attribute(element: Element, name: str) -> str | None:
    """Return an attribute, whichever namespace it is in."""
    values = (value for key, value in element.items() if _local(key) == name)
    return next(values, None)


def _local(name: str) -> str:
    return name.rpartition("}")[-1]
