"""The place of each row of a table, and what becomes of the rows that have none."""

import numpy as np

from sectorize.io.geo.place_column import (
    names_place_column,
    point_column,
    with_written_polygons,
)
from sectorize.io.geo.points import Points, axes, read_points
from sectorize.io.geo.shapes import Layer
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask
from sectorize.model.errors import InputError, counted, listed, noting, warn

PLACE_KEYS = ("lon", "lat", "x", "y")
"""Our names for the columns that hold coordinates."""


def points_of(table: Table, crs: str | None, *, lenient: bool = False) -> Points | None:
    """Return a point for each row, or None if the table has no coordinates.

    A layer's own geometry is used, unless the study names coordinate columns, or the
    layer's polygons come with longitudes and latitudes.

    Args:
        table: The table or layer.
        crs: The CRS that the study gives for it, if any.
        lenient: Whether a few faulty coordinates leave their rows without a place,
            instead of being refused.
    """
    if table.geometry is None:
        return read_points(table, crs, lenient=lenient)
    layer = Layer.of(table, crs)
    if names_place_column(table) and not layer.has_polygons:
        return read_points(table, crs, lenient=lenient)
    if columns_override(table, layer):
        return read_points(table, crs or layer.crs, lenient=lenient)
    return layer.centres()


def columns_override(table: Table, layer: Layer) -> bool:
    """Return whether a layer's coordinate columns are used in place of its geometry."""
    names_columns = any(table.source.columns.get(key) for key in PLACE_KEYS)
    return names_columns or (layer.has_polygons and table.has("lon", "lat"))


def as_layer(table: Table, crs: str | None) -> Table:
    """Return the table, as a layer if one of its columns holds polygons.

    Polygons that cannot be used are passed over, with a notice, where the table has
    coordinates too and the study does not name their column.

    Raises:
        InputError: If they cannot be used, and are needed.
    """
    if table.geometry is not None or names_place_column(table) or not axes(table, crs):
        return with_written_polygons(table, crs)
    try:
        with noting():
            layer = with_written_polygons(table, crs)
            if layer.geometry is None:
                return table
            Layer.of(layer, crs)
    except InputError as fault:
        warn(f"{fault} Until then its polygons are not used.")
        return table
    return with_written_polygons(table, crs)


def may_need_crs(table: Table) -> bool:
    """Return whether a table has places that need not be in degrees."""
    if table.geometry is not None or table.expects("x") or names_place_column(table):
        return True
    return not table.expects("lon") and point_column(table) is not None


def complete_points(table: Table, crs: str | None) -> Points | None:
    """Return `points_of` the table, or raise `InputError` if a row lacks its point."""
    points = points_of(table, crs)
    if points is None:
        return None
    is_unlocated = np.isnan(points.xy[:, 0])
    if is_unlocated.any():
        raise InputError(
            f"{table.name}: the coordinates are blank, or 0,0, in "
            f"{_describe_rows(table, is_unlocated)}. Fill them in, or set "
            f"{table.key}.skip_unlocated = true to leave those rows out."
        )
    return points


def without_unlocated(table: Table, crs: str | None) -> Table:
    """Leave out the rows that have no place, with a notice, unless none has one."""
    points = points_of(table, crs)
    if points is None:
        return table
    is_unlocated = np.isnan(points.xy[:, 0])
    if is_unlocated.all() or not is_unlocated.any():
        return table
    rows = _describe_rows(table, is_unlocated)
    warn(f"{table.name}: left out {rows}, with no coordinates.")
    return table.rows(~is_unlocated)


def _describe_rows(table: Table, chosen: Mask) -> str:
    if table.has("id"):
        labels = table.text("id")
    elif table.has("name"):
        labels = table.text("name")
    else:
        labels = table.cells[min(table.cells)]
    rows = [f"row {row} ({label})" for row, label in labels[chosen].items()]
    return f"{counted(len(rows), 'row')}: {listed(rows, 10)}"
