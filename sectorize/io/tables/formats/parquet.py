"""Parquet and GeoParquet."""

import json
from typing import BinaryIO

from sectorize.io.tables.cells import Cells, frame_cells
from sectorize.io.tables.files import MAX_BYTES, MAX_ROWS
from sectorize.io.tables.formats.features import geometry_column
from sectorize.io.tables.formats.request import Request
from sectorize.model.errors import InputError


def read_parquet(request: Request) -> Cells:
    """Read a Parquet file, with its geometry if it has any.

    Raises:
        InputError: The file is damaged, or too large when unpacked.
    """
    import pyarrow

    request.pass_over_sheet()
    try:
        # Given a path, pyarrow would read some legal ones as URIs.
        with request.path.open("rb") as file:
            return _cells(file, request)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError) as fault:
        raise InputError(
            f"{request.name} cannot be read as Parquet ({fault}). Save it again."
        ) from None


def _cells(file: BinaryIO, request: Request) -> Cells:
    from pyarrow import parquet

    metadata = parquet.read_metadata(file)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked_bytes = sum(group.total_byte_size for group in groups)
    if metadata.num_rows > MAX_ROWS or unpacked_bytes > MAX_BYTES:
        raise InputError(
            f"{request.name} expands past the limit of {MAX_ROWS:,} rows or "
            f"{MAX_BYTES >> 30} GB. Export less."
        )
    # Without this option, whole numbers beside a blank become floats, and are rounded.
    frame = parquet.read_table(file).to_pandas(integer_object_nulls=True)
    if b"geo" in (metadata.metadata or {}):
        import geopandas

        layout = json.loads(metadata.metadata[b"geo"])
        name = layout["primary_column"]
        written = geopandas.read_parquet(file, columns=[name]).geometry
        geometry = geometry_column(written.values, written.crs, request.name)
        fields = frame.drop(columns=list(layout["columns"]), errors="ignore")
        frame = geopandas.GeoDataFrame(fields, geometry=geometry.values)
    return frame_cells(frame)
