"""Notices where two sources say where something is, and do not agree."""

from collections.abc import Callable

import numpy as np
import shapely

from sectorize.io.geo.crs import could_be_degrees, is_degrees
from sectorize.io.geo.place_column import point_column
from sectorize.io.geo.points import (
    GEOGRAPHIC,
    PROJECTED,
    Points,
    read_one_column,
    read_pair,
)
from sectorize.io.geo.shapes import Layer
from sectorize.io.tables.ids import Roster
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Objects, Positions
from sectorize.model.errors import InputError, counted, listed, noting, warn
from sectorize.model.geography import DEGREES, Geography

# Two geocodings of one building, or two datums, differ by less than this.
_SAME_PLACE_KM = 0.5

# A flat map drifts from a grid by about the square of the distance from its middle over
# the earth's radius, times the tangent of the latitude. This allows for 70 degrees.
_DRIFT_KM = 2000

# Two rows fix a grid's scale and bearing, so it takes more to outvote a wrong one.
_FEWEST_ROWS_TO_FIT = 5

# A region is out of a station's way if it is farther from it than from the nearest
# station by both of these. Real districts hold some such regions, but not only those.
_ASTRAY_FACTOR = 3
_ASTRAY_KM = 1


def compare_coordinates(table: Table, used: Points, crs: str | None) -> None:
    """Give a notice of the rows whose other coordinates are not near those used.

    Coordinates that cannot be read are passed over, since the study does without them.

    Args:
        table: The regions or the stations.
        used: The point that the study takes for each row.
        crs: The CRS that the study gives for the table, if any.
    """
    geography = Geography.around(used.xy, used.crs)
    if not geography.on_globe:
        return
    for source, measure in _other_sources(table, used, crs, geography).items():
        try:
            with noting():
                gaps_km = measure()
        except InputError:
            continue
        is_apart = gaps_km > _SAME_PLACE_KM
        if is_apart.any():
            warn(
                f"{table.name}: in {counted(int(is_apart.sum()), 'row')}, the place "
                f"that is used is up to {np.nanmax(gaps_km):,.1f} km from that of "
                f"{source} (row {listed(table.cells.index[is_apart])}). Correct the "
                f"wrong one, or choose with {table.key}.columns."
            )


def compare_with_polygons(
    flat_points: Floats, shapes: Objects, regions: Roster
) -> None:
    """Give a notice of the regions whose point is far from their own polygon.

    The centre of a bent or scattered region may be outside it, but is within its hull.
    """
    rows = np.flatnonzero(~shapely.intersects_xy(shapes, *flat_points.T))
    hulls = shapely.convex_hull(shapes[rows])
    gaps_km = shapely.distance(hulls, shapely.points(flat_points[rows]))
    apart = rows[gaps_km > _SAME_PLACE_KM]
    if len(apart):
        warn(
            f"{regions.file}: the coordinates of {counted(len(apart), 'region')} lie "
            f"over {_SAME_PLACE_KM} km outside the polygon with the same id: "
            f"{regions.name(apart)}. Check them and the ids."
        )


def compare_plan_with_stations(
    plan: Positions, geography: Geography, stations: Roster, table: Table
) -> None:
    """Give a notice of the stations that are far from every region of theirs today.

    Args:
        plan: Each region's position in `stations`, or `FREE`.
        geography: The places of the regions, and of all the stations.
        stations: The stations.
        table: Their file.
    """
    if geography.region_points is None or geography.station_points is None:
        return
    is_assigned = plan != FREE
    if not is_assigned.any():
        return
    from scipy.spatial import KDTree

    owners = plan[is_assigned]
    serving = np.unique(owners)
    flat_regions = geography.flat(geography.region_points[is_assigned])
    flat_stations = geography.flat(geography.station_points)
    own_km = np.linalg.norm(flat_regions - flat_stations[owners], axis=1)
    nearest_km, _ = KDTree(flat_stations[serving]).query(flat_regions)
    limit_km = np.maximum(_ASTRAY_FACTOR * nearest_km, nearest_km + _ASTRAY_KM)
    astray = np.setdiff1d(serving, owners[own_km <= limit_km])
    if not len(astray):
        return
    warn(
        f"In today's plan, every region of {counted(len(astray), 'station')} is over "
        f"{_ASTRAY_FACTOR} times as far from its own station as from another: "
        f"{stations.name(astray)}. {_likely_cause(table)}"
    )


def _likely_cause(table: Table) -> str:
    columns = table.candidates("id")
    if len(columns) == 1 and table.counts_rows(columns[0]):
        return (
            f"The ids of {table.name}, in '{table.headers[columns[0]]}', run in step "
            "with its rows. If the plan uses other numbers, name their column with "
            'stations.columns = { id = "..." }.'
        )
    return f"Check the ids and the coordinates in {table.name}."


def _other_sources(
    table: Table, used: Points, crs: str | None, geography: Geography
) -> dict[str, Callable[[], Floats]]:
    """Name each source of points, with a way to get its distances from those used."""

    def gaps_km(points: Points) -> Floats:
        return geography.kilometres(points.xy, used.xy)

    def of_x_and_y() -> Floats:
        if crs is not None and not is_degrees(crs):
            gaps = gaps_km(read_pair(table, PROJECTED, crs, lenient=True))
            is_stated = getattr(table.source, "crs", None) is not None
            # A CRS that is the regions' or a layer's need not be that of these columns.
            if is_stated or (gaps <= _SAME_PLACE_KM).any():
                return gaps
        written = np.column_stack([table.parsed(table.column(x)) for x in PROJECTED])
        written[(written == 0).all(axis=1)] = np.nan
        for degrees in filter(could_be_degrees, (written, written[:, ::-1])):
            gaps = gaps_km(Points(degrees, DEGREES))
            if (gaps <= _SAME_PLACE_KM).any():
                return gaps
        return _gaps_from_any_grid(written, geography.flat(used.xy))

    sources: dict[str, Callable[[], Floats]] = {}
    if table.has(*GEOGRAPHIC):
        sources["its longitude and latitude"] = lambda: gaps_km(
            read_pair(table, GEOGRAPHIC, crs, lenient=True)
        )
    if table.has(*PROJECTED):
        sources["its x and y"] = of_x_and_y
    if table.geometry is not None:
        sources["its geometry"] = lambda: gaps_km(Layer.of(table, crs).centres())
    elif (column := point_column(table)) is not None:
        sources[f"the column '{table.headers[column]}'"] = lambda: gaps_km(
            read_one_column(table, column, crs, lenient=True)
        )
    return sources


def _gaps_from_any_grid(written: Floats, flat_used: Floats) -> Floats:
    """Return how far x and y are from the used points, on the grid that fits best.

    Whatever its CRS, a grid is close to the flat map shifted, turned and scaled, and
    perhaps with its axes exchanged. A gap that drift could explain is 0.
    """
    gaps_km = np.zeros(len(written))
    is_known = ~np.isnan(written).any(axis=1)
    if is_known.sum() < _FEWEST_ROWS_TO_FIT:
        return gaps_km
    # As complex numbers, points are turned and scaled by one multiplication.
    places = flat_used[is_known] @ [1, 1j]
    grid = written[is_known] @ [1, 1j]
    misfits = min(_misfits(grid, places), _misfits(grid.conj(), places), key=np.median)
    drift_km = np.abs(places - _middle(places)) ** 2 / _DRIFT_KM
    drift_km += np.median(drift_km)
    gaps_km[is_known] = np.where(misfits > _SAME_PLACE_KM + drift_km, misfits, 0)
    return gaps_km


def _misfits(grid: np.ndarray, places: np.ndarray) -> Floats:
    """Fit by medians, so that a few wrong rows stand out and do not bend the fit."""
    half = len(grid) // 2
    shifts = (1, half, half // 2 + 1)
    grid_steps = np.concatenate([grid - np.roll(grid, shift) for shift in shifts])
    steps = np.concatenate([places - np.roll(places, shift) for shift in shifts])
    moves = grid_steps != 0
    if not moves.any():
        return np.zeros(len(grid))
    offsets = places - grid * _middle(steps[moves] / grid_steps[moves])
    return np.abs(offsets - _middle(offsets))


def _middle(values: np.ndarray) -> complex:
    return complex(np.median(values.real), np.median(values.imag))
