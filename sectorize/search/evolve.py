"""One search: seeds in, generations of a pymoo algorithm, and the archive's front out."""

from typing import Any

import numpy as np
from pymoo.core.termination import NoTermination

from sectorize.model.arrays import PLAN, Array, Plan
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.model.front import Front, hypervolume, window
from sectorize.search.archive import Archive, weights_along
from sectorize.search.checkpoint import Checkpoint, State
from sectorize.search.kernels.chance import streams
from sectorize.search.kernels.descent import walk
from sectorize.search.local import LocalSearch, Task
from sectorize.search.operators import PlanDuplicates, RowCrossover, RowMutation
from sectorize.search.own_rules import as_far_as_allowed
from sectorize.search.paper import DiscardAndRegenerate, feasible_samples
from sectorize.search.problem import ResectorizationProblem
from sectorize.search.settings import SearchSettings
from sectorize.search.small_changes import small_changes
from sectorize.search.tuned import TunedMating

_EPOCH = 10
_PATIENCE = 25
"""Generations without a new plan after which a search of open length stops."""


class Search:
    """`start` keeps every rule. Whatever happens, the front is at least that plan."""

    def __init__(self, problem: ResectorizationProblem, settings: SearchSettings, start: Plan, effort: Effort) -> None:
        self.problem, self.settings, self._effort = problem, settings.resolved(problem.n_var), effort
        self.random = np.random.default_rng(settings.seed)
        self.archive = Archive(problem, settings.max_plans)
        self.generations = 0
        self.trace: list[tuple[int, float, Array]] = []
        self._local, self._start = LocalSearch(problem, effort), start
        self._may_stop_early = settings.generations is None and settings.preset == "tuned"
        self._last_gain = 0

    def admit(self, seeds: Plan) -> int:
        """Repair seeds, and offer them to the archive. Returns how many came to keep the rules."""
        constraints, local = self.problem.constraints, self._local
        seeds = np.unique(constraints.allowed_only(seeds), axis=0)
        if not len(seeds):
            return 0
        values = self.problem.measure(seeds)
        weights = weights_along(np.concatenate([values, self.archive.values]), values[:, 0])
        jobs = zip(seeds, weights, streams(self.random, len(seeds)), strict=True)
        mended = [self._within_rules(plan) for plan in self._effort.map(lambda job: local.mend(*job), jobs)]
        kept = constraints.kept_by(np.array(mended))
        if constraints.limits.contiguous:
            # Growing today's districts towards a seed ends somewhere else than trimming the seed does.
            walked = np.array(list(self._effort.map(lambda seed: walk(local.rules, self._start, seed), seeds)))
            mended, weights = [*mended, *walked], np.tile(weights, 2)
            kept = np.concatenate([kept, constraints.kept_by(walked)])
        sound = np.array(mended)[kept]
        self.archive.offer(sound)
        if self.settings.local_search and len(sound):
            tasks = [
                Task(plan, weight, local.rules.budget, trials=0)
                for plan, weight in zip(sound, weights[kept], strict=True)
            ]
            if len(self.archive.plans) == 1:
                # One plan has no slope to read a weight from, so it descends in several directions.
                tasks += [tasks[0]._replace(weight=tasks[0].weight / factor) for factor in (5, 25)]
            local.run(tasks, self.archive, self.random)
        self._record()
        return int(kept.reshape(-1, len(seeds)).any(axis=0).sum())

    def evolve(self, checkpoint: Checkpoint | None = None) -> None:
        effort, tuned = self._effort, self.settings.preset == "tuned"
        if tuned:
            self.archive.offer(self._start[None])
        population = self._resume(checkpoint) if checkpoint else None
        population = self._first_population() if population is None else population
        while not self._is_done():
            if checkpoint and self.generations and checkpoint.is_due(effort.seconds):
                checkpoint.save(
                    State(self.generations, self._last_gain, effort.seconds, population, np.array(self.archive.plans))
                )
            population = self._run_epoch(population)
        if not tuned:
            population = population[self.problem.constraints.kept_by(population)]
            self.archive.offer(population if len(population) else self._start[None])
            self._record()

    def small_changes(self) -> Plan:
        constraints = self.problem.constraints
        if not self.settings.local_search or not constraints.move_weights.any() or self._effort.over:
            return np.zeros((0, self.problem.n_var), PLAN)
        random = np.random.default_rng(self.settings.seed)
        plans = small_changes(constraints, self._start, self.archive.values[:, :2], random, self._effort)
        self.archive.offer(plans)
        return plans

    def convergence(self) -> list[dict[str, float]]:
        """The archive's hypervolume over time, as a share of its last."""
        corner = window(self.archive.values)
        last = hypervolume(self.archive.values, corner)
        return [
            {
                "generation": generation,
                "seconds": round(seconds, 4),
                "hypervolume_share": hypervolume(values, corner) / last,
            }
            for generation, seconds, values in self.trace
        ]

    def front(self) -> Front:
        front = self.archive.front(self.settings.max_plans)
        idle = self.problem.territory.demand == 0
        if not idle.any() or self.settings.preset != "tuned" or self.problem.own_objectives:
            return front
        # Regions without demand cost nothing anywhere, so they drift unless they are sent home.
        homes = self.problem.constraints.closest_plan
        plans = np.array([walk(self._local.rules, plan, np.where(idle, homes, plan)) for plan in front.plans])
        tidied = Archive(self.problem, self.settings.max_plans)
        tidied.offer(np.concatenate([plans, front.plans]))
        return tidied.front(self.settings.max_plans)

    def _within_rules(self, plan: Plan) -> Plan:
        constraints = self.problem.constraints
        return as_far_as_allowed(constraints, self._start, plan) if constraints.rules else plan

    def _resume(self, checkpoint: Checkpoint) -> Plan | None:
        if (state := checkpoint.load()) is None:
            return None
        self.generations, self._last_gain = state.generation, state.last_gain
        self.archive = Archive(self.problem, self.settings.max_plans)
        self.archive.offer(state.archive.reshape(-1, self.problem.n_var).astype(PLAN))
        self._effort.count_earlier(state.seconds)
        warn(f"Resumed an unfinished run of the same study from generation {state.generation:,}.")
        return state.population

    def _first_population(self) -> Plan:
        size = self.settings.population or 2
        seeds = self.archive.front(size).plans
        if self.settings.preset == "tuned":
            return seeds
        return np.concatenate([seeds, feasible_samples(self.problem, size, self.random)])[:size]

    def _run_epoch(self, population: Plan) -> Plan:
        """The algorithm is built anew each epoch, so that plain arrays are all that a checkpoint needs."""
        algorithm = self._algorithm(population)
        algorithm.next()
        while not self._is_done():
            changes, algorithm.termination.force_termination = self.archive.changes, False
            algorithm.next()
            self.generations += 1
            self._last_gain = self.generations if self.archive.changes > changes else self._last_gain
            self._record(algorithm.pop)
            if self.generations % _EPOCH == 0:
                break
        return algorithm.pop.get("X").astype(PLAN)

    def _is_done(self) -> bool:
        stalled = self._may_stop_early and self.generations - self._last_gain >= _PATIENCE
        return self.generations == self.settings.generations or stalled or self._effort.over

    def _record(self, population: Any = None) -> None:
        effort = self._effort
        if population is not None:
            effort.report(
                "search",
                max(effort.seconds / effort.deadline, self.generations / (self.settings.generations or np.inf)),
            )
        if population is None or not self.trace or self.generations >= 1.1 * self.trace[-1][0]:
            values = self.archive.values
            if population is not None and self.settings.preset == "paper":
                values = population.get("F")[population.get("CV")[:, 0] <= 0].reshape(-1, self.problem.n_obj)
            self.trace.append((self.generations, effort.seconds, values))

    def _algorithm(self, population: Plan) -> Any:
        settings, parts = self.settings, {"pop_size": self.settings.population, "sampling": population}
        if settings.preset == "tuned":
            parts |= {
                "mating": TunedMating(settings, self.archive, self._local),
                "eliminate_duplicates": PlanDuplicates(),
            }
        else:
            parts |= {
                "crossover": RowCrossover(float(settings.crossover)),
                "mutation": RowMutation(settings.mutation_rate),
                "eliminate_duplicates": False,
            }
        algorithm = _new_algorithm(settings.algorithm, parts)
        if settings.preset == "paper":
            algorithm.survival = DiscardAndRegenerate(algorithm.survival)
        seed = int(np.random.default_rng([settings.seed, self.generations]).integers(2**32))
        return algorithm.setup(self.problem, termination=NoTermination(), seed=seed)


def _new_algorithm(name: str, parts: dict[str, Any]) -> Any:
    if name == "sms-emoa":
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(n_offsprings=parts["pop_size"], **parts)
    if name == "spea2":
        from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival

        # The default survival is one object for all runs, and remembers their scales.
        return SPEA2(survival=SPEA2Survival(normalize=True), **parts)
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return NSGA2(**parts)
