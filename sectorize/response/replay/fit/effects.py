"""The effect of an hour, a station or a region, shrunk where its calls are few.

Groups' means differ by chance as well as in truth. The method of moments says how much
of their variance is true, and each mean is drawn towards the overall one accordingly.
Where they differ by no more than chance, there is no effect at all.
"""

import numpy as np

from sectorize.model.arrays import Floats, Positions

# A few late entries must not make an effect, so values past this quantile count as it.
_CLIPPED_AT = 0.98

# Groups differ if their variance is this many standard errors over that of chance.
_ERRORS_FROM_CHANCE = 1.5


def shrunken_effects(values: Floats, groups: Positions, n_groups: int) -> Floats:
    """Return by how much each group's values are over the mean of all.

    Args:
        values: One for each case.
        groups: The group of each case. A negative one is left out.
        n_groups: How many effects to give. A group with no case has none.
    """
    values = values[groups >= 0]
    groups = groups[groups >= 0]
    counts = np.bincount(groups, minlength=n_groups)
    n_seen = np.count_nonzero(counts)
    if n_seen < 2 or len(values) <= n_seen:
        return np.zeros(n_groups)

    means = np.bincount(groups, values - values.mean(), n_groups) / counts.clip(1)
    within = values - values.mean() - means[groups]
    noise = (within @ within) / (len(values) - n_seen)
    between = (counts @ means**2) / (n_seen - 1)
    if between <= noise * (1 + _ERRORS_FROM_CHANCE * np.sqrt(2 / (n_seen - 1))):
        return np.zeros(n_groups)
    usual_count = (len(values) - counts @ counts / len(values)) / (n_seen - 1)
    true_variance = (between - noise) / usual_count
    evidence = counts * true_variance
    return means * evidence / np.where(counts, evidence + noise, 1)


def shrunken_factors(minutes: Floats, groups: Positions, n_groups: int) -> Floats:
    """Return the same as factors, for times. Their mean over the cases is 1."""
    minutes = clipped(minutes)
    if not minutes.any():
        return np.ones(n_groups)
    factors = 1 + shrunken_effects(minutes / minutes.mean(), groups, n_groups)
    return factors / of_cases(factors, groups).mean()


def of_cases(factors: Floats, groups: Positions) -> Floats:
    """Return each case's factor, which is 1 for a case of no group."""
    return np.where(groups >= 0, factors[groups], 1.0)


def clipped(minutes: Floats) -> Floats:
    """Return some times, with the very longest cut down to the longest of the rest."""
    if not len(minutes):
        return minutes
    return np.minimum(minutes, np.quantile(minutes, _CLIPPED_AT))
