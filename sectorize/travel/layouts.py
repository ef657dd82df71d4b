"""Tables that were taken for a matrix with ids, but are laid out in another way.

Their cells would otherwise be reported as unknown ids, which hides the remedy.
"""

from collections.abc import Sequence
from itertools import product

import pandas as pd

from sectorize.io.tables import numbers
from sectorize.io.tables.ids import BLANK, LEFT_OUT, UNKNOWN, Roster
from sectorize.io.tables.source import advice
from sectorize.io.tables.table import Table
from sectorize.model.errors import InputError

# A list of pairs has few columns, and a wide matrix need not be searched for them.
_MOST_COLUMNS_OF_PAIRS = 30


def refuse_missing_ids(
    table: Table, columns: list[int], regions: Roster, stations: Roster
) -> None:
    """Refuse a matrix with no ids in its first row, its first column, or either.

    Matching by position would be a silent misread as soon as a file was sorted.

    Raises:
        InputError: If numbers stand where the ids should be.
    """
    top = [table.headers[column] for column in columns]
    left = [top[0], *table.cells[columns[0]]]
    rosters = (regions, stations)
    sizes = sorted(len(roster) + len(roster.left_out) for roster in rosters)

    def names_all(texts: list[str]) -> bool:
        return any(_are_the_ids(texts, roster) for roster in rosters)

    def lacks_ids(texts: list[str]) -> bool:
        return not any(_mostly_ids(texts, roster) for roster in rosters)

    def is_numbered(texts: list[str]) -> bool:
        counts = ([*map(str, range(first, first + len(texts)))] for first in (0, 1))
        return texts in counts and not names_all(texts)

    # With no ids, the matrix has no row or column to spare for them.
    fills_table = sorted([len(top), len(left)]) == sizes
    is_bare = fills_table or (lacks_ids(top) and lacks_ids(left))
    if names_all(top) and _are_numbers(left[1:]):
        cause = "has no ids in its first column"
    elif names_all(left) and _are_numbers(top[1:]):
        cause = "has no ids in its first row"
    elif not top[0] and (is_numbered(top[1:]) or is_numbered(left[1:])):
        cause = "seems to number its rows or columns, in place of ids"
    elif is_bare and (top[0] or fills_table) and _are_numbers(top + left):
        cause = "has no ids in its first row and first column"
    else:
        return
    raise InputError(
        f"{table.name} {cause}. A matrix is matched by id, never by position: put "
        f"the ids of {regions.file} along one side and those of {stations.file} "
        "along the other, with a cell in the corner."
    )


def refuse_list_of_pairs(
    table: Table, columns: list[int], regions: Roster, stations: Roster
) -> None:
    """Refuse a table with a row for each pair, under headers that are not known.

    Raises:
        InputError: If one column holds mostly stations and another mostly regions,
            and the header is not a row of ids.
    """
    headers = [table.headers[column] for column in columns]
    has_id_header = any(_mostly_ids(headers[1:], ids) for ids in (regions, stations))
    if has_id_header or len(columns) > _MOST_COLUMNS_OF_PAIRS:
        return
    of_stations = [at for at in columns if _mostly_ids(table.cells[at], stations)]
    of_regions = [at for at in columns if _mostly_ids(table.cells[at], regions)]
    pairs = [pair for pair in product(of_stations, of_regions) if pair[0] != pair[1]]
    if not pairs:
        return

    station, region = (table.headers[column] for column in pairs[0])
    if _mostly_ids([station], stations) and _mostly_ids([region], regions):
        raise InputError(
            f"{table.name} seems to have a row for each pair, but no header. Add a "
            "first row that names its columns, such as station, region and minutes."
        )
    if len(pairs) > 1:
        # The ids cannot show which column is which.
        station = region = "..."
    remedy = advice(
        table.key,
        f'columns = {{ station = "{station}", region = "{region}" }}',
        "Call those columns 'station' and 'region'",
    )
    raise InputError(
        f"{table.name} seems to have a row for each pair, but which columns hold the "
        f"station and the region is not known from their names. {remedy}."
    )


def _are_the_ids(texts: list[str], roster: Roster) -> bool:
    """Return whether the texts name each of a roster's members once, and no other."""
    found = roster.find(texts)
    return sorted(found[found != LEFT_OUT]) == [*range(len(roster))]


def _are_numbers(texts: list[str]) -> bool:
    cells = pd.Series(texts, dtype="string[pyarrow]")
    filled = cells[~numbers.is_blank(cells)]
    return len(filled) > 0 and numbers.are_all(filled)


def _mostly_ids(texts: Sequence[str] | pd.Series, roster: Roster) -> bool:
    found = roster.find(texts)
    is_id = (found != UNKNOWN) & (found != BLANK)
    return 2 * int(is_id.sum()) > len(found)
