"""A road network from an OpenStreetMap file."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import Geography
from sectorize.travel.roads.classes import check_speeds
from sectorize.travel.roads.network import Network, Roads, Segments, build_network
from sectorize.travel.roads.osm_extract import Extract
from sectorize.travel.roads.osm_files import read_extract
from sectorize.travel.roads.osm_tags import Way
from sectorize.travel.roads.vehicle import Vehicle
from sectorize.travel.settings import TravelTable


def read_osm(path: Path, settings: TravelTable, geography: Geography) -> Network:
    """Read the roads and ferries that an emergency vehicle can use.

    Raises:
        InputError: If the file cannot be read or holds no usable road, a speed is for
            no class, or the territory is not on the globe.
    """
    if not geography.on_globe:
        raise InputError(
            "travel.roads needs places on the globe. Set regions.crs to an EPSG code."
        )
    check_speeds(settings.road_speeds_kmh)
    vehicle = Vehicle.of(settings)
    extract = read_extract(path, settings.road_speeds_kmh, vehicle)
    _warn_of_unread_tags(path.name, extract)

    ids, nodes = np.unique(np.asarray(extract.way_node_ids), return_inverse=True)
    points = _locations(extract, ids)
    segments = _segments(path.name, extract, nodes, ~np.isnan(points[:, 0]))
    roads = _roads(path.name, extract, geography, points, segments)

    barriers = np.isin(ids, np.asarray(extract.barrier_ids))
    if barriers.any():
        warn(
            f"{path.name}: the roads are cut at {counted(barriers.sum(), 'barrier')}, "
            "such as a bollard or a locked gate. Tag one emergency=yes to open it."
        )
    tight = np.isin(ids, np.asarray(extract.tight_ids))
    vehicle.warn_of_limits(path.name, extract.n_tight_ways + int(tight.sum()))
    points, segments = _cut_at(barriers | tight, points, segments)
    return build_network(path.name, geography, points, segments, roads)


def _warn_of_unread_tags(name: str, extract: Extract) -> None:
    unread = Counter(tag for way in extract.ways for tag in way.unread)
    if unread:
        tags = listed(f"'{tag[:60]}'" for tag, _ in unread.most_common())
        warn(
            f"{name}: {counted(unread.total(), 'tag')} not understood, and "
            f"so not used: {tags}."
        )


def _locations(extract: Extract, ids: Positions) -> Floats:
    """Return the point of each of the sorted ids, or not a number if it has none."""
    points = np.full((len(ids), 2), np.nan)
    if len(ids):
        located = np.asarray(extract.node_ids)
        at = np.searchsorted(ids, located).clip(max=len(ids) - 1)
        wanted = ids[at] == located
        points[at[wanted]] = np.asarray(extract.node_points).reshape(-1, 2)[wanted]
    return points


def _segments(name: str, extract: Extract, nodes: Positions, located: Mask) -> Segments:
    """Join each node of a way to the next, where the file locates both."""
    ways = np.repeat(np.arange(len(extract.ways)), np.asarray(extract.way_sizes))
    known = located[nodes]
    if len(nodes) and not known.any():
        raise InputError(
            f"{name} lists roads, but not where their nodes are. Export the nodes "
            "too: in Overpass, end the query with 'out geom;'."
        )
    if not known.all():
        broken = counted(len(np.unique(ways[~known])), "road")
        warn(
            f"{name} lacks {counted((~located).sum(), 'node')} of {broken}, so the "
            "stretches that touch those are left out. That is usual at the edge of "
            "an extract."
        )
    joined = (ways[:-1] == ways[1:]) & known[:-1] & known[1:]
    return Segments(nodes[:-1][joined], nodes[1:][joined], ways[1:][joined])


def _roads(
    name: str,
    extract: Extract,
    geography: Geography,
    points: Floats,
    segments: Segments,
) -> Roads:
    """Return each way's speeds, with a ferry's duration spread along its route."""
    ways = pd.DataFrame(extract.ways, columns=Way._fields)
    roads = Roads._make(np.array(ways[field]) for field in Roads._fields)
    is_ferry = ways["is_ferry"].to_numpy(dtype=bool)
    if not is_ferry.any():
        return roads

    tails, heads, routes = (column[is_ferry[segments.roads]] for column in segments)
    km = geography.kilometres(points[tails], points[heads])
    route_km = np.bincount(routes, km, minlength=len(ways))
    minutes = ways["duration_minutes"].to_numpy()
    for kmh in (roads.forward_kmh, roads.backward_kmh):
        timed = (minutes > 0) & (kmh > 0) & (route_km > 0)
        kmh[timed] = 60 * route_km[timed] / minutes[timed]
    warn(
        f"{name}: {counted(is_ferry.sum(), 'ferry route')} may be used, with no wait "
        "for the boat. Set travel.road_speeds_kmh.ferry = 0 to leave ferries out."
    )
    return roads


def _cut_at(
    barriers: Mask, points: Floats, segments: Segments
) -> tuple[Floats, Segments]:
    """Give each segment that ends at a barrier a node of its own there.

    A vehicle can then drive up to the barrier from either side, but not through it.
    """
    ends = np.concatenate([segments.tails, segments.heads])
    cut = np.flatnonzero(barriers[ends])
    copies = points[ends[cut]]
    ends[cut] = len(points) + np.arange(len(cut))
    tails, heads = np.split(ends, 2)
    return np.concatenate([points, copies]), Segments(tails, heads, segments.roads)
