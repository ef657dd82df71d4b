"""The stations' knapsacks where a pick may have only so many pieces.

As for a plain knapsack, a price on size makes every pick's value a constant, plus the
regrets of the regions that it flips, plus curvature x miss^2. The search starts from
the pick that flips nothing. At each node it names some regions of which any better pick
must flip one, and branches on the cheapest. Where none has room, the node is closed.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.knapsacks import (
    Items,
    Multipliers,
    Pairs,
    Picks,
    gather_items,
    net_cost,
    new_items,
    price_on_size,
)
from sectorize.districting.bound.pieces import (
    NO_REGION,
    Contiguity,
    Pick,
    cheaper,
    first_step_of_link,
    new_pick,
    trace_pieces,
)
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.compiled import inlined, kernel, step

_TRIES = 5
_LOWER_CEILING = 0.75
"""Where nodes run out, the search tries again for picks under this share of its best.

That is a far smaller tree, and its ceiling is a bound if no pick is found there.
"""


class _Offers(NamedTuple):
    """Workspace for the regions that a better pick could hold.

    Attributes:
        pairs: Each offer's pair.
        regions: Each offer's region.
        sizes: Each region's size.
        is_flipped: Which branch the search is in, for each place in the pick's trail.
    """

    pairs: Positions
    regions: Positions
    sizes: Floats
    is_flipped: Mask


class _Start(NamedTuple):
    """The pick that flips nothing, and its station's knapsack.

    Attributes:
        constant: The value that regrets and the miss add to.
        miss: The pick's size, less the one that suits the price.
        to_beat: The last pick's value, less the constant.
        curvature: The cost of the squared miss.
        n_offers: The offers in use.
        n_taken: The regions in the pick.
    """

    constant: float
    miss: float
    to_beat: float
    curvature: float
    n_offers: int
    n_taken: int


class _Search(NamedTuple):
    value: float
    is_complete: bool


@kernel
def solve_connected(
    pairs: Pairs,
    multipliers: Multipliers,
    curvature: float,
    max_nodes: int,
    as_bound: bool,
    contiguity: Contiguity,
    last_taken: Mask,
) -> Picks:
    """Solve every station's knapsack, among the picks that keep contiguity.

    Args:
        pairs: What the stations may pick from.
        multipliers: The payments, the move price and the level.
        curvature: The cost of a station's squared distance from the level.
        max_nodes: The most nodes of branch and bound for one station.
        as_bound: Whether a station that runs out of nodes gives a lower bound, in
            place of the best value found. Only then is the sum sure to be a bound.
        contiguity: The neighbours, and each station's most pieces.
        last_taken: Whether each pair is in the picks to beat. Good ones save much
            branching, and picks of nothing will do.
    """
    n_regions = len(multipliers.payments)
    items = new_items(n_regions)
    pick = new_pick(n_regions)
    offers = _Offers(
        pairs=np.zeros(n_regions, np.int64),
        regions=np.zeros(n_regions, np.int64),
        sizes=np.zeros(n_regions),
        is_flipped=np.zeros(2 * n_regions, np.bool_),
    )
    takers = np.zeros(n_regions)
    taken = np.zeros(len(last_taken), np.bool_)
    total = 0.0
    spent = 0.0
    occupancy = 0.0
    for station in range(len(pairs.starts) - 1):
        own = range(pairs.starts[station], pairs.starts[station + 1])
        for pair in own:
            taken[pair] = last_taken[pair]
        most = contiguity.max_pieces[station]
        ceiling = np.inf
        for _ in range(_TRIES):
            start = _begin(
                pick, offers, items, pairs, station, multipliers, curvature, taken
            )
            found = _search(
                pick, offers, contiguity, most, start, ceiling, max_nodes, taken
            )
            if found.is_complete or not as_bound:
                total += found.value
                break
            ceiling = _LOWER_CEILING * found.value
        total += start.constant

        for pair in own:
            region = pairs.regions[pair]
            pick.is_taken[region] = pick.is_open[region] = False
            if taken[pair]:
                takers[region] += 1
                spent += pairs.spending[pair]
                occupancy += pairs.sizes[pair]
    return Picks(total, takers, spent, occupancy, taken)


@step
def _begin(
    pick: Pick,
    offers: _Offers,
    items: Items,
    pairs: Pairs,
    station: int,
    multipliers: Multipliers,
    curvature: float,
    taken: Mask,
) -> _Start:
    """Take the regions that pay at a price on size, and open those worth a flip."""
    level = multipliers.level
    count = gather_items(items, pairs, station, multipliers, curvature)
    price = price_on_size(items, count, level, curvature)
    own = range(pairs.starts[station], pairs.starts[station + 1])

    constant = -price * level - price**2 / (4 * curvature)
    miss = -level - price / (2 * curvature)
    last_cost = 0.0
    last_size = 0.0
    n_taken = 0
    for pair in own:
        region = pairs.regions[pair]
        size = pairs.sizes[pair]
        cost = net_cost(pairs, pair, multipliers)
        reduced_cost = cost + price * size
        pick.regrets[region] = abs(reduced_cost)
        pick.is_taken[region] = reduced_cost < 0
        if reduced_cost < 0:
            pick.trail[n_taken] = region
            n_taken += 1
            constant += reduced_cost
            miss += size
        if taken[pair]:
            last_cost += cost
            last_size += size
    to_beat = last_cost + curvature * (last_size - level) ** 2 - constant

    n_offers = 0
    for pair in own:
        region = pairs.regions[pair]
        if pick.regrets[region] < to_beat or pick.is_taken[region] or taken[pair]:
            pick.is_open[region] = True
            offers.pairs[n_offers] = pair
            offers.regions[n_offers] = region
            offers.sizes[region] = pairs.sizes[pair]
            n_offers += 1
    return _Start(constant, miss, to_beat, curvature, n_offers, n_taken)


@step
def _search(
    pick: Pick,
    offers: _Offers,
    contiguity: Contiguity,
    most_pieces: int,
    start: _Start,
    ceiling: float,
    max_nodes: int,
    taken: Mask,
) -> _Search:
    """Search depth first, flipping before keeping, and put better picks in `taken`."""
    best = min(start.to_beat, ceiling)
    curvature = start.curvature
    miss = start.miss
    regret = 0.0
    n_trail = start.n_taken
    for _ in range(max_nodes):
        room = best - regret
        n_pieces = trace_pieces(pick, contiguity, n_trail, most_pieces + 1, room)
        if n_pieces <= most_pieces and curvature * miss**2 < room:
            room = curvature * miss**2
            best = regret + room
            for offer in range(start.n_offers):
                taken[offers.pairs[offer]] = pick.is_taken[offers.regions[offer]]

        if n_pieces > most_pieces:
            region = _for_fewer_pieces(pick, contiguity, n_pieces, room)
        elif n_pieces == most_pieces and miss < 0:
            region = _for_larger_pieces(pick, n_pieces, room)
        else:
            region = _for_less_miss(pick, offers, start.n_offers, miss, room)

        goes_deeper = region != NO_REGION
        if goes_deeper:
            pick.is_open[region] = False
            pick.trail[n_trail] = region
            n_trail += 1
        else:
            while n_trail > start.n_taken and not offers.is_flipped[n_trail - 1]:
                n_trail -= 1
                pick.is_open[pick.trail[n_trail]] = True
            if n_trail == start.n_taken:
                return _Search(best, True)
            region = pick.trail[n_trail - 1]

        # Flip the region on the way down, and flip it back for its other branch.
        offers.is_flipped[n_trail - 1] = goes_deeper
        pick.is_taken[region] = not pick.is_taken[region]
        regret += pick.regrets[region] * (1 if goes_deeper else -1)
        miss += offers.sizes[region] * (1 if pick.is_taken[region] else -1)
    return _Search(best, False)


@inlined
def _for_fewer_pieces(
    pick: Pick, contiguity: Contiguity, n_pieces: int, room: float
) -> int:
    """With a piece too many, one of the roots must go, or two must be linked."""
    region = NO_REGION
    for piece in range(n_pieces):
        region = cheaper(pick, region, pick.roots[piece], room)
    if region == NO_REGION:
        return first_step_of_link(pick, contiguity, n_pieces, room)
    return region


@inlined
def _for_larger_pieces(pick: Pick, n_pieces: int, room: float) -> int:
    """A small pick with no piece to spare must grow at a border, or give up a root."""
    region = NO_REGION
    for piece in range(n_pieces):
        region = cheaper(pick, region, pick.roots[piece], room)
        region = cheaper(pick, region, pick.entries[piece], room)
    return region


@inlined
def _for_less_miss(
    pick: Pick, offers: _Offers, n_offers: int, miss: float, room: float
) -> int:
    """A pick that is too large must give up a region, and any other must take one."""
    region = NO_REGION
    for offer in range(n_offers):
        other = offers.regions[offer]
        if pick.is_taken[other] == (miss > 0) and offers.sizes[other] > 0:
            region = cheaper(pick, region, other, room)
    return region
