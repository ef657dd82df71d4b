"""The given dispatch orders beside better ones."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting, warn
from sectorize.model.territory import Territory
from sectorize.model.violations import violations
from sectorize.pipeline.stages.first_choices import cheapest_plan, feasible_plan
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.pipeline.stages.scoring import warn_if_cards_are_idle
from sectorize.pipeline.stages.state_rule import state_rule
from sectorize.public_results import DispatchResult
from sectorize.response.queueing.orders import proximity_orders
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.service import END, Orders, Service, own_station_first
from sectorize.response.run_cards import CardSearch, first_choices
from sectorize.response.score import OVERLOADED
from sectorize.results.tables import run_cards
from sectorize.study.rules.plans import PlanLike, given_orders, rosters
from sectorize.study.study import Study, require_study

_HOURS_A_YEAR = 8_760


class StartingOrders(NamedTuple):
    """The orders that better ones start from, each regions x ranks.

    Attributes:
        given: The user's run cards, or those that follow from a plan.
        proximity: The design of Inakawa and Suzuki, which by default is nearest first.
        plan: The plan that the given orders follow from, unless they are run cards.
    """

    given: Orders
    proximity: Orders
    plan: Plan | None


def dispatch(
    study: Study, plan: PlanLike | None = None, *, progress: Progress | None = None
) -> DispatchResult:
    """Find better run cards, and a rule that sees which units are busy.

    Run cards give each region the stations to try in turn. The first stations are a
    plan, which keeps the study's rules. The `[dispatch]` table says what to optimise,
    and whether first choices must stay as they are given.

    Args:
        study: From `load_study` or `build_study`, with a call rate.
        plan: The plan or run cards to improve on, in any form that `evaluate` takes.
            By default, today's plan.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The optimised run cards, and the scores of each policy.

    Raises:
        InputError: There is no call rate or no unit, or the plan is not one of this
            territory.
        InfeasibleError: No plan keeps the rules, or none was found.
    """
    require_study(study)
    settings = study.settings.dispatch
    threads = study.settings.search.threads
    with noting() as notices, Effort(threads, progress) as effort:
        starts = starting_orders(study, plan)
        with effort.stage("dispatch"):
            scorer = study.scorer
            found = _optimised(study, starts, effort)
            given = scorer.score(starts.given if starts.plan is None else starts.plan)
            proximity, best = map(scorer.score, (starts.proximity, found))
            _refuse_overload([given, proximity, best])
            rule = None
            if scorer.model:
                warn(
                    "The replay gives no state-dependent rule, which needs the papers' "
                    'model. For one, set queueing.method = "hypercube".'
                )
            else:
                rule = state_rule(best, study.constraints, settings.objective)
        warn_if_cards_are_idle(study)

    first_due = first_choices(best.orders)
    policies = {"given": given, "proximity": proximity, "optimised": best}
    rows = {name: _row(scores) for name, scores in policies.items()}
    if rule:
        rows["state_dependent"] = rule.scores
    for name, scores in policies.items():
        if scores.batches and given.batches:
            rows[name] |= scores.batches.margins_against(given.batches)
    table = _comparison(rows, scorer.service.call_rates.sum())
    return DispatchResult(
        method=scorer.method,
        objective=settings.objective,
        mean_response_minutes=_by_policy(table["mean_response_minutes"]),
        within_target=_by_policy(table["within_target"]),
        seconds_saved_a_call=_by_policy(table["seconds_saved_a_call"]),
        hours_saved_a_year=_by_policy(table["hours_saved_a_year"]),
        first_due_changes=int((first_due != first_choices(starts.given)).sum()),
        violations=violations(study.constraints, first_due),
        orders=_by_id(study.territory, best.orders),
        run_cards=run_cards(study.territory, best.orders),
        comparison=table,
        state_offsets=rule.offsets if rule else None,
        call_costs=rule.costs if rule else None,
        state_table=rule.choices if rule else None,
        **answer_fields(study, notices),
    )


def starting_orders(study: Study, plan: PlanLike | None = None) -> StartingOrders:
    """The orders of a plan or of today's, and those of the `[dispatch]` weights.

    Raises:
        InputError: The study cannot score orders, or the plan or a weight is wrong.
    """
    if study.settings.queueing.method == "none":
        raise InputError(
            "Dispatch orders are judged by their queueing scores. "
            'Set queueing.method = "auto".'
        )
    territory = study.territory
    settings = study.settings.dispatch
    service = Service.of(territory, study.settings.queueing)
    given, are_run_cards = given_orders(territory, plan)
    first_due = None if are_run_cards else first_choices(given)
    if first_due is not None:
        given = service.orders(first_due)

    _, stations = rosters(territory)
    weighted = stations.named_in("dispatch.station_weights", settings.station_weights)
    weights = np.ones(territory.n_stations)
    weights[weighted] = list(settings.station_weights.values())
    proximity = proximity_orders(service, settings.rank_weights, weights)
    return StartingOrders(given, proximity, first_due)


def _optimised(study: Study, orders: StartingOrders, effort: Effort) -> Orders:
    """Search for better orders, on other calls than those that will score them."""
    scorer = study.scorer.for_search()
    starts = [scorer.score(orders.given), scorer.score(orders.proximity)]
    constraints = study.constraints
    settings = study.settings.dispatch
    seed = study.settings.search.seed
    plan = first_choices(starts[0].orders)
    if not (settings.keep_first_due or constraints.kept_by(plan)[0]):
        plan = feasible_plan(constraints, plan, seed, effort)
        depth = study.settings.queueing.depth
        starts.append(scorer.score(own_station_first(study.territory, plan, depth)))
    _refuse_overload(starts)
    cheapest = partial(cheapest_plan, constraints, seed, effort)
    search = CardSearch(scorer, settings, starts, constraints, cheapest, effort)
    return search.run().orders


def _refuse_overload(policies: list[AnyScores]) -> None:
    if any(scores.is_overloaded for scores in policies):
        raise InputError(
            f"{OVERLOADED} Check the units, the call rate and the time on "
            "site, or set queueing.waiting = false."
        )


def _row(scores: AnyScores) -> dict[str, float]:
    by_rank = scores.summary()["answered_by_rank"]
    return scores.headline() | {
        "answered_second": sum(by_rank[1:2], 0.0),
        "answered_later": sum(by_rank[2:], 0.0),
    }


def _comparison(
    rows: dict[str, dict[str, float]], calls_a_minute: float
) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")
    response = table["mean_response_minutes"]
    saved_minutes = response["given"] - response
    table["seconds_saved_a_call"] = 60 * saved_minutes
    # Minutes saved in each minute are also hours saved in each hour.
    table["hours_saved_a_year"] = saved_minutes * calls_a_minute * _HOURS_A_YEAR
    return table


def _by_policy(column: pd.Series) -> dict[str, float]:
    return column.dropna().to_dict()


def _by_id(territory: Territory, orders: Orders) -> dict[str, list[str]]:
    return {
        region: territory.station_ids_at(order[order != END]).tolist()
        for region, order in zip(territory.region_ids, orders, strict=True)
    }
