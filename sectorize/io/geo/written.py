"""A whole place in the text of one cell: a geometry, or a pair of coordinates.

A geometry is WKT, with or without "SRID=4326;" before it, hexadecimal WKB or GeoJSON.
A pair is two angles or numbers, which may be in brackets at the end of an address.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sectorize.io.geo.angles import Angle, read_angle
from sectorize.model.arrays import Counts, Floats, Mask, Objects

_SRID = r"(?i)^SRID=(?P<srid>[0-9]{1,9}) *; *"
_KINDS = "POINT|MULTIPOINT|POLYGON|MULTIPOLYGON|GEOMETRYCOLLECTION"
_WKT = rf"^(?i:(?:SRID=[0-9]+ *; *)?(?:{_KINDS})[ ZM]*\()"
_WKB = r"^(?:\\x|0x)?0[01][0-9A-Fa-f]{40,}$"
_GEOJSON = r"""^\{[^\[]*["']coordinates["']"""
_GEOMETRY = f"(?:{_WKT})|(?:{_WKB})|(?:{_GEOJSON})"

# These two forms fill logs of millions of rows, so Arrow reads them a column at a time.
_DECIMAL = r"-?[0-9]+\.[0-9]+"
_PLAIN_POINT = (
    r"(?:^|\s)(?:SRID=(?P<srid>[0-9]{1,9});)?POINT ?"
    rf"\((?P<first>{_DECIMAL}) (?P<second>{_DECIMAL})\)$"
)
_PLAIN_PAIR = rf"(?:^|\()(?P<first>{_DECIMAL}), ?(?P<second>{_DECIMAL})\)?$"

_LAST_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_SEPARATOR = re.compile(r"\s*[,;/]\s*|\s+|(?<=[NS])|(?=[EW])")
_WKT_WORD = re.compile(r"POINT[ ZM]*\([^(,]*\)$|LINESTRING")
_LABELLED = {
    axis: re.compile(rf"""\b(?:{names})["']? ?[:=] ?["']?({_DECIMAL})""", re.IGNORECASE)
    for axis, names in {"lon": "longitude|long?|lng", "lat": "latitude|lat"}.items()
}

# A text with no word in it was meant for coordinates, and is no address.
_ONLY_FIGURES = r"^[^A-DF-MO-RT-VX-Za-z]*[0-9][^A-DF-MO-RT-VX-Za-z]*$"

# Two numbers with something between them, a bracket, or the digits of WKB.
_SIGN_OF_A_PLACE = re.compile(r"\d\.?[^\d.]\D*\d|[({]|\d{40}")

# Two angles with every mark spelled out are shorter. Longer texts are not searched.
_LONGEST_PAIR = 80


class WrittenPoints(NamedTuple):
    """The points that some cells hold.

    Attributes:
        values: Two coordinates for each cell, or NaN where it holds no point.
        is_east_first: Whether the text shows which is which. The east one is then
            first. Otherwise they are in the order written.
        srids: The EPSG code that each cell states, or 0.
        is_faulty: Whether a cell seems meant for a point, and cannot be read as one.
    """

    values: Floats
    is_east_first: Mask
    srids: Counts
    is_faulty: Mask


class _Pair(NamedTuple):
    first: float
    second: float
    is_east_first: bool


def may_hold_a_place(text: str) -> bool:
    """Rule out a word or a single number, far more quickly than reading it would."""
    return _SIGN_OF_A_PLACE.search(text) is not None


def is_geometry(texts: pd.Series) -> Mask:
    """Mark the texts that begin as a geometry does."""
    return texts.str.contains(_GEOMETRY).to_numpy(dtype=bool)


def read_geometries(texts: pd.Series) -> Objects:
    """Return each text's geometry, with any SRID set on it, or None if it has none."""
    shapes = np.full(len(texts), None, dtype=object)
    for row in np.flatnonzero(is_geometry(texts)):
        shapes[row] = _geometry(texts.iloc[row])
    return shapes


def read_written_points(texts: pd.Series) -> WrittenPoints:
    """Read a point from each text that holds one, in any of the forms."""
    values, srids = _extracted(texts, _PLAIN_POINT)
    is_east_first = ~np.isnan(values[:, 0])
    pairs, _ = _extracted(texts, _PLAIN_PAIR)
    has_geometry = is_geometry(texts)
    may_be_pair = ~has_geometry & ~is_east_first
    values[may_be_pair] = pairs[may_be_pair]

    rows = np.flatnonzero(has_geometry & ~is_east_first)
    shapes = read_geometries(texts.iloc[rows])
    xy, found = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    values[rows[found]] = xy
    srids[rows[found]] = shapely.get_srid(shapes[found])
    is_east_first[rows] = True

    rows = np.flatnonzero(np.isnan(values[:, 0]) & ~has_geometry)
    codes, distinct = pd.factorize(texts.iloc[rows])
    no_pair = _Pair(np.nan, np.nan, is_east_first=False)
    others = np.reshape([_pair(text) or no_pair for text in distinct], (-1, 3))[codes]
    values[rows] = others[:, :2]
    is_east_first[rows] = others[:, 2]

    is_meant = has_geometry | texts.str.contains(_ONLY_FIGURES).to_numpy(dtype=bool)
    is_faulty = is_meant & np.isnan(values[:, 0])
    return WrittenPoints(values, is_east_first, srids, is_faulty)


def _extracted(texts: pd.Series, pattern: str) -> tuple[Floats, Counts]:
    """Return the two numbers of each text that matches or else NaN, and its SRID."""
    groups = pc.extract_regex(pa.array(texts, pa.large_string()), pattern)

    def numbers(group: str) -> Floats:
        found = pc.struct_field(groups, group)
        filled = pc.if_else(pc.equal(found, ""), None, found)
        return np.array(pc.cast(filled, pa.float64()), dtype=float)

    values = np.column_stack([numbers("first"), numbers("second")])
    srids = numbers("srid") if "srid" in pattern else np.zeros(len(texts))
    return values, np.nan_to_num(srids).astype(np.int64)


def _geometry(text: str) -> shapely.Geometry | None:
    if text.startswith("{"):
        # Exports that went through Python have its single quotation marks.
        return shapely.from_geojson(text.replace("'", '"'), on_invalid="ignore")
    if re.match(_WKB, text):
        digits = text.removeprefix("\\x").removeprefix("0x")
        return shapely.from_wkb(digits, on_invalid="ignore")
    prefix = re.match(_SRID, text)
    if prefix is None:
        return shapely.from_wkt(text, on_invalid="ignore")
    shape = shapely.from_wkt(text[prefix.end() :], on_invalid="ignore")
    return shapely.set_srid(shape, int(prefix["srid"]))


def _pair(text: str) -> _Pair | None:
    lon = _LABELLED["lon"].search(text)
    lat = _LABELLED["lat"].search(text)
    if lon and lat:
        return _Pair(float(lon[1]), float(lat[1]), is_east_first=True)

    brackets = _LAST_BRACKETS.search(text)
    if brackets and brackets.start():
        # After an address, "(12, 14)" may be house numbers.
        has_marks = len(re.findall("[.°º]", brackets[1])) >= 2
        if not has_marks or _WKT_WORD.search(text):
            return None
    text = brackets[1] if brackets else text.rpartition("\n")[2]
    if len(text) > _LONGEST_PAIR:
        return None
    # Commas and spaces also occur within a coordinate, so each is tried as the divide.
    readings = set()
    for separator in _SEPARATOR.finditer(text):
        halves = (text[: separator.start()].strip(), text[separator.end() :].strip())
        # "50,01" is one number, and "12 34" may be anything.
        is_set_apart = brackets and separator[0].strip() and "," not in "".join(halves)
        if is_set_apart or not any(half.lstrip("-").isdigit() for half in halves):
            readings.add(_ordered(*map(_coordinate, halves)))
    readings.discard(None)
    return readings.pop() if len(readings) == 1 else None


def _coordinate(text: str) -> Angle | None:
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
        return Angle(float(text), None)
    return read_angle(text)


def _ordered(first: Angle | None, second: Angle | None) -> _Pair | None:
    if first is None or second is None:
        return None
    axes = (first.axis, second.axis)
    if axes == ("lon", "lat"):
        return _Pair(first.degrees, second.degrees, is_east_first=True)
    if axes == ("lat", "lon"):
        return _Pair(second.degrees, first.degrees, is_east_first=True)
    if axes == (None, None):
        return _Pair(first.degrees, second.degrees, is_east_first=False)
    return None
