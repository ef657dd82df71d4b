"""The stations' columns, as they are filed and as `[what_if]` changes them."""

from collections.abc import Mapping

import numpy as np

from sectorize.io.tables.headers import plain
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, gather, suggestion
from sectorize.study.lazy import read_once
from sectorize.study.places.coordinates import PLACE_KEYS
from sectorize.study.places.places import Places

# Nearly a week, so a larger number is a code for "unknown" or another kind of column.
_MOST_LEAD_MINUTES = 1e4

# Every station has these, by default if not from its file.
_ALWAYS_SETTABLE = ("units", "lead_minutes")
_READ_BY_NAME = (*_ALWAYS_SETTABLE, "ambulances")


class StationColumns:
    """The numbers of every station: those of the file, then those `[what_if]` opens.

    Where the file has no `units` column, its `ambulances` are the units, or else each
    station has one. Reading raises `InputError` for a number that cannot be used.
    """

    def __init__(self, places: Places) -> None:
        self._places = places
        self._what_if = places.settings.what_if

    def has(self, name: str) -> bool:
        """Return whether the stations' file has, or is said to have, this column."""
        return self._places.station_table.expects(name)

    def are_one(self, name: str, other: str) -> bool:
        """Return whether two names mean one column, as ours and its header may."""
        table = self._places.station_table
        if name == other:
            return True
        return table.has(name) and table.candidates(name) == table.candidates(other)

    @read_once
    def closed(self) -> Mask:
        """For each station, whether `what_if.close` names it."""
        stations = self._places.stations
        is_closed = np.zeros(len(stations), dtype=bool)
        is_closed[stations.named_in("what_if.close", self._what_if.close)] = True
        return is_closed

    def before(self, name: str) -> Floats:
        """Return a resource as it is today: none at a station yet to be opened."""
        return np.pad(self._as_filed(name), (0, len(self._what_if.open)))

    def after(self, name: str) -> Floats:
        """Return a resource under `[what_if]`: none at a station that it closes."""
        values, is_closed = gather(lambda: self._changed(name), lambda: self.closed)
        blank = np.flatnonzero(np.isnan(values))
        if len(blank):
            raise InputError(
                f"what_if.open: {self._places.stations.name(blank)} needs a value for "
                f"'{name}'. Add it."
            )
        return np.where(is_closed, 0.0, values)

    def optional(self, name: str, after_what_if: bool) -> Floats:
        """Return a column that may have blanks, which are not a number."""
        filed = self._places.station_table.numbers(name, blank=np.nan)
        values = np.pad(filed, (0, len(self._what_if.open)), constant_values=np.nan)
        for station, numbers in self._changes.items() if after_what_if else ():
            for key, value in numbers.items():
                if plain(key) == plain(name):
                    values[station] = value
        return values

    def lead_minutes(self) -> Floats:
        """Return each station's own lead time under `[what_if]`, or not a number.

        A closed station keeps its own, for a fleet that opens it again.
        """
        return self._changed("lead_minutes")

    def _changed(self, name: str) -> Floats:
        """Return a column, which is not a number where an opened station lacks it."""
        filed, changes = gather(lambda: self._as_filed(name), lambda: self._changes)
        values = np.concatenate([filed, np.full(len(self._what_if.open), np.nan)])
        follows_ambulances = name == "units" and not self.has("units")
        for station, numbers in changes.items():
            if name in numbers:
                values[station] = numbers[name]
            elif follows_ambulances and "ambulances" in numbers:
                values[station] = numbers["ambulances"]
        return values

    def _as_filed(self, name: str) -> Floats:
        table = self._places.station_table
        if name == "lead_minutes":
            if not self.has(name):
                return np.full(len(table), np.nan)
            return table.numbers(name, blank=np.nan, most=_MOST_LEAD_MINUTES)
        if name == "units" and not self.has(name):
            if not self.has("ambulances"):
                return np.ones(len(table))
            return table.numbers("ambulances")
        return table.numbers(name)

    @read_once
    def _changes(self) -> dict[int, dict[str, float]]:
        """The numbers that `[what_if]` gives, by the station's position."""
        stations = self._places.stations
        changes: dict[int, dict[str, float]] = {}

        opened = self._what_if.open
        positions = stations.named_in("what_if.open", opened)
        for position, (station, keys) in zip(positions, opened.items(), strict=True):
            changes[position] = self._of_new_station(station, keys)

        changed = self._what_if.change
        positions = stations.named_in("what_if.change", changed)
        for position, (station, keys) in zip(positions, changed.items(), strict=True):
            given = {name: keys[name] for name in keys if name not in PLACE_KEYS}
            numbers = self._checked(f"what_if.change.{station}", given)
            changes.setdefault(position, {}).update(numbers)
        return changes

    def _of_new_station(
        self, station: str, keys: Mapping[str, str | float]
    ) -> dict[str, float]:
        not_numbers = (*PLACE_KEYS, "name")
        given = {name: value for name, value in keys.items() if name not in not_numbers}
        numbers = self._checked(f"what_if.open.{station}", given)
        if self.has("units") or "ambulances" not in numbers:
            numbers.setdefault("units", 1.0)
        return numbers

    def _checked(self, key: str, values: Mapping[str, str | float]) -> dict[str, float]:
        for name, value in values.items():
            if not (self.has(name) or name in _ALWAYS_SETTABLE):
                hint = suggestion(
                    name, set(self._places.station_table.headers) - {name}
                )
                raise InputError(
                    f"{key}: '{name}' is not a column of the stations that can be "
                    f"set.{hint}"
                )
            if isinstance(value, str) or value < 0:
                raise InputError(
                    f"{key}: {name} = {value!r} must be a number, and not negative."
                )
        numbers = {name: float(value) for name, value in values.items()}
        for ours in _READ_BY_NAME:
            for name in values:
                if self.are_one(name, ours):
                    numbers.setdefault(ours, numbers[name])
        return numbers
