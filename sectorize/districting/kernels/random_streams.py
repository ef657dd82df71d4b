"""Random numbers for kernels, by SplitMix64 (Steele, Lea and Flood, 2014).

Each task has its own stream, so the order in which threads run changes no draw.
"""

import numpy as np
from numpy.typing import NDArray

from sectorize.model.compiled import inlined

Stream = NDArray[np.uint64]
"""A generator's state, as an array of one number, so that a draw can advance it."""

_FRACTIONS = 1 << 20
"""How many values `log_uniform` draws from."""


def streams(random: np.random.Generator, count: int) -> Stream:
    """Return `count` streams, as rows, seeded from `random`."""
    return random.integers(2**63, size=(count, 1), dtype=np.uint64)


@inlined
def integer_below(stream: Stream, count: int) -> int:
    """Draw a whole number from 0 to `count` - 1, where `count` is under 2^32."""
    high_bits = _next_bits(stream) >> np.uint64(32)
    scaled = (high_bits * np.uint64(count)) >> np.uint64(32)
    return np.int64(scaled)  # type: ignore[return-value]


@inlined
def log_uniform(stream: Stream, least: float, most: float) -> float:
    """Draw a number between two positive ones, uniformly in its logarithm."""
    fraction = integer_below(stream, _FRACTIONS) / _FRACTIONS
    return least * (most / least) ** fraction


@inlined
def _next_bits(stream: Stream) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))
