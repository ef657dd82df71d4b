"""How long a unit takes to set off, and to reach a call at its own point."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.compiled import inlined, kernel
from sectorize.model.geography import Geography
from sectorize.model.territory import Territory
from sectorize.response.replay.model import ResponseModel, Travel
from sectorize.response.replay.stream import Requests


class Layout(NamedTuple):
    """Where the regions and the stations are, in minutes and in flat kilometres.

    Attributes:
        minutes: Regions x stations: the nominal times to the regions' centres.
        centres: Regions x 2.
        stations: Stations x 2.
        pace: As in `Travel`. It is 0 where there are no coordinates.
    """

    minutes: Floats
    centres: Floats
    stations: Floats
    pace: float


class Curve(NamedTuple):
    """The usual time of a trip, from its nominal one. The fields are `Travel`'s."""

    floor: float
    root: float
    slope: float
    reach: float


class Trips(NamedTuple):
    """All that compiled code needs in order to time a trip.

    Attributes:
        layout: The places.
        curve: The usual time.
        band_edges: As in `Travel`.
        scatter: As in `Travel`.
        turnout_minutes: Each station's mean time to set off.
        turnout_is_inferred: As in `ResponseModel`.
        mean_minutes: As in `Travel`.
        way_back: As in `Travel`.
    """

    layout: Layout
    curve: Curve
    band_edges: Floats
    scatter: Floats
    turnout_minutes: Floats
    turnout_is_inferred: bool
    mean_minutes: float
    way_back: float


def layout_of(
    minutes: Floats, geography: Geography, stations: Floats | None, pace: float
) -> Layout:
    """Return the layout of some stations, given their travel times and their points."""
    minutes = np.ascontiguousarray(minutes, dtype=float)
    if geography.region_points is None or stations is None:
        n_regions, n_stations = minutes.shape
        return Layout(minutes, np.zeros((n_regions, 2)), np.zeros((n_stations, 2)), 0.0)
    centres = np.ascontiguousarray(geography.flat(geography.region_points), dtype=float)
    places = np.ascontiguousarray(geography.flat(stations), dtype=float)
    return Layout(minutes, centres, places, float(pace))


def curve_of(travel: Travel) -> Curve:
    """Return a travel model's curve, in the types that compiled code expects."""
    return Curve(*map(float, (travel.floor, travel.root, travel.slope, travel.reach)))


def trips_of(territory: Territory, model: ResponseModel) -> Trips:
    """Return the trips of a territory's stations. Their own lead times win."""
    travel = model.travel
    geography = territory.geography
    extra = [model.crews.extra_turnout.get(name, 0) for name in territory.station_ids]
    fitted = model.turnout.mean_minutes + np.array(extra, dtype=float)
    given = territory.lead_minutes - model.handling.mean_minutes
    return Trips(
        layout=layout_of(
            territory.nominal_minutes, geography, geography.station_points, travel.pace
        ),
        curve=curve_of(travel),
        band_edges=np.ascontiguousarray(travel.band_edges, dtype=float),
        scatter=np.ascontiguousarray(travel.scatter, dtype=float),
        turnout_minutes=np.where(np.isnan(given), fitted, given).clip(0),
        turnout_is_inferred=model.turnout_is_inferred,
        mean_minutes=float(travel.mean_minutes),
        way_back=float(travel.way_back),
    )


def nominal_times(
    layout: Layout, regions: Positions, offsets: Floats, stations: Positions
) -> Floats:
    """Return the nominal minutes of some trips. It is NaN for a negative position."""
    minutes = np.empty(len(regions))
    _fill_nominal(
        layout,
        np.ascontiguousarray(regions, dtype=np.int64),
        np.ascontiguousarray(offsets, dtype=float),
        np.ascontiguousarray(stations, dtype=np.int64),
        minutes,
    )
    return minutes


def usual_times(curve: Curve, nominal: Floats) -> Floats:
    """Return the usual minutes of some trips, from their nominal ones."""
    minutes = np.array(nominal, dtype=float)
    _make_usual(curve, minutes)
    return minutes


@inlined
def nominal_minutes(
    layout: Layout, region: int, east: float, north: float, station: int
) -> float:
    """Return the time to a region's centre, corrected for the call's own offset."""
    minutes = layout.minutes[region, station]
    if layout.pace == 0:
        return minutes
    x = layout.centres[region, 0] - layout.stations[station, 0]
    y = layout.centres[region, 1] - layout.stations[station, 1]
    farther = np.sqrt((x + east) ** 2 + (y + north) ** 2) - np.sqrt(x * x + y * y)
    return max(0.0, minutes + layout.pace * farther)


@inlined
def usual_minutes(curve: Curve, nominal: float) -> float:
    """Return a trip's time before its factors and its scatter."""
    if nominal <= curve.reach:
        root = np.sqrt(nominal)
    else:
        root = (nominal + curve.reach) / (2 * np.sqrt(curve.reach))
    return curve.floor + curve.root * root + curve.slope * nominal


@inlined
def band_of(edges: Floats, nominal: float) -> int:
    """Return the band of scatter that a trip is in."""
    band = 0
    for edge in range(len(edges)):
        band += nominal > edges[edge]  # Quicker than a loop that stops.
    return band


@inlined
def turnout_and_travel(
    trips: Trips, requests: Requests, request: int, station: int, nominal: float
) -> tuple[float, float]:
    """Return the minutes that this station's unit takes over this very request."""
    band = band_of(trips.band_edges, nominal)
    scatter = trips.scatter[band, requests.scatter_bin[request]]
    factor = scatter * requests.travel_factor[request]
    travel = factor * usual_minutes(trips.curve, nominal)
    if not trips.turnout_is_inferred:
        factor = requests.turnout_factor[request]
    return factor * trips.turnout_minutes[station], travel


@kernel
def _fill_nominal(
    layout: Layout,
    regions: Positions,
    offsets: Floats,
    stations: Positions,
    minutes: Floats,
) -> None:
    for trip in range(len(regions)):
        minutes[trip] = np.nan
        if regions[trip] >= 0 and stations[trip] >= 0:
            east = offsets[trip, 0]
            north = offsets[trip, 1]
            minutes[trip] = nominal_minutes(
                layout, regions[trip], east, north, stations[trip]
            )


@kernel
def _make_usual(curve: Curve, minutes: Floats) -> None:
    for trip in range(len(minutes)):
        minutes[trip] = usual_minutes(curve, minutes[trip])
