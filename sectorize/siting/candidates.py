"""The sites, what each may hold, and the districts that go with a fleet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sectorize.model.arrays import FREE, PLAN, Counts, Mask, Plan
from sectorize.model.sites import Fleet
from sectorize.model.territory import Territory, among_open

# Added to the travel of a forbidden pair, so that it is taken only where no other
# station can reach the region. Readers refuse any travel as long.
_LAST_RESORT_MINUTES = 1e5


@dataclass(frozen=True, eq=False, kw_only=True)
class CandidateSites:
    """Where units may stand. Arrays go by the position of a site in `territory`.

    Attributes:
        territory: One whose stations are all the candidate sites, with a unit each.
        n_known: How many of them, from the first, are the study's own.
        today: The units at each site today.
        today_plan: Each region's site today, or `FREE` if that is no candidate.
        least: The fewest units that each site may have.
        most: The most.
        forbidden: Regions x sites: the pairs that a district should not hold.
    """

    territory: Territory
    n_known: int
    today: Counts
    today_plan: Plan
    least: Counts
    most: Counts
    forbidden: Mask

    @property
    def n_sites(self) -> int:
        """The number of candidate sites."""
        return len(self.today)

    @cached_property
    def reaches(self) -> Mask:
        """A row for each set of sites of which one must be open, to reach a region."""
        can_reach = np.isfinite(self.territory.travel_minutes)
        return np.unique(can_reach[~can_reach.all(axis=1)], axis=0)

    def allows(self, fleet: Counts) -> bool:
        """Return whether a fleet keeps each site's limits and reaches every region."""
        fits = (self.least <= fleet).all() and (fleet <= self.most).all()
        return bool(fits and self.reaches[:, fleet > 0].any(axis=1).all())

    def added(self, fleet: Counts) -> int:
        """Count the units that a fleet has at sites over and above today's."""
        return int(np.maximum(fleet - self.today, 0).sum())

    def changes(self, fleet: Counts) -> int:
        """Count the units that are moved, added or taken away to get a fleet."""
        return self.added(fleet) + max(0, int(self.today.sum() - fleet.sum()))

    def districts(self, fleet: Counts) -> Plan:
        """Return each region's own site under a fleet.

        A region keeps today's station, unless that closes, or the region is not locked
        and its nearest station is a new one. It then goes to its nearest. These
        districts may break the study's rules.
        """
        stations = np.flatnonzero(fleet)
        minutes = self.territory.travel_minutes[:, stations]
        minutes = minutes + _LAST_RESORT_MINUTES * self.forbidden[:, stations]
        nearest = stations[minutes.argmin(axis=1)]
        is_drawn_away = (self.today[nearest] == 0) & ~self.territory.locked
        is_open = (self.today_plan != FREE) & (fleet[self.today_plan] > 0)
        return np.where(is_open & ~is_drawn_away, self.today_plan, nearest).astype(PLAN)

    def laid_out(
        self, fleet: Counts, districts: Plan | None = None
    ) -> tuple[Territory, Plan]:
        """Return a fleet's territory, and its districts as a plan of that.

        Args:
            fleet: The units at each site.
            districts: Each region's own site, if not as the method `districts` has it.
        """
        sites = self.districts(fleet) if districts is None else districts
        territory = self.territory.with_fleet(Fleet.of_units(fleet))
        return territory, among_open(sites, fleet > 0)
