"""Each station's units, lead time and capacity, after `[what_if]`."""

from contextlib import suppress
from functools import partial

import numpy as np

from sectorize.model.arrays import Counts, Floats, Mask
from sectorize.model.errors import InputError, gather, listed, warn
from sectorize.model.sites import MAX_UNITS
from sectorize.study.lazy import read_once
from sectorize.study.places.coordinates import PLACE_KEYS
from sectorize.study.places.places import Places
from sectorize.study.workload.calibration import Served, calibrate
from sectorize.study.workload.current import CurrentPlan
from sectorize.study.workload.demand import Demand
from sectorize.study.workload.weights import PAPER_CAPACITY, describe, weighted_shares
from sectorize.study.workload.what_if import StationColumns


class Resources:
    """What each of `Places.stations` has, open or not.

    Demand and today's plan are read only for the calibrated capacity. Reading an
    attribute raises `InputError` if what it needs cannot be used.
    """

    def __init__(self, places: Places, demand: Demand, current: CurrentPlan) -> None:
        self._places = places
        self._demand = demand
        self._current = current
        self._columns = StationColumns(places)
        self._settings = places.settings.capacity

    @property
    def closed(self) -> Mask:
        """For each station, whether `what_if.close` names it."""
        return self._columns.closed

    @read_once
    def units(self) -> Counts:
        """The number of vehicles at each station."""
        table = self._places.station_table
        if not self._columns.has("units"):
            if self._columns.has("ambulances"):
                instead = "its ambulances."
            else:
                instead = f"one unit.{table.unknown_numbers()}"
            warn(f"{table.name} has no units column: each station has {instead}")
        units = self._columns.after("units")
        faulty = np.flatnonzero((units % 1 != 0) | (units > MAX_UNITS))
        if len(faulty):
            raise InputError(
                f"{table.name}: the units of station "
                f"{self._places.stations.name(faulty)} must be a whole number up to "
                f"{MAX_UNITS:,}."
            )
        return units.astype(np.int64)

    def as_filed(self) -> tuple[Counts, Floats]:
        """Return each station's units and its own lead time before `[what_if]`."""
        columns = self._columns
        lead_minutes = np.full(len(self.units), np.nan)
        if columns.has("lead_minutes"):
            lead_minutes = columns.optional("lead_minutes", after_what_if=False)
        return columns.before("units").clip(0, MAX_UNITS).astype(np.int64), lead_minutes

    @property
    def counts_units(self) -> bool:
        """Whether the stations' file says how many units each has."""
        return self._columns.has("units") or self._columns.has("ambulances")

    @read_once
    def lead_minutes(self) -> Floats:
        """Each station's own lead time, or not a number where it has none."""
        return self._columns.lead_minutes()

    @read_once
    def model(self) -> str:
        """The model of capacity: as given, else "calibrated" if the data allow it."""
        if self._settings.model:
            return self._settings.model
        if self._settings.weights is not None:
            return "shares"
        has_columns = self._places.station_table.has(*PAPER_CAPACITY)
        return "calibrated" if has_columns and self._served else "shares"

    @read_once
    def weights(self) -> dict[str, float]:
        """The weight of each column in capacity: as given, or else the model's own."""
        if self._settings.weights is not None:
            return self._settings.weights
        return PAPER_CAPACITY if self.model == "calibrated" else {"units": 1.0}

    @read_once
    def capacity(self) -> Floats:
        """For each station, the share of demand that fills it. It is 0 if closed."""
        capacity = self._calibrated() if self.model == "calibrated" else self._shares()
        self._warn_of_unweighted_changes()
        closed = np.flatnonzero(capacity == 0)
        if len(closed):
            warn(
                f"Closed, with no capacity: {self._places.stations.name(closed)}. "
                "Any regions of theirs are free to move, unless locked."
            )
        return capacity

    def filed_columns(self) -> dict[str, Floats]:
        """Return the columns that give units and capacity, before `[what_if]`."""
        columns = self._columns
        has_ambulances_only = columns.has("ambulances") and not columns.has("units")
        names = ["ambulances" if has_ambulances_only else "units"]
        names += PAPER_CAPACITY if self.model == "calibrated" else ()
        names += [name for name in self.weights if name != "units"]
        table = self._places.station_table
        filed = {name: columns.before(name) for name in names}
        # The units of a shift or of a type, which may be blank.
        for name in table.headers:
            if name.startswith("units_") and name not in filed:
                with suppress(InputError):
                    filed[name] = columns.optional(name, after_what_if=False)
        return {name: values[: len(table)] for name, values in filed.items()}

    @read_once
    def _served(self) -> Served | None:
        return self._demand.served(self._current.stations)

    def _shares(self) -> Floats:
        file = self._places.station_table.name
        capacity = weighted_shares(self._columns.after, self.weights, "capacity", file)
        if self._settings.weights is None:
            warn(
                "Capacity is each station's share of the units, by default. "
                "Set capacity.weights to change it."
            )
        return capacity

    def _calibrated(self) -> Floats:
        weights = self.weights or PAPER_CAPACITY
        served = self._served
        has_papers_weights = set(weights) <= set(PAPER_CAPACITY)
        if served is None or not has_papers_weights or not any(weights.values()):
            raise InputError(
                'capacity.model = "calibrated" weighs ambulances, vehicles and '
                "firefighters, and needs a current plan and the regions' population "
                'and area_km2. Add what is missing, or set capacity.model = "shares".'
            )
        columns = gather(*(partial(self._columns.after, n) for n in PAPER_CAPACITY))
        after = dict(zip(PAPER_CAPACITY, columns, strict=True))
        before = {name: self._columns.before(name) for name in PAPER_CAPACITY}

        # What a resource can serve is measured today, and then applied to the change.
        calibration = calibrate(before, weights, served, self._named_reference())
        reference = self._places.stations.ids[calibration.reference]
        warn(
            f"Capacity is the calibrated model of {describe(weights)}, "
            f"with station {reference} as its reference."
        )
        capacity = calibration.capacity(after, weights)
        if not capacity.any():
            raise InputError(
                "Every station is closed or has no capacity. Leave one open."
            )
        return capacity

    def _named_reference(self) -> int | None:
        name = self._settings.reference_station
        if not name:
            return None
        [position] = self._places.stations.named_in(
            "capacity.reference_station", [name]
        )
        return int(position)

    def _warn_of_unweighted_changes(self) -> None:
        expected = {*self.weights, "lead_minutes", *PLACE_KEYS}
        if "units" in expected and not self._columns.has("units"):
            expected.add("ambulances")
        changes = self._places.settings.what_if.change.values()
        changed = {name for numbers in changes for name in numbers}
        # The units of a shift or of a type are for the replay alone.
        changed = {name for name in changed if not name.startswith("units_")}
        unweighted = [
            name
            for name in sorted(changed)
            if not any(self._columns.are_one(name, other) for other in expected)
        ]
        if unweighted:
            warn(
                f"what_if.change: capacity does not weigh {listed(unweighted)}, "
                "so the change does not move the districts."
            )
