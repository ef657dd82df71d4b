"""A table's cells, kept compressed and unpacked a column at a time.

The text of a long log would take more memory than all that is made of it. It cannot
be dropped once it is parsed, since messages quote it and set-aside rows are listed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from sectorize.io.tables.cells import TEXT
from sectorize.model.arrays import Mask, Positions

# It packs a log into a quarter of its size. LZ4 is quicker, but leaves nearly half.
_CODEC = "zstd"

# After a column this long has been worked on, there is memory worth giving back.
_ROWS_IN_A_LONG_COLUMN = 1_000_000


class _Piece(NamedTuple):
    """One column of a chunk. The cells' lengths compress better than their offsets."""

    n_cells: int
    n_bytes: int
    lengths: bytes
    text: bytes

    @classmethod
    def of(cls, cells: pa.Array) -> "_Piece":
        text, offsets = utf8_of(cells)
        return cls(len(cells), len(text), _packed(np.diff(offsets)), _packed(text))

    def unpacked(self) -> pa.Array:
        lengths = pa.decompress(self.lengths, 4 * self.n_cells, _CODEC)
        offsets = np.zeros(self.n_cells + 1, dtype=np.int64)
        np.cumsum(np.frombuffer(lengths, np.int32), out=offsets[1:])
        text = pa.decompress(self.text, self.n_bytes, _CODEC)
        return pa.LargeStringArray.from_buffers(
            self.n_cells, pa.py_buffer(offsets), text
        )


class Chunk:
    """Some successive rows of a table, compressed.

    Args:
        row_numbers: The number of each row in its file.
        columns: The cells of each column, by its position among the headers.
    """

    def __init__(self, row_numbers: ArrayLike, columns: Mapping[int, pa.Array]) -> None:
        self.row_numbers = np.asarray(row_numbers, dtype=np.int32)
        self.pieces = {column: _Piece.of(cells) for column, cells in columns.items()}

    def __len__(self) -> int:
        return len(self.row_numbers)


@dataclass(frozen=True, eq=False)
class PackedCells:
    """Columns of text. As with a data frame, iterating gives the columns' positions.

    `cells[column]` unpacks a column afresh, so hold it only while it is needed.

    Attributes:
        index: The number of each row in its file.
    """

    index: pd.Index
    _pieces: dict[int, list[_Piece]]
    _positions: NDArray[np.int32] | None = None  # Among the packed rows. None is all.

    @classmethod
    def joined(cls, chunks: Sequence[Chunk]) -> "PackedCells":
        """Join one or more chunks that have the same columns."""
        row_numbers = np.concatenate([chunk.row_numbers for chunk in chunks])
        pieces = {
            column: [chunk.pieces[column] for chunk in chunks if len(chunk)]
            for column in chunks[0].pieces
        }
        return cls(pd.Index(row_numbers), pieces)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "PackedCells":
        """Pack a frame like those that `frame` returns."""
        columns = {column: as_arrow(cells) for column, cells in frame.items()}
        return cls.joined([Chunk(frame.index, columns)])

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator[int]:
        return iter(self._pieces)

    def __getitem__(self, column: int) -> pd.Series:
        if len(self) >= _ROWS_IN_A_LONG_COLUMN:
            release_memory()
        cells = _unpacked(self._pieces[column], self._positions)
        return pd.Series(cells, self.index, dtype=TEXT, name=column)

    def items(self) -> Iterator[tuple[int, pd.Series]]:
        """Yield each column's position and its cells."""
        return ((column, self[column]) for column in self)

    def rows(self, chosen: Mask | Positions | slice) -> "PackedCells":
        """Return some of the rows, by position. They share this text."""
        positions = self._positions
        if positions is None:
            positions = np.arange(len(self), dtype=np.int32)
        return replace(self, index=self.index[chosen], _positions=positions[chosen])

    def row(self, position: int) -> dict[int, str]:
        """Return the cell of each column in the row at a position."""
        at = position if self._positions is None else self._positions[position]
        return {
            column: _unpacked(pieces, np.array([at]))[0].as_py()
            for column, pieces in self._pieces.items()
        }

    def frame(self) -> pd.DataFrame:
        """Unpack every column."""
        columns = {column: cells.array for column, cells in self.items()}
        return pd.DataFrame(columns, self.index.astype(np.int64))


def as_arrow(cells: pd.Series | list[str]) -> pa.Array:
    """Return texts as one Arrow array."""
    texts = pa.array(cells, pa.string())
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    return texts.cast(pa.string())


def utf8_of(cells: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """Return the bytes of Arrow's strings, and where each starts and the last ends."""
    _, offsets, text = cells.buffers()
    offsets = np.frombuffer(offsets, np.int32)[cells.offset :][: len(cells) + 1]
    return np.frombuffer(text, np.uint8)[offsets[0] : offsets[-1]], offsets - offsets[0]


def release_memory() -> None:
    """Make Arrow give back the memory that it has freed, which numpy cannot use."""
    pa.default_memory_pool().release_unused()


def _packed(values: NDArray[np.integer]) -> bytes:
    return bytes(pa.compress(pa.py_buffer(values), _CODEC, asbytes=True))


def _unpacked(
    pieces: list[_Piece], positions: NDArray[np.integer] | None
) -> pa.ChunkedArray:
    """Return the cells at some positions, unpacking only the pieces that hold one."""
    if positions is None:
        parts = [piece.unpacked() for piece in pieces]
        return pa.chunked_array(parts, pa.large_string())
    if (positions[1:] < positions[:-1]).any():
        order = np.argsort(positions, kind="stable")
        in_order = _unpacked(pieces, positions[order])
        return in_order.take(np.argsort(order, kind="stable"))

    starts = np.cumsum([0, *(piece.n_cells for piece in pieces)], dtype=np.int32)
    groups = np.split(positions, np.searchsorted(positions, starts[1:-1]))
    parts = [
        piece.unpacked().take(group - start)
        for piece, start, group in zip(pieces, starts, groups, strict=False)
        if len(group)
    ]
    return pa.chunked_array(parts, pa.large_string())
