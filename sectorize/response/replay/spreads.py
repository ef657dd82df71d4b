"""A distribution as `BINS` equally likely values, from the least.

Each value is the mean of its slice of the distribution, so the overall mean is exact
even where the tail is long. A draw is the value at a random position.
"""

import numpy as np
from scipy.special import ndtr, ndtri, xlogy

from sectorize.model.arrays import Floats

BINS = 256
"""With so many, an exponential keeps over 99.5% of its variance."""

_BLENDED = 5
_EDGES = np.linspace(0, 1, BINS + 1)


def fixed(value: float) -> Floats:
    """Return the spread of something that never varies."""
    return np.full(BINS, float(value))


def of_sample(values: Floats) -> Floats:
    """Return the spread of one or more observed values, with the same mean.

    Each is blended with its neighbours in size, so that no call's own time is stored.
    """
    padded = np.pad(np.sort(values), _BLENDED // 2, "symmetric")
    blended = np.convolve(padded, np.full(_BLENDED, 1 / _BLENDED), "valid")
    totals = np.concatenate([[0.0], blended.cumsum()])
    at_edges = np.interp(_EDGES * len(values), np.arange(len(totals)), totals)
    return np.diff(at_edges) * BINS / len(values)


def exponential() -> Floats:
    """Return the spread of an exponential whose mean is 1."""
    beyond = 1 - _EDGES
    return np.diff(xlogy(beyond, beyond) - beyond) * BINS


def lognormal(variation: float) -> Floats:
    """Return that of a lognormal whose mean is 1, given its standard deviation."""
    if not variation:
        return fixed(1)
    log_deviation = np.sqrt(np.log1p(variation**2))
    return np.diff(ndtr(ndtri(_EDGES) - log_deviation)) * BINS
