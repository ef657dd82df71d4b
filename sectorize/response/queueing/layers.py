"""Aggregation by layers, which speeds up the chain and the hypercube alike.

A layer is the states with the same number of busy units. Gauss-Seidel soon has the
shape within each layer right, but moves probability between layers slowly (Hua, Luo,
Swersey and Wen). So each sweep ends by solving the birth-death chain of the layers.
"""

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.compiled import inner

# A layer keeps some probability, or the next sweep would lose the shape within it.
_LEAST_LOG_RATIO = -500.0
_LEAST_MASS = 1e-300


@inner
def layer_scales(mass: Floats, rising: Floats, falling: Floats) -> Floats:
    """Return what to multiply each layer by, so that the layers balance and sum to 1.

    Args:
        mass: Each layer's probability now.
        rising: The flow of probability from each layer to the one above.
        falling: The flow from each layer to the one below.
    """
    logs = np.full(len(mass), -np.inf)
    logs[0] = 0.0
    for layer in range(1, len(mass)):
        if rising[layer - 1] > 0 and falling[layer] > 0:
            birth_rate = rising[layer - 1] / mass[layer - 1]
            ratio = birth_rate * mass[layer] / falling[layer]
            logs[layer] = logs[layer - 1] + np.log(ratio)
    balanced = np.exp(np.maximum(logs - max(logs), _LEAST_LOG_RATIO))
    return balanced / balanced.sum() / np.maximum(mass, _LEAST_MASS)
