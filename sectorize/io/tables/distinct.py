"""Columns as small whole numbers, which are cheap to hold, sort and compare."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.io.tables.cells import TEXT
from sectorize.model.arrays import Floats, Mask, Positions

# A hash table takes some 150 bytes for each distinct text. Up to this many rows, that
# does not matter. Past it, a sample that has so few repeats shows over a million texts.
_MOST_ROWS_TO_HASH = 1_000_000
_ROWS_IN_A_SAMPLE = 50_000
_SHARE_THAT_SHOWS_MANY = 0.975


class Distinct(NamedTuple):
    """A column's distinct texts, and each row's position among them.

    Attributes:
        texts: The texts.
        of_row: The positions, with shape (rows,).
    """

    texts: pd.Series
    of_row: Positions

    @classmethod
    def of(cls, cells: pd.Series) -> "Distinct":
        """Find a column's distinct texts, in the order of their first rows."""
        encoded = pa.array(cells, pa.large_string()).dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        texts = pd.Series(encoded.dictionary, dtype=TEXT)
        return cls(texts, np.array(encoded.indices))

    @classmethod
    def in_any_order(cls, cells: pd.Series) -> "Distinct":
        """Find the distinct texts in little memory, even if millions all differ."""
        if len(cells) <= _MOST_ROWS_TO_HASH:
            return cls.of(cells)
        sample = cells.iloc[:: len(cells) // _ROWS_IN_A_SAMPLE + 1]
        if sample.nunique() < _SHARE_THAT_SHOWS_MANY * (sample != "").sum():
            return cls.of(cells)
        ranks = pc.rank(pa.array(cells), tiebreaker="dense")
        of_row = ranks.to_numpy().astype(np.int32) - 1
        examples = np.empty(of_row.max() + 1, dtype=np.int32)
        examples[of_row] = np.arange(len(cells))
        return cls(cells.iloc[examples].reset_index(drop=True), of_row)


def is_shared(values: Floats | Positions, within: float = 0) -> Mask:
    """Mark the values that have another within a distance, by default an equal one."""
    # Sorting takes less memory than hashing.
    order = np.argsort(values, kind="stable")
    is_tie = np.diff(values[order]) <= within
    shared = np.zeros(len(values), dtype=bool)
    shared[order[1:][is_tie]] = True
    shared[order[:-1][is_tie]] = True
    return shared


def combinations(columns: Iterable[Positions], n_rows: int) -> Positions:
    """Give each row a number that it shares with the rows that equal it.

    Args:
        columns: Whole numbers from -1 up, each with shape (n_rows,).
        n_rows: The number of rows. With no columns, they are all equal.
    """
    combined = np.zeros(n_rows, dtype=np.int64)
    for codes in columns:
        base = int(codes.max(initial=0)) + 2
        if combined.max(initial=0) >= np.iinfo(np.int64).max // base:
            _, combined = np.unique(combined, return_inverse=True)
        combined *= base
        combined += codes + 1
    return combined
