"""A table with a row for each pair of station and region."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa

from sectorize.io.tables import numbers
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.ids import BLANK, UNKNOWN, Roster, locate_pairs
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import InputError
from sectorize.travel.readings import Reading

NAME_THE_COLUMNS = 'Set travel.columns = { station = "...", region = "..." }'
"""The remedy where the columns of ids are not known."""

# A list of pairs has few columns, and a wide matrix need not be searched for them.
_MOST_COLUMNS = 30

# A column is told to hold ids by this many of its rows, evenly spread.
_SAMPLE_ROWS = 200

# ArcGIS names each route "origin - destination", and numbers the ends as it loads them.
# Either end may come first, and the name of either may hold a dash too.
_DASH = " [-\N{EN DASH}\N{EM DASH}] "
_ROUTE_PATTERNS = [
    f"^(?P<{first}>{text}){_DASH}(?P<{second}>.*)$"
    for first, second in (("station", "region"), ("region", "station"))
    for text in (".*?", ".*")
]


def read_pairs(table: Table, column: int, regions: Roster, stations: Roster) -> Floats:
    """Read a table that has the columns `station` and `region`.

    Args:
        table: The table.
        column: The position of the column of values.
        regions: The ids of the result's rows.
        stations: The ids of the result's columns.

    Returns:
        Regions x stations. A pair that is blank or absent is infinite, and a station
        that is absent is not a number.

    Raises:
        InputError: If an id is unknown, a value is no number, or two rows disagree.
    """
    at_region, at_station = locate_pairs(table, regions, stations)
    return _spread(table, column, at_region, at_station, (len(regions), len(stations)))


def pair_readings(
    table: Table, name: str, regions: Roster, stations: Roster
) -> list[Reading]:
    """List the ways to read the column `name`: by each two columns that hold ids.

    The names of routes come first, since they are made of the user's own ids, and then
    the columns that the headers point to. Columns that the study names have no rival.
    """

    is_named = "station" in table.source.columns or "region" in table.source.columns
    shape = (len(regions), len(stations))

    def by_headers() -> Floats:
        if not (is_named or table.has("station", "region")):
            raise _unnamed_columns(table, regions, stations)
        return read_pairs(table, table.column(name), regions, stations)

    def by_texts(of_stations: pd.Series, of_regions: pd.Series) -> Floats:
        at_station = _locate(stations, of_stations, table.name)
        at_region = _locate(regions, of_regions, table.name)
        return _spread(table, table.column(name), at_region, at_station, shape)

    def by_route(column: int, pattern: str) -> Floats:
        return by_texts(*_ends(table.cells[column], pattern))

    headed = Reading(by_headers, is_stated=True)
    if is_named:
        return [headed]
    # A header that says "station" is no routing tool's own numbering.
    is_ours = any(
        "station" in table.headers[at].lower() for at in table.candidates("station")
    )
    routes = [
        Reading(
            partial(by_route, at, pattern),
            not is_ours,
            f"the ids in '{table.headers[at]}'",
        )
        for at, pattern in _routes(table, regions, stations)
    ]
    by_header = list(product(table.candidates("station"), table.candidates("region")))
    others = [
        Reading(
            partial(by_texts, table.cells[station], table.cells[region]),
            False,
            f"stations in '{table.headers[station]}' and regions in "
            f"'{table.headers[region]}'",
        )
        for station, region in _id_columns(table, regions, stations)
        if [(station, region)] != by_header
        and {station, region}.isdisjoint(table.candidates(name))
    ]
    return [headed, *routes, *others] if is_ours else [*routes, headed, *others]


def unnamed_pairs(table: Table, regions: Roster, stations: Roster) -> bool:
    """Return whether a table's cells hold pairs of ids, and its header holds none."""
    headers = [header for header in table.headers[1:] if header]
    if any(mostly_ids(headers, roster) for roster in (regions, stations)):
        return False
    # The whole minutes of a bare matrix may pass for ids.
    if numbers.are_all(pd.Series(table.headers, dtype=TEXT)):
        return False
    found = (find(table, regions, stations) for find in (_id_columns, _routes))
    return any(found)


def mostly_ids(texts: list[str] | pd.Series, roster: Roster) -> bool:
    """Return whether more than half of some texts are a roster's ids."""
    found = roster.find(texts)
    return 2 * int(np.isin(found, (UNKNOWN, BLANK)).sum()) < len(found)


def _sample(table: Table) -> dict[int, pd.Series]:
    if len(table.headers) > _MOST_COLUMNS:
        return {}
    return dict(
        table.cells.rows(slice(0, None, 1 + len(table) // _SAMPLE_ROWS)).items()
    )


def _id_columns(
    table: Table, regions: Roster, stations: Roster
) -> list[tuple[int, int]]:
    """Pair each column that may hold stations with each that may hold regions."""
    columns = _sample(table)
    of_stations = [at for at, texts in columns.items() if mostly_ids(texts, stations)]
    of_regions = [at for at, texts in columns.items() if mostly_ids(texts, regions)]
    return [pair for pair in product(of_stations, of_regions) if pair[0] != pair[1]]


def _routes(table: Table, regions: Roster, stations: Roster) -> list[tuple[int, str]]:
    """List the columns that name routes, each with a pattern that finds their ends."""
    found = []
    for column, texts in _sample(table).items():
        if len(texts) and texts.str.contains(_DASH).all():
            for pattern in _ROUTE_PATTERNS:
                station, region = _ends(texts, pattern)
                if mostly_ids(station, stations) and mostly_ids(region, regions):
                    found.append((column, pattern))
    return found


def _ends(routes: pd.Series, pattern: str) -> tuple[pd.Series, pd.Series]:
    """Return the station and the region of each route."""
    ends = routes.astype(pd.ArrowDtype(pa.string())).str.extract(pattern).fillna("")
    return ends["station"], ends["region"]


def _locate(roster: Roster, texts: pd.Series, name: str) -> Positions:
    found = roster.find(texts, name)
    unknown = texts[np.isin(found, (UNKNOWN, BLANK))]
    if len(unknown):
        raise InputError(roster.unmatched(list(unknown.unique()), name))
    return found


def _unnamed_columns(table: Table, regions: Roster, stations: Roster) -> InputError:
    pairs = _id_columns(table, regions, stations)
    remedy = NAME_THE_COLUMNS
    if pairs:
        station, region = (table.headers[column] for column in pairs[0])
        if mostly_ids([station], stations) and mostly_ids([region], regions):
            return InputError(
                f"{table.name} seems to have a row for each pair, but no header. Add a "
                "first row that names its columns, such as station, region and minutes."
            )
        if len(pairs) == 1:
            remedy = (
                f'Set travel.columns = {{ station = "{station}", region = "{region}" }}'
            )
    return InputError(
        f"{table.name} seems to have a row for each pair, but which columns hold the "
        f"station and the region is not known from their names. {remedy}."
    )


def _spread(
    table: Table,
    column: int,
    at_region: Positions,
    at_station: Positions,
    shape: tuple[int, int],
) -> Floats:
    """Return a column's values as regions x stations."""
    values = table.numbers_at(column, blank=np.inf, most=np.inf)
    used = (at_region >= 0) & (at_station >= 0)

    matrix = np.full(shape, np.nan)
    matrix[:, np.unique(at_station[used])] = np.inf
    matrix[at_region[used], at_station[used]] = values[used]

    kept = matrix[at_region.clip(0), at_station.clip(0)]
    overwritten = used & (kept != values)
    cause = "differs from a later, duplicate row for the same station and region"
    table.refuse(column, (overwritten, f"{cause}. Keep one"))
    return matrix
