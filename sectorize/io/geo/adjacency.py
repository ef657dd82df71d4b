"""Which regions are neighbours.

Links are an array of shape (links, 2). Each row holds the positions of two regions, the
smaller first, and the rows are sorted.
"""

import numpy as np
import shapely
from scipy.sparse import coo_array, eye_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from sectorize.model.arrays import Floats, Mask, Objects, Positions

# The default tolerance, as a share of a typical polygon's width. More would close wider
# slivers between polygons, but would also join the two banks of a narrow river.
_TOLERANCE_SHARE_OF_WIDTH = 0.002

# Two polygons that meet only at a corner also stay within the tolerance of each other
# for a short length. A border must be this many tolerances long to count.
_SHORTEST_BORDER_TOLERANCES = 8

# A triangulation joins points across bays and gaps too. An edge is dropped when it is
# this many times the spacing of the points at both of its ends.
_LONGEST_EDGE_SPACINGS = 2.5

# An edge passes over a point that lies within a tenth of its length of its middle.
_PASSING_DIVISOR = 10


def tidy(links: Positions) -> Positions:
    """Put pairs of positions in order, without repeats or links to self."""
    pairs = np.sort(np.reshape(links, (-1, 2)), axis=1)
    pairs = np.unique(pairs, axis=0).astype(np.int64)
    return pairs[pairs[:, 0] != pairs[:, 1]]


def sharing_borders(shapes: Objects, tolerance_km: float | None) -> Positions:
    """Link the polygons that share a length of border.

    Args:
        shapes: Polygons in flat kilometres.
        tolerance_km: The widest gap or overlap across which a border is still shared.
            With None, it is a small share of the median polygon's width.
    """
    tolerance_km = _tolerance_km(shapes, tolerance_km)
    tree = shapely.STRtree(shapes)
    close = tidy(tree.query(shapes, predicate="dwithin", distance=tolerance_km).T)

    borders = shapely.boundary(shapes)
    common = shapely.intersection(borders[close[:, 0]], borders[close[:, 1]])
    shared = shapely.length(common) > 0
    shared[~shared] = _run_alongside(close[~shared], shapes, borders, tolerance_km)
    return close[shared]


def joining_across_gaps(shapes: Objects, tolerance_km: float | None) -> Positions:
    """Find the regions in which two parts that are apart each touch another region.

    A district can be linked through such a region, and yet be in pieces on the map. An
    islet that touches nothing links nothing. The arguments are those of
    `sharing_borders`.
    """
    tolerance_km = _tolerance_km(shapes, tolerance_km)
    in_parts = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    # Parts with only a sliver between them grow together.
    widened = shapely.buffer(shapes[in_parts], tolerance_km, quad_segs=2)
    parts, rows = shapely.get_parts(widened, return_index=True)
    owners = in_parts[rows]
    part_at, touched = shapely.STRtree(shapes).query(parts, predicate="intersects")
    touching = np.unique(part_at[touched != owners[part_at]])
    return np.flatnonzero(np.bincount(owners[touching]) > 1)


def near_points(points: Floats) -> Positions:
    """Link points by their Delaunay triangulation, without its long edges.

    Points at one place are linked to each other, and to all of that place's neighbours.

    Args:
        points: Flat kilometres, with shape (regions, 2).
    """
    places, place_of_point = np.unique(points, axis=0, return_inverse=True)
    place_of_point = place_of_point.ravel()  # numpy 2.0.0 makes it a column.
    edges: Positions
    if len(places) < 4:
        edges = np.argwhere(np.ones((len(places), len(places))))
    else:
        edges = _short_delaunay_edges(places)
    place_graph = _graph(edges, len(places)) + eye_array(len(places))
    entries = (place_of_point, np.arange(len(points)))
    points_at_place = coo_array((np.ones(len(points)), entries))
    point_graph = points_at_place.T @ place_graph @ points_at_place
    return tidy(np.column_stack(point_graph.nonzero()))


def island_links(links: Positions, points: Floats) -> Positions:
    """Return the links to add so that the territory is one piece.

    Each piece but the largest is joined to the nearest region outside it, until only
    one piece is left.

    Args:
        links: The links so far.
        points: Each region's place in flat kilometres, with shape (regions, 2).
    """
    added = np.zeros((0, 2), np.int64)
    while True:
        graph = _graph(np.concatenate([links, added]), len(points))
        n_pieces, piece_of_region = connected_components(graph, directed=False)
        if n_pieces == 1:
            return tidy(added)
        by_size = np.argsort(np.bincount(piece_of_region), kind="stable")
        bridges = [
            _shortest_link_out(piece_of_region == island, points)
            for island in by_size[:-1]
        ]
        added = np.concatenate([added, bridges])


def _tolerance_km(shapes: Objects, given_km: float | None) -> float:
    if given_km is not None:
        return given_km
    typical_width = float(np.sqrt(np.median(shapely.area(shapes))))
    return _TOLERANCE_SHARE_OF_WIDTH * typical_width


def _run_alongside(
    pairs: Positions, shapes: Objects, borders: Objects, tolerance_km: float
) -> Mask:
    """Mark the pairs that stay within the tolerance for longer than a corner would."""
    needed = np.unique(pairs)
    widened = np.empty(len(shapes), dtype=object)
    widened[needed] = shapely.buffer(shapes[needed], tolerance_km, quad_segs=2)
    one, other = pairs.T
    along_other = shapely.length(shapely.intersection(borders[one], widened[other]))
    along_one = shapely.length(shapely.intersection(borders[other], widened[one]))
    shortest_border = _SHORTEST_BORDER_TOLERANCES * tolerance_km
    return np.maximum(along_other, along_one) > shortest_border


def _short_delaunay_edges(places: Floats) -> Positions:
    # "QJ" nudges the points, so that even those in one line can be triangulated.
    triangles = Delaunay(places - places.mean(axis=0), qhull_options="QJ").simplices
    edges = tidy(triangles[:, [0, 1, 1, 2, 0, 2]])
    ends = places[edges]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)

    # A place's spacing is the distance to its second neighbour. It is its own nearest.
    tree = KDTree(places)
    to_nearest_three, _ = tree.query(places, k=3)
    spacing = to_nearest_three[:, -1]
    is_short = lengths <= _LONGEST_EDGE_SPACINGS * spacing[edges].max(axis=1)

    # Along a straight side of the territory, flat triangles skip the point between.
    from_middle, _ = tree.query(ends.mean(axis=1))
    passes_over_a_place = from_middle < lengths / _PASSING_DIVISOR
    return edges[is_short & ~passes_over_a_place]


def _shortest_link_out(in_island: Mask, points: Floats) -> list[int]:
    inside = np.flatnonzero(in_island)
    outside = np.flatnonzero(~in_island)
    distances, nearest = KDTree(points[outside]).query(points[inside])
    closest = distances.argmin()
    return [inside[closest], outside[nearest[closest]]]


def _graph(links: Positions, size: int) -> coo_array:
    return coo_array((np.ones(len(links)), links.T), shape=(size, size))
