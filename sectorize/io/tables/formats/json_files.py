"""JSON: plain records, GeoJSON (whole or a feature to a line), TopoJSON and Esri JSON.

Python parses all of these. GDAL would guess a type for each field, and so rewrite ids
and times, and it would fetch a CRS that is given as a link.
"""

import datetime
import json
import re
from typing import Any

import numpy as np

from sectorize.io.tables.cells import Cells, record_cells
from sectorize.io.tables.formats.features import geometry_column, property_cells
from sectorize.io.tables.formats.gdal import open_dataset
from sectorize.io.tables.formats.geojson_shapes import as_shapes
from sectorize.io.tables.formats.paging import refuse_partial
from sectorize.io.tables.formats.request import Request
from sectorize.model.arrays import Objects
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import DEGREES

_Object = dict[str, Any]

# White space, and the mark that begins each text of a JSON sequence.
_BETWEEN_VALUES = re.compile(r"[\s\x1e\x1a\x00]*")
_EPSG_CODE = re.compile(r"epsg\D+(?:[\d.]+[:/])?(\d{4,6})\b", re.IGNORECASE)
_GEOMETRY_TYPES = (
    *("Point", "LineString", "Polygon", "GeometryCollection"),
    *("MultiPoint", "MultiLineString", "MultiPolygon"),
)

# What using a JSON value raises when it is not of the kind that belongs there.
_WRONG_STRUCTURE = (AttributeError, LookupError, TypeError, ValueError, OverflowError)


def read_json(request: Request) -> Cells:
    """Read a layer or a list of records from JSON.

    Raises:
        InputError: It is not JSON, holds neither of those, or is only one page.
    """
    try:
        return _cells(_parse(request), request)
    except InputError:
        raise
    except (*_WRONG_STRUCTURE, RecursionError):
        raise _not_a_table(request) from None


def _parse(request: Request) -> Any:
    """Return the file's value, or a list of them if it has one on each line."""
    text = request.text()
    decoder = json.JSONDecoder(strict=False)
    values = []
    position = _past_spaces(text, 0)
    while position < len(text):
        try:
            value, end = decoder.raw_decode(text, position)
        except json.JSONDecodeError as fault:
            raise InputError(
                f"{request.name} is not valid JSON at line {fault.lineno}, column "
                f"{fault.colno} ({fault.msg.lower()}). Download or export it again."
            ) from None
        values.append(value)
        position = _past_spaces(text, end)
    is_line_delimited = request.suffix in (".jsonl", ".ndjson")
    if len(values) == 1 and not (is_line_delimited and _is_flat_record(values[0])):
        return values[0]
    return values


def _past_spaces(text: str, position: int) -> int:
    spaces = _BETWEEN_VALUES.match(text, position)
    return spaces.end() if spaces else position


def _cells(document: Any, request: Request) -> Cells:
    if isinstance(document, list):
        request.refuse_other_sheet()
        return _list_cells(document, request)
    kind = document.get("type")
    if kind == "Topology":
        return _topojson_cells(document, request)
    features = document.get("features")
    if isinstance(features, list):
        request.refuse_other_sheet(str(document.get("name", "")))
        refuse_partial(document, len(features), request.name)
        if features and "attributes" in features[0]:
            return _esri_cells(document, request)
        return _geojson_cells(features, document, request)
    if kind == "Feature" or kind in _GEOMETRY_TYPES:
        request.refuse_other_sheet()
        return _geojson_cells([document], document, request)

    # Web services wrap their records, as in {"result": {"records": [...]}}.
    lists = _lists_of_records(document)
    if not lists:
        raise _not_a_table(request)
    name = request.choose(list(lists), "list of records")
    refuse_partial(document, len(lists[name]), request.name)
    return _list_cells(lists[name], request)


def _list_cells(items: list[Any], request: Request) -> Cells:
    if not items:
        return Cells(iter(()))
    if all(isinstance(item, list) for item in items):
        header, *rows = items  # The form that the US census service gives.
        is_table = all(len(row) == len(header) for row in rows)
        if is_table and all(isinstance(name, str) for name in header):
            return record_cells(map(_value, header), (map(_value, row) for row in rows))
        raise _not_a_table(request)
    if all(item.get("type") == "Feature" for item in items):
        return _geojson_cells(items, items[0], request)
    return property_cells([_flattened(item) for item in items])


def _lists_of_records(document: _Object, prefix: str = "") -> dict[str, list[_Object]]:
    found: dict[str, list[_Object]] = {}
    for key, value in document.items():
        if isinstance(value, dict):
            found |= _lists_of_records(value, f"{prefix}{key}/")
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            found[prefix + key] = value
    return found


def _is_flat_record(value: object) -> bool:
    return isinstance(value, dict) and not _lists_of_records(value)


def _flattened(record: _Object, prefix: str = "") -> dict[str, object]:
    """Give a nested object's values names such as "location.latitude"."""
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update(_flattened(value, f"{prefix}{key}."))
        else:
            flat[_sound_text(prefix + key)] = _value(value)
    return flat


def _value(value: object) -> object:
    if isinstance(value, str):
        return _sound_text(value)
    if isinstance(value, list | dict):
        return _sound_text(json.dumps(value, ensure_ascii=False))
    return value


def _sound_text(text: str) -> str:
    """Replace half of a character, which a JSON escape can write and UTF-8 cannot."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _properties(features: list[_Object]) -> list[dict[str, object]]:
    """Return each feature's properties, with its own id if they have none."""
    records = [_flattened(feature.get("properties") or {}) for feature in features]
    fields = {field.lower() for record in records for field in record}
    if "id" not in fields:
        for record, feature in zip(records, features, strict=True):
            if feature.get("id") is not None:
                record["id"] = _value(feature["id"])
    return records


def _geojson_cells(features: list[_Object], root: _Object, request: Request) -> Cells:
    geometries = [
        feature if feature.get("type") in _GEOMETRY_TYPES else feature.get("geometry")
        for feature in features
    ]
    shapes, malformed = as_shapes(geometries)
    if malformed:
        rows = listed([position + 1 for position in malformed], 3)
        warn(
            f"{request.name}: the geometry of {counted(len(malformed), 'feature')} "
            f"cannot be read, and is taken as missing (row {rows})."
        )
    geometry = geometry_column(shapes, _declared_crs(root, request.name), request.name)
    return property_cells(_properties(features), geometry)


def _declared_crs(root: _Object, name: str) -> str | None:
    """Return the CRS of GeoJSON, which is degrees unless it says otherwise."""
    member = root.get("crs")
    if not member:
        return DEGREES
    if isinstance(member, str):
        return member
    properties = member.get("properties") or {}
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    written = properties.get("name") or properties.get("urn")
    if written:
        return str(written)
    code = _EPSG_CODE.search(str(properties.get("href") or properties.get("url")))
    if code:
        return f"EPSG:{code[1]}"
    warn(f"{name} gives its CRS as a link, which is not followed.")
    return None


def _topojson_cells(topology: _Object, request: Request) -> Cells:
    layer = topology["objects"][request.choose(list(topology["objects"]), "layer")]
    features = layer.get("geometries", [layer])
    geometries = [
        _only(feature, "type", "arcs", "coordinates") | {"properties": {"row": row}}
        for row, feature in enumerate(features)
    ]
    bare = _only(topology, "type", "transform", "arcs")
    bare["objects"] = {"data": {"type": "GeometryCollection", "geometries": geometries}}
    shapes = _shapes_by_gdal(bare, len(features), "TopoJSON", request)
    crs = _declared_crs(topology, request.name) if "crs" in topology else None
    geometry = geometry_column(shapes, crs, request.name)
    return property_cells(_properties(features), geometry)


def _esri_cells(layer: _Object, request: Request) -> Cells:
    features = layer["features"]
    records = [_flattened(feature["attributes"]) for feature in features]
    for field in layer.get("fields", []):
        if field.get("type") == "esriFieldTypeDate":
            for record in records:
                record[field["name"]] = _esri_time(record.get(field["name"]))
    if not any(feature.get("geometry") for feature in features):
        return property_cells(records)

    bare = _only(layer, "geometryType")
    bare["fields"] = [{"name": "row", "type": "esriFieldTypeInteger"}]
    bare["features"] = [
        {"attributes": {"row": row}, "geometry": _without_crs(feature.get("geometry"))}
        for row, feature in enumerate(features)
    ]
    shapes = _shapes_by_gdal(bare, len(features), "ESRIJSON", request)
    crs = _esri_crs(layer.get("spatialReference") or {})
    return property_cells(records, geometry_column(shapes, crs, request.name))


def _esri_time(milliseconds: object) -> object:
    if not isinstance(milliseconds, int | float):
        return milliseconds
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    return epoch + datetime.timedelta(milliseconds=milliseconds)


def _esri_crs(reference: _Object) -> str | None:
    code = reference.get("latestWkid") or reference.get("wkid")
    if not code:
        return reference.get("wkt")
    # EPSG's codes for a CRS fit in 15 bits, and Esri numbers its own above them.
    return f"EPSG:{code}" if code < 1 << 15 else f"ESRI:{code}"


def _without_crs(geometry: _Object | None) -> _Object | None:
    return geometry and _only(geometry, "x", "y", "points", "paths", "rings")


def _only(source: _Object, *keys: str) -> _Object:
    return {key: source[key] for key in keys if key in source}


def _shapes_by_gdal(
    bare: _Object, n_rows: int, driver: str, request: Request
) -> Objects:
    """Have GDAL assemble a document that holds only geometry and row numbers."""
    parts = {"data.json": json.dumps(bare).encode()}
    with open_dataset(request, parts, "data.json", driver) as dataset:
        features = dataset.read()
    shapes = np.empty(n_rows, dtype=object)
    shapes[features.columns[features.fields.index("row")]] = features.shapes
    return shapes


def _not_a_table(request: Request) -> InputError:
    return InputError(
        f"{request.name} is JSON, but it is not GeoJSON or a list of records such as "
        '[{"id": "A", "calls": 3}]. Export it as one of those, or as CSV.'
    )
