"""Tables with an entry for each set of stations, in which a station is a bit.

A station is full when it has no free unit. Who answers a call depends only on which
stations are full.
"""

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.compiled import inlined, kernel
from sectorize.response.queueing.service import END, Orders, Shares


def chances_of_sets(full: Positions, probabilities: Floats, n_stations: int) -> Floats:
    """Return, for each set of stations, the probability that just those are full.

    Args:
        full: For each state, its full stations as bits.
        probabilities: Each state's probability.
        n_stations: How many stations there are.
    """
    return np.bincount(full, probabilities, 1 << n_stations).astype(float, copy=False)


@inlined
def sum_over_sets(values: Floats, subsets: bool) -> None:
    """Replace each set's value by the sum over its subsets, or else its supersets."""
    bit = 1
    while bit < len(values):
        for block in range(0, len(values), 2 * bit):
            # Unsigned positions spare numba its check for negative ones.
            target = np.uint64(block + bit * subsets)
            source = np.uint64(block + bit * (not subsets))
            for at in range(np.uint64(bit)):
                values[target + at] += values[source + at]
        bit *= 2


@kernel
def shares_when_full(full_sets: Floats, orders: Orders) -> Shares:
    """Return the share of each region's calls that each rank of its order answers.

    Args:
        full_sets: For each set of stations, the probability that just those are full.
        orders: Regions x ranks: the stations to try.
    """
    all_full = full_sets.copy()
    sum_over_sets(all_full, False)
    shares = np.zeros(orders.shape)
    for region in range(len(orders)):
        tried = 0
        for rank in range(orders.shape[1]):
            station = orders[region, rank]
            if station != END:
                with_station = tried | (1 << station)
                answered = all_full[tried] - all_full[with_station]
                shares[region, rank] = max(0.0, answered)
                tried = with_station
    return shares
