"""A fleet, its calls and its dispatch orders, as every queueing method sees them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sectorize.model.arrays import PLAN, Counts, Floats, Plan, Positions
from sectorize.model.compiled import kernel
from sectorize.model.errors import InputError
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings

Orders = NDArray[np.int16]
"""Regions x ranks: the stations to try, in turn. A short order is filled with `END`."""

Shares = Floats
"""Regions x ranks: the share of a region's calls that each rank answers.

Later ranks that answer none may be left off. What is not answered is lost.
"""

END = -1
"""In place of a station: the order has ended."""


class Flows(NamedTuple):
    """The work of each station.

    Attributes:
        calls_a_minute: The calls that it answers.
        busy_units: The mean number of its units that are busy.
    """

    calls_a_minute: Floats
    busy_units: Floats


@dataclass(frozen=True, eq=False)
class Service:
    """A territory's fleet, and the calls that it answers.

    A unit is busy for its response, which is lead time plus travel, and then for its
    time on site, which includes the way back.

    Attributes:
        territory: The regions, the stations and their units.
        settings: The `[queueing]` table.
        call_rates: The calls a minute in each region.
    """

    territory: Territory
    settings: QueueingSettings
    call_rates: Floats

    @classmethod
    def of(cls, territory: Territory, settings: QueueingSettings) -> Self:
        """Share the settings' calls among the regions, in proportion to demand.

        Raises:
            InputError: There is no call rate, or no station has a unit.
        """
        if settings.calls_per_hour is None:
            raise InputError("There is no call rate. Add calls_per_hour to [queueing].")
        if not territory.units.any():
            raise InputError(
                "No open station has a unit, so no call is answered. "
                "Fill in the units column."
            )
        call_rates = territory.demand * settings.expected_calls_per_hour / 60
        return cls(territory, settings, call_rates)

    @cached_property
    def lead_minutes(self) -> Floats:
        """For each station, the time from a call until its unit sets off."""
        own = self.territory.lead_minutes
        return np.where(np.isnan(own), self.settings.lead_minutes, own)

    @cached_property
    def response_minutes(self) -> Floats:
        """Regions x stations: lead time plus travel, or infinity if out of reach.

        It is as large as the territory, so the simulation does without it.
        """
        return self.territory.travel_minutes + self.lead_minutes

    @cached_property
    def slowest_minutes(self) -> float:
        """The longest response of any station to a region that it can reach."""
        travel = self.territory.travel_minutes
        farthest = travel.max(axis=0, where=np.isfinite(travel), initial=0)
        return float((farthest + self.lead_minutes).max())

    @property
    def units(self) -> Counts:
        """How many units each station has."""
        return self.territory.units

    @cached_property
    def nearest_first(self) -> Orders:
        """The orders that go by travel time alone, as far as `queueing.depth`."""
        nearest = self.territory.by_travel[:, 0]
        return own_station_first(self.territory, nearest, self.settings.depth)

    def orders(self, plan: Plan) -> Orders:
        """Return a plan's orders under `queueing.dispatch`, as far as its `depth`."""
        if self.settings.dispatch == "nearest":
            plan = self.territory.by_travel[:, 0]
        return own_station_first(self.territory, plan, self.settings.depth)

    def responses(self, orders: Orders) -> Floats:
        """Return regions x ranks: the response in minutes, or 0 past an order's end."""
        minutes = np.take_along_axis(self.response_minutes, orders, axis=1)
        return np.where(orders == END, 0.0, minutes)

    def flows(self, orders: Orders, shares: Shares) -> Flows:
        """Return each station's work, when the ranks of `orders` answer `shares`."""
        calls_a_minute, busy_units = _flows(
            orders,
            shares,
            self.call_rates,
            self.territory.travel_minutes,
            self.lead_minutes + self.settings.on_site_minutes,
        )
        return Flows(calls_a_minute, busy_units)


def own_station_first(
    territory: Territory, plan: Plan, depth: int | None = None
) -> Orders:
    """Return orders that try a plan's own station, and then the others by travel time.

    A station that cannot reach a region is left out of its order.

    Args:
        territory: The regions and the stations.
        plan: Each region's own station.
        depth: The most stations in an order, or None for all.
    """
    depth = min(depth or territory.n_stations, territory.n_stations)
    plan = np.ascontiguousarray(plan, PLAN)
    return _own_station_first(
        plan, territory.by_travel, territory.travel_minutes, depth
    )


@kernel
def _own_station_first(
    plan: Plan, by_travel: Positions, travel_minutes: Floats, depth: int
) -> Orders:
    orders = np.full((len(plan), depth), END, PLAN)
    for region in range(len(plan)):
        # Stations that cannot reach the region come last by travel.
        n_reaching = by_travel.shape[1]
        while n_reaching:
            if travel_minutes[region, by_travel[region, n_reaching - 1]] < np.inf:
                break
            n_reaching -= 1

        own_station = plan[region]
        rank = 0
        if travel_minutes[region, own_station] < np.inf:
            orders[region, rank] = own_station
            rank += 1
        for nearness in range(n_reaching):
            station = by_travel[region, nearness]
            if rank < depth and station != own_station:
                orders[region, rank] = station
                rank += 1
    return orders


@kernel
def _flows(
    orders: Orders,
    shares: Shares,
    call_rates: Floats,
    travel_minutes: Floats,
    other_minutes: Floats,
) -> tuple[Floats, Floats]:
    n_stations = len(other_minutes)
    calls_a_minute = np.zeros(n_stations)
    busy_units = np.zeros(n_stations)
    for region in range(len(orders)):
        for rank in range(shares.shape[1]):
            if shares[region, rank] > 0:
                station = orders[region, rank]
                rate = call_rates[region] * shares[region, rank]
                busy_minutes = travel_minutes[region, station] + other_minutes[station]
                calls_a_minute[station] += rate
                busy_units[station] += rate * busy_minutes
    return calls_a_minute, busy_units
