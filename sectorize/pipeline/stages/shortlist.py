"""Choosing what to put before a chief, and confirming it by simulation."""

import pandas as pd

from sectorize.districting.shortlist.candidates import Option
from sectorize.districting.shortlist.few_moves import best_in_few_moves
from sectorize.districting.shortlist.first_step import first_step
from sectorize.districting.shortlist.options import ALL_PLANS, shortlist
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, noting, warn
from sectorize.pipeline.stages.confirming import Confirmer
from sectorize.pipeline.stages.eligible import adoption_limit, eligible_plans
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
    confirmer: Confirmer,
    drawn_reason: str | None = None,
) -> ShortlistRecord:
    """Choose and confirm the options, and find the smaller steps towards them.

    Args:
        plans: Those to choose from.
        settings: The run's, as they are stored.
        effort: The threads that confirm the options.
        adoption: What the search for adoptable plans found.
        stability: How the plans fared when a log's days were resampled.
        confirmer: Simulates the baseline and the options again.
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
        simulated = confirmer.simulated(plans, compared, settings, effort)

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


def _options(
    plans: ScoredPlans, eligible: pd.DataFrame, settings: StudySettings, effort: Effort
) -> list[Option]:
    if eligible.empty:
        return []
    today = plans.scores.loc[plans.baseline]
    criteria = settings.search.criteria(plans.territory)
    kind = ALL_PLANS if len(eligible) == len(plans.scores) - 1 else "adoptable plans"
    try:
        return shortlist(
            eligible, today, plans.plan, settings.shortlist, criteria, kind
        )
    except InputError as fault:
        if not effort.interrupted:
            raise
        # It needs queueing scores that Ctrl-C cut off, and the plans must be kept.
        warn(f"There is no shortlist. {fault}")
        return []
