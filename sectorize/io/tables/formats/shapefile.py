"""Shapefiles, and the dBASE tables that hold their fields."""

import codecs
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

from sectorize.io.tables.cells import Cells
from sectorize.io.tables.formats.gdal import open_dataset
from sectorize.io.tables.formats.layers import (
    check_start,
    layer_cells,
    parts_by_suffix,
)
from sectorize.io.tables.formats.request import Request
from sectorize.io.tables.text import is_mostly_utf8
from sectorize.model.errors import InputError

_SHAPEFILE_START = rb"\x00\x00\x27\x0a"
_DBASE_START = rb"[\x02-\x05\x30-\x32\x43\x63\x83\x8b\x8e\xcb\xe5\xf5\xfb].{0,14}\x00"

# A .shp or .shx file gives its own length at byte 24, in words of two bytes.
_SHAPES_HEADER = struct.Struct(">24xI")

_DBASE_HEADER = struct.Struct("<4xIHH17xB2x")
_DBASE_NAME_BYTES = 11
_DBASE_FIELD_BYTES = 32
# Programs write these whatever the text is in: "none", and "the system's own".
_UNINFORMATIVE_CODE_PAGES = (0x00, 0x57)


class _DbaseHeader(NamedTuple):
    n_records: int
    header_bytes: int
    record_bytes: int
    code_page: int


def read_shapefile(request: Request) -> Cells:
    """Read a shapefile, with the parts that stand beside it.

    Raises:
        InputError: It is not a shapefile, lacks a part, or is damaged.
    """
    request.refuse_other_sheet()
    check_start(request, _SHAPEFILE_START, "a shapefile")
    parts = parts_by_suffix(request.path)
    if ".shx" not in parts:
        raise InputError(
            f"{request.name} has no .shx file beside it. A shapefile needs its .shx, "
            ".dbf and .prj too."
        )
    return _read_with_dbase(request, parts, ".shp")


def read_dbase(request: Request) -> Cells:
    """Read a .dbf table by itself.

    Raises:
        InputError: It is not such a table, or is damaged.
    """
    request.refuse_other_sheet()
    check_start(request, _DBASE_START, "a dBASE table")
    return _read_with_dbase(request, parts_by_suffix(request.path), ".dbf")


def _read_with_dbase(request: Request, parts: dict[str, Path], suffix: str) -> Cells:
    for part_suffix, part in parts.items():
        # GDAL can crash on a part that is cut short, or lose its last features.
        if _is_cut_short(part):
            raise InputError(
                f"{request.name} is incomplete: its {part_suffix} file is cut short. "
                "Download or copy it again."
            )
    copies: dict[str, Path | bytes] = {
        f"data{part_suffix}": part for part_suffix, part in parts.items()
    }
    encoding = _encoding_to_apply(request, parts)
    if encoding:
        # Latin-1 passes every byte through, for Python to decode.
        copies["data.cpg"] = b"ISO-8859-1"
    with open_dataset(request, copies, f"data{suffix}") as dataset:
        # Without this option, a wide column of whole numbers is read as floats.
        features = dataset.read(ADJUST_TYPE="YES")
        if encoding:
            features = features._replace(
                fields=_decoded(features.fields, encoding),
                columns=[_decoded(column, encoding) for column in features.columns],
            )
        return layer_cells(features, request)


def _is_cut_short(part: Path) -> bool:
    """Compare a file's size with the size that its header gives."""
    suffix = part.suffix.lower()
    if suffix not in (".shp", ".shx", ".dbf"):
        return False
    with part.open("rb") as file:
        start = file.read(_DBASE_HEADER.size)
    if len(start) < _DBASE_HEADER.size:
        return True
    if suffix == ".dbf":
        header = _DbaseHeader(*_DBASE_HEADER.unpack(start))
        expected = header.header_bytes + header.n_records * header.record_bytes
    else:
        (words,) = _SHAPES_HEADER.unpack_from(start)
        expected = 2 * words
    return part.stat().st_size < expected


def _encoding_to_apply(request: Request, parts: dict[str, Path]) -> str | None:
    """Return the encoding of a .dbf file's text, or None to leave it to GDAL."""
    if request.source.encoding or ".dbf" not in parts:
        return request.source.encoding
    declared = _declared_encoding(parts[".cpg"]) if ".cpg" in parts else None
    # UTF-8 is often declared by default, and can be checked, so it is not trusted.
    if declared and declared != "utf-8":
        return declared

    data = parts[".dbf"].read_bytes()
    header = _DbaseHeader(*_DBASE_HEADER.unpack_from(data))
    starts = range(_DBASE_HEADER.size, header.header_bytes - 1, _DBASE_FIELD_BYTES)
    names = [data[start : start + _DBASE_NAME_BYTES] for start in starts]
    text = b" ".join([*names, data[header.header_bytes :]]).replace(b"\0", b" ")
    if is_mostly_utf8(text):  # A field of fixed width may cut its last character.
        return "utf-8"
    if ".cpg" not in parts and header.code_page not in _UNINFORMATIVE_CODE_PAGES:
        return None
    return request.encoding_of(text)


def _declared_encoding(cpg: Path) -> str | None:
    """Read a .cpg file, which says something like "UTF-8", "ANSI 1252" or "88591"."""
    name = cpg.read_bytes().decode("ascii", "ignore").strip()
    name = re.sub(r"^8859-?", "iso8859-", name)
    name = re.sub(r"^(?:ANSI|OEM)? *(?=\d+$)", "cp", name)
    try:
        b" ".decode(name)  # This also rules out codecs that are not for text.
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _decoded(values: list[Any], encoding: str) -> list[Any]:
    def decode(text: str) -> str:
        return text.encode("latin-1").decode(encoding, "replace")

    return [decode(value) if isinstance(value, str) else value for value in values]
