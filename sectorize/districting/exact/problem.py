"""The generalised assignment problem that the exact methods solve, and their answer."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from sectorize.model.arrays import Floats, Mask, Plan
from sectorize.model.constraints import TOLERANCE, Constraints
from sectorize.model.highs import Status
from sectorize.model.objectives import moved, occupancy

UNLIMITED = 2.0
"""A limit that no load reaches, since all demand is 1. It is finite for HiGHS."""

# Occupancy divides by capacity, so a station that may serve nothing keeps this much.
_LEAST_CAPACITY = 1e-9


@dataclass(frozen=True, eq=False)
class Assignment:
    """Give each region one station, at least cost, within each station's limit.

    The similarity floor is part of the problem, and a user's own constraints are not.
    The filter method knows neither that floor nor the last three attributes.

    Attributes:
        constraints: The territory, and the similarity floor's budget of moves.
        costs: Regions x stations: the weighted travel minutes, which are infinite
            where the pair is not allowed.
        limits: For each station, the largest share of the demand that it may serve.
        weights: For each region, what a minute of travel to it costs.
        contiguous: Whether the contiguity that `constraints` ask for is part of it.
        max_equilibrium: The greatest standard deviation of occupancy.
        max_moved: The most regions that may leave their current station.
    """

    constraints: Constraints
    costs: Floats
    limits: Floats
    weights: Floats
    contiguous: bool = False
    max_equilibrium: float = math.inf
    max_moved: float = math.inf

    @classmethod
    def of(
        cls, constraints: Constraints, limits: Floats, weighting: str = "demand"
    ) -> Self:
        """State the problem for a territory's constraints.

        Args:
            constraints: They say which stations each region may have.
            limits: For each station, the largest share of the demand that it may
                serve. They are widened by the constraints' tolerance.
            weighting: "demand", or "none" for the plain sum of travel minutes.
        """
        territory = constraints.territory
        limits = limits * (1 + TOLERANCE)
        if weighting == "demand":
            return cls(constraints, constraints.costs, limits, territory.demand)
        costs = np.where(constraints.allowed, constraints.objectives.unit_costs, np.inf)
        return cls(constraints, costs, limits, np.ones(territory.n_regions))

    @property
    def demand(self) -> Floats:
        """Each region's share of the demand."""
        return self.constraints.territory.demand

    @property
    def has_only_limits(self) -> bool:
        """Whether no rule can bind but the stations' limits and the banned pairs."""
        constraints = self.constraints
        return (
            constraints.move_budget >= constraints.move_weights.sum()
            and not self.contiguous
            and self.max_equilibrium == self.max_moved == math.inf
        )

    def as_occupancy(self) -> Constraints:
        """Return the same problem in the terms that the local search works in.

        A station's capacity is its limit, and travel is cost for each unit of demand.
        """
        territory = self.constraints.territory
        demand = self.demand[:, None]
        total_limit = self.limits.sum()
        cost_for_each_demand = np.divide(
            self.costs,
            demand,
            out=territory.travel_minutes.copy(),
            where=(demand > 0) & np.isfinite(self.costs),
        )
        minutes = territory.sites.travel_minutes.copy()
        minutes[:, territory.site_positions] = cost_for_each_demand
        capacity = np.zeros(len(territory.sites))
        capacity[territory.site_positions] = self.limits.clip(_LEAST_CAPACITY)
        # Every rule about single regions is in the costs already.
        rescaled = replace(
            territory,
            sites=replace(territory.sites, travel_minutes=minutes),
            fleet=replace(territory.fleet, capacity=capacity / total_limit),
            locked=np.zeros_like(territory.locked),
        )
        changes = {
            # The search adds the tolerance again, and its plans must still fit here.
            "max_occupancy": total_limit / (1 + 1.5 * TOLERANCE),
            "max_travel_minutes": None,
            "max_added_minutes": None,
            "keep_home": False,
            "contiguous": self.contiguous,
        }
        limits = self.constraints.limits.model_copy(update=changes)
        return Constraints(rescaled, limits, np.argwhere(np.isinf(self.costs)))

    def near_pairs(self, count: int) -> Mask:
        """Return regions x stations: whether a station is among the `count` nearest."""
        nearest = self.constraints.objectives.by_cost[:, :count]
        near = np.zeros(self.costs.shape, dtype=bool)
        np.put_along_axis(near, nearest, True, axis=1)
        return near

    def cost(self, plan: Plan) -> float:
        """Return a plan's cost, which is infinite if a pair in it is not allowed."""
        return float(self.costs[np.arange(len(plan)), plan].sum())

    def loads(self, plan: Plan) -> Floats:
        """Return the share of the demand that each station serves under a plan."""
        loads = np.bincount(plan, self.demand, len(self.limits))
        return loads.astype(float, copy=False)

    def admits(self, plan: Plan) -> bool:
        """Say whether a plan keeps every rule of the problem."""
        constraints = self.constraints
        territory = constraints.territory
        return bool(
            constraints.spent(plan) <= constraints.move_budget
            and (self.loads(plan) <= self.limits).all()
            and self.cost(plan) < np.inf
            and not (self.contiguous and constraints.surplus_pieces(plan[None]).any())
            and occupancy(territory, plan).std() <= self.max_equilibrium
            and moved(territory, plan).sum() <= self.max_moved
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """What an exact method found.

    Attributes:
        status: What was proven, or why the method stopped short of a proof.
        method: "filter", "lagrangian" or "milp".
        bound: No plan costs less than this.
        plan: The best plan found, if any was.
        counts: The method's work, such as its nodes, by name.
    """

    status: Status
    method: str
    bound: float
    plan: Plan | None = None
    counts: dict[str, int] = field(default_factory=dict)
