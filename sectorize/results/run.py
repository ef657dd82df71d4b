"""What a search for the front found."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sectorize.districting.bound.gap import OtherWindow, Window
from sectorize.model.criteria import Criteria
from sectorize.response.replay.model import ResponseModel
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import RunRecord
from sectorize.study.keys.schema import StudySettings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunData(ScoredPlans):
    """A Pareto front of plans, with its bound, every plan's scores and a shortlist.

    Get one from `solve` or `load_result`. Its tables are those of the result folder.
    A plan has a name: "P001" and on along the front, from the most balanced; "S001"
    and on for the small changes; and "A001" and on for those that were searched for
    within the shortlist's limits. In a notebook it shows its shortlist.

    Attributes:
        run: The dictionary that is stored as run.json.
        bound: A row for each line that no plan within the rules is under: each has
            compactness + `slope` x equilibrium >= `value`, or the same in the scores
            that `criteria` names.
        calls_by_month: A row for each `region`, with its calls in each month of the
            study's log, such as "2024-03". A count of a few calls is missing, as is one
            that would give it away. It is None where there is no log.
    """

    run: RunRecord
    bound: pd.DataFrame
    calls_by_month: pd.DataFrame | None = None
    # That of the replay that scored the plans, without the log's rows.
    model: ResponseModel | None = None
    # Saving must not replace these.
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

    def __repr__(self) -> str:
        return (
            f"<Result '{self.settings.title}': {len(self.front)} plans, "
            f"certified gap {self.certified_gap:.2%} for {self.gap_window}>"
        )


def calls_wait(result: RunData) -> bool:
    """Return whether, in a result's scores, a call that finds no unit free waits."""
    return "replay" in result.run and result.run["replay"]["calls_wait"]
