"""A search for one plan, and not a front: the best in one objective, within a limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sectorize.districting.kernels.random_streams import streams
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.local import LocalSearch, Task
from sectorize.districting.search.weights import weighted_sums, weights_along
from sectorize.model.arrays import Floats, Plan
from sectorize.model.effort import Effort
from sectorize.model.objectives import COST, EQUILIBRIUM

_CHILDREN = 8
"""In a round. So few that the first round ends within a second on a city."""

_FIRST_WEIGHTS = np.geomspace(1 / 300, 10, _CHILDREN)
"""As multiples of the weight that makes the first plan's two terms equal.

Cost varies much less than balance does, so most of the useful weights are lower.
"""

_WEIGHT_NOISE = 0.5
"""The spread of a later weight's logarithm, so that children land on both sides."""

_SEEDS_TAKEN = 4
"""Seeds far from the aim would only be repaired for nothing."""

_ARCHIVE_PLANS = 100

_ROUNDING = 1e-12
"""The same plan's scores, added up in another order, differ by less than this."""


class Aim(NamedTuple):
    """What makes one plan better than another.

    Attributes:
        objective: `EQUILIBRIUM` or `COST`: the one to minimise.
        limit: The most that the other may be.
    """

    objective: int
    limit: float

    def is_met(self, values: Floats) -> bool:
        """Whether one plan's values are within the limit."""
        return not self._excess(values[None]).any()

    def order(self, values: Floats) -> list[int]:
        """Rank rows of values: those within the limit first, and then the nearest."""
        keys = (values[:, self._other], values[:, self.objective], self._excess(values))
        return np.lexsort(keys).tolist()

    @property
    def _other(self) -> int:
        return COST if self.objective == EQUILIBRIUM else EQUILIBRIUM

    def _excess(self, values: Floats) -> Floats:
        return (values[:, self._other] - self.limit - _ROUNDING).clip(0)


class OnePlanSearch:
    """Anneals at the weights of the front's slope, where the aim's limit meets it.

    Args:
        problem: What is searched.
        start: A plan that keeps every rule.
        aim: Which plan is wanted.
        random: The source of random numbers.
        effort: The threads and the time to use.
    """

    def __init__(
        self,
        problem: ResectorizationProblem,
        start: Plan,
        aim: Aim,
        random: Generator,
        effort: Effort,
    ) -> None:
        self._problem = problem
        self._aim = aim
        self._random = random
        self._local = LocalSearch(problem, effort)
        self._archive = Archive(problem, _ARCHIVE_PLANS)
        self._archive.offer(start[None])
        self._children = [start] * _CHILDREN
        self._weights = self._weight() * _FIRST_WEIGHTS

    @property
    def best(self) -> Plan:
        """The best plan so far."""
        return self._archive.plans[self._aim.order(self._archive.values)[0]]

    def admit(self, seeds: Plan) -> None:
        """Repair those rows of `seeds` that are nearest to the aim, and breed on."""
        values = self._problem.measure(seeds)
        best = self._problem.measure(self.best[None])
        nearest = np.abs(values[:, EQUILIBRIUM] - best[0, EQUILIBRIUM]).argsort()
        chosen = seeds[nearest[:_SEEDS_TAKEN]]
        for at, stream in enumerate(streams(self._random, len(chosen))):
            plan = self._local.repair(chosen[at], self._weight(), stream, hurried=True)
            if self._local.is_feasible(plan):
                self._children[at] = plan

    def breed(self, budgets: Sequence[float] = ()) -> None:
        """Breed one round of children.

        Args:
            budgets: Move budgets that the children take in turn, in place of the
                problem's own.
        """
        archive = self._archive
        turns = np.resize(budgets or [self._local.rules.budget], _CHILDREN)
        tasks = []
        for child, weight, budget in zip(
            self._children, self._weights, turns, strict=True
        ):
            elite = archive.plans[weighted_sums(archive.values, weight).argmin()]
            parents = [child, elite] if self._random.random() < 0.5 else [elite, child]
            donors = [parents[1], self.best, *self._children]
            trials = self._local.trials
            tasks.append(Task(parents[0], weight, budget, donors, trials=trials))
        self._children = list(self._local.run(tasks, archive, self._random))
        noise = self._random.lognormal(0, _WEIGHT_NOISE, _CHILDREN)
        self._weights = self._weight() * noise

    def _weight(self) -> float:
        values = self._archive.values
        best = self._aim.order(values)[0]
        return float(weights_along(values, values[[best], EQUILIBRIUM])[0])
