"""GeoJSON geometries as shapely's, in two dimensions."""

from typing import Any

import numpy as np
import shapely
import shapely.geometry

from sectorize.model.arrays import Objects

_MALFORMED = (
    *(AttributeError, LookupError, TypeError, ValueError, OverflowError),
    shapely.errors.ShapelyError,
)


def as_shapes(geometries: list[Any]) -> tuple[Objects, list[int]]:
    """Convert GeoJSON geometry objects, any of which may be None.

    Returns:
        A shapely geometry or None for each, and the positions of those that are None
        because they are malformed.
    """
    shapes = np.empty(len(geometries), dtype=object)
    malformed = []
    points = {}  # They are made all at once, since a log may have a million.
    for row, geometry in enumerate(geometries):
        if not geometry:
            continue
        try:
            if geometry["type"] == "Point" and geometry["coordinates"]:
                x, y, *_ = geometry["coordinates"]
                points[row] = (float(x), float(y))
            else:
                shapes[row] = _shape(geometry)
        except _MALFORMED:
            malformed.append(row)
    shapes = shapely.force_2d(shapes)
    if points:
        shapes[list(points)] = shapely.points(list(points.values()))
    return shapes, malformed


def _shape(geometry: dict[str, Any]) -> Any:
    if geometry["type"] == "GeometryCollection":
        return shapely.GeometryCollection(list(map(_shape, geometry["geometries"])))
    coordinates = _as_arrays(geometry["coordinates"])
    return shapely.geometry.shape(
        {"type": geometry["type"], "coordinates": coordinates}
    )


def _as_arrays(coordinates: list[Any]) -> Any:
    """Turn each list of positions into an array, which shapely takes without a loop."""
    if not coordinates or not isinstance(coordinates[0], list):
        return coordinates[:2]
    first = coordinates[0]
    if not first or isinstance(first[0], list):
        return [_as_arrays(part) for part in coordinates]
    # Some positions may have a height or a measure, and others not.
    xy = np.array([position[:2] for position in coordinates], dtype=float)
    if not np.isfinite(xy).all():
        raise ValueError("A coordinate is missing.")
    return xy
