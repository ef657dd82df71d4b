"""A row of scores for each plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Array, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, noting, warn
from sectorize.model.objectives import OBJECTIVES, Measure, measured, moved, occupancy
from sectorize.pipeline.stages.objectives import cost_scores, with_cost_and_gap
from sectorize.response.queueing.scorer import AnyScorer, Scorer
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.queueing.service import Service
from sectorize.response.replay.scorer import OVERLOADED, Replay
from sectorize.results.record import BeforeWhatIf
from sectorize.study.study import Study, replay_of, scorers_of

_FIRST_COLUMNS = [*OBJECTIVES, "similarity", "moved"]


class Scored(NamedTuple):
    """The scores of all a run's plans.

    Attributes:
        table: A row for each plan, by its name.
        queueing_method: The one method that gave every row's queueing scores, if any.
        replay: The replay that gave them, if one did.
    """

    table: pd.DataFrame
    queueing_method: str | None = None
    replay: Replay | None = None


def plain_scores(constraints: Constraints, plans: Plan) -> dict[str, Array]:
    """By name, the scores that need no queueing model, for plans x regions."""
    territory = constraints.territory
    loads = occupancy(territory, plans)
    moves = moved(territory, plans)
    values = constraints.objectives.measure(plans)
    scores: dict[str, Array] = dict(
        zip(constraints.objectives.names, values.T, strict=True)
    )
    scores["similarity"] = constraints.similarity(plans)
    scores["moved"] = moves.sum(axis=1)
    scores["most_occupancy"] = loads.max(axis=1)
    scores["least_occupancy"] = loads.min(axis=1)
    if "population" in territory.region_columns:
        population = territory.region_columns["population"]
        scores["residents_moved"] = np.array([population[row].sum() for row in moves])
    return scores


def plain_scores_of(constraints: Constraints, plan: Plan) -> dict[str, float]:
    """The `plain_scores` of one plan, as Python's own numbers."""
    scores = plain_scores(constraints, plan[None])
    return {name: values.item() for name, values in scores.items()}


def score_plans(
    study: Study,
    plans: Mapping[str, Plan],
    bound: Bound,
    custom: Mapping[str, Measure],
    effort: Effort,
) -> Scored:
    """Every score of every plan. Ctrl-C leaves out those of the queueing model.

    Args:
        study: Whose plans they are.
        plans: By name.
        bound: What each plan's cost is held against.
        custom: The user's functions that add a column each, by its name.
        effort: The run's threads and progress.
    """
    rows = list(plans.values())
    table = pd.DataFrame(plain_scores(study.constraints, np.array(rows)))
    scored = Scored(table)
    if study.settings.queueing.wanted:
        try:
            scored = _with_queueing(table, study, rows, effort)
        except KeyboardInterrupt:
            # Some plans' scores without the others' could not be compared or filtered.
            effort.interrupted = True
            warn("Stopped while scoring, so the plans have no queueing scores.")

    table = with_cost_and_gap(scored.table, study, rows, bound)
    for name, measure in custom.items():
        what = f"The function '{name}'"
        table[name] = [measured(measure, what, study.territory, plan) for plan in rows]
    return scored._replace(table=table.set_axis(pd.Index(list(plans), name="plan")))


def scores_before(study: Study, scored: Scored) -> BeforeWhatIf | None:
    """Today's scores without the study's `[what_if]`, by the same method if it fits."""
    method = scored.queueing_method
    before = study.before
    if before is None or not before.territory.has_current_plan:
        return None
    territory = before.territory
    scores = plain_scores_of(before.constraints, territory.today)
    if territory.units.any():
        costs = cost_scores(before, [territory.today])
        scores |= {name: column.item() for name, column in costs.items()}
    if method and territory.units.any():
        used = (
            scored.replay.service.settings if scored.replay else study.settings.queueing
        )
        queueing = used.model_copy(update={"method": method})
        before = replace(
            before, settings=before.settings.model_copy(update={"queueing": queueing})
        )
        # Warnings about this fleet would be taken to be about the changed one.
        with noting():
            scorer = _scorer_for(before, [territory.today])
        found = scorer.score_plan(territory.today)
        if found.is_overloaded:
            warn(f"Today as it is has no response scores. {OVERLOADED}")
        else:
            scores |= found.headline()
    names = dict(zip(territory.station_ids, territory.station_names, strict=True))
    minutes = territory.minutes_under(territory.today).round(6).tolist()
    return BeforeWhatIf(scores=scores, station_names=names, travel_minutes=minutes)


def warn_if_cards_are_idle(study: Study) -> None:
    """Say that run cards are scored as written, if the study's service ignores them."""
    if study.settings.queueing.dispatch == "nearest":
        warn(
            "Run cards are scored as if they were followed. A service with "
            'queueing.dispatch = "nearest" sends the nearest free unit instead.'
        )


def _with_queueing(
    plain: pd.DataFrame, study: Study, plans: Sequence[Plan], effort: Effort
) -> Scored:
    scorer = _scorer_for(study, plans)
    rows = _headlines(scorer, plans, effort)
    if rows is None:
        assert isinstance(scorer, Replay)
        warn(
            f"{OVERLOADED} So that plans can be compared, no call waits in these "
            "scores: one that finds no unit free is lost. Check the units, the call "
            "rate and the time on site."
        )
        scorer = scorer.without_waiting()
        rows = _headlines(scorer, plans, effort)

    first = plain[_FIRST_COLUMNS]
    later = plain.drop(columns=_FIRST_COLUMNS)
    queueing = pd.DataFrame(rows)
    margins = queueing.drop(columns=list(HEADLINE))
    table = pd.concat([first, queueing[list(HEADLINE)], later, margins], axis=1)
    return Scored(table, scorer.method, scorer if isinstance(scorer, Replay) else None)


def _headlines(
    scorer: AnyScorer, plans: Sequence[Plan], effort: Effort
) -> list[dict[str, float]] | None:
    """Each plan's scores, with their margins against the first. None if overloaded."""
    baseline = scorer.headline_of(plans[0])
    if baseline is None:
        return None
    today = baseline.batches

    def score(plan: Plan) -> dict[str, float] | None:
        headline = scorer.headline_of(plan)
        if headline is None:
            return None
        if headline.batches is None or today is None:
            return headline.measures
        return headline.measures | headline.batches.margins_against(today)

    rows = effort.map_reporting("scoring", score, plans)
    return None if None in rows else [row for row in rows if row]


def _scorer_for(study: Study, plans: Sequence[Plan]) -> AnyScorer:
    """Return one scorer for all the plans, by another method if need be.

    The method asked for fits today's plan, but others can make the chain larger.
    """
    if replay := replay_of(study):
        return replay
    scorers = scorers_of(study)
    orders_of = scorers.service.orders
    try:
        return scorers.for_orders(map(orders_of, plans))
    except InputError:
        asked = study.settings.queueing
        service = Service.of(
            study.territory, asked.model_copy(update={"method": "auto"})
        )
        seed = study.settings.search.seed
        scorer = Scorer.suited_to(service, map(orders_of, plans), seed)
        warn(
            f"The {asked.method} has too many states for some plans, "
            f"so all are scored by the {scorer.method}."
        )
        return scorer
