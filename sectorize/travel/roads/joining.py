"""Where the lines of a layer meet, since a layer has no nodes of its own."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sectorize.model.arrays import Floats, Mask, Objects, Positions
from sectorize.travel.roads.network import Segments
from sectorize.travel.roads.snapping import Matches, SegmentIndex

# Vertices a centimetre apart are one point that was rounded in two ways.
_SAME_POINT_KM = 0.00001

# Lines leave a point to one side if their directions, as unit vectors, have a mean
# longer than this. For two lines, that is an angle of a little over 90 degrees.
_ONE_SIDED = 0.6


class Levels(NamedTuple):
    """The level of each feature, as codes from 0 up whose order means nothing.

    Attributes:
        at_start: The level of its first point.
        at_end: The level of its last point.
        by_line: Whether the layer gives only one level for a whole line. A bridge
            then has the bridge's level even at the ends, where it meets the ground.
    """

    at_start: Positions
    at_end: Positions
    by_line: bool


class Joined(NamedTuple):
    """Lines as a network.

    Attributes:
        points: Nodes x 2, in the kilometres of the lines.
        segments: The pieces of the lines. The road of each is its feature's position.
        n_crossings: How many pairs of lines cross and have no node in common.
    """

    points: Floats
    segments: Segments
    n_crossings: int


class _Vertices(NamedTuple):
    """The points of every line in turn."""

    points: Floats
    lines: Positions
    features: Positions
    levels: Positions
    is_end: Mask


def join_lines(shapes: Objects, levels: Levels, tolerance_km: float) -> Joined:
    """Join lines where they share a point, or where one ends at or near another.

    Only points on the same level are joined. Lines that cross with no point in common
    are not, since that is how a bridge is drawn.

    Args:
        shapes: A line or multi-line for each feature, in flat kilometres.
        levels: The level of each feature.
        tolerance_km: How near the end of a line must be to another line.
    """
    tolerance_km = max(tolerance_km, _SAME_POINT_KM)
    vertices = _vertices(shapes, levels)
    nodes = _nodes(vertices, levels.by_line, tolerance_km)
    _, first_vertices = np.unique(nodes, return_index=True)
    points = vertices.points[first_vertices]

    # A segment is known by the vertex that it starts at.
    starts = np.flatnonzero(vertices.lines[:-1] == vertices.lines[1:])
    segments = Segments(nodes[starts], nodes[starts + 1], vertices.features[starts])
    junctions = _side_junctions(vertices, nodes, starts, tolerance_km)
    segments = _split(segments, junctions)
    return Joined(points, segments, _count_crossings(shapes, segments, len(points)))


def _vertices(shapes: Objects, levels: Levels) -> _Vertices:
    parts, feature_of_line = shapely.get_parts(shapes, return_index=True)
    points, lines = shapely.get_coordinates(parts, return_index=True)
    features = feature_of_line[lines]

    # Between its ends, a ramp is on a level of its own, where it meets nothing.
    own_level = -1 - np.arange(len(shapes))
    between = np.where(levels.at_start == levels.at_end, levels.at_start, own_level)
    vertex_levels = np.select(
        [_is_first(features), _is_last(features)],
        [levels.at_start[features], levels.at_end[features]],
        default=between[features],
    )
    is_end = _is_first(lines) | _is_last(lines)
    return _Vertices(points, lines, features, vertex_levels, is_end)


def _is_first(owners: Positions) -> Mask:
    return np.diff(owners, prepend=-1) != 0


def _is_last(owners: Positions) -> Mask:
    return np.diff(owners, append=-1) != 0


def _nodes(vertices: _Vertices, levels_by_line: bool, tolerance_km: float) -> Positions:
    """Return the node of each vertex."""
    tree = KDTree(vertices.points, balanced_tree=False)
    shared = tree.query_pairs(_SAME_POINT_KM, output_type="ndarray")
    ends = np.flatnonzero(vertices.is_end)
    near = KDTree(vertices.points[ends], balanced_tree=False).sparse_distance_matrix(
        tree, tolerance_km, output_type="ndarray"
    )
    these = np.concatenate([shared[:, 0], ends[near["i"]]])
    those = np.concatenate([shared[:, 1], near["j"]])

    def groups(joined: Mask) -> Positions:
        links = (np.ones(joined.sum(), dtype=bool), (these[joined], those[joined]))
        graph = coo_array(links, shape=(len(vertices.points),) * 2)
        return connected_components(graph, directed=False)[1]

    same_level = vertices.levels[these] == vertices.levels[those]
    nodes = groups(same_level)
    if not levels_by_line:
        return nodes

    # Where a level goes no farther, a bridge of any number of carriageways lands.
    is_landing = vertices.is_end & _is_one_sided(vertices, nodes)[nodes]
    return groups(same_level | is_landing[these])


def _is_one_sided(vertices: _Vertices, nodes: Positions) -> Mask:
    """Return whether the lines at each node all leave it to one side."""
    is_segment = vertices.lines[:-1] == vertices.lines[1:]
    tails = np.flatnonzero(is_segment & (nodes[:-1] != nodes[1:]))
    steps = (vertices.points[tails + 1] - vertices.points[tails]) @ np.array([1, 1j])
    directions = np.exp(1j * np.angle(steps))
    at = np.concatenate([nodes[tails], nodes[tails + 1]])
    totals = np.zeros(len(nodes), dtype=complex)
    np.add.at(totals, at, np.concatenate([directions, -directions]))
    return np.abs(totals) >= _ONE_SIDED * np.bincount(at, minlength=len(nodes))


def _side_junctions(
    vertices: _Vertices, nodes: Positions, starts: Positions, tolerance_km: float
) -> Matches:
    """Find the ends that meet another line between its vertices, as at a T.

    The places of the result are nodes.
    """
    ends = np.flatnonzero(vertices.is_end)
    _, one_for_each_node = np.unique(nodes[ends], return_index=True)
    ends = ends[one_for_each_node]
    index = SegmentIndex(vertices.points[starts], vertices.points[starts + 1])
    near = index.within(vertices.points[ends], tolerance_km)

    end = ends[near.places]
    tail = starts[near.segments]
    head = tail + 1
    is_apart = (nodes[end] != nodes[tail]) & (nodes[end] != nodes[head])
    level = vertices.levels[end]
    is_level = (level == vertices.levels[tail]) & (level == vertices.levels[head])
    return near._replace(places=nodes[end]).select(is_apart & is_level)


def _split(segments: Segments, junctions: Matches) -> Segments:
    """Lead each segment through the nodes that meet it from the side, in order."""
    whole = np.arange(len(segments.tails))
    owners = np.concatenate([whole, junctions.segments, whole])
    stops = np.concatenate([segments.tails, junctions.places, segments.heads])
    fractions = np.concatenate(
        [np.zeros(len(whole)), junctions.fractions, np.ones(len(whole))]
    )
    order = np.lexsort((fractions, owners))
    owners = owners[order]
    stops = stops[order]
    pieces = np.flatnonzero(owners[:-1] == owners[1:])
    return Segments(stops[pieces], stops[pieces + 1], segments.roads[owners[pieces]])


def _count_crossings(shapes: Objects, segments: Segments, n_nodes: int) -> int:
    these, those = shapely.STRtree(shapes).query(shapes, predicate="crosses")
    once = these < those
    if not once.any():
        return 0
    features = np.tile(segments.roads, 2)
    nodes = np.concatenate([segments.tails, segments.heads])
    passes = coo_array(
        (np.ones(len(nodes), dtype=bool), (features, nodes)),
        shape=(len(shapes), n_nodes),
    ).tocsr()
    in_common = passes[these[once]].multiply(passes[those[once]]).sum(axis=1)
    return int((in_common == 0).sum())
