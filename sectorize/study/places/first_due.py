"""A plan from a layer of first-due polygons, each of which names its station."""

from dataclasses import replace

import numpy as np
import shapely

from sectorize.io.geo.doubts import warn_of_overlaps
from sectorize.io.geo.shapes import Layer, holding, most_overlapping
from sectorize.io.tables.cells import FEATURE_NUMBER
from sectorize.io.tables.headers import plain
from sectorize.io.tables.ids import UNKNOWN, Roster
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import InputError, listed, warn
from sectorize.model.geography import Geography


def names_regions(
    table: Table, crs: str | None, regions: Roster, geography: Geography
) -> bool:
    """Tell a layer with a feature for each region from one of first-due areas.

    First-due areas may have ids of their own, and those may happen to be regions' ids.
    So the ids are believed only where the regions lie in the features that name them.

    Args:
        table: The layer.
        crs: The CRS that the study gives for it, if any.
        regions: The regions that it may name.
        geography: The regions' places.
    """
    if not table.has("region", "station"):
        return False
    if table.candidates("region") == table.candidates("station"):
        return False
    if "region" in table.source.columns or geography.region_points is None:
        return True

    named = regions.find(table.cells[table.candidates("region")[0]])
    try:
        layer = Layer.of(table, crs)
    except InputError:
        return bool((named >= 0).any())  # Pairs can do without the polygons' CRS.
    if not layer.has_polygons:
        return True
    held, holders = _points_within(layer, geography, geography.region_points)
    if not len(held):
        return bool((named >= 0).any())
    in_own_feature = np.unique(held[named[holders] == held])
    are_all_named = np.isin(held, named).all()
    return bool(are_all_named and 2 * len(in_own_feature) > len(np.unique(held)))


def plan_from_polygons(
    table: Table, crs: str | None, stations: Roster, geography: Geography
) -> Positions:
    """Give each region the station whose polygons cover most of it, or hold its point.

    Args:
        table: The layer.
        crs: The CRS that the study gives for it, if any.
        stations: The stations that its `station` column may name.
        geography: The regions' polygons, or else their points.

    Returns:
        For each region, a position in `stations`, or `FREE` if no polygon covers it.

    Raises:
        InputError: If the regions have no places, the layer covers none of them, or
            its stations seem to be mere row numbers.
    """
    if geography.region_points is None:
        raise InputError(
            f"{table.name} is a layer of polygons, so the regions need coordinates or "
            "polygons. Add them."
        )
    layer = Layer.of(table, crs)
    is_named = "station" in table.source.columns
    table = _with_station_column(table, layer, stations, geography)
    owners = stations.locate(table, "station", blank=True).clip(FREE)
    # Where there is no such key to set, as for a plan, the layer is believed.
    is_guess = table.key == "current" and not is_named
    if is_guess and table.counts_rows(table.column("station")):
        _refuse_crossed(table, layer, owners, stations, geography)
    labels = list(table.text("station"))
    areas = layer.polygons(geography, table.name, labels)
    doubt = "Check which station is first due there."
    warn_of_overlaps(areas, table.name, labels, doubt)
    if geography.shapes is not None:
        plan = most_overlapping(geography.shapes, areas, owners)
        criterion = "cover most of it"
    else:
        found = holding(areas, geography.flat(geography.region_points))
        plan = np.where(found == FREE, FREE, owners[found])
        criterion = "hold its point"
    if (plan == FREE).all():
        raise InputError(
            f"The polygons of {table.name} cover no region. Check its CRS."
        )
    warn(f"{table.name}: each region goes to the station whose polygons {criterion}.")
    return plan


def _with_station_column(
    table: Table, layer: Layer, stations: Roster, geography: Geography
) -> Table:
    """Settle which column names the stations, where no header says so plainly.

    It is one that holds only stations. Of several, it is the one under which most
    stations stand in their own polygons, which a row counter seldom manages.
    """
    candidates = table.candidates("station")
    headers = [plain(table.headers[column]) for column in candidates]
    is_plain = len(headers) == 1 and headers[0] not in ("id", "name")
    is_plain = is_plain and not table.counts_rows(candidates[0])
    if is_plain or "station" in table.source.columns:
        return table

    owners = {}
    for column in dict.fromkeys([*candidates, *table.cells]):
        found = stations.find(table.cells[column])
        is_usable = (found >= 0).any() and not (found == UNKNOWN).any()
        if is_usable and table.headers[column] != FEATURE_NUMBER:
            owners[column] = found
    at_home = dict.fromkeys(owners, 0)
    if geography.station_points is not None:
        held, holders = _points_within(layer, geography, geography.station_points)
        at_home = {at: (found[holders] == held).sum() for at, found in owners.items()}
    best = [column for column in owners if at_home[column] == max(at_home.values())]
    if not best or any((owners[at] != owners[best[0]]).any() for at in best):
        return table
    if best[0] not in candidates and not at_home[best[0]]:
        return table

    if len(candidates) == 1 and best[0] == candidates[0]:
        return table
    header = table.headers[best[0]]
    warn(f"{table.name}: the column '{header}' is read as 'station'.")
    columns = table.source.columns | {"station": header}
    return replace(table, source=table.source.model_copy(update={"columns": columns}))


def _refuse_crossed(
    table: Table,
    layer: Layer,
    owners: Positions,
    stations: Roster,
    geography: Geography,
) -> None:
    """Refuse row numbers as stations, if polygons hold a station but not their own."""
    if geography.station_points is None:
        return
    held, holders = _points_within(layer, geography, geography.station_points)
    crossed = np.setdiff1d(holders, holders[owners[holders] == held])
    if len(crossed) > 1:
        header = table.headers[table.column("station")]
        choices = listed(name for name in table.headers if name != FEATURE_NUMBER)
        raise InputError(
            f"{table.name}: '{header}' runs in step with the rows and, read as the "
            f"station, gives {len(crossed)} polygons to a station outside them though "
            "another stands in them. Name the two columns that match, with "
            f'current.columns = {{ station = "..." }} (one of {choices}) and, for '
            f'{stations.file}, stations.columns = {{ id = "..." }}.'
        )


def _points_within(layer: Layer, geography: Geography, points: Floats) -> Positions:
    """Return two rows: the position of a point, and that of a polygon that holds it."""
    shapes = shapely.transform(layer.shapes, geography.flat)
    tree = shapely.STRtree(shapely.points(geography.flat(points)))
    return tree.query(shapes, predicate="contains")[::-1]
