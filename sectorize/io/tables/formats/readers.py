"""Telling a file's format, and handing it to that format's reader."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import NamedTuple

import shapely

from sectorize.io.tables.cells import Cells
from sectorize.io.tables.files import check_file
from sectorize.io.tables.formats import layers, shapefile
from sectorize.io.tables.formats.archives import Archive, first_bytes, gunzipped, is_zip
from sectorize.io.tables.formats.delimited import read_delimited
from sectorize.io.tables.formats.json_files import read_json
from sectorize.io.tables.formats.kml import read_kml
from sectorize.io.tables.formats.parquet import read_parquet
from sectorize.io.tables.formats.request import Request, is_named
from sectorize.io.tables.formats.workbook import read_workbook
from sectorize.model.errors import InputError, noting


class _Format(NamedTuple):
    """A kind of file.

    Attributes:
        read: Its reader.
        rank: Which member of a zip is read when the study does not say. The lowest
            rank wins: layers, then text tables, and then what is often only a
            description of those, or a copy.
        has_sheets: Whether one file usually holds several tables.
    """

    read: Callable[[Request], Cells]
    rank: int
    has_sheets: bool = False


_TEXT = _Format(read_delimited, rank=1)
_JSON_LAYER = _Format(read_json, rank=0)
_WORKBOOK = _Format(read_workbook, rank=2, has_sheets=True)
_FORMATS = {
    ".gpkg": _Format(layers.read_geopackage, rank=0, has_sheets=True),
    ".gdb": _Format(layers.read_geodatabase, rank=0, has_sheets=True),
    ".shp": _Format(shapefile.read_shapefile, rank=0),
    ".fgb": _Format(layers.read_flatgeobuf, rank=0),
    ".kml": _Format(read_kml, rank=2, has_sheets=True),
    ".dbf": _Format(shapefile.read_dbase, rank=2),
    **dict.fromkeys((".geojson", ".topojson"), _JSON_LAYER),
    **dict.fromkeys((".geojsonl", ".geojsons", ".geojsonseq"), _JSON_LAYER),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), _Format(read_json, rank=2)),
    **dict.fromkeys((".csv", ".tsv", ".txt"), _TEXT),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), _WORKBOOK),
    **dict.fromkeys((".parquet", ".pq"), _Format(read_parquet, rank=2)),
}

_START_BYTES = 2048
_TEXT_START = rb"(?:\xef\xbb\xbf)?+[\s\x1e]*+"
_SUFFIX_BY_START = {
    rb"PAR1\x15": ".parquet",
    layers.SQLITE_START: ".gpkg",
    layers.FLATGEOBUF_START: ".fgb",
    rb"\xd0\xcf\x11\xe0": ".xls",
    _TEXT_START + rb'(?:\[\s*)?[\[{]\s*"[^"\n]*"\s*[:,]': ".json",
    _TEXT_START + rb"(?:<[?!][^<>]*>\s*)*<kml\b": ".kml",
    _TEXT_START + rb"(?![\[{<])(?=[^\n]*[,;\t|])[^\x00-\x08]*\Z": ".csv",
}
"""How a format begins. The suffix decides only for a file that begins as none does."""

_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENTATION = re.compile(r"read.?me|licen[cs]e|metadata|notes\b", re.IGNORECASE)


@contextmanager
def open_cells(request: Request) -> Iterator[Cells]:
    """Open the table that is asked for, from a file of any supported format.

    Raises:
        InputError: The file cannot be read, or it is not clear which table is meant.
    """
    check_file(request.path)
    with gunzipped(request) as request:
        if not is_zip(request.path):
            yield _read_unpacked(request)
        elif _WORKBOOK_MEMBERS & set((archive := Archive(request)).members):
            yield read_workbook(request)
        else:
            with _open_member(archive, *_choose_member(archive, request)) as cells:
                yield cells


def _read_unpacked(request: Request) -> Cells:
    start = first_bytes(request.path, _START_BYTES)
    shown = (_SUFFIX_BY_START[key] for key in _SUFFIX_BY_START if re.match(key, start))
    return _FORMATS.get(next(shown, request.suffix), _TEXT).read(request)


@contextmanager
def _open_member(archive: Archive, member: str, sheet: str | None) -> Iterator[Cells]:
    with archive.unpacked(member) as packed, gunzipped(packed) as request:
        yield _read_unpacked(request.for_sheet(sheet))


def _choose_member(archive: Archive, request: Request) -> tuple[str, str | None]:
    """Return the member of a zip to read, and the sheet that is wanted within it."""
    formats = _readable_members(archive)
    wanted = request.source.sheet
    if wanted is None:
        likely = _of_wanted_kind(archive, formats, request) or formats
        member = request.choose(_likely_members(likely, request), "table")
        if sum(not _DOCUMENTATION.search(name) for name in formats) > 1:
            request.report_choice(member, "member")
        return member, None

    named = [name for name in formats if is_named(name, wanted)]
    if named:
        return request.choose(_best_ranked(named, formats), "table"), None
    # The sheet is inside a member, as in "city.gpkg/tracts" or just "tracts".
    outer, _, inner = wanted.rpartition("/")
    if outer:
        holders = [name for name in formats if is_named(name, outer)]
    else:
        holders = [name for name in formats if formats[name].has_sheets]
    if len(holders) == 1:
        return holders[0], inner
    return request.choose(list(formats), "table"), None


def _readable_members(archive: Archive) -> dict[str, _Format]:
    formats = {}
    for member in archive.datasets():
        suffix = PurePosixPath(re.sub(r"\.gz(ip)?$", "", member.lower())).suffix
        if suffix in _FORMATS:
            formats[member] = _FORMATS[suffix]
    return formats


def _of_wanted_kind(
    archive: Archive, formats: dict[str, _Format], request: Request
) -> dict[str, _Format]:
    """Keep the members that may have the geometry that is asked for, if any is."""
    if request.kind is None or len(formats) == 1:
        return formats
    return {
        member: file_format
        for member, file_format in formats.items()
        if file_format not in (_TEXT, _WORKBOOK) and _may_have(archive, member, request)
    }


def _may_have(archive: Archive, member: str, request: Request) -> bool:
    try:
        # Notices about a member that is not used would mislead.
        with noting(), _open_member(archive, member, None) as cells:
            geometry = cells.geometry
    except InputError:
        return True  # If it is the one that is read, its fault is told then.
    if geometry is None:
        return False
    return request.kind in shapely.get_dimensions(geometry.values)


def _likely_members(formats: dict[str, _Format], request: Request) -> list[str]:
    named_for_it = [name for name in formats if is_named(name, request.key)]
    data = [name for name in formats if not _DOCUMENTATION.search(name)]
    return _best_ranked(named_for_it or data or list(formats), formats)


def _best_ranked(members: list[str], formats: dict[str, _Format]) -> list[str]:
    best = min((formats[name].rank for name in members), default=0)
    return [name for name in members if formats[name].rank == best]
