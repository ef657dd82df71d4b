"""The plans to choose among, and their scores on one scale."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.criteria import Criteria
from sectorize.model.front import non_dominated, practical

HIGHER_IS_BETTER = (
    "similarity",
    "within_target",
    "first_due_reliability",
    "least_occupancy",
)
"""Of every other score, lower is better."""


class Option(NamedTuple):
    """A plan for the shortlist.

    Attributes:
        plan: Its name, such as "P008".
        reason: Why it is offered, as a sentence without its full stop.
    """

    plan: str
    reason: str


Ranking = Iterable[Option]
"""Plans that could fill one place of the shortlist, the best first."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """The plans that passed the shortlist's filters.

    Attributes:
        scores: A row for each plan, by its name, and a column for each score.
        today: The scores of the plan that they are compared with.
        criteria: Which scores are the two objectives.
    """

    scores: pd.DataFrame
    today: pd.Series
    criteria: Criteria

    @cached_property
    def whole_front(self) -> pd.DataFrame:
        """The candidates that no other dominates, from the most balanced."""
        values = self.criteria.values(self.scores)
        return self.scores.iloc[non_dominated(values)]

    @cached_property
    def front(self) -> pd.DataFrame:
        """The practical part of `whole_front`."""
        values = self.criteria.values(self.whole_front)
        return self.whole_front.iloc[practical(values)]

    @cached_property
    def off_the_knee(self) -> pd.Series:
        """Each plan's summed shortfall in both objectives, past the least, rising."""
        distances = self.shortfalls(dict.fromkeys(self.criteria.columns)).sum(axis=1)
        return (distances - distances.min()).sort_values(kind="stable")

    def shortfalls(self, targets: Mapping[str, float | None]) -> pd.DataFrame:
        """How much worse each plan is than each target, in spans of that score.

        Args:
            targets: A value for each score, or None for the best of any candidate.

        Returns:
            A row for each plan and a column for each target.
        """
        columns = {}
        for name, target in targets.items():
            sign = -1 if name in HIGHER_IS_BETTER else 1
            values = sign * self.scores[name]
            origin = values.min() if target is None else sign * target
            columns[name] = (values - origin) / self._span(name)
        return pd.DataFrame(columns)

    def _span(self, name: str) -> float:
        """An objective spans the practical front, so that far ends set no scale."""
        plans = self.front if name in self.criteria.columns else self.scores
        return np.ptp(plans[name]) or np.ptp(self.scores[name]) or 1.0
