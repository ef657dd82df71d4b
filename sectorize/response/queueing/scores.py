"""The fire service's measures, worked out from who answers each region's calls."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from sectorize.model.arrays import Floats, Plan, Positions
from sectorize.response.queueing.answers import Answers
from sectorize.response.queueing.intervals import Batches
from sectorize.response.queueing.service import END, Orders, Service, Shares

HEADLINE = (
    "mean_response_minutes",
    "p90_response_minutes",
    "within_target",
    "loss_probability",
    "first_due_reliability",
)
"""The measures that are given for the territory, each district and each region."""


class Headline(NamedTuple):
    """What plans are compared by.

    Attributes:
        measures: The `HEADLINE` measures, by name.
        batches: A simulation's scores in stretches of its calls.
        is_overloaded: Whether a queue grew without end, so that the measures are NaN.
    """

    measures: dict[str, float]
    batches: Batches | None
    is_overloaded: bool = False


class AnyScores(Protocol):
    """What the scores of every method have. `Scores` describes each member."""

    @property
    def service(self) -> Service:
        """The fleet and its calls."""

    @property
    def method(self) -> str:
        """The name of the method that gave them."""

    @property
    def orders(self) -> Orders:
        """The orders that were scored."""

    @property
    def shares(self) -> Shares:
        """The share of each region's calls that each rank answers."""

    @property
    def batches(self) -> Batches | None:
        """A simulation's scores in stretches of its calls."""

    @property
    def is_overloaded(self) -> bool:
        """Whether a queue grew without end, so that there are no response times."""

    @property
    def mean_response_minutes(self) -> float:
        """The mean response over all calls."""

    @property
    def within_target(self) -> float:
        """The share of all calls that is reached in time."""

    def headline(self) -> dict[str, float]:
        """Return the `HEADLINE` measures."""

    def by_region(self) -> dict[str, Floats]:
        """Return each measure for each region."""

    def means_by_region(self) -> tuple[Floats, Floats]:
        """Return just each region's mean response and share within target."""

    def by_station(self) -> dict[str, dict[str, float]]:
        """Return each station's work, and the measures of its district."""

    def summary(self) -> dict[str, Any]:
        """Return the whole territory's measures as plain data."""


@dataclass(frozen=True, eq=False)
class Scores:
    """How well some dispatch orders serve the calls.

    A response runs from the call to the first unit's arrival. A lost call counts as
    `loss_minutes` in a mean, is late for the target, and ranks last in a percentile.

    Attributes:
        service: The fleet and its calls.
        orders: Regions x ranks: the orders that were scored.
        shares: Regions x ranks: the share of a region's calls that each rank answers.
        method: The queueing method that gave the shares.
        batches: A simulation's scores in stretches of its calls. Other methods have
            none.
        plan: Each region's own station, where that is not its first choice.
    """

    service: Service
    orders: Orders
    shares: Shares
    method: str
    batches: Batches | None = None
    plan: Plan | None = None

    is_overloaded = False
    """No call waits under these methods, so no queue can grow."""

    @property
    def margin_minutes(self) -> float | None:
        """Half the width of a simulation's 95% interval for the mean response."""
        return self.batches.margin("mean_response_minutes") if self.batches else None

    @property
    def mean_response_minutes(self) -> float:
        """The mean response over all calls, lost ones included."""
        return self._mean("mean_response_minutes")

    @property
    def within_target(self) -> float:
        """The share of all calls that is reached within `target_minutes`."""
        return self._mean("within_target")

    @property
    def utilisation(self) -> Floats:
        """For each station, the share of time that one of its units is busy."""
        busy_units = self.service.flows(self.orders, self.shares).busy_units
        return (busy_units / self.service.units.clip(1)).clip(0, 1)

    def headline(self, regions: Positions | slice = slice(None)) -> dict[str, float]:
        """Return the `HEADLINE` measures over the calls of some regions, or of all.

        Where none of those regions ever calls, each of them counts alike.
        """
        return self._answers.headline(regions)

    def by_region(self) -> dict[str, Floats]:
        """Return each `HEADLINE` measure as an array, with a value for each region."""
        percentiles = {"p90_response_minutes": self._answers.p90_by_region()}
        measures = self._answers.means | percentiles
        return {name: measures[name] for name in HEADLINE}

    def means_by_region(self) -> tuple[Floats, Floats]:
        """Return just each region's mean response and share within target."""
        means = self._answers.means
        return means["mean_response_minutes"], means["within_target"]

    def by_station(self) -> dict[str, dict[str, float]]:
        """Return, by station id, its `utilisation` and its `calls_per_hour`.

        A station that is the first choice of some regions also has the `HEADLINE`
        measures of that district.
        """
        calls_a_minute = self.service.flows(self.orders, self.shares).calls_a_minute
        utilisation = self.utilisation
        table = {}
        for station, station_id in enumerate(self.service.territory.station_ids):
            row = {
                "utilisation": float(utilisation[station]),
                "calls_per_hour": float(60 * calls_a_minute[station]),
            }
            district = np.flatnonzero(self._answers.own_stations == station)
            if len(district):
                row |= self.headline(district)
            table[station_id] = row
        return table

    def summary(self) -> dict[str, Any]:
        """Return the whole territory's measures as plain data, ready for JSON.

        The keys are `method`, those of `HEADLINE`, `mean_response_margin_minutes` for
        a simulation, `answered_by_rank`, and `utilisation` by station id.
        """
        summary: dict[str, Any] = {"method": self.method, **self.headline()}
        if self.margin_minutes is not None:
            summary["mean_response_margin_minutes"] = self.margin_minutes
        summary["answered_by_rank"] = self._answered_by_rank().tolist()
        station_ids = self.service.territory.station_ids
        utilisation = self.utilisation.tolist()
        summary["utilisation"] = dict(zip(station_ids, utilisation, strict=True))
        return summary

    @cached_property
    def _answers(self) -> Answers:
        own_stations = self.orders[:, 0] if self.plan is None else self.plan
        regions, ranks = np.nonzero(self.shares)
        stations = self.orders[regions, ranks]
        shares = self.shares[regions, ranks]
        return Answers(self.service, own_stations, regions, stations, shares)

    def _mean(self, measure: str) -> float:
        return float(self.service.territory.demand @ self._answers.means[measure])

    def _answered_by_rank(self) -> Floats:
        """Return the share of all calls for each rank of the longest order."""
        longest_order = max(1, (self.orders != END).sum(axis=1).max())
        answered = self.service.territory.demand @ self.shares
        by_rank = np.zeros(longest_order)
        by_rank[: len(answered)] = answered[:longest_order]
        return by_rank
