"""The column of a table that holds whole places, as points or as polygons."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from sectorize.io.geo.crs import could_be_degrees, named_crs
from sectorize.io.geo.written import (
    is_geometry,
    may_hold_a_place,
    read_geometries,
    read_written_points,
)
from sectorize.io.tables.headers import KnownHeaders
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Counts, Floats, Mask
from sectorize.model.errors import InputError, warn
from sectorize.model.geography import DEGREES, PLANES

PLACE_COLUMNS = ("geometry", "lon_lat")
"""Our names for such a column. In `lon_lat`, a bare pair has its longitude first."""

# A column is judged by this many cells, spread over it, so that a log is parsed once.
_CELLS_IN_A_SAMPLE = 50

# Under a header such as "Location", many cells may be an address alone.
_LEAST_SHARE_IF_EXPECTED = 0.05
_LEAST_SHARE_OTHERWISE = 0.5


class ColumnPoints(NamedTuple):
    """The points of a column.

    Attributes:
        written: East and north, with shape (rows, 2), or NaN where a row has no point.
        crs: The CRS that the cells state, if they do.
        is_faulty: Whether a cell seems meant for a point, and cannot be read as one.
    """

    written: Floats
    crs: str | None
    is_faulty: Mask


def names_place_column(table: Table) -> bool:
    """Return whether the study says which column holds the places."""
    return any(table.source.columns.get(name) for name in PLACE_COLUMNS)


def point_column(table: Table) -> int | None:
    """Return the column that the study names, or else the one with most points."""
    if names_place_column(table):
        return _named_column(table)
    if _is_turned_off(table):
        return None
    usual = KnownHeaders(
        {name: table.vocabulary.get(name, "") for name in PLACE_COLUMNS}
    )
    shares = {}
    for column, sample in _samples(table, table.cells):
        points = read_written_points(sample)
        has_point = ~np.isnan(points.values[:, 0])
        least_share = _LEAST_SHARE_IF_EXPECTED
        if table.headers[column] not in usual:
            # Two bare numbers under an unknown header need not be a place.
            in_brackets = sample.str.contains(r"\..*\..*\)$").to_numpy(dtype=bool)
            has_point &= points.is_east_first | in_brackets
            least_share = _LEAST_SHARE_OTHERWISE
        if has_point.any() and has_point.mean() >= least_share:
            shares[column] = has_point.mean()
    return max(shares, key=shares.__getitem__, default=None)


def column_points(table: Table, column: int, crs: str | None) -> ColumnPoints:
    """Read a column's points, with a notice of how.

    Args:
        table: The table.
        column: The column's position.
        crs: The CRS that the study gives for the table, if any.

    Raises:
        InputError: The cells state an unknown SRID, or more than one.
    """
    points = read_written_points(table.cells[column])
    written = points.values
    is_bare = ~points.is_east_first & ~np.isnan(written[:, 0])
    subject = f"{table.name}: the column '{table.headers[column]}' is read as"
    if not is_bare.any():
        warn(f"{subject} each row's place.")
    elif column in table.candidates("lon_lat") or not _is_lat_lon(
        written[is_bare], crs
    ):
        warn(f"{subject} each row's place, with longitude or x first.")
    else:
        written[is_bare] = written[is_bare, ::-1]
        warn(
            f"{subject} latitude, then longitude. If longitude is first, set "
            f'{table.key}.columns = {{ lon_lat = "{table.headers[column]}" }}.'
        )
    stated_crs = _stated_crs(table, column, points.srids)
    return ColumnPoints(written, stated_crs, points.is_faulty)


def has_written_polygons(table: Table) -> bool:
    """Return whether one of the table's columns holds polygons."""
    return _polygon_column(table) is not None


def with_written_polygons(table: Table, crs: str | None) -> Table:
    """Turn a table with a column of polygons into a layer. Any other is returned as is.

    Args:
        table: The table.
        crs: The CRS that the study gives for it, if any.

    Raises:
        InputError: A cell of that column is no geometry, or its SRID cannot be used.
    """
    column = _polygon_column(table) if table.geometry is None else None
    if column is None:
        return table
    import geopandas

    texts = table.cells[column]
    shapes = read_geometries(texts)
    is_empty = is_blank(texts) | texts.str.upper().str.endswith("EMPTY").to_numpy(bool)
    cause = (
        "is no whole geometry. Export it again, and not through a spreadsheet, which "
        "cuts long cells short"
    )
    table.refuse(column, (shapely.is_missing(shapes) & ~is_empty, cause))

    layer_crs = _stated_crs(table, column, shapely.get_srid(shapes))
    if layer_crs is None and crs not in PLANES:
        layer_crs = DEGREES  # As in GeoJSON, it gives way if they are not degrees.
    header = table.headers[column]
    warn(f"{table.name}: the column '{header}' is read as each row's polygon.")
    geometry = geopandas.GeoSeries(shapes, index=table.cells.index, crs=layer_crs)
    return replace(table, geometry=geometry)


def _named_column(table: Table) -> int:
    name = next(name for name in PLACE_COLUMNS if table.source.columns.get(name))
    return table.column(name)


def _is_turned_off(table: Table) -> bool:
    return table.source.columns.get("geometry") == ""


def _polygon_column(table: Table) -> int | None:
    if _is_turned_off(table):
        return None
    columns = [_named_column(table)] if names_place_column(table) else table.cells
    for column, sample in _samples(table, columns):
        if not is_geometry(sample).any():
            continue
        has_area = shapely.get_dimensions(read_geometries(sample)) == 2
        if has_area.any() or sample.str.contains("(?i)POLYGON").any():
            return int(column)
    return None


def _samples(table: Table, columns: Iterable[int]) -> Iterator[tuple[int, pd.Series]]:
    """Yield those of the columns that may hold places, each with some of its cells."""
    for column in columns:
        texts = table.cells[column]
        filled = texts[texts != ""]
        sample = filled.iloc[:: len(filled) // _CELLS_IN_A_SAMPLE + 1]
        if any(map(may_hold_a_place, sample.tolist())):
            yield column, sample[~is_blank(sample)]


def _is_lat_lon(pairs: Floats, crs: str | None) -> bool:
    """Return whether bare pairs can be in the usual order, with latitude first."""
    if crs in PLANES:
        return False
    # Zeros stand for missing places, and may be most of a log.
    located = pairs[pairs.any(axis=1)]
    if not len(located):
        return True
    median = np.median(located, axis=0, keepdims=True)
    return could_be_degrees(median[:, ::-1])


def _stated_crs(table: Table, column: int, srids: Counts) -> str | None:
    stated = srids[srids > 0]
    if not len(stated):
        return None
    cause = f"is not in SRID {stated[0]}, as an earlier row is. Export them all in one"
    table.refuse(column, ((srids > 0) & (srids != stated[0]), cause))
    try:
        return named_crs(f"EPSG:{stated[0]}", table.key)
    except InputError:
        raise InputError(
            f"{table.name}, column '{table.headers[column]}': SRID {stated[0]} is no "
            f"EPSG code. Remove it, and set {table.key}.crs."
        ) from None
