"""The filter method while it is quick, and then HiGHS."""

import math
from dataclasses import replace

import numpy as np

from sectorize.exact.assignment import Assignment, Outcome
from sectorize.exact.filter import solve_by_filter
from sectorize.exact.milp import solve_by_milp

QUICK_NODES = 20_000

_SEED_STATIONS = 3
_SEED_REGIONS = 300
_SEED_MILP_NODES = 20
_SEED_FILTER_CELLS = 400_000


def solve_within_work(problem: Assignment, seconds: float = math.inf) -> Outcome:
    """For seeds. The budget is of nodes and sizes, so a run can be repeated; `seconds` is only a run's time limit."""
    outcome = solve_by_filter(problem, min(QUICK_NODES // 4, _SEED_FILTER_CELLS // len(problem.demand)), seconds)
    if outcome.status != "node_limit" or len(problem.demand) > _SEED_REGIONS:
        return outcome
    territory = problem.constraints.territory
    near = np.zeros(problem.costs.shape, dtype=bool)
    np.put_along_axis(near, territory.by_travel[:, :_SEED_STATIONS], True, axis=1)
    near[np.arange(len(near)), problem.constraints.closest_plan] = True
    tried = solve_by_milp(problem, None, seconds, _SEED_MILP_NODES, near)
    return tried if near.all() else replace(tried, status="node_limit", bound=outcome.bound)
