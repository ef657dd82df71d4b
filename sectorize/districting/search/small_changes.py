"""Good plans for each number of moves.

They mostly lie off the front, whose plans use as many moves as they may.
"""

import numpy as np
from numpy.random import Generator

from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.local import LocalSearch, Task
from sectorize.districting.search.weights import weighted_sums, weights_along
from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.front import knee, non_dominated
from sectorize.model.objectives import COST, EQUILIBRIUM, moved

_EVERY_COUNT_UP_TO = 20
"""Each count up to this is searched, since a planner weighs so few moves one by one."""

_ROUND_COUNT = 5
"""Larger counts are multiples of this, to be easy to quote."""

_GROWTH = 1.3
"""Larger counts grow by about this factor, which keeps their number small."""

_MANY_REGIONS = 5_000
_GROWTH_AMONG_MANY = 2.0
"""Past so many regions one move is nothing, so counts start at five and double."""

_TRIALS_A_MOVE = 1_500
_SPARE_MOVES = 5
_MAX_MOVES_OF_TRIALS = 30
"""Trials grow with the count, up to a cap, since each count starts from the last."""

_WEIGHTS = np.array([0.1, 0.4, 1.0, 4.0, 30.0])
"""As multiples of the weight at the front's knee, to cover both sides of it."""

_WEIGHT_STEP = 1.5
"""The factor by which one more weight seeks the trade-off that keeps today's cost."""

_ARCHIVE_PLANS = 100
"""The least room in this search's archive. Each count reads only two plans."""


def small_changes(
    constraints: Constraints,
    start: Plan,
    front: Floats,
    random: Generator,
    effort: Effort,
) -> Plan:
    """Search at each of a rising series of move budgets.

    For each it takes two plans: the best found at the trade-off of the front's knee,
    and the most balanced found that costs no more than today's.

    Args:
        constraints: The rules and the objectives.
        start: A plan that keeps every rule.
        front: The equilibrium and the cost of the plans found so far.
        random: The source of random numbers.
        effort: The threads and the time to use.

    Returns:
        Those that keep every rule and are not dominated in moves, equilibrium and
        cost, as rows, from the fewest moves.
    """
    territory = constraints.territory
    measure = constraints.objectives.measure
    by_count = constraints.with_limits(similarity_by="regions", min_similarity=0.0)
    problem = ResectorizationProblem(territory, by_count.with_custom({}))
    local = LocalSearch(problem, effort)
    archive = Archive(problem, _ARCHIVE_PLANS)
    knee_weight = _weight_at_knee(front)
    todays_cost = measure(territory.today)[0, COST]

    seeking_weight = knee_weight
    plans = [start] * (len(_WEIGHTS) + 1)
    chosen: list[Plan] = []
    for count in _counts(constraints, start):
        if effort.over:
            break
        size = min(count + _SPARE_MOVES, _MAX_MOVES_OF_TRIALS, territory.n_regions)
        weights = [*(knee_weight * _WEIGHTS), seeking_weight]
        tasks = [
            Task(plan, weight, budget=float(count), trials=_TRIALS_A_MOVE * size)
            for plan, weight in zip(plans, weights, strict=True)
        ]
        plans = list(local.run(tasks, archive, random))
        has_cost_to_spare = measure(plans[-1])[0, COST] <= todays_cost
        seeking_weight *= _WEIGHT_STEP if has_cost_to_spare else 1 / _WEIGHT_STEP
        chosen += _best_two(archive, knee_weight, todays_cost)
    return _worth_showing(constraints, chosen)


def _weight_at_knee(values: Floats) -> float:
    front = values[non_dominated(values)]
    [weight] = weights_along(front, front[[knee(front)], EQUILIBRIUM])
    return float(weight)


def _best_two(archive: Archive, knee_weight: float, todays_cost: float) -> list[Plan]:
    """Return the best at the knee, and any most balanced within today's cost."""
    values = archive.values
    best = []
    if len(values):
        best.append(archive.plans[weighted_sums(values, knee_weight).argmin()])
    no_dearer = np.flatnonzero(values[:, COST] <= todays_cost)
    if len(no_dearer):
        best.append(archive.plans[no_dearer[values[no_dearer, EQUILIBRIUM].argmin()]])
    return best


def _worth_showing(constraints: Constraints, chosen: list[Plan]) -> Plan:
    territory = constraints.territory
    plans = np.array(chosen, PLAN).reshape(-1, territory.n_regions)
    is_change = (plans != territory.today).any(axis=1)
    plans = plans[constraints.kept_by(plans) & is_change]
    moves = moved(territory, plans).sum(axis=1)
    criteria = np.column_stack([moves, constraints.objectives.measure(plans)])
    return plans[non_dominated(criteria)]


def _counts(constraints: Constraints, start: Plan) -> list[int]:
    """Return the numbers of moves to search at, from those that `start` makes."""
    territory = constraints.territory
    least = int(moved(territory, start).sum())
    most = _most_moves(constraints)
    has_many = territory.n_regions > _MANY_REGIONS
    growth = _GROWTH_AMONG_MANY if has_many else _GROWTH
    count = max(least, _ROUND_COUNT if has_many else 1)
    counts = []
    while count < most:
        counts.append(count)
        if count < _EVERY_COUNT_UP_TO and not has_many:
            count += 1
        else:
            rounded = _ROUND_COUNT * round(count * growth / _ROUND_COUNT)
            count = max(count + _ROUND_COUNT, rounded)
    if 0 < most <= _EVERY_COUNT_UP_TO:
        counts.append(most)
    return counts


def _most_moves(constraints: Constraints) -> int:
    """Return how many regions of mean weight the move budget holds."""
    weights = constraints.move_weights
    if not weights.any():
        return 0
    return int(constraints.move_budget / weights[weights > 0].mean())
