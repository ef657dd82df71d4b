"""GeoPackage, FlatGeobuf and File Geodatabase, and what all binary layers share.

Each reader checks that a file begins as its format does before GDAL sees it. Those
beginnings hold a zero byte, at which GDAL stops looking for the text of a VRT or of any
other format that refers to other files.
"""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from sectorize.io.tables.cells import Cells, record_cells
from sectorize.io.tables.files import parts_of
from sectorize.io.tables.formats.archives import scratch_folder
from sectorize.io.tables.formats.features import geometry_column
from sectorize.io.tables.formats.gdal import Dataset, Features, open_dataset
from sectorize.io.tables.formats.request import Request, is_named
from sectorize.model.errors import InputError, listed, warn

SQLITE_START = rb"SQLite format 3\x00"
FLATGEOBUF_START = rb"fgb\x03fgb.{4}\x00"


def read_flatgeobuf(request: Request) -> Cells:
    """Read a FlatGeobuf layer.

    Raises:
        InputError: It is not FlatGeobuf, or is damaged.
    """
    check_start(request, FLATGEOBUF_START, "FlatGeobuf")
    with open_dataset(request, {"data.fgb": request.path}, "data.fgb") as dataset:
        request.refuse_other_sheet(*dataset.layers())
        return layer_cells(dataset.read(), request)


def read_geopackage(request: Request) -> Cells:
    """Read a layer or an attribute table of a GeoPackage.

    Raises:
        InputError: It is not a GeoPackage, is damaged, or has no single likely layer.
    """
    check_start(request, SQLITE_START, "a GeoPackage")
    with scratch_folder(request) as folder:
        copy = folder / "data.gpkg"
        # The latest edits to a file that is open in a GIS are in its write-ahead log.
        for part in parts_of(request.path):
            shutil.copyfile(part, copy.with_suffix(part.suffix.lower()))
        shutil.copyfile(request.path, copy)
        _keep_only_stored_tables(copy, request.name)
        with open_dataset(request, {copy.name: copy}, copy.name) as dataset:
            return layer_cells(dataset.read(_choose_layer(dataset, request)), request)


def read_geodatabase(request: Request) -> Cells:
    """Read a layer or a table from the folder of an Esri File Geodatabase.

    Raises:
        InputError: It is not a geodatabase, is damaged, or has no single likely layer.
    """
    parts = {f"data.gdb/{part.name.lower()}": part for part in parts_of(request.path)}
    if not parts:
        raise InputError(
            f"{request.name} is not a File Geodatabase, which is a folder of .gdbtable "
            "files. Give the whole folder, or a zip of it."
        )
    with open_dataset(request, parts, "data.gdb") as dataset:
        return layer_cells(dataset.read(_choose_layer(dataset, request)), request)


def check_start(request: Request, start: bytes, description: str) -> None:
    """Check that a file begins as its format does.

    Args:
        request: The request for the file.
        start: A regular expression for its first bytes.
        description: What the error calls the format.

    Raises:
        InputError: It does not.
    """
    with request.path.open("rb") as file:
        if not re.match(start, file.read(16), re.DOTALL):
            raise InputError(
                f"{request.name} is not {description}, though it is named as one. "
                "Export it again, or correct its suffix."
            )


def parts_by_suffix(path: Path) -> dict[str, Path]:
    """Return a file and its other parts, by their suffixes in lower case."""
    return {part.suffix.lower(): part for part in [path, *parts_of(path)]}


def layer_cells(features: Features, request: Request) -> Cells:
    """Return the cells of what GDAL has read."""
    if features.shapes is None:
        return record_cells(features.fields, zip(*features.columns, strict=True))
    geometry = geometry_column(features.shapes, features.crs, request.name)
    no_fields = [()] * len(geometry)
    records = zip(*features.columns, strict=True) if features.fields else no_fields
    return record_cells(features.fields, records, geometry)


def _choose_layer(dataset: Dataset, request: Request) -> str:
    layers = dataset.layers()
    if request.source.sheet is not None or len(layers) <= 1:
        return request.choose(list(layers), "layer")
    spatial = {name: kind for name, kind in layers.items() if kind}
    of_wanted_kind = [
        name
        for name, kind in spatial.items()
        if request.kind is not None and request.kind.name in kind.upper()
    ]
    likely = of_wanted_kind or list(layers)
    named_for_it = [name for name in likely if is_named(name, request.key)]
    likely = named_for_it or of_wanted_kind or list(spatial) or likely
    layer = request.choose(likely, "layer")
    request.report_choice(layer, "layer")
    return layer


def _keep_only_stored_tables(copy: Path, name: str) -> None:
    """Remove from our copy of a GeoPackage whatever plain SQLite cannot read.

    GDAL's own SQLite has virtual tables and functions that open other files. Python's
    has none of them, so a table or view that it can read is within the file.
    """
    try:
        with closing(sqlite3.connect(copy, isolation_level=None)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
            tables = database.execute(
                "SELECT name FROM sqlite_master WHERE lower(type) IN ('table', 'view')"
            ).fetchall()
            foreign = [table for (table,) in tables if not _can_read(database, table)]
            database.execute("PRAGMA writable_schema = ON")
            for table in foreign:
                database.execute(
                    "DELETE FROM sqlite_master WHERE tbl_name = ?", [table]
                )
    except (sqlite3.Error, UnicodeError) as fault:
        raise InputError(
            f"{name} cannot be read as a GeoPackage ({fault}). Export it again."
        ) from None
    if foreign:
        warn(
            f"{name}: left out {listed(foreign)}, since only what is stored in the "
            "file itself is read."
        )


def _can_read(database: sqlite3.Connection, table: str) -> bool:
    quoted = '"' + table.replace('"', '""') + '"'
    try:
        database.execute(f"SELECT * FROM {quoted} LIMIT 0")
    except sqlite3.OperationalError:
        return False
    return True
