"""The given dispatch orders beside better ones."""

from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, warn
from sectorize.output.comparison import run_cards
from sectorize.pipeline.answer import Answer
from sectorize.pipeline.evaluate import PlanLike, given_orders
from sectorize.queueing import hypercube
from sectorize.queueing.evaluator import MOST_STATES, MOST_STATIONS, Evaluator
from sectorize.queueing.run_cards import CardSearch, call_costs, proximity_orders
from sectorize.queueing.scores import Scores
from sectorize.queueing.service import END, Service
from sectorize.queueing.state_dependent import MOST_WORK, Model, best_rule
from sectorize.study.plans import rosters
from sectorize.study.study import Study

_HOURS_A_YEAR = 8_760
_MOST_TABLE_CELLS = 2_000_000


def dispatch(study: Study, plan: PlanLike | None = None, progress: Progress | None = None) -> Answer:
    territory, settings = study.territory, study.settings
    if settings.queueing.method == "none":
        raise InputError('Dispatch orders are judged by their queueing scores. Set queueing.method = "auto".')
    service, (orders, ranked) = Service.of(territory, settings.queueing), given_orders(study, plan)
    weights = np.ones(territory.n_stations)
    weights[rosters(territory)[1].named_in("dispatch.station_weights", settings.dispatch.station_weights)] = list(
        settings.dispatch.station_weights.values()
    )
    with Effort(settings.search.threads, progress) as effort, effort.stage("dispatch"):
        starts = {
            "given": orders if ranked else service.orders(orders[:, 0]),
            "proximity": proximity_orders(service, settings.dispatch.rank_weights, weights),
        }
        # Optimised orders may be more varied than these, and the chain grows with their variety.
        varied = np.random.default_rng(0).permuted(starts["proximity"], axis=1)
        evaluator = Evaluator.suited_to(
            service, [*starts.values(), *[varied] * (settings.queueing.method == "auto")], settings.search.seed
        )
        policies = {name: evaluator.score(orders) for name, orders in starts.items()}
        policies["optimised"] = best = CardSearch(evaluator, settings.dispatch, list(policies.values()), effort).run()
        limits, tables = _state_dependent(best, settings.dispatch.objective)
    table = pd.DataFrame(
        [{"policy": name, **scores.headline(), **_by_rank(scores)} for name, scores in policies.items()] + limits
    )
    saved = table["mean_response_minutes"][0] - table["mean_response_minutes"]
    table = table.assign(
        seconds_saved_a_call=60 * saved, hours_saved_a_year=saved * service.call_rates.sum() * _HOURS_A_YEAR
    )
    summary: dict[str, Any] = {"method": evaluator.method, "objective": settings.dispatch.objective}
    summary |= {
        score: table.set_index("policy")[score].dropna().to_dict()
        for score in ("mean_response_minutes", "within_target", "seconds_saved_a_call", "hours_saved_a_year")
    }
    ids = np.array(territory.station_ids, dtype=object)
    summary["orders"] = {
        region: ids[order[order != END]].tolist()
        for region, order in zip(territory.region_ids, best.orders, strict=True)
    }
    return Answer(summary, {"run_cards": run_cards(territory, best.orders), "comparison": table, **tables})


def _by_rank(scores: Scores) -> dict[str, float]:
    shares = [*scores.summary()["answered_by_rank"], 0.0, 0.0]
    return {"answered_second": shares[1], "answered_later": sum(shares[2:])}


def _state_dependent(cards: Scores, objective: str) -> tuple[list[dict[str, Any]], dict[str, pd.DataFrame]]:
    """(Its row, its tables.) Each station keeps the mean service time that it has under `cards`."""
    service, territory = cards.service, cards.service.territory
    states = hypercube.count_states(service.units)
    if (
        territory.n_stations > MOST_STATIONS
        or states > MOST_STATES["hypercube"] / 4
        or states * territory.travel_minutes.size > MOST_WORK
    ):
        warn("The fleet has too many states for a state-dependent rule, so only run cards are given.")
        return [], {}
    cube, (costs, loss) = hypercube.Cube.of(service.units), call_costs(service, objective)
    rates, fits = (
        hypercube.solve(service, cards.orders, cube).service_rates,
        states * territory.n_regions <= _MOST_TABLE_CELLS,
    )
    rule = best_rule(Model(cube, service.call_rates, rates, costs, loss), with_choices=fits)
    score = {"mean_response_minutes": rule.cost} if objective == "mean_response" else {"within_target": 1 - rule.cost}
    busy = pd.DataFrame(cube.busy, columns=[f"busy {station}" for station in territory.station_ids])
    offsets = pd.DataFrame(
        np.where(np.isinf(rule.offsets), np.nan, rule.offsets.round(6)),
        columns=[f"offset {station}" for station in territory.station_ids],
    )
    tables = {"state_offsets": busy.join(offsets)}
    if fits:
        ids = np.array([*territory.station_ids, ""], dtype=object)
        tables["state_table"] = busy.join(
            pd.DataFrame(
                ids[rule.choices], columns=[f"region {region}" for region in territory.region_ids], dtype=object
            )
        )
    return [{"policy": "state_dependent", **score}], tables
