"""Each region's share of the work, from its table, the call log and its polygon."""

from contextlib import suppress

import numpy as np

from sectorize.io.geo.shapes import areas_km2
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import InputError, counted, warn
from sectorize.study.lazy import read_once
from sectorize.study.places.places import Places
from sectorize.study.workload.calibration import Served
from sectorize.study.workload.history import History
from sectorize.study.workload.weights import PAPER_DEMAND, describe, weighted_shares

# Most cities have a few parks and yards with no people, which weigh less than this.
_NOTABLE_SHARE = 0.02


class Demand:
    """The regions' numbers. Reading one raises `InputError` if it cannot be used."""

    def __init__(self, places: Places, history: History) -> None:
        self._places = places
        self._history = history

    @read_once
    def weights(self) -> dict[str, float]:
        """The weight of each column: as given, else calls, else the paper's columns.

        It is empty where there are none of these, and demand is then equal.
        """
        given = self._places.settings.demand.weights
        if given is not None:
            return given
        if self._has("calls"):
            return {"calls": 1.0}
        return {name: value for name, value in PAPER_DEMAND.items() if self._has(name)}

    @read_once
    def shares(self) -> Floats:
        """Each region's share of the work. The shares sum to 1."""
        table = self._places.region_table
        weights = self.weights
        if self._places.settings.demand.weights is None:
            self._warn_of_default(weights)
            if not weights:
                return np.full(len(table), 1 / len(table))
        shares = weighted_shares(self._column, weights, "demand", table.name)
        self._warn_of_empty_regions()
        return shares

    def columns(self) -> dict[str, Floats]:
        """Return the columns that a territory keeps as its `region_columns`."""
        settings = self._places.settings
        weighted = settings.demand.weights or ()
        columns = {}
        for name in ("calls", "population", "area_km2", *weighted):
            # These are optional here. A fault in one that is weighted is raised by
            # `shares`.
            with suppress(InputError):
                columns[name] = self._column(name)
        if value := settings.location.value:
            is_alias = value == "area" and not self._places.region_table.expects(value)
            columns[value] = self._column("area_km2" if is_alias else value)
        return columns

    def served(self, current: Positions) -> Served | None:
        """Return what each station serves under the plan `current`.

        There is no answer without population, area and a region that has a station.
        """
        is_assigned = current != FREE
        if not (all(map(self._has, PAPER_DEMAND)) and is_assigned.any()):
            return None
        file = self._places.region_table.name
        population = weighted_shares(self._column, {"population": 1.0}, "demand", file)
        area = weighted_shares(self._column, {"area_km2": 1.0}, "demand", file)

        def by_station(shares: Floats) -> Floats:
            n_stations = len(self._places.stations)
            totals = np.bincount(current[is_assigned], shares[is_assigned], n_stations)
            return totals.astype(float)

        return Served(by_station(self.shares), by_station(population), by_station(area))

    def _warn_of_default(self, weights: dict[str, float]) -> None:
        basis = f"by {describe(weights)}" if weights else "equal in every region"
        warn(f"Demand is {basis}, by default. Set demand.weights to change it.")
        if "calls" in weights or "population" in weights:
            return
        table = self._places.region_table
        if others := table.unknown_numbers():
            warn(
                f"{table.name} has no column of calls or population.{others} "
                "Name one in regions.columns."
            )

    def _warn_of_empty_regions(self) -> None:
        """Name the regions, such as stretches of water, that weigh by area alone."""
        places = self._places
        weight = self.weights.get("area_km2", 0) / sum(self.weights.values())
        is_chosen = places.settings.demand.weights is not None
        if not weight or (is_chosen and places.region_table.expects("area_km2")):
            return
        try:
            is_empty = self._column("population") == 0
        except InputError:
            return  # It is optional where it has no weight.
        areas = self._column("area_km2")
        shares = np.where(is_empty, weight * areas / areas.sum(), 0)
        if shares.sum() < _NOTABLE_SHARE:
            return
        regions = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        warn(
            f"{shares.sum():.1%} of demand goes, by area, to "
            f"{counted(len(regions), 'region')} with no people: "
            f"{places.regions.name(regions)}. If that is water, give the area of land "
            "as area_km2, or change demand.weights."
        )

    def _has(self, name: str) -> bool:
        in_table = self._places.region_table.expects(name)
        return in_table or self._derived(name) is not None

    def _column(self, name: str) -> Floats:
        table = self._places.region_table
        derived = self._derived(name)
        if derived is None:
            return table.numbers(name)
        if table.expects(name):
            warn(
                "The calls of each region are counted from the log, in place of the "
                f"column in {table.name}."
            )
        return derived

    def _derived(self, name: str) -> Floats | None:
        """Return figures from the log, or the land or polygons' area if not given."""
        places = self._places
        if name == "calls":
            return self._history.counts()
        if name == "busy_minutes" and not places.region_table.expects(name):
            return self._busy_minutes()
        if name != "area_km2" or places.region_table.expects(name):
            return None
        if places.land_km2 is not None:
            return places.land_km2
        if places.region_layer is None:
            return None
        assert places.geography.shapes is not None
        return areas_km2(places.geography, places.geography.shapes)

    def _busy_minutes(self) -> Floats:
        minutes = self._history.busy_minutes()
        if minutes is None:
            raise InputError(
                "demand.weights: busy_minutes needs a call log with places and closing "
                f"times, or a column of that name in {self._places.region_table.name}. "
                "Add one, or weigh calls."
            )
        return minutes
