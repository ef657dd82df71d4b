"""A road network as nodes and the straight segments between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import InputError, warn
from sectorize.model.geography import Geography


class Roads(NamedTuple):
    """How each road of a file may be driven, with an element for each road.

    Attributes:
        forward_kmh: The speed in the direction of drawing, or 0 if that is barred.
        backward_kmh: The speed against it, or 0.
        stoppable: Whether a vehicle can stop on the road to reach a place beside it.
        from_file: Whether the speed is the file's own, and not that of a class.
    """

    forward_kmh: Floats
    backward_kmh: Floats
    stoppable: Mask
    from_file: Mask


class Segments(NamedTuple):
    """The straight pieces of the roads, with an element for each piece.

    Attributes:
        tails: The node that it is drawn from.
        heads: The node that it is drawn to.
        roads: The road that it is a piece of.
    """

    tails: Positions
    heads: Positions
    roads: Positions


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, and at most one segment between any two of them.

    Attributes:
        points: Nodes x 2: longitude and latitude, or kilometres on a plane.
        tails: The node at one end of each segment.
        heads: The node at its other end.
        km: The length of each segment.
        forward_minutes: The time from tail to head, which is infinite if barred.
        backward_minutes: The time from head to tail, which is infinite if barred.
        stoppable: Whether places may be joined to each segment.
    """

    points: Floats
    tails: Positions
    heads: Positions
    km: Floats
    forward_minutes: Floats
    backward_minutes: Floats
    stoppable: Mask

    @cached_property
    def graph(self) -> csr_array:
        """The minutes from node to node, as a sparse matrix."""
        sources = np.concatenate([self.tails, self.heads])
        targets = np.concatenate([self.heads, self.tails])
        minutes = np.concatenate([self.forward_minutes, self.backward_minutes])
        usable = np.isfinite(minutes)
        size = len(self.points)
        return csr_array(
            (minutes[usable], (sources[usable], targets[usable])), shape=(size, size)
        )


def build_network(
    name: str, geography: Geography, points: Floats, segments: Segments, roads: Roads
) -> Network:
    """Work out the minutes along each segment, and report where the speeds came from.

    Args:
        name: The file's name, for messages.
        geography: What measures the distance between points.
        points: Nodes x 2.
        segments: The pieces of the roads. Several may join the same two nodes.
        roads: How each road may be driven.

    Raises:
        InputError: If no segment can be driven.
    """
    is_open = (roads.forward_kmh > 0) | (roads.backward_kmh > 0)
    kept = is_open[segments.roads] & (segments.tails != segments.heads)
    if not kept.any():
        raise InputError(
            f"{name} holds no road that a vehicle can use. Give an OpenStreetMap "
            "extract or a layer of street centre lines that covers the territory."
        )
    tails, heads, road = (column[kept] for column in segments)
    km = geography.kilometres(points[tails], points[heads])
    _warn_of_speeds(name, km, roads.from_file[road])

    stoppable = roads.stoppable[road]
    if not stoppable.any():
        warn(
            f"{name} holds only motorways, tunnels or ferries, so places are joined "
            "to those. Give a file that has the streets too."
        )
        stoppable = ~stoppable
    forward = _minutes(km, roads.forward_kmh[road])
    backward = _minutes(km, roads.backward_kmh[road])

    # Segments between the same two nodes are merged, keeping the fastest each way. A
    # sparse matrix would add their times up, and a place could join the slower one.
    lower, upper = np.minimum(tails, heads), np.maximum(tails, heads)
    upward = np.where(tails == lower, forward, backward)
    downward = np.where(tails == lower, backward, forward)
    pairs = lower.astype(np.int64) * len(points) + upper
    order = np.argsort(pairs, kind="stable")
    groups = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    first = order[groups]
    return Network(
        points=points,
        tails=lower[first].astype(np.int32),
        heads=upper[first].astype(np.int32),
        km=km[first],
        forward_minutes=np.minimum.reduceat(upward[order], groups),
        backward_minutes=np.minimum.reduceat(downward[order], groups),
        stoppable=np.logical_or.reduceat(stoppable[order], groups),
    )


def _minutes(km: Floats, kmh: Floats) -> Floats:
    return np.divide(60 * km, kmh, out=np.full(len(km), np.inf), where=kmh > 0)


def _warn_of_speeds(name: str, km: Floats, from_file: Mask) -> None:
    if not km[from_file].sum():
        speeds = "at assumed speeds by class"
    elif from_file.all():
        speeds = "at the speeds that the file gives"
    else:
        speeds = (
            f"at the speeds that the file gives on {km[from_file].sum():,.1f} km of "
            f"{km.sum():,.1f}, and at assumed speeds by class on the rest"
        )
    warn(
        f"Travel is by the roads of {name}, {speeds}. "
        "Set travel.road_speeds_kmh to change them."
    )
