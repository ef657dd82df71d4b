"""Keeping the user's custom constraints, which compiled code cannot see."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.state import Rules
from sectorize.model.arrays import Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort

# Each try calls the user's functions, which may be slow, so their number is capped.
_MAX_BISECTION_TRIES = 30
_MAX_REPAIR_TRIES = 20_000

_REPAIR_PASSES = 3
"""A move that failed may help after others are made, so each is tried again."""


def as_far_as_allowed(constraints: Constraints, parent: Plan, child: Plan) -> Plan:
    """Return a feasible `parent` with those of the child's changes that keep it so.

    It tries the changes in groups, and halves each group that breaks a rule.
    """
    if constraints.kept_by(child).all():
        return child
    rules = Rules.of(constraints)
    plan = parent
    untried = np.array_split(np.flatnonzero(parent != child), 2)
    for _ in range(_MAX_BISECTION_TRIES):
        if not untried:
            break
        regions = untried.pop(0)
        wanted = plan.copy()
        wanted[regions] = child[regions]
        reached = move_towards(rules, plan, wanted)
        if constraints.kept_by(reached).all():
            plan = reached
        elif len(regions) > 1:
            untried += np.array_split(regions, 2)
    return plan


def repair_custom(
    constraints: Constraints, plan: Plan, random: Generator, effort: Effort
) -> Plan:
    """Make single moves that lessen a plan's violation of the rules, by hill climbing.

    Returns:
        The plan with the least violation that was reached, which may not be none.
    """
    rules = Rules.of(constraints)
    [excess] = constraints.excess(plan)
    for region, station in islice(_moves(constraints, random), _MAX_REPAIR_TRIES):
        if excess == 0 or effort.over:
            break
        wanted = plan.copy()
        wanted[region] = station
        reached = move_towards(rules, plan, wanted)
        if reached[region] == plan[region]:
            continue
        [new_excess] = constraints.excess(reached)
        if new_excess < excess:
            plan = reached
            excess = new_excess
    return plan


def _moves(constraints: Constraints, random: Generator) -> Iterator[tuple[int, int]]:
    """Yield (region, station): each region's cheapest station, then its second, etc."""
    by_cost = constraints.objectives.by_cost
    n_regions, n_stations = by_cost.shape
    for _ in range(_REPAIR_PASSES):
        for rank in range(n_stations):
            for region in random.permutation(n_regions):
                yield region, by_cost[region, rank]
