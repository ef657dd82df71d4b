"""Scores for one plan, or one set of run cards."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import noting, warn
from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory
from sectorize.model.violations import violations
from sectorize.pipeline.stages.objectives import cost_scores
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.pipeline.stages.scoring import plain_scores_of, warn_if_cards_are_idle
from sectorize.public_results import Evaluation
from sectorize.response.queueing.intervals import COMPARED
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.service import Orders, Service
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scorer import OVERLOADED, Replay
from sectorize.response.replay.scores import ReplayScores
from sectorize.study.rules.plans import PlanLike, given_orders
from sectorize.study.study import Study, require_study, scorers_of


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
        regions = _by_region(territory, first_due)
        stations = _by_station(territory, first_due)
        summary = None
        found = None
        if queueing and study.settings.queueing.wanted:
            found, summary = _queueing(study, orders, are_run_cards)
            regions = regions.assign(**found.by_region())
            by_station = pd.DataFrame.from_dict(found.by_station(), orient="index")
            stations = stations.join(by_station)

    scores = plain_scores_of(study.constraints, first_due)
    for name, column in cost_scores(study, [first_due]).items():
        scores[name] = column.item()
    replayed = found if isinstance(found, ReplayScores) else None
    replay_again = None
    if replayed:
        parts = (replayed.service, replayed.setup.model, study.settings.search.seed)
        replay_again = partial(_replayed, *parts, orders, are_run_cards)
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
        _replay_again=replay_again,
        **answer_fields(study, notices),
    )


def _queueing(
    study: Study, orders: Orders, are_run_cards: bool
) -> tuple[AnyScores, dict[str, Any]]:
    """Score a plan or run cards. Return the scores, and their summary."""
    scorers = scorers_of(study)
    plan = np.ascontiguousarray(orders[:, 0])
    if are_run_cards:
        warn_if_cards_are_idle(study)
        scorer = scorers.for_orders([orders])
        scores = scorer.score(orders)
    else:
        scorer = scorers.for_orders([scorers.service.orders(plan)])
        scores = scorer.score_plan(plan)

    summary = scores.summary()
    today = study.territory.today
    if scores.is_overloaded:
        warn(f"{OVERLOADED} Check the units, the call rate and the time on site.")
    elif scores.batches and (are_run_cards or (plan != today).any()):
        summary["against_today"] = _differences(scores, scorer.score_plan(today))
    return scores, summary


def _replayed(
    service: Service, model: ResponseModel, seed: int, orders: Orders, are_cards: bool
) -> ReplayScores:
    replay = Replay(service, model, seed)
    return replay.score(orders) if are_cards else replay.score_plan(orders[:, 0])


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
