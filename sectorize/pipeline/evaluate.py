"""Scores for one plan, or one set of run cards."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sectorize.model.arrays import Array, Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting
from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory
from sectorize.model.violations import violations
from sectorize.output.answer import Answer
from sectorize.pipeline.scoring import PLAIN_SCORES, plain_scores
from sectorize.queueing.evaluator import Evaluator
from sectorize.queueing.service import Service
from sectorize.study.plans import read_orders
from sectorize.study.study import Study, require_study

PlanLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, Any] | ArrayLike


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`queueing` is None without a call rate, and `similarity` without a current plan."""

    equilibrium: float
    compactness: float
    similarity: float | None
    moved: int
    violations: list[str]
    queueing: dict[str, Any] | None
    stations: pd.DataFrame = field(repr=False)
    regions: pd.DataFrame = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)


def evaluate(study: Study, plan: PlanLike | None = None, *, progress: Progress | None = None) -> Evaluation:
    """Score today's plan, or `plan`: a file or table with the columns region, station and, for run cards, rank;
    a mapping from each region's id to a station's id or a list of them; or an array of station positions.
    """
    territory, settings = require_study(study).territory, study.settings
    with noting() as notices, Effort(1, progress):
        orders, ranked = given_orders(study, plan)
        first = np.ascontiguousarray(orders[:, 0])
        regions, stations, queueing = _by_region(territory, first), _by_station(territory, first), None
        if settings.queueing.wanted:
            service = Service.of(territory, settings.queueing)
            orders = orders if ranked else service.orders(first)
            found = Evaluator.suited_to(service, [orders], settings.search.seed).score(orders)
            queueing, regions = found.summary(), regions.assign(**found.by_region())
            stations = stations.join(pd.DataFrame.from_dict(found.by_station(), orient="index"))
    scores = {name: values[0].item() for name, values in plain_scores(study.constraints, first[None]).items()}
    return Evaluation(
        equilibrium=scores["equilibrium"],
        compactness=scores["compactness"],
        similarity=None if np.isnan(scores["similarity"]) else scores["similarity"],
        moved=scores["moved"],
        violations=violations(study.constraints, first),
        queueing=queueing,
        stations=stations,
        regions=regions,
        notices=(*study.notices, *notices),
    )


def as_answer(study: Study, found: Evaluation) -> Answer:
    summary = {name: getattr(found, name) for name in (*PLAIN_SCORES, "violations", "queueing")}
    summary |= {"stations": found.stations.to_dict("index"), "observed": dict(study.observed) or None}
    return Answer(summary, {"stations": found.stations.reset_index(), "regions": found.regions.reset_index()})


def _by_region(territory: Territory, plan: Plan) -> pd.DataFrame:
    columns = {"station": territory.station_ids_at(plan), "travel_minutes": territory.minutes_under(plan)}
    return pd.DataFrame(columns, index=pd.Index(territory.region_ids, name="region"))


def _by_station(territory: Territory, plan: Plan) -> pd.DataFrame:
    columns = {"regions": np.bincount(plan, minlength=territory.n_stations), "occupancy": occupancy(territory, plan)[0]}
    return pd.DataFrame(columns, index=pd.Index(territory.station_ids, name="station"))


def given_orders(study: Study, plan: PlanLike | None) -> tuple[Array, bool]:
    """(Regions x ranks, whether they are run cards rather than a plan.)"""
    territory = study.territory
    if isinstance(plan, pd.Series | Mapping):
        ranked = any(isinstance(stations, list | tuple) for _, stations in plan.items())
        table = pd.DataFrame(list(plan.items()), columns=["region", "station"]).explode("station")
        plan = table.assign(rank=table.groupby(level=0).cumcount()) if ranked else table
    if not isinstance(plan, str | os.PathLike | pd.DataFrame):
        plans = territory.as_plans(territory.today if plan is None else np.asarray(plan), "A plan of positions")
        if len(plans) != 1:
            raise InputError(f"evaluate takes one plan, and was given {len(plans)}.")
        return plans.T, False
    orders, ranked = read_orders(plan if isinstance(plan, pd.DataFrame) else Path(plan), territory)
    cut_off = np.isinf(np.take_along_axis(territory.travel_minutes, orders, axis=1)) & (orders >= 0)
    if ranked and cut_off.any():
        regions = territory.name_regions(np.flatnonzero(cut_off.any(axis=1)))
        raise InputError(
            f"The run cards of region {regions} name a station with no travel time to it. Remove that row."
        )
    return orders, ranked
