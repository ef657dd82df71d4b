"""Fleets to start from: the bankruptcy rules', and those of the exact models."""

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Counts
from sectorize.model.highs import ONE_THREAD, Control
from sectorize.siting.deploy.goals import Goal
from sectorize.siting.deploy.median import Median, best_sites
from sectorize.siting.deploy.objective import LATE, MINUTES
from sectorize.siting.deploy.surrogate import Surrogate
from sectorize.siting.locate.coverage import CoverageProblem

_RULES = ("proportional", "cea", "cel")

# A site covers a region if its free unit is more often in time than late.
_MOST_LATE = 0.5


class ExactModels:
    """The p-median and the maximal cover of a surrogate's sites, each solved once.

    Args:
        surrogate: It gives the response of each site's free unit to each region.
        control: The threads to use, and when to give up.

    Attributes:
        candidates: The sites.
    """

    def __init__(self, surrogate: Surrogate, control: Control = ONE_THREAD) -> None:
        self.candidates = surrogate.candidates
        self._control = control
        self._costs = {
            MINUTES: surrogate.expected.minutes.clip(
                max=surrogate.network.lost_minutes
            ),
            LATE: surrogate.expected.late.clip(max=1),
        }
        self._solved: dict[tuple[int, int], Median | None] = {}

    def solved(self, outcome: int, n_open: int) -> Median | None:
        """Return `best_sites` for `MINUTES` or `LATE`, and so many stations."""
        key = (outcome, min(n_open, self.candidates.n_sites))
        if key not in self._solved:
            costs = self._costs[outcome]
            self._solved[key] = best_sites(
                costs, key[1], self.candidates, self._control
            )
        return self._solved[key]


def seed_fleets(goal: Goal, surrogate: Surrogate, exact: ExactModels) -> list[Counts]:
    """Return fleets that are near a goal, though they may need repair to meet it."""
    demand = surrogate.objective.demand
    reaches = (surrogate.expected.late < _MOST_LATE) & (surrogate.candidates.most > 0)
    # Repair thins this one out, a unit at a time.
    fleets = [
        surrogate.candidates.today + (surrogate.candidates.n_sites <= 2 * goal.units)
    ]
    if demand[reaches.any(axis=1)].any():
        covers = sparse.csr_array(reaches.T.astype(float))
        problem = CoverageProblem(covers, demand * max(len(demand), goal.units))
        fleets += [
            problem.by_division(goal.units, rule, "posterior") for rule in _RULES
        ]

    for outcome in (MINUTES, LATE):
        median = exact.solved(outcome, goal.most_stations)
        if median and median.is_open is not None:
            fleets.append(median.is_open.astype(np.int64))
    return fleets
