"""Read the elements of an OpenStreetMap file: XML, Overpass JSON, or osmium's formats.

Osmium does not read the XML. It keeps what an editor has marked as deleted, misses the
remark that ends an incomplete Overpass answer, and refuses geometry in a relation.
"""

import bz2
import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from io import BufferedIOBase
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.parsers import expat

from sectorize.io.tables.files import MAX_BYTES
from sectorize.model.errors import InputError
from sectorize.travel.roads.osm_extract import Element, Extract
from sectorize.travel.roads.vehicle import SIZE_KEYS, Tags, Vehicle

_Add = Callable[[str, Element, Tags], None]

_KINDS = ("node", "way", "relation")
_OSMIUM_FORMAT = re.compile(r"(?<=\.)(pbf|o5m|opl)(\.gz|\.bz2)?$")
_DAMAGE = (OSError, EOFError, zlib.error, RuntimeError, expat.ExpatError)
_BAD_VALUES = (ValueError, OverflowError, TypeError, AttributeError, LookupError)


def osm_format(path: Path) -> str | None:
    """Return a format such as "xml", "json" or "pbf", or None for any other file.

    The content decides where it can, since Overpass gives its answers no useful name.
    """
    try:
        with _opened(path) as file:
            head = file.read(4096).replace(b"\0", b"")  # UTF-16 has zeros.
    except _DAMAGE:
        head = b""
    if suffix := _OSMIUM_FORMAT.search(path.name.lower()):
        return suffix[0]
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if re.match(rb'[^\w<]*\{(?:(?!"features").)*?"elements"\s*:\s*\[', head, re.DOTALL):
        return "json"
    opens_with_osm = re.match(rb"[^\w{]*(?=<)(?:(?!<\w).)*<osm", head, re.DOTALL)
    is_named_osm = re.search(r"\.osm(\.gz|\.bz2)?$", path.name.lower())
    return "xml" if opens_with_osm or is_named_osm else None


def read_extract(
    path: Path, given_speeds: Mapping[str, float], vehicle: Vehicle
) -> Extract:
    """Read the roads of a file that has an `osm_format`.

    Raises:
        InputError: If the file is damaged or incomplete.
    """
    extract = Extract(given_speeds, vehicle)

    def add(kind: str, element: Element, tags: Tags) -> None:
        try:
            extract.add(kind, element, tags)
        except _BAD_VALUES as why:
            fault = f"it has no {why.args[0]}" if isinstance(why, KeyError) else why
            name = str(element.get("id"))[:40]
            raise ValueError(f"the {kind} '{name}': {fault}") from None

    read = {"xml": _read_xml, "json": _read_json}.get(osm_format(path) or "xml")
    try:
        remark = (read or _read_with_osmium)(path, add)
        extract.finish()
    except (*_DAMAGE, *_BAD_VALUES) as why:
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data ({why}). "
            "Download or save it again, as a .osm.pbf or .osm file."
        ) from None
    # Overpass ends a well-formed answer with a remark if it ran out of time.
    if remark and "error" in remark.lower():
        raise InputError(
            f"{path.name} is incomplete: Overpass ended it with "
            f"'{remark.strip()[:200]}'. Download it again, with a longer timeout."
        )
    return extract


def _opened(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        magic = file.read(3)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    return bz2.open(path) if magic == b"BZh" else path.open("rb")


def _read_xml(path: Path, add: _Add) -> str:
    """Add each element as the parser reaches its end, and return any remark."""
    parser = expat.ParserCreate()
    remark: list[str] = []
    element: dict[str, Any] = {"nodes": [], "members": []}
    tags: dict[str, str] = {}

    def start_root(name: str, _: object) -> None:
        if name != "osm":
            raise ValueError(f"it opens with <{name}>, not <osm>")
        parser.StartElementHandler = start

    def start(name: str, attributes: dict[str, Any]) -> None:
        nonlocal element, tags
        if name == "nd":
            element["nodes"].append(attributes)
        elif name == "tag":
            tags[attributes.get("k", "")] = attributes.get("v", "")
        elif name in _KINDS:
            element, tags = attributes, {}
            element["nodes"], element["members"] = [], []
        elif name == "member":
            element["members"].append(attributes)
        elif name == "remark":
            parser.CharacterDataHandler = remark.append

    def end(name: str) -> None:
        if name == "remark":
            parser.CharacterDataHandler = None
        # An editor keeps what it has deleted in the file until that is uploaded.
        elif name in _KINDS and not (
            element.get("action") == "delete" or element.get("visible") == "false"
        ):
            try:
                add(name, element, tags)
            except ValueError as why:
                raise ValueError(f"line {parser.CurrentLineNumber}: {why}") from None

    def refuse_entity(*_: object) -> None:
        raise ValueError("it declares an XML entity")

    parser.StartElementHandler, parser.EndElementHandler = start_root, end
    parser.EntityDeclHandler = refuse_entity
    with _opened(path) as file:
        parser.ParseFile(file)
    return "".join(remark)


def _read_json(path: Path, add: _Add) -> str:
    """Add each element as soon as it is parsed, and return any remark."""

    def nodes(way: Element) -> Iterator[Element]:
        for ref, place in zip_longest(way.get("nodes", []), way.get("geometry", [])):
            yield {"ref": ref, **(place or {})}

    def take(found: dict[str, Any]) -> dict[str, Any] | None:
        if found.get("type") not in _KINDS or "id" not in found:
            return found
        tags = {key: str(value) for key, value in found.get("tags", {}).items()}
        is_way = found["type"] == "way"
        add(found["type"], found | {"nodes": nodes(found)} if is_way else found, tags)
        return None

    with _opened(path) as file:
        text = file.read(MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise ValueError(f"it holds more than {MAX_BYTES >> 30} GB of JSON")
    return str(json.loads(text, object_hook=take).get("remark", ""))


def _read_with_osmium(path: Path, add: _Add) -> None:
    """Add one kind of element at a time, so that their order in the file is free."""
    import osmium  # Only these formats pay for loading it.
    from osmium.filter import KeyFilter, TagFilter

    # Osmium would take a relative path that starts with "http:" for an address.
    file = osmium.io.File(str(path.resolve()), osm_format(path) or "")
    has_new_nodes = False

    def elements(kind: Any, *filters: Any) -> Iterator[Any]:
        found = osmium.FileProcessor(file, kind)
        for one in filters:
            found = found.with_filter(one)
        try:
            yield from (element for element in found if element.visible)
        except osmium.InvalidLocationError as why:
            raise ValueError(why) from None

    def located(key: str, node_id: int, at: Any) -> Element:
        nonlocal has_new_nodes
        has_new_nodes |= node_id < 0
        if at.valid():
            return {key: node_id, "lon": at.lon, "lat": at.lat}
        return {key: node_id}

    # The index stays in compiled code: most of a file's nodes are on no road.
    locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locator.ignore_errors()
    for node in elements(osmium.osm.NODE, locator, KeyFilter("barrier", *SIZE_KEYS)):
        add("node", located("id", node.id, node.location), dict(node.tags))

    # It would overwrite the locations that a file may keep in its ways.
    header = osmium.FileProcessor(file, osmium.osm.NOTHING).header
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(4)]
    locators = [] if "LocationsOnWays" in features else [locator]
    for way in elements(osmium.osm.WAY, KeyFilter("highway", "route"), *locators):
        nodes = (located("ref", node.ref, node.location) for node in way.nodes)
        add("way", {"id": way.id, "nodes": nodes}, dict(way.tags))

    for route in elements(osmium.osm.RELATION, TagFilter(("route", "ferry"))):
        ways = [{"type": "way", "ref": m.ref} for m in route.members if m.type == "w"]
        add("relation", {"id": route.id, "members": ways}, dict(route.tags))

    # The index holds no negative id, as an editor gives to a new node.
    for node in elements(osmium.osm.NODE) if has_new_nodes else ():
        if node.id < 0:
            add("node", located("id", node.id, node.location), {})
