"""A table's cells, as Arrow columns of text.

The text is kept after it is parsed, since messages quote it and set-aside rows are
listed. Subsets of the rows share it, so that a long log is held only once. A column
that repeats a few texts may be dictionary-encoded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sectorize.io.tables.cells import TEXT
from sectorize.model.arrays import Mask, Positions


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns of text. As with a data frame, iterating gives the columns' positions.

    Attributes:
        index: The number of each row in its file, with its name if there are several.
    """

    index: pd.Index
    _texts: dict[int, pa.Array]
    _positions: Positions | None = None  # Of the rows within `_texts`. None is all.

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Columns":
        """Convert a data frame like those that `frame` returns."""
        table = pa.Table.from_pandas(frame.astype(TEXT), preserve_index=False)
        return cls(frame.index, dict(zip(frame, table.columns, strict=True)))

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator[int]:
        return iter(self._texts)

    def __getitem__(self, column: int) -> pd.Series:
        texts = self._texts[column]
        if self._positions is not None:
            texts = texts.take(self._positions)
        if pa.types.is_dictionary(texts.type):
            texts = texts.dictionary_decode()
        return pd.Series(texts, self.index, dtype=TEXT, name=column)

    def items(self) -> Iterator[tuple[int, pd.Series]]:
        """Yield each column's position and its cells."""
        return ((column, self[column]) for column in self)

    def rows(self, chosen: Mask | Positions | slice) -> "Columns":
        """Return some of the rows, by position."""
        positions = self._positions
        if positions is None:
            positions = np.arange(len(self), dtype=np.int32)
        return replace(self, index=self.index[chosen], _positions=positions[chosen])

    def detached(self) -> "Columns":
        """Return the same rows, copied if they are few, to let the rest be freed."""
        positions = self._positions
        if positions is None or 2 * len(self) > max(map(len, self._texts.values())):
            return self
        texts = {at: column.take(positions) for at, column in self._texts.items()}
        return Columns(self.index, texts)

    def row(self, position: int) -> dict[int, str]:
        """Return the cell of each column in the row at a position."""
        at = position if self._positions is None else self._positions[position]
        return {column: texts[at].as_py() for column, texts in self._texts.items()}

    def frame(self) -> pd.DataFrame:
        """Return every column in a data frame."""
        columns = {column: cells.array for column, cells in self.items()}
        is_numbers = pd.api.types.is_integer_dtype(self.index)
        return pd.DataFrame(
            columns, self.index.astype(np.int64) if is_numbers else self.index
        )


def release_memory() -> None:
    """Make Arrow give back the memory that it has freed, which numpy cannot use."""
    pa.default_memory_pool().release_unused()
