"""Weights from pairwise judgements: Saaty's analytic hierarchy process."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sectorize.model.errors import InputError

CONSISTENT_UP_TO = 0.1
"""Saaty's limit on the consistency ratio."""

_RANDOM_INDEX = {
    3: 0.58,
    4: 0.90,
    5: 1.12,
    6: 1.24,
    7: 1.32,
    8: 1.41,
    9: 1.45,
    10: 1.49,
}
"""By the number of scores: Saaty's mean consistency index of random judgements."""


class Priorities(NamedTuple):
    """What a set of judgements implies.

    Attributes:
        weights: A weight for each score. They sum to 1.
        consistency_ratio: 0 if the judgements agree, and about 1 if they are random.
    """

    weights: dict[str, float]
    consistency_ratio: float


def pairs_of(judgements: Mapping[str, float]) -> list[tuple[str, ...]]:
    """The two scores that each judgement compares.

    Args:
        judgements: The key "a/b" says how many times a matters as much as b.

    Raises:
        InputError: A key is malformed, or a pair is judged twice or not at all.
    """
    pairs = [tuple(name.strip() for name in key.split("/")) for key in judgements]
    for key, pair in zip(judgements, pairs, strict=True):
        if len(pair) != 2 or pair[0] == pair[1] or pair[::-1] in pairs:
            raise InputError(
                f'shortlist.judgements: "{key}" must name two scores once, '
                'as in "equilibrium/compactness" = 3.'
            )
    for pair in combinations(_names_in(pairs), 2):
        if pair not in pairs and pair[::-1] not in pairs:
            raise InputError(
                f'shortlist.judgements lacks "{"/".join(pair)}". Judge every pair.'
            )
    return pairs


def priorities(judgements: Mapping[str, float]) -> Priorities:
    """The principal eigenvector of the judgements, which are as for `pairs_of`."""
    pairs = pairs_of(judgements)
    names = _names_in(pairs)
    matrix = np.ones((len(names), len(names)))
    for pair, ratio in zip(pairs, judgements.values(), strict=True):
        row, column = map(names.index, pair)
        matrix[row, column] = ratio
        matrix[column, row] = 1 / ratio

    eigenvalues, eigenvectors = np.linalg.eig(matrix)
    principal = eigenvalues.real.argmax()
    vector = eigenvectors[:, principal].real
    weights = dict(zip(names, (vector / vector.sum()).tolist(), strict=True))
    return Priorities(weights, _consistency(eigenvalues.real[principal], len(names)))


def _consistency(eigenvalue: float, count: int) -> float:
    if count <= 2:
        return 0.0
    index = (eigenvalue - count) / (count - 1)
    return float(max(0.0, index / _RANDOM_INDEX[min(count, max(_RANDOM_INDEX))]))


def _names_in(pairs: list[tuple[str, ...]]) -> list[str]:
    return list(dict.fromkeys(name for pair in pairs for name in pair))
