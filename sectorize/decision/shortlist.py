"""Picks that differ as maps, each with a reason that is true of it."""

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.decision import methods
from sectorize.decision.ahp import pairs_of
from sectorize.decision.methods import Field, Wish
from sectorize.decision.settings import Filter, ShortlistSettings
from sectorize.model.arrays import Plan
from sectorize.model.errors import InputError, listed, suggestion, warn

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_METHODS: dict[str, Callable[[Field, ShortlistSettings], Iterable[Wish]]] = {
    "story": methods.story,
    "bands": methods.bands,
    "weights": methods.weighted,
    "reference": methods.nearest_to_reference,
    "spread": methods.spread,
}
_APART = 0.15
"""Picks differ in this share of the regions in which the front's two ends do."""


class Pick(NamedTuple):
    plan: str
    reason: str


def check_score_names(settings: ShortlistSettings, known: Iterable[str]) -> None:
    known = list(known)
    judged = [name for pair in pairs_of(settings.judgements or {}) for name in pair]
    filtered = [Filter.parse(text).score for text in settings.filters]
    banded = ["similarity"] * (settings.method == "bands")
    for name in [*filtered, *(settings.weights or {}), *(settings.reference or {}), *judged, *banded]:
        if name not in known:
            raise InputError(
                f"[shortlist] needs the score '{name}', which this study lacks.{suggestion(name, known)} It has "
                f"{listed(known, 20)}."
            )


def shortlist(
    scores: pd.DataFrame, today: pd.Series, plans: Mapping[str, Plan], settings: ShortlistSettings
) -> list[Pick]:
    """`scores` has a row for each candidate. `plans` has each candidate's plan and today's, by name."""
    check_score_names(settings, scores.columns[scores.notna().any()])
    field = Field(_filtered(scores, today, settings), today)
    if field.scores.empty:
        warn(f"No plan passes shortlist.filters ({listed(settings.filters)}), so the shortlist is empty. Loosen them.")
        return []

    def distance(one: str, other: str) -> int:
        return int((plans[one] != plans[other]).sum())

    apart, picks = max(1, round(_APART * distance(*field.front.index[[0, -1]]))), dict[str, str]()
    for wish in _METHODS[settings.method](field, settings):
        least = 1 if settings.method == "bands" else apart
        fresh = (name for name in wish.plans if all(distance(name, other) >= least for other in picks))
        if len(picks) < settings.size and (name := next((name for name in fresh if distance(name, today.name)), None)):
            picks[name] = wish.reason
    while len(picks) < settings.size and settings.method != "bands":
        others = [today.name, *picks]
        gaps = pd.Series({name: min(distance(name, other) for other in others) for name in field.front.index})
        if gaps.max() == 0:
            break
        picks[gaps.idxmax()] = "The plan of the front that differs most from the other options"
    if not picks:
        picks[field.front.index[0]] = "No change: no plan within the rules does better"
    order = list(picks)
    if settings.method in ("story", "bands", "spread"):
        order.sort(key=lambda name: (scores.at[name, "moved"], -scores.at[name, "equilibrium"]))
    return [Pick(name, picks[name]) for name in order]


def _filtered(scores: pd.DataFrame, today: pd.Series, settings: ShortlistSettings) -> pd.DataFrame:
    kept = np.ones(len(scores), dtype=bool)
    for score, comparison, number, of_today in map(Filter.parse, settings.filters):
        kept &= _COMPARISONS[comparison](
            scores[score].round(12), round(number * (today[score] if of_today else 1), 12)
        ).to_numpy()
    return scores[kept]
