"""Lines of delimited text that are plain enough for Arrow to part.

Arrow is many times quicker than Python's reader, but it knows no row numbers and takes
odd quotation marks otherwise. So it is given only lines on which the two agree.
"""

import codecs
import csv
import re
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sectorize.io.tables.cells import PADDING


def plain_columns(
    lines: Collection[str], header: list[str], delimiter: str
) -> list[pa.Array] | None:
    """Return the cells under each header, or None unless each line is a row of data.

    Args:
        lines: One or more lines, with their endings.
        header: The header's cells. Each line must have as many, and other ones.
        delimiter: An ASCII character, and no space or quotation mark.
    """
    text = "".join(lines).encode()
    # Arrow would pass over such a mark, and a cell that Python refuses as too long.
    if text.startswith(codecs.BOM_UTF8) or len(text) > csv.field_size_limit():
        return None
    if b'"' in text and not _quotes_whole_cells(lines, delimiter):
        return None
    try:
        table = _parted(text, len(header), delimiter)
    except pa.ArrowInvalid:  # A line has too many cells, or too few.
        return None
    if len(table) < len(lines):  # Arrow passes over empty lines.
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if _has_row(columns, header) or _has_row(columns, [""] * len(header)):
        return None
    return columns


def _quotes_whole_cells(lines: Collection[str], delimiter: str) -> bool:
    mark = re.escape(delimiter)
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    pattern = f"^{cell}(?:{mark}{cell})*[\r\n]*$"
    is_sound = pc.match_substring_regex(pa.array(lines, pa.string()), pattern)
    return bool(pc.all(is_sound).as_py())


def _parted(text: bytes, width: int, delimiter: str) -> pa.Table:
    names = [str(column) for column in range(width)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(text),
        pyarrow.csv.ReadOptions(
            column_names=names, block_size=len(text) + 1, use_threads=False
        ),
        pyarrow.csv.ParseOptions(delimiter=delimiter),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), check_utf8=False
        ),
    )


def _has_row(columns: list[pa.Array], cells: list[str]) -> bool:
    """Return whether some row has these cells, but for padding."""
    is_alike = pa.scalar(True)
    for column, cell in zip(columns, cells, strict=True):
        is_same = pc.equal(pc.utf8_trim(column, PADDING), cell.strip(PADDING))
        is_alike = pc.and_(is_alike, is_same)
        if not pc.any(is_alike).as_py():
            return False
    return True
