"""A fleet's scores from the queueing stage, by the method that `evaluate` takes."""

from typing import Self

import numpy as np

from sectorize.model.arrays import Counts
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.methods import choose_method
from sectorize.response.queueing.scorer import Scorer
from sectorize.response.queueing.scores import AnyScores, Scores
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.scorer import Replay
from sectorize.siting.deploy.aim import UNUSABLE, Aim, Merit, Outcomes
from sectorize.siting.deploy.choices import Choices

ALWAYS_FREE = "always free"
"""In place of a queueing method, where there is no call rate: no unit is ever busy."""

_NO_CALLS_AN_HOUR = 1e-12

# Rough measures of one core's work in a millisecond. They share out the trials, and
# are constants so that the same study gets as many on any machine.
_CALLS_A_MILLISECOND = {"replay": 3_000, "simulation": 15_000}
_STATES_A_MILLISECOND = {"chain": 200, "hypercube": 1_500}
_PAIRS_A_MILLISECOND = {"approximation": 2_000}
_PAIRS_LAID_OUT_A_MILLISECOND = 20_000
_LEAST_MILLISECONDS = 2


class Judge:
    """Scores fleets, each with its districts. Simulated ones all meet the same calls.

    Threads may share one.

    Args:
        choices: The sites.
        simulator: The replay, or else the papers' simulation for the fleets that need
            one. Its settings choose the method, and its own fleet does not matter.
        simulates_all: Whether to simulate even a fleet that has an exact method.

    Attributes:
        choices: As given.
        simulator: As given.
    """

    def __init__(
        self, choices: Choices, simulator: Replay | Scorer, simulates_all: bool = False
    ) -> None:
        self.choices = choices
        self.simulator = simulator
        self._settings = simulator.service.settings
        self._simulates_all = simulates_all or isinstance(simulator, Replay)

    @classmethod
    def without_replay(
        cls, choices: Choices, settings: QueueingSettings, seed: int
    ) -> Self:
        """Build the judge of the papers' methods, or of units that are always free."""
        if settings.wanted:
            service = Service.of(choices.territory, settings)
            return cls(choices, Scorer(service, "simulation", seed))
        settings = settings.model_copy(update={"calls_per_hour": _NO_CALLS_AN_HOUR})
        service = Service.of(choices.territory, settings)
        return cls(choices, Scorer(service, ALWAYS_FREE, seed))

    def alike_for(self, fleets: list[Counts]) -> "Judge":
        """Return a judge that simulates every fleet, if one of these needs that.

        An exact score and a simulated one differ by noise, and two simulated ones on
        the same calls by far less.
        """
        simulates = any(self.method(fleet) == "simulation" for fleet in fleets)
        return Judge(self.choices, self.simulator, simulates)

    def confirming(self, seed: int) -> "Judge":
        """Return a judge whose simulation is longer, and has other calls."""
        service = self.simulator.service
        if isinstance(self.simulator, Replay):
            model = self.simulator.model
            return Judge(self.choices, Replay.confirming(service, model, seed))
        if self.simulator.method == ALWAYS_FREE:
            return self
        return Judge(self.choices, Scorer.confirming(service, seed))

    def method(self, fleet: Counts) -> str:
        """Return the name of the method that scores a fleet.

        Raises:
            InputError: The method that the settings ask for is too large for it.
        """
        if self._simulates_all or self.simulator.method == ALWAYS_FREE:
            return self.simulator.method
        territory, plan = self.choices.laid_out(fleet)
        service = Service.of(territory, self._settings)
        return choose_method(service, [service.orders(plan)])

    def scores(self, fleet: Counts) -> AnyScores:
        """Score a fleet with its districts. It raises as `method` does."""
        method = self.method(fleet)
        territory, plan = self.choices.laid_out(fleet)
        if method in _CALLS_A_MILLISECOND:
            return self.simulator.on(territory).score_plan(plan)
        service = Service.of(territory, self._settings)
        if method == ALWAYS_FREE:
            first = service.orders(plan)[:, :1]
            return Scores(service, first, np.ones(first.shape), method)
        return Scorer(service, method, seed=0).score_plan(plan)

    def merit(self, fleet: Counts, aim: Aim) -> Merit:
        """Return how good a fleet is."""
        scores = self.scores(fleet)
        if scores.is_overloaded:
            return UNUSABLE
        overall = [scores.mean_response_minutes, 1 - scores.within_target]
        shortfall = aim.shortfall(outcomes_of(scores)) if aim.has_floors else 0.0
        return Merit(shortfall, float(aim.weights @ overall))

    def milliseconds(self, fleet: Counts) -> float:
        """Return roughly how long a fleet takes to score, from its size alone."""
        method = self.method(fleet)
        territory, plan = self.choices.laid_out(fleet)
        pairs = territory.travel_minutes.size
        work = pairs / _PAIRS_A_MILLISECOND.get(method, _PAIRS_LAID_OUT_A_MILLISECOND)
        if method in _CALLS_A_MILLISECOND:
            work += self._settings.simulated_calls / _CALLS_A_MILLISECOND[method]
        elif method == "hypercube":
            states = hypercube.count_states(territory.units)
            work += states / _STATES_A_MILLISECOND[method]
        elif method == "chain":
            service = Service.of(territory, self._settings)
            states = chain.count_states(service, service.orders(plan))
            work += states / _STATES_A_MILLISECOND[method]
        return _LEAST_MILLISECONDS + work


def outcomes_of(scores: AnyScores) -> Outcomes:
    """Return each region's mean response and share of late calls."""
    minutes, within_target = scores.means_by_region()
    return np.array([minutes, 1 - within_target])
