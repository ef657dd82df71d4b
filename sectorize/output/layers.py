"""A plan's districts, and a territory's regions, as GIS layers."""

import io
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from sectorize.io.geo.crs import converted, is_degrees
from sectorize.model.arrays import Floats, Objects, Plan, Positions
from sectorize.model.geography import DEGREES, Geography
from sectorize.model.territory import Territory

_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}

_ON_THE_MERIDIAN_DEGREES = 1e-9
"""Far more than rounding moves a vertex, and far less than any border is surveyed."""

_TORN_APART = 1_000
"""In a CRS's metres or feet: two points that all but coincide are never so far."""


def write_districts(
    geography: Geography, plan: Plan, stations: pd.DataFrame, folder: Path
) -> None:
    """Write districts.geojson and districts.gpkg, with a feature for each district.

    The GeoJSON is in degrees, as its standard asks, and the GeoPackage is in the
    input's CRS. Without polygons, a district is its regions' points. A district
    that crosses the 180th meridian is cut there, unless the CRS runs on across it.

    Args:
        geography: Where the regions are. It must have their points.
        plan: Each region's station.
        stations: The features' attributes, with a row for every station.
        folder: The folder to write in.
    """
    used = np.unique(plan)
    districts = _districts(geography, plan, used)
    crs_by_file = {
        "districts.geojson": DEGREES if geography.on_globe else geography.crs,
        "districts.gpkg": geography.crs,
    }
    for name, crs in crs_by_file.items():
        shapes = _in_crs(districts, crs, geography)
        if geography.shapes is not None:
            shapes = shapely.orient_polygons(_repaired(shapes))
        layer = geopandas.GeoDataFrame(
            stations.iloc[used],
            geometry=shapes,
            crs=crs if geography.on_globe else None,
        )
        _write_layer(layer, folder / name)


def write_regions(territory: Territory, path: Path) -> None:
    """Write each region's polygon with its id, as a GeoPackage in the input's CRS."""
    geography = territory.geography
    assert geography.shapes is not None
    shapes = shapely.transform(geography.shapes, geography.unflat)
    layer = geopandas.GeoDataFrame(
        {"region": territory.region_ids},
        geometry=_in_crs(shapes, geography.crs, geography),
        crs=geography.crs if geography.on_globe else None,
    )
    _write_layer(layer, path)


def _districts(geography: Geography, plan: Plan, stations: Positions) -> Objects:
    """Join each station's regions, in degrees or in the plane's kilometres."""
    members = [plan == station for station in stations]
    if geography.shapes is not None:
        merged = [_merged(geography.shapes[mask]) for mask in members]
        return shapely.transform(merged, geography.unflat)
    points = geography.region_points
    assert points is not None
    return np.array([shapely.multipoints(points[mask]) for mask in members])


def _merged(polygons: Objects) -> shapely.Geometry:
    """Join polygons, by the much quicker way where their borders match exactly."""
    with suppress(shapely.errors.GEOSException):
        merged = shapely.coverage_union_all(polygons)
        # An overlap, or a border that is drawn twice, leaves lines that cross or touch.
        if merged.is_valid:
            return merged
    return shapely.union_all(polygons)


def _in_crs(districts: Objects, crs: str, geography: Geography) -> Objects:
    """Convert districts, so that no edge runs the long way round the globe."""
    convert = partial(converted, crs=crs, back=True)
    if not geography.on_globe:
        return shapely.transform(districts, convert)
    if is_degrees(crs):
        # Another datum has its own meridian, so the cut follows the conversion.
        return _cut_at_antimeridian(shapely.transform(districts, convert), geography)
    latitude = geography.origin[1]
    longitude = 180 - _ON_THE_MERIDIAN_DEGREES
    west, east = convert(np.array([[longitude, latitude], [-longitude, latitude]]))
    if not np.allclose(west, east, rtol=0, atol=_TORN_APART):
        districts = _cut_at_antimeridian(districts, geography)
    return shapely.transform(districts, convert)


def _cut_at_antimeridian(districts: Objects, geography: Geography) -> Objects:
    """Bring longitudes within -180 to 180, in two parts where a district crosses."""
    middle = geography.origin[0]

    def unbroken(points: Floats) -> Floats:
        longitudes = points[:, 0] - 360 * np.round((points[:, 0] - middle) / 360)
        # A vertex that rounding put just past the meridian would leave a sliver.
        is_on = np.abs(np.abs(longitudes) - 180) < _ON_THE_MERIDIAN_DEGREES
        longitudes[is_on] = longitudes[is_on].round()
        return np.column_stack([longitudes, points[:, 1]])

    districts = shapely.transform(districts, unbroken)
    west, _, east, _ = shapely.bounds(districts).T
    for crossing in np.flatnonzero((west < -180) | (east > 180)):
        districts[crossing] = _wrapped(districts[crossing])
    return districts


def _wrapped(district: shapely.Geometry) -> shapely.Geometry:
    """Move what lies past 180 degrees, east or west, a whole turn back."""
    if not district.area:
        points = shapely.get_coordinates(district)
        points[:, 0] -= 360 * np.round(points[:, 0] / 360)
        return shapely.multipoints(points)
    whole = _repaired(district)
    polygons = []
    for turn in (-360, 0, 360):
        globe = shapely.box(turn - 180, -90, turn + 180, 90)
        piece = shapely.intersection(whole, globe)
        parts = shapely.get_parts(translate(piece, xoff=-turn))
        polygons += [part for part in parts if part.area]
    return shapely.multipolygons(polygons)


def _repaired(polygons: Objects) -> Objects:
    """Mend the crossings that rounding can make when coordinates are converted."""
    return shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def _write_layer(layer: geopandas.GeoDataFrame, path: Path) -> None:
    """Write through memory, since GDAL takes paths with "!" or ".zip" for archives."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A plain plane has no CRS.
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            layer.to_file(
                content,
                driver=_DRIVERS[path.suffix],
                layer=path.stem,
                index=False,
                promote_to_multi=True,
            )
        except RuntimeError as fault:
            raise OSError(f"GDAL could not make {path.name} ({fault})") from fault
    path.write_bytes(content.getvalue())
