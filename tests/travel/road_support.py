"""Small road maps in kilometres, and their travel times by a plain computation."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support import load

FAULTS = Path(__file__).parent / "faults"
KM_A_DEGREE = math.radians(6371.0088)
OFF_ROAD_KMH = 15


class Street(NamedTuple):
    start: tuple[float, float]
    end: tuple[float, float]
    kmh: float
    oneway: bool
    stoppable: bool


def degrees(place):
    """Kilometres from a point on the equator, where a degree is as wide as tall."""
    return 10 + place[0] / KM_A_DEGREE, place[1] / KM_A_DEGREE


def places_csv(places, prefix):
    rows = [
        f"{prefix}{number},{lon:.12f},{lat:.12f}\n"
        for number, (lon, lat) in enumerate(map(degrees, places))
    ]
    return "id,lon,lat\n" + "".join(rows)


def place_files(stations, regions):
    return {
        "stations_csv": places_csv(stations, "S"),
        "regions_csv": places_csv(regions, "r"),
    }


def load_roads(name, content, stations, regions, keys=None):
    if content is not None:
        data = content if isinstance(content, bytes) else content.encode()
        Path(name).write_bytes(data)
    return load({"travel.roads": name} | (keys or {}), **place_files(stations, regions))


def said(study, words):
    return any(words in notice for notice in study.notices)


def random_map(seed):
    """A ring, which joins every node to every other, and chords across it."""
    random = np.random.default_rng(seed)

    def some_places(count):
        return [tuple(place) for place in random.uniform(0, 3, (count, 2)).tolist()]

    nodes = some_places(random.integers(3, 8))
    ring = list(pairwise([*nodes, nodes[0]]))
    chords = [
        tuple(nodes[at] for at in random.choice(len(nodes), 2, replace=False))
        for _ in range(random.integers(5))
    ]
    streets = [
        Street(
            start,
            end,
            kmh=int(random.integers(10, 90)),
            oneway=bool(random.random() < 0.5),
            stoppable=number < len(ring) or bool(random.random() < 0.5),
        )
        for number, (start, end) in enumerate(ring + chords)
    ]
    stations = [*some_places(2), nodes[0]]
    regions = [*some_places(6), nodes[1], stations[0]]
    return streets, stations, regions


def plain_minutes(streets, stations, regions):
    """Regions x stations, by cutting the streets at each place's nearest point."""
    stoppable = [street for street in streets if street.stoppable]
    feet = {}
    for place in stations + regions:
        candidates = [_foot(place, street) for street in stoppable]
        feet[place] = min(candidates, key=lambda foot: math.dist(place, foot))

    edges = defaultdict(list)
    for street in streets:
        stops = {street.start, street.end}
        stops |= {f for f in feet.values() if math.dist(f, _foot(f, street)) < 1e-9}
        in_order = sorted(stops, key=lambda stop: math.dist(street.start, stop))
        for one, other in pairwise(in_order):
            minutes = 60 * math.dist(one, other) / street.kmh
            edges[one].append((other, minutes))
            if not street.oneway:
                edges[other].append((one, minutes))

    def leg(place):
        return 60 * math.dist(place, feet[place]) / OFF_ROAD_KMH

    columns = []
    for station in stations:
        drives = plain_dijkstra(edges, feet[station])
        columns.append([leg(station) + drives[feet[r]] + leg(r) for r in regions])
    return np.array(columns).T


def plain_dijkstra(edges, start):
    done = {}
    queue = [(0, start)]
    while queue:
        minutes, node = heapq.heappop(queue)
        if node not in done:
            done[node] = minutes
            for other, step in edges[node]:
                heapq.heappush(queue, (minutes + step, other))
    return done


def _foot(place, street):
    start = complex(*street.start)
    step = complex(*street.end) - start
    share = ((complex(*place) - start) / step).real
    if share <= 1e-12:
        return street.start
    if share >= 1 - 1e-12:
        return street.end
    foot = start + share * step
    return foot.real, foot.imag
