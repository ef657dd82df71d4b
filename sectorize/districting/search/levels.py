"""Local search where balance is the busiest station's load.

Only a move at the busiest station changes that, so annealing cannot follow it. It is
given a level of occupancy instead, and pays for what any station carries past it.
"""

import numpy as np
from numpy.random import Generator

from sectorize.districting.kernels.weighted_sum import WeightedSum

ATTEMPTS = 3
"""How many levels share a child's trials. One alone often asks too much."""

# These are drawn from ranges, so no one value has to suit every territory.
_STEP = (0.002, 0.5)
"""How far a level is from the busiest station's occupancy, as a share of its excess."""

_PENALTY_FACTOR = (0.5, 10.0)
"""The penalty, as a multiple of the front's slope. Over 1 reaches its concave parts."""

_HEAT = (0.02, 0.6)
"""As in `WeightedSum`."""

_DIRECTIONS = (-1, -1, 0, 1)
"""A level is lower, the same or higher. A lower one is hardest, so is tried most."""

_EVENING_PROBABILITY = 0.25
_EVENING_FACTOR = (0.1, 10.0)
"""Some goals also put this multiple of the weight on the variance of occupancy.

That makes room at quiet stations, which the tightest levels need.
"""

_LEAST_EXCESS = 1e-3
"""This keeps a penalty above zero for a plan in perfect balance."""


def goal_near(
    even: float, excess: float, weight: float, random: Generator
) -> WeightedSum:
    """Draw a goal whose level is near the occupancy of a plan's busiest station.

    Args:
        even: Every station's occupancy, if the work is shared evenly.
        excess: How far the plan's busiest station is over that.
        weight: The weight on the square of the excess, beside the cost.
        random: The source of random numbers.
    """
    excess = max(excess, _LEAST_EXCESS)
    step = random.choice(_DIRECTIONS) * _log_uniform(random, *_STEP)
    slope = 2 * weight * excess
    evens = random.random() < _EVENING_PROBABILITY
    return WeightedSum(
        weight=float(evens * weight * _log_uniform(random, *_EVENING_FACTOR)),
        penalty=float(slope * _log_uniform(random, *_PENALTY_FACTOR)),
        level=float(even + excess * (1 + step)),
        heat=_log_uniform(random, *_HEAT),
    )


def _log_uniform(random: Generator, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))
