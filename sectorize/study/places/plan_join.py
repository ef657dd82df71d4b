"""Checking against the map that today's plan was joined to the right rows.

Two files may both number their stations from 1, in different orders. Every id then
matches, and only the distances show the fault.
"""

from collections.abc import Iterator

import numpy as np

from sectorize.io.geo.misplaced import IF_RIGHT
from sectorize.io.tables.cells import FEATURE_NUMBER
from sectorize.io.tables.ids import Roster
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.study.places.places import Places

# No real plan is this much longer than the same plan with its ids shuffled.
_BETTER_READING_FACTOR = 1.25

# A region is out of a station's way if it is farther from it than from the nearest
# station by both of these. Real districts hold some such regions, but not only those.
_ASTRAY_FACTOR = 3
_ASTRAY_KM = 1

# A column is first tried on a few rows, so that a long table is not matched whole.
_ROWS_TO_TRY = 20


def check_plan_on_map(plan: Positions, places: Places) -> None:
    """Refuse a plan whose ids seem misread, or else warn of stations far from theirs.

    Args:
        plan: Each region's position in `places.stations`, or `FREE`.
        places: The stations are taken where their file has them, before any move.

    Raises:
        InputError: Another column of ids fits the map better, or most stations are
            far from all their regions.
    """
    geography = places.geography
    regions = np.flatnonzero((plan != FREE) & (plan < len(places.filed_stations)))
    if geography.region_points is None or not places.filed_points or not len(regions):
        return
    from scipy.spatial import KDTree

    owners = plan[regions]
    serving = np.unique(owners)
    flat_regions = geography.flat(geography.region_points)
    flat_stations = geography.flat(places.filed_points.xy)

    def kilometres(regions: Positions, owners: Positions) -> Floats:
        return np.linalg.norm(flat_regions[regions] - flat_stations[owners], axis=1)

    own_km = kilometres(regions, owners)
    least_km, _ = KDTree(flat_stations).query(flat_regions[regions])
    if own_km.mean() > _BETTER_READING_FACTOR * least_km.mean():
        table = places.station_table
        for header, rows in _other_ids(table, places.filed_stations, owners):
            _refuse_if_shorter(kilometres(regions, rows), own_km, table, header)
        if places.inputs.has("current", places.settings.current):
            table = places.region_table
            for header, rows in _other_ids(table, places.regions, regions):
                _refuse_if_shorter(kilometres(rows, owners), own_km, table, header)

    nearest_km, _ = KDTree(flat_stations[serving]).query(flat_regions[regions])
    limit_km = np.maximum(_ASTRAY_FACTOR * nearest_km, nearest_km + _ASTRAY_KM)
    astray = np.setdiff1d(serving, owners[own_km <= limit_km])
    if not len(astray):
        return
    fault = (
        f"In today's plan, every region of {counted(len(astray), 'station')} is over "
        f"{_ASTRAY_FACTOR} times as far from its own station as from another: "
        f"{places.stations.name(astray)}."
    )
    table = places.station_table
    if 2 * len(astray) >= len(serving):
        _refuse_row_counter(table, fault)
    fault += f" Check the ids and the coordinates in {table.name}."
    is_settled = "id" in table.source.columns or not places.settings.regions.check
    # Two stations may well have exchanged their districts.
    if len(astray) > 2 and 2 * len(astray) >= len(serving) and not is_settled:
        raise InputError(f"{fault} {IF_RIGHT}")
    warn(fault)


def _other_ids(
    table: Table, roster: Roster, named: Positions
) -> Iterator[tuple[str, Positions]]:
    """Yield each column that has all the `named` ids, and the rows that hold them."""
    for column, texts in table.cells.items():
        header = table.headers[column]
        if header == FEATURE_NUMBER or (roster.find(texts[:_ROWS_TO_TRY]) < 0).all():
            continue
        found = roster.find(texts)
        rows = np.full(len(roster), FREE)
        rows[found[found >= 0]] = np.flatnonzero(found >= 0)
        if texts[found >= 0].is_unique and (rows[named] != FREE).all():
            yield header, rows[named]


def _refuse_if_shorter(km: Floats, own_km: Floats, table: Table, header: str) -> None:
    if own_km.mean() > _BETTER_READING_FACTOR * km.mean():
        raise InputError(
            f"Today's plan does not fit the ids of {table.name}: a region is "
            f"{own_km.mean():.1f} km from its station on average, but {km.mean():.1f} "
            f"km if the ids are those in '{header}'. "
            f'Set {table.key}.columns = {{ id = "{header}" }}, or remove that column.'
        )


def _refuse_row_counter(table: Table, fault: str) -> None:
    """Refuse ids that run in step with the rows, unless the study names them."""
    columns = table.candidates("id")
    if "id" in table.source.columns or not any(map(table.counts_rows, columns)):
        return
    distinct = (at for at, texts in table.cells.items() if texts.is_unique)
    headers = (table.headers[at] for at in distinct)
    raise InputError(
        f"{fault} The ids of {table.name}, in '{table.headers[columns[0]]}', run in "
        "step with its rows. Name the column that the plan uses, even if it is that "
        'one, with stations.columns = { id = "..." }: '
        f"{listed(header for header in headers if header != FEATURE_NUMBER)}."
    )
