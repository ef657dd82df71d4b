"""What a run found."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sectorize.bound.lines import Bound
from sectorize.model.arrays import Plan
from sectorize.model.errors import InputError, suggestion
from sectorize.model.territory import Territory
from sectorize.study.schema import StudySettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sectorize.output.atlas import Atlas

FRONT, SMALL = "P", "S"
"""The first letter of a plan's name."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Its tables are those of the result folder, and `run` is run.json. Today's plan is the first that it holds."""

    territory: Territory
    run: dict[str, Any]
    _plans: Mapping[str, Plan] = field(repr=False)
    _scores: pd.DataFrame = field(repr=False)
    _bound: Bound = field(repr=False)

    @cached_property
    def settings(self) -> StudySettings:
        return StudySettings.model_validate(self.run["settings"])

    @property
    def front(self) -> pd.DataFrame:
        return self._rows(FRONT)

    @property
    def small_changes(self) -> pd.DataFrame:
        """The best plans for each number of moves, where those are not on the front."""
        return self._rows(SMALL)

    @property
    def shortlist(self) -> pd.DataFrame:
        baseline = "Today's plan" if self.territory.has_current_plan else "Each region at its nearest station"
        reasons = {self._baseline: baseline} | {pick["plan"]: pick["reason"] for pick in self.run["shortlist"]}
        return self._scores.loc[list(reasons)].assign(reason=list(reasons.values())).reset_index()

    @property
    def plans(self) -> pd.DataFrame:
        ids = np.array(self.territory.station_ids, dtype=object)
        columns = {name: ids[plan] for name, plan in self._plans.items() if name != self._baseline}
        return pd.DataFrame({"region": self.territory.region_ids, **columns}, dtype=object)

    @property
    def bound(self) -> pd.DataFrame:
        return pd.DataFrame({"slope": self._bound.slopes, "value": self._bound.values})

    @property
    def certified_gap(self) -> float:
        return self.run["certified_gap"]

    @property
    def interrupted(self) -> bool:
        return self.run["interrupted"]

    def plan(self, name: str) -> Plan:
        """Each region's station, as a position in `territory.station_ids`."""
        if name not in self._plans:
            raise InputError(f"The result has no plan '{name}'.{suggestion(name, self._plans)}")
        return self._plans[name].copy()

    def plot_front(self) -> "Figure":
        from sectorize.output.figures.front import front_figure

        return front_figure(self)

    def plot_map(self, name: str) -> "Figure":
        from sectorize.output.figures.maps import plan_figure

        return plan_figure(self, name)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the result folder. With `force`, an earlier result there is replaced."""
        from sectorize.output.writing import write_result

        return write_result(self, Path(folder), force=force)

    @property
    def _baseline(self) -> str:
        return next(iter(self._plans))

    @property
    def _picks(self) -> list[str]:
        return [pick["plan"] for pick in self.run["shortlist"]]

    @cached_property
    def _atlas(self) -> "Atlas":
        from sectorize.output.atlas import Atlas

        return Atlas(self.territory, np.array(list(self._plans.values())))

    def _rows(self, letter: str) -> pd.DataFrame:
        return self._scores[self._scores.index.str.startswith(letter)].reset_index()

    def __repr__(self) -> str:
        return f"<Result '{self.settings.title}': {len(self.front)} plans, certified gap {self.certified_gap:.2%}>"

    def _repr_html_(self) -> str:
        from sectorize.output.report.page import notebook_view

        return notebook_view(self)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder. It needs nothing outside itself."""
    from sectorize.output.stored import read_stored

    return read_stored(Path(folder))
