"""Travel minutes from a table: one row a pair, or a matrix either way round."""

import numpy as np

from sectorize.io.tables.ids import BLANK, UNKNOWN, Roster, locate_pairs
from sectorize.io.tables.source import advice
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import InputError, warn
from sectorize.travel.layouts import refuse_list_of_pairs, refuse_missing_ids
from sectorize.travel.settings import TravelTable

# Routing tools write a row of nines for "no route". No real journey takes a week,
# and the longer rows of nines are refused in any unit.
_SENTINEL_MINUTES = 9_999
_SENTINELS = (99_999, 999_999, 9_999_999)

# The columns that may hold a pair's travel, in order of preference. The name of each
# is its unit, except for "value", whose unit the study must give.
_VALUE_COLUMNS = ("minutes", "seconds", "km", "value")
_DISTANCES = ("km", "m")

# A matrix with fewer columns than this may be a list of pairs under unknown headers.
_FEW_COLUMNS = 4


def read_minutes(
    table: Table, settings: TravelTable, regions: Roster, stations: Roster
) -> Floats:
    """Read a travel table of either layout, in any unit.

    Args:
        table: A row for each pair, or a matrix with ids in its header and its first
            column.
        settings: The study's `[travel]` keys.
        regions: The destinations.
        stations: The origins.

    Returns:
        Minutes, as regions x stations. A pair that is blank or absent is infinite,
        and a station that is absent is not a number.

    Raises:
        InputError: If an id, a value or the unit cannot be read.
    """
    named = "station" in settings.columns or "region" in settings.columns
    if not (named or table.has("station", "region")):
        factor = _minutes_per_unit(table, settings.unit or "minutes", settings)
        return read_matrix(table, regions, stations, factor, settings.rows)

    name = _value_column(table, settings)
    if name == "value" and not settings.unit:
        header = table.headers[table.column(name)]
        raise InputError(
            f"{table.name}: the unit of '{header}' is not known. "
            'Set travel.unit to "minutes", "seconds", "hours", "km" or "m".'
        )
    factor = _minutes_per_unit(table, settings.unit or name, settings)
    return read_pairs(table, table.column(name), regions, stations, factor)


def _value_column(table: Table, settings: TravelTable) -> str:
    """Return the column that the study names, or else the one that suits its unit."""
    unit = settings.unit

    def is_of_another_kind(name: str) -> bool:
        if unit is None or name == "value":
            return False
        return (name in _DISTANCES) != (unit in _DISTANCES)

    def preference(name: str) -> tuple[bool, ...]:
        is_in_another_unit = unit is not None and name not in (unit, "value")
        return (
            name not in settings.columns,
            is_of_another_kind(name),
            is_in_another_unit,
        )

    found = filter(table.expects, _VALUE_COLUMNS)
    name = min(found, key=preference, default="minutes")
    if table.has(name) and is_of_another_kind(name):
        warn(
            f"{table.name}: travel is read in {unit}, as travel.unit says, "
            f"though its header says {name}. Check that key."
        )
    return name


def read_pairs(
    table: Table, column: int, regions: Roster, stations: Roster, factor: float = 1.0
) -> Floats:
    """Read a table with a row for each pair of station and region.

    Args:
        table: It has the columns `station` and `region`.
        column: The position of the column of values.
        regions: The ids of the result's rows.
        stations: The ids of the result's columns.
        factor: What each value is multiplied by.

    Returns:
        Regions x stations. A pair that is blank or absent is infinite, and a station
        that is absent is not a number.

    Raises:
        InputError: If an id is unknown, a value is no number, or two rows disagree.
    """
    at_region, at_station = locate_pairs(table, regions, stations)
    values = _values(table, column, factor)
    used = (at_region >= 0) & (at_station >= 0)

    matrix = np.full((len(regions), len(stations)), np.nan)
    matrix[:, np.unique(at_station[used])] = np.inf
    matrix[at_region[used], at_station[used]] = values[used]

    kept = matrix[at_region.clip(0), at_station.clip(0)]
    overwritten = used & (kept != values)
    cause = "differs from a later, duplicate row for the same station and region"
    table.refuse(column, (overwritten, f"{cause}. Keep one"))
    return matrix


def read_matrix(
    table: Table,
    regions: Roster,
    stations: Roster,
    factor: float = 1.0,
    rows: str | None = None,
) -> Floats:
    """Read a matrix that has ids in its header and in its first column.

    Args:
        table: The matrix.
        regions: The ids of the result's rows.
        stations: The ids of the result's columns.
        factor: What each value is multiplied by.
        rows: Whether the table's rows are "regions" or "stations". By default the
            ids show which.

    Returns:
        Regions x stations. A pair that is blank or absent is infinite, and a station
        that is absent is not a number.

    Raises:
        InputError: If an id is unknown or repeated, a value is no number, or the
            matrix could be read either way round.
    """
    in_use = _columns_in_use(table)
    id_column, *columns = in_use
    labels = list(table.cells[id_column])
    headers = [table.headers[column] for column in columns]
    if not _has_its_ids(labels, headers, regions, stations):
        refuse_missing_ids(table, in_use, regions, stations)
        refuse_list_of_pairs(table, in_use, regions, stations)
    if rows:
        by_region = rows == "regions"
    else:
        by_region = _rows_are_regions(table, labels, headers, regions, stations)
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
            matrix[at_rows[used], at] = _values(table, column, factor)[used]
    if not by_region:
        matrix = matrix.T

    absent = np.isnan(matrix)
    absent_station = absent.all(axis=0)
    return np.where(absent & ~absent_station, np.inf, matrix)


def _minutes_per_unit(table: Table, unit: str, settings: TravelTable) -> float:
    """Return the factor that turns a unit into minutes, and warn of any but 1."""
    minutes_per_km = 60 / settings.speed_kmh
    factors = {
        "minutes": 1,
        "seconds": 1 / 60,
        "hours": 60,
        "km": minutes_per_km,
        "m": minutes_per_km / 1000,
    }
    if unit in ("km", "m"):
        warn(f"{table.name} is read in {unit}, at {settings.speed_kmh:g} km/h.")
    elif unit != "minutes":
        warn(f"{table.name} is read in {unit}.")
    return factors[unit]


def _values(table: Table, column: int, factor: float) -> Floats:
    """Return a column's numbers times `factor`, with infinity for a blank."""
    values = table.numbers_at(column, blank=np.inf, most=np.inf)
    suspect = (values * factor >= _SENTINEL_MINUTES) | np.isin(values, _SENTINELS)
    cause = (
        "looks like a sentinel for 'no route'. Leave the cell blank, or set travel.unit"
    )
    table.refuse(column, (suspect & np.isfinite(values), cause))
    return values * factor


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


def _rows_are_regions(
    table: Table,
    labels: list[str],
    headers: list[str],
    regions: Roster,
    stations: Roster,
) -> bool:
    """Tell which way round a matrix is: by its ids, its size, or its first header."""

    def fit(down: Roster, across: Roster) -> tuple[int, int]:
        """Score one way round: by its known ids, and then by its missing rows."""
        known_labels = (down.find(labels) != UNKNOWN).sum()
        known_headers = (across.find(headers) != UNKNOWN).sum()
        missing_rows = abs(len(labels) - len(down) - len(down.left_out))
        return int(known_labels + known_headers), -missing_rows

    by_region = fit(regions, stations)
    by_station = fit(stations, regions)
    if by_region != by_station:
        return by_region > by_station
    if table.has("region") != table.has("station"):
        return table.has("region")
    raise InputError(
        f"{table.name} could be read either way round. "
        'Set travel.rows to "regions" or "stations".'
    )
