"""territory.npz: a territory as arrays, with no pickle."""

import json
from pathlib import Path

import numpy as np
import shapely

from sectorize.model.arrays import Counts
from sectorize.model.geography import Geography
from sectorize.model.sites import Fleet, Sites
from sectorize.model.territory import Territory

_TEXTS = ("region_ids", "station_ids", "region_names", "station_names", "closed_ids")
_ARRAYS = (
    "travel_minutes",
    "demand",
    "capacity",
    "units",
    "lead_minutes",
    "current",
    "locked",
    "homes",
    "links",
)
_POINTS = ("region_points", "station_points")


def write_territory(territory: Territory, path: Path) -> None:
    """Store the regions and the open stations. Texts go in as one block of JSON."""
    geography = territory.geography
    texts = {name: getattr(territory, name) for name in _TEXTS}
    texts["crs"] = geography.crs
    texts["origin"] = geography.origin
    texts["columns"] = list(territory.region_columns)

    arrays = {name: getattr(territory, name) for name in _ARRAYS}
    arrays |= {name: getattr(geography, name) for name in _POINTS}
    if territory.sites.unfitted_minutes is not None:
        arrays["unfitted_minutes"] = territory.nominal_minutes
    arrays["texts"] = _as_array(json.dumps(texts).encode())
    arrays["columns"] = np.array(list(territory.region_columns.values()), dtype=float)
    if geography.shapes is not None:
        collection = shapely.geometrycollections(geography.shapes)
        arrays["shapes"] = _as_array(shapely.to_wkb(collection))
    if geography.roads is not None:
        arrays["roads"] = _as_array(shapely.to_wkb(geography.roads))
    present = {name: array for name, array in arrays.items() if array is not None}
    np.savez(path, **present)


def read_territory(path: Path) -> Territory:
    """Return the territory that `write_territory` stored.

    A damaged file raises one of the errors in `DAMAGE`.
    """
    with path.open("rb") as file:
        arrays = dict(np.load(file))
    texts = json.loads(arrays["texts"].tobytes())
    shapes = None
    if "shapes" in arrays:
        shapes = shapely.get_parts(shapely.from_wkb(arrays["shapes"].tobytes()))
    roads = shapely.from_wkb(arrays["roads"].tobytes()) if "roads" in arrays else None
    geography = Geography(
        crs=texts["crs"],
        origin=tuple(texts["origin"]),
        region_points=arrays.get("region_points"),
        shapes=shapes,
        roads=roads,
    )

    sites = Sites(
        ids=tuple(texts["station_ids"]),
        names=tuple(texts["station_names"]),
        travel_minutes=arrays["travel_minutes"],
        lead_minutes=arrays["lead_minutes"],
        homes=arrays["homes"],
        current=arrays["current"],
        points=arrays.get("station_points"),
        left_out_ids=tuple(texts["closed_ids"]),
        unfitted_minutes=arrays.get("unfitted_minutes"),
    )
    return Territory.from_sites(
        sites,
        Fleet(arrays["units"], arrays["capacity"]),
        region_ids=tuple(texts["region_ids"]),
        region_names=tuple(texts["region_names"]),
        demand=arrays["demand"],
        locked=arrays["locked"],
        links=arrays.get("links"),
        geography=geography,
        region_columns=dict(zip(texts["columns"], arrays["columns"], strict=True)),
    )


def _as_array(content: bytes) -> Counts:
    return np.frombuffer(content, np.uint8)
