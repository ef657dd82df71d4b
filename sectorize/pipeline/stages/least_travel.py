"""The least-travel plan within the workload limits; or why there is none."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sectorize.districting.bound.lagrangian import relaxed_least_cost_plan
from sectorize.districting.exact.auto import solve_by
from sectorize.districting.exact.obstacles import obstacle
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.districting.search.local import least_cost_plan
from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort
from sectorize.model.errors import InfeasibleError, warn
from sectorize.model.highs import Control
from sectorize.pipeline.feasibility.obstacles import single_region_impasse
from sectorize.pipeline.feasibility.remedies import (
    LOOSENINGS,
    first_that_works,
    remedy,
    rounded_up,
)
from sectorize.pipeline.feasibility.repair import least_occupancy_met
from sectorize.pipeline.stages.workload import workload_limits
from sectorize.study.study import Study, with_settings

_LIMIT_KEYS = (("exact", "max_utilisation"), ("constraints", "max_occupancy"))

_TRIAL_SECONDS = 5.0
"""For trying a remedy, which needs some plan and not the best."""

_HOPELESS_FACTOR = 1e6
"""Limits that must grow so much are those of stations with no unit at all."""


class Solution(NamedTuple):
    """What an exact method found.

    Attributes:
        problem: The problem that it was given.
        outcome: Its status, bound and counts.
        plan: The best plan found.
    """

    problem: Assignment
    outcome: Outcome
    plan: Plan


def assignment_of(study: Study) -> Assignment:
    """The study as an assignment problem."""
    constraints = study.constraints
    weighting = study.settings.exact.weighting
    problem = Assignment.of(constraints, workload_limits(study), weighting)
    return replace(problem, contiguous=constraints.limits.contiguous)


def least_travel(study: Study, method: str, effort: Effort) -> Solution:
    """Solve the study's assignment problem by "auto", "filter" or "milp".

    Raises:
        InfeasibleError: No plan keeps the limits, or none was found within the budget.
    """
    if impasse := single_region_impasse(study.constraints):

        def works(key: str, value: float) -> bool:
            loosened = study.settings.with_keys("constraints", **{key: value})
            return _finds_a_plan(with_settings(study, loosened), method, effort)

        advice = remedy(study.constraints, impasse, works, effort)
        raise InfeasibleError(f"{impasse.cause} {advice}")

    _warn_if_unlimited(study)
    problem = _problem_for(study, method)
    if proof := obstacle(problem):
        raise _overloaded(study, method, proof, effort, proven=True)

    random = np.random.default_rng(study.settings.search.seed)
    start = partial(_annealed_plan, problem, random, effort)
    polishing = random if effort.threads > 1 else None
    outcome = solve_by(
        method, problem, study.settings.exact, start, polishing, Control.of(effort)
    )
    if outcome.plan is not None:
        return Solution(problem, outcome, outcome.plan)

    if effort.interrupted:
        raise KeyboardInterrupt
    proven = outcome.status == "infeasible"
    verdict = "proves that there is none" if proven else "stopped without one"
    cause = f"the {outcome.method} method {verdict}"
    raise _overloaded(study, method, cause, effort, proven=proven)


def _warn_if_unlimited(study: Study) -> None:
    if not _limits_of(study):
        warn(
            "There is no workload limit. "
            "Set exact.max_utilisation or constraints.max_occupancy."
        )


def _problem_for(study: Study, method: str) -> Assignment:
    problem = assignment_of(study)
    if method != "filter":
        return problem
    constraints = problem.constraints.with_limits(min_similarity=0.0)
    return replace(problem, constraints=constraints, contiguous=False)


def _annealed_plan(
    problem: Assignment, random: Generator, effort: Effort
) -> Plan | None:
    """A good plan for HiGHS to start from, if one is found."""
    constraints = problem.as_occupancy()
    start = relaxed_least_cost_plan(constraints, effort)
    plan = least_cost_plan(constraints, start, random, effort)
    return plan if problem.admits(plan) else None


def _finds_a_plan(study: Study, method: str, effort: Effort) -> bool:
    """Whether `least_travel` would give a plan, without waiting for the best one."""
    if single_region_impasse(study.constraints):
        return False
    problem = _problem_for(study, method)
    if obstacle(problem):
        return False

    random = np.random.default_rng(study.settings.search.seed)
    if _annealed_plan(problem, random, effort) is not None:
        return True
    seconds = min(study.settings.exact.time_limit_seconds, _TRIAL_SECONDS)
    settings = study.settings.exact.model_copy(update={"time_limit_seconds": seconds})
    return solve_by(method, problem, settings, lambda: None, None).plan is not None


def _overloaded(
    study: Study, method: str, cause: str, effort: Effort, *, proven: bool
) -> InfeasibleError:
    verb = "keeps" if proven else "was found for"
    claim = f"No plan {verb} {_worded(study)} with the other rules: {cause}."

    def works(factor: float) -> bool:
        return _finds_a_plan(_loosened(study, factor), method, effort)

    factor = first_that_works(_factors_to_try(study, method, effort), works)
    if factor is None:
        advice = "Give more stations units, or loosen a rule."
    else:
        advice = f"{_worded(_loosened(study, factor))} would work."
    return InfeasibleError(f"{claim} {advice}", proven)


def _factors_to_try(study: Study, method: str, effort: Effort) -> list[float]:
    """By how much the limits might have to grow, from the least."""
    problem = _problem_for(study, method)
    if not problem.limits.any():
        return []
    random = np.random.default_rng(0)
    least = least_occupancy_met(problem.as_occupancy(), random, effort)
    if least is None:
        return []
    # The problem's limits include a tolerance, which the keys do not.
    factor = least / problem.limits.sum() * (1 + 1e-9)
    return [factor * more for more in LOOSENINGS if factor < _HOPELESS_FACTOR]


def _limits_of(study: Study) -> dict[tuple[str, str], float]:
    """The workload limits that the study sets, by table and key."""
    limits = {
        (table, key): getattr(getattr(study.settings, table), key)
        for table, key in _LIMIT_KEYS
    }
    return {place: limit for place, limit in limits.items() if limit is not None}


def _loosened(study: Study, factor: float) -> Study:
    settings = study.settings
    for (table, key), limit in _limits_of(study).items():
        settings = settings.with_keys(table, **{key: rounded_up(limit * factor)})
    return with_settings(study, settings)


def _worded(study: Study) -> str:
    limits = _limits_of(study).items()
    return " and ".join(f"{table}.{key} = {limit:g}" for (table, key), limit in limits)
