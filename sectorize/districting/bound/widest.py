"""How unbalanced a plan can be under a limit on each station's workload."""

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.constraints import Constraints


def widest_imbalance(constraints: Constraints) -> float:
    """Return a value of the first objective that no plan within the rules is over.

    It is infinite where there is no `max_occupancy`.
    """
    limit = constraints.occupancy_limit
    if np.isinf(limit):
        return np.inf
    capacity = np.sort(constraints.territory.capacity)
    if constraints.objectives.by_busiest:
        return max(0.0, float(limit - 1 / capacity.sum()))

    # Numbers from 0 to the limit have a variance of at most mean x (limit - mean).
    least_mean = _mean_occupancy(capacity[::-1], limit)
    most_mean = _mean_occupancy(capacity, limit)
    mean = min(max(limit / 2, least_mean), most_mean)
    return float(np.sqrt(max(0.0, mean * (limit - mean))))


def _mean_occupancy(capacity: Floats, limit: float) -> float:
    """Return it where the stations are filled to the limit in this order."""
    loads = np.diff(np.minimum(limit * capacity.cumsum(), 1), prepend=0)
    return float((loads / capacity).mean())
