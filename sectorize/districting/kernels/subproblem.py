"""A few neighbouring stations, and the moves among them that are worth trying.

Annealing works on one such subproblem at a time, so that its trials go to moves that
can interact, however large the territory is.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.kernels.random_streams import Stream, integer_below
from sectorize.districting.kernels.state import (
    PlanState,
    Rules,
    may_join,
    occupancy_added,
    spending,
    touches,
)
from sectorize.districting.kernels.weighted_sum import (
    WeightedSum,
    marginal_cost,
    overload,
)
from sectorize.model.arrays import FREE, Array, Counts, Floats, Mask, Positions
from sectorize.model.compiled import inlined, inner, step

_OPTIONS = 8
"""The most stations that a region may choose from, its present one included.

A fixed power of two lets a shift find the region of an option.
"""

_CHEAPEST = 24
"""How many of a region's stations are looked at, which caps the work of listing."""

_TINY_DEMAND = 1e-12
"""This keeps a mean demand above zero, since annealing divides by it."""


class Scope(NamedTuple):
    """Which moves a subproblem includes.

    Attributes:
        inside: Whether each station is in the subproblem.
        move_price: The Lagrange multiplier on each unit of the move budget.
        slack: How much more than staying an option may cost, at the margin.
        slack_per_demand: More slack, for each unit of the region's demand.
    """

    inside: Mask
    move_price: float
    slack: float
    slack_per_demand: float


class Subproblem(NamedTuple):
    """The regions that have a choice of station (movers), and their options.

    Each mover has a block of consecutive options, whose first is where it is now.

    Attributes:
        regions: The region that each mover is.
        alternatives: Every option but the first of each mover.
        demand: Each mover's demand.
        option_counts: How many options each mover has.
        stations: Each option's station.
        costs: Each option's cost, with the price of what it takes from the budget.
        spending: What each option takes from the move budget.
        members: The movers, grouped by their present station.
        member_starts: Where each station's group starts in `members`.
        member_counts: How many movers each station has now.
        places: Where each mover stands in `members`.
    """

    regions: Positions
    alternatives: Positions
    demand: Floats
    option_counts: Counts
    stations: Positions
    costs: Floats
    spending: Floats
    members: Positions
    member_starts: Positions
    member_counts: Counts
    places: Positions


class TypicalRegion(NamedTuple):
    """The mean region of some districts, which sets the scale of their moves.

    Attributes:
        imbalance: The weighted variance from one station being off by this region.
        demand: Its demand.
    """

    imbalance: float
    demand: float


@inlined
def mover_of(option: int) -> int:
    """Return the mover that an option belongs to."""
    return option // _OPTIONS


@inlined
def present_option(mover: int) -> int:
    """Return the option that says where a mover is now."""
    return mover * _OPTIONS


@inner
def choose_stations(rules: Rules, state: PlanState, count: int, stream: Stream) -> Mask:
    """Return a mask of a random region's `count` cheapest stations, and its present."""
    inside = np.zeros(len(state.occupancy), np.bool_)
    centre = integer_below(stream, len(state.plan))
    inside[state.plan[centre]] = True
    for station in rules.by_cost[centre, :count]:
        inside[station] = True
    return inside


@inner
def typical_region(
    rules: Rules, state: PlanState, goal: WeightedSum, inside: Mask
) -> TypicalRegion:
    """Return the mean region of the districts of the stations that are `inside`."""
    occupancy = 0.0
    demand = _TINY_DEMAND
    count = 0
    for region in range(len(state.plan)):
        station = state.plan[region]
        if inside[station]:
            occupancy += occupancy_added(rules, region, station)
            demand += rules.demand[region]
            count += 1
    imbalance = goal.weight / len(inside) * (occupancy / count) ** 2
    return TypicalRegion(imbalance, demand / count)


@inner
def build_subproblem(
    rules: Rules, state: PlanState, goal: WeightedSum, scope: Scope
) -> Subproblem:
    """Return the moves among the scope's stations that are within its slack."""
    prices = _station_prices(rules, state, goal)
    regions_inside = 0
    for station in state.plan:
        regions_inside += scope.inside[station]
    sub = _allocate(regions_inside, len(prices))
    n_movers, n_alternatives = _list_movers(rules, state, sub, scope, prices)
    _group_by_station(sub, n_movers)
    return _trimmed(sub, n_movers, n_alternatives)


@step
def _list_movers(
    rules: Rules, state: PlanState, sub: Subproblem, scope: Scope, prices: Floats
) -> tuple[int, int]:
    """Fill in the movers and their alternatives, and return how many there are."""
    n_movers = 0
    n_alternatives = 0
    for region in range(len(state.plan)):
        # A region with no demand matters only as a link between others.
        matters = rules.demand[region] > 0 or rules.contiguous
        if not (scope.inside[state.plan[region]] and matters):
            continue
        mover = n_movers
        sub.regions[mover] = region
        sub.demand[mover] = rules.demand[region]
        sub.option_counts[mover] = 0
        _list_options(rules, state, sub, scope, prices, mover)
        first = present_option(mover)
        for option in range(first + 1, first + sub.option_counts[mover]):
            sub.alternatives[n_alternatives] = option
            n_alternatives += 1
        # The next region overwrites one that has no choice.
        n_movers += sub.option_counts[mover] > 1
    return n_movers, n_alternatives


@inlined
def take_option(sub: Subproblem, option: int) -> None:
    """Record that a mover has taken an option, which swaps places with its first."""
    mover = mover_of(option)
    first = present_option(mover)
    _leave_group(sub, mover)
    _swap(sub.stations, first, option)
    _swap(sub.costs, first, option)
    _swap(sub.spending, first, option)
    _join_group(sub, mover)


@inner
def _station_prices(rules: Rules, state: PlanState, goal: WeightedSum) -> Floats:
    """Return what a unit of demand costs at each station, in balance and overload."""
    prices = np.zeros(len(state.occupancy))
    for station in range(len(prices)):
        is_overloaded = overload(rules, goal, state.occupancy[station]) > 0
        penalty = goal.penalty * rules.per_capacity[station] * is_overloaded
        prices[station] = marginal_cost(rules, state, goal, station) + penalty
    return prices


@inner
def _allocate(n_movers: int, n_stations: int) -> Subproblem:
    n_options = n_movers * _OPTIONS
    return Subproblem(
        regions=np.zeros(n_movers, np.int64),
        alternatives=np.zeros(n_options, np.int64),
        demand=np.zeros(n_movers),
        option_counts=np.zeros(n_movers, np.int64),
        stations=np.zeros(n_options, np.int64),
        costs=np.zeros(n_options),
        spending=np.zeros(n_options),
        members=np.zeros(n_options, np.int64),
        member_starts=np.zeros(n_stations + 1, np.int64),
        member_counts=np.zeros(n_stations, np.int64),
        places=np.zeros(n_movers, np.int64),
    )


@inner
def _trimmed(sub: Subproblem, n_movers: int, n_alternatives: int) -> Subproblem:
    """Cut the two arrays whose lengths are read."""
    return Subproblem(
        regions=sub.regions[:n_movers],
        alternatives=sub.alternatives[:n_alternatives],
        demand=sub.demand,
        option_counts=sub.option_counts,
        stations=sub.stations,
        costs=sub.costs,
        spending=sub.spending,
        members=sub.members,
        member_starts=sub.member_starts,
        member_counts=sub.member_counts,
        places=sub.places,
    )


@inlined
def _list_options(
    rules: Rules,
    state: PlanState,
    sub: Subproblem,
    scope: Scope,
    prices: Floats,
    mover: int,
) -> None:
    """List where a mover is, then where it is today, then its cheapest stations."""
    region = sub.regions[mover]
    demand = sub.demand[mover]
    present = state.plan[region]
    today = rules.current[region]
    _add_option(rules, sub, scope, mover, present)
    staying = sub.costs[present_option(mover)] + demand * prices[present]
    dearest = staying + (scope.slack + scope.slack_per_demand * demand)
    for turn in range(1 + min(len(prices), _CHEAPEST)):
        station = today if turn == 0 else rules.by_cost[region, turn - 1]
        is_repeat = station == present or (turn > 0 and station == today)
        if is_repeat or station == FREE or not scope.inside[station]:
            continue
        cost = _priced_cost(rules, scope, region, station) + demand * prices[station]
        if cost <= dearest and _is_near(rules, state, region, station):
            _add_option(rules, sub, scope, mover, station)
            if sub.option_counts[mover] == _OPTIONS:
                break


@inlined
def _add_option(
    rules: Rules, sub: Subproblem, scope: Scope, mover: int, station: int
) -> None:
    region = sub.regions[mover]
    option = present_option(mover) + sub.option_counts[mover]
    sub.stations[option] = station
    sub.costs[option] = _priced_cost(rules, scope, region, station)
    sub.spending[option] = spending(rules, region, station)
    sub.option_counts[mover] += 1


@inlined
def _priced_cost(rules: Rules, scope: Scope, region: int, station: int) -> float:
    price = scope.move_price * spending(rules, region, station)
    return rules.costs[region, station] + price


@inlined
def _is_near(rules: Rules, state: PlanState, region: int, station: int) -> bool:
    """Return whether a region could join a district now, or after a neighbour has."""
    if may_join(rules, state, region, station):
        return True
    for link in range(rules.starts[region], rules.starts[region + 1]):
        if touches(rules, state.plan, rules.neighbours[link], station):
            return True
    return False


@step
def _group_by_station(sub: Subproblem, n_movers: int) -> None:
    """Fill `members`, leaving each station room for every mover that could come."""
    for mover in range(n_movers):
        first = present_option(mover)
        for option in range(first, first + sub.option_counts[mover]):
            sub.member_starts[sub.stations[option] + 1] += 1
    for station in range(len(sub.member_counts)):
        sub.member_starts[station + 1] += sub.member_starts[station]
    for mover in range(n_movers):
        _join_group(sub, mover)


@inlined
def _join_group(sub: Subproblem, mover: int) -> None:
    station = sub.stations[present_option(mover)]
    place = sub.member_starts[station] + sub.member_counts[station]
    sub.places[mover] = place
    sub.members[place] = mover
    sub.member_counts[station] += 1


@inlined
def _leave_group(sub: Subproblem, mover: int) -> None:
    """Take a mover out of its station's group, whose last member fills the gap."""
    station = sub.stations[present_option(mover)]
    sub.member_counts[station] -= 1
    last = sub.members[sub.member_starts[station] + sub.member_counts[station]]
    place = sub.places[mover]
    sub.members[place] = last
    sub.places[last] = place


@inlined
def _swap(values: Array, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]
