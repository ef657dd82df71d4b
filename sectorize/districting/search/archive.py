"""Every non-dominated plan found so far."""

import numpy as np

from sectorize.districting.problem import ResectorizationProblem
from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.front import Front, non_dominated, thin

_MAX_PLANS = 6_000
"""For two objectives. With more, thinning is much slower, so the archive is smaller."""

_MAX_BYTES = 150e6
"""For the plans themselves, which are long in a territory of many regions."""

_OVERFLOW = 1.2
"""The archive may outgrow its capacity by this factor, so it is not always thinning."""


class Archive:
    """The non-dominated plans among all that were offered, sorted by equilibrium.

    Args:
        problem: It measures the plans.
        max_plans: The archive has room for at least this many.

    Attributes:
        plans: The plans, as a list, so that an update copies only the new ones.
        values: Plans x objectives.
        spent: How much of the move budget each plan takes.
        admissions: How many plans have ever entered.
    """

    def __init__(self, problem: ResectorizationProblem, max_plans: int) -> None:
        self._problem = problem
        by_time = _MAX_PLANS // (problem.n_obj - 1) ** 2
        by_memory = int(_MAX_BYTES / (problem.n_var * np.dtype(PLAN).itemsize))
        self._capacity = max(max_plans, min(by_time, by_memory))
        self.plans: list[Plan] = []
        self.values: Floats = np.zeros((0, problem.n_obj))
        self.spent: Floats = np.zeros(0)
        self.admissions = 0

    def offer(self, plans: Plan) -> None:
        """Add the rows of `plans` that are not dominated, and drop what they dominate.

        They must keep the built-in rules. The custom ones are checked here.
        """
        constraints = self._problem.constraints
        values = self._problem.measure(plans)
        if constraints.custom and len(plans):
            feasible = constraints.kept_by(plans)
            plans = plans[feasible]
            values = values[feasible]

        n_old = len(self.plans)
        values = np.concatenate([self.values, values])
        spent = np.concatenate([self.spent, constraints.spent(plans)])
        # Of two plans with equal values, the one with fewer moves stays.
        order = np.argsort(spent, kind="stable")
        kept = order[non_dominated(values[order])]
        if len(kept) > self._capacity * _OVERFLOW:
            kept = kept[thin(values[kept], self._capacity)]

        self.admissions += int((kept >= n_old).sum())
        self.plans = [
            self.plans[row] if row < n_old else plans[row - n_old].copy()
            for row in kept.tolist()
        ]
        self.values = values[kept]
        self.spent = spent[kept]

    def front(self, size: int) -> Front:
        """Return the archive, thinned by hypervolume to at most `size` plans."""
        kept = thin(self.values, size)
        plans = np.array([self.plans[row] for row in kept], PLAN)
        return Front(plans.reshape(len(kept), self._problem.n_var), self.values[kept])
