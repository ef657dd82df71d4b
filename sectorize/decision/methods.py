"""Ways to choose. Each yields wishes: a reason, and the plans that it is true of, best first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.decision.ahp import priorities
from sectorize.decision.settings import ShortlistSettings
from sectorize.model.errors import counted, listed, warn
from sectorize.model.front import non_dominated, practical
from sectorize.model.objectives import OBJECTIVES

HIGHER_IS_BETTER = ("similarity", "within_target", "first_due_reliability", "least_occupancy")

_MOST_OF_THE_GAIN = 2 / 3
_A_LITTLE_TRAVEL = 1.02
_AT_THE_KNEE = 0.02


class Wish(NamedTuple):
    plans: Sequence[str]
    reason: str


@dataclass(frozen=True, eq=False)
class Field:
    """The candidates that passed the filters."""

    scores: pd.DataFrame
    today: pd.Series

    @cached_property
    def front(self) -> pd.DataFrame:
        """The non-dominated candidates that are practical, from the most balanced."""
        front = self.scores.iloc[non_dominated(self.scores[list(OBJECTIVES)].to_numpy())]
        return front.iloc[practical(front[list(OBJECTIVES)].to_numpy())]

    def shortfalls(self, targets: Mapping[str, float | None]) -> pd.DataFrame:
        """How far each plan is from each target (None: the best there is), in spans of the front."""
        columns = {}
        for name, target in targets.items():
            sign = -1 if name in HIGHER_IS_BETTER else 1
            values = sign * self.scores[name]
            span = np.ptp((self.front if name in OBJECTIVES else self.scores)[name]) or np.ptp(values) or 1.0
            columns[name] = (values - (values.min() if target is None else sign * target)) / span
        return pd.DataFrame(columns)

    @cached_property
    def off_the_knee(self) -> pd.Series:
        distances = self.shortfalls(dict.fromkeys(OBJECTIVES)).sum(axis=1)
        return (distances - distances.min()).sort_values(kind="stable")


def story(field: Field, _: ShortlistSettings) -> Iterator[Wish]:
    scores, today = field.scores, field.today
    better = scores[scores["equilibrium"] < today["equilibrium"]].sort_values(["equilibrium", "moved"], kind="stable")
    no_worse = better[better["compactness"] <= today["compactness"] * (1 + 1e-12)]
    knee = field.off_the_knee[field.off_the_knee.index.isin(field.front.index)]
    if np.isnan(today["similarity"]):
        # With no current plan, the baseline is the least travel that there is.
        no_worse = no_worse[:0]
    if len(no_worse):
        yield Wish(no_worse.index[:1], "The best balance with travel no worse than today's")
    else:
        yield Wish(
            better.index[better["compactness"] <= today["compactness"] * _A_LITTLE_TRAVEL][:1],
            "The best balance for at most 2% more travel",
        )
    yield Wish(
        knee.index[knee <= knee.iloc[0] + _AT_THE_KNEE],
        "At the knee of the front: past it, more balance costs much more travel",
    )
    model = (no_worse if len(no_worse) else scores.loc[knee.index]).iloc[0]
    gain = today["equilibrium"] - model["equilibrium"]
    if gain > 0 and scores["moved"].any():
        enough = better[
            (better["equilibrium"] <= today["equilibrium"] - _MOST_OF_THE_GAIN * gain)
            & (better["compactness"] <= max(today["compactness"], model["compactness"]) * (1 + 1e-12))
        ]
        for name, plan in enough.sort_values("moved", kind="stable")[:1].iterrows():
            share = (today["equilibrium"] - plan["equilibrium"]) / gain
            yield Wish(
                [name],
                "The smallest change that gets most of the gain: "
                f"{counted(int(plan['moved']), 'move')} for {share:.0%} of {model.name}'s gain in balance",
            )
    yield Wish(field.front.index[:1], "About the best balance within practical travel")
    yield Wish(field.front.index[-1:], "The least travel")


def bands(field: Field, settings: ShortlistSettings) -> Iterator[Wish]:
    """The best trade-off in each band of similarity, as in Table 1 of Lima et al."""
    similarity = field.scores["similarity"][field.off_the_knee.index].round(12)
    lowest = np.floor(similarity.min() * 20) / 20
    edges = (
        sorted({*settings.bands, 1.0})
        if settings.bands
        else np.linspace(lowest, 1, settings.size + 1).round(12).tolist()
    )
    for low, high in pairwise(edges):
        inside = similarity.index[(similarity >= low) & (similarity < high)]
        yield Wish(inside[:1], f"The best trade-off that keeps {low:.0%} to {high:.0%} of today's plan")


def weighted(field: Field, settings: ShortlistSettings) -> Iterator[Wish]:
    weights, note = dict(settings.weights or {}), ""
    if settings.judgements:
        weights, ratio = priorities(settings.judgements)
        note = f", from judgements with a consistency ratio of {ratio:.2f}"
        if ratio > 0.1:
            warn(
                f"shortlist.judgements are inconsistent: their consistency ratio is {ratio:.2f}, over the usual "
                "0.10. Revise them."
            )
    shares = listed(f"{name} {weight / sum(weights.values()):.0%}" for name, weight in weights.items())
    yield from _ranked(
        field.shortfalls(dict.fromkeys(weights)) @ pd.Series(weights), f"by the weights {shares}{note}", settings.size
    )


def nearest_to_reference(field: Field, settings: ShortlistSettings) -> Iterator[Wish]:
    """Wierzbicki's achievement function: the worst shortfall, with the sum to break ties."""
    reference = settings.reference or {}
    shortfalls = field.shortfalls(reference)
    merit = shortfalls.max(axis=1) + 1e-3 * shortfalls.sum(axis=1) + 1e-6 * field.off_the_knee
    yield from _ranked(
        merit,
        f"against the reference {listed(f'{name} {value:g}' for name, value in reference.items())}",
        settings.size,
    )


def spread(field: Field, settings: ShortlistSettings) -> Iterator[Wish]:
    """The plan at the middle of each k-means cluster of the front."""
    points = field.shortfalls(dict.fromkeys(OBJECTIVES)).loc[field.front.index].to_numpy()
    count = min(settings.size, len(points))
    centres = np.array([group.mean(axis=0) for group in np.array_split(points, count)])
    for _ in range(50):
        distances = np.linalg.norm(points[:, None] - centres, axis=2)
        members = distances.argmin(axis=1)
        centres = np.array([points[members == k].mean(axis=0) if k in members else centres[k] for k in range(count)])
    for k in range(count):
        nearest = [at for at in np.argsort(distances[:, k], kind="stable") if members[at] == k]
        yield Wish(
            field.front.index[nearest],
            f"Typical of part {count - k} of {count} of the front, from least travel to best balance",
        )


def _ranked(merit: pd.Series, criterion: str, size: int) -> Iterator[Wish]:
    order = merit.sort_values(kind="stable").index
    yield Wish(order[:1], f"The best {criterion}")
    for _ in range(size):
        yield Wish(order, f"The best that differs from the options above, {criterion}")
