"""The weighted sum, cost + weight x equilibrium^2, and the weight to search at."""

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.front import lower_hull, non_dominated
from sectorize.model.objectives import COST, EQUILIBRIUM, PRIMARY

_LEAST_COST = 1e-3
_LEAST_EQUILIBRIUM = 0.01
_WEIGHT_RANGE = (1e-9, 1e9)
"""These keep a weight positive and finite on a front that is flat or at zero."""


def weighted_sums(values: Floats, weight: float) -> Floats:
    """Return cost + `weight` x equilibrium^2 for each row of objective values."""
    return values[:, COST] + weight * values[:, EQUILIBRIUM] ** 2


def weights_along(values: Floats, equilibria: Floats) -> Floats:
    """Return the weights at which a front's best plan has about these equilibria.

    A weight is the slope of the front's convex hull, in cost over variance. Towards
    each end it leans outwards, by up to a factor of e, so that the front can grow.

    Args:
        values: Plans x objectives, in any order. Dominated rows are ignored.
        equilibria: Where on the front a weight is wanted.
    """
    front = values[non_dominated(values[:, PRIMARY])]
    points = np.column_stack([front[:, EQUILIBRIUM] ** 2, front[:, COST]])
    hull = lower_hull(points)
    if len(hull) < 2:
        # One plan has no slope, so its two terms are made equal.
        cost = max(front[0, COST], _LEAST_COST)
        equilibrium = max(front[0, EQUILIBRIUM], _LEAST_EQUILIBRIUM)
        return np.full(len(equilibria), cost / equilibrium**2)

    variance_steps, cost_steps = np.diff(points[hull], axis=0).T
    log_slopes = np.log((-cost_steps / variance_steps).clip(*_WEIGHT_RANGE))
    corners = front[hull, EQUILIBRIUM]
    midpoints = (corners[:-1] + corners[1:]) / 2
    knots = np.concatenate([corners[:1], midpoints, corners[-1:]])
    log_weights = np.concatenate([log_slopes[:1] + 1, log_slopes, log_slopes[-1:] - 1])
    return np.exp(np.interp(equilibria, knots, log_weights))
