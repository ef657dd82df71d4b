"""The stations' numbers: units, lead times and capacity, after `[what_if]`."""

from collections.abc import Callable

import numpy as np

from sectorize.model.arrays import Array
from sectorize.model.errors import InputError, gather, listed, suggestion, warn
from sectorize.model.territory import MAX_UNITS
from sectorize.study.files import part
from sectorize.study.ground import PLACE_KEYS, Ground
from sectorize.study.weights import PAPER_CAPACITY, calibrated, calibration, describe, weighted_shares

Served = Callable[[], dict[str, Array] | None]
"""Each station's share of today's demand, population and area, if there are those and a current plan."""


class Fleet:
    def __init__(self, ground: Ground, served: Served) -> None:
        self._ground, self._served, self._what_if = ground, served, ground.settings.what_if

    @part
    def closed(self) -> Array:
        stations = self._ground.stations
        return np.isin(np.arange(len(stations)), stations.named_in("what_if.close", self._what_if.close))

    @part
    def units(self) -> Array:
        table = self._ground.station_table
        if not self._has("units"):
            warn(
                f"{table.name} has no units column: each station has "
                f"{'its ambulances' if self._has('ambulances') else 'one unit'}."
            )
        units = self.column("units")
        if len(odd := np.flatnonzero((units % 1 != 0) | (units > MAX_UNITS))):
            raise InputError(
                f"{table.name}: the units of station {self._ground.stations.name(odd)} must be a whole number up to "
                f"{MAX_UNITS:,}."
            )
        return units.astype(np.int64)

    @part
    def lead_minutes(self) -> Array:
        return self.column("lead_minutes")

    @part
    def capacity(self) -> Array:
        settings, table = self._ground.settings.capacity, self._ground.station_table
        could_calibrate = settings.weights is None and table.has(*PAPER_CAPACITY) and settings.model is None
        if settings.model == "calibrated" or (could_calibrate and self._served()):
            capacity, weights = self._calibrated(), settings.weights or PAPER_CAPACITY
        else:
            weights = {"units": 1.0} if settings.weights is None else settings.weights
            capacity = weighted_shares(self.column, weights, "capacity", table.name)
            if settings.weights is None:
                warn("Capacity is each station's share of the units, by default. Set capacity.weights to change it.")
        if idle := {key for keys in self._what_if.change.values() for key in keys} - {*weights, "lead_minutes"}:
            warn(
                f"what_if.change: capacity does not weigh {listed(sorted(idle))}, so the change does not move the "
                "districts."
            )
        if len(closed := np.flatnonzero(capacity == 0)):
            warn(
                f"Closed, with no capacity: {self._ground.stations.name(closed)}. "
                "Any regions of theirs are free to move."
            )
        return capacity

    def column(self, name: str) -> Array:
        before, changes, closed = gather(lambda: self._as_filed(name), lambda: self._changes, lambda: self.closed)
        values = np.concatenate([before, np.full(len(self._what_if.open), np.nan)])
        for station, keys in changes.items():
            follows = name == "units" and not self._has("units") and "ambulances" in keys
            values[station] = keys.get(name, keys["ambulances"] if follows else values[station])
        if name != "lead_minutes" and len(blank := np.flatnonzero(np.isnan(values))):
            raise InputError(f"what_if.open: {self._ground.stations.name(blank)} needs a value for '{name}'. Add it.")
        return np.where(closed, 0.0, values)

    def _has(self, name: str) -> bool:
        return self._ground.station_table.has(name) or name in self._ground.settings.stations.columns

    def _as_filed(self, name: str) -> Array:
        table = self._ground.station_table
        if name == "lead_minutes":
            return table.numbers(name, blank=np.nan, most=1e4) if self._has(name) else np.full(len(table), np.nan)
        if name == "units" and not self._has(name):
            return table.numbers("ambulances") if self._has("ambulances") else np.ones(len(table))
        return table.numbers(name)

    @part
    def _changes(self) -> dict[int, dict[str, float]]:
        changes: dict[int, dict[str, float]] = {}
        for key, entries, others in (
            ("what_if.open", self._what_if.open, (*PLACE_KEYS, "name")),
            ("what_if.change", self._what_if.change, ()),
        ):
            for position, (station, keys) in zip(
                self._ground.stations.named_in(key, entries), entries.items(), strict=True
            ):
                numbers = changes.setdefault(
                    position, {"units": 1.0} if others and (self._has("units") or "ambulances" not in keys) else {}
                )
                for name in [name for name in keys if name not in others]:
                    value = keys[name]
                    if not (self._has(name) or name in ("units", "lead_minutes")) or name in PLACE_KEYS:
                        hint = (
                            suggestion(name, set(self._ground.station_table.headers) - {name})
                            or " To move a station, close it and open another."
                        )
                        raise InputError(
                            f"{key}.{station}: '{name}' is not a column of the stations that can be set.{hint}"
                        )
                    if isinstance(value, str) or value < 0:
                        raise InputError(f"{key}.{station}: {name} = {value!r} must be a number, and not negative.")
                    numbers[name] = value
        return changes

    def _calibrated(self) -> Array:
        settings, stations = self._ground.settings.capacity, self._ground.stations
        weights, served = settings.weights or PAPER_CAPACITY, self._served()
        if set(weights) - set(PAPER_CAPACITY) or not any(weights.values()) or served is None:
            raise InputError(
                'capacity.model = "calibrated" weighs ambulances, vehicles and firefighters, and needs a current plan '
                'and the regions\' population and area_km2. Add what is missing, or set capacity.model = "shares".'
            )
        after = dict(
            zip(PAPER_CAPACITY, gather(*(lambda name=name: self.column(name) for name in PAPER_CAPACITY)), strict=True)
        )
        before = {name: np.pad(self._as_filed(name), (0, len(self._what_if.open))) for name in PAPER_CAPACITY}
        named = (
            settings.reference_station
            and stations.named_in("capacity.reference_station", [settings.reference_station])[0]
        )
        reference, factors = calibration(before, weights, served, None if named is None else int(named))
        warn(
            f"Capacity is the calibrated model of {describe(weights)}, with station {stations.ids[reference]} as its "
            "reference."
        )
        if not (capacity := calibrated(after, weights, factors)).any():
            raise InputError("Every station is closed or has no capacity. Leave one open.")
        return capacity
