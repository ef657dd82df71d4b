"""The places that could hold units, and the fleets that can be put on them.

A site keeps its position whether it is open or closed, so plans and figures of
different fleets can be compared site by site.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.arrays import Counts, Floats, Mask, Plan, Positions
from sectorize.model.errors import InputError, listed
from sectorize.model.given import amounts, shares, whole_numbers

MAX_UNITS = 1_000
"""The most units at one site. A larger number is taken for a misread column."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    """Every place that could hold units, open or not.

    Attributes:
        ids: Each site's id.
        names: Each site's name.
        travel_minutes: Regions x sites, in minutes. An entry is infinite where the
            site cannot reach the region. A whole column is not a number where the
            site's travel is unknown; such a site cannot be opened.
        lead_minutes: Each site's own time from a call to setting off, or not a
            number where the study's general lead time applies.
        homes: For each site, the position of the region that it stands in, or
            `FREE` where it stands in none.
        current: For each region, the position of the site that serves it today, or
            `FREE` where none does.
        points: Sites x 2 coordinates, in the terms of `Geography`, if there are any.
        left_out_ids: The ids of stations of which nothing else is known, such as
            rows that a filter dropped. They are not sites, but files may name them.
        unfitted_minutes: Where `travel_minutes` are the mean trips of a model that is
            fitted to a call log, the times that it was fitted on.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    travel_minutes: Floats = field(repr=False)
    lead_minutes: Floats
    homes: Positions
    current: Plan
    points: Floats | None = None
    left_out_ids: tuple[str, ...] = ()
    unfitted_minutes: Floats | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def nominal_minutes(self) -> Floats:
        """Regions x sites: the times of the study's own table, roads or lines."""
        unfitted = self.unfitted_minutes
        return self.travel_minutes if unfitted is None else unfitted

    @cached_property
    def has_travel(self) -> Mask:
        """For each site, whether its travel times are known."""
        return np.asarray(~np.isnan(self.travel_minutes).all(axis=0))

    @cached_property
    def longest_travel_minutes(self) -> Floats:
        """Each site's longest finite trip, or minus infinity if it has none."""
        is_finite = np.isfinite(self.travel_minutes)
        return self.travel_minutes.max(axis=0, where=is_finite, initial=-np.inf)


@dataclass(frozen=True, eq=False)
class Fleet:
    """The resources at each site, by the site's position in `Sites`.

    Attributes:
        units: The number of vehicles at each site.
        capacity: For each site, the share of all demand at which its occupancy is 1.
            A site with no capacity is closed.

    Raises:
        InputError: If the two differ in length, a number is out of range, or no site
            has any capacity.
    """

    units: Counts
    capacity: Floats

    def __post_init__(self) -> None:
        n_sites = np.size(self.units)
        units = whole_numbers("units", self.units, (n_sites,), 0, MAX_UNITS)
        capacity = amounts("capacity", self.capacity, n_sites)
        # Compiled loops need these exact types, whatever the caller passed.
        object.__setattr__(self, "units", units)
        object.__setattr__(self, "capacity", capacity)

    @classmethod
    def of_units(cls, units: ArrayLike) -> "Fleet":
        """Return the fleet in which a site's capacity is its share of the units."""
        return cls(np.asarray(units), shares("units", units, np.size(units)))

    @property
    def is_open(self) -> Mask:
        """For each site, whether it has any capacity."""
        return self.capacity > 0

    def check_fits(self, sites: Sites) -> None:
        """Raise `InputError` unless this fleet can be put on `sites`."""
        if len(self.units) != len(sites):
            raise InputError(
                f"The fleet has {len(self.units):,} entries, but there are "
                f"{len(sites):,} sites. Give one for each site, closed ones included."
            )
        unknown = np.flatnonzero(self.is_open & ~sites.has_travel)
        if len(unknown):
            names = listed(sites.ids[site] for site in unknown)
            raise InputError(
                f"There are no travel times from the site {names}. "
                "Add them, or leave it closed."
            )
