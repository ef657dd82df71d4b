"""The paper's operators, and a repair, for any of pymoo's genetic algorithms.

They work on a `ResectorizationProblem`. Lima et al. (2023) write a plan as a binary
matrix with a row for each region. Here a row is stored as the column of its one 1,
which is the position of the region's station.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.repair import restore_move_budget
from sectorize.districting.kernels.state import Rules
from sectorize.districting.kernels.weighted_sum import WeightedSum
from sectorize.districting.problem import ResectorizationProblem
from sectorize.model.arrays import PLAN, Mask, Plan, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError

_SPARE_SAMPLES = 20
"""Extra plans in each later draw, so that one unlucky draw does not end sampling."""

_MAX_SHARE_OF_FREE_REGIONS = 0.3
"""No floor holds free regions back, and wholly random plans are a hopeless start."""

_TINY_VARIANCE = 1e-9
"""This keeps a weight finite for a plan in perfect balance."""

# Random keys lie between 0 and 1, so these rank after every other allowed station.
_KEY_OF_STAYING = -1
_KEY_OF_BANNED = -2


class PlanSampling(Sampling):
    """Draws random plans near today's, for an algorithm's `sampling`.

    Each plan moves a random number of regions, within the similarity floor, to random
    allowed stations. Under contiguity they take a neighbour's station, unless that
    splits a district. `max_occupancy` and custom constraints are not looked at.

    The plans all differ, unless drawing again finds no new one. Then some repeat.
    """

    def _do(
        self,
        problem: ResectorizationProblem,
        n_samples: int,
        *_: Any,
        random_state: Generator,
        **__: Any,
    ) -> Plan:
        constraints = problem.constraints
        distinct: dict[bytes, Plan] = {}
        count = n_samples
        while len(distinct) < n_samples:
            known = len(distinct)
            drawn = [_random_plan(constraints, random_state) for _ in range(count)]
            for plan in _repaired(constraints, np.array(drawn)):
                distinct[plan.tobytes()] = plan
            if len(distinct) == known:
                break
            count = n_samples - len(distinct) + _SPARE_SAMPLES
        return np.resize(list(distinct.values()), (n_samples, problem.n_var))


class RowCrossover(Crossover):
    """The paper's multi-point crossover, for an algorithm's `crossover`.

    Two parents give two children, by exchanging each region's station with probability
    one half. The children may break the rules, so use it with `SimilarityRepair`.

    Args:
        prob: The probability that two parents are crossed, and not just copied.
    """

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)

    def _do(
        self,
        problem: ResectorizationProblem,
        parents: Plan,
        *_: Any,
        random_state: Generator,
        **__: Any,
    ) -> Plan:
        _, n_matings, n_regions = parents.shape
        exchanged = random_state.random((n_matings, n_regions)) < 0.5
        return np.where(exchanged, parents[::-1], parents)


class RowMutation(Mutation):
    """The paper's mutation, for an algorithm's `mutation`.

    A mutated region goes to a random other station that is allowed to serve it, and
    stays if there is none. The plan may then break the similarity floor or contiguity,
    so use it with `SimilarityRepair`.

    Args:
        rate: The probability that each region is mutated. By default it is one over
            the number of regions.

    Raises:
        InputError: If `rate` is not from 0 to 1.
    """

    def __init__(self, rate: float | None = None) -> None:
        if rate is not None and not 0 <= rate <= 1:
            raise InputError(
                f"RowMutation's rate is a probability, from 0 to 1, and not {rate}."
            )
        super().__init__()
        self.rate = rate

    def _do(
        self,
        problem: ResectorizationProblem,
        plans: Plan,
        *_: Any,
        random_state: Generator,
        **__: Any,
    ) -> Plan:
        mutants = plans.astype(PLAN)
        rate = 1 / problem.n_var if self.rate is None else self.rate
        rows, regions = np.nonzero(random_state.random(plans.shape) < rate)
        mutants[rows, regions] = _random_stations(
            problem.constraints, regions, random_state, leaving=mutants[rows, regions]
        )
        return mutants


class SimilarityRepair(Repair):
    """Brings plans back within the rules, for an algorithm's `repair`.

    It first undoes pairs that are not allowed. Then it sends moved regions back to
    their current station until the similarity floor holds, starting with those that
    lose least by it: the loss is about the relative rise in compactness plus that in
    equilibrium. Last, it undoes moves that split a district, under contiguity.

    `max_occupancy` and custom constraints are left to pymoo's constraint handling.
    Give the repair to the algorithm, and not to an operator.
    """

    def _do(self, problem: ResectorizationProblem, plans: Plan, **_: Any) -> Plan:
        return _repaired(problem.constraints, plans)


class PlanDuplicates(DuplicateElimination):
    """Finds repeated plans, for an algorithm's `eliminate_duplicates`.

    It hashes each plan, so its time is linear in the size of the population, where
    pymoo's default measures the distance between every two.
    """

    def _do(
        self, pop: Population, other: Population | None, is_duplicate: Mask
    ) -> Mask:
        # pymoo asks for repeats within `pop`, or else for repeats of `other`.
        seen = set() if other is None else {_key(member.X) for member in other}
        for position, member in enumerate(pop):
            key = _key(member.X)
            is_duplicate[position] = key in seen
            if other is None:
                seen.add(key)
        return is_duplicate


def feasible_members(population: Population) -> Mask:
    """Return whether each member of an evaluated population keeps every rule."""
    return population.get("CV").ravel() <= 0


def _key(plan: Plan) -> bytes:
    return np.asarray(plan, PLAN).tobytes()


def _repaired(constraints: Constraints, plans: Plan) -> Plan:
    plans = constraints.allowed_only(plans.astype(PLAN))
    rules = Rules.of(constraints)._replace(limit=np.inf)
    without_contiguity = rules._replace(contiguous=False)
    for row in np.flatnonzero(constraints.spent(plans) > constraints.move_budget):
        [[equilibrium, cost]] = constraints.objectives.measure(plans[row])
        # At this weight, 1% more of either objective adds about the same.
        weight = cost / (2 * equilibrium**2 + _TINY_VARIANCE)
        goal = WeightedSum(weight, penalty=0.0)
        plans[row] = restore_move_budget(without_contiguity, plans[row], goal)
    if constraints.limits.contiguous:
        for row in np.flatnonzero(constraints.surplus_pieces(plans)):
            plans[row] = move_towards(rules, constraints.closest_plan, plans[row])
    return plans


def _random_plan(constraints: Constraints, random: Generator) -> Plan:
    plan = constraints.closest_plan.copy()
    regions = _random_regions(constraints, random)
    if not constraints.limits.contiguous:
        plan[regions] = _random_stations(constraints, regions, random)
        return plan
    starts, neighbours = constraints.adjacency
    has_neighbours = starts[regions] < starts[regions + 1]
    for region in regions[has_neighbours]:
        link = random.integers(starts[region], starts[region + 1])
        plan[region] = plan[neighbours[link]]
    return plan


def _random_regions(constraints: Constraints, random: Generator) -> Positions:
    """Return regions that fill a random share of the budget, and some free ones."""
    n_regions = constraints.territory.n_regions
    budget = constraints.move_budget - constraints.spent(constraints.closest_plan)
    order = random.permutation(n_regions)
    share = random.random()
    weights = constraints.move_weights[order]
    fits_budget = weights.cumsum() <= share * budget
    chosen_if_free = random.random(n_regions) < share * _MAX_SHARE_OF_FREE_REGIONS
    return order[np.where(weights > 0, fits_budget, chosen_if_free)]


def _random_stations(
    constraints: Constraints,
    regions: Positions,
    random: Generator,
    leaving: Plan | None = None,
) -> Plan:
    """Return a random allowed station for each region: not `leaving`, if another is."""
    allowed = constraints.allowed[regions]
    keys = np.where(allowed, random.random(allowed.shape), _KEY_OF_BANNED)
    if leaving is not None:
        keys[np.arange(len(regions)), leaving] = _KEY_OF_STAYING
    return keys.argmax(axis=1).astype(PLAN)
