"""The nodes and ways of an OpenStreetMap file, gathered in whatever order they come."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from sectorize.travel.roads.osm_tags import Way, is_barrier, is_too_tight, read_way
from sectorize.travel.roads.vehicle import SIZE_KEYS, Tags, Vehicle

Element = Mapping[str, Any]
"""A node, way or relation, with the keys of Overpass JSON. Numbers may be text.

A way's `nodes` are elements too, each with a `ref`, a `lon` and `lat`, or all three.
"""

# Ids that are made from a location lie below this, far from an editor's new objects.
_FIRST_MADE_ID = -(2**40)


class Extract:
    """What a file holds of roads, in flat arrays so that a city's worth fits.

    Attributes:
        node_ids: The id of each node whose location is known. It may be repeated.
        node_points: The longitude and latitude of each of those in turn.
        barrier_ids: The ids of the nodes that stop an emergency vehicle.
        tight_ids: The ids of the nodes that the vehicle is too large to pass.
        n_tight_ways: How many ways are left out because it is too large for them.
        ways: How each usable way may be driven.
        way_sizes: How many nodes each of those has.
        way_node_ids: The ids of the nodes of each way in turn.
    """

    def __init__(self, given_speeds: Mapping[str, float], vehicle: Vehicle) -> None:
        self._given_speeds = given_speeds
        self._vehicle = vehicle
        self._distinct_ways: dict[Way, Way] = {}
        self._ferries: list[Element] = []
        self._routes_by_way: defaultdict[str, list[Tags]] = defaultdict(list)
        self.node_ids = array("q")
        self.node_points = array("d")
        self.barrier_ids = array("q")
        self.tight_ids = array("q")
        self.n_tight_ways = 0
        self.ways: list[Way] = []
        self.way_sizes = array("q")
        self.way_node_ids = array("q")

    def add(self, kind: str, element: Element, tags: Tags) -> None:
        """Add a node, way or relation. Call `finish` after the last."""
        if kind == "node" and ("lon" in element or "lat" in element):
            self._locate(element["id"], element)
            if tags and is_barrier(tags):
                self.barrier_ids.extend((self.node_ids[-1], _id_at(element)))
            elif not SIZE_KEYS.isdisjoint(tags) and is_too_tight(tags, self._vehicle):
                self.tight_ids.extend((self.node_ids[-1], _id_at(element)))
        elif kind == "way" and tags.get("route") == "ferry":
            # A relation, which may come later, can say more of it.
            nodes = list(element["nodes"])
            self._ferries.append({"id": element["id"], "tags": tags, "nodes": nodes})
        elif kind == "way":
            self._keep(self._read_way(tags), element["nodes"])
        elif kind == "relation" and tags.get("route") == "ferry":
            members = element.get("members", [])
            ways = {str(one["ref"]) for one in members if one.get("type") == "way"}
            if len(ways) > 1:  # The duration is of the whole route, not of each way.
                tags = {key: value for key, value in tags.items() if key != "duration"}
            for way in ways:
                self._routes_by_way[way].append(tags)

    def finish(self) -> None:
        """Add the ferries. Each takes the tags that it lacks from its routes."""
        for ferry in self._ferries:
            routes = self._routes_by_way[str(ferry["id"])] or [{}]
            ways = (self._read_way({**route, **ferry["tags"]}) for route in routes)
            self._keep(next(filter(None, ways), None), ferry["nodes"])

    def _read_way(self, tags: Tags) -> Way | None:
        way = read_way(tags, self._given_speeds)
        if way and not self._vehicle.fits(tags):
            self.n_tight_ways += 1
            return None
        return way

    def _keep(self, way: Way | None, nodes: Iterable[Element]) -> None:
        if way is None:
            return
        before = len(self.way_node_ids)
        for node in nodes:
            ref = node.get("ref")
            if "lon" in node:
                ref = _id_at(node) if ref is None else ref
                self._locate(ref, node)
            # With neither id nor location, it gets an id that no node has.
            self.way_node_ids.append(_FIRST_MADE_ID if ref is None else int(ref))
        self.way_sizes.append(len(self.way_node_ids) - before)
        # Most ways are driven alike, so they share one record.
        self.ways.append(self._distinct_ways.setdefault(way, way))

    def _locate(self, node_id: int | str, node: Element) -> None:
        lon, lat = float(node["lon"]), float(node["lat"])
        if not (-180 <= lon <= 180 and -90 <= lat <= 90):
            raise ValueError(f"longitude {lon:g}, latitude {lat:g} is not on the globe")
        self.node_ids.append(int(node_id))
        self.node_points.extend((lon, lat))


def _id_at(node: Element) -> int:
    """Return an id for a location, to seven decimals, so that ways with no ids meet."""
    column = round((float(node["lon"]) + 180) * 1e7)
    row = round((float(node["lat"]) + 90) * 1e7)
    return _FIRST_MADE_ID - 1 - (column * 2**31 + row)
