"""Ways to choose by a user's preferences. Each gives a ranking for each place."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from sectorize.districting.shortlist.ahp import CONSISTENT_UP_TO, priorities
from sectorize.districting.shortlist.candidates import Candidates, Option, Ranking
from sectorize.districting.shortlist.settings import ShortlistSettings
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import listed, warn

_BAND_STEPS = 20
"""Default bands start at a round figure: a multiple of one over this."""

_SUM_TIE_BREAK = 1e-3
_KNEE_TIE_BREAK = 1e-6
"""Each is small enough to decide only what the term before it leaves level."""

_K_MEANS_ROUNDS = 50
"""A front is a curve and the clusters start in order along it, so few are needed."""


def bands(candidates: Candidates, settings: ShortlistSettings) -> Iterator[Ranking]:
    """The best trade-off in each band of similarity, as in Table 1 of Lima et al."""
    best_first = candidates.off_the_knee.index
    similarity = candidates.scores["similarity"][best_first].round(12)
    if settings.bands:
        edges = sorted({*settings.bands, 1.0})
    else:
        lowest = np.floor(similarity.min() * _BAND_STEPS) / _BAND_STEPS
        edges = np.linspace(lowest, 1, settings.size + 1).round(12).tolist()

    for low, high in pairwise(edges):
        inside = similarity.index[(similarity >= low) & (similarity < high)]
        if settings.bands and inside.empty:
            warn(
                "shortlist.bands: no plan found has a similarity "
                f"from {low:g} to under {high:g}."
            )
        band = f"{100 * low:.4g}% to {100 * high:.4g}%"
        reason = f"The best trade-off found that keeps {band} of today's plan"
        yield [Option(name, reason) for name in inside[:1]]


def weighted(candidates: Candidates, settings: ShortlistSettings) -> Iterator[Ranking]:
    """The least weighted sum of shortfalls, by given weights or by judgements."""
    weights = dict(settings.weights or {})
    source = ""
    if settings.judgements:
        weights, ratio = priorities(settings.judgements)
        source = f", from judgements with a consistency ratio of {ratio:.2f}"
        if ratio > CONSISTENT_UP_TO:
            warn(
                "shortlist.judgements are inconsistent: their consistency ratio is "
                f"{ratio:.2f}, over the usual {CONSISTENT_UP_TO:.2f}. Revise them."
            )

    total = sum(weights.values())
    shares = [f"{name} {weight / total:.0%}" for name, weight in weights.items()]
    merit = candidates.shortfalls(dict.fromkeys(weights)) @ pd.Series(weights)
    yield from _by_merit(merit, f"by the weights {listed(shares)}{source}", settings)


def nearest_to_reference(
    candidates: Candidates, settings: ShortlistSettings
) -> Iterator[Ranking]:
    """The least worst shortfall from a point: Wierzbicki's achievement function."""
    reference = settings.reference or {}
    shortfalls = candidates.shortfalls(reference)
    merit = (
        shortfalls.max(axis=1)
        + _SUM_TIE_BREAK * shortfalls.sum(axis=1)
        + _KNEE_TIE_BREAK * candidates.off_the_knee
    )
    point = listed(f"{name} {value:g}" for name, value in reference.items())
    yield from _by_merit(merit, f"against the reference {point}", settings)


def spread(candidates: Candidates, settings: ShortlistSettings) -> Iterator[Ranking]:
    """The plan at the middle of each k-means cluster of the front."""
    names = candidates.front.index
    criteria = candidates.criteria
    points = (
        candidates.shortfalls(dict.fromkeys(criteria.columns)).loc[names].to_numpy()
    )
    count = min(settings.size, len(points))
    cluster_of, distances = _k_means(points, count)
    for cluster in range(count):
        central_first = np.argsort(distances[:, cluster], kind="stable")
        members = central_first[cluster_of[central_first] == cluster]
        reason = (
            f"From part {count - cluster} of {count} of the front, "
            f"counting from least {criteria.cost.noun} to best balance"
        )
        yield [Option(name, reason) for name in names[members]]


def _k_means(points: Floats, count: int) -> tuple[Positions, Floats]:
    """Each point's cluster, and its distance to each cluster's centre."""
    centres = np.array([part.mean(axis=0) for part in np.array_split(points, count)])
    for _ in range(_K_MEANS_ROUNDS):
        distances = np.linalg.norm(points[:, None] - centres, axis=2)
        cluster_of = distances.argmin(axis=1)
        for cluster in np.unique(cluster_of):
            centres[cluster] = points[cluster_of == cluster].mean(axis=0)
    return cluster_of, distances


def _by_merit(
    merit: pd.Series, criterion: str, settings: ShortlistSettings
) -> Iterator[Ranking]:
    """Lower merit is better."""
    names = merit.sort_values(kind="stable").index
    yield [Option(names[0], f"The best found {criterion}")]

    reason = (
        "The best found that differs enough from today's plan "
        f"and any option above, {criterion}"
    )
    for _ in range(settings.size):
        yield (Option(name, reason) for name in names)
