"""The pieces of the regions that one station has picked, and the ways between them.

The pick is a node of the branch and bound in `connected.py`. *Flipping* a
region takes it or gives it up, and costs its regret. *Room* is how much more regret a
better pick could have.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.compiled import inlined, inner
from sectorize.model.constraints import Constraints
from sectorize.model.contiguity import neighbour_lists

NO_REGION = -1


class Contiguity(NamedTuple):
    """The rule that the stations' picks keep.

    Regions without demand get no payment, so every station must be free to pass through
    them. Each stretch of them is drawn together into its first region, its *passage*.

    Attributes:
        starts: Region j's neighbours are `neighbours[starts[j]:starts[j + 1]]`.
        neighbours: Positions of regions with demand, and of passages.
        max_pieces: The most pieces that each station's pick may have.
        is_passage: Whether each region is one.
    """

    starts: Positions
    neighbours: Positions
    max_pieces: Counts
    is_passage: Mask

    @classmethod
    def of(cls, constraints: Constraints) -> "Contiguity":
        """Return the rule of constraints that ask for contiguity."""
        territory = constraints.territory
        assert territory.links is not None, "contiguous constraints have links"
        n_regions = territory.n_regions
        is_idle = territory.demand == 0

        ones, others = territory.links[is_idle[territory.links].all(axis=1)].T
        marks = np.ones(len(ones), dtype=bool)
        idle_links = sparse.csr_array((marks, (ones, others)), (n_regions, n_regions))
        _, stretches = connected_components(idle_links, directed=False)
        drawn_into = np.unique(stretches, return_index=True)[1][stretches]

        starts, neighbours = neighbour_lists(drawn_into[territory.links], n_regions)
        is_passage = is_idle & (drawn_into == np.arange(n_regions))
        return cls(starts, neighbours, constraints.max_pieces, is_passage)


class Pick(NamedTuple):
    """Workspace for one station's pick, with a place for each region in every array.

    Attributes:
        is_taken: Whether the pick holds the region.
        is_open: Whether the region may still be flipped.
        regrets: What flipping it costs.
        trail: The regions that were taken at first, and then those that were branched
            on. So every taken region is among them.
        roots: For each piece, the region that is hardest to give up.
        entries: For each piece, the cheapest region that could enlarge it.
        borders: For each piece, how many regions could enlarge it.
        marks: The walk that last came to the region.
        walks: Its one number counts the walks, so that no marks need clearing.
        frontier: The regions that a walk has yet to go on from.
        distances: The regret of the cheapest way to the region.
        first_steps: The first region that must be taken on that way.
    """

    is_taken: Mask
    is_open: Mask
    regrets: Floats
    trail: Positions
    roots: Positions
    entries: Positions
    borders: Counts
    marks: Counts
    walks: Counts
    frontier: Positions
    distances: Floats
    first_steps: Positions


@inner
def new_pick(n_regions: int) -> Pick:
    """Return a pick in which no region is taken or open."""
    return Pick(
        is_taken=np.zeros(n_regions, np.bool_),
        is_open=np.zeros(n_regions, np.bool_),
        regrets=np.zeros(n_regions),
        trail=np.zeros(2 * n_regions, np.int64),
        roots=np.zeros(n_regions, np.int64),
        entries=np.zeros(n_regions, np.int64),
        borders=np.zeros(n_regions, np.int64),
        marks=np.zeros(n_regions, np.int64),
        walks=np.zeros(1, np.int64),
        frontier=np.zeros(n_regions, np.int64),
        distances=np.zeros(n_regions),
        first_steps=np.zeros(n_regions, np.int64),
    )


@inlined
def cheaper(pick: Pick, best: int, region: int, room: float) -> int:
    """Return `region` if it may be flipped for less than `best`, and else `best`."""
    if region == NO_REGION or not _may_flip(pick, region, room):
        return best
    if best == NO_REGION or pick.regrets[region] < pick.regrets[best]:
        return region
    return best


@inlined
def trace_pieces(
    pick: Pick, contiguity: Contiguity, n_trail: int, most: int, room: float
) -> int:
    """Fill in `roots`, `entries` and `borders` for up to `most` pieces; count them."""
    earlier_walks = pick.walks[0]
    for piece in range(most):
        root = NO_REGION
        firmest = -1.0
        for place in range(n_trail):
            region = pick.trail[place]
            if pick.is_taken[region] and pick.marks[region] <= earlier_walks:
                firmness = pick.regrets[region] if pick.is_open[region] else np.inf
                if firmness > firmest:
                    root = region
                    firmest = firmness
        if root == NO_REGION:
            return piece
        pick.roots[piece] = root
        _trace(pick, contiguity, piece, room)
    return most


@inlined
def first_step_of_link(
    pick: Pick, contiguity: Contiguity, n_pieces: int, room: float
) -> int:
    """Return a region on the cheapest way between two roots, if any way has room."""
    # A way has two ends, so one piece needs no walk. The widest would take longest.
    widest = 0
    for piece in range(n_pieces):
        if pick.borders[piece] > pick.borders[widest]:
            widest = piece

    first_step = NO_REGION
    for piece in range(n_pieces):
        if piece != widest:
            end = _nearest_root(pick, contiguity, n_pieces, pick.roots[piece], room)
            if end != NO_REGION:
                room = pick.distances[end]
                first_step = pick.first_steps[end]
    return first_step


@inlined
def _may_flip(pick: Pick, region: int, room: float) -> bool:
    return pick.is_open[region] and pick.regrets[region] < room


@inlined
def _start_walk(pick: Pick, start: int) -> int:
    pick.walks[0] += 1
    pick.marks[start] = pick.walks[0]
    pick.frontier[0] = start
    return pick.walks[0]


@inlined
def _trace(pick: Pick, contiguity: Contiguity, piece: int, room: float) -> None:
    """Mark the piece of a root, and note the regions that could enlarge it."""
    walk = _start_walk(pick, pick.roots[piece])
    n_frontier = 1
    entry = NO_REGION
    border = 0
    while n_frontier:
        n_frontier -= 1
        region = pick.frontier[n_frontier]
        for link in range(contiguity.starts[region], contiguity.starts[region + 1]):
            other = contiguity.neighbours[link]
            if pick.marks[other] == walk:
                continue
            pick.marks[other] = walk
            if pick.is_taken[other]:
                pick.frontier[n_frontier] = other
                n_frontier += 1
            elif _may_flip(pick, other, room):
                border += 1
                entry = cheaper(pick, entry, other, room)
    pick.entries[piece] = entry
    pick.borders[piece] = border


@inlined
def _nearest_root(
    pick: Pick, contiguity: Contiguity, n_pieces: int, start: int, room: float
) -> int:
    """Return the other root that is cheapest to reach, by Dijkstra's method.

    The costs lie on regions and not on links, so the first way found to one is best.
    """
    walk = _start_walk(pick, start)
    n_frontier = 1
    pick.distances[start] = 0.0
    pick.first_steps[start] = NO_REGION
    while n_frontier:
        region = _pop_nearest(pick, n_frontier)
        n_frontier -= 1
        for piece in range(n_pieces):
            if pick.roots[piece] == region and region != start:
                return region

        distance = pick.distances[region]
        for link in range(contiguity.starts[region], contiguity.starts[region + 1]):
            other = contiguity.neighbours[link]
            is_taken = pick.is_taken[other]
            is_passable = is_taken or _may_flip(pick, other, room - distance)
            if pick.marks[other] == walk or not is_passable:
                continue
            pick.marks[other] = walk
            pick.distances[other] = distance
            pick.first_steps[other] = pick.first_steps[region]
            if not is_taken:
                pick.distances[other] += pick.regrets[other]
                if pick.first_steps[other] == NO_REGION:
                    pick.first_steps[other] = other
            pick.frontier[n_frontier] = other
            n_frontier += 1
    return NO_REGION


@inlined
def _pop_nearest(pick: Pick, n_frontier: int) -> int:
    frontier = pick.frontier
    nearest = 0
    for place in range(n_frontier):
        if pick.distances[frontier[place]] < pick.distances[frontier[nearest]]:
            nearest = place
    region = frontier[nearest]
    frontier[nearest] = frontier[n_frontier - 1]
    return region
