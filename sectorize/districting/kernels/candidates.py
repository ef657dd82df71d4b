"""Plans that a local search passes through and that the archive does not dominate."""

from typing import NamedTuple

import numpy as np

from sectorize.districting.kernels.state import (
    SPENT,
    TOTAL_COST,
    VIOLATIONS,
    PlanState,
    Rules,
    squared_imbalance,
)
from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.compiled import inlined
from sectorize.model.objectives import COST, EQUILIBRIUM

_SLOTS = 48
"""The most plans that one search keeps. Each takes memory, and time in the archive."""

_EXTRA_STEPS = 128
"""Steps added at even equilibria, so that a wide gap in the front can take several."""

_BELOW_ANY_VARIANCE = -1e-9
_ABOVE_ANY_VARIANCE = 1e9
_ABOVE_ANY_COST = 1e30
"""These close the staircase. They are finite so that areas can be compared."""

_COST_ROUNDING = 1e-12
_VARIANCE_ROUNDING = 1e-13
"""These count against a plan, so that one in the archive does not seem to beat it."""


class Candidates(NamedTuple):
    """The archive as a staircase of cost over variance, and the plans found under it.

    Steps share the slots in rotation. A slot keeps the plan that cuts the largest
    area from one of its steps.

    Attributes:
        edges: The variance at which each step starts, and that at which the last ends.
        heights: The archive's least cost on each step.
        gains: The area that each slot's plan cuts; 0 for an empty slot.
        plans: Slots x regions.
    """

    edges: Floats
    heights: Floats
    gains: Floats
    plans: Plan

    @classmethod
    def against(cls, front: Floats) -> "Candidates":
        """Return the staircase of values sorted by equilibrium, with no slots yet."""
        variances = front[:, EQUILIBRIUM] ** 2
        least_costs = np.minimum.accumulate(front[:, COST])
        widest = front[:, EQUILIBRIUM].max(initial=0)
        extra = np.linspace(0, widest, _EXTRA_STEPS) ** 2
        inner = np.union1d(variances, extra)[1:]
        edges = np.concatenate([[_BELOW_ANY_VARIANCE], inner, [_ABOVE_ANY_VARIANCE]])
        plans_before = np.searchsorted(variances, edges[:-1].clip(0), side="right")
        heights = np.append(_ABOVE_ANY_COST, least_costs)[plans_before]
        return cls(
            edges=edges,
            heights=heights * (1 - _COST_ROUNDING),
            gains=np.zeros(0),
            plans=np.zeros((0, 0), PLAN),
        )

    def with_slots(self, n_regions: int) -> "Candidates":
        """Return the same staircase with empty slots, for one search to fill."""
        return self._replace(
            gains=np.zeros(_SLOTS), plans=np.empty((_SLOTS, n_regions), PLAN)
        )

    def found(self) -> Plan:
        """Return the plans in the slots, as rows."""
        return self.plans[self.gains > 0]


@inlined
def consider(candidates: Candidates, rules: Rules, state: PlanState) -> None:
    """Keep the state's plan, if it is feasible and the best yet for its slot."""
    if state.counts[VIOLATIONS] or state.totals[SPENT] > rules.budget:
        return
    spread = squared_imbalance(rules, state) + _VARIANCE_ROUNDING

    # A binary search without branches, since it runs after every move.
    stair = 0
    remaining = len(candidates.heights)
    while remaining > 1:
        half = remaining >> 1
        stair += half * (candidates.edges[stair + half] <= spread)
        remaining -= half

    width = candidates.edges[stair + 1] - spread
    depth = candidates.heights[stair] - state.totals[TOTAL_COST]
    gain = width * depth
    slot = stair % _SLOTS
    if gain > candidates.gains[slot]:
        candidates.gains[slot] = gain
        for region in range(len(state.plan)):
            candidates.plans[slot, region] = state.plan[region]
