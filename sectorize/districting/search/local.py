"""Local search on many plans at once, with a thread for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sectorize.districting.kernels.anneal import improve
from sectorize.districting.kernels.candidates import Candidates
from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.jump import jump
from sectorize.districting.kernels.random_streams import Stream, streams
from sectorize.districting.kernels.recombine import recombine
from sectorize.districting.kernels.repair import restore_contiguity, restore_move_budget
from sectorize.districting.kernels.state import Rules
from sectorize.districting.kernels.weighted_sum import WeightedSum
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search import levels
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.weights import weighted_sums
from sectorize.model.arrays import Plan, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.objectives import EQUILIBRIUM

_PENALTIES = (1.0, 5.0, 30.0, 300.0, 3000.0)
"""A repair tries these in turn. A low penalty keeps the cost down, if it is enough."""

_WEIGHT_IN_PENALTY = 0.2
"""The penalty grows by this share of the weight, lest a high weight drown it out."""

_TRIALS_A_REGION = 300
_LARGE_BASE_TRIALS = 70_000
_LARGE_TRIALS_A_REGION = 10
"""A child's trials grow with the regions, but slowly in a large territory.

There, annealing the whole of each child would leave time for few generations.
"""

_LEAST_COST_PLANS = 2
_LEAST_COST_ROUNDS = 40
_LEAST_COST_TRIES = 2
"""`least_cost_plan` only starts an exact method, so it runs the smallest population."""


class Moves(NamedTuple):
    """Changes to try on a plan.

    Attributes:
        regions: Which regions to move.
        stations: Where to move each.
    """

    regions: Positions
    stations: Plan


class Task(NamedTuple):
    """How to breed one child. The steps run in the order of the attributes.

    Attributes:
        plan: The plan to start from.
        weight: The weight on the square of the first objective, beside the cost.
        budget: The move budget, which may be under the study's.
        donors: Plans whose better districts the child takes.
        mutation: Moves to make, as far as the rules allow.
        jumps: How many regions to give to a district that does not touch them.
        trials: The annealing trials. 0 is descent alone, and None is no local search
            and no jumps.
    """

    plan: Plan
    weight: float
    budget: float
    donors: Sequence[Plan] = ()
    mutation: Moves | None = None
    jumps: int = 0
    trials: int | None = None


class LocalSearch:
    """Runs the kernels on a problem's plans. It sees the built-in rules only.

    Attributes:
        rules: The problem as kernels read it.
        trials: The annealing trials that suit one child in this territory.
    """

    def __init__(self, problem: ResectorizationProblem, effort: Effort) -> None:
        n_regions = problem.n_var
        self.rules = Rules.of(problem.constraints)
        self.trials = min(
            _TRIALS_A_REGION * n_regions,
            _LARGE_BASE_TRIALS + _LARGE_TRIALS_A_REGION * n_regions,
        )
        self._constraints = problem.constraints
        self._effort = effort
        self._typical_cost = _typical_cost(problem.constraints)

    def run(self, tasks: list[Task], archive: Archive, random: Generator) -> Plan:
        """Breed a child for each task, and return them as rows.

        The archive is offered the children that keep the built-in rules, and the best
        plans met on the way. Once time is up, a child is its task's plan.
        """
        staircases = {
            budget: Candidates.against(archive.values[archive.spent <= budget])
            for budget in {task.budget for task in tasks}
        }

        def work(job: tuple[Task, Stream]) -> tuple[Plan, Plan]:
            task, stream = job
            candidates = staircases[task.budget].with_slots(len(task.plan))
            child = task.plan
            if not self._effort.over:
                child = self._breed(task, candidates, stream)
            found = candidates.found()
            if self.is_feasible(child):
                found = np.vstack([found, child])
            return child, found

        jobs = zip(tasks, streams(random, len(tasks)), strict=True)
        children, found = zip(*self._effort.map(work, jobs), strict=True)
        archive.offer(np.concatenate(found))
        return np.array(children)

    def repair(
        self,
        plan: Plan,
        weight: float | None,
        stream: Stream,
        tries: int = 1,
        *,
        hurried: bool = False,
    ) -> Plan:
        """Return a plan like this one that keeps the built-in rules, if one is found.

        Args:
            plan: Any plan.
            weight: The weight on the variance of occupancy, or None for a middling one.
            stream: The source of random numbers.
            tries: How often to anneal at each penalty on overload.
            hurried: Whether to anneal only under an occupancy limit, and only while
                there is time.

        Returns:
            The last plan reached. Ask `is_feasible` whether the repair worked.
        """
        rules = self.rules
        if weight is None:
            weight = self._typical_cost
        plan = self._constraints.allowed_only(plan)
        if rules.contiguous:
            plan = restore_contiguity(rules, plan, np.zeros(len(plan), dtype=bool))
        plan = restore_move_budget(rules, plan, self._goal(weight))

        unused = Candidates.against(np.zeros((0, 2))).with_slots(len(plan))
        for penalty in np.repeat(_PENALTIES, tries):
            gives_up = hurried and (rules.limit == np.inf or self._effort.over)
            if gives_up or self.is_feasible(plan):
                break
            goal = self._goal(weight, penalty)
            plan = improve(rules, plan, goal, self.trials, unused, stream)
            plan = restore_move_budget(rules, plan, goal)
        return plan

    def is_feasible(self, plan: Plan) -> bool:
        """Return whether one plan keeps the built-in rules."""
        return not self._constraints.built_in_excess(plan).any()

    def _breed(self, task: Task, candidates: Candidates, stream: Stream) -> Plan:
        if self.rules.by_busiest:
            return self._breed_at_levels(task, candidates, stream)
        return self._breed_for(self._goal(task.weight), task, candidates, stream)

    def _breed_at_levels(
        self, task: Task, candidates: Candidates, stream: Stream
    ) -> Plan:
        """Breed at a few levels in turn, each time from the best child so far."""
        measure = self._constraints.objectives.measure
        random = np.random.default_rng(stream)
        trials = task.trials
        if trials is not None:
            # A descent cannot pass work on through a station that is at the level.
            trials = (trials or self.trials) // levels.ATTEMPTS
        task = task._replace(trials=trials)
        least = np.inf
        for _ in range(levels.ATTEMPTS):
            excess = measure(task.plan)[0, EQUILIBRIUM]
            goal = levels.goal_near(self.rules.even, excess, task.weight, random)
            child = self._breed_for(goal, task, candidates, stream)
            [weighted_sum] = weighted_sums(measure(child), task.weight)
            if weighted_sum < least:
                least = weighted_sum
                task = task._replace(plan=child, mutation=None, jumps=0)
        return task.plan

    def _breed_for(
        self, goal: WeightedSum, task: Task, candidates: Candidates, stream: Stream
    ) -> Plan:
        rules = self.rules._replace(budget=task.budget)
        base = task.plan
        if task.budget < self.rules.budget:
            base = restore_move_budget(rules, base, goal)
        if task.donors:
            base = recombine(rules, base, np.array(task.donors), goal)

        child = base
        if task.mutation and len(task.mutation.regions):
            wanted = base.copy()
            wanted[task.mutation.regions] = task.mutation.stations
            child = move_towards(rules, base, wanted)
        if task.trials is None:
            return child
        if task.jumps:
            mutant, jumped = jump(rules, child, goal, task.jumps, stream)
            mutant = restore_contiguity(rules, mutant, jumped)
            mutant = restore_move_budget(rules, mutant, goal)
            if self.is_feasible(mutant):
                child = mutant

        was_mutated = child is not base
        child = improve(rules, child, goal, task.trials, candidates, stream)
        if was_mutated:
            # Where the mutation did harm, the districts from before it come back.
            child = recombine(rules, child, base[None], goal)
        return child

    def _goal(self, weight: float, penalty: float = 1.0) -> WeightedSum:
        """Overloading demand costs about `penalty` times what serving it does."""
        scale = self._typical_cost + _WEIGHT_IN_PENALTY * weight
        n_stations = self._constraints.territory.n_stations
        return WeightedSum(float(weight), float(penalty * scale / n_stations))


def least_cost_plan(
    constraints: Constraints, start: Plan, random: Generator, effort: Effort
) -> Plan:
    """Search from `start` for a plan of low cost, whatever its balance.

    Returns:
        The cheapest feasible plan found, or one that breaks a rule if there was none.
    """
    problem = ResectorizationProblem(constraints.territory, constraints)
    local = LocalSearch(problem, effort)
    archive = Archive(problem, max_plans=1)

    def repair(stream: Stream) -> Plan:
        return local.repair(start, 0.0, stream, _LEAST_COST_TRIES)

    plans = np.array(list(effort.map(repair, streams(random, _LEAST_COST_PLANS))))
    for _ in range(_LEAST_COST_ROUNDS):
        tasks = [
            Task(plan, 0.0, local.rules.budget, donors=list(plans), trials=local.trials)
            for plan in plans
        ]
        plans = local.run(tasks, archive, random)
    return archive.plans[-1] if archive.plans else plans[0]


def _typical_cost(constraints: Constraints) -> float:
    """Return the cost of the allowed plan closest to today's, or 1 if that is 0."""
    plan = constraints.closest_plan
    unit_costs = constraints.objectives.unit_costs[np.arange(len(plan)), plan]
    return float(constraints.territory.demand @ unit_costs) or 1.0
