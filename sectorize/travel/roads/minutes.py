"""Minutes by road from origins to regions, cached on disk with their notices."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from sectorize.cache import CacheEntry
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, counted, listed, noting, warn
from sectorize.model.geography import Geography
from sectorize.travel.roads.centre_lines import read_centre_lines
from sectorize.travel.roads.classes import SPEEDS_KMH
from sectorize.travel.roads.network import Network
from sectorize.travel.roads.osm import read_osm
from sectorize.travel.roads.osm_files import osm_format
from sectorize.travel.roads.parts import Access, find_access
from sectorize.travel.roads.paths import driving_minutes
from sectorize.travel.roads.sketch import sketch
from sectorize.travel.roads.snapping import snap
from sectorize.travel.settings import TravelTable

# Beyond this, the leg off the road takes minutes, and it is only a straight line.
_FAR_FROM_A_ROAD_KM = 1.0

# If no place at all is nearer than this, the file is of somewhere else.
_ELSEWHERE_KM = 20.0

# A place that is moved less than this, past a street that is cut off, stays in its
# block. Such moves are common, and warning of them would hide those that cross water.
_NOTABLE_MOVE_KM = 0.1

_LAYER_KEYS = ("road_speed_unit", "road_classes", "road_directions")


class _Journeys(NamedTuple):
    """The journeys by road, and how their ends were joined to the streets.

    Attributes:
        minutes: Regions x origins.
        gaps_km: For each origin and then each region, how far it is from the street
            that it joins.
        moves_km: For each of those, how much farther that is than its nearest street.
    """

    minutes: Floats
    gaps_km: Floats
    moves_km: Floats


def road_minutes(
    inputs: Inputs,
    settings: TravelTable,
    geography: Geography,
    starts: Floats,
    labels: Sequence[str],
) -> Floats:
    """Return the minutes over `travel.roads` from each start to each region.

    Args:
        inputs: The study's files.
        settings: The study's `[travel]` keys.
        geography: The territory's, with the points of its regions.
        starts: Origins x 2: the points of the stations, or of the regions.
        labels: What notices call each origin and then each region.

    Returns:
        Regions x origins, with infinity where there is no route.

    Raises:
        InputError: If the roads cannot be read, or are of somewhere else.
    """
    path = settings.roads
    assert path is not None

    def compute() -> _Journeys:
        network = _network(inputs, settings, geography)
        return _route(path.name, network, settings, geography, starts)

    key = _cache_key(inputs, settings, geography, starts)
    journeys = _cached(CacheEntry("roads", key), compute)
    _warn_of_gaps(path.name, journeys, labels)
    return journeys.minutes


def road_lines(
    inputs: Inputs, settings: TravelTable, geography: Geography
) -> shapely.MultiLineString:
    """Return the `sketch` of `travel.roads`, which `road_minutes` has found sound."""
    regions_only = replace(geography, station_points=None)
    entry = CacheEntry("road-lines", _cache_key(inputs, settings, regions_only, None))
    if (stored := entry.load()) and "lines" in stored:
        return shapely.from_wkb(stored["lines"].tobytes())
    # `road_minutes` gives the file's notices, whether or not it reads the file.
    with noting():
        lines = sketch(_network(inputs, settings, geography), geography)
    entry.save({"lines": np.frombuffer(shapely.to_wkb(lines), np.uint8)})
    return lines


def _network(inputs: Inputs, settings: TravelTable, geography: Geography) -> Network:
    path = settings.roads
    assert path is not None

    def read() -> Network:
        if not osm_format(path):
            return read_centre_lines(inputs, settings, geography)
        _refuse_layer_keys(path, settings)
        return read_osm(path, settings, geography)

    return inputs.shared("network", read)


def _refuse_layer_keys(path: Path, settings: TravelTable) -> None:
    for key in _LAYER_KEYS:
        if getattr(settings, key):
            raise InputError(
                f"travel.{key} is for a layer of centre lines, but {path.name} is "
                "OpenStreetMap data, whose tags say that. Remove the key."
            )


def _route(
    name: str,
    network: Network,
    settings: TravelTable,
    geography: Geography,
    starts: Floats,
) -> _Journeys:
    ends = geography.region_points
    assert ends is not None
    places = np.concatenate([starts, ends])
    nearest_km = snap(network, geography, places, network.stoppable).km
    if nearest_km.min() > _ELSEWHERE_KM:
        raise InputError(
            f"The roads of {name} are {nearest_km.min():,.0f} km from the territory. "
            "Give an extract that covers it."
        )

    # With no stations, as in choosing sites, any region may come to hold one.
    stations = ends if geography.station_points is None else geography.station_points
    access = find_access(network, geography, stations, ends)
    _warn_of_parts(name, network, access)
    departures = snap(network, geography, starts, access.departures)
    arrivals = snap(network, geography, ends, access.arrivals)

    off_road_kmh = settings.road_speeds_kmh.get("off_road", SPEEDS_KMH["off_road"])
    minutes = driving_minutes(network, departures, arrivals)
    minutes += departures.km * 60 / off_road_kmh
    minutes += arrivals.km[:, None] * 60 / off_road_kmh
    gaps_km = np.concatenate([departures.km, arrivals.km])
    return _Journeys(minutes, gaps_km, gaps_km - nearest_km)


def _warn_of_parts(name: str, network: Network, access: Access) -> None:
    if access.n_parts > 1:
        warn(
            f"{name}: the territory lies on {access.n_parts} road networks that are "
            "not connected both ways. That is right for an island. Otherwise a road "
            "is missing from the file."
        )
    if not access.connected.all():
        cut_off_km = network.km[~access.connected].sum()
        total_km = network.km.sum()
        warn(
            f"{name}: {cut_off_km:,.2f} of {total_km:,.2f} km of road "
            f"({cut_off_km / (total_km or 1):.1%}) is disconnected: one cannot drive "
            "to it and back from the network that the places are joined to."
        )


def _warn_of_gaps(name: str, journeys: _Journeys, labels: Sequence[str]) -> None:
    gaps_km = journeys.gaps_km
    far = gaps_km > _FAR_FROM_A_ROAD_KM
    moved = journeys.moves_km > _NOTABLE_MOVE_KM
    for chosen, what in (
        (far, f"far from the connected roads of {name}"),
        (
            moved,
            f"nearest to a disconnected street of {name}, and so joined in a "
            "straight line to a connected one",
        ),
    ):
        farthest_first = [at for at in np.argsort(-gaps_km) if chosen[at]]
        # Between regions, each region is both an origin and a destination.
        cases = {labels[at]: f"{gaps_km[at]:.1f} km" for at in farthest_first}
        if cases:
            shown = listed(f"{label} ({gap})" for label, gap in cases.items())
            warn(f"{counted(len(cases), 'place')} {what}: {shown}.")


def _cached(entry: CacheEntry, compute: Callable[[], _Journeys]) -> _Journeys:
    """Return the journeys, with the same notices whether or not they were stored."""
    stored = entry.load()
    if stored and set(stored) == {*_Journeys._fields, "notices"}:
        for notice in stored.pop("notices"):
            warn(str(notice))
        return _Journeys(**stored)

    try:
        with noting() as notices:
            journeys = compute()
    finally:
        # What was assumed before an error is often its cause.
        for notice in notices:
            warn(notice)
    entry.save({**journeys._asdict(), "notices": np.array(notices, dtype=str)})
    return journeys


def _cache_key(
    inputs: Inputs, settings: TravelTable, geography: Geography, starts: Floats | None
) -> str:
    """Return a digest of all that the minutes and their notices depend on."""
    assert settings.roads is not None
    places = (starts, geography.region_points, geography.station_points)
    question = (
        _method_digest(),
        inputs.digest(settings.roads),
        settings.roads.name,
        settings.model_dump(exclude={"roads", "unit_locations"}),
        geography.crs,
        [None if points is None else points.tolist() for points in places],
    )
    return hashlib.sha256(repr(question).encode()).hexdigest()


@cache
def _method_digest() -> str:
    """Return a digest of the code and tables that read roads and route over them.

    A version number would have to be remembered at each change of method.
    """
    digest = hashlib.sha256()
    for package in ("io", "model", "travel"):
        folder = Path(__file__).parents[2] / package
        for source in sorted([*folder.rglob("*.py"), *folder.rglob("*.toml")]):
            digest.update(source.read_bytes())
    return digest.hexdigest()
