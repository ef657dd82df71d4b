"""The columns of an assignment's programme: the pairs that may be chosen."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import PLAN, Floats, Mask, Plan, Positions


class Pairs(NamedTuple):
    """The region and the station of each column."""

    regions: Positions
    stations: Positions

    @property
    def n_columns(self) -> int:
        """How many pairs there are."""
        return len(self.regions)

    def plan(self, values: Floats) -> Plan:
        """Return the plan that a solution chooses. Later columns are ignored."""
        chosen = values[: self.n_columns] > 0.5
        plan = np.zeros(self.regions.max() + 1, PLAN)
        plan[self.regions[chosen]] = self.stations[chosen]
        return plan

    def values(self, plan: Plan) -> Mask:
        """Return the columns' values that choose a plan."""
        return self.stations == plan[self.regions]
