"""The replay as a scorer: built once, and then asked about any plan or fleet."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np

from sectorize.model.arrays import PLAN, Plan
from sectorize.model.errors import warn
from sectorize.model.territory import Territory
from sectorize.response.queueing.orders import Expected
from sectorize.response.queueing.scorer import AnyScorer, Scorers
from sectorize.response.queueing.scores import Headline
from sectorize.response.queueing.service import Orders, Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.costs import expected_responses
from sectorize.response.replay.dispatch import Policy
from sectorize.response.replay.engine import replay
from sectorize.response.replay.fleet import roster_of
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scores import ReplayScores, Setup
from sectorize.response.replay.stream import Stream, draw_stream
from sectorize.response.replay.trips import trips_of

OVERLOADED = (
    "The fleet is overloaded: calls come in faster than its units clear them, so the "
    "queue keeps growing, and there is no response time to give."
)
"""The start of every notice about a queue that grows without end."""

# A model's own error, and not the number of calls, soon limits what a replay can show.
_CONFIRMING_FACTOR = 2

# A queue that has not once been empty in this share of the calls is not steady. A daily
# peak may keep one going for a day or two, and a short run has long ones by chance.
_BACKLOG_SHARE = 0.1
_BACKLOG_HOURS = 48
_LEAST_BACKLOG = 400
_MOST_BACKLOG_SHARE = 0.5


class Replay:
    """Scores plans and run cards by simulating the same calls under each.

    Scoring changes nothing in it, so threads may share one.

    Args:
        service: The territory and the `[queueing]` table.
        model: The response model, with the study's keys laid over it.
        seed: The seed of the calls, and of the units' spells away.
        calls: How many calls to simulate, in place of `queueing.simulated_calls`.
            Giving it also draws other calls than the seed alone would.
        stream: The calls, if they have been drawn already.

    Attributes:
        service: As given.
        model: As given.
        stream: The calls.

    Raises:
        InputError: One week has too many calls to hold.
    """

    method = "replay"

    def __init__(
        self,
        service: Service,
        model: ResponseModel,
        seed: int,
        calls: int | None = None,
        stream: Stream | None = None,
    ) -> None:
        territory = service.territory
        if stream is None:
            random = np.random.default_rng([seed, calls or 0])
            count = calls or service.settings.simulated_calls
            rate = service.settings.expected_calls_per_hour
            stream = draw_stream(model, territory, rate, count, random)
        self.service = service
        self.model = model
        self.stream = stream
        self._seed = seed
        self._calls = calls
        came_in = stream.calls.ready - stream.calls.handling
        self._setup = Setup(
            service=service,
            model=model,
            stream=stream,
            roster=roster_of(territory, model.crews, stream.clock, seed + (calls or 0)),
            trips=trips_of(territory, model),
            is_counted=(came_in >= 0) & ~stream.calls.is_probe,
        )

    @classmethod
    def confirming(cls, service: Service, model: ResponseModel, seed: int) -> Self:
        """Build a longer replay, on other calls than those of the seed alone."""
        return cls(
            service, model, seed, _CONFIRMING_FACTOR * service.settings.simulated_calls
        )

    def on(self, territory: Territory) -> "Replay":
        """Return the replay of the same calls under other stations, which is quick.

        Args:
            territory: The same regions, with any stations and units.

        Raises:
            InputError: No station has a unit.
        """
        return self._with(Service.of(territory, self.service.settings))

    def without_waiting(self) -> "Replay":
        """Return the replay of the same calls, in which none waits for a unit."""
        settings = self.service.settings.model_copy(update={"waiting": False})
        return self._with(Service.of(self.service.territory, settings))

    def score(self, orders: Orders) -> ReplayScores:
        """Score run cards, given as regions x ranks of station positions."""
        return self._scored(orders, orders[:, 0], sends_nearest=False)

    def score_plan(self, plan: Plan) -> ReplayScores:
        """Score a plan, under the rule of `queueing.dispatch`."""
        sends_nearest = self.service.settings.dispatch == "nearest"
        return self._scored(self.service.orders(plan), plan, sends_nearest)

    def headline_of(self, plan: Plan) -> Headline | None:
        """Return the headline of `score_plan`, or None if the fleet is overloaded."""
        scores = self.score_plan(plan)
        if scores.is_overloaded:
            return None
        return Headline(scores.headline(), scores.batches)

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station."""
        return self._expected

    @cached_property
    def _expected(self) -> Expected:
        target_minutes = float(self.service.settings.target_minutes)
        return expected_responses(self.stream, self._setup.trips, target_minutes)

    def _with(self, service: Service) -> "Replay":
        return Replay(service, self.model, self._seed, self._calls, self.stream)

    def _scored(self, orders: Orders, own: Plan, sends_nearest: bool) -> ReplayScores:
        setup = self._setup
        crews = self.model.crews
        policy = Policy(
            orders=np.ascontiguousarray(orders, PLAN),
            sends_nearest=sends_nearest,
            cross_to_nearer=0.0 if sends_nearest else float(crews.cross_to_nearer),
            cross_to_farther=float(crews.cross_to_farther),
            calls_wait=self.service.settings.calls_wait,
            longest_backlog=self._longest_backlog(),
        )
        replayed = replay(setup.stream, setup.roster, setup.trips, policy)
        return ReplayScores(setup, policy.orders, np.array(own, PLAN), replayed)

    def _longest_backlog(self) -> int:
        n_calls = self._setup.is_counted.sum()
        of_a_peak = _BACKLOG_HOURS * self.service.settings.expected_calls_per_hour
        longest = max(_BACKLOG_SHARE * n_calls, of_a_peak, _LEAST_BACKLOG)
        return int(min(longest, _MOST_BACKLOG_SHARE * n_calls))


class Replays(Scorers):
    """The `Scorers` of a study whose method is the replay.

    Args:
        territory: The regions, the stations and their units.
        settings: The `[queueing]` table.
        seed: The seed of the simulated calls.
        model: Gives the response model. It is not called until that is needed, since
            a fit takes a second or two.
    """

    def __init__(
        self,
        territory: Territory,
        settings: QueueingSettings,
        seed: int,
        model: Callable[[], ResponseModel],
    ) -> None:
        super().__init__(territory, settings, seed)
        self._model = model
        self._replay: Replay | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._territory, self._settings, self._seed, self._model)

    @property
    def replay(self) -> Replay:
        """The study's own replay. Asking for it repeats the notices of the fit.

        Raises:
            InputError: There is no call rate or no unit, or a key does not fit the log.
        """
        with self._building:
            if self._replay is None:
                self._replay = Replay(self.service, self._model(), self._seed)
        for notice in self._replay.model.notices:
            warn(notice)
        return self._replay

    def for_orders(self, compared: Iterable[Orders]) -> AnyScorer:
        """Return the `replay`, which suits any orders."""
        return self.replay

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit, in the response model."""
        return self.replay.expected_responses()
