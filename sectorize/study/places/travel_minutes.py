"""Travel minutes from what a study names: a table, roads or straight lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sectorize.io.tables import headers
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, gather
from sectorize.model.geography import Geography
from sectorize.model.territory import check_size
from sectorize.study.places.places import Places
from sectorize.travel.agreement import Map
from sectorize.travel.matrix import matrix_readings
from sectorize.travel.pairs import read_pairs
from sectorize.travel.readings import choose_reading
from sectorize.travel.roads.minutes import road_lines, road_minutes
from sectorize.travel.settings import TravelTable
from sectorize.travel.table import read_minutes

# Straight lines are worked out in blocks, which bounds the temporary arrays.
_PAIRS_AT_ONCE = 1_000_000

# Probabilities that were rounded to two decimals may sum to 0.99 or 1.01.
_PROBABILITY_SUM_TOLERANCE = 0.011


def is_straight(places: Places) -> bool:
    """Return whether travel is in straight lines, for want of a table or roads."""
    settings = places.settings.travel
    return not (places.inputs.has("travel", settings) or settings.roads)


def from_stations(places: Places) -> Floats:
    """Return the minutes from every station, closed ones included, to every region.

    Returns:
        Regions x stations. A pair with no route is infinite, and a station that a
        travel table leaves out is not a number.

    Raises:
        InputError: If the source of travel times cannot be used.
    """
    if places.settings.travel.unit_locations:
        return _from_mobile_units(places)
    return _minutes(places, between_regions=False)


def from_filed_stations(places: Places, minutes: Floats) -> Floats:
    """Return the minutes `from_stations`, as they are before any `[what_if]`."""
    filed = minutes[:, : len(places.station_table)].copy()
    moved = [station for station in places.moves if station < filed.shape[1]]
    if moved and places.filed_points:
        labels = [f"station {places.stations.ids[station]}" for station in moved]
        labels += [f"region {region}" for region in places.regions.ids]
        where = (places.geography, places.filed_points.xy[moved], labels)
        filed[:, moved] = from_points(places.inputs, places.settings.travel, *where)
    return filed


def from_regions(places: Places) -> Floats:
    """Return the minutes between regions, as destinations x origins.

    A region with no time to itself is 0 minutes from itself.

    Raises:
        InputError: If the source of travel times cannot be used.
    """
    minutes = _minutes(places, between_regions=True)
    within = minutes.diagonal()
    np.fill_diagonal(minutes, np.where(np.isfinite(within), within, 0.0))
    return minutes


def with_roads(places: Places) -> Geography:
    """Return the study's geography, with any roads that its travel is over."""
    settings = places.settings.travel
    if not settings.roads or places.inputs.has("travel", settings):
        return places.geography
    lines = road_lines(places.inputs, settings, places.geography)
    return replace(places.geography, roads=lines)


def from_points(
    inputs: Inputs,
    settings: TravelTable,
    geography: Geography,
    starts: Floats,
    labels: Sequence[str],
) -> Floats:
    """Return regions x starts: the minutes by road, or else in straight lines.

    The arguments are those of `road_minutes`. The regions must have points.

    Raises:
        InputError: If the roads cannot be used.
    """
    if settings.roads:
        return road_minutes(inputs, settings, geography, starts, labels)
    ends = geography.region_points
    assert ends is not None
    kilometres = _straight_kilometres(geography, starts, ends, settings.metric)
    return kilometres * 60 / settings.speed_kmh


def _minutes(places: Places, *, between_regions: bool) -> Floats:
    """Return regions x origins, where the origins are stations or regions."""
    settings = places.settings.travel
    regions, origins = gather(
        lambda: places.regions,
        lambda: places.regions if between_regions else places.stations,
    )
    check_size(len(regions), len(origins))

    if places.inputs.has("travel", settings):
        if between_regions and not settings.rows:
            # Ids cannot show which way round this matrix is, so rows are origins.
            settings = settings.model_copy(update={"rows": "stations"})
        table = places.inputs.table("travel", settings, headers.TRAVEL)
        on = _map(places, between_regions) if settings.check else None
        return read_minutes(table, settings, regions, origins, on)

    starts = _starts(places, between_regions)
    labels = [f"{origins.noun} {origin}" for origin in origins.ids]
    labels += [f"region {region}" for region in regions.ids]
    return from_points(places.inputs, settings, places.geography, starts, labels)


def _map(places: Places, between_regions: bool) -> Map | None:
    """Return the places that a table's times must agree with, if they are known."""
    try:
        geography = places.geography
    except InputError:
        return None  # The study reports that, beside any fault of the table's own.
    ends = geography.region_points
    starts = ends if between_regions else geography.station_points
    return None if ends is None or starts is None else Map(geography, ends, starts)


def _starts(places: Places, between_regions: bool) -> Floats:
    """Return the points of the origins, if the regions have points too."""
    ends = places.geography.region_points
    starts = ends if between_regions else places.geography.station_points
    if ends is None or starts is None:
        table = places.region_table if ends is None else places.station_table
        raise InputError(
            f"{table.name} has no column 'lon' and 'lat', or 'x' and 'y', and there "
            "is no travel file. Add coordinates, name yours with "
            f'{table.key}.columns = {{ lon = "...", lat = "..." }}, '
            "or set travel.file."
        )
    return starts


def _straight_kilometres(
    geography: Geography, starts: Floats, ends: Floats, metric: str
) -> Floats:
    """Return ends x starts, as the crow flies or along the axes of a grid."""
    n_blocks = 1 + len(ends) * len(starts) // _PAIRS_AT_ONCE
    blocks = []
    for some_ends in np.array_split(ends, n_blocks):
        if metric == "manhattan":
            offsets = geography.flat(some_ends)[:, None] - geography.flat(starts)
            blocks.append(np.abs(offsets).sum(axis=2))
        else:
            blocks.append(geography.kilometres(some_ends[:, None], starts))
    return np.concatenate(blocks)


def _from_mobile_units(places: Places) -> Floats:
    """Return the expected minutes from wherever each station's unit may be.

    This is equation 5 of Bertolazzi et al. A region is out of a unit's reach if it
    is out of reach from any region that the unit may be in.
    """
    presence, between = gather(
        lambda: _unit_locations(places), lambda: from_regions(places)
    )
    no_route = ~np.isfinite(between)
    expected = np.where(no_route, 0.0, between) @ presence
    out_of_reach = no_route @ presence > 0
    return np.where(out_of_reach, np.inf, expected)


def _unit_locations(places: Places) -> Floats:
    """Return regions x stations: the chance that a free unit is in each region."""
    path = places.settings.travel.unit_locations
    assert path is not None
    vocabulary = {**headers.PAIRS, "probability": "share p"}
    table = places.inputs.other(path, "unit_locations", vocabulary)
    if table.has("station", "region"):
        column = table.column("probability")
        chances = read_pairs(table, column, places.regions, places.stations)
    else:
        readings = matrix_readings(table, places.regions, places.stations)
        remedy = "Write 'region' or 'station' in its corner, whichever its rows are."
        chances = choose_reading(table.name, readings, None, places.stations, remedy)
    chances = np.where(np.isfinite(chances), chances, 0.0)

    totals = chances.sum(axis=0)
    faulty = np.flatnonzero(np.abs(totals - 1) > _PROBABILITY_SUM_TOLERANCE)
    if len(faulty):
        raise InputError(
            f"{table.name}: the probabilities of station "
            f"{places.stations.name(faulty)} do not sum to 1. Correct them."
        )
    return chances / totals
