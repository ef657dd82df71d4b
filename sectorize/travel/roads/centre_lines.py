"""A road network from a layer of street centre lines."""

import numpy as np
import shapely

from sectorize.io.geo.crs import named_crs
from sectorize.io.geo.shapes import Layer
from sectorize.io.tables.formats.request import GeometryKind
from sectorize.io.tables.headers import STREETS
from sectorize.io.tables.inputs import Inputs
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Objects
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import PLANES, Geography, short_name
from sectorize.travel.roads.joining import Joined, Levels, join_lines
from sectorize.travel.roads.line_columns import read_levels, read_roads
from sectorize.travel.roads.network import Network, build_network
from sectorize.travel.settings import TravelTable

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


def read_centre_lines(
    inputs: Inputs, settings: TravelTable, geography: Geography
) -> Network:
    """Read `travel.roads` as a layer of lines, and warn of what was assumed.

    Raises:
        InputError: If the file has no lines, their CRS is missing or does not suit
            the territory, or a column cannot be read.
    """
    assert settings.roads is not None
    table = inputs.other(
        settings.roads,
        "travel",
        STREETS,
        settings,
        known_only=True,
        kind=GeometryKind.LINE,
    )
    table = _only_lines(table)
    shapes = _flat_shapes(table, settings, geography)
    roads = read_roads(table, settings)

    # A line that is not driven, such as a footpath, must not join two that are.
    is_open = (roads.forward_kmh > 0) | (roads.backward_kmh > 0)
    if is_open.any():
        shapes = np.where(is_open, shapes, shapely.LineString())
    levels = read_levels(table)
    ground = np.zeros(len(table), dtype=np.int64)
    joined = join_lines(
        shapes,
        levels or Levels(ground, ground, by_line=False),
        settings.road_join_metres / 1000,
    )
    _warn_of_joins(table.name, settings, joined, has_levels=levels is not None)
    points = geography.unflat(joined.points)
    return build_network(table.name, geography, points, joined.segments, roads)


def _only_lines(table: Table) -> Table:
    is_line = np.zeros(len(table), dtype=bool)
    if table.geometry is not None:
        shapes = np.asarray(table.geometry.values)
        is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES)
        is_line &= ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError(
            f"{table.name} holds no lines. Give an OpenStreetMap file or a layer of "
            "street centre lines as travel.roads, or a table of times as travel.file."
        )
    if is_line.all():
        return table
    others = table.cells.index[~is_line]
    warn(
        f"{table.name}: left out {counted(len(others), 'row')} with no line: "
        f"{listed(others)}."
    )
    return table.rows(is_line)


def _flat_shapes(table: Table, settings: TravelTable, geography: Geography) -> Objects:
    """Return the lines in kilometres on the territory's own plane."""
    layer = Layer.of(table, named_crs(settings.crs, "travel") or geography.crs)
    if geography.on_globe == (layer.crs in PLANES):
        raise InputError(
            f"{table.name} is in {short_name(layer.crs)} and the regions are in "
            f"{short_name(geography.crs)}, but a plain plane has no place on the "
            "globe. Set regions.crs and travel.crs to EPSG codes."
        )
    return shapely.transform(layer.shapes, geography.flat)


def _warn_of_joins(
    name: str, settings: TravelTable, joined: Joined, *, has_levels: bool
) -> None:
    levels = "on the same level" if has_levels else "with no column of levels"
    warn(
        f"{name}: lines are joined, {levels}, where they share a point or one ends "
        f"within {settings.road_join_metres:g} m of another. "
        "Set travel.road_join_metres to close wider gaps."
    )
    if joined.n_crossings:
        warn(
            f"{name}: {counted(joined.n_crossings, 'pair')} of lines crossing "
            "unjoined, as at a bridge. Split the lines at any that is a junction."
        )
