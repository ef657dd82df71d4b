"""What makes one fleet better than another: the floors first, then the objective."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.response.queueing.orders import TIE_BREAK
from sectorize.siting.deploy.settings import DeploySettings

Outcomes = Floats
"""2 x regions, or 2 x groups: the rows `MINUTES` and `LATE`."""

MINUTES = 0
"""The row of the mean response."""

LATE = 1
"""The row of the share of calls that is not reached within target."""

# A floor that is missed by a tenth of the calls is as bad as one missed by a minute.
_SHORTFALL_WEIGHTS = np.array([[1.0], [10.0]])

# What rounding may leave of meeting a floor exactly.
_ROUNDING = 1e-9


class Fitness(NamedTuple):
    """How good a fleet is. Of two, the lesser tuple is the better.

    Attributes:
        shortfall: By how much it misses the floors, summed over the groups.
        cost: Its mean response, or its share of late calls.
    """

    shortfall: float
    cost: float


UNUSABLE = Fitness(np.inf, np.inf)
"""That of a fleet that is overloaded, or that cannot reach some region."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Objective:
    """An objective, and the floors under each group of regions.

    Attributes:
        weights: What a minute and a late call each cost.
        demand: Each region's share of the calls.
        groups: Each region's group, counted from 0.
        limits: The worst `Outcomes` that each group may have, or infinity.
    """

    weights: Floats
    demand: Floats
    groups: Positions
    limits: Outcomes

    @classmethod
    def of(cls, settings: DeploySettings, demand: Floats, groups: Positions) -> Self:
        """Build the objective of the settings, without `max_added_minutes`."""
        limits = np.full((2, groups.max() + 1), np.inf)
        if settings.max_response_minutes is not None:
            limits[MINUTES] = settings.max_response_minutes
        if settings.min_within_target is not None:
            limits[LATE] = 1 - settings.min_within_target
        weights = np.array([1.0, 0.0])
        if settings.objective == "within_target":
            weights = np.array([TIE_BREAK, 1.0])
        return cls(weights=weights, demand=demand, groups=groups, limits=limits)

    def adding_at_most(self, minutes: float, today: Outcomes) -> Self:
        """Return this with a limit on what is added to each group's mean response."""
        limits = self.limits.copy()
        allowed = self.by_group(today)[MINUTES] + minutes
        limits[MINUTES] = np.minimum(limits[MINUTES], allowed)
        return replace(self, limits=limits)

    @cached_property
    def has_floors(self) -> bool:
        """Whether any group has a limit."""
        return bool(np.isfinite(self.limits).any())

    @cached_property
    def shares(self) -> Floats:
        """Each region's share of its group's calls. A group with none has no shares."""
        totals = np.bincount(self.groups, self.demand)[self.groups]
        return self.demand / np.where(totals, totals, 1)

    def by_group(self, outcomes: Outcomes) -> Outcomes:
        """Return the groups' outcomes from the regions'. One with no calls has 0."""
        weighted = np.nan_to_num(outcomes) * self.shares
        return np.array([np.bincount(self.groups, row) for row in weighted])

    def excess(self, outcomes: Outcomes) -> Outcomes:
        """Return how far each group is past each limit, given the regions' outcomes."""
        excess = self.by_group(outcomes) - self.limits
        return np.where(excess > _ROUNDING, excess, 0.0)

    def missed(self, outcomes: Outcomes) -> Mask:
        """Return whether each group misses a floor, given the regions' outcomes."""
        return np.asarray(self.excess(outcomes).any(axis=0))

    def shortfall(self, outcomes: Outcomes) -> float:
        """Return the `shortfall` of a `Fitness`, given the regions' outcomes."""
        if not self.has_floors:
            return 0.0
        return float((_SHORTFALL_WEIGHTS * self.excess(outcomes)).sum())

    def pull(self, outcomes: Outcomes) -> Outcomes:
        """Return what each outcome of each region adds to the fitness, as they stand.

        While a floor is missed, only the groups that miss it count.
        """
        if self.shortfall(outcomes):
            is_missed = self.excess(outcomes)[:, self.groups] > 0
            return np.ascontiguousarray(_SHORTFALL_WEIGHTS * is_missed * self.shares)
        return np.outer(self.weights, self.demand)
