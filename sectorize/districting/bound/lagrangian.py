"""The Lagrangian dual of cost + weight x equilibrium^2, with a price on each station.

Take multipliers z on the m stations' occupancies that sum to zero. Send each region to
its cheapest station at those prices, and keep only the most gainful moves that the move
budget allows. With v the value of that, every feasible plan has

    cost + sqrt(m) |z| x equilibrium >= v.

Where balance is the busiest station's excess over an even occupancy, take prices p of 0
or more on the stations' loads. No load is over its capacity c times the highest
occupancy, so the same holds with c . p as the slope.

The multipliers are sought on a smoothed dual and then judged on the exact one, so a
poor search for them only loosens the bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from sectorize.districting.bound.cheapest import (
    Choices,
    cheapest_stations,
    soft_assignment,
)
from sectorize.model.arrays import Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort

_TOLERANCES = {"ftol": 1e-9, "gtol": 1e-4}
"""When L-BFGS-B stops. Any multipliers give a true bound, so these may be loose."""

_TINY = 1e-12
"""This stands in for a total of zero that is divided by."""


class Accuracy(NamedTuple):
    """How closely the dual is maximised.

    Attributes:
        smoothing: The soft minimum's length, as a share of the typical cost. Less is
            nearer to the exact dual, and takes more steps.
        steps: The most steps of L-BFGS-B.
    """

    smoothing: float
    steps: int


_SLIGHT_WEIGHT = 1e-3
"""As a share of the typical cost. The dual needs a weight above zero."""

_FOR_LEAST_COST = Accuracy(smoothing=0.005, steps=150)
"""That solve starts from zero, and is the only one, so it gets many steps."""


class Prices(NamedTuple):
    """The Lagrange multipliers, in units of cost.

    Attributes:
        balance: On a unit of demand at each station, for the sake of equilibrium.
            Weighted by capacity, they sum to zero.
        move: On a unit of the move budget.
        limit: On a unit of demand at each station, for the sake of `max_occupancy`.
    """

    balance: Floats
    move: float
    limit: Floats


class DualSolution(NamedTuple):
    """Multipliers for one weight, and the line that they prove.

    Attributes:
        weight: The weight on the variance of occupancy that they were sought for.
        slope: With `value`, the line: cost + slope x equilibrium >= value.
        value: The line's cost at an equilibrium of zero.
        plan: The relaxation's plan. It may break any rule but a ban.
        variables: The multipliers as the optimiser holds them. `LagrangianDual.prices`
            reads them.
    """

    weight: float
    slope: float
    value: float
    plan: Plan
    variables: Floats

    @property
    def equilibrium(self) -> float:
        """Where the line touches the relaxed front, for a weight above zero."""
        return self.slope / (2 * self.weight)


class LagrangianDual:
    """The dual for one set of constraints. It ignores contiguity and custom ones.

    Attributes:
        constraints: As given.
        choices: Each region's stations and their costs.
        budget: The move budget that is left after the moves that bans force.
        typical_cost: The mean cost of the regions' second cheapest stations, which is
            the scale of the prices.
    """

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.choices = Choices.of(constraints)
        optional = self.choices.move_weights
        forced = float((constraints.move_weights - optional).sum())
        self.budget = max(0.0, constraints.move_budget - forced)
        self.typical_cost = _typical_cost(self.choices)

        self._capacity = constraints.territory.capacity
        self._n_stations = len(self._capacity)
        self._by_busiest = constraints.objectives.by_busiest
        self._has_limit = bool(constraints.limits.max_occupancy)
        self._limit = constraints.occupancy_limit if self._has_limit else 0.0
        # In this unit, the move price bends the dual about as much as a station's does.
        self._move_unit = 1 / (max(optional.sum(), _TINY) * np.sqrt(self._n_stations))

        # The variables: each station's balance price, the move price, and each
        # station's limit price.
        self._balance = slice(0, self._n_stations)
        self._move = self._n_stations
        self._limits = slice(self._n_stations + 1, None)
        self._n_variables = 2 * self._n_stations + 1

    def at_zero(self) -> DualSolution:
        """Return the solution with no prices, whose flat line bounds the cost."""
        return self._exact(0.0, np.zeros(self._n_variables))

    def maximise(
        self, weight: float, start: DualSolution, accuracy: Accuracy, effort: Effort
    ) -> DualSolution:
        """Seek the multipliers for a weight, by L-BFGS-B on the smoothed dual.

        Args:
            weight: The weight on the variance of occupancy; above zero.
            start: The solution to start from, best one for a weight nearby.
            accuracy: How closely to maximise.
            effort: Once its time is over, the multipliers so far are taken.
        """
        n_used = self._n_variables if self._has_limit else self._move + 1
        smoothing = accuracy.smoothing * self.typical_cost
        lowest = np.zeros(n_used)
        if not self._by_busiest:
            lowest[self._balance] = -np.inf

        def padded(used: Floats) -> Floats:
            return np.concatenate([used, np.zeros(self._n_variables - n_used)])

        def loss(used: Floats) -> tuple[float, Floats]:
            value, gradient = self._smoothed(weight, padded(used), smoothing)
            # A load is about 1 / stations, so this gives the tolerances one meaning.
            return -value * self._n_stations, -gradient[:n_used] * self._n_stations

        def stop_when_over(intermediate_result: OptimizeResult) -> None:
            if effort.over:
                raise StopIteration

        found = minimize(
            loss,
            start.variables[:n_used],
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(lowest, np.full(n_used, np.inf)),
            callback=stop_when_over,
            options={"maxiter": accuracy.steps, **_TOLERANCES},
        )
        return self._exact(weight, padded(found.x))

    def prices(self, variables: Floats) -> Prices:
        """Return the multipliers that a solution's `variables` stand for."""
        capacity = self._capacity
        balance = variables[self._balance]
        return Prices(
            balance=balance - capacity @ balance / capacity.sum(),
            move=float(variables[self._move] * self._move_unit),
            limit=variables[self._limits],
        )

    def _smoothed(
        self, weight: float, variables: Floats, smoothing: float
    ) -> tuple[float, Floats]:
        """Return the smoothed dual's value, and its gradient by the variables."""
        capacity = self._capacity
        prices = self.prices(variables)
        station_prices = prices.balance + prices.limit
        soft = soft_assignment(self.choices, station_prices, prices.move, smoothing)

        of_budget = prices.move * self.budget
        of_limits = self._limit * (capacity @ prices.limit)
        if self._by_busiest:
            slope = self._slope(variables)
            of_balance = slope**2 / (4 * weight)
            highest = 1 / capacity.sum() + slope / (2 * weight)
            by_balance = soft.loads - highest * capacity
        else:
            z = capacity * prices.balance
            of_balance = float(self._n_stations * (z @ z) / (4 * weight))
            by_balance = soft.loads - capacity * z * self._n_stations / (2 * weight)
            by_balance -= capacity * (by_balance.sum() / capacity.sum())
        value = soft.value - (of_budget + of_limits + of_balance)

        gradient = np.empty(self._n_variables)
        gradient[self._balance] = by_balance
        gradient[self._move] = (soft.spent - self.budget) * self._move_unit
        gradient[self._limits] = soft.loads - self._limit * capacity
        return float(value), gradient

    def _exact(self, weight: float, variables: Floats) -> DualSolution:
        """Judge station prices exactly, with a fractional knapsack for the moves."""
        choices = self.choices
        prices = self.prices(variables)
        station_prices = prices.balance + prices.limit
        plan, least = cheapest_stations(choices, station_prices)
        plan = np.where(choices.demand > 0, plan, self.constraints.closest_plan)

        movers = np.flatnonzero((choices.move_weights > 0) & (plan != choices.current))
        staying = choices.stay_costs[movers] + station_prices[choices.current[movers]]
        gains = choices.demand[movers] * (staying - least[movers])
        order = np.argsort(-gains / choices.move_weights[movers], kind="stable")
        movers = movers[order]
        gains = gains[order]
        weights = choices.move_weights[movers]
        refused_shares = ((weights.cumsum() - self.budget) / weights).clip(0, 1)
        refused = movers[refused_shares > 0]
        plan[refused] = choices.current[refused]

        of_limits = self._limit * (self._capacity @ prices.limit)
        value = choices.demand @ least + refused_shares @ gains - of_limits
        slope = self._slope(variables)
        return DualSolution(weight, slope, float(value), plan, variables)

    def _slope(self, variables: Floats) -> float:
        """Return the most that the balance prices can cost, for a unit of balance."""
        if self._by_busiest:
            return float(self._capacity @ variables[self._balance])
        z = self._capacity * self.prices(variables).balance
        return float(np.sqrt(self._n_stations) * np.linalg.norm(z))


def relaxed_least_cost_plan(constraints: Constraints, effort: Effort) -> Plan:
    """Return the relaxation's plan where cost is nearly all that counts.

    It is a start for a search. The prices push it towards `max_occupancy`, but it may
    break any rule except a ban.
    """
    dual = LagrangianDual(constraints)
    weight = _SLIGHT_WEIGHT * dual.typical_cost
    return dual.maximise(weight, dual.at_zero(), _FOR_LEAST_COST, effort).plan


def _typical_cost(choices: Choices) -> float:
    cheapest, second = choices.costs[:2]
    return float(choices.demand @ np.where(np.isinf(second), cheapest, second)) or 1.0
