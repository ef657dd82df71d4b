"""A mutation that starts a new piece of a district, away from the rest of it.

Single moves cannot take a district across a river, since it would be in two pieces on
the way. After a jump, the repair of contiguity keeps the new piece and gives up an old.
"""

import numpy as np

from sectorize.districting.kernels.random_streams import Stream, integer_below
from sectorize.districting.kernels.state import Rules, may_join, state_of
from sectorize.districting.kernels.weighted_sum import WeightedSum, marginal_cost
from sectorize.model.arrays import Mask, Plan
from sectorize.model.compiled import kernel

_TOURNAMENT_SIZE = 40
"""A jump is the best of this many random moves. More would be greedier, and alike."""

_CHEAPEST = 4
"""A region jumps to one of its few cheapest stations, since others rarely gain."""


@kernel
def jump(
    rules: Rules, plan: Plan, goal: WeightedSum, count: int, stream: Stream
) -> tuple[Plan, Mask]:
    """Give up to `count` regions to districts that gain by them but do not touch them.

    Returns:
        The new plan, which needs repair, and which of its regions jumped.
    """
    state = state_of(rules, plan)
    mutant = plan.copy()
    jumped = np.zeros(len(plan), np.bool_)
    n_ranks = min(_CHEAPEST, len(rules.per_capacity))
    for _ in range(count):
        best_region = 0
        best_target = plan[0]
        best_gain = 0.0
        for _ in range(_TOURNAMENT_SIZE):
            region = integer_below(stream, len(plan))
            # One draw within another favours the cheapest ranks.
            rank = integer_below(stream, 1 + integer_below(stream, n_ranks))
            source = plan[region]
            target = rules.by_cost[region, rank]
            relief = marginal_cost(rules, state, goal, source)
            relief -= marginal_cost(rules, state, goal, target)
            saving = rules.costs[region, source] - rules.costs[region, target]
            gain = saving + rules.demand[region] * relief
            if gain > best_gain and not may_join(rules, state, region, target):
                best_region = region
                best_target = target
                best_gain = gain
        if best_gain > 0:
            mutant[best_region] = best_target
            jumped[best_region] = True
    return mutant, jumped
