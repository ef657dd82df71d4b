"""Choosing what to put before a chief, and scoring it in detail."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sectorize.districting.shortlist.candidates import Option
from sectorize.districting.shortlist.few_moves import best_in_few_moves
from sectorize.districting.shortlist.first_step import first_step
from sectorize.districting.shortlist.options import ALL_PLANS, shortlist
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, noting, warn
from sectorize.pipeline.stages.eligible import adoption_limit, eligible_plans
from sectorize.pipeline.stages.scoring import detailed_scores
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.score import Scorer, is_overloaded
from sectorize.results.plans import DRAWN, ScoredPlans
from sectorize.results.record import (
    Adoption,
    OptionRecord,
    RunRecord,
    ShortlistRecord,
    StabilityRecord,
)
from sectorize.results.stability import noise_warnings
from sectorize.study.keys.schema import StudySettings


def choose_shortlist(
    plans: ScoredPlans,
    settings: StudySettings,
    effort: Effort,
    *,
    adoption: Adoption,
    stability: StabilityRecord | None,
    scorer: Scorer | None,
    known: Mapping[str, dict[str, Any]] | None = None,
    drawn_reason: str | None = None,
) -> ShortlistRecord:
    """Choose the options, and find the smaller steps towards them.

    Args:
        plans: Those to choose from.
        settings: The run's, as they are stored.
        effort: The threads that score the options.
        adoption: What the search for adoptable plans found.
        stability: How the plans fared when a log's days were resampled.
        scorer: The one that gave the plans their response scores, if they have any.
        known: By a plan's name, the detailed scores that a stored result has.
        drawn_reason: If it is given, the drawn plan is the one option.
    """
    territory = plans.territory
    criteria = settings.search.criteria(territory)
    few_moves = []
    with noting() as notices:
        if drawn_reason is not None:
            adoption = adoption | {"held_to_minutes": None}
            options = [Option(DRAWN, drawn_reason)]
        else:
            limit = adoption_limit(plans, settings.shortlist, adoption)
            adoption = adoption | {"held_to_minutes": limit}
            eligible = plans.scores.loc[eligible_plans(plans, adoption)]
            options = _options(plans, eligible, settings, effort)
            if territory.has_current_plan:
                today = plans.scores.loc[plans.baseline]
                few_moves = best_in_few_moves(eligible, today, criteria)

        names = [option.plan for option in options]
        balance = plans.scores[criteria.balance.column]
        for notice in noise_warnings(balance, stability, {at: at for at in names}):
            warn(notice)
        compared = [plans.baseline, *names]
        simulated = _details(plans, compared, scorer, known or {}, effort)

    return ShortlistRecord(
        adoption=adoption,
        shortlist=[OptionRecord(plan=plan, reason=why) for plan, why in options],
        shortlist_notices=notices,
        simulated=simulated,
        few_moves=few_moves,
        first_step=first_step(territory, settings.limits, [*map(plans.plan, names)]),
    )


def notices_under(shortlist: ShortlistRecord, run: RunRecord) -> list[str]:
    """A run's notices, with those of a new shortlist in place of those of its own."""
    kept = [each for each in run["notices"] if each not in run["shortlist_notices"]]
    return [*kept, *shortlist["shortlist_notices"]]


def _details(
    plans: ScoredPlans,
    names: list[str],
    scorer: Scorer | None,
    known: Mapping[str, dict[str, Any]],
    effort: Effort,
) -> dict[str, dict[str, Any]]:
    """The `simulated` of run.json for the named plans, or none after Ctrl-C."""
    if all(name in known for name in names):
        return {name: known[name] for name in names}
    if scorer is None:
        return {}
    try:
        # The scorer's notices are the run's already, and stay under any shortlist.
        with noting():
            rows = effort.map(partial(detailed_scores, scorer), map(plans.plan, names))
            return dict(zip(names, rows, strict=True))
    except KeyboardInterrupt:
        effort.interrupted = True
        warn("Stopped before the options were scored by station and by region.")
        return {}


def _options(
    plans: ScoredPlans, eligible: pd.DataFrame, settings: StudySettings, effort: Effort
) -> list[Option]:
    if eligible.empty:
        return []
    today = plans.scores.loc[plans.baseline]
    criteria = settings.search.criteria(plans.territory)
    kind = ALL_PLANS if len(eligible) == len(plans.scores) - 1 else "adoptable plans"
    copes = np.array([not is_overloaded(plan) for _, plan in eligible.iterrows()])
    if copes.any() and not copes.all():
        eligible, kind = eligible[copes], "plans that do not overload the fleet"
    lacks_responses = is_overloaded(today) or not copes.any()
    if lacks_responses:
        eligible, today = eligible.drop(columns=[*HEADLINE]), today.drop([*HEADLINE])
    try:
        return shortlist(
            eligible, today, plans.plan, settings.shortlist, criteria, kind
        )
    except InputError as fault:
        if not (effort.interrupted or lacks_responses):
            raise
        # It needs queueing scores that the plans lack, and the plans must be kept.
        warn(f"There is no shortlist. {fault}")
        return []
