"""Joining the polygons of `regions.shapes` to the regions, by id."""

import numpy as np
import pandas as pd
import shapely

from sectorize.io.geo.shapes import Layer
from sectorize.io.tables.cells import FEATURE_NUMBER
from sectorize.io.tables.headers import find_columns
from sectorize.io.tables.ids import UNKNOWN, Roster
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Objects, Positions
from sectorize.model.errors import InputError, counted, listed, warn


def polygons_by_id(
    table: Table, id_column: str | None, regions: Roster, crs: str | None
) -> Layer:
    """Return a geometry for each region, in the regions' order.

    Features with the same id are merged. Those of no region are left out, with a
    notice.

    Args:
        table: The layer of polygons.
        id_column: The header of its region ids. With None, the column is looked for.
        regions: The regions to find.
        crs: The CRS that the study gives, if any.

    Raises:
        InputError: The table has no geometry or no column of ids, or lacks a region.
    """
    _refuse_plain_table(table)
    ids = table.cells[_id_column(table, id_column, regions)]
    region_of_row = regions.find(ids, table.name)
    layer = Layer.of(table, crs)

    unmatched = ids[region_of_row == UNKNOWN]
    missing = np.setdiff1d(np.arange(len(regions)), region_of_row)
    if len(missing):
        cause = f"{table.name} has no polygon for the region {regions.name(missing)}."
        if len(unmatched):
            cause += f" Its own unmatched ids are {listed(unmatched)}."
        raise InputError(
            f"{cause} Add it, or correct the id. To keep only the regions that have a "
            "polygon, set regions.skip_unlocated = true."
        )
    if len(unmatched):
        polygons = counted(len(unmatched), "polygon")
        warn(f"{table.name}: {polygons} of no region in {regions.file} left out.")
    return Layer(_merged(layer.shapes, region_of_row, len(regions)), layer.crs)


def totals_by_id(
    table: Table, name: str, id_column: str | None, regions: Roster
) -> Floats:
    """Return each region's figure from the column `name` of its features.

    Features with one id are added up, unless all hold the same figure, which is then
    the whole region's. The other arguments are those of `polygons_by_id`.

    Raises:
        InputError: The column is not all numbers, or there is no column of ids.
    """
    region_of_row = regions.find(table.cells[_id_column(table, id_column, regions)])
    is_matched = region_of_row >= 0
    values = pd.Series(table.rows(is_matched).numbers(name))
    by_region = values.groupby(region_of_row[is_matched])
    return np.where(by_region.nunique() == 1, by_region.first(), by_region.sum())


def rows_with_polygons(regions: Table, table: Table, id_column: str | None) -> Table:
    """Cut a table of regions down to those that a layer has, with a notice.

    The rows that are left out need not be sound, since nothing more is read from them.

    Args:
        regions: The rows to cut down, such as a whole country's.
        table: The layer of polygons.
        id_column: The header of its region ids. With None, the column is looked for.

    Raises:
        InputError: The layer has no geometry, or no column with any region's id.
    """
    _refuse_plain_table(table)
    is_named = not regions.expects("id") and regions.has("name")
    ids = regions.text("name" if is_named else "id")
    distinct = ids.drop_duplicates()
    roster = Roster("region", regions.name, distinct[distinct != ""].tolist())
    column = _id_column(table, id_column, roster, in_part=True)

    is_drawn = ~(table.geometry.isna() | table.geometry.is_empty)
    found = roster.find(table.cells[column][is_drawn])
    is_kept = ids.isin([roster.ids[at] for at in found[found >= 0]]).to_numpy()
    if not is_kept.any():
        raise InputError(
            f"{table.name} has a polygon for no region. Its ids are "
            f"{listed(table.cells[column], 3)}, and those of {regions.name} are "
            f"{listed(roster.ids, 3)}. Correct them, or set regions.shapes_id."
        )
    if is_kept.all():
        return regions
    warn(
        f"{regions.name}: kept the {counted(int(is_kept.sum()), 'row')} with a polygon "
        f"in {table.name}, and left out {(~is_kept).sum():,}: {listed(ids[~is_kept])}."
    )
    return regions.rows(is_kept)


def _refuse_plain_table(table: Table) -> None:
    if table.geometry is None:
        raise InputError(
            f"{table.name} has no polygons. "
            "Give a GeoJSON, GeoPackage or shapefile as regions.shapes."
        )


def _merged(shapes: Objects, region_of_row: Positions, n_regions: int) -> Objects:
    matched = region_of_row >= 0
    merged = np.empty(n_regions, dtype=object)
    merged[region_of_row[matched]] = shapes[matched]
    for region in np.flatnonzero(np.bincount(region_of_row[matched]) > 1):
        parts = shapely.make_valid(shapes[region_of_row == region])
        merged[region] = shapely.union_all(parts)
    return merged


def _refuse_row_counter(table: Table, column: int, found: dict[int, Positions]) -> None:
    """Refuse ids that only count the rows, if another column joins them otherwise."""
    others = [at for at in found if (found[at] != found[column]).any()]
    if others and table.counts_rows(column):
        choices = listed(f"'{table.headers[at]}'" for at in (*others, column))
        raise InputError(
            f"{table.name}: '{table.headers[column]}' may only count the rows, since "
            f"another column holds the region ids too. Set regions.shapes_id to one "
            f"of: {choices}."
        )


def _id_column(
    table: Table, name: str | None, regions: Roster, *, in_part: bool = False
) -> int:
    """Find the named or usual id column, or else the one that holds every id.

    With `in_part`, the layer may lack regions, and the column with most will do.
    """
    named = find_columns(table.headers, name or "id", table.source, table.vocabulary)
    others = [
        column for column in table.cells if table.headers[column] != FEATURE_NUMBER
    ]
    matches = {column: regions.find(table.cells[column]) for column in named + others}
    counts = {at: len(np.unique(found[found >= 0])) for at, found in matches.items()}
    if name and named and counts[named[0]]:
        # Another column may hold every id by chance, as a row counter does.
        return named[0]
    needed = len(regions)
    if in_part:
        # A row counter may match more ids, so a column that is named comes first.
        vouched = [counts[column] for column in named if counts[column] or name]
        needed = max([1, *(vouched or counts.values())])
    complete = [column for column, count in counts.items() if count == needed]
    if complete:
        first = complete[0]
        if first in named:
            _refuse_row_counter(table, first, {at: matches[at] for at in complete})
            return first
        if all((matches[column] == matches[first]).all() for column in complete):
            header = table.headers[first]
            warn(f"{table.name}: the column '{header}' is read as the region id.")
            return first
    if named:
        return named[0]
    fields = [header for header in table.headers if header != FEATURE_NUMBER]
    raise InputError(
        f"No one column of {table.name} holds the region ids. "
        f"Set regions.shapes_id to one of: {listed(fields, 15)}."
    )
