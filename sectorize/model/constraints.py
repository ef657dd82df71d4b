"""The rules that every plan of a front keeps, and what each allowed pair costs."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.arrays import FREE, PLAN, Counts, Floats, Mask, Plan, Positions
from sectorize.model.contiguity import Adjacency, count_pieces, neighbour_lists
from sectorize.model.errors import InputError
from sectorize.model.objectives import Measure, Objectives, measured, moved, occupancy
from sectorize.model.settings import Limits
from sectorize.model.territory import Territory

TOLERANCE = 1e-9
"""The slack that a limit gets for rounding.

A budget that is whole on paper can be just under that in floating point, and
published cases fill their stations exactly.
"""

_LIMITS_ON_WHOLE_PLANS = {"min_similarity", "similarity_by", "max_occupancy"}
"""The keys of `Limits` that have no bearing on any of the `_OF_THE_PAIRS`."""

_OF_THE_PAIRS = {"adjacency", "bans", "allowed", "costs"}
"""The cached properties that copies share, so none may be changed in place."""


class Constraints:
    """A study's limits, worked out for one territory.

    A pair is a region and a station. A method that takes `plans` takes one plan, or an
    array with a plan in each row.

    Args:
        territory: The regions and stations.
        limits: The keys of `[constraints]`. Without them, their defaults hold.
        forbidden: Rows of (region, station) positions that no plan may use.
        custom: The user's constraints, by name. Each returns whether a plan is
            acceptable, or an amount to keep at 0 or less.
        objectives: What is minimised under these rules. By default it is
            equilibrium and compactness. No rule depends on it, only `costs`.

    Raises:
        InputError: If contiguity is asked for and the territory has no links.
    """

    def __init__(
        self,
        territory: Territory,
        limits: Limits | None = None,
        forbidden: Positions | None = None,
        custom: Mapping[str, Measure] | None = None,
        objectives: Objectives | None = None,
    ) -> None:
        self.territory = territory
        self.limits = limits or Limits()
        self.forbidden = _no_pairs() if forbidden is None else forbidden
        self.custom = dict(custom or {})
        self.objectives = objectives or Objectives(territory)
        if self.limits.contiguous and territory.links is None:
            raise InputError(
                "constraints.contiguous needs the territory's links: "
                "the adjacent pairs."
            )

    def with_limits(self, **changes: object) -> "Constraints":
        """Return a copy with other values for some keys of `Limits`, unchecked."""
        return self._replace(limits=self.limits.model_copy(update=changes))

    def with_custom(self, custom: Mapping[str, Measure]) -> "Constraints":
        """Return a copy with these custom constraints in place of the present ones."""
        return self._replace(custom=custom)

    def with_cost(self, name: str, matrix: ArrayLike) -> "Constraints":
        """Return the same rules, with another cost in place of compactness.

        The arguments and errors are those of `Objectives.with_cost`.
        """
        return self.with_objectives(Objectives.with_cost(self.territory, name, matrix))

    def with_objectives(self, objectives: Objectives) -> "Constraints":
        """Return the same rules, under which something else is minimised."""
        return self._replace(objectives=objectives)

    def without_pairs(self, pairs: Mask) -> "Constraints":
        """Return a copy that forbids these pairs (regions x stations) too."""
        forbidden = np.concatenate([self.forbidden, np.argwhere(pairs)])
        return self._replace(forbidden=forbidden)

    @cached_property
    def move_weights(self) -> Floats:
        """What moving each region takes from `move_budget`: 0 for a free region."""
        has_station = self.territory.current != FREE
        if self.limits.similarity_by == "demand":
            return has_station * self.territory.demand
        return has_station.astype(float)

    @cached_property
    def move_budget(self) -> float:
        """The regions, or the share of demand, that the similarity floor lets move."""
        total = float(self.move_weights.sum())
        budget = (1 - self.limits.min_similarity) * total + TOLERANCE
        if self.limits.similarity_by == "regions":
            return float(math.floor(budget))
        return budget

    @property
    def occupancy_limit(self) -> float:
        """`max_occupancy` with its tolerance; infinite where it is not set."""
        return (self.limits.max_occupancy or math.inf) * (1 + TOLERANCE)

    @cached_property
    def adjacency(self) -> Adjacency:
        """The neighbours that contiguity is judged on; none if it is not asked for."""
        links = self.territory.links
        if links is None or not self.limits.contiguous:
            links = _no_pairs()
        return neighbour_lists(links, self.territory.n_regions)

    @cached_property
    def max_pieces(self) -> Counts:
        """The most pieces that each district may have: as many as today, or one."""
        if not self.territory.has_current_plan:
            return np.ones(self.territory.n_stations, dtype=np.int64)
        return np.maximum(1, self.pieces(self.territory.today))

    @cached_property
    def bans(self) -> dict[str, Mask]:
        """The pairs (regions x stations) that each rule bans, if it bans any."""
        territory = self.territory
        is_today = np.arange(territory.n_stations) == territory.today[:, None]
        forbidden = np.zeros_like(is_today)
        forbidden[tuple(self.forbidden.T)] = True
        bans = {
            "unreachable": np.isinf(territory.travel_minutes),
            "forbidden": forbidden,
            "locked": territory.locked[:, None] & ~is_today,
        }
        if self.limits.keep_home:
            bans["keep_home"] = _taking_a_home(territory)
        if self.limits.max_travel_minutes is not None:
            too_far = _too_far(territory, self.limits.max_travel_minutes)
            bans["max_travel_minutes"] = too_far & ~bans["unreachable"]
        if self.limits.max_added_minutes is not None:
            too_far = _adding_over(territory, self.limits.max_added_minutes)
            bans["max_added_minutes"] = too_far & ~bans["unreachable"]
        return {rule: pairs for rule, pairs in bans.items() if pairs.any()}

    @cached_property
    def allowed(self) -> Mask:
        """Regions x stations: whether no rule bans the pair."""
        allowed = np.ones(self.territory.travel_minutes.shape, dtype=bool)
        for pairs in self.bans.values():
            allowed &= ~pairs
        return allowed

    @cached_property
    def costs(self) -> Floats:
        """Regions x stations: what a pair adds to a plan's cost; infinite if banned."""
        costs = np.where(self.allowed, self.objectives.unit_costs, 0.0)
        costs *= self.territory.demand[:, None]
        costs[~self.allowed] = np.inf
        return costs

    @cached_property
    def closest_plan(self) -> Plan:
        """Today's plan, but for regions that may not stay: they go to the nearest."""
        plan = self.territory.today.copy()
        leaving = ~self._is_allowed(plan)
        minutes = self.territory.travel_minutes[leaving]
        plan[leaving] = np.where(self.allowed[leaving], minutes, np.inf).argmin(axis=1)
        return plan

    def allowed_only(self, plans: Plan) -> Plan:
        """Return the plans with each banned pair replaced by that of `closest_plan`."""
        return np.where(self._is_allowed(plans), plans, self.closest_plan)

    def spent(self, plans: Plan) -> Floats:
        """Return how much of the move budget each plan takes."""
        has_moved = moved(self.territory, plans)
        if self.limits.similarity_by == "regions":
            return has_moved.sum(axis=-1).astype(float)
        return np.where(has_moved, self.move_weights, 0.0).sum(axis=-1)

    def similarity(self, plans: Plan) -> Floats:
        """Return the share of the current plan that stays, or NaN if there is none."""
        total = self.move_weights.sum()
        return 1 - self.spent(plans) / (total if total > 0 else np.nan)

    def pieces(self, plan: Plan) -> Counts:
        """Return the number of pieces in each district of one plan, by `adjacency`."""
        plan = np.ascontiguousarray(plan, PLAN)
        starts, neighbours = self.adjacency
        return count_pieces(plan, starts, neighbours, self.territory.n_stations)

    def excess(self, plans: Plan) -> Floats:
        """Return each plan's total violation of the built-in and the custom rules."""
        plans = np.atleast_2d(plans)
        custom = np.zeros((len(plans), len(self.custom)))
        for row, plan in enumerate(plans):
            for column, name in enumerate(self.custom):
                custom[row, column] = self.custom_excess(name, plan)
        return self.built_in_excess(plans) + custom.clip(0).sum(axis=1)

    def built_in_excess(self, plans: Plan) -> Floats:
        """Return each plan's total violation of the built-in rules.

        It adds up the moves past the budget, the banned pairs, the occupancy past its
        limit and the surplus pieces, so it is 0 exactly where all of them are kept.
        """
        plans = np.atleast_2d(plans)
        excess = (self.spent(plans) - self.move_budget).clip(0)
        if self.bans:
            excess += (~self._is_allowed(plans)).sum(axis=1)
        if self.limits.max_occupancy is not None:
            overload = occupancy(self.territory, plans) - self.occupancy_limit
            excess += overload.clip(0).sum(axis=1)
        if self.limits.contiguous:
            excess += self.surplus_pieces(plans)
        return excess

    def surplus_pieces(self, plans: Plan) -> Counts:
        """Return, for each row of `plans`, its pieces beyond `max_pieces` in all."""
        return np.array(
            [(self.pieces(plan) - self.max_pieces).clip(0).sum() for plan in plans]
        )

    def kept_by(self, plans: Plan) -> Mask:
        """Return whether each plan keeps every rule, the custom ones included."""
        return self.excess(plans) == 0

    def custom_excess(self, name: str, plan: Plan) -> float:
        """Return how far one plan is past a custom constraint: 0 or less if it is kept.

        Raises:
            InputError: If the user's function returns no finite number or truth value.
        """
        label = f"The constraint '{name}'"
        answer = measured(self.custom[name], label, self.territory, plan)
        if isinstance(answer, bool | np.bool_):
            return 0.0 if answer else 1.0
        return float(answer)

    def _is_allowed(self, plans: Plan) -> Mask:
        return self.allowed[np.arange(plans.shape[-1]), plans]

    def _replace(self, **changes: Any) -> "Constraints":
        parts: dict[str, Any] = {
            "limits": self.limits,
            "forbidden": self.forbidden,
            "custom": self.custom,
            "objectives": self.objectives,
        }
        copy = Constraints(self.territory, **(parts | changes))
        if copy._has_the_pairs_of(self):
            # These are regions x stations, so a copy of each would be slow and large.
            known = _OF_THE_PAIRS & vars(self).keys()
            vars(copy).update({name: getattr(self, name) for name in known})
        return copy

    def _has_the_pairs_of(self, other: "Constraints") -> bool:
        return (
            self.forbidden is other.forbidden
            and self.objectives is other.objectives
            and self.limits.model_dump(exclude=_LIMITS_ON_WHOLE_PLANS)
            == other.limits.model_dump(exclude=_LIMITS_ON_WHOLE_PLANS)
        )


def _adding_over(territory: Territory, minutes: float) -> Mask:
    """Return the pairs that add more than `minutes` to a region's travel today."""
    cap = territory.minutes_under(territory.today) + minutes + TOLERANCE
    return territory.travel_minutes > cap[:, None]


def _no_pairs() -> Positions:
    return np.zeros((0, 2), dtype=np.int64)


def _taking_a_home(territory: Territory) -> Mask:
    """Return the pairs that take a region from the stations that stand in it.

    Stations that stand in one region cannot all keep it, so any one of them may.
    """
    housed = np.flatnonzero(territory.homes != FREE)
    homes = territory.homes[housed]
    pairs = np.zeros(territory.travel_minutes.shape, dtype=bool)
    pairs[homes] = True
    pairs[homes, housed] = False
    return pairs


def _too_far(territory: Territory, max_minutes: float) -> Mask:
    """Return the pairs that are past the limit, and farther than the region's today."""
    cap = np.full(territory.n_regions, max_minutes, dtype=float)
    if territory.has_current_plan:
        cap = np.maximum(cap, territory.minutes_under(territory.today))
    return territory.travel_minutes > cap[:, None]
