"""Whether a plan's gain in balance is in the calls' pattern, or in their noise.

Whole days are resampled, since the calls of one day share its weather and its events.
Resampling alone would flatter a plan, which was drawn to fit these very calls: part of
today's imbalance is chance, and will not be there to put right. So a second estimate
first shrinks today's loads towards their mean, by the share of their variance that the
resampling explains (empirical Bayes, as in Efron and Morris, 1975).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from sectorize.model.arrays import Floats, Plan
from sectorize.model.objectives import Objectives

LEAST_DAYS = 14
"""Fewer days hold no weekday twice, and say too little of how days differ."""

RESAMPLES = 200
"""A share of these is within about three points of that of endless resamples."""

_STABLE_SHARE = 0.5
"""A gain is mostly noise if less than this share of it is expected to last."""

_SURE_SHARE = 0.8
"""Or if it shows in under this share of the resamples. Pure chance would give half."""

_ROUNDING = 1e-12
"""Two scores that differ by less are the same."""


class PlanStability(NamedTuple):
    """How a plan compares with today's, when demand is a log's calls.

    Attributes:
        fairer: The share of the resamples in which it is better balanced.
        cheaper: The share in which its cost is lower.
        gain: Its gain in balance on the calls as they were.
        lasting_gain: The gain to expect in the long run, if their pattern holds.
    """

    fairer: float
    cheaper: float
    gain: float
    lasting_gain: float

    @property
    def stable_share(self) -> float:
        """The share of the gain that is expected to last, from 0 to 1."""
        if self.gain <= 0:
            return 0.0
        return min(1.0, max(0.0, self.lasting_gain / self.gain))

    @property
    def is_mostly_noise(self) -> bool:
        """Whether the gain, if there is one, should not be counted on."""
        return self.stable_share < _STABLE_SHARE or self.fairer < _SURE_SHARE


class Resampler:
    """Judges plans on the same resamples of a log's days. Threads may share it.

    Args:
        objectives: The territory, and what balance and cost are.
        counts: Days x regions: the calls. Each day has at least one.
        random: The source of the resamples.
    """

    def __init__(
        self, objectives: Objectives, counts: sparse.csr_array, random: Generator
    ) -> None:
        self._objectives = objectives
        self._territory = objectives.territory
        self._counts = counts
        n_days, _ = counts.shape
        draws = random.multinomial(n_days, np.full(n_days, 1 / n_days), RESAMPLES)
        # The first row is the log as it was. Each row is scaled to give shares.
        days = np.vstack([np.ones(n_days), draws])
        self._day_weights = days / (days @ counts.sum(axis=1))[:, None]

        today = self._territory.today
        observed, *resampled = self._occupancies(today)
        deviations = observed - observed.mean()
        noise = np.var(resampled, axis=0)
        signal = max(0.0, np.mean(deviations**2) - noise.mean())
        chance = noise / (noise + signal).clip(_ROUNDING)
        factors = 1 - chance * deviations / observed.clip(_ROUNDING)
        shrunk = counts.sum(axis=0) * factors[today]
        self._shrunk_demand = shrunk / shrunk.sum()
        # What is still unknown of the long-run loads, as a multiple of the noise.
        self._uncertainty = np.sqrt(1 - chance.mean())
        self._today = self._scores(today)

    def compare(self, plan: Plan) -> PlanStability:
        """Compare a plan with today's."""
        balance, cost, long_run = self._today - self._scores(plan)
        return PlanStability(
            fairer=float(np.mean(balance[1:] > _ROUNDING)),
            cheaper=float(np.mean(cost[1:] > _ROUNDING)),
            gain=float(balance[0]),
            lasting_gain=float(long_run[1:].mean()),
        )

    def _scores(self, plan: Plan) -> Floats:
        """Rows of balance, cost and long-run balance, for the log and each resample."""
        territory = self._territory
        occupancies = self._occupancies(plan)
        unit_costs = self._objectives.unit_costs[np.arange(len(plan)), plan]
        costs = self._day_weights @ (self._counts @ unit_costs)
        shrunk = np.bincount(plan, self._shrunk_demand, territory.n_stations)
        errors = self._uncertainty * (occupancies - occupancies[0])
        long_run = shrunk / territory.capacity + errors
        return np.array([self._balance(occupancies), costs, self._balance(long_run)])

    def _occupancies(self, plan: Plan) -> Floats:
        n_regions, n_stations = self._territory.travel_minutes.shape
        cells = (np.ones(n_regions), (np.arange(n_regions), plan))
        districts = sparse.csr_array(cells, shape=(n_regions, n_stations))
        daily = (self._counts @ districts).toarray()
        return self._day_weights @ daily / self._territory.capacity

    def _balance(self, occupancies: Floats) -> Floats:
        if self._objectives.by_busiest:
            return occupancies.max(axis=1)
        return occupancies.std(axis=1)
