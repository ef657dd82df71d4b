"""Each region's cheapest station, once stations have prices: exactly, and smoothed."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import FREE, PLAN, Floats, Mask, Plan, Positions
from sectorize.model.compiled import kernel
from sectorize.model.constraints import Constraints

_CUTOFF = 12.0
"""A station dearer than the cheapest by this many smoothing lengths gets no share.

Its share would be under e^-12, and leaving it out lets the scan stop early.
"""

_STAYING = 0
"""The place of a region's current station among its offers."""


class Choices(NamedTuple):
    """The stations that each region may have. Costs are for a unit of demand.

    Attributes:
        stations: Ranks x regions: each region's allowed stations, from the cheapest.
            Few ranks are read, and this way round those lie together in memory.
        costs: Ranks x regions: their costs. Past the last, they are infinite.
        current: Each region's current station, or `FREE`.
        stay_costs: The cost there; infinite if the region is free or must move.
        demand: Each region's share of the work.
        move_weights: What each region takes from the move budget if it chooses to
            move; 0 if it cannot stay.
    """

    stations: Positions
    costs: Floats
    current: Plan
    stay_costs: Floats
    demand: Floats
    move_weights: Floats

    @classmethod
    def of(cls, constraints: Constraints) -> "Choices":
        """Return the choices that `constraints` allow, at their objectives' costs."""
        territory = constraints.territory
        current = territory.current
        objectives = constraints.objectives
        # A second rank is always there to be read, though it may be banned.
        n_ranks = max(2, constraints.allowed.sum(axis=1).max())
        stations, costs = _allowed_by_cost(
            objectives.by_cost, objectives.unit_costs, constraints.allowed, int(n_ranks)
        )
        today = np.arange(len(current)), current
        may_stay = constraints.allowed[today] & (current != FREE)
        stay_costs = np.where(may_stay, objectives.unit_costs[today], np.inf)
        return cls(
            stations=stations,
            costs=costs,
            current=current,
            stay_costs=stay_costs,
            demand=territory.demand,
            move_weights=np.where(np.isinf(stay_costs), 0.0, constraints.move_weights),
        )


class SoftAssignment(NamedTuple):
    """The totals when each region is shared among stations by a soft minimum.

    Attributes:
        value: The soft minima of cost plus price, weighted by demand and summed.
        loads: The demand at each station.
        spent: What is taken from the move budget.
    """

    value: float
    loads: Floats
    spent: float


@kernel
def _allowed_by_cost(
    by_cost: Positions, unit_costs: Floats, allowed: Mask, n_ranks: int
) -> tuple[Plan, Floats]:
    n_regions = len(by_cost)
    stations = np.zeros((n_ranks, n_regions), PLAN)
    costs = np.full((n_ranks, n_regions), np.inf)
    for region in range(n_regions):
        rank = 0
        for station in by_cost[region]:
            if allowed[region, station]:
                stations[rank, region] = station
                costs[rank, region] = unit_costs[region, station]
                rank += 1
    return stations, costs


@kernel
def cheapest_stations(choices: Choices, prices: Floats) -> tuple[Plan, Floats]:
    """Return each region's station of least cost plus price, and that least sum.

    `prices` has one for each station. A region stays unless another is cheaper.
    """
    plan = choices.current.copy()
    least = choices.stay_costs.copy()
    lowest_price = min(prices)
    for region in range(len(plan)):
        least[region] += prices[plan[region]]
        for rank in range(len(choices.costs)):
            cost = choices.costs[rank, region]
            if cost + lowest_price >= least[region]:
                break
            station = choices.stations[rank, region]
            if cost + prices[station] < least[region]:
                plan[region] = station
                least[region] = cost + prices[station]
    return plan, least


@kernel
def soft_assignment(
    choices: Choices, prices: Floats, move_price: float, smoothing: float
) -> SoftAssignment:
    """Share each region among its cheap stations, by a log-sum-exp soft minimum.

    Args:
        choices: The regions' stations and costs.
        prices: Each station's price for a unit of demand.
        move_price: The price of a unit of the move budget.
        smoothing: The extra cost that divides a station's share by e.
    """
    n_stations = len(prices)
    loads = np.zeros(n_stations)
    value = 0.0
    spent = 0.0
    stations = np.empty(n_stations + 1, np.int64)
    offers = np.empty(n_stations + 1)
    shares = np.empty(n_stations + 1)
    lowest_price = min(prices)
    margin = _CUTOFF * smoothing
    for region in range(len(choices.demand)):
        demand = choices.demand[region]
        if demand == 0:
            continue

        # List the offers that could be within the margin of the best.
        current = choices.current[region]
        move_fee = move_price * choices.move_weights[region] / demand
        best = choices.stay_costs[region] + prices[current]
        stations[_STAYING] = current
        offers[_STAYING] = best
        count = 1
        for rank in range(len(choices.costs)):
            cost = choices.costs[rank, region] + move_fee
            if cost + lowest_price >= best + margin:
                break
            station = choices.stations[rank, region]
            offer = cost + prices[station]
            if station != current and offer < best + margin:
                stations[count] = station
                offers[count] = offer
                best = min(best, offer)
                count += 1

        # Share the region among them.
        total = 0.0
        for place in range(count):
            excess = offers[place] - best
            if excess == 0:
                shares[place] = 1.0
            elif excess < margin:
                shares[place] = np.exp(-excess / smoothing)
            else:
                shares[place] = 0.0
            total += shares[place]
        for place in range(count):
            loads[stations[place]] += demand * shares[place] / total
        spent += choices.move_weights[region] * (1 - shares[_STAYING] / total)
        discount = smoothing * np.log(total) if total > 1 else 0.0
        value += demand * (best - discount)
    return SoftAssignment(value, loads, spent)
