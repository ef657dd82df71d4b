"""Indicators of fronts on one scale, and a rank test between samples.

A front here is an array of shape (plans, 2): balance, and then cost. The names below
are those of the default pair, equilibrium and compactness.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd
from scipy.stats import PermutationMethod, mannwhitneyu

from sectorize.model.arrays import Floats
from sectorize.model.front import hypervolume, non_dominated, window

MAX_SAMPLES_IN_PAIRS = 20
"""Pairs grow as the square of this, and Holm's correction grows with the pairs."""

_MAX_VALUES_TO_PERMUTE = 14
"""The exact test tries every split of the values, and this many have up to 3,432."""


class Indicators(NamedTuple):
    """How good a front is beside others.

    Attributes:
        hypervolume: The share of their box that it dominates. Higher is better.
        igd_plus: Its mean distance behind their joint front. Lower is better.
    """

    hypervolume: float
    igd_plus: float


class Box(NamedTuple):
    """The range of the two objectives within which fronts are compared.

    Attributes:
        best: The least equilibrium and the least compactness of any plan.
        corner: The far corner, past which a plan adds no hypervolume.
    """

    best: Floats
    corner: Floats

    @classmethod
    def around(cls, fronts: list[Floats]) -> "Box":
        """Return the box that some fronts share."""
        points = np.concatenate(fronts)
        return cls(points.min(axis=0), window(points))

    def scaled(self, front: Floats) -> Floats:
        """Return a front in units that put the box between 0 and 1."""
        return (front - self.best) / (self.corner - self.best)


class RankTest(NamedTuple):
    """A two-sided Mann-Whitney test between two samples.

    Attributes:
        better: The name of the sample whose median is higher, or equal.
        worse: The name of the other.
        p_value: The test's own p.
        p_value_holm: That, with Holm's correction for the tests made with it.
    """

    better: str
    worse: str
    p_value: float
    p_value_holm: float


def indicators(fronts: list[Floats]) -> list[Indicators]:
    """Score each front in the box that they share, and against their joint front."""
    box = Box.around(fronts)
    points = np.concatenate(fronts)
    joint_front = box.scaled(points[non_dominated(points)])
    reference = joint_front[joint_front[:, 1] <= 1]
    scores = []
    for front in map(box.scaled, fronts):
        volume = hypervolume(front, np.ones(2))
        scores.append(Indicators(volume, moocore.igd_plus(front, ref=reference)))
    return scores


def attainment(front: Floats, equilibria: Floats) -> Floats:
    """Return a front's least compactness within each equilibrium, or else infinity."""
    equilibrium, compactness = front[non_dominated(front)].T
    plans_within = np.searchsorted(equilibrium, equilibria, side="right")
    return np.append(np.inf, compactness)[plans_within]


def rank_tests(samples: Mapping[str, pd.Series]) -> list[RankTest]:
    """Test every pair of samples or, if they are many, the best against each other."""
    ranked = sorted(samples, key=lambda name: -samples[name].median())
    if len(ranked) <= MAX_SAMPLES_IN_PAIRS:
        pairs = list(combinations(ranked, 2))
    else:
        pairs = [(ranked[0], name) for name in ranked[1:]]
    p_values = np.array([_p_value(samples[one], samples[two]) for one, two in pairs])
    return [
        RankTest(*pair, p_value, holm)
        for pair, p_value, holm in zip(pairs, p_values, _holm(p_values), strict=True)
    ]


def least_p_value(size: int, other_size: int) -> float:
    """Return the p of two samples that do not overlap, which no exact test is under."""
    return 2 / math.comb(size + other_size, size)


def _p_value(one: pd.Series, other: pd.Series) -> float:
    # With ties scipy takes the normal curve, which overstates what a few seeds show.
    few = len(one) + len(other) <= _MAX_VALUES_TO_PERMUTE
    method = PermutationMethod(np.inf) if few else "auto"
    p_value = mannwhitneyu(one, other, method=method).pvalue
    if np.isnan(p_value):
        return 1.0
    return max(p_value, least_p_value(len(one), len(other)))


def _holm(p_values: Floats) -> Floats:
    """Correct p-values for their number, by Holm's step-down method."""
    order = np.argsort(p_values, kind="stable")
    tests_left = np.arange(len(p_values), 0, -1)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * tests_left)
    return corrected.clip(0, 1)
