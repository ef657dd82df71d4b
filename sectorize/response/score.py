"""`Scorer.score`, from which every command, page and sweep has its response figures.

One plan under one fleet has one figure:

- The method depends on the fleet and the keys, and not on what the plan is compared
  with.
- A simulation always has the same calls, those of the study's seed. A search that
  chooses by simulated scores has others, so what it found is confirmed on fresh ones.
- An overloaded fleet has no response figure.
"""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import Plan
from sectorize.model.errors import InputError, noting, warn
from sectorize.model.territory import Territory
from sectorize.response.queueing.calls import Calls
from sectorize.response.queueing.methods import choose_method
from sectorize.response.queueing.orders import Expected, expected_responses
from sectorize.response.queueing.scorer import ALWAYS_FREE, QueueingScorer
from sectorize.response.queueing.scores import AnyScores, Headline
from sectorize.response.queueing.service import Orders, Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scorer import Replay
from sectorize.response.replay.stream import draw_stream

OVERLOADED = (
    "The fleet is overloaded: calls come in faster than its units clear them, so the "
    "queue keeps growing, and there is no response time to give."
)
"""The start of every notice about a queue that grows without end."""

# Without a call rate, what is asked is the response of a unit that is never busy.
_NO_CALLS_AN_HOUR = 1e-12
_ANY_CALLS_AN_HOUR = 1.0


def is_overloaded(scores: Mapping[str, Any]) -> bool:
    """Return whether a plan's stored scores have blanks for its response figures."""
    return "mean_response_minutes" in scores and pd.isna(
        scores["mean_response_minutes"]
    )


class Scorer:
    """Scores plans and run cards under one fleet.

    Making one costs nothing, and threads may share it. What it draws or lists when
    first asked is kept, but is not pickled.

    Args:
        territory: The regions, the stations and their units.
        settings: The `[queueing]` table.
        seed: The seed of the simulated calls.
        model: The response model to replay. Without one, the papers' methods score.

    Attributes:
        territory: As given.
        settings: As given.
        model: As given.
    """

    def __init__(
        self,
        territory: Territory,
        settings: QueueingSettings,
        seed: int,
        model: ResponseModel | None = None,
        _is_for_search: bool = False,
    ) -> None:
        self.territory = territory
        self.settings = settings
        self.model = model
        self._seed = seed
        self._is_for_search = _is_for_search
        self._drawn: list[Any] = []
        self._building = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (self.territory, self.settings, self._seed, self.model)
        return type(self), (*parts, self._is_for_search)

    def score(self, plan: Plan | Orders) -> AnyScores:
        """Score a plan under `queueing.dispatch`, or run cards as regions x ranks.

        Raises:
            InputError: No station has a unit, the method that the study asks for has
                too many states, or the model does not reproduce its own log.
        """
        self.warn_of_assumptions()
        engine = self._engine
        scores = engine.score(plan) if plan.ndim == 2 else engine.score_plan(plan)
        self._warn_if(scores.is_overloaded)
        return scores

    def headline(self, plan: Plan) -> Headline:
        """Return just the headline of `score`, which is quicker for a large fleet."""
        self.warn_of_assumptions()
        headline = self._engine.headline_of(plan)
        self._warn_if(headline.is_overloaded)
        return headline

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station."""
        if self.model and not self.settings.wanted:
            # No unit is busy in these, so the replay can do with any call rate.
            keys = {"calls_per_hour": _ANY_CALLS_AN_HOUR, "method": "replay"}
            settings = self.settings.model_copy(update=keys)
            scorer = Scorer(self.territory, settings, self._seed, self.model)
            return scorer.expected_responses()
        if self.model:
            return self._engine.expected_responses()
        return expected_responses(self.service)

    def check(self) -> None:
        """Raise the `InputError` that scoring would, before any work is spent."""
        _ = self.service, self.method

    def warn_of_assumptions(self) -> None:
        """Give the notices of the method and the model, as every score does."""
        for notice in () if self._is_for_search else self._choice[1]:
            warn(notice)

    def on(self, territory: Territory) -> "Scorer":
        """Return the scorer of another fleet in these regions, on the same calls."""
        parts = (territory, self.settings, self._seed, self.model)
        other = Scorer(*parts, self._is_for_search)
        other._drawn = self._drawn
        other._building = self._building
        return other

    def for_search(self, simulates: bool = False) -> "Scorer":
        """Return a scorer to choose by, which has other calls and gives no notices.

        Args:
            simulates: Whether to simulate even a fleet that has an exact method. An
                exact score and a simulated one differ by chance, and two simulated
                ones on the same calls by far less.
        """
        settings = self.settings
        if simulates:
            settings = settings.model_copy(update={"method": "simulation"})
        return Scorer(self.territory, settings, self._seed, self.model, True)

    @property
    def method(self) -> str:
        """The name of the method. Asking for it raises as `score` does."""
        return self._choice[0]

    @cached_property
    def service(self) -> Service:
        """The fleet and its calls, whose `orders` turns a plan into run cards."""
        settings = self.settings
        if not settings.wanted:
            settings = settings.model_copy(update={"calls_per_hour": _NO_CALLS_AN_HOUR})
        return Service.of(self.territory, settings)

    @cached_property
    def _choice(self) -> tuple[str, tuple[str, ...]]:
        """The method, and what a user should know of it."""
        if not self.settings.wanted:
            return ALWAYS_FREE, ()
        if self.model and self.model.misfit:
            raise InputError(self.model.misfit)
        if self.model:
            return Replay.method, self.model.notices
        with noting() as notices:
            method = choose_method(self.service)
        return method, tuple(notices)

    @cached_property
    def _engine(self) -> Replay | QueueingScorer:
        service = self.service
        count = self.settings.simulated_calls
        draw = [self._seed, int(self._is_for_search)]
        random = np.random.default_rng(draw)
        if self.model and self.method == Replay.method:
            sizes = (self.territory.n_regions, self.settings.expected_calls_per_hour)
            stream = self._once(draw_stream, self.model, *sizes, count, random)
            return Replay(service, self.model, stream, str(draw))
        if self.method == "simulation":
            calls = self._once(Calls.drawn, service, count, random)
            return QueueingScorer(service, self.method, calls)
        return QueueingScorer(service, self.method)

    def _once(self, draw: Callable[..., Any], *arguments: Any) -> Any:
        """Draw the calls, unless the scorer of another fleet has done so."""
        with self._building:
            if not self._drawn:
                self._drawn.append(draw(*arguments))
            return self._drawn[0]

    def _warn_if(self, is_overloaded: bool) -> None:
        if is_overloaded and not self._is_for_search:
            warn(f"{OVERLOADED} Check the units, the call rate and the time on site.")
