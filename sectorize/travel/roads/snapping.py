"""The nearest point of a street to each place."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.geography import Geography
from sectorize.travel.roads.network import Network

# Segments are indexed by the middles of pieces no longer than this. Shorter pieces
# make a larger index, and longer ones more candidates for each place.
_PIECE_KM = 0.1

# Places are looked up in blocks, which bounds the memory that their candidates take.
_PLACES_AT_ONCE = 20_000

# Coordinates are rounded, so a place this near a node is at the node. It can then
# use every street there, and not only the one-way street that it happened to fall on.
_AT_A_NODE_KM = 0.00005


class Matches(NamedTuple):
    """Pairs of a place and a segment, with an element for each pair.

    Attributes:
        places: The position of the place.
        segments: The position of the segment.
        fractions: How far along the segment its nearest point is, from 0 to 1.
        km: The distance from the place to that point.
    """

    places: Positions
    segments: Positions
    fractions: Floats
    km: Floats

    def select(self, chosen: Mask | Positions) -> "Matches":
        """Return some of the pairs."""
        return Matches._make(column[chosen] for column in self)

    def nearest(self) -> "Matches":
        """Return the nearest pair of each place, in the order of the places."""
        order = np.lexsort((self.segments, self.km, self.places))
        is_first = np.diff(self.places[order], prepend=-1) > 0
        return self.select(order[is_first])


class SegmentIndex:
    """Straight segments on a plane, indexed to find those near a place.

    It holds only arrays, so it stays small where a geometry for each of a city's
    millions of segments would not.

    Args:
        tails: Segments x 2: where each begins, in kilometres.
        heads: Segments x 2: where each ends.
    """

    def __init__(self, tails: Floats, heads: Floats) -> None:
        self._tails = tails
        self._steps = heads - tails
        n_pieces = 1 + (np.hypot(*self._steps.T) / _PIECE_KM).astype(np.int64)
        owners = np.repeat(np.arange(len(tails)), n_pieces)
        first_piece = np.cumsum(n_pieces) - n_pieces
        rank = np.arange(len(owners)) - first_piece[owners]
        along = (rank + 0.5) / n_pieces[owners]
        middles = tails[owners] + along[:, None] * self._steps[owners]
        self._owners = owners
        self._tree = KDTree(middles, balanced_tree=False)

    def nearest(self, places: Floats) -> Matches:
        """Return the nearest segment to each of places x 2, in their order."""
        # No segment that is nearest can be farther than the nearest middle.
        bounds_km, _ = self._tree.query(places)
        blocks = self._candidates(places, bounds_km)
        return _joined([block.nearest() for block in blocks])

    def within(self, places: Floats, km: float) -> Matches:
        """Return the pairs that are at most `km` apart. A pair may be repeated."""
        blocks = self._candidates(places, np.full(len(places), km))
        return _joined([block.select(block.km <= km) for block in blocks])

    def _candidates(self, places: Floats, bounds_km: Floats) -> Iterator[Matches]:
        """Yield blocks of pairs that include every segment within a place's bound."""
        for start in range(0, len(places), _PLACES_AT_ONCE):
            block = slice(start, start + _PLACES_AT_ONCE)
            radii = bounds_km[block] + _PIECE_KM / 2
            pieces = self._tree.query_ball_point(places[block], radii)
            counts = [len(some) for some in pieces]
            at = start + np.repeat(np.arange(len(pieces)), counts)
            segments = self._owners[np.fromiter(chain(*pieces), dtype=np.int64)]

            offsets = places[at] - self._tails[segments]
            steps = self._steps[segments]
            squared_lengths = (steps**2).sum(axis=1).clip(np.finfo(float).tiny)
            along = (offsets * steps).sum(axis=1).clip(0, squared_lengths)
            fractions = along / squared_lengths
            km = np.hypot(*(offsets - fractions[:, None] * steps).T)
            yield Matches(at, segments, fractions, km)


def snap(
    network: Network, geography: Geography, places: Floats, allowed: Mask
) -> Matches:
    """Join each place to the nearest point of the allowed segments.

    Args:
        network: The roads.
        geography: The territory's plane, on which nearness is judged.
        places: Places x 2, in the coordinates of the network's points.
        allowed: Which segments may be joined. At least one must be.
    """
    candidates = np.flatnonzero(allowed)
    flat = geography.flat(network.points)
    tails, heads = flat[network.tails[candidates]], flat[network.heads[candidates]]
    found = SegmentIndex(tails, heads).nearest(geography.flat(places))
    segments = candidates[found.segments]

    fractions = found.fractions
    nearer_end = fractions.round()
    from_end_km = np.abs(fractions - nearer_end) * network.km[segments]
    fractions = np.where(from_end_km < _AT_A_NODE_KM, nearer_end, fractions)

    steps = heads[found.segments] - tails[found.segments]
    points = geography.unflat(tails[found.segments] + fractions[:, None] * steps)
    km = geography.kilometres(places, points)
    return Matches(found.places, segments, fractions, km)


def _joined(blocks: list[Matches]) -> Matches:
    return Matches._make(map(np.concatenate, zip(*blocks, strict=True)))
