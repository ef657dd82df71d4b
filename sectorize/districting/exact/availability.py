"""The best districts for each state of the fleet: each choice of units that are out.

This is the closing proposal of Bertolazzi, Bianco and Ricciardelli (1977).
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sectorize.districting.exact.filter import solve_by_filter
from sectorize.districting.exact.milp import least_overloaded, solve_by_milp
from sectorize.districting.exact.obstacles import obstacle
from sectorize.districting.exact.problem import UNLIMITED, Assignment
from sectorize.model.arrays import FREE, Counts, Plan
from sectorize.model.constraints import TOLERANCE
from sectorize.model.errors import InputError, warn
from sectorize.model.highs import ONE_THREAD, Control, SolverError

# Each state is a problem to solve and a row of the table.
_MAX_STATES = 20_000

# These budgets are spent on each of up to thousands of states, so they are small.
_QUICK_NODES = 2_000
_OVERLOADED_NODES = 50

# A region without demand must not turn an infinite travel time into 0 x infinity.
_LEAST_WEIGHT = 1e-300


class Districts(NamedTuple):
    """The plan for one state of the fleet.

    Attributes:
        status: "optimal"; "overloaded" if it is proven that no plan keeps the
            limits; "unreachable" if no free unit can reach some region; "failed" if
            HiGHS did; or why the solver stopped short of a proof. In an unreachable
            or a failed state, regions go to their nearest station.
        overload: The share by which the worst station is past its limit.
        cost: The plan's cost. With `overload`, it is NaN in an unreachable state.
        plan: Each region's station, or `FREE` for a region that none can reach.
    """

    status: str
    overload: float
    cost: float
    plan: Plan


def states_with(units: Counts, most_out: int) -> Counts:
    """List the states with up to `most_out` units out, short of the whole fleet.

    Args:
        units: How many units each station has.
        most_out: The most units that are out at once.

    Returns:
        States x stations: how many units are out. The fewest come first.

    Raises:
        InputError: There are over 20,000 states.
    """
    most_out = min(most_out, int(units.sum()) - 1)
    too_many = InputError(
        f"With up to {most_out} units out, the fleet has more than {_MAX_STATES:,} "
        "states. Give a smaller --units-out."
    )
    # Counting the sets of stations first keeps the recursion shallow.
    if 2 ** min(most_out, int(np.count_nonzero(units))) > _MAX_STATES:
        raise too_many
    ways = list(islice(_ways_out(units.tolist(), 0, most_out), _MAX_STATES + 1))
    if len(ways) > _MAX_STATES:
        raise too_many

    ways.sort(key=lambda way: sum(way.values()))
    states = np.zeros((len(ways), len(units)), np.int64)
    for state, way in zip(states, ways, strict=True):
        state[list(way)] = list(way.values())
    return states


def _ways_out(units: list[int], first: int, most_out: int) -> Iterator[dict[int, int]]:
    """Yield each way for units to be out, by station, at stations from `first` on."""
    yield {}
    if not most_out:
        return
    for station in range(first, len(units)):
        for out in range(1, min(most_out, units[station]) + 1):
            for rest in _ways_out(units, station + 1, most_out - out):
                yield {station: out} | rest


def solve_state(
    whole: Assignment, out: Counts, seconds: float, control: Control = ONE_THREAD
) -> Districts | None:
    """Find the districts for one state of the fleet.

    Limits shrink with the units, and there is no similarity floor.

    Args:
        whole: The problem with every unit available.
        out: How many of each station's units are out.
        seconds: The time limit of each call to HiGHS.
        control: The threads to use, and when to give up. Give one thread where
            states are solved side by side.

    Returns:
        The districts, or None if the work was stopped before they were finished.
    """
    if control.should_stop():
        return None
    problem = _with_units_out(whole, out)
    unreachable = np.isinf(problem.costs).all(axis=1)
    if unreachable.any():
        plan = np.where(unreachable, FREE, problem.costs.argmin(axis=1))
        return Districts("unreachable", np.nan, np.nan, plan)
    try:
        districts = _solve_reachable(problem, seconds, control)
    except SolverError as failure:
        # One state's failure must not cost all the others.
        warn(
            f'In a state marked "failed", regions go to the nearest station. {failure}'
        )
        plan = problem.costs.argmin(axis=1)
        overload = max(0.0, _worst_load_factor(problem, plan) - 1)
        return Districts("failed", overload, problem.cost(plan), plan)
    return None if control.should_stop() else districts


def _solve_reachable(
    problem: Assignment, seconds: float, control: Control
) -> Districts:
    if obstacle(problem):
        return _least_overload(problem, "overloaded", seconds, control)
    outcome = solve_by_filter(problem, _QUICK_NODES, control=control)
    if outcome.status == "node_limit":
        outcome = solve_by_milp(problem, None, seconds, control=control)
    if outcome.plan is not None:
        return Districts(outcome.status, 0.0, problem.cost(outcome.plan), outcome.plan)
    status = "overloaded" if outcome.status == "infeasible" else outcome.status
    return _least_overload(problem, status, seconds, control)


def _with_units_out(whole: Assignment, out: Counts) -> Assignment:
    territory = whole.constraints.territory
    units = territory.units
    share_free = np.where(units > 0, 1 - out / units.clip(1), 0.0)
    staffed = share_free > 0

    # A region whose allowed stations are all out may use any that reaches it.
    stranded = ~(np.isfinite(whole.costs) & staffed).any(axis=1, keepdims=True)
    weights = whole.weights.clip(_LEAST_WEIGHT)
    unrestricted_costs = whole.constraints.objectives.unit_costs * weights[:, None]
    costs = np.where(stranded, unrestricted_costs, whole.costs)

    unlimited = (whole.limits >= UNLIMITED) & staffed
    return replace(
        whole,
        constraints=whole.constraints.with_limits(min_similarity=0.0),
        contiguous=False,
        costs=np.where(staffed, costs, np.inf),
        limits=np.where(unlimited, UNLIMITED, whole.limits * share_free),
    )


def _least_overload(
    problem: Assignment, status: str, seconds: float, control: Control
) -> Districts:
    """Search for the least overload, and then for the least travel with that."""
    plan = least_overloaded(problem, seconds, _OVERLOADED_NODES, control)
    factor = _worst_load_factor(problem, plan)
    loosened = replace(problem, limits=problem.limits * factor * (1 + TOLERANCE))
    shorter = solve_by_milp(loosened, plan, seconds, _OVERLOADED_NODES, control=control)
    if shorter.plan is not None:
        plan = shorter.plan
        # The first search may have stopped short, and this plan be less overloaded.
        shorter_factor = _worst_load_factor(problem, plan)
        if shorter_factor < factor * (1 - TOLERANCE):
            factor = shorter_factor
    return Districts(status, max(0.0, factor - 1), problem.cost(plan), plan)


def _worst_load_factor(problem: Assignment, plan: Plan) -> float:
    staffed = problem.limits > 0
    return float((problem.loads(plan)[staffed] / problem.limits[staffed]).max())
