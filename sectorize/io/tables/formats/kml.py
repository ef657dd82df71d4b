"""KML, as Google Earth and Google My Maps write it.

Python parses it, since not every build of GDAL reads a placemark's `ExtendedData`.
Nothing that the file links to is opened.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely

from sectorize.io.tables.cells import Cells
from sectorize.io.tables.formats.features import geometry_column, property_cells
from sectorize.io.tables.formats.request import GeometryKind, Request, is_named
from sectorize.io.tables.headers import plain
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import DEGREES

_GEOMETRY_TAGS = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_TABLES_OF_POINTS = ("stations", "calls", "unit_locations")


class _Placemark(NamedTuple):
    """A feature, with the names of the folders that it is in, outermost first."""

    fields: dict[str, str]
    shape: Any
    folders: tuple[str, ...]

    @property
    def folder(self) -> str:
        return self.folders[-1] if self.folders else ""


def read_kml(request: Request) -> Cells:
    """Read the placemarks of a KML file, or of the folder that `sheet` names.

    Raises:
        InputError: It is not KML, has no such placemark, or has a malformed one.
    """
    root = _parse(request)
    try:
        placemarks = list(_placemarks(root, (), request))
    except RecursionError:
        raise InputError(
            f"{request.name} is nested too deeply. Export it again."
        ) from None
    has_links = root.find(".//NetworkLink") is not None
    if has_links and not placemarks:
        raise InputError(
            f"{request.name} only links to its data, and links are not followed. "
            "Export it again with the data in the file."
        )
    if has_links:
        warn(f"{request.name} has a network link, which is not followed.")
    if not placemarks:
        raise InputError(f"{request.name} holds no placemark. Export it again.")

    placemarks = _of_wanted_kind(_in_wanted_folder(placemarks, request), request)
    folders = list(dict.fromkeys(placemark.folder for placemark in placemarks))
    if len(folders) > 1 and request.source.sheet is None:
        remedy = request.advice("to read only one", "Save one alone to use only it")
        warn(f"{request.name}: reading the folders {listed(folders)} as one. {remedy}.")
    shapes = [placemark.shape for placemark in placemarks]
    records = [_record(placemark, len(folders) > 1) for placemark in placemarks]
    return property_cells(records, geometry_column(shapes, DEGREES, request.name))


def _parse(request: Request) -> Element:
    """Return the file's root element, with the namespace taken off every tag."""
    try:
        text = _text(request)
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it defines entities, which KML does not use")
        # Exports often use a prefix that they never declare.
        text = re.sub(r"""\sxsi:schemaLocation=("[^"]*"|'[^']*')""", "", text)
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, UnicodeError, LookupError) as fault:
        raise InputError(
            f"{request.name} cannot be read as KML ({fault}). Export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[-1]
    return root


def _text(request: Request) -> str:
    data = request.path.read_bytes()
    declared = _DECLARED_ENCODING.match(data)
    # Editors leave "UTF-8" in the declaration whatever they save the file as.
    is_credible = declared and not declared[1].lower().startswith(b"utf")
    if declared and is_credible and not request.source.encoding:
        return data.decode(declared[1].decode())
    return request.text()


def _placemarks(
    element: Element, folders: tuple[str, ...], request: Request
) -> Iterator[_Placemark]:
    if element.tag == "Placemark":
        yield _placemark(element, folders, request)
    elif element.tag in ("kml", "Document", "Folder"):
        name = element.findtext("name", "").strip()
        inside = (*folders, name) if name else folders
        for child in element:
            yield from _placemarks(child, inside, request)


def _placemark(
    element: Element, folders: tuple[str, ...], request: Request
) -> _Placemark:
    fields = {}
    for data in element.iterfind("ExtendedData/Data"):
        fields[data.get("name", "")] = data.findtext("value", "")
    for data in element.iterfind("ExtendedData/SchemaData/SimpleData"):
        fields[data.get("name", "")] = data.text or ""
    taken = set(map(plain, fields))
    own = {"name": "name", "description": "description", "time": "TimeStamp/when"}
    for field, path in own.items():
        text = element.findtext(path)
        if text is not None and field not in taken:
            fields[field] = text

    geometry = next((child for child in element if child.tag in _GEOMETRY_TAGS), None)
    try:
        shape = None if geometry is None else _shape(geometry)
    except (ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"{request.name}: the coordinates of the placemark "
            f"'{element.findtext('name', '')}' cannot be read. Draw it again."
        ) from None
    return _Placemark(fields, shape, folders)


def _shape(element: Element) -> Any:
    if element.tag == "MultiGeometry":
        parts = [_shape(child) for child in element if child.tag in _GEOMETRY_TAGS]
        return _collection([part for part in parts if part is not None])
    if element.tag == "Polygon":
        outer = element.find("outerBoundaryIs/LinearRing")
        holes = element.findall("innerBoundaryIs/LinearRing")
        if outer is None:
            return None
        return shapely.Polygon(_positions(outer), list(map(_positions, holes)))
    positions = _positions(element)
    if not positions:
        return None
    if element.tag == "Point":
        return shapely.Point(positions[0])
    return shapely.LineString(positions)


def _collection(parts: list[Any]) -> Any:
    """Join the parts of most dimensions. A point beside a polygon is only its label."""
    if not parts:
        return None
    singles = shapely.get_parts(parts)
    dimensions = shapely.get_dimensions(singles)
    kept = singles[dimensions == dimensions.max()]
    join = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
    return join[dimensions.max()](kept)


def _positions(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext("coordinates", ""))
    positions = []
    for position in text.split():
        lon, lat, *height = position.rstrip(",").split(",")
        if len(height) > 1:
            raise ValueError(position)
        positions.append((float(lon), float(lat)))
    return positions


def _in_wanted_folder(
    placemarks: list[_Placemark], request: Request
) -> list[_Placemark]:
    wanted = request.source.sheet
    if wanted is None:
        return placemarks
    names = [name for placemark in placemarks for name in placemark.folders]
    names = list(dict.fromkeys(names))
    is_a_folder = any(is_named(name, wanted) for name in names)
    if not names or (is_named(request.path.name, wanted) and not is_a_folder):
        request.refuse_other_sheet()
        return placemarks
    folder = request.choose(names, "folder")
    return [placemark for placemark in placemarks if folder in placemark.folders]


def _of_wanted_kind(placemarks: list[_Placemark], request: Request) -> list[_Placemark]:
    """Part pins from areas, since one map often has both stations and districts."""
    kind = request.kind
    if kind is None:
        wants_points = request.key in _TABLES_OF_POINTS
        kind = GeometryKind.POINT if wants_points else GeometryKind.POLYGON
    dimensions = shapely.get_dimensions([placemark.shape for placemark in placemarks])
    if kind not in dimensions:
        return placemarks
    kept = []
    left_out = []
    for placemark, dimension in zip(placemarks, dimensions, strict=True):
        if placemark.shape is None or dimension == kind:
            kept.append(placemark)
        else:
            left_out.append(placemark.fields.get("name", "(no name)"))
    if left_out:
        count = counted(len(left_out), "placemark")
        warn(
            f"{request.name}: only {kind.name.lower()}s are read as {request.key}, "
            f"which leaves out {count}: {listed(left_out)}."
        )
    return kept


def _record(placemark: _Placemark, with_folder: bool) -> dict[str, str]:
    if with_folder:
        return {"folder": placemark.folder} | placemark.fields
    return placemark.fields
