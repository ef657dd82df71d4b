"""A row of scores for each plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Array, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.errors import noting, warn
from sectorize.model.objectives import OBJECTIVES, Measure, measured, moved, occupancy
from sectorize.pipeline.stages.objectives import cost_scores, with_cost_and_gap
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.score import OVERLOADED, Scorer
from sectorize.results.record import BeforeWhatIf
from sectorize.study.study import Study

_FIRST_COLUMNS = [*OBJECTIVES, "similarity", "moved"]

_MAPPED = ("mean_response_minutes", "within_target")
"""The scores that the report's map can show for each region."""

_DECIMALS = 3
"""Finer than a simulation knows one region's scores."""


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
) -> pd.DataFrame:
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
    if study.settings.queueing.wanted:
        try:
            table = _with_queueing(table, study.scorer, rows, effort)
        except KeyboardInterrupt:
            # Some plans' scores without the others' could not be compared or filtered.
            effort.interrupted = True
            warn("Stopped while scoring, so the plans have no queueing scores.")

    table = with_cost_and_gap(table, study, rows, bound)
    for name, measure in custom.items():
        what = f"The function '{name}'"
        table[name] = [measured(measure, what, study.territory, plan) for plan in rows]
    return table.set_axis(pd.Index(list(plans), name="plan"))


def scorer_behind(scores: pd.DataFrame, study: Study) -> Scorer | None:
    """The study's scorer, unless a table of its plans has no response scores."""
    return study.scorer if HEADLINE[0] in scores else None


def detailed_scores(scorer: Scorer, plan: Plan) -> dict[str, Any]:
    """A plan's entry in `simulated`: its scores overall, by station and by region."""
    scores = scorer.score(plan)
    by_region = scores.by_region()
    regions = {name: by_region[name].round(_DECIMALS).tolist() for name in _MAPPED}
    return scores.summary() | {"stations": scores.by_station(), "regions": regions}


def scores_before(study: Study, with_responses: bool) -> BeforeWhatIf | None:
    """Today's scores without the study's `[what_if]`."""
    before = study.before
    if before is None or not before.territory.has_current_plan:
        return None
    territory = before.territory
    scores = plain_scores_of(before.constraints, territory.today)
    if territory.units.any():
        costs = cost_scores(before, [territory.today])
        scores |= {name: column.item() for name, column in costs.items()}
    if with_responses and territory.units.any():
        # Any doubts about this fleet would be taken for doubts about the changed one.
        with noting():
            found = before.scorer.headline(territory.today)
        if found.is_overloaded:
            warn(f"Today as it is has no response scores. {OVERLOADED}")
        else:
            scores |= found.measures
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
    plain: pd.DataFrame, scorer: Scorer, plans: Sequence[Plan], effort: Effort
) -> pd.DataFrame:
    """Add each plan's response scores, with their margins against the first plan."""
    today = scorer.headline(plans[0]).batches

    def score(plan: Plan) -> dict[str, float]:
        measures, batches, _ = scorer.headline(plan)
        return measures | (batches.margins_against(today) if batches and today else {})

    queueing = pd.DataFrame(effort.map_reporting("scoring", score, plans))
    first = plain[_FIRST_COLUMNS]
    later = plain.drop(columns=_FIRST_COLUMNS)
    margins = queueing.drop(columns=list(HEADLINE))
    return pd.concat([first, queueing[list(HEADLINE)], later, margins], axis=1)
