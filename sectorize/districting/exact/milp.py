"""The assignment problem as a mixed-integer linear programme, solved by HiGHS.

There is a binary column for each pair of a region and a station that may be chosen.
Contiguity and a limit on equilibrium are learnt over several solves: see `cuts`.
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy import sparse

from sectorize.districting.exact.balanced import Balanced
from sectorize.districting.exact.connected import Connected
from sectorize.districting.exact.cuts import LearntRule, with_rules
from sectorize.districting.exact.pairs import Pairs
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.model.arrays import FREE, PLAN, Floats, Mask, Plan
from sectorize.model.highs import (
    MIP_GAP,
    ONE_THREAD,
    Control,
    Programme,
    Solved,
    Status,
)

# A plan counts as proven when its own cost is this near HiGHS's bound. The relative
# gap is wider than HiGHS's, which is measured before its values are rounded. The
# absolute gap is HiGHS's default, in the scaled costs.
_PROVEN_RELATIVE_GAP = 10 * MIP_GAP
_PROVEN_ABSOLUTE_GAP = 1e-6


def solve_by_milp(
    problem: Assignment,
    start: Plan | None = None,
    seconds: float = math.inf,
    nodes: int | None = None,
    pairs: Mask | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    control: Control = ONE_THREAD,
) -> Outcome:
    """Solve a problem by HiGHS.

    Args:
        problem: The problem.
        start: A plan to improve on. It is ignored unless the problem admits it.
        seconds: The time limit.
        nodes: The most nodes of branch and bound in one solve, or None for no limit.
        pairs: Regions x stations: the only pairs to try. The outcome's status and
            bound then say nothing of plans that use others.
        on_plan: Called with each better plan as it is found, on another thread.
        control: The threads to use, and when to give up.

    Raises:
        SolverError: HiGHS failed.
    """
    fits = problem.demand[:, None] <= problem.limits
    usable = np.isfinite(problem.costs) & fits
    if pairs is not None:
        usable &= pairs
    columns = Pairs(*np.nonzero(usable))
    costs = problem.costs[usable]
    # A typical region then costs about 1, which suits HiGHS's absolute tolerances.
    scale = len(problem.demand) / (_unlimited_cost(problem) or costs.sum() or 1.0)

    deadline = time.monotonic() + seconds
    best = start if start is not None and problem.admits(start) else None
    programme = _programme(problem, columns, costs * scale)
    rules = _learnt_rules(problem, columns, best)
    met: list[Plan] = []

    def pass_on(values: Floats) -> None:
        met.append(columns.plan(values))
        if on_plan and problem.admits(met[-1]):
            on_plan(met[-1])

    total = Solved("optimal", None, -math.inf, 0)
    while True:
        found = with_rules(programme, rules).solve(
            start=None if best is None else columns.values(best),
            seconds=deadline - time.monotonic(),
            nodes=nodes,
            on_solution=pass_on if on_plan or rules else None,
            control=control,
        )
        if found.values is not None:
            met.append(columns.plan(found.values))
        for plan in filter(problem.admits, met):
            if best is None or problem.cost(plan) <= problem.cost(best):
                best = plan
        total = found._replace(
            bound=max(total.bound, found.bound), nodes=total.nodes + found.nodes
        )
        outcome = _outcome(problem, total, best, scale)
        # HiGHS's optimum is imprecise for us if it breaks a rule that is learnt.
        if outcome.status != "imprecise":
            return outcome
        if not sum(rule.learn(plan) for rule in rules for plan in met):
            return outcome
        met.clear()


def least_overloaded(
    problem: Assignment, seconds: float, nodes: int, control: Control = ONE_THREAD
) -> Plan:
    """Search for the plan whose worst station is past its limit by the least factor.

    Args:
        problem: The problem, whose limits are finite.
        seconds: The time limit.
        nodes: The most nodes of branch and bound.
        control: The threads to use, and when to give up.

    Returns:
        The best plan found within those budgets. If none is found, each region has
        its cheapest station.

    Raises:
        SolverError: HiGHS failed.
    """
    columns = Pairs(*np.nonzero(np.isfinite(problem.costs)))
    n_regions, n_stations = problem.costs.shape
    limited = _programme(problem, columns, np.zeros(columns.n_columns))

    # One more column holds the factor: each load, less its limit x the factor, is at
    # most zero.
    load_rows = slice(n_regions, n_regions + n_stations)
    factor_column = np.zeros((len(limited.upper), 1))
    factor_column[load_rows, 0] = -limited.upper[load_rows]
    upper = limited.upper.copy()
    upper[load_rows] = 0
    programme = Programme(
        costs=np.append(limited.costs, 1.0),
        rows=sparse.hstack([limited.rows, factor_column]),
        lower=limited.lower,
        upper=upper,
        binary=np.append(limited.binary, False),
    )
    found = programme.solve(None, seconds, nodes, control=control)
    if found.values is None:
        return problem.costs.argmin(axis=1).astype(PLAN)
    return columns.plan(found.values)


def _learnt_rules(
    problem: Assignment, columns: Pairs, near: Plan | None
) -> list[LearntRule]:
    rules: list[LearntRule] = []
    if not columns.n_columns:
        return rules
    if problem.contiguous:
        rules.append(Connected(problem.constraints, columns))
    if problem.max_equilibrium < math.inf:
        territory = problem.constraints.territory
        rules.append(Balanced(territory, columns, problem.max_equilibrium, near))
    return rules


def _programme(problem: Assignment, columns: Pairs, costs: Floats) -> Programme:
    """Return a programme with a row for each region, each station, and the moves.

    Loads are counted in typical regions and moves in the largest move, so that HiGHS's
    absolute tolerances mean the same in every study.
    """
    constraints = problem.constraints
    n_regions, n_stations = problem.costs.shape
    regions, stations = columns
    n_pairs = len(regions)
    each_pair = np.arange(n_pairs)

    one_station_each = sparse.coo_array(
        (np.ones(n_pairs), (regions, each_pair)), shape=(n_regions, n_pairs)
    )
    loads = sparse.coo_array(
        (n_regions * problem.demand[regions], (stations, each_pair)),
        shape=(n_stations, n_pairs),
    )
    largest_move = max(constraints.move_weights.max(), 1e-12)
    is_move = stations != constraints.territory.current[regions]
    moves = constraints.move_weights[regions] * is_move / largest_move
    most_moves = constraints.move_budget / largest_move

    rows = [one_station_each, loads, sparse.coo_array(moves[None])]
    upper = [np.ones(n_regions), n_regions * problem.limits, [most_moves]]
    if problem.max_moved < math.inf:
        has_station = constraints.territory.current[regions] != FREE
        rows.append(sparse.coo_array((is_move & has_station)[None].astype(float)))
        upper.append([problem.max_moved])
    lower = np.full(sum(map(len, upper)), -np.inf)
    lower[:n_regions] = 1
    return Programme(
        costs=costs,
        rows=sparse.vstack(rows),
        lower=lower,
        upper=np.concatenate(upper),
        binary=np.ones(n_pairs, dtype=bool),
    )


def _unlimited_cost(problem: Assignment) -> float:
    """Return the cost with each region at its cheapest station, which none beats."""
    return float(problem.costs.min(axis=1).sum())


def _outcome(
    problem: Assignment, found: Solved, plan: Plan | None, scale: float
) -> Outcome:
    """Return what HiGHS's answer proves about the best plan that has been checked."""
    bound = _unlimited_cost(problem)
    # A plan in hand refutes "infeasible", and with it HiGHS's bound.
    if plan is None or found.status != "infeasible":
        bound = max(found.bound / scale, bound)
    counts = {"nodes": found.nodes}
    status: Status = found.status
    if plan is None:
        if status == "optimal":
            status = "imprecise"
        return Outcome(status, "milp", bound, None, counts)

    cost = problem.cost(plan)
    proven_up_to = bound * (1 + _PROVEN_RELATIVE_GAP) + _PROVEN_ABSOLUTE_GAP / scale
    if status == "optimal" and cost <= proven_up_to:
        return Outcome(status, "milp", cost, plan, counts)
    if status in ("optimal", "infeasible"):
        status = "imprecise"
    return Outcome(status, "milp", min(bound, cost), plan, counts)
