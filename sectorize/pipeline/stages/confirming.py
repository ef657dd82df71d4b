"""Confirming today's plan and the options by a longer simulation, on other calls."""

from typing import Any

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.response.queueing.scorer import AnyScorer, Scorer
from sectorize.response.queueing.service import Service
from sectorize.response.replay.scorer import Replay
from sectorize.results.run import Result, model_of

_MAPPED = ("mean_response_minutes", "within_target")
"""The scores that the report's map can show for each region."""

_DECIMALS = 3
"""Finer than a simulation knows one region's scores."""


def confirmed(
    result: Result, names: list[str], effort: Effort, replay: Replay | None
) -> dict[str, dict[str, Any]]:
    """Return the `simulated` of a result's record, for the named plans.

    Args:
        result: Whose plans they are.
        names: The baseline and the options.
        effort: The threads. Ctrl-C leaves the plans unconfirmed.
        replay: The one that scored the plans, if it is still at hand.
    """
    if result.run["queueing_method"] is None:
        return {}
    stored = result.run["simulated"]
    if model_of(result) and all(name in stored for name in names):
        # These may be from the log's own calls, which the stored model lacks.
        return {name: stored[name] for name in names}

    def simulate(name: str) -> dict[str, Any]:
        scores = scorer.score_plan(result.plan(name))
        by_region = scores.by_region()
        regions = {score: _listed(by_region[score]) for score in _MAPPED}
        return scores.summary() | {"stations": scores.by_station(), "regions": regions}

    try:
        scorer = _scorer(result, replay)
        found = dict(zip(names, effort.map(simulate, names), strict=True))
    except KeyboardInterrupt:
        effort.interrupted = True
        warn("Stopped before a separate simulation had confirmed the options.")
        return {}
    if any(scores.get("overloaded") for scores in found.values()):
        warn(
            "In a longer simulation the queue kept growing, so the fleet is at its "
            "limit and the response scores are not confirmed."
        )
        return {}
    return found


def _listed(values: Floats) -> list[float | None]:
    return [
        None if np.isnan(each) else each for each in values.round(_DECIMALS).tolist()
    ]


def _scorer(result: Result, replay: Replay | None) -> AnyScorer:
    seed = result.settings.search.seed
    if replay is not None:
        return Replay.confirming(replay.service, replay.model, seed)
    settings = result.settings.queueing
    model = model_of(result)
    if model is None:
        return Scorer.confirming(Service.of(result.territory, settings), seed)

    if model.logged_calls:
        warn(
            "The options are confirmed on the model that the result keeps, which has "
            "groups of nearby calls in place of the log's own."
        )
    settings = settings.model_copy(
        update={"waiting": result.run["replay"]["calls_wait"]}
    )
    return Replay.confirming(Service.of(result.territory, settings), model, seed)
