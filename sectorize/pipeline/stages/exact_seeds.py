"""Seeds from the exact methods: the least cost at ever tighter workload limits."""

from typing import Any

from sectorize.districting.exact.auto import solve_within_work
from sectorize.districting.exact.obstacles import obstacle
from sectorize.districting.exact.problem import Assignment
from sectorize.model.arrays import PLAN, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.highs import Control
from sectorize.model.objectives import occupancy
from sectorize.pipeline.stages.workload import workload_limits
from sectorize.study.study import Study

_SHARES = (0.8, 0.5, 0.25)
"""Where the limits on occupancy lie, between an even share and no limit at all.

The loosest comes first, since tighter problems are harder.
"""

_MAX_REGIONS = 10_000
"""With more, a budget holds so few nodes that it buys only the nearest stations."""


class ExactSeeder:
    """Solves a few assignment problems, each within a small budget of work.

    Attributes:
        attempts: For run.json, each limit that was tried, with its outcome.
    """

    def __init__(self, study: Study, constraints: Constraints, effort: Effort) -> None:
        self._study = study
        self._constraints = constraints
        self._effort = effort
        self.attempts: list[dict[str, Any]] = []

    def plans(self) -> list[Plan]:
        """A plan for any `max_utilisation`, then one for each limit until one fails."""
        study = self._study
        constraints = self._constraints
        if study.territory.n_regions > _MAX_REGIONS:
            return []
        exact = study.settings.exact
        plans = []
        if exact.max_utilisation is not None:
            limits = workload_limits(study)
            problem = Assignment.of(constraints, limits, exact.weighting)
            plans.append(self._attempt(problem, max_utilisation=exact.max_utilisation))
        for limit in self._occupancy_limits():
            problem = Assignment.of(constraints, limit * study.territory.capacity)
            plans.append(self._attempt(problem, max_occupancy=limit))
            if plans[-1] is None:
                break
        return [plan for plan in plans if plan is not None]

    def _occupancy_limits(self) -> list[float]:
        territory = self._study.territory
        constraints = self._constraints
        even = 1 / territory.capacity.sum()
        cheapest = constraints.costs.argmin(axis=1).astype(PLAN)
        unlimited = occupancy(territory, cheapest).max()
        limits = [even + share * (unlimited - even) for share in _SHARES]
        allowed = (min(limit, constraints.occupancy_limit) for limit in limits)
        return list(dict.fromkeys(allowed))

    def _attempt(self, problem: Assignment, **limit: float) -> Plan | None:
        if self._effort.over:
            return None
        if obstacle(problem):
            self.attempts.append(limit | {"status": "infeasible"})
            return None

        # One thread, so that the same study gives the same seeds on any machine.
        control = Control.of(self._effort, threads=1)
        outcome = solve_within_work(problem, self._effort.seconds_left, control)
        attempt = {**limit, "status": outcome.status, "method": outcome.method}
        attempt |= outcome.counts
        if outcome.plan is not None:
            attempt["cost"] = problem.cost(outcome.plan)
        self.attempts.append(attempt)
        return outcome.plan
