"""A plan of the user's own, put before a chief as an option is."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting, warn
from sectorize.model.territory import Territory
from sectorize.model.violations import violations
from sectorize.pipeline.stages.replay import replay_record
from sectorize.pipeline.stages.scoring import score_plans, scorer_behind
from sectorize.pipeline.stages.shortlist import choose_shortlist, notices_under
from sectorize.pipeline.stages.stability import assess_stability
from sectorize.public_results import Result
from sectorize.results.plans import DRAWN, ScoredPlans
from sectorize.results.record import DrawnRecord, RunRecord
from sectorize.study.rules.plans import PlanLike, given_orders
from sectorize.study.study import Study, require_study


def propose(
    study: Study,
    plan: PlanLike,
    beside: Result,
    *,
    reason: str = "Drawn by hand",
    progress: Progress | None = None,
) -> Result:
    """Return a result whose one option is a given plan, under the name "drawn".

    Saving it writes the report and the hand-over files of that plan. The plan need
    not keep the rules, and the report names any that it breaks.

    Args:
        study: From `load_study` or `build_study`.
        plan: In any form that `evaluate` takes.
        beside: A result of the same study, whose front and bound the report shows.
        reason: What the report says of the plan.
        progress: Called with a stage's name and the share of it that is done.

    Raises:
        InputError: The plan or the result is not one of this territory.
    """
    require_study(study)
    territory = study.territory
    if not _is_same(territory, beside.territory):
        raise InputError(
            "The result has other regions, stations, travel, demand or current plan "
            "than the study. Give the result of solving this study."
        )
    drawn = np.ascontiguousarray(given_orders(territory, plan).orders[:, 0])
    names = beside.scores.index.drop(DRAWN, errors="ignore")
    by_name = {name: beside.plan(name) for name in names} | {DRAWN: drawn}

    with noting() as notices, Effort(study.settings.search.threads, progress) as effort:
        if study.settings.limits != beside.settings.limits:
            warn(
                "The front, the bound and the rules shown are those of the result, "
                "whose [constraints] differ from the study's. The drawn plan is "
                "checked against the study's."
            )
        scores = _scores(study, by_name, beside, effort)
        scorer = scorer_behind(scores, study)
        model = scorer.model if scorer else None
        plans = ScoredPlans(beside.territory, scores, by_name)
        broken = violations(study.constraints, drawn)
        stability = assess_stability(study, plans, [DRAWN], effort)
        shortlist = choose_shortlist(
            plans,
            beside.settings,
            effort,
            adoption=beside.run["adoption"],
            stability=stability.record,
            scorer=scorer,
            drawn_reason=reason,
        )
        replayed = beside.run.get("replay") if model else None
        if model and not replayed:
            replayed = replay_record(study, effort)
    if effort.interrupted:
        # Some stages go on without their figures, which would pass for a whole result.
        raise KeyboardInterrupt

    notices = [*notices_under(shortlist, beside.run), *notices]
    record: RunRecord = {
        **beside.run,
        **shortlist,
        "notices": list(dict.fromkeys(notices)),
        "queueing_method": scorer.method if scorer else None,
        "drawn": DrawnRecord(reason=reason, violations=broken),
    }
    # Only the study's log can tell how the plan would fare on other calls.
    record.pop("lasting", None)
    record.pop("replay", None)
    if stability.record:
        record["lasting"] = stability.record
    if replayed:
        record["replay"] = replayed
    return replace(
        beside,
        scores=scores,
        by_name=by_name,
        run=record,
        calls_by_month=stability.calls_by_month,
        model=model,
    )


def _is_same(one: Territory, other: Territory) -> bool:
    names = (
        "region_ids",
        "station_ids",
        "travel_minutes",
        "demand",
        "capacity",
        "current",
    )
    return all(np.array_equal(getattr(one, at), getattr(other, at)) for at in names)


def _scores(
    study: Study, plans: dict[str, Plan], beside: Result, effort: Effort
) -> pd.DataFrame:
    """The result's rows stay if the study scores today's plan just as it did."""
    bound = Bound.from_table(beside.bound)
    compared = {name: plans[name] for name in (beside.baseline, DRAWN)}
    table = score_plans(study, compared, bound, {}, effort)
    stored = beside.scores.drop(index=DRAWN, errors="ignore")
    stored = stored.reindex(columns=table.columns)
    if np.allclose(table.iloc[0], stored.iloc[0], rtol=1e-9, equal_nan=True):
        return pd.concat([stored, table.loc[[DRAWN]]])
    return score_plans(study, plans, bound, {}, effort)
