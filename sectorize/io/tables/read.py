"""Reading a table from a file or a data frame."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sectorize.io.tables.cells import PADDING, TEXT, Cells, Row, Rows, frame_cells
from sectorize.io.tables.files import MAX_ROWS
from sectorize.io.tables.formats.readers import read_cells
from sectorize.io.tables.formats.request import GeometryKind, Request
from sectorize.io.tables.headers import KnownHeaders, Vocabulary
from sectorize.io.tables.layout import find_header, without_footer, without_labels
from sectorize.io.tables.packed import Chunk, PackedCells, as_arrow, utf8_of
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.io.tables.where import filtered
from sectorize.model.errors import InputError

# Enough to pass a block of titles and notes above the header.
_ROWS_TO_SEARCH = 50

# Cells are Python strings until their chunk is packed. A larger chunk takes more
# memory, and a smaller one takes more calls to pandas.
_CELLS_IN_A_CHUNK = 1_000_000

_INVISIBLE = "\ufeff\u200b\0 "
_COMBINING_ACCENT = "[\u0300-\u036f]"


def read_table(
    origin: Path | pd.DataFrame,
    source: Source,
    key: str,
    vocabulary: Vocabulary,
    *,
    known_only: bool = False,
    kind: GeometryKind | None = None,
) -> Table:
    """Read a table, without its titles, blank rows, repeated headers and totals.

    This is also the way to open a GIS layer, whose shapes are the table's `geometry`.
    No file can make it open another, or the network.

    Args:
        origin: A file of any supported format, or a data frame.
        source: The keys that say how to read it, and which rows to keep.
        key: The table of the study file that holds those keys, such as "regions".
        vocabulary: The names that its columns may go by.
        known_only: Whether to keep only the columns that `vocabulary` or `source`
            names, which saves memory on a large log.
        kind: The geometry that is wanted. Where a file has several layers and the
            study names none, this picks one.

    Raises:
        InputError: The file cannot be read, or no row is left.
    """
    known = KnownHeaders(vocabulary, [*source.columns.values(), *source.where])
    if isinstance(origin, Path):
        name = origin.name
        cells = read_cells(Request(origin, name, key, source, known, kind))
    else:
        name = f"The {key} table"
        cells = frame_cells(origin)

    top = _top_rows(cells.rows, name, source.header_row)
    header_at = find_header(top, known, source.header_row)
    _, header = top[header_at]
    headers = _clean(as_arrow(header)).to_pylist()
    kept = list(range(len(headers)))
    if known_only:
        # One column is kept in any case, so that there are rows to report on.
        kept = [column for column in kept if headers[column] in known] or [0]

    first_rows = top[header_at + 1 :]
    if cells.geometry is None:
        first_rows = without_labels(first_rows, headers, name)
    body = _joined(_chunks(first_rows, cells, header, kept, name), name)
    if not len(body):
        raise InputError(f"{name} has no rows under its header. Add some.")
    geometry = None if cells.geometry is None else cells.geometry.set_axis(body.index)
    table = Table(
        name,
        key,
        source,
        vocabulary,
        headers,
        body,
        cells.delimiter,
        geometry,
        typed_as_text=cells.typed_as_text,
    )
    if geometry is None:
        table = without_footer(table)
    table = filtered(table)
    if not len(table):
        raise InputError(f"{key}.where leaves no row of {name}. Loosen it.")
    return table


def _top_rows(rows: Rows, name: str, header_row: int | None) -> list[Row]:
    """Take from `rows` those among which the header must be."""
    first_rows = islice(rows, max(_ROWS_TO_SEARCH, header_row or 0))
    top = [(number, row) for number, row in first_rows if "".join(row).strip()]
    if not top:
        raise InputError(f"{name} is empty. It needs a header row, and rows under it.")
    return top


def _body(rows: Rows, header: list[str], name: str, delimiter: str | None) -> Rows:
    """Yield the rows that hold data, each at least as wide as the header."""
    width = len(header)
    for number, row in rows:
        if not "".join(row).strip(PADDING) or row == header:
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{name}, row {number}: {len(row)} cells under a header of "
                    f"{width}. Put quotation marks around any value that holds "
                    f"'{delimiter}'."
                )
            row += [""] * (width - len(row))
        yield number, row


def _joined(chunks: Iterator[Chunk], name: str) -> PackedCells:
    taken = []
    n_rows = 0
    for chunk in chunks:
        taken.append(chunk)
        n_rows += len(chunk)
        if n_rows > MAX_ROWS:
            raise InputError(f"{name} has more than {MAX_ROWS:,} rows. Export fewer.")
    return PackedCells.joined(taken)


def _chunks(
    first_rows: list[Row], cells: Cells, header: list[str], kept: list[int], name: str
) -> Iterator[Chunk]:
    """Pack the `kept` columns of `first_rows`, and then of the rest of `cells`."""
    width = len(header)
    n_rows = _CELLS_IN_A_CHUNK // width + 1
    yield _chunk(_body(iter(first_rows), header, name, cells.delimiter), width, kept)
    body = _body(cells.rows, header, name, cells.delimiter)
    while True:
        if cells.next_block and (block := cells.next_block(header, n_rows)):
            columns = {column: _clean(block.columns[column]) for column in kept}
            yield Chunk(block.row_numbers, columns)
        elif chunk := _chunk(islice(body, n_rows), width, kept):
            yield chunk
        else:
            return


def _chunk(rows: Rows, width: int, kept: list[int]) -> Chunk:
    # One flat list is used, since a list for each row keeps the garbage collector busy.
    flat: list[str] = []
    row_numbers = []
    for number, row in rows:
        row_numbers.append(number)
        flat += row[:width]
    columns = {column: _clean(as_arrow(flat[column::width])) for column in kept}
    return Chunk(row_numbers, columns)


def _clean(cells: pa.Array) -> pa.Array:
    """Trim cells, undo guards against spreadsheets, and write accents one way."""
    if _is_plainly_clean(cells):
        return cells
    texts = pd.Series(cells, dtype=TEXT).str.strip().str.strip(_INVISIBLE)
    if texts.str.contains(r"^['=]").any():
        # ="007" keeps a spreadsheet from dropping zeros, and '=x from running a text.
        texts = texts.str.replace(r'^="(.*)"$', r"\1", regex=True)
        texts = texts.str.replace(r"^'('*[-=+@])", r"\1", regex=True)
    if texts.str.contains(_COMBINING_ACCENT).any():
        texts = texts.str.normalize("NFC")
    return as_arrow(texts)


def _is_plainly_clean(cells: pa.Array) -> bool:
    """Return whether all are ASCII, with no space or guard at either end."""
    text, offsets = utf8_of(cells)
    is_filled = np.diff(offsets) > 0
    firsts = text[offsets[:-1][is_filled]]
    lasts = text[offsets[1:][is_filled] - 1]
    is_padded = np.minimum(firsts, lasts) <= ord(" ")
    is_guarded = (firsts == ord("'")) | (firsts == ord("="))
    return text.tobytes().isascii() and not (is_padded | is_guarded).any()
