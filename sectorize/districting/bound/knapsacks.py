"""The subproblems of the knapsack relaxation, one for each station.

A station is paid for each region that it takes, and picks whole regions to minimise

    their net cost + curvature x (their occupancy - level)^2.

That is a knapsack with a quadratic cost of load, solved here by branch and bound.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.compiled import inlined, inner, kernel, step

_MAX_CORE = 62
"""The most items to branch on, since a set of them is the bits of one integer."""

_BISECTIONS = 14
"""Any price on size gives a true bound. A closer one only leaves less to branch on."""


class Pairs(NamedTuple):
    """The pairs of region and station that may be picked, grouped by station.

    Attributes:
        starts: Station i's pairs are those from `starts[i]` up to `starts[i + 1]`.
        regions: Each pair's region.
        costs: What each pair adds to the cost.
        sizes: What each pair adds to its station's occupancy.
        spending: What each pair takes from the move budget.
    """

    starts: Positions
    regions: Positions
    costs: Floats
    sizes: Floats
    spending: Floats

    @classmethod
    def among(
        cls, kept: Mask, costs: Floats, sizes: Floats, spending: Floats
    ) -> "Pairs":
        """Return the `kept` pairs, from regions x stations arrays."""
        _, n_stations = kept.shape
        stations, regions = np.nonzero(kept.T)
        return cls(
            starts=np.searchsorted(stations, np.arange(n_stations + 1)),
            regions=regions.copy(),
            costs=costs[regions, stations],
            sizes=sizes[regions, stations],
            spending=spending[regions, stations],
        )

    @property
    def stations(self) -> Positions:
        """Each pair's station."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def only(self, places: Positions) -> "Pairs":
        """Return the pairs at these places, which must be in rising order."""
        return Pairs(
            starts=np.searchsorted(places, self.starts),
            regions=self.regions[places],
            costs=self.costs[places],
            sizes=self.sizes[places],
            spending=self.spending[places],
        )


class Multipliers(NamedTuple):
    """What the stations' subproblems are solved at.

    Attributes:
        payments: For each region, the multiplier on its having exactly one station.
        move_price: The multiplier on the move budget; 0 or more.
        level: The occupancy that every station aims at.
    """

    payments: Floats
    move_price: float
    level: float


class Picks(NamedTuple):
    """What the stations picked, in all.

    Attributes:
        value: The sum of the subproblems' values.
        takers: How many stations picked each region.
        spent: What the picks take from the move budget.
        occupancy: The sum of the stations' occupancies.
        taken: Whether each pair was picked.
    """

    value: float
    takers: Floats
    spent: float
    occupancy: float
    taken: Mask


class Items(NamedTuple):
    """Workspace for one station's knapsack. Only the start of each array is in use."""

    pairs: Positions
    sizes: Floats
    values: Floats
    """Each item's net cost."""
    regrets: Floats
    """What it costs, at the price on size, to go against that price's choice."""
    taken: Mask
    core: Positions
    """The items to branch on, from the least regret."""
    path: Positions
    """The places in `core` that the depth-first search has flipped."""


class _Branching(NamedTuple):
    value: float
    flips: int
    """The best set of places in the core to flip, as bits."""
    is_complete: bool


@kernel
def solve_knapsacks(
    pairs: Pairs,
    multipliers: Multipliers,
    curvature: float,
    max_nodes: int,
    as_bound: bool,
) -> Picks:
    """Solve every station's knapsack.

    Args:
        pairs: What the stations may pick from.
        multipliers: The payments, the move price and the level.
        curvature: The cost of a station's squared distance from the level.
        max_nodes: The most nodes of branch and bound for one station.
        as_bound: Whether a station that runs out of nodes gives a lower bound, in
            place of the best value found. Only then is the sum sure to be a bound.
    """
    level = multipliers.level
    most_pairs = 0
    for station in range(len(pairs.starts) - 1):
        most_pairs = max(most_pairs, pairs.starts[station + 1] - pairs.starts[station])
    items = new_items(most_pairs + 1)
    takers = np.zeros(len(multipliers.payments))
    taken = np.zeros(len(pairs.regions), np.bool_)
    total = 0.0
    spent = 0.0
    occupancy = 0.0
    for station in range(len(pairs.starts) - 1):
        count = gather_items(items, pairs, station, multipliers, curvature)
        total += _solve_one(items, count, level, curvature, max_nodes, as_bound)
        for item in range(count):
            if items.taken[item]:
                pair = items.pairs[item]
                taken[pair] = True
                takers[pairs.regions[pair]] += 1
                spent += pairs.spending[pair]
                occupancy += pairs.sizes[pair]
    return Picks(total, takers, spent, occupancy, taken)


@inner
def new_items(size: int) -> Items:
    """Return workspace for a knapsack of up to so many items."""
    return Items(
        pairs=np.zeros(size, np.int64),
        sizes=np.zeros(size),
        values=np.zeros(size),
        regrets=np.zeros(size),
        taken=np.zeros(size, np.bool_),
        core=np.zeros(size, np.int64),
        path=np.zeros(size, np.int64),
    )


@inlined
def net_cost(pairs: Pairs, pair: int, multipliers: Multipliers) -> float:
    """Return what a pair costs its station, with its move and less its payment."""
    cost = pairs.costs[pair] + multipliers.move_price * pairs.spending[pair]
    return cost - multipliers.payments[pairs.regions[pair]]


@inlined
def gather_items(
    items: Items, pairs: Pairs, station: int, multipliers: Multipliers, curvature: float
) -> int:
    """Put into `items` the station's pairs that could pay, and count them."""
    count = 0
    for pair in range(pairs.starts[station], pairs.starts[station + 1]):
        value = net_cost(pairs, pair, multipliers)
        size = pairs.sizes[pair]
        # An item helps most in an empty knapsack. If not even there, leave it out.
        if value < curvature * size * (2 * multipliers.level - size):
            items.pairs[count] = pair
            items.sizes[count] = size
            items.values[count] = value
            count += 1
    return count


@step
def _solve_one(
    items: Items,
    count: int,
    level: float,
    curvature: float,
    max_nodes: int,
    as_bound: bool,
) -> float:
    """Return the least value of one knapsack, and set `items.taken`.

    Put any price on size, and take the items that then pay. Every set's value is a
    constant, plus the regret of each item on which it differs from that choice, plus
    curvature x miss^2, where the miss is its size less the one that suits the price.
    So the constant is a lower bound, and only items of small regret need trying.
    """
    price = price_on_size(items, count, level, curvature)
    constant = -price * level - price**2 / (4 * curvature)
    miss = -level - price / (2 * curvature)
    for item in range(count):
        reduced_cost = items.values[item] + price * items.sizes[item]
        items.taken[item] = reduced_cost < 0
        items.regrets[item] = abs(reduced_cost)
        constant += min(reduced_cost, 0.0)
        miss += items.sizes[item] * items.taken[item]

    n_core = _sort_core(items, count, curvature * miss**2)
    n_branched = min(n_core, _MAX_CORE)
    found = _branch(items, n_branched, miss, curvature, max_nodes)
    for place in range(n_branched):
        items.taken[items.core[place]] ^= bool(found.flips >> place & 1)

    if as_bound and not found.is_complete:
        return constant
    if n_core > n_branched:
        # A set that flips an item beyond those has at least the next one's regret.
        return constant + min(found.value, items.regrets[items.core[n_branched]])
    return constant + found.value


@inlined
def price_on_size(items: Items, count: int, level: float, curvature: float) -> float:
    """Return the marginal cost of size in the continuous relaxation, by bisection."""
    low = -2 * curvature * level
    high = 0.0
    load = 0.0
    for item in range(count):
        high = max(high, -items.values[item] / items.sizes[item])
        load += items.sizes[item]
    high = min(high, max(low, 2 * curvature * (load - level)))
    for _ in range(_BISECTIONS):
        price = (low + high) / 2
        load = 0.0
        for item in range(count):
            pays = items.values[item] + price * items.sizes[item] < 0
            load += items.sizes[item] * pays
        if 2 * curvature * (load - level) > price:
            low = price
        else:
            high = price
    return (low + high) / 2


@inlined
def _sort_core(items: Items, count: int, most_regret: float) -> int:
    """Put the items of less regret than this into `core`, by insertion; count them."""
    n_core = 0
    for item in range(count):
        regret = items.regrets[item]
        if regret < most_regret:
            place = n_core
            while place and items.regrets[items.core[place - 1]] > regret:
                items.core[place] = items.core[place - 1]
                place -= 1
            items.core[place] = item
            n_core += 1
    return n_core


@inlined
def _branch(
    items: Items, n_core: int, miss: float, curvature: float, nodes_left: int
) -> _Branching:
    """Search depth first for the flips of least regret + curvature x miss^2."""
    best = curvature * miss**2
    best_flips = 0
    flips = 0
    regret = 0.0
    depth = 0
    place = 0
    while nodes_left:
        goes_deeper = (
            place < n_core and regret + items.regrets[items.core[place]] < best
        )
        if goes_deeper:
            items.path[depth] = place
            depth += 1
            nodes_left -= 1
        elif depth:
            depth -= 1
            place = items.path[depth]
        else:
            break

        # Flip the item on the way down, and flip it back on the way up.
        item = items.core[place]
        sign = 1 if goes_deeper else -1
        direction = -1 if items.taken[item] else 1
        regret += sign * items.regrets[item]
        miss += sign * items.sizes[item] * direction
        flips ^= 1 << place
        place += 1
        if goes_deeper and regret + curvature * miss**2 < best:
            best = regret + curvature * miss**2
            best_flips = flips
    return _Branching(best, best_flips, nodes_left > 0)
