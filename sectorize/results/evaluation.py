"""The scores of one plan."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sectorize.model.errors import InputError, listed
from sectorize.results.answer import Answer

if TYPE_CHECKING:
    from sectorize.response.replay.scores import ReplayScores


@dataclass(frozen=True, eq=False, kw_only=True)
class EvaluationData(Answer):
    """The scores of one plan or one set of run cards, from `evaluate`.

    Attributes:
        equilibrium: The standard deviation of the stations' occupancy.
        compactness: The mean travel in minutes, weighted by demand.
        similarity: The share of today's plan that stays, or None if there is none.
        moved: How many regions leave today's station.
        violations: A sentence for each broken rule, which starts with its name.
        queueing: The `method` and the scores with busy units, or None without a
            call rate.
        observed: A call log's own response figures, if there are any.
        scores: Those of a result's scores that need neither a bound nor busy units,
            by name.
        stations: Scores by station id.
        regions: The station, travel minutes and scores of each region, by its id.
        hours: Under the replay, the scores by `hour` of the day.
        priorities: Under the replay, the scores by `priority`, the most urgent first.
    """

    equilibrium: float
    compactness: float
    similarity: float | None
    moved: int
    violations: list[str]
    queueing: dict[str, Any] | None
    observed: dict[str, Any] | None = field(repr=False)
    scores: dict[str, float] = field(default_factory=dict, repr=False)
    stations: pd.DataFrame = field(repr=False)
    regions: pd.DataFrame = field(repr=False)
    hours: pd.DataFrame | None = field(default=None, repr=False)
    priorities: pd.DataFrame | None = field(default=None, repr=False)
    # Not the scores themselves, whose record of every call would fill memory.
    _replay_again: "Callable[[], ReplayScores] | None" = field(default=None, repr=False)

    _JSON_KEYS = (
        "equilibrium",
        "compactness",
        "similarity",
        "moved",
        "violations",
        "queueing",
        "observed",
    )

    def to_dict(self) -> dict[str, Any]:
        """The object that `sectorize evaluate --json` prints."""
        found = super().to_dict() | {"stations": self.stations.to_dict("index")}
        if self.hours is not None:
            found["hours"] = self.hours.rename(index=str).to_dict("index")
        if self.priorities is not None:
            found["priorities"] = self.priorities.to_dict("index")
        return found

    def regions_for(
        self, hours: Iterable[int] | None = None, priority: str | None = None
    ) -> pd.DataFrame:
        """Return the `regions` table for some of the replay's calls.

        A region that has none of them has blank scores.

        Args:
            hours: The hours of the day to keep, from 0 to 23. By default, all.
            priority: The one to keep, as `priorities` names it. By default, all.

        Raises:
            InputError: The method is not the replay, or there is no such priority.
        """
        if self._replay_again is None or self.priorities is None:
            raise InputError(
                'Scores by hour or priority need queueing.method = "replay".'
            )
        if hours is not None and self.hours is None:
            raise InputError("Scores by hour of a log in UTC need calls.timezone.")
        names = list(self.priorities.index)
        if priority is not None and priority not in names:
            raise InputError(
                f"There is no priority '{priority}', only {listed(names)}."
            )
        scores = self._replay_again().by_region(
            None if hours is None else np.array(list(hours)),
            None if priority is None else names.index(priority),
        )
        return self.regions.assign(**scores)
