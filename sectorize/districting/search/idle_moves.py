"""Moves that earn nothing: undone alone, they harm no objective and break no rule."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from sectorize.districting.problem import ResectorizationProblem
from sectorize.model.arrays import Plan, Positions
from sectorize.model.objectives import occupancy

_ROUNDING = 1e-12
"""An objective that rises by less than this is no worse."""


def has_idle_move(problem: ResectorizationProblem, plan: Plan) -> bool:
    """Return whether any move from today's plan earns nothing."""
    return next(_undoing(problem, plan), None) is not None


def without_idle_moves(problem: ResectorizationProblem, plan: Plan) -> Plan:
    """Return a feasible plan with moves undone, until each that is left earns."""
    while last := deque(_undoing(problem, plan), maxlen=1):
        [plan] = last
    return plan


def _undoing(problem: ResectorizationProblem, plan: Plan) -> Iterator[Plan]:
    """Go through the suspects once, and yield the plan after each that is undone."""
    today = problem.territory.today
    values = problem.measure(plan[None])
    for region in _suspects(problem, plan):
        trial = plan.copy()
        trial[region] = today[region]
        trial_values = problem.measure(trial[None])
        is_no_worse = (trial_values <= values + _ROUNDING).all()
        if is_no_worse and problem.constraints.kept_by(trial)[0]:
            plan = trial
            values = trial_values
            yield plan


def _suspects(problem: ResectorizationProblem, plan: Plan) -> Positions:
    """Return the moved regions that earn nothing in cost or balance, all at once."""
    territory = problem.territory
    costs = problem.constraints.costs
    regions = np.flatnonzero(plan != territory.today)
    sources = plan[regions]
    targets = territory.today[regions]
    is_no_dearer = costs[regions, targets] <= costs[regions, sources] + _ROUNDING

    [loads] = occupancy(territory, plan)
    removed = territory.demand[regions] / territory.capacity[sources]
    added = territory.demand[regions] / territory.capacity[targets]
    if problem.constraints.objectives.by_busiest:
        rise = loads[targets] + added - loads.max()
    else:
        deviations = loads - loads.mean()
        squares = added * (2 * deviations[targets] + added)
        squares += removed * (removed - 2 * deviations[sources])
        rise = (squares - (added - removed) ** 2 / len(loads)) / len(loads)
    return regions[is_no_dearer & (rise <= _ROUNDING)]
