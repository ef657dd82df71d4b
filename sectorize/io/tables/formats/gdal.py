"""The only place where GDAL is given an input.

GDAL picks its driver by a file's content, and some drivers open other files or the
network. pyogrio also reads a path with `!` or `;` in it as a URI. So GDAL never sees
the user's path or folder. It gets a zip of our own that holds only the parts of one
dataset, under plain names, after the caller has checked what format they are in.
"""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from sectorize.io.tables.formats.archives import scratch_folder
from sectorize.io.tables.formats.request import Request
from sectorize.model.arrays import Objects
from sectorize.model.errors import InputError

# Names that programs give to a mere count of the rows.
_ROW_COUNTERS = ("", "fid", "ogc_fid", "objectid", "oid")

_READING_FAULTS = (
    RuntimeError,
    ValueError,
    LookupError,
    OSError,
    shapely.errors.ShapelyError,
)


class Features(NamedTuple):
    """The content of a layer, or of a table without geometry.

    Attributes:
        fields: The name of each field.
        columns: For each field, its value in each row. A missing value is None.
        shapes: A shapely geometry or None for each row. It is None for a plain table.
        crs: The layer's CRS, as a code or a definition, if it has one.
    """

    fields: list[str]
    columns: list[list[Any]]
    shapes: Objects | None
    crs: str | None


class Dataset:
    """A dataset that GDAL can open safely. Get one from `open_dataset`."""

    def __init__(self, address: str, request: Request) -> None:
        self._address = address
        self._request = request

    def layers(self) -> dict[str, str | None]:
        """Return each layer's type of geometry, by its name. A table has None."""
        import pyogrio

        return dict(pyogrio.list_layers(self._address).tolist())

    def read(self, layer: str | None = None, **options: str) -> Features:
        """Read a layer, or the first one, with every value as it was stored.

        pyogrio's Arrow reader keeps large integers beside blanks. Its plain reader
        keeps the UTC offsets of times, and turns curves into lines. Each is used for
        what it keeps.

        Args:
            layer: The layer's name.
            **options: The open options of GDAL's driver.
        """
        import pyogrio

        info = pyogrio.read_info(self._address, layer=layer, **options)
        fields = info["fields"].tolist()
        is_time = [dtype == "datetime64[ms]" for dtype in info["dtypes"]]
        times = np.compress(is_time, fields).tolist()
        meta, keys, geometry, time_columns = pyogrio.raw.read(
            self._address,
            layer=layer,
            columns=times,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
            **options,
        )
        columns = {
            field: column.tolist()
            for field, column in zip(meta["fields"], time_columns, strict=True)
        }
        others = [field for field in fields if field not in columns]
        if others:
            _, table = pyogrio.raw.read_arrow(
                self._address,
                layer=layer,
                columns=others,
                read_geometry=False,
                **options,
            )
            columns |= {field: table[field].to_pylist() for field in others}

        key = info["fid_column"]
        is_wanted = key.lower() not in _ROW_COUNTERS or key in self._request.known
        if key and is_wanted and key not in fields:
            fields.append(key)
            columns[key] = keys.tolist()

        shapes = None
        if geometry is not None:
            shapes = shapely.from_wkb(geometry, on_invalid="fix")
        return Features(fields, [columns[name] for name in fields], shapes, meta["crs"])


@contextmanager
def open_dataset(
    request: Request, parts: Mapping[str, Path | bytes], entry: str, driver: str = ""
) -> Iterator[Dataset]:
    """Give GDAL a copy of one dataset, and turn its failures into our errors.

    Args:
        request: The request that the dataset serves.
        parts: Each of its files, or that file's content, by the name for its copy.
        entry: The name of the file or folder to open.
        driver: The only driver to try, for a format that GDAL lets us name one for.

    Raises:
        InputError: GDAL cannot read the dataset.
    """
    with scratch_folder(request) as folder:
        copy = folder / "parts.zip"
        with zipfile.ZipFile(copy, "w", strict_timestamps=False) as archive:
            for name, part in parts.items():
                if isinstance(part, bytes):
                    archive.writestr(name, part)
                else:
                    archive.write(part, name)
        inside = f"/vsizip/{copy.as_posix()}/"
        prefix = f"{driver}:" if driver else ""
        try:
            with warnings.catch_warnings():
                # GDAL remarks on harmless things, such as the winding of a ring.
                warnings.simplefilter("ignore", RuntimeWarning)
                warnings.filterwarnings("ignore", "Measured .* geometry types")
                yield Dataset(prefix + inside + entry, request)
        except InputError:
            raise
        except UnicodeError:
            raise InputError(
                f"{request.name} has text that is not in its declared encoding. "
                "Export it again as UTF-8."
            ) from None
        except _READING_FAULTS as fault:
            # After a semicolon, GDAL gives advice that is meant for programmers.
            cause = str(fault).replace(inside, "").partition(";")[0]
            raise InputError(
                f"{request.name} cannot be read as a GIS layer ({cause}). "
                "Export it again."
            ) from None
