"""The papers' methods behind one interface, for any number of plans or run cards."""

from dataclasses import replace

import numpy as np

from sectorize.model.arrays import Plan
from sectorize.model.errors import warn
from sectorize.response.queueing import approximation, chain, hypercube
from sectorize.response.queueing.answers import Answers
from sectorize.response.queueing.calls import Calls
from sectorize.response.queueing.methods import MAX_STATES
from sectorize.response.queueing.orders import Expected, expected_responses
from sectorize.response.queueing.scores import Headline, Scores
from sectorize.response.queueing.service import END, Orders, Service
from sectorize.response.queueing.simulation import Turns, simulate

ALWAYS_FREE = "always free"
"""In place of a method, where there is no call rate: no unit is ever busy."""


class QueueingScorer:
    """Scores dispatch orders by one queueing method, so that they can be compared.

    The hypercube's states are listed when the scorer is built. Scoring changes nothing
    in it, so threads may share one. The chain's states are listed for each set of
    orders.

    Args:
        service: The fleet, its calls and the queueing settings.
        method: "chain", "hypercube", "simulation", "approximation" or `ALWAYS_FREE`.
        calls: For the simulation, the calls.

    Attributes:
        service: As given.
        method: As given.
    """

    def __init__(
        self, service: Service, method: str, calls: Calls | None = None
    ) -> None:
        self.service = service
        self.method = method
        self._calls = calls
        if method == "hypercube":
            self._cube = hypercube.Cube.of(service.units)

    def score(self, orders: Orders) -> Scores:
        """Score dispatch orders, given as regions x ranks of station positions."""
        service = self.service
        batches = None
        if self._calls is not None:
            simulated = simulate(service, Turns.of_orders(orders), self._calls)
            shares = simulated.by_rank(len(orders))
            batches = simulated.batches
        elif self.method == "hypercube":
            shares = hypercube.solve(service, orders, self._cube).shares
        elif self.method == "chain":
            if chain.count_states(service, orders) > MAX_STATES["chain"]:
                warn(
                    "The chain has too many states for some plans, so those are scored "
                    "by the hypercube."
                )
                return QueueingScorer(service, "hypercube").score(orders)
            shares = chain.solve(service, orders)
        elif self.method == ALWAYS_FREE:
            shares = np.ones((len(orders), 1))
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
        if self._calls is None:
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
