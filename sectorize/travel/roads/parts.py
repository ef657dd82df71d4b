"""Which connected parts of a network the places may join.

A part is a strongly connected component: each of its nodes can be driven to from
every other. Most parts but the largest are faults of the data, such as a car park
whose entrance is not drawn. Some are islands, and an island with a station of its own
must keep its roads.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.geography import Geography
from sectorize.travel.roads.network import Network
from sectorize.travel.roads.snapping import snap

# A part with less street than this is taken for a fault of the data where a larger
# part is hardly farther away. Raising either figure mistakes more islands for faults,
# and lowering it mistakes more forecourts and car parks for islands.
_SMALL_PART_KM = 2.0
_HARDLY_FARTHER_KM = 0.2


class Access(NamedTuple):
    """The segments that places may join.

    Attributes:
        departures: Whether a journey may begin on each segment.
        arrivals: Whether a journey may end on each segment.
        connected: Whether each segment is in a part that has a station.
        n_parts: How many parts have a station.
    """

    departures: Mask
    arrivals: Mask
    connected: Mask
    n_parts: int


def find_access(
    network: Network, geography: Geography, stations: Floats, regions: Floats
) -> Access:
    """Choose the parts that hold both a station and a region.

    A journey may also begin on a one-way street that only leads into such a part,
    and end on one that only leads out of it.
    """
    n_parts, labels = connected_components(network.graph, connection="strong")
    parts = labels[network.tails]
    inside = parts == labels[network.heads]
    streets = network.stoppable & inside
    if not streets.any():
        # Only one-way streets that never loop back: there is nothing to choose from.
        return Access(network.stoppable, network.stoppable, inside, 0)

    street_km = np.bincount(parts[streets], network.km[streets], minlength=n_parts)
    is_large = street_km >= min(_SMALL_PART_KM, street_km.max())

    def parts_of(places: Floats, allowed: Mask) -> Positions:
        large = allowed & is_large[parts]
        return np.unique(parts[_homes(network, geography, places, allowed, large)])

    inhabited = parts_of(regions, streets)
    served = parts_of(stations, streets & np.isin(parts, inhabited))

    seeds = [int(np.argmax(labels == part)) for part in served]
    reached = _reached(network.graph, seeds)
    reaching = _reached(network.graph.T.tocsr(), seeds)
    return Access(
        departures=_drivable(network, reaching[network.heads], reaching[network.tails]),
        arrivals=_drivable(network, reached[network.tails], reached[network.heads]),
        connected=inside & np.isin(parts, served),
        n_parts=len(served),
    )


def _homes(
    network: Network, geography: Geography, places: Floats, allowed: Mask, large: Mask
) -> Positions:
    """Return each place's nearest segment, preferring those of the large parts."""
    nearest = snap(network, geography, places, allowed)
    if not large.any() or large[nearest.segments].all():
        return nearest.segments
    on_large = snap(network, geography, places, large)
    hardly_farther = on_large.km - nearest.km < _HARDLY_FARTHER_KM
    return np.where(hardly_farther, on_large.segments, nearest.segments)


def _reached(graph: csr_array, seeds: list[int]) -> Mask:
    """Return whether each node can be driven to from any of the seeds."""
    reached = np.zeros(graph.shape[0], dtype=bool)
    for seed in seeds:
        if not reached[seed]:
            reached[breadth_first_order(graph, seed, return_predecessors=False)] = True
    return reached


def _drivable(network: Network, forward: Mask, backward: Mask) -> Mask:
    """Return the streets that can be driven in a direction that is marked for them."""
    forward = forward & np.isfinite(network.forward_minutes)
    backward = backward & np.isfinite(network.backward_minutes)
    return network.stoppable & (forward | backward)
