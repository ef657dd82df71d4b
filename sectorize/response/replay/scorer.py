"""The replay as a scorer: built once, and then asked about any plan."""

from functools import cached_property

import numpy as np

from sectorize.model.arrays import PLAN, Plan
from sectorize.response.queueing.orders import Expected
from sectorize.response.queueing.scores import Headline
from sectorize.response.queueing.service import END, Orders, Service
from sectorize.response.replay.costs import expected_responses
from sectorize.response.replay.dispatch import Policy
from sectorize.response.replay.engine import replay
from sectorize.response.replay.fleet import roster_of
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scores import ReplayScores, Setup
from sectorize.response.replay.stream import Stream
from sectorize.response.replay.trips import trips_of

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
        stream: The calls, drawn from that model.
        away_seed: It decides when units are away.

    Attributes:
        service: As given.
        model: As given.
        stream: As given.
    """

    method = "replay"

    def __init__(
        self,
        service: Service,
        model: ResponseModel,
        stream: Stream,
        away_seed: str = "",
    ) -> None:
        territory = service.territory
        self.service = service
        self.model = model
        self.stream = stream
        came_in = stream.calls.ready - stream.calls.handling
        self._setup = Setup(
            service=service,
            model=model,
            stream=stream,
            roster=roster_of(territory, model.crews, stream.clock, away_seed),
            trips=trips_of(territory, model),
            is_counted=(came_in >= 0) & ~stream.calls.is_probe,
        )

    def score(self, orders: Orders) -> ReplayScores:
        """Score run cards, given as regions x ranks of station positions."""
        return self._scored(orders, orders[:, 0], sends_nearest=False)

    def score_plan(self, plan: Plan) -> ReplayScores:
        """Score a plan, under the rule of `queueing.dispatch`."""
        if self.service.settings.dispatch == "nearest":
            return self._scored(self._nearest_first, plan, sends_nearest=True)
        return self._scored(self.service.orders(plan), plan, sends_nearest=False)

    def headline_of(self, plan: Plan) -> Headline:
        """Return the headline of `score_plan`."""
        scores = self.score_plan(plan)
        return Headline(scores.headline(), scores.batches, scores.is_overloaded)

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station."""
        return self._expected

    @cached_property
    def _expected(self) -> Expected:
        target_minutes = float(self.service.settings.target_minutes)
        return expected_responses(self.stream, self._setup.trips, target_minutes)

    @cached_property
    def _nearest_first(self) -> Orders:
        """The stations that may be sent, by the nominal times that decide who is."""
        orders = self.service.nearest_first
        minutes = np.take_along_axis(self._setup.trips.layout.minutes, orders, axis=1)
        turns = np.argsort(np.where(orders == END, np.inf, minutes), kind="stable")
        return np.take_along_axis(orders, turns, axis=1)

    def _scored(self, orders: Orders, own: Plan, sends_nearest: bool) -> ReplayScores:
        setup = self._setup
        crews = self.model.crews
        policy = Policy(
            orders=np.ascontiguousarray(orders, PLAN),
            sends_nearest=sends_nearest,
            cross_to_nearer=0.0 if sends_nearest else float(crews.cross_to_nearer),
            cross_to_farther=float(crews.cross_to_farther),
            in_turn=float(crews.in_turn),
            turn_among=crews.turn_among,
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
