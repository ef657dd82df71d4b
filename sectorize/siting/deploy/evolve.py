"""The pymoo problem of units at sites, and its search on the surrogate."""

import heapq
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from sectorize.model.arrays import Counts, Positions
from sectorize.model.effort import Effort
from sectorize.siting.deploy.goals import Goal
from sectorize.siting.deploy.local import improved
from sectorize.siting.deploy.objective import Fitness
from sectorize.siting.deploy.surrogate import Surrogate

POPULATION = 24
"""Each child is a local search, so few are needed."""

# The evaluator looks at so many of each goal's best, since it may rank them otherwise.
_KEPT_FOR_EACH_GOAL = 4

# A mutation moves so many units, among so many stations around a region: more than one
# move can undo, and few enough that descent soon settles them.
_SHAKEN_UNITS = 3
_SHAKEN_STATIONS = 8

# pymoo cannot rank an infinite value.
_WORST = 1e12


class Archive:
    """The best few fleets of each goal, by the surrogate.

    Args:
        goals: The kinds of fleet.
        surrogate: What ranks them.

    Attributes:
        goals: As given.
        surrogate: As given.
    """

    def __init__(self, goals: list[Goal], surrogate: Surrogate) -> None:
        self.goals = goals
        self.surrogate = surrogate
        self._best: dict[Goal, list[tuple[Fitness, bytes]]] = {
            goal: [] for goal in goals
        }
        self._seen: set[bytes] = set()

    def offer(self, fleets: Iterable[Counts | None]) -> None:
        """Keep each fleet for every goal that it is among the best of."""
        for fleet in fleets:
            if fleet is None or fleet.tobytes() in self._seen:
                continue
            self._seen.add(fleet.tobytes())
            entry = (self.surrogate.fitness(fleet), fleet.tobytes())
            for goal, best in self._best.items():
                if goal.is_met_by(fleet, self.surrogate.candidates):
                    best[:] = heapq.nsmallest(_KEPT_FOR_EACH_GOAL, [*best, entry])

    def best_of(self, goal: Goal) -> list[Counts]:
        """Return a goal's fleets, the best first."""
        return [np.frombuffer(key, np.int64).copy() for _, key in self._best[goal]]

    def leaders(self) -> list[Counts]:
        """Return the best fleet of each goal that has one."""
        return [fleet for goal in self.goals for fleet in self.best_of(goal)[:1]]


class DeploymentProblem(Problem):
    """Choose the units at each site: few units, few stations and a low cost.

    Its one constraint is the shortfall from the floors.

    Args:
        surrogate: What scores a fleet.

    Attributes:
        surrogate: As given.
    """

    def __init__(self, surrogate: Surrogate) -> None:
        candidates = surrogate.candidates
        super().__init__(
            n_var=candidates.n_sites,
            n_obj=3,
            n_ieq_constr=1,
            xl=candidates.least,
            xu=candidates.most,
            vtype=int,
        )
        self.surrogate = surrogate

    def sites_around(self, random: Generator) -> Positions:
        """Return all the sites, from the nearest to a region that is drawn by lot."""
        by_travel = self.surrogate.candidates.territory.by_travel
        return np.asarray(by_travel[random.integers(len(by_travel))])

    def _evaluate(
        self, fleets: Counts, out: dict[str, Any], *_: Any, **__: Any
    ) -> None:
        fleets = np.ascontiguousarray(fleets, np.int64)
        fitnesses = np.minimum(
            [self.surrogate.fitness(fleet) for fleet in fleets], _WORST
        )
        shortfalls, costs = fitnesses.T
        out["F"] = np.column_stack(
            [fleets.sum(axis=1), (fleets > 0).sum(axis=1), costs]
        )
        out["G"] = shortfalls


class _AreaCrossover(Crossover):
    """Takes the sites of one area from one parent, and the rest from the other."""

    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)

    def _do(
        self,
        problem: DeploymentProblem,
        parents: Counts,
        *_: Any,
        random_state: Generator,
        **__: Any,
    ) -> Counts:
        children, others = parents.copy()
        for child, other in zip(children, others, strict=True):
            size = random_state.integers(1 + problem.n_var // 2)
            area = problem.sites_around(random_state)[:size]
            child[area] = other[area]
        return np.asarray(children[None])


class _AreaMutation(Mutation):
    """Moves a few units at random, among the sites of one area."""

    def _do(
        self,
        problem: DeploymentProblem,
        fleets: Counts,
        *_: Any,
        random_state: Generator,
        **__: Any,
    ) -> Counts:
        mutants = fleets.astype(np.int64)
        for mutant in mutants:
            sites = problem.sites_around(random_state)
            area = sites[np.cumsum(mutant[sites] > 0) <= _SHAKEN_STATIONS]
            for _unit in range(_SHAKEN_UNITS if mutant.any() else 0):
                mutant[random_state.choice(area[mutant[area] > 0])] -= 1
                mutant[random_state.choice(area)] += 1
        return mutants


class _Improvement(Repair):
    """Takes each child to a local optimum of one goal, and offers it to the archive."""

    def __init__(self, archive: Archive, effort: Effort, random: Generator) -> None:
        super().__init__()
        self._archive = archive
        self._effort = effort
        self._random = random

    def _do(self, problem: DeploymentProblem, fleets: Counts, **_: Any) -> Counts:
        archive = self._archive
        goals = [archive.goals[at] for at in self._drawn(len(fleets))]

        def improve(pair: tuple[Counts, Goal]) -> Counts:
            fleet, goal = pair
            found = improved(fleet, goal, problem.surrogate)
            return archive.best_of(goal)[0] if found is None else found

        children = list(self._effort.map(improve, zip(fleets, goals, strict=True)))
        archive.offer(children)
        return np.array(children)

    def _drawn(self, count: int) -> Positions:
        return self._random.integers(len(self._archive.goals), size=count)


def evolve(archive: Archive, generations: int, seed: int, effort: Effort) -> None:
    """Breed the archive's leaders by NSGA-II, and offer it every child.

    Args:
        archive: It has a fleet for each of its goals.
        generations: How many to breed.
        seed: The seed of the random candidates.
        effort: The threads, and when to stop.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.duplicate import NoDuplicateElimination
    from pymoo.core.mating import Mating
    from pymoo.operators.selection.rnd import RandomSelection
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    mating = Mating(
        RandomSelection(),
        _AreaCrossover(),
        _AreaMutation(),
        repair=_Improvement(archive, effort, np.random.default_rng(seed)),
        eliminate_duplicates=NoDuplicateElimination(),
    )
    leaders = np.array(archive.leaders())
    algorithm = NSGA2(
        pop_size=max(POPULATION, len(leaders)),
        n_offsprings=POPULATION,
        sampling=np.resize(leaders, (max(POPULATION, len(leaders)), leaders.shape[1])),
        mating=mating,
        survival=RankAndCrowding(),
        eliminate_duplicates=False,
    )
    problem = DeploymentProblem(archive.surrogate)
    algorithm.setup(problem, termination=("n_gen", generations + 1), seed=seed)
    for generation in range(generations + 1):
        if effort.over:
            return
        algorithm.next()
        effort.report("searching", generation / (generations + 1))
