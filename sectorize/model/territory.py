"""The regions, the open stations and what links them.

Ids are text at the edges of the program, and positions inside it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.arrays import (
    FREE,
    PLAN,
    Counts,
    Floats,
    Mask,
    Objects,
    Plan,
    Positions,
    ranked,
)
from sectorize.model.errors import InputError, listed
from sectorize.model.geography import Geography
from sectorize.model.given import (
    aligned,
    distinct_ids,
    labels,
    shares,
    station_columns,
    travel_matrix,
    whole_numbers,
)
from sectorize.model.sites import MAX_UNITS, Fleet, Sites

# These limits turn a study that would exhaust memory into a clear error. A matrix of
# MAX_PAIRS floats takes 400 MB, and a run holds several of that size.
MAX_REGIONS = 200_000
MAX_STATIONS = 2_000
MAX_PAIRS = 50_000_000


def check_size(regions: int, stations: int) -> None:
    """Raise `InputError` for too large a territory, before it is allocated."""
    pairs = regions * stations
    if regions > MAX_REGIONS or stations > MAX_STATIONS or pairs > MAX_PAIRS:
        raise InputError(
            f"{regions:,} regions and {stations:,} stations are too many: the limits "
            f"are {MAX_REGIONS:,} regions, {MAX_STATIONS:,} stations and "
            f"{MAX_PAIRS:,} pairs. Merge regions or split the study."
        )


def among_open(sites: Positions, is_open: Mask) -> Plan:
    """Turn positions of sites into positions among the open ones.

    A closed site becomes `FREE`, and `FREE` stays.
    """
    positions = np.where(is_open, is_open.cumsum() - 1, FREE)
    return _looked_up(positions, sites)


@dataclass(frozen=True, eq=False, kw_only=True)
class Territory:
    """An area divided into regions, with the open stations that serve them.

    It is what plans are drawn on: a plan gives each region the position of a station
    in `station_ids`. The stations are those of `sites` that `fleet` leaves open, in
    the same order. Take a territory from a study, or build one with `from_arrays`.

    Attributes:
        sites: Every place that could hold units, closed stations included. A
            territory that was read from a result folder knows only the open ones.
        fleet: The units and capacity at each of `sites`. A closed site has neither.
        region_ids: Each region's id.
        region_names: Each region's name.
        demand: Each region's share of the work. The shares sum to 1.
        locked: For each region, whether it must keep today's station.
        links: Pairs x 2 positions of adjacent regions, if they are known.
        geography: The places and shapes of the regions and the open stations.
        region_columns: Numbers for each region, by name: what there is of `calls`,
            `population` and `area_km2`, and the columns that `demand.weights` and
            `location.value` name.

    Raises:
        InputError: If a region's current station cannot reach it.
    """

    sites: Sites
    fleet: Fleet
    region_ids: tuple[str, ...]
    region_names: tuple[str, ...]
    demand: Floats
    locked: Mask
    links: Positions | None
    geography: Geography
    region_columns: Mapping[str, Floats]

    @classmethod
    def from_arrays(
        cls,
        travel_minutes: ArrayLike,
        *,
        demand: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        units: ArrayLike | None = None,
        current: ArrayLike | None = None,
        locked: ArrayLike | None = None,
        links: ArrayLike | None = None,
        region_ids: Sequence[str] | None = None,
        station_ids: Sequence[str] | None = None,
    ) -> "Territory":
        """Build a territory from a matrix of travel times.

        If the matrix is a labelled DataFrame, its labels are the default ids. A series
        that is labelled with the ids is matched to them, but one whose labels are whole
        numbers goes by position unless the matrix has them too. A station with no
        capacity is closed: it is one of `sites`, but the territory's own positions
        count open stations only.

        Args:
            travel_minutes: Regions x stations, infinite where there is no route.
            demand: Each region's work, in any unit. By default all are equal.
            capacity: Each station's resources, in any unit. By default, its units.
            units: Each station's number of vehicles. By default, one.
            current: For each region, the column of its station today, or -1 if it
                has none; or else that station's id, as text. By default there is no
                current plan.
            locked: For each region, whether it must keep today's station.
            links: Pairs of rows whose regions are adjacent.
            region_ids: By default, the row labels or the row numbers.
            station_ids: By default, the column labels or the column numbers.

        Raises:
            InputError: If an argument has the wrong shape or a value out of range.
        """
        travel = travel_matrix(travel_minutes)
        check_size(*travel.shape)
        n_regions, n_sites = travel.shape
        rows = labels(travel_minutes, 0)
        columns = labels(travel_minutes, 1)
        regions = distinct_ids("region_ids", _either(region_ids, rows), n_regions)
        ids = distinct_ids("station_ids", _either(station_ids, columns), n_sites)

        def by_region(name: str, values: ArrayLike | None, default: int) -> ArrayLike:
            values = _either(values, np.full(n_regions, default))
            return aligned(name, values, rows, regions)

        units = aligned("units", _either(units, np.ones(n_sites)), columns, ids)
        units = whole_numbers("units", units, (n_sites,), 0, MAX_UNITS)
        capacity = aligned("capacity", _either(capacity, units), columns, ids)
        fleet = Fleet(units, shares("capacity", capacity, n_sites))

        current = station_columns("current", by_region("current", current, FREE), ids)
        current = whole_numbers("current", current, (n_regions,), FREE, n_sites - 1)
        sites = Sites(
            ids=ids,
            names=ids,
            travel_minutes=travel,
            lead_minutes=np.full(n_sites, np.nan),
            homes=travel.argmin(axis=0),
            current=current.astype(PLAN),
        )

        demand = shares("demand", by_region("demand", demand, 1), n_regions)
        locked = by_region("locked", locked, 0)
        locked = whole_numbers("locked", locked, (n_regions,), 0, 1).astype(bool)
        if links is not None:
            n_links = np.size(links) // 2
            links = whole_numbers("links", links, (n_links, 2), 0, n_regions - 1)
        return cls.from_sites(
            sites,
            fleet,
            region_ids=regions,
            region_names=regions,
            demand=demand,
            locked=locked,
            links=links,
            geography=Geography(),
            region_columns={},
        )

    @classmethod
    def from_sites(
        cls,
        sites: Sites,
        fleet: Fleet,
        *,
        region_ids: tuple[str, ...],
        region_names: tuple[str, ...],
        demand: Floats,
        locked: Mask,
        links: Positions | None,
        geography: Geography,
        region_columns: Mapping[str, Floats],
    ) -> "Territory":
        """Build the territory whose stations are the sites that `fleet` leaves open.

        The keywords become the attributes of the same names, except that the station
        points of `geography` are taken from `sites`.

        Raises:
            InputError: If the fleet does not fit the sites.
        """
        return cls(
            sites=sites,
            fleet=fleet,
            region_ids=region_ids,
            region_names=region_names,
            demand=demand,
            locked=locked,
            links=links,
            geography=_with_stations(geography, sites, fleet),
            region_columns=region_columns,
        )

    def __post_init__(self) -> None:
        assigned = np.flatnonzero(self.current != FREE)
        minutes = self.sites.travel_minutes[assigned, self.sites.current[assigned]]
        cut_off = assigned[np.isinf(minutes)]
        if len(cut_off):
            raise InputError(
                "There is no travel time from the current station to region "
                f"{self.name_regions(cut_off)}. "
                "Give the minutes, or leave the region's current station blank."
            )

    @cached_property
    def site_positions(self) -> Positions:
        """For each station, its position in `sites`."""
        return np.flatnonzero(self.fleet.is_open)

    @cached_property
    def station_ids(self) -> tuple[str, ...]:
        """Each open station's id."""
        return tuple(compress(self.sites.ids, self.fleet.is_open))

    @cached_property
    def station_names(self) -> tuple[str, ...]:
        """Each open station's name."""
        return tuple(compress(self.sites.names, self.fleet.is_open))

    @cached_property
    def closed_ids(self) -> tuple[str, ...]:
        """The ids of the stations that are closed or were left out."""
        closed = compress(self.sites.ids, ~self.fleet.is_open)
        return (*closed, *self.sites.left_out_ids)

    @cached_property
    def travel_minutes(self) -> Floats:
        """Regions x stations, in minutes.

        An entry is infinite where the station cannot reach the region.
        """
        return self._open_columns(self.sites.travel_minutes)

    @cached_property
    def capacity(self) -> Floats:
        """For each station, the share of the work at which its occupancy is 1."""
        return self.fleet.capacity[self.site_positions]

    @cached_property
    def units(self) -> Counts:
        """The number of vehicles at each station."""
        return self.fleet.units[self.site_positions]

    @cached_property
    def lead_minutes(self) -> Floats:
        """Each station's own time from a call to setting off, or else not a number."""
        return self.sites.lead_minutes[self.site_positions]

    @cached_property
    def homes(self) -> Positions:
        """For each station, the position of the region that it stands in, or -1."""
        return self.sites.homes[self.site_positions]

    @cached_property
    def current(self) -> Plan:
        """For each region, the position of its station today.

        It is -1 where the region has none and is free to move.
        """
        return self.from_site_positions(self.sites.current)

    def with_fleet(self, fleet: Fleet) -> "Territory":
        """Return the same regions and sites under another fleet.

        A region whose current site is closed becomes free, and gets that site back
        under a fleet that opens it again.

        Raises:
            InputError: If the fleet does not fit `sites`, or leaves a region that no
                open station can reach.
        """
        return self.with_sites(self.sites, fleet)

    def with_sites(self, sites: Sites, fleet: Fleet) -> "Territory":
        """Return the same regions with other sites. It raises as `with_fleet` does."""
        geography = _with_stations(self.geography, sites, fleet)
        territory = replace(self, sites=sites, fleet=fleet, geography=geography)
        cut_off = np.flatnonzero(np.isinf(territory.travel_minutes).all(axis=1))
        if len(cut_off):
            raise InputError(
                f"No open station can reach the region {self.name_regions(cut_off)}. "
                "Open one that can."
            )
        return territory

    def to_site_positions(self, plans: Positions) -> Plan:
        """Turn positions of stations, in any shape, into positions in `sites`.

        In that form, the plans of different fleets can be compared. -1 stays -1.
        """
        return _looked_up(self.site_positions, plans)

    def from_site_positions(self, plans: Positions) -> Plan:
        """Turn positions in `sites`, in any shape, into positions of stations.

        A site that is closed here becomes -1, and -1 stays.
        """
        return among_open(plans, self.fleet.is_open)

    @property
    def n_regions(self) -> int:
        """The number of regions."""
        return len(self.region_ids)

    @property
    def n_stations(self) -> int:
        """The number of open stations."""
        return len(self.station_ids)

    @property
    def has_current_plan(self) -> bool:
        """Whether any region has an open station today."""
        return bool((self.current != FREE).any())

    @cached_property
    def today(self) -> Plan:
        """The current plan, with each free region at its nearest station."""
        nearest = self.travel_minutes.argmin(axis=1)
        return np.where(self.current != FREE, self.current, nearest).astype(PLAN)

    @cached_property
    def nominal_minutes(self) -> Floats:
        """Regions x stations: `travel_minutes` before any fit to a call log."""
        unfitted = self.sites.unfitted_minutes
        if unfitted is None:
            return self.travel_minutes
        return self._open_columns(unfitted)

    @cached_property
    def by_travel(self) -> Plan:
        """For each region, the stations from nearest to farthest, ties by position."""
        return ranked(self.travel_minutes)

    def minutes_under(self, plans: Plan) -> Floats:
        """Return each region's travel time from its station, in the plans' shape."""
        return self.travel_minutes[np.arange(self.n_regions), plans]

    def as_plans(self, plans: ArrayLike, source: str) -> Plan:
        """Check plans from a user's code, since compiled loops trust their positions.

        Args:
            plans: One plan, or several as rows.
            source: What gave them, for an error message.

        Returns:
            Plans x regions.

        Raises:
            InputError: If the shape is wrong, or an entry is no station's position.
        """
        rows = np.atleast_2d(plans)
        if rows.size and rows.shape[1:] != (self.n_regions,):
            raise InputError(
                f"{source} must have one station's position for each of the "
                f"{self.n_regions:,} regions, and not the shape {np.shape(plans)}."
            )
        shape = (rows.size // self.n_regions, self.n_regions)
        return whole_numbers(source, rows, shape, 0, self.n_stations - 1).astype(PLAN)

    def station_ids_at(self, positions: Positions) -> Objects:
        """Return the id of the station at each position, and a blank for -1."""
        return np.array([*self.station_ids, ""], dtype=object)[positions]

    def name_regions(self, positions: Positions) -> str:
        """List the ids of these regions for a message, cut short if there are many."""
        return listed(self.region_ids[region] for region in positions)

    def name_stations(self, positions: Positions) -> str:
        """List the ids of these stations for a message, cut short if there are many."""
        return listed(self.station_ids[station] for station in positions)

    def _open_columns(self, matrix: Floats) -> Floats:
        # A matrix is by far the largest array, so it is shared where it can be.
        is_open = self.fleet.is_open
        return np.ascontiguousarray(matrix if is_open.all() else matrix[:, is_open])


def _with_stations(geography: Geography, sites: Sites, fleet: Fleet) -> Geography:
    """Return the geography with the open sites' points, if the fleet fits the sites."""
    fleet.check_fits(sites)
    points = None if sites.points is None else sites.points[fleet.is_open]
    return replace(geography, station_points=points)


def _looked_up(table: Positions, positions: Positions) -> Plan:
    """Return `table[positions]`, where `FREE` gives `FREE`."""
    # FREE is -1, so it picks the entry that is appended here.
    return np.append(table, FREE)[positions].astype(PLAN)


def _either(given: Any, default: Any) -> Any:
    return default if given is None else given
