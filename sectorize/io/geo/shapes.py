"""Polygons from a layer: repaired, measured, and asked what they hold."""

from typing import NamedTuple

import numpy as np
import shapely

from sectorize.io.geo.crs import (
    converted,
    could_be_degrees,
    crs_name,
    is_degrees,
    refuse_mislabelled,
)
from sectorize.io.geo.points import Points
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Mask, Objects, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import Geography, short_name

# How far outside a polygon a point may be, as a share of a typical polygon's width.
# More would keep more calls on a simplified shore, and more from over the boundary.
_MARGIN_SHARE_OF_WIDTH = 0.05

# A centroid that is nearer than this share of its polygon's width still stands for it
# well, as one does in the river between the two halves of a town.
_OUTSIDE_SHARE_OF_WIDTH = 0.1

# A shapely point is a Python object, so a large log is placed a batch at a time.
_POINTS_IN_A_BATCH = 100_000
# With this many points for each polygon, a loop over the polygons is the quicker way.
_POINTS_A_POLYGON_FOR_A_LOOP = 50

# A smaller overlap is taken for a sliver between two drawings of one border.
_LEAST_OVERLAP_SHARE = 0.01


class Layer(NamedTuple):
    """A geometry for each row of a table.

    Attributes:
        shapes: Shapely geometries in degrees, or in kilometres on a plain plane. It is
            None where a row has none.
        crs: The CRS that the file was in.
    """

    shapes: Objects
    crs: str

    @classmethod
    def of(cls, table: Table, crs: str | None) -> "Layer":
        """Convert the geometry of a table that has some.

        Args:
            table: A table that was read from a GIS layer.
            crs: The CRS that the study gives. It is used only where the layer has none,
                or claims degrees that it is not in, as GeoJSON does by default.

        Raises:
            InputError: The CRS is missing, or does not suit the coordinates.
        """
        written = np.asarray(table.geometry.values)
        xy = shapely.get_coordinates(written)
        crs = _settled_crs(table, crs, xy)
        refuse_mislabelled(xy, crs, table.name, table.key)
        shapes = shapely.transform(written, lambda xy: converted(xy, crs))
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(
                f"{table.name} lies outside {short_name(crs)}. Correct {table.key}.crs."
            )
        return cls(shapes, crs)

    @property
    def has_polygons(self) -> bool:
        """Whether any of the geometries is an area."""
        return bool((shapely.get_dimensions(self.shapes) == 2).any())

    @property
    def geography(self) -> Geography:
        """A flat map that is centred on the layer."""
        return Geography.around(shapely.get_coordinates(self.shapes), self.crs)

    def centres(self) -> Points:
        """Return each geometry's centroid, or NaN where it is missing or empty.

        Where a centroid lies well outside a region of several parts, as it does
        between a town and its islet, the centre of the largest part is taken.
        """
        geography = self.geography
        flat = shapely.transform(self.shapes, geography.flat)
        flat = shapely.make_valid(flat, method="structure")
        centroids = shapely.centroid(flat)
        in_parts = np.flatnonzero(shapely.get_num_geometries(flat) > 1)
        for row in in_parts[centroid_is_outside(flat[in_parts])]:
            centroids[row] = _centre_of_largest_part(flat[row])
        flat_xy, rows = shapely.get_coordinates(centroids, return_index=True)
        xy = np.full((len(self.shapes), 2), np.nan)
        xy[rows] = geography.unflat(flat_xy)
        return Points(xy, self.crs)

    def polygons(self, geography: Geography, name: str, labels: list[str]) -> Objects:
        """Return valid polygons in flat kilometres, with a notice of any repaired.

        Args:
            geography: The flat map to draw them on.
            name: The file's name, for messages.
            labels: What messages call each row.

        Raises:
            InputError: Some row has no area.
        """
        shapes = shapely.transform(self.shapes, geography.flat)

        is_invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
        invalid = np.flatnonzero(is_invalid)
        if len(invalid):
            shapes[invalid] = shapely.make_valid(
                shapes[invalid], method="structure", keep_collapsed=False
            )
        # Parts that are cut at the 180th meridian touch once flat, through no fault.
        invalid = invalid[~shapely.is_valid(self.shapes[invalid])]
        if len(invalid):
            repaired = counted(len(invalid), "invalid polygon")
            which = listed(labels[row] for row in invalid)
            warn(f"{name}: repaired {repaired}: {which}.")

        kinds = shapely.get_type_id(shapes)
        for row in np.flatnonzero(kinds == shapely.GeometryType.GEOMETRYCOLLECTION):
            areas = [part for part in shapes[row].geoms if part.area]
            shapes[row] = shapely.union_all(areas)

        has_area = shapely.area(shapes) > 0
        if not has_area.all():
            which = listed(labels[row] for row in np.flatnonzero(~has_area))
            raise InputError(
                f"{name} has no polygon for {which}. Draw one, or remove the feature."
            )
        return shapes


def centroid_is_outside(shapes: Objects) -> Mask:
    """Mark the polygons, on a flat map, whose centroid lies well outside them."""
    widths = np.sqrt(shapely.area(shapes))
    gaps = shapely.distance(shapes, shapely.centroid(shapes))
    return (widths > 0) & (gaps > _OUTSIDE_SHARE_OF_WIDTH * widths)


def areas_km2(geography: Geography, shapes: Objects) -> Floats:
    """Return the true areas of polygons in the flat kilometres of `geography`."""
    if not geography.on_globe:
        return shapely.area(shapes)
    from pyproj import Proj

    # An equal-area projection measures all at once, where `Geod` takes one at a time.
    project = Proj(proj="cea", ellps="WGS84", units="km", lon_0=geography.origin[0])
    projected = shapely.transform(
        shapes, lambda xy: np.column_stack(project(*geography.unflat(xy).T))
    )
    return shapely.area(projected)


def holding(shapes: Objects, flat_points: Floats) -> Positions:
    """Find the polygon that each point is in, or is just outside.

    Where polygons overlap, it is the smallest, since a larger one is often a whole
    district that was exported with its parts.

    Args:
        shapes: Polygons in flat kilometres.
        flat_points: Flat kilometres, with shape (points, 2).

    Returns:
        For each point, the position of its polygon, or FREE if none is near.
    """
    tree = shapely.STRtree(shapes)
    shapely.prepare(shapes)
    margin_km = _MARGIN_SHARE_OF_WIDTH * np.sqrt(np.median(shapely.area(shapes)))
    found = np.full(len(flat_points), FREE)
    for start in range(0, len(flat_points), _POINTS_IN_A_BATCH):
        batch = slice(start, start + _POINTS_IN_A_BATCH)
        xy = flat_points[batch]
        if len(xy) >= _POINTS_A_POLYGON_FOR_A_LOOP * len(shapes):
            found[batch] = _sole_holders(shapes, xy)
        rest = np.flatnonzero(found[batch] == FREE)
        found[start + rest] = _holding_batch(tree, xy[rest], margin_km)
    return found


def most_overlapping(shapes: Objects, areas: Objects, owners: Positions) -> Positions:
    """Find, for each shape, the owner whose areas cover most of it.

    Args:
        shapes: The polygons to assign, in flat kilometres.
        areas: The polygons to assign them by, on the same map.
        owners: The owner of each of `areas`. An owner may have several.

    Returns:
        An owner for each shape, or FREE where none covers more than a sliver.
    """
    tree = shapely.STRtree(areas)
    shape_at, area_at = tree.query(shapes, predicate="intersects")
    overlaps = shapely.area(shapely.intersection(shapes[shape_at], areas[area_at]))

    distinct_owners, owner_of_area = np.unique(owners, return_inverse=True)
    covered = np.zeros((len(shapes), len(distinct_owners)))
    np.add.at(covered, (shape_at, owner_of_area[area_at]), overlaps)

    is_covered = covered.max(axis=1) > _LEAST_OVERLAP_SHARE * shapely.area(shapes)
    return np.where(is_covered, distinct_owners[covered.argmax(axis=1)], FREE)


def _centre_of_largest_part(shape: shapely.Geometry) -> shapely.Point:
    largest = max(shape.geoms, key=shapely.area)
    if largest.intersects(largest.centroid):
        return largest.centroid
    return largest.point_on_surface()


def _settled_crs(table: Table, given: str | None, xy: Floats) -> str:
    crs = given
    if table.geometry.crs:
        declared = crs_name(table.geometry.crs)
        # Kilometres on a plain plane are small enough to pass for degrees.
        degrees_are_credible = could_be_degrees(xy) and given != "km"
        if not is_degrees(declared) or degrees_are_credible:
            crs = declared
    if crs is None or (is_degrees(crs) and not could_be_degrees(xy)):
        raise InputError(
            f"{table.name}: its CRS is missing, or is not the degrees that it claims. "
            f"Set {table.key}.crs to its EPSG code, "
            'or to "m" or "km" for a plain plane.'
        )
    return crs


def _sole_holders(shapes: Objects, xy: Floats) -> Positions:
    """Return each point's polygon if it is in exactly one, and otherwise FREE."""
    found = np.full(len(xy), FREE)
    n_holders = np.zeros(len(xy), dtype=int)
    order = np.argsort(xy[:, 0])
    x, y = np.ascontiguousarray(xy[order].T)
    for at, (west, south, east, north) in enumerate(shapely.bounds(shapes)):
        strip = slice(np.searchsorted(x, west), np.searchsorted(x, east, "right"))
        near = strip.start + np.flatnonzero((y[strip] >= south) & (y[strip] <= north))
        held = order[near[shapely.intersects_xy(shapes[at], x[near], y[near])]]
        found[held] = at
        n_holders[held] += 1
    return np.where(n_holders == 1, found, FREE)


def _holding_batch(tree: shapely.STRtree, xy: Floats, margin_km: float) -> Positions:
    found = np.full(len(xy), FREE)
    points = shapely.points(xy)

    rows, candidates = tree.query(points)
    inside = shapely.intersects_xy(tree.geometries[candidates], *xy[rows].T)
    found[rows[inside]] = candidates[inside]

    is_contested = inside & (np.bincount(rows[inside], minlength=len(xy))[rows] > 1)
    rows = rows[is_contested]
    candidates = candidates[is_contested]
    rivals = tree.geometries[candidates]
    # A point on a border is in the interior of neither side, and stays where it is.
    within = np.flatnonzero(shapely.contains_xy(rivals, *xy[rows].T))
    by_size = within[np.argsort(shapely.area(rivals[within]), kind="stable")]
    contested, smallest = np.unique(rows[by_size], return_index=True)
    found[contested] = candidates[by_size[smallest]]

    outside = np.flatnonzero(found == FREE)
    rows, nearest = tree.query_nearest(
        points[outside], max_distance=margin_km, all_matches=False
    )
    found[outside[rows]] = nearest
    return found
