"""The best sites for units that are always free: the p-median problem, on HiGHS.

With the chance of being late as the cost, it is the maximal covering problem. Busy
units can only add to either cost, so its bound holds for every fleet.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Floats, Mask
from sectorize.model.highs import ONE_THREAD, Control, Programme
from sectorize.siting.candidates import CandidateSites

# A region is seldom served from farther than so many times the sites for each station.
# A cost past those is taken as the next site's, which keeps the bound true.
_SITES_KEPT = 4

# A larger programme takes more than some seconds.
_MOST_COLUMNS = 16_000

# The root settles nearly all. Unlike seconds, nodes are the same on every machine.
_MOST_NODES = 20


class Median(NamedTuple):
    """What the programme found.

    Attributes:
        is_open: The best sites that it found, if any.
        bound: No choice of so many sites has a lower mean cost.
    """

    is_open: Mask | None
    bound: float


def best_sites(
    costs: Floats,
    n_open: int,
    candidates: CandidateSites,
    control: Control = ONE_THREAD,
) -> Median | None:
    """Choose the sites whose mean cost is least, if each region goes to its cheapest.

    The programme has a column for each site, and one for each region and rank, which
    is 1 where none of the region's sites up to that rank is open.

    Args:
        costs: Regions x sites. They are finite, and none is negative.
        n_open: The most sites to choose.
        candidates: The regions' demand, and which sites must or may be open.
        control: The threads to use, and when to give up.

    Returns:
        The answer, or None if the programme is too large to be quick.

    Raises:
        SolverError: HiGHS failed.
    """
    demand = candidates.territory.demand
    n_regions, n_sites = costs.shape
    n_ranks = min(n_sites - 1, math.ceil(_SITES_KEPT * n_sites / n_open))
    n_ranks = min(n_ranks, n_sites - min(n_open, n_sites) + 1)
    if n_regions * n_ranks > _MOST_COLUMNS:
        return None

    orders = np.argsort(costs, axis=1, kind="stable")[:, : n_ranks + 1]
    rising = np.take_along_axis(costs, orders, axis=1)
    n_columns = n_regions * n_ranks
    is_first = np.arange(n_columns) % max(1, n_ranks) == 0
    at_rank = sparse.eye_array(n_sites, format="csr")[orders[:, :n_ranks].ravel()]
    each = sparse.eye_array(n_columns, format="csr")
    rank_before = each[np.arange(n_columns) - 1].multiply(~is_first[:, None])
    rows = [
        [at_rank, each - rank_before],
        [sparse.eye_array(n_sites), None],
        [np.ones((1, n_sites)), None],
    ]
    # A typical region weighs 1, which suits HiGHS's absolute tolerances.
    steps = n_regions * demand[:, None] * np.diff(rising, axis=1)
    programme = Programme(
        costs=np.concatenate([np.zeros(n_sites), steps.ravel()]),
        rows=sparse.block_array(rows),
        lower=np.concatenate([is_first, candidates.least > 0, [0.0]]),
        upper=np.concatenate(
            [np.full(n_columns, np.inf), candidates.most > 0, [n_open]]
        ),
        binary=np.arange(n_sites + n_columns) < n_sites,
    )
    found = programme.solve(None, math.inf, _MOST_NODES, control=control)
    if found.status == "infeasible":
        return None
    is_open = None if found.values is None else found.values[:n_sites] > 1 / 2
    bound = demand @ rising[:, 0] + max(0.0, found.bound) / n_regions
    return Median(is_open, float(bound))
