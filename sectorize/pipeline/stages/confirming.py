"""Confirming today's plan and the options by a longer simulation, on other calls."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from sectorize.model.arrays import Floats, Plan
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.model.territory import Territory
from sectorize.response.queueing.scorer import AnyScorer, Scorer
from sectorize.response.queueing.service import Service
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scorer import Replay
from sectorize.results.plans import ScoredPlans
from sectorize.study.keys.schema import StudySettings

_MAPPED = ("mean_response_minutes", "within_target")
"""The scores that the report's map can show for each region."""

_DECIMALS = 3
"""Finer than a simulation knows one region's scores."""


@dataclass(frozen=True)
class Confirmer:
    """Simulates plans again, in keeping with how they were scored.

    Attributes:
        method: The queueing method that scored them, if any did.
        replay: The one that scored them, if it is still at hand.
        model: Otherwise, any response model that an earlier result keeps.
        calls_wait: Whether a call that found no unit free waited in that result.
        known: By a plan's name, what that result has already simulated.
    """

    method: str | None
    replay: Replay | None = None
    model: ResponseModel | None = None
    calls_wait: bool = False
    known: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    def simulated(
        self,
        plans: ScoredPlans,
        names: list[str],
        settings: StudySettings,
        effort: Effort,
    ) -> dict[str, dict[str, Any]]:
        """The `simulated` of run.json for the named plans, or none after Ctrl-C."""
        if self.method is None:
            return {}
        if self.model and all(name in self.known for name in names):
            # These may be from the log's own calls, which the stored model lacks.
            return {name: self.known[name] for name in names}

        try:
            simulate = partial(_simulate, self._scorer(plans.territory, settings))
            rows = effort.map(simulate, map(plans.plan, names))
            found = dict(zip(names, rows, strict=True))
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

    def _scorer(self, territory: Territory, settings: StudySettings) -> AnyScorer:
        seed = settings.search.seed
        if self.replay is not None:
            return Replay.confirming(self.replay.service, self.replay.model, seed)
        if self.model is None:
            return Scorer.confirming(Service.of(territory, settings.queueing), seed)

        if self.model.logged_calls:
            warn(
                "The options are confirmed on the model that the result keeps, which "
                "has groups of nearby calls in place of the log's own."
            )
        queueing = settings.queueing.model_copy(update={"waiting": self.calls_wait})
        return Replay.confirming(Service.of(territory, queueing), self.model, seed)


def _simulate(scorer: AnyScorer, plan: Plan) -> dict[str, Any]:
    scores = scorer.score_plan(plan)
    by_region = scores.by_region()
    regions = {score: _listed(by_region[score]) for score in _MAPPED}
    return scores.summary() | {"stations": scores.by_station(), "regions": regions}


def _listed(values: Floats) -> list[float | None]:
    return [
        None if np.isnan(each) else each for each in values.round(_DECIMALS).tolist()
    ]
