"""Every part of a study read, each as far as it can be, and joined into a territory."""

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from sectorize.calls.fleet_changes import steady_part, without_closed_stations
from sectorize.calls.log import CallLog
from sectorize.calls.vehicles import with_vehicles
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import FREE, PLAN, Floats, Mask, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError, counted, gather, warn
from sectorize.model.given import shares
from sectorize.model.sites import Fleet, Sites
from sectorize.model.territory import Territory, among_open
from sectorize.response.replay.fit import FiledService, fit_model
from sectorize.response.replay.fit.crews import FiledFleet
from sectorize.response.replay.keys import CrewColumns
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.response.replay.model import ResponseModel
from sectorize.study.keys.schema import StudySettings
from sectorize.study.lazy import read_all, read_once
from sectorize.study.places.places import Places
from sectorize.study.places.plan_join import check_plan_on_map
from sectorize.study.places.siting_inputs import read_region_sites, read_siting_inputs
from sectorize.study.places.travel_minutes import (
    from_filed_stations,
    from_stations,
    is_straight,
    with_roads,
)
from sectorize.study.rules.links import edited_links, filed_links
from sectorize.study.rules.regions import read_forbidden, read_homes, read_locked
from sectorize.study.study import Sources
from sectorize.study.workload.crew_columns import crew_columns
from sectorize.study.workload.current import CurrentPlan
from sectorize.study.workload.demand import Demand
from sectorize.study.workload.derived import derived_settings
from sectorize.study.workload.history import History, observed
from sectorize.study.workload.resources import Resources
from sectorize.travel.checks import check_reach


class Assembly:
    """The readers of one study, and the territories that can be built from them.

    Nothing is read until it is asked for. Here a station's position is its position
    among all the sites, closed ones included.

    Args:
        settings: The study's keys, as given.
        inputs: Its files.
        fitted: The model of its log, if another reading has fitted that already.
    """

    def __init__(
        self,
        settings: StudySettings,
        inputs: Inputs,
        fitted: ResponseModel | None = None,
    ) -> None:
        self._fitted = fitted
        self._given = settings
        self._inputs = inputs
        self._places = Places(settings, inputs)
        self._history = History(self._places)
        self._current = CurrentPlan(self._places, self._history)
        self._demand = Demand(self._places, self._history)
        self._resources = Resources(self._places, self._demand, self._current)

    def districts(self) -> Constraints:
        """Return the territory of the open stations, under its rules.

        Raises:
            InputError: With the problems of every part that could be read.
        """
        return self._at_stations(self._read_fleet)

    def with_one_unit_each(self) -> Constraints:
        """Return a stand-in for `districts`, with no fleet but a unit at every site.

        Raises:
            InputError: With the problems of the parts that this needs.
        """
        if self._given.location.sites == "regions" and not self._model:
            return self._at_regions()
        return self._at_stations(self._one_unit_each)

    def _at_stations(self, read_fleet: Callable[[], Fleet]) -> Constraints:
        places = self._places
        rules = self._given.constraints
        inputs = self._inputs
        fleet, forbidden, links, locked, homes = gather(
            read_fleet,
            lambda: read_forbidden(rules, inputs, places.regions, places.stations),
            lambda: filed_links(rules, inputs, places.regions),
            lambda: read_locked(places),
            lambda: read_homes(places),
        )

        is_free = among_open(self._current.stations, fleet.is_open) == FREE
        has_plan = not is_free.all()
        if has_plan:
            self._warn_of_free_regions(is_free, locked)
            check_plan_on_map(self._current.stations, places)
        self._warn_of_travel()
        sites = Sites(
            ids=tuple(places.stations.ids),
            names=tuple(places.stations.names),
            travel_minutes=np.ascontiguousarray(self._given_minutes),
            lead_minutes=self._resources.lead_minutes,
            homes=self._homes(homes),
            current=self._current.stations.astype(PLAN),
            points=places.geography.station_points,
            left_out_ids=tuple(places.stations.left_out),
        )
        sites = with_mean_trips(sites, places.geography, self._model)
        _, columns, links = gather(
            lambda: self._check_reach(sites, fleet.is_open),
            self._demand.columns,
            lambda: edited_links(
                rules, links, places.regions, places.geography, has_plan
            ),
        )
        territory = self._territory(sites, fleet, columns, locked, links)
        return Constraints(
            territory, self._given.limits, _open_pairs(forbidden, territory)
        )

    def _at_regions(self) -> Constraints:
        """Today's plan and the forbidden pairs name stations, so they play no part."""
        places = self._places
        rules = self._given.constraints
        siting, columns, links, locked = gather(
            lambda: read_region_sites(places),
            self._demand.columns,
            lambda: filed_links(rules, self._inputs, places.regions),
            lambda: read_locked(places),
        )
        if siting.problems:
            raise InputError(*siting.problems)
        self._warn_of_travel()
        sites = siting.at_regions.with_travel(siting.between_regions)
        fleet = Fleet.of_units(sites.has_travel)
        self._check_reach(sites, fleet.is_open)
        links = edited_links(rules, links, places.regions, places.geography, False)
        territory = self._territory(sites, fleet, columns, locked, links)
        return Constraints(territory, self._given.limits)

    @read_once
    def settings(self) -> StudySettings:
        """The settings as given, with what the call log adds."""
        log = self._history.log
        if log is None:
            return self._given
        straight = is_straight(self._places)
        return derived_settings(self._given, log, self._model, straight)

    def observed(self) -> dict[str, Any]:
        """Return the call log's own response figures, if there are any."""
        log = self._history.log
        if log is None or not (log.has_responses and self._model):
            return {}
        filed = self._filed.territory
        sites = with_mean_trips(filed.sites, filed.geography, self._model)
        filed = filed.with_sites(sites, filed.fleet)
        nearest = filed.to_site_positions(filed.today)
        today = np.where(sites.current == FREE, nearest, sites.current)
        log = steady_part(self._mended_log, self._given.queueing.on_site_minutes)
        return observed(log, today, self.settings.queueing.target_minutes)

    def sources(self, has_fleet: bool = True) -> Sources:
        """Return what a study keeps of its files."""
        log = self._mended_log if self._model else self._history.log
        columns = self._inputs.columns.get("calls", {})
        if not (has_fleet or self._model):
            siting = read_region_sites(self._places)
            return Sources(log=log, log_columns=columns, siting_inputs=siting)
        return Sources(
            log=log,
            log_columns=columns,
            filed=self._filed if self._model else None,
            model=self._model,
            crew_columns=self._crew_columns(after_what_if=True),
            siting_inputs=read_siting_inputs(self._places),
        )

    def demand_keys(self) -> dict[str, Any]:
        """Return the keys of `[demand]` as they were taken, given or not."""
        return {"weights": self._demand.weights or None}

    def capacity_keys(self) -> dict[str, Any]:
        """Return the keys of `[capacity]` whose defaults depend on the data."""
        return {"model": self._resources.model, "weights": self._resources.weights}

    def site_columns(self) -> dict[str, Floats]:
        """Return the stations' columns that give units and capacity, as filed."""
        return self._resources.filed_columns()

    def closed_by_what_if(self) -> tuple[str, ...]:
        """Return the ids of the stations that `what_if.close` names."""
        return tuple(compress(self._places.stations.ids, self._resources.closed))

    @read_once
    def _model(self) -> ResponseModel | None:
        """The model of the log, if that has responses or a key asks for one."""
        log = self._history.log
        if log is None or not self._places.has_stations_of_log:
            return None
        if not (log.has_responses or self._given.queueing.takes_replay(False)):
            return None
        service = self._filed
        log = self._mended_log
        shared = self._inputs.shared
        return self._fitted or shared("model", lambda: fit_model(log, service))

    @read_once
    def _mended_log(self) -> CallLog:
        """The log with its vehicles as they really are, and its closed stations."""
        log = self._history.log
        assert log is not None
        filed = self._filed.territory
        on_site_minutes = self._given.queueing.on_site_minutes

        def mended() -> CallLog:
            today = np.append(filed.to_site_positions(filed.today), FREE)
            own = today[log.calls.region.clip(FREE)].astype(np.int64)
            settled = without_closed_stations(log, self._given.calls.closed_stations)
            return with_vehicles(settled, own, on_site_minutes)

        return self._inputs.shared("mended log", mended)

    @read_once
    def _filed(self) -> FiledService:
        """The stations of the file, which `[what_if]` has no part in."""
        places = self._places
        self._read_places()
        size = len(places.station_table)
        units, lead_minutes = self._resources.as_filed()
        current = self._current.stations
        sites = Sites(
            ids=tuple(places.filed_stations.ids),
            names=tuple(places.filed_stations.names),
            travel_minutes=from_filed_stations(places, self._given_minutes),
            lead_minutes=lead_minutes[:size],
            homes=np.full(size, FREE),
            current=np.where(current < size, current, FREE).astype(PLAN),
            points=places.filed_points.xy if places.filed_points else None,
        )
        in_service = units[:size] * sites.has_travel
        if not np.isfinite(sites.travel_minutes[:, in_service > 0]).any(axis=1).all():
            in_service = np.maximum(in_service, sites.has_travel)
        self._check_reach(sites, in_service > 0)
        unlocked = np.zeros(len(places.regions), dtype=bool)
        columns = self._demand.columns()
        territory = self._territory(
            sites, Fleet.of_units(in_service), columns, unlocked, None
        )
        counts = self._given.stations.units_count
        if not self._resources.counts_units:
            counts = "main"
        fleet = FiledFleet(units[:size], self._crew_columns(False), counts)
        has_speed = "speed_kmh" in self._given.travel.model_fields_set
        has_speed &= is_straight(places)
        return FiledService(territory, fleet, self._given.queueing, has_speed)

    def _crew_columns(self, after_what_if: bool) -> CrewColumns:
        log = self._history.log
        return crew_columns(self._places, log.type_names if log else (), after_what_if)

    def _read_places(self) -> None:
        gather(
            lambda: read_all(self._places, "regions", "stations", "geography"),
            lambda: read_all(self._history, "log"),
            lambda: read_all(self._demand, "shares"),
            lambda: read_all(self._current, "stations"),
            lambda: read_all(self, "_given_minutes"),
        )

    def _read_fleet(self) -> Fleet:
        gather(
            self._read_places,
            lambda: read_all(self, "settings"),
            lambda: read_all(self._resources, "units", "lead_minutes", "capacity"),
        )
        return Fleet(self._resources.units, self._resources.capacity)

    def _one_unit_each(self) -> Fleet:
        self._read_places()
        has_travel = ~np.isnan(self._given_minutes).all(axis=0)
        return Fleet.of_units(has_travel & ~self._resources.closed)

    def _territory(
        self,
        sites: Sites,
        fleet: Fleet,
        columns: dict[str, Floats],
        locked: Mask,
        links: Positions | None,
    ) -> Territory:
        regions = self._places.regions
        return Territory.from_sites(
            sites,
            fleet,
            region_ids=tuple(regions.ids),
            region_names=tuple(regions.names),
            demand=shares("demand", self._demand.shares, len(regions)),
            locked=locked,
            links=links,
            geography=with_roads(self._places),
            region_columns=columns,
        )

    def _check_reach(self, sites: Sites, is_open: Mask) -> None:
        check_reach(
            sites.travel_minutes[:, is_open],
            self._given.travel,
            self._places.regions.ids,
            list(compress(sites.ids, is_open)),
        )

    def _warn_of_free_regions(self, is_free: Mask, is_locked: Mask) -> None:
        outcomes = {
            "and so free to move": is_free & ~is_locked,
            "but locked, and so held at the nearest": is_free & is_locked,
        }
        for outcome, applies in outcomes.items():
            regions = np.flatnonzero(applies)
            if len(regions):
                warn(
                    f"{counted(len(regions), 'region')} with no open station today, "
                    f"{outcome}: {self._places.regions.name(regions)}."
                )

    @read_once
    def _given_minutes(self) -> Floats:
        """Regions x stations, at the speed that the study gives or the default one."""
        return from_stations(self._places)

    def _warn_of_travel(self) -> None:
        travel = self.settings.travel
        straight = is_straight(self._places)
        if self._model and self._history.log and not self._model.travel.is_nominal:
            speed = ""
            if straight and "speed_kmh" in travel.model_fields_set:
                speed = f": {travel.speed_kmh:.3g} km/h on average, in straight lines"
            warn(
                "Travel times are the mean trips of the model that is fitted to "
                f"{self._history.log.file}{speed}."
            )
        elif straight and "speed_kmh" not in travel.model_fields_set:
            warn(
                f"Travel is in straight lines at {travel.speed_kmh:g} km/h, by "
                "default. Set travel.speed_kmh, or give a travel file or roads."
            )

    def _homes(self, filed: Positions) -> Positions:
        """Return each station's home: as filed, unless it moves to another region."""
        places = self._places
        under = self._regions_under_stations()
        stays = filed != FREE
        if places.moves and places.filed_points:
            before = places.regions_at(places.filed_points.xy)
            stays[: len(before)] &= before == under[: len(before)]
        return np.where(stays, filed, under)

    def _regions_under_stations(self) -> Positions:
        """Return the region that holds each station, or else is its shortest trip."""
        points = self._places.geography.station_points
        if points is None:
            return self._known_minutes().argmin(axis=0)
        return self._places.regions_at(points)

    def _known_minutes(self) -> Floats:
        """Return the given minutes, in which an unknown time is never the least."""
        return np.where(np.isnan(self._given_minutes), np.inf, self._given_minutes)


def _open_pairs(pairs: Positions, territory: Territory) -> Positions:
    """Turn (region, site) pairs into (region, station), without the closed sites."""
    regions, sites = pairs.T
    stations = territory.from_site_positions(sites)
    return np.column_stack([regions, stations])[stations != FREE]
