"""The nodes and ways of an OpenStreetMap file, gathered in whatever order they come."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sectorize.travel.roads.osm_tags import Tags, Way, is_barrier, read_way

# OpenStreetMap keeps coordinates to seven decimals.
_STEPS_A_DEGREE = 10_000_000

# Ids that are made from a location lie below this, far from an editor's new objects.
_FIRST_MADE_ID = -(2**40)


class WayNode(NamedTuple):
    """A node as a way lists it: by its id, by its location, or by both."""

    id: int | None
    lon: float | None = None
    lat: float | None = None


class _Ferry(NamedTuple):
    id: str
    tags: Tags
    nodes: list[WayNode]


class Extract:
    """What a file holds of roads, in flat arrays so that a city's worth fits.

    Add the file's nodes, ways and relations in any order, and then call `finish`.

    Args:
        given_speeds: The study's `travel.road_speeds_kmh`.

    Attributes:
        node_ids: The id of each node whose location is known. It may be repeated.
        node_points: The longitude and latitude of each of those in turn.
        barrier_ids: The ids of the nodes that stop an emergency vehicle.
        ways: How each usable way may be driven.
        way_sizes: How many nodes each of those has.
        way_node_ids: The ids of the nodes of each way in turn.
        unread: How many ways have each tag whose value was not understood.
    """

    def __init__(self, given_speeds: Mapping[str, float]) -> None:
        self._given_speeds = given_speeds
        self._distinct_ways: dict[Way, Way] = {}
        self._ferries: list[_Ferry] = []
        self._routes_by_way: defaultdict[str, list[Tags]] = defaultdict(list)
        self.node_ids = array("q")
        self.node_points = array("d")
        self.barrier_ids = array("q")
        self.ways: list[Way] = []
        self.way_sizes = array("q")
        self.way_node_ids = array("q")
        self.unread: Counter[str] = Counter()

    def add_node(self, node: int, lon: float, lat: float, tags: Tags) -> None:
        """Add a node.

        Raises:
            ValueError: If the location is not on the globe.
            OverflowError: If the id does not fit in 64 bits.
        """
        self._locate(node, lon, lat)
        if tags and is_barrier(tags):
            self.barrier_ids.extend((node, _id_at(lon, lat)))

    def add_way(self, way_id: str, tags: Tags, nodes: Iterable[WayNode]) -> None:
        """Add a way if it can be driven. Only then are its nodes asked for.

        Raises:
            ValueError: If a location is not on the globe.
            OverflowError: If an id does not fit in 64 bits.
        """
        if tags.get("route") == "ferry":
            # A relation, which may come later, can say more of it.
            self._ferries.append(_Ferry(way_id, tags, list(nodes)))
        else:
            self._keep(read_way(tags, self._given_speeds), nodes)

    def add_relation(self, tags: Tags, way_ids: Iterable[str]) -> None:
        """Add a relation if it is a ferry's route. Only then are its ways asked for."""
        if tags.get("route") != "ferry":
            return
        members = set(way_ids)
        if len(members) > 1:
            # The duration is of the whole route, and not of each way.
            tags = {key: value for key, value in tags.items() if key != "duration"}
        for way_id in members:
            self._routes_by_way[way_id].append(tags)

    def finish(self) -> None:
        """Add the ferries. Each takes the tags that it lacks from its routes."""
        for ferry in self._ferries:
            routes = self._routes_by_way[ferry.id] or [{}]
            readings = [
                read_way({**route, **ferry.tags}, self._given_speeds)
                for route in routes
            ]
            self._keep(next(filter(None, readings), None), ferry.nodes)

    def _keep(self, way: Way | None, nodes: Iterable[WayNode]) -> None:
        if way is None:
            return
        before = len(self.way_node_ids)
        for node, lon, lat in nodes:
            if lon is not None and lat is not None:
                node = _id_at(lon, lat) if node is None else node
                self._locate(node, lon, lat)
            # With neither id nor location, it gets an id that no node has.
            self.way_node_ids.append(_FIRST_MADE_ID if node is None else node)
        self.way_sizes.append(len(self.way_node_ids) - before)
        # Most ways are driven alike, so they share one record.
        self.ways.append(self._distinct_ways.setdefault(way, way))
        self.unread.update(way.unread)

    def _locate(self, node: int, lon: float, lat: float) -> None:
        _check_location(lon, lat)
        self.node_ids.append(node)
        self.node_points.extend((lon, lat))


def _check_location(lon: float, lat: float) -> None:
    if not (-180 <= lon <= 180 and -90 <= lat <= 90):
        raise ValueError(f"longitude {lon:g} and latitude {lat:g} are not on the globe")


def _id_at(lon: float, lat: float) -> int:
    """Return an id for a location, so that ways that list no ids still meet."""
    _check_location(lon, lat)
    column = round((lon + 180) * _STEPS_A_DEGREE)
    row = round((lat + 90) * _STEPS_A_DEGREE)
    n_rows = 180 * _STEPS_A_DEGREE + 1
    return _FIRST_MADE_ID - 1 - (column * n_rows + row)
