"""A layer's features as cells, with its CRS if that can be used."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sectorize.io.tables.cells import Cells, record_cells
from sectorize.model.arrays import Objects
from sectorize.model.errors import warn
from sectorize.model.geography import DEGREES, short_name

# PROJ opens the files that a definition names, unless they are among its own.
_NAMES_A_FILE = re.compile(
    r"""(init|grids|file|model) \s* = \s* [^\s"]* [/\\]
      | (PARAMETERFILE|EXTENSION) \s* [\[(] \s* "[^"]*" \s*,\s* "[^"]* [/\\]""",
    re.IGNORECASE | re.VERBOSE,
)


def geometry_column(shapes: Objects | Sequence[Any], crs: Any, name: str) -> Any:
    """Return a layer's geometry as a `GeoSeries`.

    A CRS that does not place it on the globe is dropped with a notice, so that the
    study's own `crs` applies.

    Args:
        shapes: A shapely geometry, or None, for each row.
        crs: Anything that pyproj reads as a CRS, or None.
        name: The file's name, for the notice.
    """
    import geopandas

    if crs is not None and not _is_usable(crs):
        warn(
            f"{name}: its CRS ({short_name(str(crs))}) does not say where on the globe "
            'it is, and is not used. For a local grid, set crs to "m" or "km".'
        )
        crs = None
    return geopandas.GeoSeries(np.asarray(shapes, dtype=object), crs=crs)


def property_cells(
    records: Sequence[Mapping[str, object]], geometry: Any = None
) -> Cells:
    """Return the cells of records that need not all have the same fields."""
    fields = list(dict.fromkeys(field for record in records for field in record))
    values: Iterable[Iterable[object]] = (map(record.get, fields) for record in records)
    return record_cells(fields, values, geometry)


def _is_usable(crs: Any) -> bool:
    if isinstance(crs, str) and crs == DEGREES:
        return True
    if _NAMES_A_FILE.search(str(crs)):
        return False
    from pyproj import CRS, Transformer, exceptions

    try:
        parsed = CRS.from_user_input(crs)
        Transformer.from_crs(parsed, DEGREES)
    except exceptions.ProjError:
        return False
    return parsed.is_geographic or parsed.is_projected
