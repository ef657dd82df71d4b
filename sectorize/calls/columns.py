"""The columns that a log may have, and what is said of cells that cannot be used."""

import numpy as np

from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask
from sectorize.model.errors import counted, listed, warn

# A few unreadable cells are slips. When most are, the column or its form is wrong.
_MOST_UNREADABLE_SHARE = 0.5


def has_one(table: Table, name: str) -> bool:
    """Return whether to read an optional column, with a notice if several could be it.

    A column that the study names is always read, so that its absence is an error.
    """
    found = table.candidates(name)
    if len(found) > 1 and name not in table.source.columns:
        rivals = listed(f"'{table.headers[column]}'" for column in found)
        warn(
            f"{table.name}: more than one column could be '{name}', so none is used: "
            f'{rivals}. Set calls.columns = {{ {name} = "..." }}.'
        )
        return False
    return table.expects(name)


def header_of(table: Table, name: str) -> str:
    """Return the file's header for one of our names."""
    return table.headers[table.column(name)]


def example(table: Table, name: str, rows: Mask) -> str:
    """Quote the first of some cells, as in "'soon' in row 6"."""
    cells = table.text(name)
    first = int(np.argmax(rows))
    return f"'{cells.iloc[first][:60]}' in row {cells.index[first]}"


def report_unreadable(table: Table, name: str, rows: Mask, form: str) -> None:
    """Give a notice of the cells of an optional column that cannot be read.

    Args:
        table: The log.
        name: Our name for the column.
        rows: The rows whose cell cannot be read.
        form: What such a cell should be, as in "a number".

    Raises:
        InputError: The study names the column, and most of its cells are unreadable.
    """
    if not rows.any():
        return
    n_filled = (~is_blank(table.text(name))).sum()
    if name in table.source.columns and rows.sum() > _MOST_UNREADABLE_SHARE * n_filled:
        cause = (
            f"is not {form}. Correct it, or set "
            f'calls.columns = {{ {name} = "" }} to do without the column'
        )
        table.refuse(table.column(name), (rows, cause))
    warn(
        f"{table.name}, column '{header_of(table, name)}': "
        f"{counted(int(rows.sum()), 'cell')} that cannot be read as {form} taken as "
        f"blank, such as {example(table, name, rows)}."
    )
