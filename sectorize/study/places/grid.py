"""Regions for a study that has only calls and stations: the squares of a grid."""

import numpy as np
import pandas as pd
import shapely

from sectorize.io.geo.crs import converted
from sectorize.io.geo.points import Points
from sectorize.model.arrays import Counts, Floats, Objects
from sectorize.model.errors import warn
from sectorize.model.geography import Geography
from sectorize.model.territory import check_size
from sectorize.study.places.strays import is_stray, without_slips

# More squares draw finer borders, but leave fewer calls in each to measure its demand.
_SQUARES_A_STATION = 25


def lay_grid(calls: Points, stations: Points, side_km: float | None) -> pd.DataFrame:
    """Return a layer of the squares that hold a call, with ids such as "E3N7".

    Args:
        calls: The place of each call. Those with none are passed over.
        stations: The place of each station.
        side_km: The side of a square. With None, it follows from the number of
            stations and the area that the calls span.

    Raises:
        InputError: If there are too many squares.
    """
    import geopandas

    geography = Geography.around(stations.xy, stations.crs)
    points = calls.xy[~np.isnan(calls.xy[:, 0])]
    strays = is_stray(points, stations.xy, geography)
    if strays.any():
        points[strays] = without_slips(points[strays], stations.xy, geography)
        strays = is_stray(points, stations.xy, geography)
    flat_calls = geography.flat(points[~strays])
    if side_km is None:
        side_km = _default_side_km(flat_calls, len(stations.xy))

    cells = np.unique(np.floor(flat_calls / side_km).astype(np.int64), axis=0)
    check_size(len(cells), len(stations.xy))
    warn(
        f"There are no regions, so the {len(cells):,} squares of a {side_km:g} km grid "
        "that hold a call are used. Set calls.grid_km to change it."
    )
    ids = [f"E{east}N{north}" for east, north in cells - cells.min(axis=0) + 1]
    return geopandas.GeoDataFrame(
        {"id": ids},
        geometry=_squares(cells, side_km, geography),
        crs=geography.crs if geography.on_globe else None,
    )


def _default_side_km(flat_calls: Floats, n_stations: int) -> float:
    """Divide the box that holds most calls, and round to one significant digit."""
    low, high = np.quantile(flat_calls, [0.01, 0.99], axis=0)
    extent_km = (high - low).clip(1)  # Calls along one line would have no area.
    side_km = np.sqrt(extent_km.prod() / (_SQUARES_A_STATION * n_stations))
    return float(f"{side_km:.1g}")


def _squares(cells: Counts, side_km: float, geography: Geography) -> Objects:
    """Return the polygon of each cell, in the CRS of the study's input."""

    def to_input_crs(flat: Floats) -> Floats:
        return converted(geography.unflat(flat), geography.crs, back=True)

    west, south = (cells * side_km).T
    east, north = ((cells + 1) * side_km).T
    return shapely.transform(shapely.box(west, south, east, north), to_input_crs)
