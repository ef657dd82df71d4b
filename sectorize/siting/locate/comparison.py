"""Every method's placement of one number of vehicles, side by side."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.arrays import Counts, Objects
from sectorize.model.errors import InputError, counted, warn
from sectorize.model.highs import ONE_THREAD, Control
from sectorize.siting.locate.coverage import CoverageProblem, Step
from sectorize.siting.locate.settings import LocationSettings


class _Division(NamedTuple):
    rule: str
    aggregation: str

    @property
    def name(self) -> str:
        return f"{self.rule} {self.aggregation}"


_PAPERS_DIVISIONS = [
    _Division(rule, aggregation)
    for rule in ("proportional", "cea", "cel")
    for aggregation in ("prior", "posterior")
]

# It awards the same to every site whose claim is not small, so it hardly ranks them.
_PRIOR_EQUAL_AWARDS = _Division("cea", "prior")

# Taking one call at a time can need as many vehicles as the busiest region has calls.
_LONGEST_CURVE = 2_000

# A share that is summed from floats may fall this far short of the target it meets.
_ROUNDING = 1e-12


class Comparison:
    """The study's own method of placing vehicles, beside the others.

    A placement is named by its method, and a division by its rule and aggregation, as
    in "cea posterior".

    Args:
        problem: The sites, and the regions that they reach.
        settings: The `[location]` table.

    Attributes:
        chosen: The name of the placement that the settings ask for.
        vehicles: How many vehicles every placement has.

    Raises:
        InputError: The settings do not settle the number of vehicles.
    """

    def __init__(self, problem: CoverageProblem, settings: LocationSettings) -> None:
        self._problem = problem
        self._settings = settings
        self._covers = {
            "cover": self._cover(one_call=False),
            "cover-one-call": self._cover(one_call=True),
        }
        self._divisions = list(_PAPERS_DIVISIONS)
        self.chosen = settings.chosen_method
        self.vehicles = self._count_vehicles()

        division = _Division(settings.rule, settings.aggregation)
        if settings.chosen_method == "division":
            self.chosen = division.name
            self._divisions.append(division)
        if settings.chosen_method != "optimal" and division == _PRIOR_EQUAL_AWARDS:
            self._warn_of_ties()

    def placements(self, control: Control = ONE_THREAD) -> dict[str, Counts]:
        """Return each placement by name, as the number of vehicles at each site.

        Args:
            control: The threads for the maximal cover, and when to give it up.

        Raises:
            SolverError: HiGHS failed.
        """
        problem = self._problem
        vehicles = self.vehicles
        placed = {
            division.name: problem.by_division(vehicles, *division)
            for division in self._divisions
        }
        for name, steps in self._covers.items():
            sites = [step.site for step in steps[:vehicles]]
            placed[name] = np.bincount(sites, minlength=problem.n_sites)
        seconds = self._settings.time_limit_seconds
        placed["optimal"] = problem.best_cover(vehicles, seconds, control)

        spare = vehicles - placed[self.chosen].sum()
        if spare:
            warn(
                f"The method has no use for {counted(spare, 'vehicle')}; "
                "each goes where most value is within reach for each vehicle."
            )
        return {
            name: problem.with_the_rest(units, vehicles)
            for name, units in placed.items()
        }

    def curve(self) -> pd.DataFrame:
        """Return the share of value that each covering method has dealt with.

        There is a row for each number of vehicles from 0, and a column for each
        method, which is blank past the method's last step.
        """
        shares = {
            name: pd.Series([0.0, *(step.share for step in steps)])
            for name, steps in self._covers.items()
        }
        return pd.DataFrame(shares).rename_axis("vehicles")

    def needed_for_target(self) -> dict[str, int | None]:
        """Return the vehicles with which each covering method reaches `target_share`.

        A method whose `curve` ends short of the target has None.
        """
        reached = self.curve() >= self._settings.target_share - _ROUNDING
        return {
            name: int(column.idxmax()) if column.any() else None
            for name, column in reached.items()
        }

    def _cover(self, one_call: bool) -> list[Step]:
        settings = self._settings
        vehicles = settings.units or 1
        steps = self._problem.in_turn(
            vehicles, settings.rule, settings.aggregation, one_call
        )
        return list(islice(steps, max(_LONGEST_CURVE, vehicles)))

    def _count_vehicles(self) -> int:
        settings = self._settings
        if settings.units is not None:
            return settings.units
        needed = self.needed_for_target().get(settings.chosen_method)
        if needed is None:
            raise InputError(
                "location.units is missing. Give the number of vehicles, or a covering "
                "method and a target_share that it reaches with at most "
                f"{_LONGEST_CURVE:,} vehicles."
            )
        return needed

    def _warn_of_ties(self) -> None:
        estate = self._settings.units or 1
        awards = self._problem.awards(estate, *_PRIOR_EQUAL_AWARDS)
        tied = np.count_nonzero(awards == awards.max())
        if tied > 1:
            warn(
                f"With prior aggregation, cea gives {tied:,} of the {len(awards):,} "
                "sites the same largest award, and ties go by the order of the sites."
            )


def picked_by(placements: dict[str, Counts]) -> Objects:
    """Say of each site whether "every rule", "some rules" or "no rule" picks it.

    The rules are the paper's divisions without prior cea, as in its Table 1.

    Args:
        placements: What `Comparison.placements` returns.
    """
    judges = [rule for rule in _PAPERS_DIVISIONS if rule != _PRIOR_EQUAL_AWARDS]
    picked = np.array([placements[rule.name] > 0 for rule in judges])
    return np.select(
        [picked.all(axis=0), picked.any(axis=0)],
        ["every rule", "some rules"],
        default="no rule",
    )
