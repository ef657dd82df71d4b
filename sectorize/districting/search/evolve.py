"""One search: seeds go in, a pymoo algorithm breeds them, and a front comes out."""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination

from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.random_streams import streams
from sectorize.districting.operators import PlanSampling, feasible_members
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.algorithms import paper_algorithm, tuned_algorithm
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.checkpoint import Checkpoint, State
from sectorize.districting.search.custom_constraints import as_far_as_allowed
from sectorize.districting.search.local import LocalSearch, Task
from sectorize.districting.search.settings import SearchSettings
from sectorize.districting.search.small_changes import small_changes
from sectorize.districting.search.trace import Snapshot, is_due
from sectorize.districting.search.tuned import TunedMating
from sectorize.districting.search.weights import weights_along
from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.model.front import Front, hypervolume, window
from sectorize.model.objectives import EQUILIBRIUM, PRIMARY

_EPOCH = 10
"""The generations from one possible checkpoint to the next."""

_PATIENCE = 25
"""Generations without a new plan after which a search of open length stops."""

_LEAST_GAIN = 5e-4
"""A default search ends with an epoch that adds less than this share of hypervolume.

That is about a tenth of a small certified gap.
"""

_LEAST_EARLY_GAIN = 1e-3
"""The same for the second half of the first epoch.

Gains fall fast so early, so what is still to come is seldom more than this.
"""

_DENSE_FRONT = 50
"""A front with fewer plans grows in rare jumps, so a quiet epoch says little of it."""

_WEIGHT_DIVISORS = (5, 25)
"""A lone plan has no slope to read a weight from, so it tries these lower ones too."""


class Search:
    """A search for the front: `admit` seeds, `evolve` them, and take the `front`.

    Args:
        problem: What is searched.
        settings: The `[search]` table.
        start: A plan that keeps every rule. It is the front if nothing else is found.
        effort: The threads and the time to use.
        stage: What it is called in reports of progress.

    Attributes:
        settings: The settings, with the preset's values filled in. Once the front has
            levelled off, they have the generations that it took.
        random: The generator for seeding, which seeders may draw from too.
        archive: Every non-dominated plan so far.
        generations: How many have been bred.
        trace: Snapshots of how the front grew.
    """

    def __init__(
        self,
        problem: ResectorizationProblem,
        settings: SearchSettings,
        start: Plan,
        effort: Effort,
        stage: str = "search",
    ) -> None:
        self.problem = problem
        self.settings = settings.resolved(problem.n_var)
        self.random = np.random.default_rng(settings.seed)
        self.archive = Archive(problem, settings.max_plans)
        self.generations = 0
        self.trace: list[Snapshot] = []
        self._start = start
        self._effort = effort
        self._stage = stage
        self._local = LocalSearch(problem, effort)
        self._tuned = settings.preset == "tuned"
        self._may_stop_early = self._tuned and settings.generations is None
        # Hypervolume is blind to further objectives, and a time limit asks for work.
        self._may_level_off = (
            self._may_stop_early
            and settings.time_limit_seconds is None
            and problem.n_obj == 2
        )
        self._last_gain = 0
        self._earlier_front = self.archive.values

    def admit(self, seeds: Plan) -> int:
        """Repair and improve the rows of `seeds`, and offer them to the archive.

        Returns:
            How many distinct seeds came to keep the rules.
        """
        constraints = self.problem.constraints
        seeds = np.unique(constraints.allowed_only(seeds), axis=0)
        if not len(seeds):
            return 0
        values = self.problem.measure(seeds)
        known = np.concatenate([values, self.archive.values])
        weights = weights_along(known, values[:, EQUILIBRIUM])

        repairs = self._repairs(seeds, weights)
        feasible = np.array([constraints.kept_by(plans) for plans in repairs])
        self.archive.offer(repairs[feasible])
        if self.settings.local_search and feasible.any():
            weights = np.broadcast_to(weights, feasible.shape)
            self._descend(repairs[feasible], weights[feasible])
        self._snapshot(self.archive.values)
        return int(feasible.any(axis=0).sum())

    def evolve(self, checkpoint: Checkpoint | None = None) -> None:
        """Breed generations until the settings or the clock say to stop.

        Args:
            checkpoint: Where to save the state now and then. If it holds one already,
                the search goes on from that.
        """
        if self._tuned:
            self.archive.offer(self._start[None])
        state = checkpoint.load() if checkpoint else None
        population = self._resume(state) if state else self._first_population()
        while not self._is_done():
            if checkpoint and self.generations:
                self._save_if_due(checkpoint, population)
            population = self._run_epoch(population)
            if self._has_levelled_off():
                bred = {"generations": self.generations}
                self.settings = self.settings.model_copy(update=bred)
        if not self._tuned:
            # The paper keeps no archive: its answer is the last population.
            feasible = population[self.problem.constraints.kept_by(population)]
            self.archive.offer(feasible if len(feasible) else self._start[None])
            self._snapshot(self.archive.values)

    def small_changes(self) -> Plan:
        """Search for good plans with few moves, and return them as rows.

        There are none without local search, a current plan, or time.
        """
        constraints = self.problem.constraints
        has_current_plan = constraints.move_weights.any()
        if not self.settings.local_search or not has_current_plan or self._effort.over:
            return np.zeros((0, self.problem.n_var), PLAN)
        random = np.random.default_rng(self.settings.seed)
        front = self.archive.values[:, PRIMARY]
        plans = small_changes(constraints, self._start, front, random, self._effort)
        self.archive.offer(plans)
        return plans

    def front(self) -> Front:
        """Return the archive, thinned to `max_plans`."""
        front = self.archive.front(self.settings.max_plans)
        has_idle_regions = (self.problem.territory.demand == 0).any()
        if has_idle_regions and self._tuned and not self.problem.custom_objectives:
            return self._with_idle_regions_returned(front)
        return front

    def _with_idle_regions_returned(self, front: Front) -> Front:
        """Regions with no demand cost nothing anywhere, so they drift. Undo that."""
        is_idle = self.problem.territory.demand == 0
        closest = self.problem.constraints.closest_plan
        returned = [
            move_towards(self._local.rules, plan, np.where(is_idle, closest, plan))
            for plan in front.plans
        ]
        archive = Archive(self.problem, self.settings.max_plans)
        archive.offer(np.concatenate([np.array(returned), front.plans]))
        return archive.front(self.settings.max_plans)

    def _repairs(self, seeds: Plan, weights: Floats) -> Plan:
        """Return ways of repair x seeds x regions."""
        constraints = self.problem.constraints
        seed_streams = streams(self.random, len(seeds))

        def repair(row: int) -> Plan:
            return self._local.repair(
                seeds[row], weights[row], seed_streams[row], hurried=True
            )

        def grow_towards(seed: Plan) -> Plan:
            return move_towards(self._local.rules, self._start, seed)

        repaired = list(self._effort.map(repair, range(len(seeds))))
        if constraints.custom:
            repaired = [
                as_far_as_allowed(constraints, self._start, plan) for plan in repaired
            ]
        if not constraints.limits.contiguous:
            return np.array([repaired])
        # Growing districts towards a seed ends elsewhere than trimming the seed does.
        grown = list(self._effort.map(grow_towards, seeds))
        return np.array([repaired, grown])

    def _descend(self, plans: Plan, weights: Floats) -> None:
        budget = self._local.rules.budget
        tasks = [
            Task(plan, weight, budget, trials=0)
            for plan, weight in zip(plans, weights, strict=True)
        ]
        if len(self.archive.plans) == 1:
            first = tasks[0]
            for divisor in _WEIGHT_DIVISORS:
                tasks.append(first._replace(weight=first.weight / divisor))
        self._local.run(tasks, self.archive, self.random)

    def _save_if_due(self, checkpoint: Checkpoint, population: Plan) -> None:
        seconds = self._effort.seconds
        if checkpoint.is_due(seconds):
            state = State(
                generation=self.generations,
                last_gain=self._last_gain,
                seconds=seconds,
                population=population,
                archive=np.array(self.archive.plans),
            )
            checkpoint.save(state)

    def _resume(self, state: State) -> Plan:
        self.generations = state.generation
        self._last_gain = state.last_gain
        self.archive = Archive(self.problem, self.settings.max_plans)
        self.archive.offer(state.archive.reshape(-1, self.problem.n_var).astype(PLAN))
        self._effort.count_earlier(state.seconds)
        warn(
            "Resumed an unfinished run of the same study "
            f"from generation {state.generation:,}."
        )
        return state.population

    def _first_population(self) -> Plan:
        size = self.settings.population
        assert size is not None, "resolved settings have a population"
        seeds = self.archive.front(size).plans
        if self._tuned:
            return seeds
        samples = PlanSampling().do(self.problem, size, random_state=self.random)
        return np.concatenate([seeds, samples.get("X")])[:size]

    def _run_epoch(self, population: Plan) -> Plan:
        self._earlier_front = self.archive.values
        algorithm = self._new_algorithm(population)
        _step(algorithm)  # The first step only evaluates the population.
        while not self._is_done():
            admissions = self.archive.admissions
            _step(algorithm)
            self.generations += 1
            if self.archive.admissions > admissions:
                self._last_gain = self.generations
            self._report(algorithm.pop)
            if self.generations == _EPOCH // 2:
                # Until now, the population was still spreading along the front.
                self._earlier_front = self.archive.values
            if self.generations % _EPOCH == 0:
                break
        return algorithm.pop.get("X").astype(PLAN)

    def _new_algorithm(self, population: Plan) -> Any:
        """Each epoch builds and seeds its own, so a checkpoint needs only arrays."""
        if self._tuned:
            mating = TunedMating(self.settings, self.archive, self._local)
            algorithm = tuned_algorithm(self.settings, population, mating)
        else:
            algorithm = paper_algorithm(self.settings, population)
        random = np.random.default_rng([self.settings.seed, self.generations])
        seed = int(random.integers(2**32))
        algorithm.setup(self.problem, termination=NoTermination(), seed=seed)
        return algorithm

    def _is_done(self) -> bool:
        if self.generations == self.settings.generations or self._effort.over:
            return True
        return self._may_stop_early and self.generations - self._last_gain >= _PATIENCE

    def _has_levelled_off(self) -> bool:
        """Whether the epoch that has just ended added next to nothing."""
        if not self._may_level_off or self._is_done():
            return False
        if len(self.archive.values) < min(_DENSE_FRONT, self.settings.max_plans):
            return False
        corner = window(self.archive.values)
        after = hypervolume(self.archive.values, corner)
        least_gain = _LEAST_EARLY_GAIN if self.generations == _EPOCH else _LEAST_GAIN
        return hypervolume(self._earlier_front, corner) >= (1 - least_gain) * after

    def _report(self, population: Population) -> None:
        share_of_time = self._effort.seconds / self._effort.deadline
        share_of_generations = self.generations / (self.settings.generations or np.inf)
        self._effort.report(self._stage, max(share_of_time, share_of_generations))
        if not is_due(self.trace, self.generations):
            return
        if self._tuned:
            self._snapshot(self.archive.values)
        else:
            self._snapshot(population.get("F")[feasible_members(population)])

    def _snapshot(self, values: Floats) -> None:
        self.trace.append(Snapshot(self.generations, self._effort.seconds, values))


def _step(algorithm: Any) -> None:
    # pymoo gives up after a generation with no new child, and the search should not.
    algorithm.termination.force_termination = False
    # SPEA2 divides by the span of the front, which may be zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        algorithm.next()
