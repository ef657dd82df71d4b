"""The end of the search, by the evaluator: a trial of every fleet, or local search."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import islice

import numpy as np

from sectorize.model.arrays import Counts
from sectorize.model.effort import Effort
from sectorize.siting.deploy.evaluator import FleetEvaluator, outcomes_of
from sectorize.siting.deploy.goals import Goal
from sectorize.siting.deploy.local import descend, neighbours
from sectorize.siting.deploy.objective import Fitness, Objective
from sectorize.siting.deploy.surrogate import Surrogate

# So many moves are ranked by the whole surrogate, which costs far less than a trial.
_MOVES_RANKED = 120

# A goal's moves are tried in so many rounds, whatever the threads, so that an early
# gain saves the rest.
_ROUNDS_AROUND_A_FLEET = 4

# A surrogate that is matched to the scores of one fleet errs little at those near it.
_ATTEMPTS_AT_THE_FLOORS = 4

# The clock is read after so many, so that threads seldom wait for each other.
_TRIALS_A_THREAD = 8


class Trials:
    """The fleets that the evaluator has scored, and the best of them for any goal.

    Args:
        evaluator: What scores a fleet.
        objective: What to improve, and the floors.
        effort: The threads, and when to stop.
        others: Trials by other objectives, which gain each fleet that these score.

    Attributes:
        evaluator: As given.
        objective: As given.
        effort: As given.
    """

    def __init__(
        self,
        evaluator: FleetEvaluator,
        objective: Objective,
        effort: Effort,
        *others: "Trials",
    ) -> None:
        self._rankings = [self, *others]
        self.evaluator = evaluator
        self.objective = objective
        self.effort = effort
        self._fitnesses: dict[bytes, Fitness] = {}
        self._best: dict[Goal, tuple[Fitness, int, bytes]] = {}
        self._seen_for: dict[Goal, int] = {}

    def __len__(self) -> int:
        return len(self._fitnesses)

    def __contains__(self, fleet: Counts) -> bool:
        return fleet.tobytes() in self._fitnesses

    def add(self, fleets: Iterable[Counts]) -> None:
        """Score those of some fleets that are new."""
        new = {fleet.tobytes(): fleet for fleet in fleets if fleet not in self}
        objectives = [trials.objective for trials in self._rankings]
        judge = partial(self.evaluator.fitnesses, objectives=objectives)
        for key, found in zip(new, self.effort.map(judge, new.values()), strict=True):
            for trials, fitness in zip(self._rankings, found, strict=True):
                trials._fitnesses[key] = fitness

    def add_while_in_time(self, fleets: Iterable[Counts]) -> None:
        """Do as `add` does, until the time limit or Ctrl-C."""
        fleets = iter(fleets)
        while not self.effort.over and (
            batch := list(islice(fleets, _TRIALS_A_THREAD * self.effort.threads))
        ):
            self.add(batch)

    def fitness(self, fleet: Counts) -> Fitness:
        """Return how good a fleet is, and score it first if it is new."""
        self.add([fleet])
        return self._fitnesses[fleet.tobytes()]

    def best_of(self, goal: Goal) -> Counts | None:
        """Return a goal's best fleet. Of equals, it is that with the fewest changes."""
        candidates = self.evaluator.candidates
        for key, fitness in islice(
            self._fitnesses.items(), self._seen_for.get(goal, 0), None
        ):
            fleet = np.frombuffer(key, np.int64)
            if goal.is_met_by(fleet, candidates):
                # Scores that differ only by rounding are equal.
                rounded = Fitness(*(round(part, 12) for part in fitness))
                entry = (rounded, candidates.changes(fleet), key)
                self._best[goal] = min(self._best.get(goal, entry), entry)
        self._seen_for[goal] = len(self)
        if goal not in self._best:
            return None
        *_, key = self._best[goal]
        return np.frombuffer(key, np.int64).copy()


def meet_floors(goal: Goal, trials: Trials, surrogate: Surrogate) -> None:
    """Search again from a goal's best fleet, while its scores miss a floor."""
    fleet = trials.best_of(goal)
    assert fleet is not None
    for _ in range(_ATTEMPTS_AT_THE_FLOORS):
        if trials.effort.over or not 0 < trials.fitness(fleet).shortfall < np.inf:
            return
        true = outcomes_of(trials.evaluator.scores(fleet))
        fleet = descend(
            fleet, goal, surrogate.matched_to(fleet, true, trials.objective)
        )
        if fleet in trials:
            return
    trials.add([fleet])


def polish(
    patience: dict[Goal, int], trials: Trials, surrogate: Surrogate, most: int
) -> None:
    """Try the moves around each goal's best fleet in turn, and take any that gains.

    Args:
        patience: For each goal, how many moves around one fleet to try, from the best
            by the surrogate. Each goal has a fleet among the trials.
        trials: It gains the fleets that are tried.
        surrogate: What ranks the moves.
        most: The number of trials at which to stop.
    """
    effort = trials.effort
    ranked: dict[tuple[Goal, bytes], list[Counts]] = {}

    def untried(goal: Goal) -> list[Counts]:
        fleet = trials.best_of(goal)
        assert fleet is not None
        key = (goal, fleet.tobytes())
        if key not in ranked:
            moved = islice(neighbours(fleet, goal, surrogate), _MOVES_RANKED)
            ranked[key] = sorted(moved, key=surrogate.fitness)[: patience[goal]]
        return [moved for moved in ranked[key] if moved not in trials]

    while len(trials) < most and not effort.over:
        chosen = [
            fleet
            for goal, moves in patience.items()
            for fleet in untried(goal)[: math.ceil(moves / _ROUNDS_AROUND_A_FLEET)]
        ]
        if not chosen:
            return
        trials.add_while_in_time(chosen[: most - len(trials)])
        effort.report("trying", len(trials) / most)
