"""A limit on equilibrium, as tangents under each station's squared deviation.

HiGHS takes no quadratic row. So each station has a column that lies above tangents of
the square of its occupancy's distance from the mean, and the mean of those columns is
limited. Distances are in units of the limit, so that HiGHS's tolerances suit them.
"""

import numpy as np
from scipy import sparse

from sectorize.districting.exact.cuts import Rows
from sectorize.districting.exact.pairs import Pairs
from sectorize.model.arrays import Floats, Plan
from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory

_FIRST_TANGENTS = np.linspace(-3, 3, 25)
"""Between two of these, the square is underrated by at most a sixty-fourth."""

_LEAST_UNIT = 1e-4
"""A limit of nearly 0 would scale the rows beyond HiGHS's precision."""


class Balanced:
    """The `LearntRule` that the standard deviation of occupancy is within a limit.

    Args:
        territory: Whose demand and capacity make the occupancy.
        pairs: The programme's columns.
        limit: The greatest equilibrium.
        near: A plan near which the best one is expected, if one is known.
    """

    def __init__(
        self, territory: Territory, pairs: Pairs, limit: float, near: Plan | None
    ) -> None:
        self._territory = territory
        self._pairs = pairs
        self._limit = limit
        self._unit = max(limit, _LEAST_UNIT)
        n_stations = territory.n_stations
        self._tangents = {(at,) * n_stations for at in _FIRST_TANGENTS.tolist()}
        if near is not None:
            self._tangents.add(tuple(self._distances(near)))

    def rows(self) -> Rows:
        """Return the rows so far.

        The rule's own columns are each station's occupancy, each station's square, and
        the mean occupancy.
        """
        territory = self._territory
        regions, stations = self._pairs
        n_stations = territory.n_stations
        n_pairs = self._pairs.n_columns
        added = territory.demand[regions] / territory.capacity[stations] / self._unit
        loads = sparse.coo_array(
            (added, (stations, np.arange(n_pairs))), (n_stations, n_pairs)
        )

        own = np.eye(2 * n_stations + 1)
        occupancies, squares, [mean] = np.split(own, [n_stations, 2 * n_stations])
        off_the_mean = occupancies.mean(axis=0) - mean
        points = np.array(sorted(self._tangents))
        distances = sparse.csr_array(occupancies - mean)
        tangents = [
            2 * at[:, None] * distances - sparse.csr_array(squares) for at in points
        ]
        # Each equation is two rows, one for each side.
        exact = [-occupancies, occupancies, off_the_mean, -off_the_mean]
        of_own = sparse.vstack(
            [sparse.csr_array(np.vstack([*exact, squares.mean(axis=0)])), *tangents]
        )
        others = sparse.coo_array((of_own.shape[0] - 2 * n_stations, n_pairs))
        most_mean_square = (self._limit / self._unit) ** 2
        upper = np.concatenate(
            [np.zeros(2 * n_stations + 2), [most_mean_square], points.ravel() ** 2]
        )
        return Rows(sparse.vstack([loads, -loads, others]), of_own, upper)

    def learn(self, plan: Plan) -> bool:
        """Add each station's tangent at a plan that is past the limit."""
        distances = self._distances(plan)
        if distances.std() * self._unit <= self._limit:
            return False
        is_new = tuple(distances) not in self._tangents
        self._tangents.add(tuple(distances))
        return is_new

    def _distances(self, plan: Plan) -> Floats:
        [occupancies] = occupancy(self._territory, plan)
        return (occupancies - occupancies.mean()) / self._unit
