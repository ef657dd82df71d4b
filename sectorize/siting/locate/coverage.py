"""The coverage problem, and the ways to place vehicles in it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.errors import warn
from sectorize.model.highs import MIP_GAP, ONE_THREAD, Control, Programme, Solved
from sectorize.siting.locate.rules import RULES

# Awards that differ only by rounding are ties, and go to the site listed first.
_AWARD_DIGITS = 9


class Step(NamedTuple):
    """One vehicle of a sequential cover.

    Attributes:
        site: The position of its site.
        share: The share of all value that it and those before it have dealt with.
    """

    site: int
    share: float


@dataclass(frozen=True, eq=False)
class CoverageProblem:
    """Candidate sites, the regions that each reaches, and what those are worth.

    A placement is the number of vehicles at each site.

    Attributes:
        reaches: Sites x regions: 1 where a vehicle at the site covers the region.
        values: Each region's claim, such as its calls.
    """

    reaches: sparse.csr_array
    values: Floats

    @property
    def n_sites(self) -> int:
        """The number of candidate sites."""
        return self.reaches.shape[0]

    def covered(self, units: Counts) -> Mask:
        """Return whether each region is within reach of a placement's vehicles."""
        return self.reaches.T @ units > 0

    def awards(
        self, vehicles: float, rule: str, aggregation: str, values: Floats | None = None
    ) -> Floats:
        """Divide the vehicles by a bankruptcy rule, and return each site's award.

        Args:
            vehicles: The estate. No more is divided than is claimed.
            rule: A key of `RULES`.
            aggregation: With "prior", each site claims the value that it reaches.
                With "posterior", regions claim, and a site gets the awards that it
                reaches, so the awards may sum to more than the estate.
            values: The regions' claims, in place of the problem's own.
        """

        def divide(claims: Floats) -> Floats:
            return RULES[rule](min(vehicles, claims.sum()), claims)

        if values is None:
            values = self.values
        if aggregation == "prior":
            awards = divide(self.reaches @ values)
        else:
            awards = self.reaches @ divide(values)
        return awards.round(_AWARD_DIGITS)

    def by_division(self, vehicles: int, rule: str, aggregation: str) -> Counts:
        """Round up each of the `awards`, from the largest down, while vehicles last."""
        awards = self.awards(vehicles, rule, aggregation)
        largest_first = np.argsort(-awards, kind="stable")
        placed_so_far = np.minimum(np.ceil(awards[largest_first]).cumsum(), vehicles)
        units = np.zeros(self.n_sites, np.int64)
        units[largest_first] = np.diff(placed_so_far, prepend=0)
        return units

    def in_turn(
        self, vehicles: int, rule: str, aggregation: str, one_call: bool
    ) -> Iterator[Step]:
        """Place vehicles one at a time, each at the largest award for what is left.

        The steps go on until no site reaches any value that is left.

        Args:
            vehicles: The estate that is divided at each step.
            rule: A key of `RULES`.
            aggregation: "prior" or "posterior", as for `awards`.
            one_call: Whether a covered region loses only 1 of its value, and not all.
        """
        reachable = self._reachable
        left = self.values.copy()
        while left[reachable].any():
            awards = self.awards(max(1, vehicles), rule, aggregation, left * reachable)
            site = int(awards.argmax())
            regions = self._regions_of(site)
            if not left[regions].any():
                return
            left[regions] = (left[regions] - 1).clip(0) if one_call else 0
            yield Step(site, share=float(1 - left.sum() / self.values.sum()))

    def best_cover(
        self, vehicles: int, seconds: float, control: Control = ONE_THREAD
    ) -> Counts:
        """Solve the maximal covering problem of Church and ReVelle (1974).

        Args:
            vehicles: The most vehicles to place.
            seconds: The time limit. At it, the best cover found is returned, with a
                warning that says how much any other could cover.
            control: The threads to use, and when to give up.

        Raises:
            SolverError: HiGHS failed.
        """
        greedy = self._greedy_cover(vehicles)
        if self._is_plainly_best(greedy, vehicles):
            return greedy

        start = np.concatenate([greedy, self.covered(greedy)], dtype=float)
        programme = self._covering_programme(vehicles)
        found = programme.solve(start, seconds, control=control)
        if found.status != "optimal":
            self._warn_unproven(found)
        if found.values is None:
            return greedy
        return found.values[: self.n_sites].round().astype(np.int64)

    def with_the_rest(self, units: Counts, vehicles: int) -> Counts:
        """Add to a placement until it has `vehicles`, by D'Hondt's method.

        Each goes where most value would then be within reach for each vehicle.
        """
        units = units.copy()
        within_reach = self.reaches @ self.values
        for _ in range(vehicles - units.sum()):
            units[(within_reach / (units + 1)).argmax()] += 1
        return units

    @property
    def _reachable(self) -> Mask:
        return self.covered(np.ones(self.n_sites, np.int64))

    def _regions_of(self, site: int) -> Positions:
        first, end = self.reaches.indptr[site : site + 2]
        return self.reaches.indices[first:end]

    def _greedy_cover(self, vehicles: int) -> Counts:
        # Proportional prior awards rank the sites by the value that is left in reach.
        steps = self.in_turn(1, "proportional", "prior", one_call=False)
        units = np.zeros(self.n_sites, np.int64)
        for step in islice(steps, vehicles):
            units[step.site] = 1
        return units

    def _is_plainly_best(self, units: Counts, vehicles: int) -> bool:
        """Say whether a cover leaves nothing in reach, or is the best single site."""
        covered = self.covered(units)
        if vehicles == 0 or not self.values[self._reachable & ~covered].any():
            return True
        within_reach = self.reaches @ self.values
        nearly_the_most = within_reach.max() * (1 - MIP_GAP)
        return vehicles == 1 and units @ within_reach >= nearly_the_most

    def _warn_unproven(self, found: Solved) -> None:
        most_covered = min(1, -found.bound / len(self.values))
        # Rounded up, the figure is still a bound.
        shown = math.ceil(most_covered * 10_000) / 10_000
        cause = "location.time_limit_seconds"
        if found.status == "interrupted":
            cause = "an interruption"
        warn(
            f'The search for the best cover was stopped by {cause}, so "optimal" is '
            f"only the best found. None covers over {shown:.2%} of the value."
        )

    def _covering_programme(self, vehicles: int) -> Programme:
        """Return a programme with a column for each site, and then for each region.

        A typical region is worth 1, which suits HiGHS's absolute tolerances.
        """
        n_sites, n_regions = self.reaches.shape
        covered_only_within_reach = [-self.reaches.T, sparse.eye_array(n_regions)]
        sites_in_use = [np.ones((1, n_sites)), None]
        worth = self.values / self.values.mean()
        return Programme(
            costs=np.concatenate([np.zeros(n_sites), -worth]),
            rows=sparse.block_array([covered_only_within_reach, sites_in_use]),
            lower=np.full(n_regions + 1, -np.inf),
            upper=np.append(np.zeros(n_regions), vehicles),
            binary=np.ones(n_sites + n_regions, dtype=bool),
        )
