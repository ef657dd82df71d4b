"""How the tuned preset breeds.

Neighbours on the front mate by whole districts, and each child is annealed at a weight
that the slope of the front gives.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population

from sectorize.districting.operators import PlanDuplicates, feasible_members
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.custom_constraints import as_far_as_allowed
from sectorize.districting.search.local import LocalSearch, Moves, Task
from sectorize.districting.search.settings import SearchSettings
from sectorize.districting.search.weights import weighted_sums, weights_along
from sectorize.model.arrays import PLAN, Floats, Plan, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.front import window
from sectorize.model.objectives import COST, EQUILIBRIUM

_IMPRACTICAL_FITNESS = 0.07
"""How often a plan past the practical cost is a parent, against 1 for the others."""

_IMPRACTICAL_FITNESS_AMONG_MANY = 0.5
"""The same with further objectives, in which a costly plan may be the best."""

_WEIGHT_NOISE = 0.3
"""The spread of a weight's logarithm, so that a parent's children aim apart."""

_MATES = 7
"""Each mate is one more chance of a better district, for one more pass over a plan."""

_MATING_REACH = 0.03
"""The spread of mates along the archive, as a share of it.

Plans that are far apart differ nearly everywhere, and have no districts to exchange.
"""

_JUMPS = 3
_JUMP_PROBABILITY = 0.5
"""Under contiguity. A jump disturbs whole districts, so other children go without."""

_UNIMPROVED_PROBABILITY = 0.5
"""Local search cannot see a user's functions, so with any, this share goes without."""

_BUDGET_NOISE = 0.4
_MAX_EXTRA_MOVES = 2
"""Where similarity is an objective, a child's move budget scatters about its parent's.

The first is the spread of its logarithm. The second lets a budget of none grow.
"""

_NEAREST_PROBABILITY = 0.35
"""A mutation's station has a geometric rank by cost, since far moves seldom survive."""


class TunedMating(InfillCriterion):
    """Breeds a generation, in place of pymoo's selection, crossover and mutation.

    Args:
        settings: The `[search]` table, with its preset's values filled in.
        archive: It gives the mates and the weights, and is offered what is found.
        local: It carries out the breeding.
    """

    def __init__(
        self, settings: SearchSettings, archive: Archive, local: LocalSearch
    ) -> None:
        super().__init__(eliminate_duplicates=PlanDuplicates(), n_max_iterations=1)
        self._settings = settings
        self._archive = archive
        self._local = local

    def _do(
        self,
        problem: ResectorizationProblem,
        pop: Population,
        n_offsprings: int,
        random_state: Generator,
        **_: Any,
    ) -> Population:
        archive = self._archive
        feasible = feasible_members(pop)
        plans = pop.get("X")[feasible]
        values = pop.get("F")[feasible]
        chosen = _select(values, window(archive.values), n_offsprings, random_state)
        parents = plans[chosen]
        noise = random_state.lognormal(0, _WEIGHT_NOISE, n_offsprings)
        weights = weights_along(archive.values, values[chosen, EQUILIBRIUM]) * noise
        tasks = [
            self._task(problem, parent, weight, plans, random_state)
            for parent, weight in zip(parents, weights, strict=True)
        ]
        children = self._local.run(tasks, archive, random_state)

        constraints = problem.constraints
        if constraints.custom:
            for row, parent in enumerate(parents):
                children[row] = as_far_as_allowed(constraints, parent, children[row])
            archive.offer(children[constraints.kept_by(children)])
        return Population.new(X=children)

    def _task(
        self,
        problem: ResectorizationProblem,
        parent: Plan,
        weight: float,
        population: Plan,
        random: Generator,
    ) -> Task:
        constraints = problem.constraints
        settings = self._settings
        budget = self._local.rules.budget
        mutation = _near_moves(constraints, settings.mutation_rate or 0.0, random)
        has_custom = problem.custom_objectives or constraints.custom
        if has_custom and random.random() < _UNIMPROVED_PROBABILITY:
            mutation = self._with_uniform_crossover(mutation, population, random)
            return Task(parent, weight, budget, mutation=mutation)

        if problem.similarity_objective:
            budget = min(budget, _budget_near(constraints, parent, random))
        family = [parent]
        if settings.crossover:
            family = self._family(parent, weight, budget, random)
        base, *donors = family
        may_jump = constraints.limits.contiguous and random.random() < _JUMP_PROBABILITY
        return Task(
            plan=base,
            weight=weight,
            budget=budget,
            donors=donors,
            mutation=mutation,
            jumps=_JUMPS if may_jump else 0,
            trials=self._local.trials if settings.local_search else None,
        )

    def _family(
        self, parent: Plan, weight: float, budget: float, random: Generator
    ) -> list[Plan]:
        """Return the plans to recombine.

        The parent and the archive's best at this weight come first, in either order.
        Some of the best one's neighbours follow.
        """
        archive = self._archive
        eligible = np.flatnonzero(archive.spent <= budget)
        if not len(eligible):
            return [parent]
        best = weighted_sums(archive.values[eligible], weight).argmin()
        reach = _MATING_REACH * len(eligible) + 1
        offsets = random.normal(0, reach, _MATES).round().astype(int)
        places = np.clip(best + offsets, 0, len(eligible) - 1)
        neighbours = [archive.plans[row] for row in eligible[places]]
        elite = archive.plans[eligible[best]]
        if random.random() > 0.5:
            return [parent, elite, *neighbours]
        return [elite, parent, *neighbours]

    def _with_uniform_crossover(
        self, mutation: Moves, population: Plan, random: Generator
    ) -> Moves:
        """Return the mutation, after moves to a random share of a mate's stations."""
        n_plans, n_regions = population.shape
        keys = random.random(n_regions)
        share = random.random() * self._settings.crossover
        regions = np.flatnonzero(keys < share)
        mate = population[random.integers(n_plans)]
        return Moves(
            regions=np.concatenate([regions, mutation.regions]),
            stations=np.concatenate([mate[regions], mutation.stations]),
        )


def _select(values: Floats, corner: Floats, count: int, random: Generator) -> Positions:
    """Choose parents by stratified sampling along the front, fewer past `corner`."""
    _, n_objectives = values.shape
    impractical = _IMPRACTICAL_FITNESS
    if n_objectives > 2:
        impractical = _IMPRACTICAL_FITNESS_AMONG_MANY
    order = np.argsort(values[:, EQUILIBRIUM], kind="stable")
    is_practical = values[order, COST] <= corner[COST]
    cumulative = np.where(is_practical, 1.0, impractical).cumsum()
    pointers = (np.arange(count) + random.random(count)) * cumulative[-1] / count
    return order[np.searchsorted(cumulative[:-1], pointers)]


def _budget_near(constraints: Constraints, parent: Plan, random: Generator) -> float:
    scattered = constraints.spent(parent) * random.lognormal(0, _BUDGET_NOISE)
    extra = random.uniform(0, _MAX_EXTRA_MOVES) * constraints.move_weights.max()
    return float(scattered + extra)


def _near_moves(constraints: Constraints, rate: float, random: Generator) -> Moves:
    """Draw a mutation of about `rate` of the regions, which favours cheap stations."""
    by_cost = constraints.objectives.by_cost
    n_regions, n_stations = by_cost.shape
    count = random.binomial(n_regions, rate)
    regions = random.integers(n_regions, size=count)
    ranks = (random.geometric(_NEAREST_PROBABILITY, count) - 1) % n_stations
    return Moves(regions, by_cost[regions, ranks].astype(PLAN))
