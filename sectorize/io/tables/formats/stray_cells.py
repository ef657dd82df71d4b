"""Refusing a sheet whose few cells span a vast area.

Calamine takes memory for the whole rectangle from the first filled cell to the last,
and aborts the process if there is too little. So the extent is measured before it is
given the file. An .xls sheet cannot be large enough to need this.
"""

import re
import struct
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.model.arrays import Positions
from sectorize.model.errors import InputError

# A sheet may span this many cells, or this many for each one that is filled.
_HARMLESS_AREA = 2_000_000
_MOST_AREA_PER_CELL = 50

_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_XLSX_FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,5}[0-9]{1,10})["'][^<>/]*><(?!/)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^<]*)")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["']([0-9]{1,10})""")
_XLSB_RECORD = re.compile(rb"([\x80-\xff]?.)([\x80-\xff]{0,3}.)", re.DOTALL)
_XLSB_ROW = 0
_XLSB_FILLED_CELLS = range(2, 12)


def refuse_stray_cells(member: str, content: bytes, file: str) -> None:
    """Check one member of a zipped workbook, which messages call `file`.

    Raises:
        InputError: It is a sheet with a cell far from the others.
    """
    path = PurePosixPath(member.lower())
    if member == "content.xml":
        sheets = [np.array(cells).T for cells in _ods_cells(content) if cells]
    elif path.suffix == ".xml":
        sheets = [_xlsx_cells(content)]
    elif path.suffix == ".bin" and path.parent.name == "worksheets":
        sheets = [np.array(list(_xlsb_cells(content))).reshape(-1, 2).T]
    else:
        return
    for rows, columns in sheets:
        area = float(rows.max(initial=0)) * float(columns.max(initial=0))
        if area > max(_HARMLESS_AREA, _MOST_AREA_PER_CELL * len(rows)):
            at = np.argmax(rows / np.median(rows) + columns / np.median(columns))
            sheet = "a sheet" if member == "content.xml" else path.stem
            raise InputError(
                f"{file}: the cell {_column_name(columns[at])}{rows[at]} of {sheet} is "
                "far from the others, which makes the sheet too large to read. Delete "
                "it, or save the table as CSV."
            )


def _xlsx_cells(xml: bytes) -> Positions:
    """Return the rows and the columns of the filled cells, counted from 1."""
    references = pa.array(_XLSX_FILLED_CELL.findall(xml), pa.string())
    rows = pc.ascii_ltrim(references, _LETTERS).cast(pa.int64())
    names = pc.ascii_rtrim(references, "0123456789").dictionary_encode()
    numbers = np.array([_column_number(name) for name in names.dictionary.to_pylist()])
    return np.array([rows, numbers[np.array(names.indices)]], dtype=np.int64)


def _ods_cells(xml: bytes) -> list[list[tuple[int, int]]]:
    """List each sheet's filled cells. Of a repeated one, only the last is listed."""
    sheets: list[list[tuple[int, int]]] = []
    row = column = 0
    for found in _ODS_TAG.finditer(xml):
        tag, attributes = found.groups()
        repeats = _ODS_REPEATS.search(attributes)
        step = int(repeats[1]) if repeats else 1
        if tag == b"table":
            sheets.append([])
            row = 0
        elif tag == b"table-row":
            row += step
            column = 0
        else:
            column += step
            if b"value-type=" in attributes:
                sheets[-1].append((row, column))
    return sheets


def _xlsb_cells(records: bytes) -> Iterator[tuple[int, int]]:
    """Yield each filled cell. A record is its type, its length, and its body."""
    row = position = 0
    while head := _XLSB_RECORD.match(records, position):
        kind = head[1][0]
        if kind == _XLSB_ROW:
            row = struct.unpack_from("<I", records, head.end())[0] + 1
        elif kind in _XLSB_FILLED_CELLS:
            yield row, struct.unpack_from("<I", records, head.end())[0] + 1
        length = sum((byte & 0x7F) << 7 * at for at, byte in enumerate(head[2]))
        position = head.end() + length


def _column_number(name: str) -> int:
    return 26 * _column_number(name[:-1]) + _LETTERS.index(name[-1]) + 1 if name else 0


def _column_name(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return _column_name(before) + _LETTERS[last] if number else ""
