"""The front of the relaxed problem, traced by solving its dual at many weights."""

from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.knapsack_relaxation import KnapsackRelaxation
from sectorize.districting.bound.lagrangian import (
    Accuracy,
    DualSolution,
    LagrangianDual,
)
from sectorize.districting.bound.lines import Bound
from sectorize.districting.bound.widest import widest_imbalance
from sectorize.model.arrays import Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.front import IMPRACTICAL_WORTH, PRACTICAL_TRAVEL
from sectorize.model.objectives import EQUILIBRIUM

_COARSE_WEIGHTS = 3.0 ** np.array(
    [-5, -4, -3, -2.5, -2, -1.5, -1, -0.5, 0, 1, 2, 3, 4.5, 6]
)
"""In units of the typical cost over the variance of the cheapest plan.

They lie closest a little under 1, where neither objective swamps the other.
"""

_LEAST_EQUILIBRIUM = 0.01
"""This keeps the weights finite where the cheapest plan is in balance already."""

_ROUGH = Accuracy(smoothing=0.01, steps=40)
"""For the first pass, which the search waits for and whose plans it repairs anyway."""

_FINE = Accuracy(smoothing=0.002, steps=100)
"""For the bound, where the error of smoothing would widen the certified gap."""

_REFINEMENTS = 6
_WEIGHTS_A_REFINEMENT = 6
"""Weights are added in batches, so that threads can share one. More takes longer."""

_MAX_WEIGHT_RATIO = 4
"""A new weight is at least the next over this, as a geometric mean with 0 is 0."""

_KNAPSACK_WEIGHTS = 20
"""The most weights that get the knapsack relaxation, which is much the slower."""

_MAX_REGIONS_A_STATION = 60
"""With more, a region is so small that keeping it whole adds little to the bound."""

_MAX_CONNECTED_REGIONS = 20
"""The same for contiguity. A larger district is easily joined up, and slow to pick."""

_MAX_PAIRS = 2_000_000
"""The knapsack relaxation holds several regions x stations arrays on each thread."""

_GOLDEN_RATIO = 0.618034
_FIRST_FRACTION = 0.7
"""Steps of the golden ratio from any start are well spread, however few are taken."""


class _Solve(NamedTuple):
    weight: float
    start: DualSolution


class RelaxedFront:
    """Solutions of the Lagrangian dual, from the least cost to the best balance.

    Args:
        constraints: The rules and the objectives.
        effort: The threads and the time to use. With less time the bound is looser,
            and as true.
    """

    def __init__(self, constraints: Constraints, effort: Effort) -> None:
        self._dual = LagrangianDual(constraints)
        self._effort = effort
        self._cheapest = self._dual.at_zero()
        [values] = constraints.objectives.measure(self._cheapest.plan)
        self._cheapest_equilibrium = values[EQUILIBRIUM]
        self._solutions: list[DualSolution] = []
        """By rising weight."""

    def seeds(self) -> Plan:
        """Return the relaxation's plans at a few weights, as rows. They need repair."""
        self._solve_coarsely()
        solutions = [self._cheapest, *self._solutions]
        return np.array([solution.plan for solution in solutions])

    def bound(self) -> Bound:
        """Return lines that no feasible plan crosses.

        It solves again more finely, adds weights where the lines are farthest from the
        curve that they trace, and tightens them where stations have few regions.
        """
        bound = self._traced()
        # Under `max_occupancy` the lines may fall far past any plan's imbalance, and
        # the gap's window would follow them there.
        return bound.level_from(widest_imbalance(self._dual.constraints))

    def _traced(self) -> Bound:
        self._solve_coarsely()
        rough = [self._cheapest, *self._solutions]
        practical = self._practical()
        again = [_Solve(solution.weight, solution) for solution in practical]
        self._solutions[: len(practical)] = self._solve_finely(again)
        for _ in range(_REFINEMENTS):
            self._solutions += self._solve_finely(self._widest_gaps())
            self._solutions.sort(key=lambda solution: solution.weight)
        lines = [(line.slope, line.value) for line in rough + self._solutions]
        constraints = self._dual.constraints
        if not _suits_knapsacks(constraints) or self._effort.over:
            return Bound.under(np.array(lines), np.zeros((0, 2)))

        parabolas: list[Floats] = [np.zeros((0, 2))]
        is_contiguous = counts_contiguity(constraints)
        # Under a time limit, many plain weights are worth more than a few connected.
        if not is_contiguous or self._effort.deadline < np.inf:
            plain = KnapsackRelaxation(self._dual, self._effort, connected=False)
            parabolas.append(self._parabolas(plain))
        if is_contiguous and not self._effort.over:
            connected = KnapsackRelaxation(self._dual, self._effort, connected=True)
            # Contiguity raises the whole bound. If its level end were left behind, the
            # bound would meet it far to the right, which would widen the gap's window.
            lines.append((0.0, connected.least_cost(self._solutions[0])))
            parabolas.append(self._parabolas(connected))
        return Bound.under(np.array(lines), np.concatenate(parabolas))

    def _solve_coarsely(self) -> None:
        """Solve at each coarse weight from the last one's solution, unless done."""
        if self._solutions:
            return
        variance = max(self._cheapest_equilibrium, _LEAST_EQUILIBRIUM) ** 2
        solution = self._cheapest
        for weight in _COARSE_WEIGHTS * self._dual.typical_cost / variance:
            if self._effort.over:
                break
            solution = self._dual.maximise(weight, solution, _ROUGH, self._effort)
            self._solutions.append(solution)

    def _solve_finely(self, tasks: list[_Solve]) -> list[DualSolution]:
        def solve(task: _Solve) -> DualSolution:
            if self._effort.over:
                return task.start
            return self._dual.maximise(task.weight, task.start, _FINE, self._effort)

        return list(self._effort.map(solve, tasks))

    def _widest_gaps(self) -> list[_Solve]:
        """Return weights between the neighbours whose lines leave most area open."""
        solutions = self._solutions
        weights = np.array([0.0, *(each.weight for each in solutions)])
        slopes = np.array([0.0, *(each.slope for each in solutions)])
        equilibria = [self._cheapest_equilibrium]
        equilibria += [each.equilibrium for each in solutions]
        starts_practical = [True, *map(self._is_practical, solutions)][:-1]

        # Two tangents and the curve between them enclose an area of about this size.
        areas = np.abs(np.diff(slopes)) * np.diff(equilibria) ** 2
        areas *= np.where(starts_practical, 1.0, IMPRACTICAL_WORTH)
        geometric_means = np.sqrt(weights[:-1] * weights[1:])
        between = np.maximum(geometric_means, weights[1:] / _MAX_WEIGHT_RATIO)
        widest = np.argsort(-areas, kind="stable")[:_WEIGHTS_A_REFINEMENT]
        return [
            _Solve(between[gap], solutions[gap]) for gap in widest if areas[gap] > 0
        ]

    def _parabolas(self, relaxation: KnapsackRelaxation) -> Floats:
        """Return rows (weight, value) with cost + weight x equilibrium^2 >= value."""

        def tighten(solution: DualSolution) -> float:
            return -np.inf if self._effort.over else relaxation.bound(solution)

        solutions = self._worth_tightening()
        weights = [solution.weight for solution in solutions]
        values = list(self._effort.map(tighten, solutions))
        return np.column_stack([weights, values])[np.isfinite(values)]

    def _worth_tightening(self) -> list[DualSolution]:
        """Return practical solutions, in an order that is well spread if cut short."""
        practical = self._practical()
        if not practical:
            return []
        fractions = (_FIRST_FRACTION + _GOLDEN_RATIO * np.arange(_KNAPSACK_WEIGHTS)) % 1
        places = (fractions * len(practical)).astype(int)
        return [practical[place] for place in dict.fromkeys(places)]

    def _practical(self) -> list[DualSolution]:
        """Return the solutions within the practical cost, and the first past it."""
        count = sum(map(self._is_practical, self._solutions))
        return self._solutions[: count + 1]

    def _is_practical(self, solution: DualSolution) -> bool:
        cost = solution.value - solution.slope * solution.equilibrium
        return cost <= PRACTICAL_TRAVEL * self._cheapest.value


def counts_contiguity(constraints: Constraints) -> bool:
    """Say whether the bound has the stations pick connected regions."""
    n_regions, n_stations = constraints.allowed.shape
    return (
        constraints.limits.contiguous
        and _suits_knapsacks(constraints)
        and n_regions <= _MAX_CONNECTED_REGIONS * n_stations
    )


def _suits_knapsacks(constraints: Constraints) -> bool:
    n_regions, n_stations = constraints.allowed.shape
    return (
        n_stations > 1
        and not constraints.objectives.by_busiest
        and n_regions <= _MAX_REGIONS_A_STATION * n_stations
        and n_regions * n_stations <= _MAX_PAIRS
    )
