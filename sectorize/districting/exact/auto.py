"""The exact methods together: the special ones while they are quick, then HiGHS."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sectorize.districting.exact.filter import solve_by_filter
from sectorize.districting.exact.lagrangian import solve_by_lagrangian
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.polish import solve_and_polish
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.districting.exact.settings import ExactSettings
from sectorize.model.arrays import Plan
from sectorize.model.errors import warn
from sectorize.model.highs import ONE_THREAD, Control, SolverError

# The filter method's tree grows exponentially with the overload, so "auto" gives it
# only as many nodes as cost little beside HiGHS.
_QUICK_NODES = 20_000

# A seed need only be good, and a run asks for several, so these budgets are small.
# A node's work grows with the regions, hence the budget of nodes x regions.
_SEED_FILTER_NODES = 5_000
_SEED_FILTER_CELLS = 400_000
_SEED_MILP_REGIONS = 300
_SEED_MILP_CHOICES_A_REGION = 3
_SEED_MILP_NODES = 20


def solve_by(
    method: str,
    problem: Assignment,
    settings: ExactSettings,
    good_plan: Callable[[], Plan | None],
    polishing: np.random.Generator | None,
    control: Control = ONE_THREAD,
) -> Outcome:
    """Solve a problem by the named method, within the budgets of the settings.

    Args:
        method: "filter", "milp" or "auto". The last tries the filter method, then
            Lagrangian branch and bound where that suits, and then HiGHS.
        problem: The problem.
        settings: The time limit, and the filter method's limit of nodes.
        good_plan: Searches for a plan that the problem admits. It is called only if
            HiGHS is needed, or a method stops without a plan.
        polishing: With this source of random zones, a second thread improves HiGHS's
            plans as it finds them.
        control: The threads to use, and when to give up.

    Raises:
        SolverError: HiGHS failed.
    """
    deadline = time.monotonic() + settings.time_limit_seconds
    bound = 0.0
    start = None
    if method != "milp":
        nodes = settings.max_nodes
        if method == "auto":
            nodes = min(nodes, _QUICK_NODES)
        filtered = solve_by_filter(problem, nodes, settings.time_limit_seconds, control)
        # The filter method knows no similarity floor or contiguity, and may break them.
        solved = filtered.plan is not None and problem.admits(filtered.plan)
        if solved or filtered.status == "infeasible":
            return filtered
        if method == "filter" or filtered.status == "interrupted":
            return replace(filtered, plan=good_plan())
        bound = filtered.bound
        seconds_left = deadline - time.monotonic()
        branched = None
        if seconds_left > 0:
            branched = solve_by_lagrangian(problem, seconds_left, control)
        if branched and (branched.plan is None or problem.admits(branched.plan)):
            if branched.status in ("optimal", "infeasible"):
                return branched
            bound = max(bound, branched.bound)
            start = branched.plan

    if start is None:
        start = good_plan()
    seconds_left = deadline - time.monotonic()
    if polishing is None:
        outcome = solve_by_milp(problem, start, seconds_left, control=control)
    else:
        outcome = solve_and_polish(problem, start, seconds_left, polishing, control)
    return replace(outcome, bound=max(outcome.bound, bound))


def solve_within_work(
    problem: Assignment, seconds: float = math.inf, control: Control = ONE_THREAD
) -> Outcome:
    """Try briefly for a plan that can seed the search.

    The budget is counted in nodes and sizes, so that a run can be repeated.

    Args:
        problem: The problem.
        seconds: What is left of the run's own time limit, if it has one.
        control: The threads to use, and when to give up.
    """
    n_regions = len(problem.demand)
    nodes = min(_SEED_FILTER_NODES, _SEED_FILTER_CELLS // n_regions)
    filtered = solve_by_filter(problem, nodes, seconds, control)
    if filtered.status != "node_limit" or n_regions > _SEED_MILP_REGIONS:
        return filtered

    pairs = problem.near_pairs(_SEED_MILP_CHOICES_A_REGION)
    pairs[np.arange(n_regions), problem.constraints.closest_plan] = True
    try:
        outcome = solve_by_milp(
            problem, None, seconds, _SEED_MILP_NODES, pairs, control=control
        )
    except SolverError as failure:
        warn(f"The search goes on without one of its exact seeds. {failure}")
        return filtered
    if pairs.all():
        return outcome
    # What HiGHS proves about some of the pairs does not hold for the whole problem.
    if outcome.status in ("optimal", "infeasible"):
        outcome = replace(outcome, status=filtered.status)
    return replace(outcome, bound=filtered.bound)
