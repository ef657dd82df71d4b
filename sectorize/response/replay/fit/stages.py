"""Handling and turnout, the parts of a response that do not depend on distance."""

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.hours import HOURS_A_DAY
from sectorize.response.replay import spreads
from sectorize.response.replay.fit.effects import (
    clipped,
    of_cases,
    shrunken_effects,
    shrunken_factors,
)
from sectorize.response.replay.fit.needs import FEWEST_TIMES
from sectorize.response.replay.keys import steady_stage
from sectorize.response.replay.model import Stage

# A station's crews may be quicker than the others, but not instant.
_LEAST_SHARE_OF_MEAN = 0.05


def fit_stage(
    minutes: Floats, hours: Positions, priorities: Positions, n_priorities: int
) -> Stage:
    """Return the stage of some times, given the hour and the priority of each."""
    if not minutes.any():
        return steady_stage(0.0, n_priorities)
    by_hour = shrunken_factors(minutes, hours, HOURS_A_DAY)
    ratios = minutes / of_cases(by_hour, hours)
    ratios /= (ratios * of_cases(by_hour, hours)).mean()
    rows = []
    for priority in range(n_priorities):
        own = ratios[priorities == priority]
        rows.append(spreads.of_sample(own if len(own) >= FEWEST_TIMES else ratios))
    return Stage(
        mean_minutes=float(minutes.mean()), spreads=np.array(rows), by_hour=by_hour
    )


def by_site(minutes: Floats, sites: Positions, n_sites: int) -> tuple[Floats, Floats]:
    """Return each site's minutes over the mean, and the times without those effects."""
    if not minutes.any():
        return np.zeros(n_sites), minutes
    usual = clipped(minutes)
    factors = 1 + shrunken_effects(usual, sites, n_sites) / max(usual.mean(), 1e-9)
    factors = factors.clip(_LEAST_SHARE_OF_MEAN)
    levelled = minutes / of_cases(factors, sites)
    return (factors - 1) * levelled.mean(), levelled
