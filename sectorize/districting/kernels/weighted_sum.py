"""The single objective that local search minimises.

It is cost + weight x variance of occupancy + penalty x overload. The variance is the
mean of the squares less the square of the mean. So it splits into a term for each
station and one term for the mean, and a move changes only three terms.

The busiest station's occupancy does not split so. Where that is the balance, the weight
is zero, and overload counts from a level that the search sets.
"""

import math
from typing import NamedTuple

from sectorize.districting.kernels.state import OCCUPANCY_SUM, PlanState, Rules
from sectorize.model.compiled import inlined

NEGLIGIBLE = 1e-13
"""A gain this small is rounding. Taking it could make a search go round in circles."""


class WeightedSum(NamedTuple):
    """The coefficients that turn the objectives and the occupancy limit into one.

    Attributes:
        weight: The cost of a unit of variance of occupancy.
        penalty: The cost of a unit of occupancy past the limit, at any station.
        level: An occupancy past which the penalty applies too, though no rule does.
        heat: A share of a typical region's cost, which is added to the temperature of
            annealing. With no weight, nothing else says how far uphill to go.
    """

    weight: float
    penalty: float
    level: float = math.inf
    heat: float = 0.0


@inlined
def overload(rules: Rules, goal: WeightedSum, occupancy: float) -> float:
    """Return how much of a station's occupancy the penalty applies to."""
    return max(0.0, occupancy - min(rules.limit, goal.level))


@inlined
def station_term(rules: Rules, goal: WeightedSum, occupancy: float) -> float:
    """Return a station's part of the weighted variance, and its penalty."""
    n_stations = len(rules.per_capacity)
    penalty = goal.penalty * overload(rules, goal, occupancy)
    return goal.weight / n_stations * occupancy**2 + penalty


@inlined
def mean_term(rules: Rules, goal: WeightedSum, occupancy_sum: float) -> float:
    """Return the mean occupancy's part of the weighted variance, which is negative."""
    n_stations = len(rules.per_capacity)
    return -goal.weight / n_stations**2 * occupancy_sum**2


@inlined
def marginal_cost(
    rules: Rules, state: PlanState, goal: WeightedSum, station: int
) -> float:
    """Return the derivative of the weighted variance by the demand at a station."""
    n_stations = len(state.occupancy)
    deviation = state.occupancy[station] - state.totals[OCCUPANCY_SUM] / n_stations
    return 2 * goal.weight / n_stations * deviation * rules.per_capacity[station]
