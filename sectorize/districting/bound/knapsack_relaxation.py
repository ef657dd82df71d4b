"""A tighter bound where stations have few regions, which keeps each region whole.

Station prices let a region be shared between stations. This relaxation drops instead
the rule that each region has exactly one station.

Variance is the least, over a level t, of the mean of (occupancy - t)^2. At one level
the stations are independent but for that rule and the move budget, so any multipliers
on those give a Lagrangian bound. The least over all levels bounds
cost + weight x equilibrium^2. Under contiguity, stations pick connected sets.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.ascent import Ascent, Point, Scales
from sectorize.districting.bound.knapsacks import Multipliers, Pairs
from sectorize.districting.bound.lagrangian import DualSolution, LagrangianDual
from sectorize.districting.bound.pieces import Contiguity
from sectorize.districting.bound.step_schedule import CONNECTED, PLAIN
from sectorize.model.arrays import Floats, Mask
from sectorize.model.effort import Effort

_LIKELY_STATIONS = 5
"""The ascent starts with a region's cheapest few, for speed. The bound uses all."""

_LATER_ASCENTS = 3
_STALLED = 0.75
"""A later level gets up to so many ascents, until one leaves this share to gain."""

_DETOUR_STEP = 0.25
"""What contiguity adds to a payment's step, as a share of the region's typical cost.

Keeping a district whole costs travel, however little weight balance has.
"""

_MOVE_PRICE_STEP = 3
"""The move price's step over a payment's, before it is scaled to the budget."""

_MAX_LEVELS = 40
"""Levels are added up to so many, unless the pace's tolerance is met first."""

_TINY = 1e-12
"""This stands in for a move budget or a weight of zero, which would be divided by."""


class _Interval(NamedTuple):
    """The levels between two that were solved. Intervals sort by their bound."""

    bound: float
    left: float
    right: float


class KnapsackRelaxation:
    """The relaxation for one set of constraints. Threads may share it.

    Args:
        dual: The dual with station prices, whose solutions start this one's.
        effort: Once its time is over, the bound so far is taken.
        connected: Whether to count contiguity, which takes several times as long.
    """

    def __init__(self, dual: LagrangianDual, effort: Effort, connected: bool) -> None:
        territory = dual.constraints.territory
        self._dual = dual
        self._effort = effort
        self._capacity = territory.capacity
        self._costs = dual.constraints.costs
        self._sizes = territory.demand[:, None] / territory.capacity
        is_move = np.arange(territory.n_stations) != territory.current[:, None]
        self._spending = dual.choices.move_weights[:, None] * is_move
        offered = np.isfinite(self._costs) & (self._sizes > 0)
        self._pace = CONNECTED if connected else PLAIN
        self._contiguity = Contiguity.of(dual.constraints) if connected else None
        if self._contiguity:
            passages = self._contiguity.is_passage
            offered[passages] = True
            self._spending[passages] = 0.0
            self._costs = np.where(passages[:, None], 0.0, self._costs)
        self._all_pairs = Pairs.among(offered, self._costs, self._sizes, self._spending)

    def bound(self, solution: DualSolution) -> float:
        """Return a value that cost + weight x equilibrium^2 is never under.

        The weight is the solution's. The value is minus infinity if time ran out early,
        or if the solution's own line proves as much.
        """
        sizes = self._sizes_under(solution)
        scales = self._scales_for(solution.weight, sizes)
        ascent, end = self._first_ascent(solution, scales)
        if self._effort.over:
            return -np.inf
        first = end.multipliers
        first_value = ascent.value(end)
        by_prices = solution.value - solution.weight * solution.equilibrium**2
        if first_value <= by_prices:
            return -np.inf

        def value_at(level: float) -> float:
            # A higher level makes a region worth more to a station, which is paid less.
            offsets = 2 * scales.curvature * (level - first.level) * sizes
            multipliers = Multipliers(first.payments - offsets, first.move_price, level)
            return self._raised(ascent, Point(multipliers, end.taken), first_value)

        rise = max(0.0, first_value - self._costs.min(axis=1).sum())
        levels = np.unique([*self._level_range(rise, solution.weight), first.level])
        tolerance = self._pace.level_tolerance * rise
        return self._least(value_at, levels, solution.weight, tolerance)

    def least_cost(self, solution: DualSolution) -> float:
        """Return a value that no plan's cost is under, starting from a solution.

        The knapsacks need some weight on balance, so it gets next to none. The most
        that this could add to any plan is taken off again.
        """
        weight = _TINY * self._dual.typical_cost
        scales = self._scales_for(weight, self._sizes_under(solution))
        ascent, end = self._first_ascent(solution, scales)
        farthest = 1 / self._capacity.min() + abs(end.multipliers.level)
        return float(ascent.value(end) - weight * farthest**2)

    def _sizes_under(self, solution: DualSolution) -> Floats:
        return self._sizes[np.arange(len(solution.plan)), solution.plan]

    def _first_ascent(
        self, solution: DualSolution, scales: Scales
    ) -> tuple[Ascent, Point]:
        mean_occupancy = self._sizes_under(solution).sum() / len(self._capacity)
        is_likely, start = self._start_from(solution, mean_occupancy)
        ascent = Ascent(
            self._all_pairs, is_likely, scales, self._pace, self._contiguity
        )
        point = Point(start, np.zeros_like(is_likely))
        for steps in np.array_split(self._pace.first_steps, self._pace.rounds):
            if self._effort.over:
                break
            point = ascent.explore(point, steps)
        return ascent, point

    def _raised(self, ascent: Ascent, point: Point, enough: float) -> float:
        """Return a bound at the point's level, raised while it quickly nears enough."""
        value = ascent.value(point)
        for _ in range(_LATER_ASCENTS):
            shortfall = enough - value
            if shortfall <= 0 or self._effort.over:
                break
            point = ascent.settle(point, self._pace.later_steps)
            value = max(value, ascent.value(point))
            if enough - value > _STALLED * shortfall:
                break
        return value

    def _scales_for(self, weight: float, sizes: Floats) -> Scales:
        """Scale each step to the variance that the region adds by being indivisible."""
        dual = self._dual
        curvature = weight / len(self._capacity)
        payment_steps = curvature * sizes * (sizes + sizes.mean()) / 2
        if self._contiguity:
            payment_steps += _DETOUR_STEP * dual.typical_cost * dual.choices.demand
        budget_scale = max(dual.choices.move_weights.mean() * dual.budget, _TINY)
        move_price_step = _MOVE_PRICE_STEP * payment_steps.mean() / budget_scale
        return Scales(payment_steps, move_price_step, curvature, dual.budget)

    def _start_from(
        self, solution: DualSolution, level: float
    ) -> tuple[Mask, Multipliers]:
        """Return the likely pairs, and payments that only a region's cheapest takes."""
        demand = self._dual.choices.demand
        prices = self._dual.prices(solution.variables)
        priced = self._costs + np.outer(demand, prices.balance)
        priced += prices.move * self._spending
        ranked = np.sort(priced, axis=1)[:, :_LIKELY_STATIONS]
        cheapest, second = ranked[:, :2].T
        margin = np.minimum(second - cheapest, demand * self._dual.typical_cost)
        pairs = self._all_pairs
        is_likely = (priced <= ranked[:, -1:])[pairs.regions, pairs.stations]
        # A passage is as cheap for every station, so it must be picked to be likely.
        is_likely &= pairs.sizes > 0
        return is_likely, Multipliers(cheapest + margin / 2, prices.move, level)

    def _level_range(self, rise: float, weight: float) -> Floats:
        """Return the lowest and the highest level that need a bound.

        A plan whose mean occupancy is outside them is so unbalanced that its weighted
        variance alone is over `rise`.
        """
        capacity = self._capacity
        reach = len(capacity) * capacity.std() * np.sqrt(rise / weight)
        return np.clip([1 - reach, 1 + reach], 0, None) / capacity.sum()

    def _least(
        self,
        value_at: Callable[[float], float],
        levels: Floats,
        weight: float,
        tolerance: float,
    ) -> float:
        """Return a bound for all the range of `levels`, halving its weakest interval.

        The optimum less weight x level^2 is concave in the level, so between two levels
        it lies above a known parabola.
        """
        values = {level: value_at(level) for level in levels}

        def interval(left: float, right: float) -> _Interval:
            sag = weight * (right - left) ** 2
            rise = values[right] - values[left]
            if sag > 0:
                lowest_at = np.clip(0.5 - rise / (2 * sag), 0, 1)
            else:
                lowest_at = float(rise < 0)
            chord = values[left] + rise * lowest_at
            return _Interval(chord - sag * lowest_at * (1 - lowest_at), left, right)

        heap = sorted(map(interval, levels, np.append(levels[1:], levels[-1])))
        while len(values) < _MAX_LEVELS and not self._effort.over:
            weakest = heap[0]
            middle = (weakest.left + weakest.right) / 2
            if weakest.bound >= min(values.values()) - tolerance or middle in values:
                break
            values[middle] = value_at(middle)
            heapq.heapreplace(heap, interval(weakest.left, middle))
            heapq.heappush(heap, interval(middle, weakest.right))
        return float(heap[0].bound)
