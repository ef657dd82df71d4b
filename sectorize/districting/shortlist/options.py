"""Options that differ as maps, each with a reason that is true of it."""

import math
import operator
from collections.abc import Callable, Collection, Iterable

import numpy as np
import pandas as pd

from sectorize.districting.shortlist import methods
from sectorize.districting.shortlist.ahp import pairs_of
from sectorize.districting.shortlist.candidates import Candidates, Option, Ranking
from sectorize.districting.shortlist.default_options import story
from sectorize.districting.shortlist.settings import Filter, ShortlistSettings
from sectorize.model.arrays import Plan
from sectorize.model.criteria import Criteria
from sectorize.model.errors import InputError, counted, listed, suggestion, warn

PlanOf = Callable[[str], Plan]
"""Gives a candidate's plan, or today's, by its name."""

_METHODS: dict[str, Callable[[Candidates, ShortlistSettings], Iterable[Ranking]]] = {
    "story": story,
    "bands": methods.bands,
    "weights": methods.weighted,
    "reference": methods.nearest_to_reference,
    "spread": methods.spread,
}
_BEST_FIRST_METHODS = ("weights", "reference")
"""The options of the others are listed from the smallest change."""

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

ALL_PLANS = "plans"
"""The `kind` of candidates that needs no mention in a reason."""

_APART = 0.15
"""Options differ in this share of the regions in which the front's two ends do.

Neighbours on a front differ in a region or two, and would look like one map.
"""


def shortlist(
    scores: pd.DataFrame,
    today: pd.Series,
    plan_of: PlanOf,
    settings: ShortlistSettings,
    criteria: Criteria,
    kind: str = ALL_PLANS,
) -> list[Option]:
    """Choose the options to put before a chief.

    Args:
        scores: A row for each candidate, by its name, and a column for each score.
        today: The scores of the plan that the candidates are compared with.
        plan_of: Gives a candidate's plan, or today's, by its name.
        settings: The `[shortlist]` table.
        criteria: Which scores are the two objectives.
        kind: What a reason calls the candidates, if they are not all the plans found.

    Returns:
        The options, which are none if no plan passes the filters.

    Raises:
        InputError: The settings name a score that the plans lack.
    """
    check_score_names(settings, scores.columns[scores.notna().any()])
    candidates = Candidates(_filtered(scores, today, settings), today, criteria)
    if candidates.scores.empty:
        _explain_empty(scores, settings, kind)
        return []

    options = _by_method(candidates, plan_of, settings)
    if settings.method != "bands":
        options += _most_different(candidates, plan_of, options, settings.size)
    if not options:
        options = _no_change(candidates, plan_of)

    if len(candidates.scores) < len(scores):
        kind += " that pass the filters"
    if kind != ALL_PLANS:
        options = [Option(plan, f"{why} (of the {kind})") for plan, why in options]
    if settings.method not in _BEST_FIRST_METHODS:
        options.sort(key=lambda each: _size_of_change(scores.loc[each.plan], criteria))
    return options


def check_score_names(settings: ShortlistSettings, known: Collection[str]) -> None:
    """Raise an InputError if the settings need a score that is not `known`."""
    needed = [Filter.parse(text).score for text in settings.filters]
    needed += settings.weights or {}
    needed += settings.reference or {}
    for pair in pairs_of(settings.judgements or {}):
        needed += pair
    if settings.method == "bands":
        needed.append("similarity")

    for name in needed:
        if name not in known:
            raise InputError(
                f"[shortlist] needs the score '{name}', which this study lacks."
                f"{suggestion(name, known)} It has {listed(known, 20)}."
            )


def _by_method(
    candidates: Candidates, plan_of: PlanOf, settings: ShortlistSettings
) -> list[Option]:
    """From each of the method's rankings, the first plan that is a new map."""
    front = candidates.front.index
    if settings.method == "bands":
        size = len(settings.bands) if settings.bands else settings.size
        apart = 1
    else:
        size = settings.size
        apart = max(1, round(_APART * _distance(plan_of, front[0], [front[-1]])))

    options: list[Option] = []

    def is_new(option: Option) -> bool:
        taken = [each.plan for each in options]
        is_a_change = _distance(plan_of, option.plan, [candidates.today.name]) > 0
        return is_a_change and _distance(plan_of, option.plan, taken) >= apart

    for ranking in _METHODS[settings.method](candidates, settings):
        option = next(filter(is_new, ranking), None)
        if option and len(options) < size:
            options.append(option)
    return options


def _most_different(
    candidates: Candidates, plan_of: PlanOf, options: list[Option], size: int
) -> list[Option]:
    """Plans of the front for the places that are left, each the farthest from all."""
    taken = [candidates.today.name, *(option.plan for option in options)]
    added: list[str] = []
    while len(options) + len(added) < size:
        distances = {
            name: _distance(plan_of, name, taken + added)
            for name in candidates.front.index
        }
        farthest = max(distances, key=distances.__getitem__)
        if distances[farthest] == 0:
            break
        added.append(farthest)

    def as_option(name: str) -> Option:
        others = [other for other in taken + added if other != name]
        regions = counted(int(_distance(plan_of, name, others)), "region")
        return Option(
            name,
            "Another plan of the front: it differs from today's, "
            f"and from any other option, in at least {regions}",
        )

    return [as_option(name) for name in added]


def _no_change(candidates: Candidates, plan_of: PlanOf) -> list[Option]:
    """Today's plan itself, if it is on the front. That proves nothing of all plans."""
    most_balanced = candidates.front.index[0]
    if _distance(plan_of, most_balanced, [candidates.today.name]) > 0:
        return []
    cost = candidates.criteria.cost.noun
    reason = f"No change: the search found no plan better in both balance and {cost}"
    return [Option(most_balanced, reason)]


def _distance(plan_of: PlanOf, name: str, others: Iterable[str]) -> float:
    """In how many regions a plan differs from the nearest of some others."""
    plan = plan_of(name)
    return min(((plan != plan_of(other)).sum() for other in others), default=math.inf)


def _size_of_change(plan: pd.Series, criteria: Criteria) -> tuple[float, float]:
    """With no current plan nothing counts as moved, and more balance is more change."""
    return plan["moved"], -plan[criteria.balance.column]


def _filtered(
    scores: pd.DataFrame, today: pd.Series, settings: ShortlistSettings
) -> pd.DataFrame:
    kept = np.ones(len(scores), dtype=bool)
    for score, comparison, number, of_today in map(Filter.parse, settings.filters):
        threshold = number * today[score] if of_today else number
        # Rounded, so that a plan that scores as today's does passes "<= today".
        passes = _COMPARISONS[comparison](scores[score].round(12), round(threshold, 12))
        kept &= passes.to_numpy()
    return scores[kept]


def _explain_empty(
    scores: pd.DataFrame, settings: ShortlistSettings, kind: str
) -> None:
    names = dict.fromkeys(Filter.parse(text).score for text in settings.filters)
    spans = listed(
        f"{name} runs from {scores[name].min():.4g} to {scores[name].max():.4g}"
        for name in names
    )
    warn(
        f"No plan passes shortlist.filters ({listed(settings.filters)}), so the "
        f"shortlist is empty. Among the {kind} found, {spans}."
    )
