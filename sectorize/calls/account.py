"""What became of each row of a log: used, merged into a call, or set aside."""

from dataclasses import dataclass, replace

import pandas as pd

from sectorize.io.tables.layout import without_footer
from sectorize.io.tables.table import Table
from sectorize.model.errors import noting


@dataclass(frozen=True, eq=False)
class RowAccount:
    """The rows of a log's file, less its titles, headers and blank rows.

    Attributes:
        file: The log's name.
        total: How many rows it has. Each is used, merged or set aside.
        used: How many stand for a call, which is the number of calls.
        merged: How many are further units of those calls.
        set_aside: For each reason, its rows.
    """

    file: str
    total: int
    used: int
    merged: int
    set_aside: dict[str, Table]

    @classmethod
    def opened(cls, table: Table) -> "RowAccount":
        """Start from a table as it was read, with each of its rows used as a call."""
        whole = table.unfiltered or table
        account = cls(table.name, len(whole), len(table), 0, {})
        if whole is table:
            return account
        with noting():  # The reader has already given these notices.
            body = whole if whole.geometry is not None else without_footer(whole)
        in_body = whole.cells.index.isin(body.cells.index)
        is_kept = whole.cells.index.isin(table.cells.index)
        account = account.with_set_aside("as a total or a note", whole.rows(~in_body))
        reason = "left out by calls.where" if table.source.where else "as no data"
        return account.with_set_aside(reason, whole.rows(in_body & ~is_kept))

    def with_set_aside(self, reason: str, rows: Table) -> "RowAccount":
        """Add some rows under a new reason, which follows a count in a sentence."""
        if not len(rows):
            return self
        rows = replace(rows, geometry=None, unfiltered=None)  # These are not listed.
        rows = replace(rows, cells=rows.cells.detached())
        return replace(self, set_aside=self.set_aside | {reason: rows})

    def counts(self) -> dict[str, int]:
        """Return how many rows were set aside for each reason."""
        return {reason: len(rows) for reason, rows in self.set_aside.items()}

    def listing(self) -> pd.DataFrame:
        """Return the set-aside rows in order, each after its `row` and `reason`.

        They have the columns that were read, under the file's headers. Those of a
        log in several files also have their `file`.
        """
        if not self.set_aside:
            return pd.DataFrame(columns=["row", "reason"])
        frames = {reason: _frame(rows) for reason, rows in self.set_aside.items()}
        rows = pd.concat(frames, names=["reason", "row"])
        rows = rows.swaplevel()
        if not pd.api.types.is_integer_dtype(labels := rows.index.get_level_values(0)):
            numbers, _, files = zip(*labels.str.partition(" of "), strict=True)
            levels = [[*map(int, numbers)], rows.index.get_level_values(1), files]
            rows.index = pd.MultiIndex.from_arrays(
                levels, names=[*rows.index.names, "file"]
            )
        rows = rows.sort_index(level=[*rows.index.names[2:], "row"])
        return rows.reset_index(allow_duplicates=True)


def _frame(rows: Table) -> pd.DataFrame:
    headers = [rows.headers[column] for column in rows.cells]
    return rows.cells.frame().set_axis(headers, axis="columns")
