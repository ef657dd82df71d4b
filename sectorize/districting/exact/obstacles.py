"""Quick proofs that no plan fits the limits, each in a planner's words."""

import sys

import numpy as np

from sectorize.districting.exact.problem import Assignment


def obstacle(problem: Assignment) -> str | None:
    """Return why no plan can fit, as a clause for a message, if a quick test shows it.

    None does not mean that a plan exists.

    Args:
        problem: A problem in which every region has an allowed station.
    """
    return (
        _too_little_capacity(problem)
        or _region_too_large(problem)
        or _overloaded_without_choice(problem)
        or _too_many_moves(problem)
    )


def _too_little_capacity(problem: Assignment) -> str | None:
    capacity = problem.limits.sum()
    if capacity >= 1:
        return None
    digits = _digits_to_tell_apart(capacity, 1, fewest=2)
    return (
        "the total demand is 100%, and the total capacity within the limits is "
        f"{capacity:.{digits}%}"
    )


def _region_too_large(problem: Assignment) -> str | None:
    allowed = np.isfinite(problem.costs)
    fits = allowed & (problem.demand[:, None] <= problem.limits)
    too_large = np.flatnonzero(~fits.any(axis=1))
    if not len(too_large):
        return None
    first = too_large[0]
    demand = problem.demand[first]
    limit = problem.limits[allowed[first]].max()
    digits = _digits_to_tell_apart(demand, limit, fewest=1)
    return (
        f"region {problem.constraints.territory.name_regions(too_large)} fits nowhere: "
        f"the first has {demand:.{digits}%} of the demand, and "
        f"no station that may serve it can take over {limit:.{digits}%}"
    )


def _overloaded_without_choice(problem: Assignment) -> str | None:
    allowed = np.isfinite(problem.costs)
    no_choice = allowed.sum(axis=1) == 1
    only_stations = allowed[no_choice].argmax(axis=1)
    loads = np.bincount(only_stations, problem.demand[no_choice], len(problem.limits))
    overloaded = np.flatnonzero(loads > problem.limits)
    if not len(overloaded):
        return None
    return (
        f"station {problem.constraints.territory.name_stations(overloaded)} is "
        "overloaded by the regions that may go nowhere else"
    )


def _too_many_moves(problem: Assignment) -> str | None:
    """Let each overloaded station shed its largest regions, as if any could go."""
    constraints = problem.constraints
    demand = problem.demand
    plan = constraints.closest_plan
    staying = plan == constraints.territory.current
    loads = np.bincount(plan[staying], demand[staying], len(problem.limits))
    excess = loads - problem.limits
    overloaded = np.flatnonzero(excess > 0)

    least_moves = float(constraints.spent(plan))
    for station in overloaded:
        if constraints.limits.similarity_by == "demand":
            least_moves += excess[station]
        else:
            largest_first = np.sort(demand[staying & (plan == station)])[::-1]
            least_moves += np.searchsorted(largest_first.cumsum(), excess[station]) + 1
    if least_moves <= constraints.move_budget:
        return None
    return (
        f"relieving station {constraints.territory.name_stations(overloaded)} takes "
        f"more moves than min_similarity = {constraints.limits.min_similarity:g} allows"
    )


def _digits_to_tell_apart(one: float, other: float, fewest: int) -> int:
    """Return how many decimals show two shares as different percentages."""
    for digits in range(fewest, sys.float_info.dig):
        if f"{one:.{digits}%}" != f"{other:.{digits}%}":
            return digits
    return sys.float_info.dig
