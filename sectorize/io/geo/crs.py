"""Coordinate reference systems: naming them, converting, and noticing a wrong one.

A CRS is kept as text: "EPSG:27700" where it has a code, its whole definition where it
has none, or "m" or "km" for a plain plane. pyproj is slow to import, so it is loaded
only for a CRS that needs it.
"""

from typing import TYPE_CHECKING

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError
from sectorize.model.geography import DEGREES, PLANES, short_name

if TYPE_CHECKING:
    from pyproj import CRS

LARGEST_DEGREES = (360, 90)
"""The largest longitude and latitude. Some files count longitude from 0 to 360."""

# A drawn example has round coordinates, which surveyed degrees almost never have.
_ROUND_STEP = 0.25

# A plain plane has its origin in or near the territory. Degrees put the territory many
# times its own width away from it.
_WIDTHS_FROM_ORIGIN = 3

# Few territories are this many degrees wide, and few are under this many kilometres.
_LEAST_WIDTH_KM = 3


def named_crs(text: str | None, key: str) -> str | None:
    """Return our name for the CRS that a study gives, or None if it gives none.

    Args:
        text: Anything that pyproj reads as a CRS, or "m" or "km".
        key: The table of the study file that holds it, for the error.

    Raises:
        InputError: The text is no known CRS.
    """
    if text is None:
        return None
    unit = text.strip().lower()
    if unit in PLANES:
        return unit
    from pyproj import CRS, exceptions

    try:
        return crs_name(CRS.from_user_input(text))
    except exceptions.CRSError:
        raise InputError(
            f"{key}.crs: '{text}' is not a known CRS. "
            'Give an EPSG code such as "EPSG:27700", "m" or "km".'
        ) from None


def crs_name(crs: "CRS") -> str:
    """Return a CRS's EPSG code, or its whole definition if it has none."""
    if crs.equals(DEGREES, ignore_axis_order=True):
        return DEGREES
    code = crs.to_epsg()
    return f"EPSG:{code}" if code else crs.to_string()


def is_degrees(crs: str) -> bool:
    """Return whether a CRS is one of longitude and latitude, on any datum."""
    if crs == DEGREES:
        return True
    if crs in PLANES:
        return False
    from pyproj import CRS

    return bool(CRS.from_user_input(crs).is_geographic)


def converted(xy: Floats, crs: str, *, back: bool = False) -> Floats:
    """Convert coordinates to WGS 84 degrees, or to kilometres on a plain plane.

    Args:
        xy: Eastings and northings, with shape (points, 2).
        crs: The CRS that they are in.
        back: Whether to convert the other way, into `crs`.

    Returns:
        An array of the same shape. It is infinite where a point cannot be converted.
    """
    if crs == DEGREES or crs in PLANES:
        scale = PLANES.get(crs, 1.0)
        return xy / scale if back else xy * scale
    from pyproj import Transformer

    if back:
        transformer = Transformer.from_crs(DEGREES, crs, always_xy=True)
    else:
        transformer = Transformer.from_crs(crs, DEGREES, always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def could_be_degrees(xy: Floats) -> bool:
    """Return whether every point that is not NaN is small enough to be in degrees."""
    return bool((np.abs(_located(xy)) <= LARGEST_DEGREES).all())


def refuse_mislabelled(xy: Floats, crs: str, name: str, key: str) -> None:
    """Refuse coordinates that look like degrees under a CRS that is not in degrees.

    Args:
        xy: The coordinates as written, with shape (points, 2). NaN is ignored.
        crs: The CRS that they are said to be in.
        name: The file's name, for the error.
        key: The table of the study file that names it, for the error.

    Raises:
        InputError: The coordinates look like degrees.
    """
    xy = _located(xy)
    if not len(xy) or is_degrees(crs) or not _look_like_degrees(xy, crs):
        return
    # Stations may stand close together, and are checked against the regions anyway.
    is_wide = np.ptp(xy, axis=0).max() >= _LEAST_WIDTH_KM
    if crs == "km" and (is_wide or key in ("stations", "sites")):
        return
    x, y = xy[0]
    otherwise = ' If they are kilometres, write them in metres and set "m".'
    raise InputError(
        f"{name}: coordinates such as {x:g}, {y:g} look like degrees of longitude and "
        f'latitude, but the CRS is {short_name(crs)}. Set {key}.crs = "{DEGREES}".'
        f"{otherwise if crs == 'km' else ''}"
    )


def _look_like_degrees(xy: Floats, crs: str) -> bool:
    if not could_be_degrees(xy) or (xy % _ROUND_STEP == 0).all():
        return False
    if crs not in PLANES:
        return True
    width = np.ptp(xy, axis=0).max()
    from_origin = np.abs(xy.mean(axis=0)).max()
    return bool(width > 0 and from_origin > _WIDTHS_FROM_ORIGIN * width)


def _located(xy: Floats) -> Floats:
    return xy[~np.isnan(xy).any(axis=1)]
