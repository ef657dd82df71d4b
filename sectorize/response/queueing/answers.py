"""Who answers each region's calls, as a list, and the measures that follow from it.

Few stations ever answer any one region, so the list is far shorter than a table of
regions x ranks.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sectorize.model.arrays import Floats, Plan, Positions
from sectorize.response.queueing.percentiles import p90_minutes
from sectorize.response.queueing.service import Service

# A smaller share is what rounding leaves of none.
_NO_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Answers:
    """An entry for each region and each station that answers some of its calls.

    A lost call counts as `loss_minutes` in a mean, is late for the target, and ranks
    last in a percentile.

    Attributes:
        service: The fleet and its calls.
        own_stations: Each region's own station.
        regions: Each entry's region.
        stations: Each entry's station.
        shares: Each entry's share of its region's calls. What is left over is lost.
    """

    service: Service
    own_stations: Plan
    regions: Positions
    stations: Positions
    shares: Floats

    @cached_property
    def means(self) -> dict[str, Floats]:
        """For each region, the measures that are means over its calls, by name."""
        settings = self.service.settings
        unanswered = 1 - self._by_region(self.shares)
        lost = np.where(unanswered > _NO_SHARE, unanswered, 0.0)
        minutes = self._by_region(self.shares * self._minutes)
        is_timely = self._minutes <= settings.target_minutes
        is_own = self.stations == self.own_stations[self.regions]
        return {
            "mean_response_minutes": minutes + lost * settings.loss_minutes,
            "within_target": self._by_region(self.shares * is_timely),
            "loss_probability": lost,
            "first_due_reliability": self._by_region(self.shares * is_own),
        }

    def headline(self, regions: Positions | slice = slice(None)) -> dict[str, float]:
        """Return the `HEADLINE` measures over the calls of some regions, or of all.

        Where none of those regions ever calls, each of them counts alike.
        """
        demand = self.service.territory.demand
        weights = np.zeros(len(demand))
        weights[regions] = demand[regions] if demand[regions].any() else 1.0
        weights /= weights.sum()
        means = {name: float(weights @ values) for name, values in self.means.items()}
        entries = np.flatnonzero((weights > 0)[self.regions])
        p90 = p90_minutes(
            self._minutes[entries],
            self.shares[entries] * weights[self.regions[entries]],
            lost=means["loss_probability"],
            loss_minutes=self.service.settings.loss_minutes,
        )
        mean = means.pop("mean_response_minutes")
        return {"mean_response_minutes": mean, "p90_response_minutes": p90, **means}

    def p90_by_region(self) -> Floats:
        """Return each region's 90th percentile of response."""
        lost = self.means["loss_probability"]
        order = np.argsort(self.regions, kind="stable")
        starts = np.searchsorted(self.regions[order], np.arange(len(lost) + 1))
        minutes = self._minutes[order]
        shares = self.shares[order]
        loss_minutes = self.service.settings.loss_minutes
        percentiles = [
            p90_minutes(minutes[start:end], shares[start:end], lost_share, loss_minutes)
            for (start, end), lost_share in zip(pairwise(starts), lost, strict=True)
        ]
        return np.array(percentiles)

    @cached_property
    def _minutes(self) -> Floats:
        travel = self.service.territory.travel_minutes[self.regions, self.stations]
        return travel + self.service.lead_minutes[self.stations]

    def _by_region(self, values: Floats) -> Floats:
        totals = np.bincount(self.regions, values, len(self.own_stations))
        return totals.astype(float, copy=False)
