"""Where the data is among a file's rows: under the header, and above any footer."""

import re
from collections import Counter

import numpy as np

from sectorize.io.tables import numbers
from sectorize.io.tables.cells import FIELD_NAMES_ROW, Row
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.headers import KnownHeaders, plain
from sectorize.io.tables.ids import CENSUS_PREFIX
from sectorize.io.tables.table import Table
from sectorize.model.errors import warn

_NUMBER = re.compile(r"[-\d.,]+")
_TOTAL = re.compile(
    r"(grand |sub)?"
    r"(totals?|totaal|totale|totais|sum|summe|gesamt|insgesamt)"
    r"( g[eé]n[eé]ral| geral)?:?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[#*]"
    r"|(sources?|notes?|fonte|quelle|generated|exported|printed|end of)\b"
    r"|\(?\d+ (rows|records)",
    re.IGNORECASE,
)

# With fewer rows above it, a row too easily equals their sum by chance.
_FEWEST_ROWS_IN_A_TOTAL = 3


def find_header(top: list[Row], known: KnownHeaders, header_row: int | None) -> int:
    """Find the header among the first rows of a file.

    It is the row above the data that has most known names. Of rows that tie, it is the
    first that is as wide as the data.

    Args:
        top: The first rows that are not blank.
        known: The headers that the table is likely to have.
        header_row: The header's row number, if the study gives it.

    Returns:
        The header's position in `top`.
    """
    row_numbers = [number for number, _ in top]
    if header_row:
        return next((at for at, row in enumerate(row_numbers) if row >= header_row), 0)
    if row_numbers[0] == FIELD_NAMES_ROW:
        return 0

    rows = [cells for _, cells in top]
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual_width, _ = Counter(widths).most_common(1)[0]
    # A matrix's header is one cell short, since its corner is blank.
    least_width = max(2, usual_width - 1)
    wide = [at for at, width in enumerate(widths) if width >= least_width] or [0]
    # The first wide row may be a header of numbers. Any later row with one is data.
    first_data = next((at for at in wide[1:] if _has_number(rows[at])), len(rows))

    def merit(at: int) -> tuple[int, bool]:
        is_title = widths[at] == 1 and usual_width > 1
        known_names = 0 if is_title else known.count(_possible_names(rows, at))
        return known_names, at in wide

    return max(range(first_data), key=merit)


def has_label_row(top: list[Row], headers: list[str], name: str) -> bool:
    """Detect a second header of labels, as census tables have, with a notice.

    Args:
        top: The first rows under the header.
        headers: The header's cells.
        name: The table's name, for the notice.
    """
    if len(top) < 2:
        return False
    number, first = top[0]
    if not _is_labels(first, headers, [cells for _, cells in top[1:]]):
        return False
    warn(f"{name}, row {number} ('{first[0][:40]}') is left out as a second header.")
    return True


def without_footer(table: Table) -> Table:
    """Drop rows of totals and notes from the end of a table, with a notice of each."""
    count = len(table)
    while count > 1 and _ends_in_footer(table.cells.rows(slice(count))):
        count -= 1
        where = table.where(table.cells.index[count])
        label = next(filter(None, table.cells.row(count).values()))
        warn(f"{where} ('{label[:40]}') is left out as a total or a note.")
    if count == len(table):
        return table
    return table.rows(np.arange(len(table)) < count)


def _is_labels(row: list[str], headers: list[str], later_rows: list[list[str]]) -> bool:
    """Ask for a census's own signs. Words among numbers may be a slip in a real row."""
    if _has_number(row):
        return False
    for column, (header, cell) in enumerate(zip(headers, row, strict=False)):
        below = [other[column].strip() for other in later_rows if column < len(other)]
        n_numbers = sum(bool(_NUMBER.fullmatch(text)) for text in below)
        is_over_numbers = n_numbers > len(below) / 2
        if is_over_numbers and "!!" in cell:  # As in "Estimate!!Total".
            return True
        is_over_geoids = is_over_numbers and plain(header).startswith("geoid")
        is_over_prefixed_ids = bool(below) and all(map(CENSUS_PREFIX.match, below))
        is_words = cell.replace(" ", "").replace("_", "").isalpha()
        if is_words and (is_over_geoids or is_over_prefixed_ids):
            return True
    return False


def _possible_names(rows: list[list[str]], at: int) -> list[str]:
    """Return a row's cells, less those that recur in their column, as values do."""
    row = rows[at]
    if at == 0:
        return row  # It is the header unless a later row does better.
    others = [other for other in rows[1:] if other != row]
    elsewhere = {
        (column, cell) for other in others for column, cell in enumerate(other)
    }
    return [cell for column, cell in enumerate(row) if (column, cell) not in elsewhere]


def _has_number(row: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell.strip()) for cell in row)


def _ends_in_footer(cells: Columns) -> bool:
    last = cells.row(len(cells) - 1)
    filled = [cell for cell in last.values() if cell]
    if not filled:
        return False
    stands_alone = len(filled) == 1 and len(last) > 1
    if stands_alone and _NOTE.match(filled[0]):
        return True
    return bool(_TOTAL.fullmatch(filled[0])) or _is_unlabelled_total(last, cells)


def _is_unlabelled_total(last: dict[int, str], cells: Columns) -> bool:
    if last[min(last)] or len(cells) <= _FEWEST_ROWS_IN_A_TOTAL:
        return False
    columns = (numbers.parse(cells[column], ".") for column in cells if last[column])
    return all(np.isclose(np.nansum(values[:-1]), values[-1]) for values in columns)
