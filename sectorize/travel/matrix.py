"""A matrix with ids in its header and its first column, either way round."""

from functools import partial

import numpy as np
import pandas as pd

from sectorize.io.tables import numbers
from sectorize.io.tables.ids import BLANK, LEFT_OUT, UNKNOWN, Roster
from sectorize.io.tables.source import advice
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import InputError
from sectorize.travel.pairs import mostly_ids
from sectorize.travel.readings import Reading

# A matrix with fewer columns than this may be a list of pairs under unknown headers.
_FEW_COLUMNS = 4


def matrix_readings(
    table: Table, regions: Roster, stations: Roster, rows: str | None = None
) -> list[Reading]:
    """List the ways round that a matrix could be read.

    Each gives regions x stations. A pair that is blank or absent is infinite, and a
    station that is absent is not a number.

    Args:
        table: The matrix.
        regions: The ids of the result's rows.
        stations: The ids of the result's columns.
        rows: Whether the table's rows are "regions" or "stations", if the study says.

    Raises:
        InputError: If numbers stand where the ids should be.
    """
    in_use = _columns_in_use(table)
    labels = list(table.cells[in_use[0]])
    headers = [table.headers[column] for column in in_use[1:]]
    if not _has_its_ids(labels, headers, regions, stations):
        _refuse_missing_ids(table, in_use, regions, stations)

    def fit(down: Roster, across: Roster) -> tuple[int, int]:
        """Score one way round: by its known ids, and then by its missing rows."""
        known_labels = (down.find(labels) != UNKNOWN).sum()
        known_headers = (across.find(headers) != UNKNOWN).sum()
        missing_rows = abs(len(labels) - len(down) - len(down.left_out))
        return int(known_labels + known_headers), -missing_rows

    read = partial(_read, table, regions, stations)
    fits = {"regions": fit(regions, stations), "stations": fit(stations, regions)}
    if rows or fits["regions"] != fits["stations"]:
        return [Reading(partial(read, rows or max(fits, key=fits.__getitem__)), True)]

    # The ids fit both ways, so only the corner cell or the map can tell.
    in_corner = {"regions": table.has("region"), "stations": table.has("station")}
    readings = [
        Reading(
            partial(read, way), is_stated, "" if is_stated else f"{way} as its rows"
        )
        for way, is_stated in in_corner.items()
    ]
    return sorted(readings, key=lambda reading: not reading.is_stated)


def value_columns(table: Table) -> list[int]:
    """Return the positions of a matrix's columns, but for that of its ids."""
    return _columns_in_use(table)[1:]


def _read(table: Table, regions: Roster, stations: Roster, rows: str) -> Floats:
    id_column, *columns = _columns_in_use(table)
    labels = list(table.cells[id_column])
    headers = [table.headers[column] for column in columns]
    by_region = rows == "regions"
    down = regions if by_region else stations
    across = stations if by_region else regions

    hint = ""
    if len(columns) < _FEW_COLUMNS:
        remedy = advice(
            table.key,
            'columns = { station = "...", region = "..." }',
            "Call its columns 'station' and 'region'",
        )
        hint = f" Has it a row for each pair? {remedy}."
    at_rows = down.find(labels, table.name)
    at_columns = across.find(headers, table.name)
    _check_ids(down, labels, at_rows, f"{table.name}, first column", hint)
    _check_ids(across, headers, at_columns, f"{table.name}, header", hint)

    matrix = np.full((len(down), len(across)), np.nan)
    used = at_rows >= 0
    for column, at in zip(columns, at_columns, strict=True):
        if at >= 0:
            values = table.numbers_at(column, blank=np.inf, most=np.inf)
            matrix[at_rows[used], at] = values[used]
    if not by_region:
        matrix = matrix.T

    absent = np.isnan(matrix)
    absent_station = absent.all(axis=0)
    return np.where(absent & ~absent_station, np.inf, matrix)


def _columns_in_use(table: Table) -> list[int]:
    return [
        column
        for column in table.cells
        if table.headers[column] or table.cells[column].ne("").any()
    ]


def _has_its_ids(
    labels: list[str], headers: list[str], regions: Roster, stations: Roster
) -> bool:
    """Return whether one side of a matrix names each region, and the other stations."""
    for region_texts, station_texts in ((labels, headers), (headers, labels)):
        at_regions = regions.find(region_texts)
        has_every_region = sorted(at_regions[at_regions >= 0]) == [*range(len(regions))]
        found = np.concatenate([at_regions, stations.find(station_texts)])
        if has_every_region and not np.isin(found, (UNKNOWN, BLANK)).any():
            return True
    return False


def _check_ids(
    roster: Roster, texts: list[str], found: Positions, where: str, hint: str
) -> None:
    """Refuse the ids along one side of a matrix if any is unknown or repeated."""
    unknown = np.flatnonzero((found == UNKNOWN) | (found == BLANK))
    if len(unknown):
        raise InputError(roster.unmatched([texts[at] for at in unknown], where) + hint)
    repeated = np.flatnonzero(np.bincount(found[found >= 0]) > 1)
    if len(repeated):
        raise InputError(
            f"{where}: duplicate {roster.noun} id {roster.name(repeated)}. Keep one."
        )


def _refuse_missing_ids(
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
        return not any(mostly_ids(texts, roster) for roster in rosters)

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


def _are_the_ids(texts: list[str], roster: Roster) -> bool:
    """Return whether the texts name each of a roster's members once, and no other."""
    found = roster.find(texts)
    return sorted(found[found != LEFT_OUT]) == [*range(len(roster))]


def _are_numbers(texts: list[str]) -> bool:
    cells = pd.Series(texts, dtype="string[pyarrow]")
    filled = cells[~numbers.is_blank(cells)]
    return len(filled) > 0 and numbers.are_all(filled)
