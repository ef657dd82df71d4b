"""OpenStreetMap's file formats: XML, Overpass JSON, and the binary ones."""

import bz2
import gzip
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from io import BufferedIOBase
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.parsers import expat

from sectorize.io.tables.files import MAX_BYTES
from sectorize.model.errors import InputError
from sectorize.travel.roads.osm_extract import Extract, WayNode

# Enough of a file to get past the comments and the licence that may open it.
_HEAD_BYTES = 4096

_OSMIUM_SUFFIXES = (".pbf", ".o5m", ".opl")
_ELEMENTS = ("node", "way", "relation")
_DAMAGE = (OSError, EOFError, zlib.error)
_BAD_VALUES = (ValueError, OverflowError, TypeError, AttributeError)


def osm_format(path: Path) -> str | None:
    """Return "xml", "json" or "osmium", or None if the file is not OpenStreetMap's.

    The content decides where it can, since Overpass gives its answers no useful name.
    """
    try:
        with _opened(path) as file:
            head = file.read(_HEAD_BYTES)
    except _DAMAGE:
        head = b""
    head = head.replace(b"\0", b"")  # As UTF-16 has between its letters.
    suffix = _suffix(path)
    if suffix in _OSMIUM_SUFFIXES or b"OSMHeader" in head[:32]:
        return "osmium"
    if re.match(rb'[^\w<]*\{(?:(?!"features").)*?"elements"\s*:\s*\[', head, re.DOTALL):
        return "json"
    if suffix == ".osm" or _opens_with_osm(head):
        return "xml"
    return None


def read_extract(path: Path, given_speeds: Mapping[str, float]) -> Extract:
    """Read the roads of an OpenStreetMap file.

    Args:
        path: A file for which `osm_format` names a format.
        given_speeds: The study's `travel.road_speeds_kmh`.

    Raises:
        InputError: If the file is damaged or incomplete, or needs osmium and that is
            not installed.
    """
    readers = {"xml": _read_xml, "json": _read_json, "osmium": _read_with_osmium}
    extract = Extract(given_speeds)
    try:
        readers[osm_format(path) or "xml"](path, extract)
        extract.finish()
    except InputError:
        raise
    except (*_DAMAGE, *_BAD_VALUES, RuntimeError, LookupError, expat.ExpatError) as why:
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data ({why}). "
            "Download or save it again, as a .osm.pbf or .osm file."
        ) from None
    return extract


def _opens_with_osm(head: bytes) -> bool:
    root = re.search(rb"<(\w+)", head)
    is_xml = re.match(rb"[^\w{]*<", head)
    return bool(is_xml and root and root[1].startswith(b"osm"))


def _suffix(path: Path) -> str:
    """Return the suffix that tells the format, past any that tells the compression."""
    name = path.name.lower().removesuffix(".gz").removesuffix(".bz2")
    return Path(name).suffix


def _opened(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        magic = file.read(3)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    if magic == b"BZh":
        return bz2.open(path)
    return path.open("rb")


def _refuse_cut_short(path: Path, remark: str) -> None:
    """Overpass ends a well-formed answer with a remark if it ran out of time."""
    if "error" in remark.lower():
        raise InputError(
            f"{path.name} is incomplete: Overpass ended it with "
            f"'{remark.strip()[:200]}'. Download it again, with a longer timeout."
        )


def _optional(kind: type, value: object) -> Any:
    return None if value is None else kind(value)


def _way_node(node: object, place: Mapping[str, Any]) -> WayNode:
    return WayNode(
        id=_optional(int, node),
        lon=_optional(float, place.get("lon")),
        lat=_optional(float, place.get("lat")),
    )


def _add_node(extract: Extract, node: Mapping[str, Any], tags: dict[str, str]) -> None:
    """Add a node of XML or JSON, unless it is listed without its location."""
    if "lon" not in node and "lat" not in node:
        return
    for name in ("id", "lon", "lat"):
        if name not in node:
            raise ValueError(f"it has no {name}")
    extract.add_node(int(node["id"]), float(node["lon"]), float(node["lat"]), tags)


class _XmlReader:
    """Hands each element to an extract as the parser reaches its end."""

    def __init__(self, path: Path, extract: Extract) -> None:
        self._path = path
        self._extract = extract
        self._attributes: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._nodes: list[dict[str, str]] = []
        self._member_ways: list[str] = []
        self._remark: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start_root
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._refuse_entity

    def _start_root(self, name: str, attributes: dict[str, str]) -> None:
        if name != "osm":
            raise ValueError(f"it opens with <{name}>, not <osm>")
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            self._nodes.append(attributes)
        elif name == "tag":
            self._tags[attributes.get("k", "")] = attributes.get("v", "")
        elif name == "member" and attributes.get("type") == "way":
            self._member_ways.append(attributes.get("ref", ""))
        elif name in _ELEMENTS:
            self._attributes = attributes
            self._tags = {}
            self._nodes = []
            self._member_ways = []
        elif name == "remark":
            self.parser.CharacterDataHandler = self._remark.append

    def _end(self, name: str) -> None:
        if name == "remark":
            self.parser.CharacterDataHandler = None
            _refuse_cut_short(self._path, "".join(self._remark))
        if name not in _ELEMENTS or self._is_deleted():
            return
        element_id = self._attributes.get("id", "")
        try:
            if name == "node":
                _add_node(self._extract, self._attributes, self._tags)
            elif name == "way":
                nodes = (_way_node(node.get("ref"), node) for node in self._nodes)
                self._extract.add_way(element_id, self._tags, nodes)
            else:
                self._extract.add_relation(self._tags, self._member_ways)
        except _BAD_VALUES as why:
            raise InputError(
                f"{self._path.name}, line {self.parser.CurrentLineNumber}: the {name} "
                f"'{element_id[:40]}' is not valid OpenStreetMap "
                f"data ({why}). Correct it, or download the file again."
            ) from None

    def _is_deleted(self) -> bool:
        """An editor keeps what it has deleted in the file until that is uploaded."""
        return (
            self._attributes.get("action") == "delete"
            or self._attributes.get("visible") == "false"
        )

    def _refuse_entity(self, *_: object) -> None:
        raise ValueError("it declares an XML entity")


def _read_xml(path: Path, extract: Extract) -> None:
    with _opened(path) as file:
        _XmlReader(path, extract).parser.ParseFile(file)


def _read_json(path: Path, extract: Extract) -> None:
    def take(element: dict[str, Any]) -> dict[str, Any] | None:
        """Add an element as soon as it is parsed, so that it need not be kept."""
        kind = element.get("type")
        if kind not in _ELEMENTS or "id" not in element:
            return element
        try:
            tags = {key: str(value) for key, value in element.get("tags", {}).items()}
            if kind == "node":
                _add_node(extract, element, tags)
            elif kind == "way":
                extract.add_way(str(element["id"]), tags, _json_way_nodes(element))
            else:
                members = element.get("members", [])
                ways = (str(m.get("ref")) for m in members if m.get("type") == "way")
                extract.add_relation(tags, ways)
        except _BAD_VALUES as why:
            raise InputError(
                f"{path.name}: the {kind} '{str(element['id'])[:40]}' is not valid "
                f"OpenStreetMap data ({why}). Correct it, or download the file again."
            ) from None
        return None

    with _opened(path) as file:
        text = file.read(MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise InputError(
            f"{path.name} holds more than {MAX_BYTES >> 30} GB of JSON. "
            "Give a .osm.pbf or .osm file."
        )
    answer = json.loads(text, object_hook=take)
    _refuse_cut_short(path, str(answer.get("remark", "")))


def _json_way_nodes(way: dict[str, Any]) -> Iterator[WayNode]:
    for node, place in zip_longest(way.get("nodes", []), way.get("geometry", [])):
        yield _way_node(node, place or {})


def _read_with_osmium(path: Path, extract: Extract) -> None:
    """Read one kind of element at a time, so that their order in the file is free."""
    try:
        import osmium
    except ImportError:
        raise InputError(
            f"{path.name} needs an extra. "
            'Install it with: pip install "sectorize[roads]"'
        ) from None

    # Osmium would take a relative path that starts with "http:" for an address.
    name = str(path.resolve())
    format_name = _osmium_format(path)

    def elements(kind: Any, *filters: Any) -> Any:
        found = osmium.FileProcessor(osmium.io.File(name, format_name), kind)
        for one in filters:
            found = found.with_filter(one)
        return found

    # The index stays in compiled code: most of a file's nodes are on no road.
    locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locator.ignore_errors()
    try:
        barriers = osmium.filter.KeyFilter("barrier")
        for node in elements(osmium.osm.NODE, locator, barriers):
            if node.visible and node.location.valid():
                extract.add_node(node.id, node.lon, node.lat, dict(node.tags))

        filters = [osmium.filter.KeyFilter("highway", "route")]
        if not _has_locations_on_ways(elements(osmium.osm.NOTHING).header):
            filters.append(locator)
        for way in elements(osmium.osm.WAY, *filters):
            if way.visible:
                extract.add_way(str(way.id), dict(way.tags), _osmium_way_nodes(way))

        ferries = osmium.filter.TagFilter(("route", "ferry"))
        for route in elements(osmium.osm.RELATION, ferries):
            ways = (str(member.ref) for member in route.members if member.type == "w")
            extract.add_relation(dict(route.tags), ways)

        # The index holds no negative id, as an editor gives to a new node.
        if min(extract.way_node_ids, default=0) < 0:
            for node in elements(osmium.osm.NODE):
                if node.id < 0 and node.visible and node.location.valid():
                    extract.add_node(node.id, node.lon, node.lat, {})
    except osmium.InvalidLocationError as why:
        raise ValueError(why) from None


def _osmium_format(path: Path) -> str:
    """Return osmium's name for the format, such as "pbf" or "opl.gz"."""
    suffix = _suffix(path)
    if suffix not in _OSMIUM_SUFFIXES:
        return "pbf"
    name = path.name.lower()
    return name[name.rindex(suffix) + 1 :]


def _has_locations_on_ways(header: Any) -> bool:
    # Osmium numbers the optional features that a file declares. It writes two at most.
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(4)]
    return "LocationsOnWays" in features


def _osmium_way_nodes(way: Any) -> Iterator[WayNode]:
    for node in way.nodes:
        location = node.location
        if location.valid():
            yield WayNode(node.ref, location.lon, location.lat)
        else:
            yield WayNode(node.ref)
