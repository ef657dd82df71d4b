"""How well a table's travel agrees with the straight lines between its places.

A river or a mountain can make any trip slow, but cannot make a far place quick to
reach. So the tests here ask whether the quick trips are the short ones.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.geography import Geography

# A table is judged by this many of its regions and origins, evenly spread.
_SAMPLE = 300

# Fewer times than this may come in any order by chance.
_FEWEST_TIMES = 6

# A zero may be a short trip that was rounded down.
_NO_DISTANCE_KM = 1.0


class Map(NamedTuple):
    """The places of a table's regions and origins."""

    geography: Geography
    regions: Floats
    origins: Floats

    def sample(self, values: Floats) -> "Sample":
        """Set some of a table's values, as regions x origins, beside the map."""
        rows, columns = (np.arange(0, n, 1 + n // _SAMPLE) for n in values.shape)
        some = values[np.ix_(rows, columns)]
        km = self.geography.kilometres(self.regions[rows, None], self.origins[columns])
        return Sample(some, km, np.isfinite(some) & (some > 0), columns)

    def far_zeros(self, values: Floats) -> Positions:
        """Return the (region, origin) of some zeros between places that are apart.

        A station may be 0 from its own region, however large that is.
        """
        zeros = np.argwhere(values == 0)
        region, origin = self.regions[zeros[:, 0]], self.origins[zeros[:, 1]]
        km = self.geography.kilometres(region, origin)
        apart = np.argsort(-km)[: min(_SAMPLE, int((km > _NO_DISTANCE_KM).sum()))]
        to_regions = self.geography.kilometres(self.regions, origin[apart, None])
        # The region that holds a station need not have the very nearest centre.
        return zeros[apart[km[apart] > 2 * to_regions.min(axis=1)]]


class Sample(NamedTuple):
    """Times or distances of a table, and the straight lines that they stand for.

    Attributes:
        values: Regions x origins, in any unit.
        km: The straight line of each.
        given: Whether each has a value above 0.
        origins: The position of each origin in the whole table.
    """

    values: Floats
    km: Floats
    given: Mask
    origins: Positions

    @property
    def is_telling(self) -> bool:
        """Whether it has enough trips, of differing lengths, to judge their order."""
        km = self.km[self.given]
        return len(km) >= _FEWEST_TIMES and bool(km.max() > 1.5 * km.min())

    @property
    def chance(self) -> float:
        """About how far `score` strays by chance alone."""
        return float(1 / np.sqrt(max(self.given.sum(), 1)))

    def score(self) -> float:
        """Return 1 if the quickest trips are the shortest, and about 0 if unrelated."""
        values = self.values[self.given]
        if not self.is_telling or values.min() == values.max():
            return 0.0
        quickness = (1 - _ranks(values) / len(values)) ** 3
        shortness = (len(values) + 1) / 2 - _ranks(self.km[self.given])
        return float(quickness @ shortness / (np.sort(quickness) @ np.sort(shortness)))

    def value_per_km(self) -> float | None:
        """Return the usual value for a kilometre of straight line, if there is one."""
        apart = self.given & (self.km > 0)
        if not apart.any():
            return None
        return float(np.median(self.values[apart]) / np.median(self.km[apart]))

    def exchanged_origins(self) -> Positions:
        """Return the origins whose times clearly belong to one another's places.

        Behind a bridge, a station's times may follow the place of another, but the
        other's then follow its own.
        """
        given = self.given.astype(float)
        counts = given.sum(axis=0).clip(min=1)[:, None]
        roots = np.sqrt(np.where(self.given, self.values, 0.0))
        times = (roots - roots.sum(axis=0) / counts.T) * given
        km = np.sqrt(self.km)
        km_spread = given.T @ km**2 - (given.T @ km) ** 2 / counts
        spread = np.sqrt((times**2).sum(axis=0)[:, None] * km_spread.clip(min=0))
        # The correlation of each origin's times with the distances from each place,
        # on Fisher's scale, where its error depends only on the number of times.
        fits = np.arctanh((times.T @ km / spread.clip(min=1e-9)).clip(-0.99, 0.99))

        costs = csr_array(np.rint(1000 * (3 - fits)))  # Near ties would stall it.
        origins, places = min_weight_full_bipartite_matching(costs)
        gains = fits[origins, places] - fits.diagonal()
        is_clear = gains > 0.1 + 2 / np.sqrt((counts[:, 0] - 3).clip(min=0.1))
        return self.origins[is_clear & is_clear[places]]


def _ranks(values: Floats) -> Floats:
    return pd.Series(values).rank().to_numpy()
