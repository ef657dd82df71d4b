"""Scorers, which are built once and then score any number of plans or run cards."""

import copy
import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from sectorize.model.arrays import Plan
from sectorize.model.errors import warn
from sectorize.model.territory import Territory
from sectorize.response.queueing import approximation, chain, hypercube
from sectorize.response.queueing.answers import Answers
from sectorize.response.queueing.calls import Calls
from sectorize.response.queueing.methods import choose_method
from sectorize.response.queueing.orders import Expected, expected_responses
from sectorize.response.queueing.scores import AnyScores, Headline, Scores
from sectorize.response.queueing.service import END, Orders, Service
from sectorize.response.queueing.settings import MAX_SIMULATED_CALLS, QueueingSettings
from sectorize.response.queueing.simulation import Turns, simulate

# Five times the calls give an interval under half as wide, and only a few plans are
# confirmed.
_CONFIRMING_FACTOR = 5

# An offered load over this share of the fleet suggests a slip in the call rate or in
# the time on site.
_SWAMPED_SHARE = 0.9


class AnyScorer(Protocol):
    """What the scorer of every method has. `Scorer` describes each member."""

    service: Service
    method: str

    def score(self, orders: Orders) -> AnyScores:
        """Score run cards."""

    def score_plan(self, plan: Plan) -> AnyScores:
        """Score a plan."""

    def headline_of(self, plan: Plan) -> Headline | None:
        """Return just a plan's headline, or None if it overloads the fleet."""

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station."""


class Scorer:
    """Scores dispatch orders by one queueing method, so that they can be compared.

    The hypercube's states are listed, or the simulation's calls are drawn, when the
    scorer is built. Scoring changes nothing in it, so threads may share one. The
    chain's states depend on the orders, and are listed for each.

    Args:
        service: The fleet, its calls and the queueing settings.
        method: "chain", "hypercube", "simulation" or "approximation".
        seed: The seed of the simulated calls.
        calls: How many calls to simulate, in place of `queueing.simulated_calls`.
            Giving it also draws other calls than the seed alone would.

    Attributes:
        service: As given.
        method: As given.
    """

    def __init__(
        self, service: Service, method: str, seed: int, calls: int | None = None
    ) -> None:
        self.service = service
        self.method = method
        if method == "hypercube":
            self._cube = hypercube.Cube.of(service.units)
        if method == "simulation":
            random = np.random.default_rng([seed, calls or 0])
            count = calls or service.settings.simulated_calls
            self._calls = Calls.drawn(service, count, random)

    @classmethod
    def suited_to(cls, service: Service, compared: Iterable[Orders], seed: int) -> Self:
        """Build a scorer with the method that suits all the `compared` orders.

        Raises:
            InputError: The method that the settings ask for has too many states.
        """
        return cls(service, _suitable_method(service, compared), seed)

    @classmethod
    def confirming(cls, service: Service, seed: int) -> Self:
        """Build a longer simulation, on other calls than those of `suited_to`."""
        calls = _CONFIRMING_FACTOR * service.settings.simulated_calls
        return cls(service, "simulation", seed, min(calls, MAX_SIMULATED_CALLS))

    def on(self, territory: Territory) -> Self:
        """Return the scorer of other stations, whose simulation has the same calls.

        Args:
            territory: The same regions, with any stations and units.

        Raises:
            InputError: No station has a unit.
        """
        other = copy.copy(self)
        other.service = Service.of(territory, self.service.settings)
        if self.method == "hypercube":
            other._cube = hypercube.Cube.of(territory.units)
        return other

    def score(self, orders: Orders) -> Scores:
        """Score dispatch orders, given as regions x ranks of station positions."""
        service = self.service
        batches = None
        if self.method == "simulation":
            simulated = simulate(service, Turns.of_orders(orders), self._calls)
            shares = simulated.by_rank(len(orders))
            batches = simulated.batches
        elif self.method == "hypercube":
            shares = hypercube.solve(service, orders, self._cube).shares
        elif self.method == "chain":
            shares = chain.solve(service, orders)
        else:
            shares = approximation.solve(service, orders)
        return Scores(service, orders, shares, self.method, batches)

    def score_plan(self, plan: Plan) -> Scores:
        """Score a plan, under the rule of `queueing.dispatch`."""
        scores = self.score(self.service.orders(plan))
        if self.service.settings.dispatch == "nearest":
            return replace(scores, plan=plan)
        return scores

    def headline_of(self, plan: Plan) -> Headline:
        """Return the headline of `score_plan`. A simulation needs no orders for it."""
        if self.method != "simulation":
            return Headline(self.score_plan(plan).headline(), None)
        turns = Turns.of_plan(self.service, plan)
        found = simulate(self.service, turns, self._calls)
        stations = found.stations(turns)
        if self.service.settings.dispatch != "nearest":
            # As in its orders, a region that its own cannot reach has the nearest.
            plan = np.where(turns.first == END, turns.others[:, 0], plan)
        answers = Answers(self.service, plan, found.regions, stations, found.shares)
        return Headline(answers.headline(), found.batches)

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station."""
        return expected_responses(self.service)


class Scorers:
    """The scorers of one territory, each built when it is first needed and then kept.

    Making one costs nothing, and threads may share it. A pickled or copied one starts
    empty, and builds the same scorers again.

    Args:
        territory: The regions, the stations and their units.
        settings: The `[queueing]` table.
        seed: The seed of the simulated calls.
    """

    def __init__(
        self, territory: Territory, settings: QueueingSettings, seed: int
    ) -> None:
        self._territory = territory
        self._settings = settings
        self._seed = seed
        self._by_method: dict[str, Scorer] = {}
        self._building = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._territory, self._settings, self._seed)

    @cached_property
    def service(self) -> Service:
        """The fleet and its calls, whose `orders` turns a plan into dispatch orders.

        Raises:
            InputError: There is no call rate, or no station has a unit.
        """
        return Service.of(self._territory, self._settings)

    def for_orders(self, compared: Iterable[Orders]) -> AnyScorer:
        """Return the scorer whose method suits all the `compared` orders.

        The method is chosen anew each time, with the warnings of `Scorer.suited_to`.

        Raises:
            InputError: There is no call rate, no station has a unit, or the method
                that the settings ask for has too many states.
        """
        method = _suitable_method(self.service, compared)
        with self._building:
            if method not in self._by_method:
                self._by_method[method] = Scorer(self.service, method, self._seed)
            return self._by_method[method]

    def expected_responses(self) -> Expected:
        """Return the response to expect of a free unit of each station.

        Raises:
            InputError: There is no call rate, or no station has a unit.
        """
        return expected_responses(self.service)


def _suitable_method(service: Service, compared: Iterable[Orders]) -> str:
    _warn_if_swamped(service)
    return choose_method(service, compared)


def _warn_if_swamped(service: Service) -> None:
    settings = service.settings
    quickest = (service.territory.travel_minutes + service.lead_minutes).min(axis=1)
    least_busy_minutes = quickest + settings.on_site_minutes
    offered_load = service.call_rates @ least_busy_minutes
    fleet = service.units.sum()
    if offered_load <= _SWAMPED_SHARE * fleet:
        return
    verb = "swamp" if offered_load > fleet else "nearly fill"
    warn(
        f"The calls {verb} the fleet: answering all "
        f"{settings.expected_calls_per_hour:g} an hour, each by its quickest station, "
        f"would keep {offered_load:,.1f} units busy, and the fleet has {fleet:,}. "
        "Check queueing.calls_per_hour and on_site_minutes."
    )
