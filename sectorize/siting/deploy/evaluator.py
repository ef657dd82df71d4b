"""A fleet's scores with its districts, and what they cost to work out."""

import numpy as np

from sectorize.model.arrays import Counts, Plan
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.score import Scorer
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.objective import UNUSABLE, Fitness, Objective, Outcomes

# Rough measures of one core's work in a millisecond. They share out the trials, and
# are constants so that the same study gets as many on any machine.
_CALLS_A_MILLISECOND = {"replay": 3_000, "simulation": 15_000}
_STATES_A_MILLISECOND = {"chain": 200, "hypercube": 1_500}
_PAIRS_A_MILLISECOND = {"approximation": 2_000}
_PAIRS_LAID_OUT_A_MILLISECOND = 20_000
_LEAST_MILLISECONDS = 2


class FleetEvaluator:
    """Scores fleets, each with its districts. Threads may share one.

    Attributes:
        candidates: The sites.
        scorer: That of any fleet in the same regions.
    """

    def __init__(self, candidates: CandidateSites, scorer: Scorer) -> None:
        self.candidates = candidates
        self.scorer = scorer.on(candidates.territory)

    def for_search(self, widest: Counts) -> "FleetEvaluator":
        """Return an evaluator to choose by: it simulates if the widest fleet must.

        Raises:
            InputError: The method that the settings ask for is too large for that.
        """
        territory, _ = self.candidates.laid_out(widest)
        simulates = self.scorer.on(territory).method == "simulation"
        return FleetEvaluator(self.candidates, self.scorer.for_search(simulates))

    def scores(self, fleet: Counts, districts: Plan | None = None) -> AnyScores:
        """Score a fleet, by default with its usual districts."""
        territory, plan = self.candidates.laid_out(fleet, districts)
        return self.scorer.on(territory).score(plan)

    def fitnesses(self, fleet: Counts, objectives: list[Objective]) -> list[Fitness]:
        """Return how good a fleet is by each objective."""
        scores = self.scores(fleet)
        if scores.is_overloaded:
            return [UNUSABLE] * len(objectives)
        overall = [scores.mean_response_minutes, 1 - scores.within_target]
        outcomes = outcomes_of(scores)
        return [
            Fitness(objective.shortfall(outcomes), float(objective.weights @ overall))
            for objective in objectives
        ]

    def milliseconds(self, fleet: Counts) -> float:
        """Return roughly how long a fleet takes to score, from its size alone."""
        territory, plan = self.candidates.laid_out(fleet)
        scorer = self.scorer.on(territory)
        method = scorer.method
        pairs = territory.travel_minutes.size
        work = pairs / _PAIRS_A_MILLISECOND.get(method, _PAIRS_LAID_OUT_A_MILLISECOND)
        if method in _CALLS_A_MILLISECOND:
            work += scorer.settings.simulated_calls / _CALLS_A_MILLISECOND[method]
        elif method == "hypercube":
            states = hypercube.count_states(territory.units)
            work += states / _STATES_A_MILLISECOND[method]
        elif method == "chain":
            service = scorer.service
            states = chain.count_states(service, service.orders(plan))
            work += states / _STATES_A_MILLISECOND[method]
        return _LEAST_MILLISECONDS + work


def outcomes_of(scores: AnyScores) -> Outcomes:
    """Return each region's mean response and share of late calls."""
    minutes, within_target = scores.means_by_region()
    return np.array([minutes, 1 - within_target])
