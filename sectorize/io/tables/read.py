"""Reading a table from a file or a data frame."""

from contextlib import AbstractContextManager, nullcontext
from itertools import chain, islice
from pathlib import Path
from statistics import mode

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.io.tables.cells import TEXT, Block, Cells, Row, Rows, frame_cells
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.files import MAX_ROWS
from sectorize.io.tables.formats.readers import open_cells
from sectorize.io.tables.formats.request import GeometryKind, Request
from sectorize.io.tables.headers import KnownHeaders, Vocabulary
from sectorize.io.tables.layout import find_header, has_label_row, without_footer
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.io.tables.where import filtered
from sectorize.model.arrays import Mask
from sectorize.model.errors import InputError

# Enough to pass a block of titles and notes above the header.
_ROWS_TO_SEARCH = 50

# Cells are Python strings until their block is converted, so a larger one takes more
# memory.
_CELLS_IN_A_BLOCK = 1_000_000

# A column is worth encoding if its first rows hold no more than a few texts.
_ROWS_IN_A_SAMPLE = 50_000
_FEW_TEXTS = 5_000

# White space, zero bytes, byte-order marks, and the mark that ends a DOS file.
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\x1a\u200b\ufeff"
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
    opened: AbstractContextManager[Cells]
    if isinstance(origin, Path):
        name = origin.name
        opened = open_cells(Request(origin, name, key, source, known, kind))
    else:
        name = f"The {key} table"
        opened = nullcontext(frame_cells(origin))

    with opened as cells:
        top = list(islice(cells.rows, max(_ROWS_TO_SEARCH, source.header_row or 0)))
        top = [(number, row) for number, row in top if "".join(row).strip()]
        if not top:
            raise InputError(
                f"{name} is empty. It needs a header row, and rows under it."
            )
        top = top[find_header(top, known, source.header_row) :]
        _, header = top[0]
        headers = _clean(pa.chunked_array([header], pa.string())).to_pylist()
        if cells.geometry is None and has_label_row(top[1:], headers, name):
            del top[0]
        blocks = _blocks(cells, top, len(header), name)

    kept = list(range(len(headers)))
    if known_only:
        # One column is kept in any case, so that there are rows to report on.
        kept = [column for column in kept if headers[column] in known] or [0]
    body = _body(blocks, header, kept)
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
        first_rows=[row for _, row in top[1:]],
    )
    if geometry is None:
        table = without_footer(table)
    table = filtered(table)
    if not len(table):
        raise InputError(f"{key}.where leaves no row of {name}. Loosen it.")
    return table


def _blocks(cells: Cells, top: list[Row], width: int, name: str) -> list[Block]:
    """Read every row after the first of `top`, which were taken from `cells.rows`."""
    blocks: list[Block] = []
    rows: Rows = chain(top[1:], cells.rows)
    usual_width = mode(len(row) for _, row in top)
    if cells.rows_after and (parsed := cells.rows_after(top[0], usual_width)):
        (numbers, columns), others = parsed
        surplus = columns[width:]
        if not surplus or _has_cells(surplus, [""] * len(surplus)).all():
            blank = pa.chunked_array([pa.repeat("", len(numbers))])
            blocks.append(Block(numbers, (columns + [blank] * width)[:width]))
            rows = others
    n_rows = _CELLS_IN_A_BLOCK // width + 1
    while True:
        blocks.append(_as_block(islice(rows, n_rows), width, name, cells.delimiter))
        if sum(len(block.row_numbers) for block in blocks) > MAX_ROWS:
            raise InputError(f"{name} has more than {MAX_ROWS:,} rows. Export fewer.")
        if len(blocks[-1].row_numbers) < n_rows:
            return blocks


def _as_block(rows: Rows, width: int, name: str, delimiter: str | None) -> Block:
    # One flat list is used, since a list for each row keeps the garbage collector busy.
    flat: list[str] = []
    numbers = []
    for number, row in rows:
        if "".join(row[width:]).strip(_PADDING):
            raise InputError(
                f"{name}, row {number}: {len(row)} cells under a header of {width}. "
                f"Put quotation marks around any value that holds '{delimiter}'."
            )
        numbers.append(number)
        flat += row[:width] + [""] * (width - len(row))
    columns = [pa.chunked_array([flat[at::width]], pa.string()) for at in range(width)]
    return Block(np.array(numbers, dtype=np.int32), columns)


def _body(blocks: list[Block], header: list[str], kept: list[int]) -> Columns:
    """Join the `kept` columns in order of row, without blank rows and headers."""
    numbers = np.concatenate([block.row_numbers for block in blocks])
    columns = [
        pa.chunked_array(
            [chunk for part in parts for chunk in part.chunks], pa.string()
        )
        for parts in zip(*(block.columns for block in blocks), strict=True)
    ]
    blocks.clear()  # Each column is then freed as soon as it has been cleaned.
    is_data = ~_has_cells(columns, header) & ~_has_cells(columns, [""] * len(header))
    order = np.argsort(numbers, kind="stable")
    order = order[is_data[order]]
    is_unchanged = np.array_equal(order, np.arange(len(numbers)))
    for at in kept:
        columns[at] = _compact(columns[at] if is_unchanged else columns[at].take(order))
    return Columns(pd.Index(numbers[order]), {at: columns[at] for at in kept})


def _compact(texts: pa.ChunkedArray) -> pa.Array:
    """Return the cleaned cells, dictionary-encoded if they repeat a few texts."""
    sample = texts[:_ROWS_IN_A_SAMPLE]
    if len(sample) == len(texts) or len(sample.unique()) > _FEW_TEXTS:
        return _clean(texts).combine_chunks()
    encoded = texts.dictionary_encode().combine_chunks()
    distinct = _clean(pa.chunked_array([encoded.dictionary])).combine_chunks()
    codes = encoded.indices.cast(
        pa.from_numpy_dtype(np.min_scalar_type(-len(distinct)))
    )
    return pa.DictionaryArray.from_arrays(codes, distinct)


def _has_cells(columns: list[pa.ChunkedArray], cells: list[str]) -> Mask:
    """Mark the rows that have just these cells, but for padding."""
    matches = np.ones(len(columns[0]), dtype=bool)
    for column, cell in zip(columns, cells, strict=True):
        if matches.any():
            texts = pc.utf8_trim(column.filter(matches), _PADDING)
            matches[matches] = pc.equal(texts, cell.strip(_PADDING))
    return matches


def _clean(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trim cells, undo guards against spreadsheets, and write accents one way."""
    texts = pc.utf8_trim(texts, _PADDING)
    if pc.any(pc.or_(pc.starts_with(texts, "="), pc.starts_with(texts, "'"))).as_py():
        # ="007" keeps a spreadsheet from dropping zeros, and '=x from running a text.
        texts = pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1")
        texts = pc.replace_substring_regex(texts, r"^'('*[-=+@])", r"\1")
    accented = texts.filter(pc.invert(pc.string_is_ascii(texts)))
    if pc.any(pc.match_substring_regex(accented, _COMBINING_ACCENT)).as_py():
        composed = pd.Series(texts, dtype=TEXT).str.normalize("NFC")
        texts = pa.chunked_array([composed.tolist()], pa.string())
    return texts
