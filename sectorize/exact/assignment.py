"""The generalised assignment problem that the exact methods solve, and what they answer."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sectorize.model.arrays import Array, Plan
from sectorize.model.constraints import TOLERANCE, Constraints


@dataclass(frozen=True, eq=False)
class Assignment:
    """Contiguity, and the user's own rules, are no part of it."""

    constraints: Constraints
    costs: Array
    """Regions x stations; infinite where the pair is not allowed."""
    limits: Array
    """The most demand that each station may serve."""
    weights: Array
    """What a minute of travel costs in each region."""

    @classmethod
    def of(cls, constraints: Constraints, limits: Array, weighting: str = "demand") -> "Assignment":
        territory = constraints.territory
        if weighting == "demand":
            return cls(constraints, constraints.costs, limits * (1 + TOLERANCE), territory.demand)
        minutes = np.where(constraints.allowed, territory.travel_minutes, np.inf)
        return cls(constraints, minutes, limits * (1 + TOLERANCE), np.ones(territory.n_regions))

    @property
    def demand(self) -> Array:
        return self.constraints.territory.demand

    def cost(self, plan: Plan) -> float:
        return float(self.costs[np.arange(len(plan)), plan].sum())

    def loads(self, plan: Plan) -> Array:
        return np.bincount(plan, self.demand, len(self.limits))

    def admits(self, plan: Plan) -> bool:
        within_budget = self.constraints.spent(plan) <= self.constraints.move_budget
        return bool(within_budget and (self.loads(plan) <= self.limits).all() and self.cost(plan) < np.inf)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method that stops at a limit has a `bound`, and may have a plan."""

    status: Literal["optimal", "infeasible", "time_limit", "node_limit"]
    method: str
    bound: float
    plan: Plan | None = None
    counts: dict[str, int] = field(default_factory=dict)
