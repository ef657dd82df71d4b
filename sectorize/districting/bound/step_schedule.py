"""How much work the knapsack relaxation gets, for plain and for connected picks.

Less work only loosens the bound. None of it is by the clock, so runs are repeatable.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats


class Pace(NamedTuple):
    """The steps of the ascent, and the nodes of branch and bound for each knapsack.

    Attributes:
        first_steps: Falling step lengths for the first level, which starts far from its
            optimum.
        rounds: Those come in so many parts. After each, the stations pick among all the
            pairs, and the clock is read.
        later_steps: Fewer and shorter ones for the other levels, which start from the
            first's.
        level_tolerance: Levels are added until the bound is this near its best, as a
            share of its rise over the least cost.
        step_nodes: The nodes in a step, which needs only a fair direction.
        round_nodes: The nodes after a round.
        bound_nodes: The nodes for a bound, which is looser wherever they run out.
        haste: The factor on the steps of a region that nobody took for a whole round.
    """

    first_steps: Floats
    rounds: int
    later_steps: Floats
    level_tolerance: float
    step_nodes: int
    round_nodes: int
    bound_nodes: int
    haste: float


PLAIN = Pace(
    first_steps=np.geomspace(0.2, 0.005, 500),
    rounds=25,
    later_steps=np.geomspace(0.05, 0.005, 100),
    level_tolerance=1e-4,
    step_nodes=300,
    round_nodes=300,
    bound_nodes=100_000,
    haste=1.0,
)

CONNECTED = Pace(
    first_steps=np.geomspace(0.3, 0.01, 120),
    rounds=8,
    later_steps=np.geomspace(0.05, 0.005, 20),
    level_tolerance=1e-3,
    step_nodes=300,
    round_nodes=1_000,
    bound_nodes=3_000,
    haste=3.0,
)
"""A node takes far longer. And a region that only a far station can reach, such as an
island, needs a payment many times its neighbours'.
"""
