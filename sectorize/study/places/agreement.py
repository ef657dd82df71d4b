"""Notices and refusals where two sources disagree on where something is."""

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
from sectorize.model.arrays import Floats, Objects
from sectorize.model.errors import InputError, counted, listed, noting, warn
from sectorize.model.geography import DEGREES, Geography

# Two geocodings of one building, or two datums, differ by less than this.
_SAME_PLACE_KM = 0.5

# A flat map drifts from a grid by about the square of the distance from its middle over
# the earth's radius, times the tangent of the latitude. This allows for 70 degrees.
_DRIFT_KM = 2000

# Two rows fix a grid's scale and bearing, so it takes more to outvote a wrong one.
_FEWEST_ROWS_TO_FIT = 5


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

    Raises:
        InputError: Most regions are, so the polygons were joined by the wrong ids.
    """
    rows = np.flatnonzero(~shapely.intersects_xy(shapes, *flat_points.T))
    hulls = shapely.convex_hull(shapes[rows])
    gaps_km = shapely.distance(hulls, shapely.points(flat_points[rows]))
    apart = rows[gaps_km > _SAME_PLACE_KM]
    if not len(apart):
        return
    fault = (
        f"{regions.file}: the coordinates of {counted(len(apart), 'region')} lie over "
        f"{_SAME_PLACE_KM} km outside the polygon with the same id: "
        f"{regions.name(apart)}."
    )
    if 2 * len(apart) > len(regions):
        raise InputError(
            f"{fault} Name the columns that join them with regions.shapes_id and "
            'regions.columns = { id = "..." }, or correct the coordinates.'
        )
    warn(f"{fault} Check them and the ids.")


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
