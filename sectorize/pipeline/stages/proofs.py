"""Proving each option the best of its kind by the exact solver, or bettering it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.problem import UNLIMITED, Assignment, Outcome
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.idle_moves import without_idle_moves
from sectorize.model.adoption import within_limits
from sectorize.model.arrays import Plan
from sectorize.model.constraints import TOLERANCE, Constraints
from sectorize.model.criteria import Cost
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.model.highs import MIP_GAP, Control, SolverError
from sectorize.model.objectives import moved, occupancy
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import Proof

MOST_PAIRS = 100_000
"""With more regions x stations, HiGHS would spend its time on the first relaxation."""


class Prover:
    """Solves for the cheapest plan that is as balanced as an option, in no more moves.

    Args:
        problem: The rules and the objectives that the options were found under.
        seconds: The time for each option.
        effort: The threads, of which each option takes one, and Ctrl-C.
    """

    def __init__(
        self, problem: ResectorizationProblem, seconds: float, effort: Effort
    ) -> None:
        self._problem = problem
        self._seconds = seconds
        self._effort = effort
        self._outcomes: dict[bytes, Outcome] = {}

    def better_plans(
        self, options: Iterable[Plan], held_to_minutes: float | None
    ) -> list[Plan]:
        """Solve for each option that is new, and return the plans that beat any."""
        rules = self._problem.constraints
        if rules.territory.travel_minutes.size > MOST_PAIRS:
            warn(
                "exact.prove_options takes territories of up to "
                f"{MOST_PAIRS:,} regions x stations, so no option is proven."
            )
            return []
        if held_to_minutes is not None:
            rules = within_limits(rules, held_to_minutes)
        new = [plan for plan in options if plan.tobytes() not in self._outcomes]
        outcomes = self._effort.map_reporting(
            "proving", lambda plan: self._solved(rules, plan), new
        )
        better = {}
        for option, outcome in zip(new, outcomes, strict=True):
            if outcome is None or outcome.plan is None:
                continue
            self._outcomes[option.tobytes()] = outcome
            # The solver knows nothing of a user's own constraints.
            is_allowed = rules.kept_by(outcome.plan)[0]
            if is_allowed and not _matches(rules, option, outcome.plan):
                plan = without_idle_moves(self._problem, outcome.plan)
                # Its own rivals are among the option's, so the bound holds for it too.
                self._outcomes[plan.tobytes()] = outcome
                better[plan.tobytes()] = plan
        return list(better.values())

    def proofs(
        self, plans: ScoredPlans, cost: Cost, held_to_minutes: float | None
    ) -> dict[str, Proof]:
        """What is proven of each plan that was solved for, by its name."""
        rules = self._problem.constraints
        proofs = {}
        for name in plans.scores.index.drop(plans.baseline):
            plan = plans.plan(name)
            if outcome := self._outcomes.get(plan.tobytes()):
                assert outcome.plan is not None
                proofs[name] = Proof(
                    proven=outcome.status == "optimal"
                    and _matches(rules, plan, outcome.plan),
                    bound=outcome.bound + cost.origin,
                    held_to_minutes=held_to_minutes,
                )
        return proofs

    def _solved(self, rules: Constraints, option: Plan) -> Outcome | None:
        control = Control.of(self._effort, threads=1)
        problem = rivals_of(option, rules)
        try:
            return solve_by_milp(problem, option, self._seconds, control=control)
        except SolverError as failure:
            warn(f"An option is left unproven. {failure}")
            return None


def rivals_of(plan: Plan, rules: Constraints) -> Assignment:
    """The problem whose plans keep the rules, and are as balanced in no more moves."""
    territory = rules.territory
    occupancies = occupancy(territory, plan)
    most_occupancy = rules.limits.max_occupancy or math.inf
    most_equilibrium = occupancies.std() * (1 + TOLERANCE)
    if rules.objectives.by_busiest:
        most_occupancy = occupancies.max()
        most_equilibrium = math.inf
    limits = np.minimum(most_occupancy * territory.capacity, UNLIMITED)
    return replace(
        Assignment.of(rules, limits),
        contiguous=rules.limits.contiguous,
        max_equilibrium=most_equilibrium,
        max_moved=int(moved(territory, plan).sum()),
    )


def _matches(rules: Constraints, plan: Plan, best: Plan) -> bool:
    """Whether a plan costs no more than the best, to the solver's precision."""
    (_, cost), (_, least) = rules.objectives.measure(np.array([plan, best]))
    return bool(cost <= least * (1 + MIP_GAP))
