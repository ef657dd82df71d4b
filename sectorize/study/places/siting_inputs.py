"""What `deploy` and `locate` need of a study's files: new sites, and groups."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sectorize.io.geo.misplaced import refuse_misplaced
from sectorize.io.tables import headers
from sectorize.io.tables.ids import Roster, loose
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, PLAN, Floats, Positions
from sectorize.model.errors import InputError, gather, warn
from sectorize.model.sites import MAX_UNITS, Sites
from sectorize.study.places.coordinates import complete_points, points_of
from sectorize.study.places.places import Places
from sectorize.study.places.travel_minutes import from_regions

# Two records of one station may differ by a rounded coordinate, or by its gate.
_SAME_PLACE_KM = 0.25


class ListedSites(NamedTuple):
    """The sites of a file, in which a station's id means it, or those at regions.

    Attributes:
        ids: Each site's id.
        names: Each site's name.
        points: Sites x 2, in the terms of `Geography`. An unknown one is not a
            number, as a station's is.
        lead_minutes: Each site's own lead time, or not a number.
        max_units: The most units at each site, or not a number.
        homes: The region that each site stands in, or `FREE`.
    """

    ids: list[str]
    names: list[str]
    points: Floats
    lead_minutes: Floats
    max_units: Floats
    homes: Positions

    def with_travel(self, minutes: Floats) -> Sites:
        """Return them as sites that serve no region yet, given regions x sites."""
        return Sites(
            ids=tuple(self.ids),
            names=tuple(self.names),
            travel_minutes=np.ascontiguousarray(minutes),
            lead_minutes=self.lead_minutes,
            homes=self.homes,
            current=np.full(len(minutes), FREE, PLAN),
            points=None if np.isnan(self.points).all() else self.points,
        )


class SitingInputs(NamedTuple):
    """What `deploy` and `locate` need of a study's files, beyond its territory.

    Attributes:
        sites: The file of `deploy.sites`, if it names one.
        groups: Each region's cell in the column `deploy.group_by`, if it names one.
        can_add_sites: Whether travel can be worked out from any point.
        at_regions: A site at each region, if either command's `sites` asks for them.
        between_regions: The travel from those, if `location.sites` does.
        problems: Why that travel could not be had, which stops only `locate`.
    """

    sites: ListedSites | None = None
    groups: list[str] | None = None
    can_add_sites: bool = False
    at_regions: ListedSites | None = None
    between_regions: Floats | None = None
    problems: tuple[str, ...] = ()


NO_TRAVEL_FROM_NEW_SITES = (
    "travel from a new site cannot be worked out, since the study's travel times are "
    "given and not measured from coordinates. Add each site to the stations with 0 "
    'units, and to the travel times, and set deploy.sites = "stations".'
)
"""Why there can be no new site, and what to do instead."""


def read_siting_inputs(places: Places) -> SitingInputs:
    """Read what the keys of `[deploy]` and `[location]` name.

    Raises:
        InputError: The file of sites or the column of groups cannot be used.
    """
    settings = places.settings
    inputs = read_region_sites(places)

    def sites() -> ListedSites | None:
        path = settings.deploy.sites
        if not isinstance(path, Path):
            return None
        return _listed(path, places, inputs.can_add_sites)

    def groups() -> list[str] | None:
        name = settings.deploy.group_by
        if name is None:
            return None
        table = places.region_table
        if not table.expects(name):
            raise InputError(
                f"deploy.group_by: {table.name} has no column '{name}'. Name one of "
                "its columns, or leave the key out to put a floor under each region."
            )
        return [str(cell) for cell in table.text(name)]

    listed, named_groups = gather(sites, groups)
    return inputs._replace(sites=listed, groups=named_groups)


def read_region_sites(places: Places) -> SitingInputs:
    """Read the part that needs no stations: any sites at the regions."""
    settings = places.settings
    has_table = places.inputs.has("travel", settings.travel)
    inputs = SitingInputs(
        can_add_sites=not (has_table or settings.travel.unit_locations)
    )
    if "regions" in (settings.deploy.sites, settings.location.sites):
        inputs = inputs._replace(at_regions=_at_regions(places))
    if settings.location.sites != "regions":
        return inputs
    try:
        minutes = places.inputs.shared("between regions", lambda: from_regions(places))
    except InputError as fault:
        return inputs._replace(problems=fault.problems)
    return inputs._replace(between_regions=minutes)


def _at_regions(places: Places) -> ListedSites:
    regions = places.regions
    unknown = np.full(len(regions), np.nan)
    homes: Positions = np.arange(len(regions))
    points = places.geography.region_points
    if points is None:
        points = np.column_stack([unknown, unknown])
    else:
        homes = places.regions_at(points)
    return ListedSites(
        [*regions.ids], [*regions.names], points, unknown, unknown, homes
    )


def _listed(path: Path, places: Places, can_add_sites: bool) -> ListedSites:
    table = places.inputs.other(path, "sites", headers.STATIONS)
    roster = Roster.of(table, "site")
    stations = {site: at for at, site in enumerate(places.stations.ids)}
    is_new = np.array([site not in stations for site in roster.ids], dtype=bool)
    _warn_of_near_ids(table, roster.ids, places.stations.ids)
    points = np.full((len(table), 2), np.nan)
    homes: Positions = np.full(len(table), FREE)
    if is_new.any():
        if not can_add_sites:
            raise InputError(
                f"{table.name}: {roster.name(np.flatnonzero(is_new))} is not among the "
                f"stations, and {NO_TRAVEL_FROM_NEW_SITES}"
            )
        points[is_new] = _points_of_new(table.rows(is_new), places)
        homes = places.regions_at(points)
    if not is_new.all():
        positions = [stations[site] for site in roster.ids if site in stations]
        _refuse_moved(table.rows(~is_new), positions, places)

    def optional(name: str, most: float) -> Floats:
        if not table.has(name):
            return np.full(len(table), np.nan)
        return table.numbers(name, blank=np.nan, most=most)

    max_units = optional("max_units", MAX_UNITS)
    if table.has("max_units"):
        cause = "is not a whole number. Give the most units that the site can hold"
        table.refuse(table.column("max_units"), (max_units % 1 > 0, cause))
    lead_minutes = optional("lead_minutes", 24 * 60)
    return ListedSites(
        [*roster.ids], [*roster.names], points, lead_minutes, max_units, homes
    )


def _warn_of_near_ids(
    table: Table, sites: Sequence[str], stations: Sequence[str]
) -> None:
    by_loose_id = {loose(station): station for station in stations}
    for site in sorted(set(sites) - set(stations)):
        if station := by_loose_id.get(loose(site)):
            warn(
                f"{table.name}: '{site}' is taken as a new site, and not as the "
                f"station '{station}'. If they are one, spell its id the same."
            )


def _points_of_new(table: Table, places: Places) -> Floats:
    points = complete_points(table, places.crs_of("stations", table))
    if points is None:
        raise InputError(
            f"{table.name} has no column 'lon' and 'lat', or 'x' and 'y', and some of "
            "its sites are not among the stations. Add their coordinates."
        )
    if regions := places.region_points:
        is_strict = places.settings.regions.check
        refuse_misplaced(regions, points, table, places.region_table.name, is_strict)
    return points.xy


def _refuse_moved(table: Table, stations: list[int], places: Places) -> None:
    """Refuse rows that have a station's id, and another place than that station."""
    geography = places.geography
    points = points_of(table, places.crs_of("stations", table))
    if points is None or geography.station_points is None:
        return
    apart_km = geography.kilometres(points.xy, geography.station_points[stations])
    cause = "is the id of a station that stands elsewhere. Give the new site another id"
    column = table.column("id" if table.expects("id") else "name")
    table.refuse(column, (apart_km > _SAME_PLACE_KM, cause))
