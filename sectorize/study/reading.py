"""Every part of a study read, each as far as it can be, and then joined into a territory."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sectorize.model.arrays import FREE, PLAN, Array
from sectorize.model.errors import InputError, counted, gather, warn
from sectorize.model.territory import Territory, check_size
from sectorize.study import journeys
from sectorize.study.calls.history import History
from sectorize.study.files import Files, part
from sectorize.study.fleet import Fleet
from sectorize.study.geo.shapes import areas_km2
from sectorize.study.ground import Ground
from sectorize.study.plans import by_overlap, listed_plan
from sectorize.study.rules import edited_links, filed_links, read_forbidden
from sectorize.study.schema import StudySettings
from sectorize.study.tables import headers
from sectorize.study.tables.ids import Roster
from sectorize.study.travel import check_reach
from sectorize.study.weights import default_demand, describe, weighted_shares


class Reading:
    """Positions of stations count the closed ones too, until `territory` leaves those out."""

    def __init__(self, settings: StudySettings, files: Files) -> None:
        self.ground = Ground(settings, files)
        self._fleet = Fleet(self.ground, self._served)
        self._given, self._files = settings, files

    def districts(self) -> tuple[Territory, Array]:
        """(The territory, its forbidden pairs.)"""
        ground, fleet, rules = self.ground, self._fleet, self._given.constraints
        *_, forbidden, links, locked, _ = gather(
            *(lambda name=name: getattr(ground, name) for name in ("regions", "stations", "geography", "log")),
            *(lambda name=name: getattr(self, name) for name in ("_demand", "_current", "_given_minutes", "settings")),
            *(lambda name=name: getattr(fleet, name) for name in ("units", "lead_minutes", "capacity")),
            lambda: read_forbidden(rules, self._files, ground.regions, ground.stations),
            lambda: filed_links(rules, self._files, ground.regions),
            self._locked,
            self._named_homes,
        )
        is_open = fleet.capacity > 0
        position = np.append(np.where(is_open, is_open.cumsum() - 1, FREE), FREE)
        current = position[self._current].astype(PLAN)
        if 0 < (free := int((current == FREE).sum())) < len(current):
            warn(
                f"{counted(free, 'region')} with no open station today, and so free to move: "
                f"{ground.regions.name(np.flatnonzero(current == FREE))}."
            )
        territory, links = gather(
            lambda: self._territory(ground.stations, self._minutes(), ground.geography.station_points, is_open),
            lambda: edited_links(rules, links, ground.regions, ground.geography, free < len(current)),
        )
        homes = np.where(self._named_homes() != FREE, self._named_homes(), self._standing_in())[is_open]
        territory = replace(
            territory,
            capacity=fleet.capacity[is_open],
            units=fleet.units[is_open],
            lead_minutes=fleet.lead_minutes[is_open],
            current=current,
            locked=locked,
            homes=homes,
            links=links,
        )
        return territory, np.column_stack([forbidden[:, 0], position[forbidden[:, 1]]])[is_open[forbidden[:, 1]]]

    def sites(self) -> Territory:
        """A territory whose stations are every place that could hold a vehicle."""
        ground, at_regions = self.ground, self._given.location.sites == "regions"
        if at_regions:
            check_size(len(ground.regions), len(ground.regions))
        roster, geography, _, minutes = gather(
            lambda: ground.regions if at_regions else ground.stations,
            lambda: ground.geography,
            lambda: self._demand,
            lambda: self._scaled(journeys.from_regions(ground)) if at_regions else self._minutes(),
        )
        points = geography.region_points if at_regions else geography.station_points
        usable = ~np.isnan(minutes).all(axis=0) & (at_regions or ~self._fleet.closed)
        return self._territory(roster, minutes, points, usable)

    @part
    def settings(self) -> StudySettings:
        """As given, with what the call log adds."""
        if self._history is None:
            return self._given
        return self._history.derive(self._given, self._given_minutes, self._today, journeys.is_straight(self.ground))

    def observed(self) -> dict[str, Any]:
        return self._history.observed(self._today, self.settings.queueing.target_minutes) if self._history else {}

    def _territory(self, stations: Roster, minutes: Array, points: Array | None, kept: Array) -> Territory:
        regions, geography = self.ground.regions, self.ground.geography
        ids, names = (tuple(np.array(texts, dtype=object)[kept]) for texts in (stations.ids, stations.names))
        check_reach(
            minutes[:, kept], getattr(self._given.travel.file, "name", "The travel table"), list(regions.ids), list(ids)
        )
        return replace(
            Territory.from_arrays(minutes[:, kept], demand=self._demand, region_ids=regions.ids, station_ids=ids),
            region_names=tuple(regions.names),
            station_names=names,
            closed_ids=(*np.array(stations.ids, dtype=object)[~kept], *stations.left_out),
            geography=replace(geography, station_points=None if points is None else points[kept]),
            region_columns=self._region_columns(),
        )

    @part
    def _given_minutes(self) -> Array:
        return journeys.from_stations(self.ground)

    def _minutes(self) -> Array:
        return self._scaled(self._given_minutes)

    def _scaled(self, minutes: Array) -> Array:
        """At the fitted speed, if there is one."""
        travel = self.settings.travel
        if journeys.is_straight(self.ground) and "speed_kmh" not in travel.model_fields_set:
            warn(
                f"Travel is in straight lines at {travel.speed_kmh:g} km/h, by default. "
                "Set travel.speed_kmh, or give a travel file or roads."
            )
        return (
            minutes
            if travel.speed_kmh == self._given.travel.speed_kmh
            else minutes * self._given.travel.speed_kmh / travel.speed_kmh
        )

    @part
    def _history(self) -> History | None:
        return History(self.ground.log, self.ground) if self.ground.log else None

    @part
    def _current(self) -> Array:
        ground, source = self.ground, self._given.current
        if source.ignore:
            return np.full(len(ground.region_table), FREE)
        if self._files.has("current", source):
            table = self._files.table("current", source, headers.PLAN)
            if table.geometry is not None and not (
                table.has("region", "station") and table.column("region") != table.column("station")
            ):
                return by_overlap(table, ground.crs_of("current", table), ground.stations, ground.geography)
            return listed_plan(table, ground.regions, ground.stations)
        if self._filed("current"):
            return ground.stations.locate(ground.region_table, "current", blank=True).clip(FREE)
        usual = self._history.usual_stations() if self._history else None
        return np.full(len(ground.region_table), FREE) if usual is None else usual

    @part
    def _today(self) -> Array:
        return np.where(
            self._current != FREE,
            self._current,
            np.nan_to_num(self._given_minutes, nan=np.inf, posinf=np.inf).argmin(axis=1),
        )

    def _filed(self, name: str) -> bool:
        return self.ground.region_table.has(name) or name in self._given.regions.columns

    def _has(self, name: str) -> bool:
        return self._filed(name) or self._derived(name) is not None

    def _derived(self, name: str) -> Array | None:
        if name == "calls" and self._history and self._history.is_placed:
            return self._history.counts()
        if name == "area_km2" and not self._filed(name) and self.ground.region_layer:
            geography = self.ground.geography
            assert geography.shapes is not None
            return areas_km2(geography, geography.shapes)
        return None

    def _column(self, name: str) -> Array:
        derived = self._derived(name)
        if derived is not None and self._filed(name):
            warn(
                "The calls of each region are counted from the log, in place of the column in "
                f"{self.ground.region_table.name}."
            )
        return self.ground.region_table.numbers(name) if derived is None else derived

    def _region_columns(self) -> dict[str, Array]:
        columns = {}
        for name in ("calls", "population", "area_km2", *(self._given.demand.weights or ())):
            with suppress(InputError):  # One that demand needs has been read already.
                columns[name] = self._column(name)
        if value := self._given.location.value:
            columns[value] = self._column("area_km2" if value == "area" and not self._filed(value) else value)
        return columns

    @part
    def _demand(self) -> Array:
        table, weights = self.ground.region_table, self._given.demand.weights
        if weights is None:
            weights = default_demand(self._has)
            warn(
                f"Demand is {f'by {describe(weights)}' if weights else 'equal in every region'}, by default. "
                "Set demand.weights to change it."
            )
            if not weights:
                return np.full(len(table), 1 / len(table))
        return weighted_shares(self._column, weights, "demand", table.name)

    def _served(self) -> dict[str, Array] | None:
        if not (self._has("population") and self._has("area_km2") and (self._current != FREE).any()):
            return None
        file = self.ground.region_table.name
        loads = {
            name: weighted_shares(self._column, {name: 1.0}, "demand", file) for name in ("population", "area_km2")
        }
        assigned, count = self._current != FREE, len(self.ground.stations)
        return {
            name: np.bincount(self._current[assigned], load[assigned], count)
            for name, load in {**loads, "demand": self._demand}.items()
        }

    def _locked(self) -> Array:
        table = self.ground.region_table
        locked = table.flags("locked").copy() if self._filed("locked") else np.zeros(len(table), dtype=bool)
        locked[self.ground.regions.named_in("constraints.locked", self._given.constraints.locked)] = True
        return locked

    def _named_homes(self) -> Array:
        table, homes = self.ground.station_table, np.full(len(self.ground.stations), FREE)
        if table.has("home"):
            homes[: len(table)] = self.ground.regions.locate(table, "home", blank=True).clip(FREE)
        return homes

    def _standing_in(self) -> Array:
        points = self.ground.geography.station_points
        return (
            np.nan_to_num(self._given_minutes, nan=np.inf).argmin(axis=0)
            if points is None
            else self.ground.regions_at(points)
        )
