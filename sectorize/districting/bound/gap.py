"""The certified gap: how much of what the bound allows a front may have missed.

It is worded for equilibrium and compactness, and holds for any `Criteria`'s values.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Floats
from sectorize.model.criteria import Criteria
from sectorize.model.front import PRACTICAL_TRAVEL, hypervolume

_MARGIN = 0.1
"""A plan on the window's edge would add no area, so the edge lies this share beyond."""

_NOTHING = 1e-9
"""A span under this is rounding."""


class Window(NamedTuple):
    """The plans that the certified gap speaks of: those within both of these limits.

    Attributes:
        equilibrium: The greatest spread of workload.
        compactness: The greatest mean travel, in minutes.
    """

    equilibrium: float
    compactness: float

    def __str__(self) -> str:
        return Criteria().up_to(*self)


class OtherWindow(NamedTuple):
    """A `Window`, where a run trades off something else than the paper's objectives.

    Attributes:
        balance: The greatest score in balance.
        cost: The greatest score in cost.
        criteria: Which scores those are.
    """

    balance: float
    cost: float
    criteria: Criteria

    def __str__(self) -> str:
        return self.criteria.up_to(self.balance, self.cost)


def gap_window(bound: Bound, equilibrium: float, compactness: float) -> Window:
    """The window that holds the bound's practical part and today's plan.

    No front has a say in it, so a worse front cannot get a kinder window.

    Args:
        bound: The study's bound.
        equilibrium: That of today's plan.
        compactness: That of today's plan, in minutes.
    """
    # Right of its last kink the bound is level: no imbalance saves any more travel.
    widest = max(equilibrium, bound.kinks.max(initial=0.0))
    right = (1 + _MARGIN) * widest if widest > _NOTHING else _MARGIN

    floor = bound.values.min()
    height = (1 + _MARGIN) * (bound.values.max() - floor)
    if floor > 0:
        height = min(height, (PRACTICAL_TRAVEL - 1) * floor)
    height = max(height, (1 + _MARGIN) * (compactness - floor))
    if height <= _NOTHING * max(floor, 1.0):
        height = _MARGIN * (floor or 1.0)
    return Window(float(right), float(floor + height))


def certified_gap(bound: Bound, front: Floats, window: Window) -> float:
    """One minus the front's hypervolume over the bound's, inside the window.

    Args:
        bound: The study's bound.
        front: Plans x objectives. Only equilibrium and compactness count.
        window: From `gap_window`.
    """
    corner = np.array(window)
    return max(0.0, 1 - hypervolume(front, corner) / bound.hypervolume(corner))
