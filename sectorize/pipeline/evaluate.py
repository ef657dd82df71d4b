"""Scores for one plan, or one set of run cards."""

import math
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import noting
from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory
from sectorize.model.violations import violations
from sectorize.pipeline.stages.objectives import cost_scores
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.pipeline.stages.scoring import plain_scores_of, warn_if_cards_are_idle
from sectorize.public_results import Evaluation
from sectorize.response.queueing.intervals import COMPARED
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.service import Orders
from sectorize.response.replay.scores import ReplayScores
from sectorize.response.score import Scorer
from sectorize.study.rules.plans import PlanLike, given_orders
from sectorize.study.study import Study, require_study


def evaluate(
    study: Study,
    plan: PlanLike | None = None,
    *,
    progress: Progress | None = None,
    queueing: bool = True,
) -> Evaluation:
    """Score a plan, and name the rules that it breaks.

    The study keeps its queueing model, so later plans are quicker to score, and meet
    the same simulated calls.

    Args:
        study: From `load_study` or `build_study`.
        plan: By default, today's. Otherwise a file or table with the columns `region`,
            `station` and, for run cards, `rank`; a mapping from each region's id to a
            station's id or a list of them; or an array with each region's station as
            a position in `territory.station_ids`.
        progress: Called with a stage's name and the share of it that is done.
        queueing: Whether to work out the scores with busy units, which take longest.

    Returns:
        The scores overall, by station and by region.

    Raises:
        InputError: The plan is not one of this territory, or the queueing method that
            the study asks for is too large for it.
    """
    require_study(study)
    territory = study.territory
    with noting() as notices, Effort(1, progress):
        orders, are_run_cards = given_orders(territory, plan)
        first_due = np.ascontiguousarray(orders[:, 0])
        given = orders if are_run_cards else first_due
        regions = _by_region(territory, first_due)
        stations = _by_station(territory, first_due)
        summary = None
        found = None
        if queueing and study.settings.queueing.wanted:
            found, summary = _queueing(study, given)
            regions = regions.assign(**found.by_region())
            by_station = pd.DataFrame.from_dict(found.by_station(), orient="index")
            stations = stations.join(by_station)

    scores = plain_scores_of(study.constraints, first_due)
    for name, column in cost_scores(study, [first_due]).items():
        scores[name] = column.item()
    replayed = found if isinstance(found, ReplayScores) else None
    return Evaluation(
        equilibrium=scores["equilibrium"],
        compactness=scores["compactness"],
        similarity=None if math.isnan(scores["similarity"]) else scores["similarity"],
        moved=int(scores["moved"]),
        violations=violations(study.constraints, first_due),
        queueing=summary,
        observed=dict(study.observed) or None,
        scores=scores,
        stations=stations,
        regions=regions,
        hours=replayed.by_hour() if replayed else None,
        priorities=replayed.by_priority() if replayed else None,
        _replay_again=partial(_quietly, study.scorer, given) if replayed else None,
        **answer_fields(study, notices),
    )


def _queueing(study: Study, given: Plan | Orders) -> tuple[AnyScores, dict[str, Any]]:
    """Score a plan or run cards. Return the scores, and their summary."""
    if given.ndim == 2:
        warn_if_cards_are_idle(study)
    scores = study.scorer.score(given)
    summary = scores.summary()
    today = study.territory.today
    if scores.batches and not scores.is_overloaded and not np.array_equal(given, today):
        # If today's plan overloads the fleet, that is nothing against this one.
        with noting():
            summary["against_today"] = _differences(scores, study.scorer.score(today))
    return scores, summary


def _quietly(scorer: Scorer, given: Plan | Orders) -> ReplayScores:
    """Replay a plan whose notices have been given already."""
    with noting():
        return cast(ReplayScores, scorer.score(given))


def _differences(scores: AnyScores, today: AnyScores) -> dict[str, float]:
    """Return each score less today's on the same calls, and the margin of that."""
    assert scores.batches
    assert today.batches
    before = today.headline()
    after = scores.headline()
    differences = {name: after[name] - before[name] for name in COMPARED}
    return differences | scores.batches.margins_against(today.batches)


def _by_region(territory: Territory, plan: Plan) -> pd.DataFrame:
    columns = {
        "station": territory.station_ids_at(plan),
        "travel_minutes": territory.minutes_under(plan),
    }
    return pd.DataFrame(columns, index=pd.Index(territory.region_ids, name="region"))


def _by_station(territory: Territory, plan: Plan) -> pd.DataFrame:
    columns = {
        "regions": np.bincount(plan, minlength=territory.n_stations),
        "occupancy": occupancy(territory, plan)[0],
    }
    return pd.DataFrame(columns, index=pd.Index(territory.station_ids, name="station"))
