"""Looking for any one plan that keeps the built-in rules."""

import math
from typing import NamedTuple

from numpy.random import Generator

from sectorize.districting.exact.milp import least_overloaded
from sectorize.districting.exact.problem import Assignment
from sectorize.districting.kernels.random_streams import streams
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.local import LocalSearch
from sectorize.model.arrays import Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.highs import Control
from sectorize.model.objectives import occupancy

MILP_NODES = 500
MILP_SECONDS = 15.0
"""HiGHS is a last resort here, and a user is waiting for an error message."""

_SMALL_PAIRS = 400
"""With so few allowed pairs regions are lumpy, and HiGHS balances them better."""

_HALVINGS = 9
"""Enough to settle a limit to about three figures."""


class Repaired(NamedTuple):
    """Where a repair ended.

    Attributes:
        plan: The plan that it reached.
        feasible: Whether that keeps the built-in rules.
    """

    plan: Plan
    feasible: bool


def repaired(
    constraints: Constraints,
    start: Plan,
    random: Generator,
    effort: Effort,
    tries: int = 4,
) -> Repaired:
    """Move a plan towards the built-in rules, with `tries` anneals at each penalty."""
    if not constraints.built_in_excess(start).any():
        return Repaired(start, True)
    problem = ResectorizationProblem(constraints.territory, constraints)
    local = LocalSearch(problem, effort)
    plan = local.repair(start, None, streams(random, 1)[0], tries)
    return Repaired(plan, local.is_feasible(plan))


def as_assignment(constraints: Constraints) -> Assignment:
    """The rules as an assignment problem, which has all of them but contiguity."""
    limit = constraints.limits.max_occupancy or math.inf
    return Assignment.of(constraints, limit * constraints.territory.capacity)


def least_occupancy_met(
    constraints: Constraints, random: Generator, effort: Effort
) -> float | None:
    """The lowest `max_occupancy` that a plan is found for, by bisection.

    Returns:
        None if no plan is found for the other rules even without that limit.
    """
    territory = constraints.territory
    unlimited = constraints.with_limits(max_occupancy=None)
    plan, feasible = repaired(unlimited, constraints.closest_plan, random, effort)
    if not feasible:
        return None
    if constraints.allowed.sum() <= _SMALL_PAIRS:
        control = Control.of(effort, threads=1)
        problem = as_assignment(constraints)
        fairest = least_overloaded(problem, MILP_SECONDS, MILP_NODES, control)
        if unlimited.kept_by(fairest)[0]:
            plan = fairest

    evenly_shared = 1 / territory.capacity.sum()
    failed = max(constraints.limits.max_occupancy or 0.0, evenly_shared)
    for _ in range(_HALVINGS):
        middle = (failed + float(occupancy(territory, plan).max())) / 2
        limited = constraints.with_limits(max_occupancy=middle)
        trial = repaired(limited, plan, random, effort, tries=2)
        if trial.feasible:
            plan = trial.plan
        else:
            failed = middle
    return float(occupancy(territory, plan).max())
