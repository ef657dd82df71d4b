"""The quickest drive between points that lie part of the way along segments."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sectorize.model.arrays import Floats, Positions
from sectorize.travel.roads.network import Network
from sectorize.travel.roads.snapping import Matches

# Each search returns a time for every node. Searching from several starts at once
# saves checking the graph for each, and this many times take 80 MB.
_TIMES_AT_ONCE = 10_000_000


def driving_minutes(network: Network, starts: Matches, ends: Matches) -> Floats:
    """Return ends x starts: the minutes on the road, or infinity with no route."""
    graph = _with_starts(network, starts)
    start_nodes = len(network.points) + np.arange(len(starts.segments))
    tails = network.tails[ends.segments]
    heads = network.heads[ends.segments]
    from_tail = _along(network, ends.segments, ends.fractions)
    from_head = _along(network, ends.segments, ends.fractions - 1)

    minutes = np.empty((len(ends.segments), len(starts.segments)))
    block_size = max(1, _TIMES_AT_ONCE // graph.shape[0])
    for first in range(0, len(start_nodes), block_size):
        block = slice(first, first + block_size)
        to_nodes = dijkstra(graph, indices=start_nodes[block])
        by_tail = to_nodes[:, tails] + from_tail
        by_head = to_nodes[:, heads] + from_head
        minutes[:, block] = np.minimum(by_tail, by_head).T

    # Two points on one segment need pass no node.
    end, start = np.nonzero(ends.segments[:, None] == starts.segments)
    shares = ends.fractions[end] - starts.fractions[start]
    direct = _along(network, ends.segments[end], shares)
    minutes[end, start] = np.minimum(minutes[end, start], direct)
    return minutes


def _along(network: Network, segments: Positions, shares: Floats) -> Floats:
    """Return the minutes to drive a share of each segment, backward if negative."""
    forward = network.forward_minutes[segments]
    backward = network.backward_minutes[segments]
    whole = np.select([shares > 0, shares < 0], [forward, backward], default=0.0)
    return whole * np.abs(shares)


def _with_starts(network: Network, starts: Matches) -> csr_array:
    """Return the graph with a new node for each start, after those of the network.

    Nothing leads into a new node, so no start changes the routes of another.
    """
    new_nodes = len(network.points) + np.arange(len(starts.segments), dtype=np.int32)
    to_tail = _along(network, starts.segments, -starts.fractions)
    to_head = _along(network, starts.segments, 1 - starts.fractions)

    edges = network.graph.tocoo()
    sources = np.concatenate([edges.row, new_nodes, new_nodes])
    targets = np.concatenate(
        [edges.col, network.tails[starts.segments], network.heads[starts.segments]]
    )
    minutes = np.concatenate([edges.data, to_tail, to_head])
    usable = np.isfinite(minutes)
    size = len(network.points) + len(new_nodes)
    return csr_array(
        (minutes[usable], (sources[usable], targets[usable])), shape=(size, size)
    )
