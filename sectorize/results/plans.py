"""The plans of a run, by name, with their scores."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from sectorize.model.arrays import Plan
from sectorize.model.errors import InputError, suggestion
from sectorize.model.territory import Territory

DRAWN = "drawn"
"""The name of a plan that a user drew, in a result of `propose`."""

_ON_THE_FRONT = "P"
_SMALL_CHANGE = "S"
_ADOPTABLE = "A"
"""The first letters of plans' names."""


@dataclass(frozen=True, eq=False, repr=False)
class ScoredPlans:
    """The plans that a shortlist is chosen from.

    Attributes:
        territory: The regions and stations that the plans are drawn on.
        scores: A row for every plan, by its name, with the baseline first.
    """

    territory: Territory
    scores: pd.DataFrame
    by_name: Mapping[str, Plan]

    @property
    def front(self) -> pd.DataFrame:
        """The name and scores of each non-dominated plan, from the most balanced."""
        return self._rows(_ON_THE_FRONT)

    @property
    def small_changes(self) -> pd.DataFrame:
        """Plans off the front: the best with few moves, and then adoptable ones."""
        return self._rows(_SMALL_CHANGE, _ADOPTABLE)

    @property
    def plans(self) -> pd.DataFrame:
        """A row for each `region`, with a column of station ids for each plan found."""
        columns = {
            name: self.territory.station_ids_at(self.by_name[name])
            for name in self.scores.index.drop(self.baseline)
        }
        regions = self.territory.region_ids
        return pd.DataFrame({"region": regions, **columns}, dtype=object)

    @property
    def baseline(self) -> str:
        """The name of the plan that the others are compared with.

        It is "today", or "nearest" where there is no current plan.
        """
        return self.scores.index[0]

    def plan(self, name: str) -> Plan:
        """Each region's station in a plan, as a position in `territory.station_ids`.

        Raises:
            InputError: The result has no plan of that name.
        """
        if name not in self.by_name:
            hint = suggestion(str(name), self.by_name)
            raise InputError(f"The result has no plan '{name}'.{hint}")
        return self.by_name[name].copy()

    def _rows(self, *letters: str) -> pd.DataFrame:
        return self.scores[self.scores.index.str.startswith(letters)].reset_index()


def named_plans(
    territory: Territory, front: Plan, small_changes: Plan
) -> dict[str, Plan]:
    """The baseline, the front, and the small changes that are not on it, by name.

    Args:
        territory: Whose plans they are.
        front: Plans x regions, from the most balanced.
        small_changes: Plans x regions, from the fewest moves.
    """
    on_front = {plan.tobytes() for plan in front}
    off_front = [plan for plan in small_changes if plan.tobytes() not in on_front]
    baseline = "today" if territory.has_current_plan else "nearest"
    plans = {baseline: territory.today}
    return plans | _numbered(_ON_THE_FRONT, front) | _numbered(_SMALL_CHANGE, off_front)


def with_adoptable(plans: dict[str, Plan], more: Collection[Plan]) -> dict[str, Plan]:
    """Named plans, and after them more that keep the shortlist's limits."""
    earlier = [plans[name] for name in plans if name.startswith(_ADOPTABLE)]
    return plans | _numbered(_ADOPTABLE, [*earlier, *more])


def _numbered(letter: str, plans: Collection[Plan]) -> dict[str, Plan]:
    digits = max(3, len(str(len(plans))))
    numbers = enumerate(plans, start=1)
    return {f"{letter}{number:0{digits}}": plan for number, plan in numbers}
