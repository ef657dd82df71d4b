"""What a search for the front found."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from sectorize.districting.bound.gap import OtherWindow, Window
from sectorize.model.arrays import Plan
from sectorize.model.criteria import Criteria
from sectorize.model.errors import InputError, suggestion
from sectorize.model.territory import Territory
from sectorize.response.replay.model import ResponseModel
from sectorize.results.record import RunRecord
from sectorize.study.keys.schema import StudySettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRAWN = "drawn"
"""The name of a plan that a user drew, in a result of `propose`."""

_ON_THE_FRONT = "P"
_SMALL_CHANGE = "S"
_ADOPTABLE = "A"
"""The first letters of plans' names."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A Pareto front of plans, with its bound, every plan's scores and a shortlist.

    Get one from `solve` or `load_result`. Its tables are those of the result folder.
    A plan has a name: "P001" and on along the front, from the most balanced; "S001"
    and on for the small changes; and "A001" and on for those that were searched for
    within the shortlist's limits. In a notebook it shows its shortlist.

    Attributes:
        territory: The regions and stations that the plans are drawn on.
        run: The dictionary that is stored as run.json.
        scores: A row for every plan, by its name, with the baseline first.
        bound: A row for each line that no plan within the rules is under: each has
            compactness + `slope` x equilibrium >= `value`, or the same in the scores
            that `criteria` names.
        calls_by_month: A row for each `region`, with its calls in each month of the
            study's log, such as "2024-03". It is None where there is no log.
    """

    territory: Territory
    run: RunRecord
    scores: pd.DataFrame
    bound: pd.DataFrame
    _plans: Mapping[str, Plan]
    calls_by_month: pd.DataFrame | None = None
    _model: ResponseModel | None = None
    _files_read: tuple[str, ...] = ()

    @cached_property
    def settings(self) -> StudySettings:
        """The study file's keys as attributes, with the defaults that were taken."""
        return StudySettings.model_validate(self.run["settings"])

    @cached_property
    def criteria(self) -> Criteria:
        """What the front trades off. Its `columns` are the two scores' names."""
        return self.settings.search.criteria(self.territory)

    @property
    def front(self) -> pd.DataFrame:
        """The name and scores of each non-dominated plan, from the most balanced."""
        return self._rows(_ON_THE_FRONT)

    @property
    def small_changes(self) -> pd.DataFrame:
        """Plans off the front: the best with few moves, and then adoptable ones."""
        return self._rows(_SMALL_CHANGE, _ADOPTABLE)

    @property
    def shortlist(self) -> pd.DataFrame:
        """The name, scores and `reason` of the baseline and then of each option."""
        if self.territory.has_current_plan:
            reasons = {self.baseline: "Today's plan"}
        else:
            reasons = {self.baseline: "Each region at its nearest station"}
        for option in self.run["shortlist"]:
            reasons[option["plan"]] = option["reason"]
        rows = self.scores.loc[list(reasons)]
        return rows.assign(reason=list(reasons.values())).reset_index()

    @property
    def plans(self) -> pd.DataFrame:
        """A row for each `region`, with a column of station ids for each plan found."""
        columns = {
            name: self.territory.station_ids_at(self._plans[name])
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

    @property
    def options(self) -> list[str]:
        """The names of the shortlisted plans."""
        return [option["plan"] for option in self.run["shortlist"]]

    @property
    def certified_gap(self) -> float:
        """One minus the front's hypervolume over the bound's, inside `gap_window`.

        No front within the rules has more hypervolume there than the bound does.
        """
        return self.run["certified_gap"]

    @property
    def gap_window(self) -> Window | OtherWindow:
        """The greatest `equilibrium` and `compactness` that the gap speaks of.

        Under other `criteria`, it is the greatest `balance` and `cost`.
        """
        balance, cost = (self.run["gap_window"][name] for name in self.criteria.columns)
        if self.criteria.are_the_papers:
            return Window(balance, cost)
        return OtherWindow(balance, cost, self.criteria)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the run short."""
        return self.run["interrupted"]

    def plan(self, name: str) -> Plan:
        """Each region's station in a plan, as a position in `territory.station_ids`.

        Raises:
            InputError: The result has no plan of that name.
        """
        if name not in self._plans:
            hint = suggestion(str(name), self._plans)
            raise InputError(f"The result has no plan '{name}'.{hint}")
        return self._plans[name].copy()

    def plot_front(self) -> "Figure":
        """A matplotlib figure of the front over its bound, with the options marked."""
        from sectorize.output import forwards

        return forwards.plot_front(self)

    def plot_map(self, name: str) -> "Figure":
        """A matplotlib figure of one plan's districts, with its changes marked.

        Raises:
            InputError: The result has no plan of that name.
        """
        from sectorize.output import forwards

        return forwards.plot_map(self, name)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the result folder, with its report, and return its path.

        Args:
            folder: A new or empty folder.
            force: Whether to replace an earlier result there. Files that people added
                or edited are kept.

        Raises:
            InputError: The folder holds something else, holds a result that the study
                reads, or cannot be written.
        """
        from sectorize.output import forwards

        return forwards.save_result(self, Path(folder), force, self._files_read)

    def _repr_html_(self) -> str:
        from sectorize.output import forwards

        return forwards.show_in_notebook(self)

    def __repr__(self) -> str:
        return (
            f"<Result '{self.settings.title}': {len(self.front)} plans, "
            f"certified gap {self.certified_gap:.2%} for {self.gap_window}>"
        )

    def _rows(self, *letters: str) -> pd.DataFrame:
        return self.scores[self.scores.index.str.startswith(letters)].reset_index()


def model_of(result: Result) -> ResponseModel | None:
    """Return the response model of the replay that scored a result, if one did."""
    return result._model


def calls_wait(result: Result) -> bool:
    """Return whether, in a result's scores, a call that finds no unit free waits."""
    return "replay" in result.run and result.run["replay"]["calls_wait"]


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
