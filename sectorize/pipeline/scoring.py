"""Naming plans, scoring them, and confirming the shortlist by simulation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sectorize.bound.lines import Bound
from sectorize.decision.shortlist import check_score_names, shortlist
from sectorize.model.arrays import Array, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, listed
from sectorize.model.objectives import OBJECTIVES, Measure, measured, moved, objectives, occupancy
from sectorize.model.territory import Territory
from sectorize.output.result import FRONT, SMALL, Result
from sectorize.pipeline.limits import workload_limits
from sectorize.queueing.evaluator import Evaluator, choose_method
from sectorize.queueing.scores import HEADLINE
from sectorize.queueing.service import Service
from sectorize.study.file import Keys
from sectorize.study.study import Study

_FIRST = (*OBJECTIVES, "similarity", "moved")


def check_scoring(study: Study, *own: Mapping[str, Measure]) -> dict[str, Measure]:
    """Refuse now what would fail after the search. Returns the user's measures by name."""
    settings, territory = study.settings, study.territory
    known = [
        name
        for name, values in plain_scores(study.constraints, territory.today[None]).items()
        if not np.isnan(values).all()
    ]
    names = [name for measures in own for name in measures]
    if taken := [
        name
        for name in names
        if name in (*_FIRST, *known, *HEADLINE, "plan", "reason", "change", "compactness_gap") or names.count(name) > 1
    ]:
        raise InputError(
            f"The name {listed(dict.fromkeys(taken))} is taken. Give each objective and scorer a name of its own."
        )
    if settings.queueing.wanted:
        service = Service.of(territory, settings.queueing)
        choose_method(service, [service.orders(territory.today)])
    workload_limits(study)
    check_score_names(settings.shortlist, [*known, *HEADLINE * settings.queueing.wanted, "compactness_gap", *names])
    return {name: measure for measures in own for name, measure in measures.items()}


def plain_scores(constraints: Constraints, plans: Plan) -> dict[str, Array]:
    territory = constraints.territory
    loads, moves = occupancy(territory, plans), moved(territory, plans)
    scores = dict(
        zip(_FIRST, (*objectives(territory, plans).T, constraints.similarity(plans), moves.sum(axis=1)), strict=True)
    )
    scores |= {"most_occupancy": loads.max(axis=1), "least_occupancy": loads.min(axis=1)}
    if "population" in territory.region_columns:
        scores["residents_moved"] = np.array([territory.region_columns["population"][row].sum() for row in moves])
    return scores


def name_plans(territory: Territory, front: Plan, small: Plan) -> dict[str, Plan]:
    """Today's plan, the front as P001 and on, and as S001 and on the small changes that are not on it."""
    on_front = {plan.tobytes() for plan in front}
    plans = {"today" if territory.has_current_plan else "nearest": territory.today}
    for letter, group in ((FRONT, list(front)), (SMALL, [plan for plan in small if plan.tobytes() not in on_front])):
        plans |= {
            f"{letter}{number:0{max(3, len(str(len(group))))}}": plan for number, plan in enumerate(group, start=1)
        }
    return plans


def score_plans(
    study: Study, plans: Mapping[str, Plan], bound: Bound, measures: Mapping[str, Measure], effort: Effort
) -> tuple[pd.DataFrame, str | None]:
    """(A row a plan, the queueing method.)"""
    territory, settings, method = study.territory, study.settings, None
    plain = pd.DataFrame(
        plain_scores(study.constraints, np.array(list(plans.values()))), index=pd.Index(list(plans), name="plan")
    )
    queueing = []
    if settings.queueing.wanted:
        service = Service.of(territory, settings.queueing)
        evaluator = Evaluator.suited_to(service, map(service.orders, plans.values()), settings.search.seed)
        for row in effort.map(lambda plan: evaluator.score(service.orders(plan)).headline(), plans.values()):
            queueing.append(row)
            effort.report("scoring", len(queueing) / (len(plans) + 1))
        method = evaluator.method
    scores = pd.concat(
        [plain[list(_FIRST)], pd.DataFrame(queueing, index=plain.index), plain.drop(columns=list(_FIRST))], axis=1
    )
    scores["compactness_gap"] = (
        scores["compactness"] - bound.least_compactness(scores["equilibrium"].to_numpy())
    ).clip(0)
    for name, measure in measures.items():
        scores[name] = [measured(measure, f"The function '{name}'", territory, plan) for plan in plans.values()]
    return scores, method


def with_shortlist(result: Result, effort: Effort) -> Result:
    scores, settings = result._scores, result.settings
    picks = shortlist(scores.iloc[1:], scores.iloc[0], result._plans, settings.shortlist)
    confirmed: dict[str, Any] = {}
    if result.run["queueing_method"]:
        service = Service.of(result.territory, settings.queueing)
        evaluator, names = (
            Evaluator.confirming(service, settings.search.seed),
            [scores.index[0], *(pick.plan for pick in picks)],
        )
        for name, found in zip(
            names, effort.map(lambda name: evaluator.score(service.orders(result.plan(name))), names), strict=True
        ):
            confirmed[name] = found.summary() | {"stations": found.by_station()}
    return replace(result, run=result.run | {"shortlist": [pick._asdict() for pick in picks], "simulated": confirmed})


def reshortlisted(result: Result, overrides: Mapping[str, Any], progress: Progress | None = None) -> Result:
    if others := [key for key in overrides if key.split(".")[0] not in ("shortlist", "title")]:
        raise InputError(f"A report can change only title and [shortlist]. For {listed(others)}, run the study again.")
    changed = Keys({key: result.run["settings"][key] for key in ("title", "shortlist")})
    if {"shortlist.weights", "shortlist.judgements"} & set(overrides):
        changed = changed.overridden({"shortlist.weights": None, "shortlist.judgements": None})
    settings = changed.overridden(overrides).settings().model_dump(include={"title", "shortlist"})
    with Effort(None, progress) as effort:
        return with_shortlist(replace(result, run=result.run | {"settings": result.run["settings"] | settings}), effort)
