"""A scenario as the page shows it. Each figure is one that `evaluate` gives."""

import hashlib
import math
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import sectorize
from sectorize import Evaluation, Result, Study
from sectorize.model.arrays import FREE, Counts, Plan
from sectorize.model.objectives import even_occupancy
from sectorize.output.colours import PALETTE
from sectorize.output.report.data import figures, front_data, gap_sentence
from sectorize.output.report.table import measures_among
from sectorize.response.score import OVERLOADED
from sectorize.study.study import stored_notices
from sectorize.workbench.request_schemas import CallsRequest
from sectorize.workbench.scenario_state import Change, ScenarioState
from sectorize.workbench.store import Scenario
from sectorize.workbench.variant import Variant
from sectorize.workbench.workspace import Workspace

Json = dict[str, Any]

_DIGITS = 6
"""Of minutes and shares: enough that the page rounds them as it would the whole."""


def of_scenario(scenario: Scenario, workspace: Workspace) -> Json:
    """Return a scenario's stations, plan, pins, balance, travel and broken rules."""
    state = scenario.state
    variant = workspace.variant(state.changes)
    study = variant.study
    plan = variant.plan_of(state)
    scored = sectorize.evaluate(study, plan, queueing=False)
    listed = {station: at for at, station in enumerate(variant.site_ids)}
    place_in_list = np.array([listed[station] for station in variant.open_ids])
    changes = changes_in_words(variant, workspace)
    return {
        "id": scenario.id,
        "revision": scenario.revision,
        "canUndo": scenario.can_undo,
        "canRedo": scenario.can_redo,
        "digest": _digest(variant, plan),
        "fleet": variant.digest,
        "stations": list(_stations(state, variant, workspace)),
        "changes": [{"station": at, "words": words} for at, words in changes.items()],
        "stationOf": place_in_list[plan].tolist(),
        "pinned": np.flatnonzero(variant.pinned(state, plan)).tolist(),
        "minutes": figures(scored.regions["travel_minutes"], _DIGITS),
        "loads": _by_station(scored, "occupancy", variant),
        "even": even_occupancy(study.territory),
        "scores": _rows(study, scored.scores),
        "violations": scored.violations,
        "notices": [*scenario.notices, *_notices_of(variant, workspace)],
        **_beside_front(scored, variant, workspace.front(variant)),
    }


def of_responses(scenario: Scenario, workspace: Workspace, calls: CallsRequest) -> Json:
    """Return scores with busy units: overall, by station, and for `calls` by region."""
    variant = workspace.variant(scenario.state.changes)
    study = variant.study
    plan = variant.plan_of(scenario.state)
    scored = workspace.evaluation(variant, plan)
    queueing = scored.queueing
    view: Json = {"digest": _digest(variant, plan), "scores": []}
    if queueing is None:
        return view
    view["method"] = _method(queueing)
    view["assumptions"] = workspace.assumptions
    known = stored_notices(study, *workspace.assumptions)
    view["notices"] = _beyond(scored.notices, known)
    view["busy"] = _by_station(scored, "utilisation", variant)
    if queueing.get("overloaded"):
        return view | {"method": OVERLOADED, "notices": []}

    regions = scored.regions
    if calls != CallsRequest():
        hours = None if calls.hour is None else [calls.hour]
        regions = scored.regions_for(hours, calls.priority)
    if scored.hours is not None and scored.priorities is not None:
        view["hours"] = scored.hours.index.tolist()
        if len(scored.priorities) > 1:
            view["priorities"] = scored.priorities.index.tolist()
    return view | {
        "scores": _with_margins(_rows(study, queueing), queueing),
        "responses": _by_station(scored, "mean_response_minutes", variant),
        "ofAllCalls": figures(scored.regions["mean_response_minutes"], _DIGITS),
        "regions": {
            "response": figures(regions["mean_response_minutes"], _DIGITS),
            "late": figures(1 - regions["within_target"], _DIGITS),
        },
    }


def of_front(front: Result) -> Json:
    """The plans of a front, for the chart and to be taken."""
    names = list(front.scores.index)
    return front_data(front, names) | {
        "options": front.options,
        "interrupted": front.interrupted,
    }


def changes_in_words(variant: Variant, workspace: Workspace) -> dict[str, str]:
    """By the id of each station that is not as filed, how it differs."""
    words = {}
    for station, change in variant.changes.items():
        parts = []
        if change.name is not None:
            parts.append("added")
        else:
            parts += ["moved"] if change.place else []
            filed = workspace.source.numbers(station)
            for column, value in change.numbers.items():
                earlier = f" {filed[column]:g} →" if column in filed else ""
                parts.append(f"{column.replace('_', ' ')}{earlier} {value:g}")
        parts += ["closed"] if change.closed else []
        words[station] = f"{variant.name(station)}: {', '.join(parts)}"
    return words


def _digest(variant: Variant, plan: Plan) -> str:
    """A hash of what decides the scores: the fleet and the plan, and not the pins."""
    return variant.digest + hashlib.sha256(plan.tobytes()).hexdigest()[:16]


def _notices_of(variant: Variant, workspace: Workspace) -> list[str]:
    """Those that a fleet brings. The list of changes says what is closed."""
    today = workspace.source.today
    news = _beyond(stored_notices(variant.study), stored_notices(today.study))
    notices = [notice for notice in news if "free to move" not in notice]
    n_free = (variant.territory.current == FREE).sum()
    n_free_today = (today.territory.current == FREE).sum()
    if n_free > n_free_today:
        notices.append("A closed station's regions never count as moved.")
    return notices


def _beyond(notices: Iterable[str], known: Container[str]) -> list[str]:
    return [notice for notice in notices if notice not in known]


def _rows(study: Study, scores: Mapping[str, Any]) -> list[Json]:
    """The scores in the report's words, and with their places in its order."""
    return [
        {
            "score": measure.score,
            "title": measure.title,
            "text": measure.shown(scores),
            "value": figures([measure.value(scores)], 12)[0],
            "better": measure.better,
            "order": order,
        }
        for order, measure in enumerate(measures_among(study.settings, study.territory))
        if measure.score in scores
    ]


def _with_margins(rows: list[Json], queueing: Mapping[str, Any]) -> list[Json]:
    """Say how far chance may have moved each score, as far as that is known.

    `margin` is of the difference from today's plan under the same fleet. `ownMargin`
    is of the score itself, and is null if it is unknown.
    """
    own_margin = queueing.get("mean_response_margin_minutes")
    against_today = queueing.get("against_today", {})
    for row in rows:
        is_known = own_margin is None or row["score"] == "mean_response_minutes"
        margin = against_today.get(f"{row['score']}_margin", 0)
        row["queued"] = True
        [row["margin"]] = figures([margin], 12)
        row["ownMargin"] = (own_margin or 0) if is_known else None
    if queueing["method"] == "replay" and not queueing["loss_probability"]:
        return [row for row in rows if row["score"] != "loss_probability"]
    return rows


def _method(queueing: Mapping[str, Any]) -> str:
    sentence = f"Response times are modelled, by the {queueing['method']} method."
    if (margin := queueing.get("mean_response_margin_minutes", 0)) > 0:
        seconds = math.ceil(600 * margin) / 10
        sentence += f" Chance moves their mean by up to {seconds:g} s (95% interval)."
    return sentence


def _by_station(scored: Evaluation, score: str, variant: Variant) -> Json:
    column = scored.stations.get(score, pd.Series(np.nan, scored.stations.index))
    return dict(zip(variant.open_ids, figures(column, _DIGITS), strict=True))


def _beside_front(scored: Evaluation, variant: Variant, front: Result | None) -> Json:
    """The plan's dot and, if its fleet has a front, how far it is from the bound."""
    criteria = variant.study.settings.search.criteria(variant.territory)
    balance, cost = (scored.scores[name] for name in criteria.columns)
    dot = {"x": balance, "y": cost}
    if front is None:
        return {"dot": dot, "front": None}
    least = (front.bound["value"] - front.bound["slope"] * balance).max()
    return {
        "dot": dot,
        "front": f"{variant.digest} {front.run['timings'].get('total')}",
        "gap": gap_sentence(max(0.0, cost - least), criteria.cost),
    }


def _stations(
    state: ScenarioState, variant: Variant, workspace: Workspace
) -> Iterator[Json]:
    sites = variant.territory.sites
    points = _points(variant, workspace)
    on_map = [None] * len(sites) if points is None else points.tolist()
    colours = _colours(variant, workspace, points)
    open_ids = set(variant.open_ids)
    today = workspace.source.today
    origins = _points(today, workspace)
    for site, station in enumerate(variant.site_ids):
        change = variant.changes.get(station, Change())
        filed = workspace.source.numbers(station) if change.name is None else {}
        numbers = filed | change.numbers
        origin = None
        if change.place and change.name is None and origins is not None:
            origin = origins[today.site(station)].tolist()
        yield {
            "id": station,
            "name": sites.names[site],
            "colour": colours[station],
            "point": on_map[site],
            "origin": origin,
            "closed": station not in open_ids,
            "shut": change.closed,
            "notable": change != Change(),
            "pinned": station in state.pinned_stations,
            "numbers": {column: numbers.get(column, 0) for column in workspace.columns},
        }


def _points(variant: Variant, workspace: Workspace) -> Counts | None:
    """Each site's place on the page's map."""
    places = variant.territory.sites.points
    if places is None or workspace.grid is None:
        return None
    return workspace.grid.steps(workspace.atlas.territory.geography.flat(places))


def _colours(
    variant: Variant, workspace: Workspace, points: Counts | None
) -> dict[str, str]:
    """A station that is not open today gets the colour that is farthest from it."""
    colours = dict(
        zip(workspace.source.today.open_ids, workspace.atlas.colours, strict=True)
    )
    for station in [each for each in variant.site_ids if each not in colours]:
        others = [each for each in colours if each in variant.site_ids]
        if points is not None:
            offsets = points[[variant.site(each) for each in others]]
            offsets -= points[variant.site(station)]
            others = [others[at] for at in np.hypot(*offsets.T).argsort()]
        from_nearest = [*(colours[each] for each in others), *PALETTE]
        colours[station] = max(PALETTE, key=from_nearest.index)
    return colours
