"""A plan under edit, with the running sums that evaluate a move in constant time."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Plan, Positions
from sectorize.model.compiled import inlined, inner, step
from sectorize.model.constraints import Constraints
from sectorize.model.contiguity import count_pieces
from sectorize.model.objectives import even_occupancy

# A named tuple cannot be changed, so a state keeps its scalars in two small arrays.
TOTAL_COST = 0
"""In `PlanState.totals`: the plan's cost."""

OCCUPANCY_SUM = 1
"""In `PlanState.totals`: the stations' occupancies, summed."""

OCCUPANCY_SQUARES = 2
"""In `PlanState.totals`: the squares of their occupancies, summed."""

SPENT = 3
"""In `PlanState.totals`: how much of the move budget the plan takes."""

VIOLATIONS = 0
"""In `PlanState.counts`: the overloaded stations plus the surplus pieces."""

_LAST_MARK = 1
"""In `PlanState.counts`: the highest value in `marks`, which saves clearing them."""


class Rules(NamedTuple):
    """The problem, as the arrays and numbers that kernels can read.

    Attributes:
        costs: Regions x stations: what a pair adds to the cost; infinite if banned.
        by_cost: Regions x stations: each region's stations, from the cheapest.
        demand: Each region's share of the work.
        per_capacity: One over each station's capacity.
        current: Each region's current station, or `FREE`.
        move_weights: What moving each region takes from the budget.
        budget: The move budget.
        limit: The highest occupancy allowed; infinite if there is no limit.
        contiguous: Whether `max_pieces` applies.
        starts: Where each region's `neighbours` start, as in `Adjacency`.
        neighbours: The regions adjacent to each region in turn.
        max_pieces: The most pieces that each district may have.
        by_busiest: Whether balance is the busiest station's occupancy.
        even: Every station's occupancy, if the work is shared evenly.
    """

    costs: Floats
    by_cost: Positions
    demand: Floats
    per_capacity: Floats
    current: Plan
    move_weights: Floats
    budget: float
    limit: float
    contiguous: bool
    starts: Positions
    neighbours: Positions
    max_pieces: Counts
    by_busiest: bool
    even: float

    @classmethod
    def of(cls, constraints: Constraints) -> "Rules":
        """Return the costs and the built-in rules of `constraints`."""
        territory = constraints.territory
        return cls(
            costs=constraints.costs,
            by_cost=constraints.objectives.by_cost,
            demand=territory.demand,
            per_capacity=1 / territory.capacity,
            current=territory.current,
            move_weights=constraints.move_weights,
            budget=constraints.move_budget,
            limit=constraints.occupancy_limit,
            contiguous=constraints.limits.contiguous,
            starts=constraints.adjacency.starts,
            neighbours=constraints.adjacency.neighbours,
            max_pieces=constraints.max_pieces,
            by_busiest=constraints.objectives.by_busiest,
            even=even_occupancy(territory),
        )


class PlanState(NamedTuple):
    """A plan and what follows from it, which `move` keeps in step.

    Attributes:
        plan: Each region's station.
        occupancy: Each station's demand over its capacity.
        pieces: The number of pieces in each district; 0 where contiguity is off.
        totals: Sums, at `TOTAL_COST`, `OCCUPANCY_SUM`, `OCCUPANCY_SQUARES` and `SPENT`.
        counts: Whole numbers, at `VIOLATIONS` and `_LAST_MARK`.
        marks: Workspace of a breadth-first search: when it met each region.
        queue: Workspace of the same search: the regions to go on from.
        roaming: Workspace of a descent: the stations that may start another piece.
    """

    plan: Plan
    occupancy: Floats
    pieces: Counts
    totals: Floats
    counts: Counts
    marks: Counts
    queue: Positions
    roaming: Positions


@inner
def state_of(rules: Rules, plan: Plan) -> PlanState:
    """Return the state of a copy of `plan`, which may break any rule but a ban."""
    n_regions, n_stations = rules.costs.shape
    if rules.contiguous:
        pieces = count_pieces(plan, rules.starts, rules.neighbours, n_stations)
    else:
        pieces = np.zeros(n_stations, np.int64)
    state = PlanState(
        plan=plan.copy(),
        occupancy=np.zeros(n_stations),
        pieces=pieces,
        totals=np.zeros(SPENT + 1),
        counts=np.zeros(_LAST_MARK + 1, np.int64),
        marks=np.zeros(n_regions, np.int64),
        queue=np.zeros(n_regions, np.int64),
        roaming=np.zeros(n_stations, np.int64),
    )
    for region in range(n_regions):
        station = plan[region]
        state.occupancy[station] += occupancy_added(rules, region, station)
        state.totals[TOTAL_COST] += rules.costs[region, station]
        state.totals[SPENT] += spending(rules, region, station)
    for station in range(n_stations):
        _count_station(rules, state, station, 1)
    return state


@inlined
def occupancy_added(rules: Rules, region: int, station: int) -> float:
    """Return what a region adds to a station's occupancy."""
    return rules.demand[region] * rules.per_capacity[station]


@inlined
def spending(rules: Rules, region: int, station: int) -> float:
    """Return what a region takes from the move budget while it is at a station."""
    return 0.0 if station == rules.current[region] else rules.move_weights[region]


@inlined
def extra_spending(rules: Rules, region: int, source: int, target: int) -> float:
    """Return what a move takes from the move budget; negative if it gives some back."""
    return spending(rules, region, target) - spending(rules, region, source)


@inlined
def can_afford(rules: Rules, state: PlanState, extra: float) -> bool:
    """Return whether `extra` spending fits the move budget, or adds nothing to it."""
    return extra <= 0 or state.totals[SPENT] + extra <= rules.budget


@inlined
def squared_imbalance(rules: Rules, state: PlanState) -> float:
    """Return the square of the first objective: by default, occupancy's variance."""
    if rules.by_busiest:
        busiest = rules.even
        for occupancy in state.occupancy:
            busiest = max(busiest, occupancy)
        return (busiest - rules.even) ** 2
    n_stations = len(state.occupancy)
    mean = state.totals[OCCUPANCY_SUM] / n_stations
    return state.totals[OCCUPANCY_SQUARES] / n_stations - mean**2


@inlined
def move(
    rules: Rules, state: PlanState, region: int, target: int, left: int, joined: int
) -> None:
    """Move a region to the station `target`, whatever the rules say.

    `left` and `joined` are `pieces_around` the region in its old and its new district.
    """
    source = state.plan[region]
    _count_station(rules, state, source, -1)
    _count_station(rules, state, target, -1)
    state.plan[region] = target
    state.occupancy[source] -= occupancy_added(rules, region, source)
    state.occupancy[target] += occupancy_added(rules, region, target)
    state.pieces[source] += left - 1
    state.pieces[target] += 1 - joined
    extra_cost = rules.costs[region, target] - rules.costs[region, source]
    state.totals[TOTAL_COST] += extra_cost
    state.totals[SPENT] += extra_spending(rules, region, source, target)
    _count_station(rules, state, source, 1)
    _count_station(rules, state, target, 1)


@step
def move_if_contiguous(
    rules: Rules, state: PlanState, region: int, target: int
) -> bool:
    """Move a region unless that adds a surplus piece, and return whether it moved."""
    source = state.plan[region]
    joined = pieces_around(rules, state, region, target)
    if joined == 0 and state.pieces[target] >= rules.max_pieces[target]:
        return False
    left = pieces_around(rules, state, region, source)
    if left > 1 and state.pieces[source] + left - 1 > rules.max_pieces[source]:
        return False
    move(rules, state, region, target, left, joined)
    return True


@inlined
def touches(rules: Rules, plan: Plan, region: int, station: int) -> bool:
    """Return whether a region has a neighbour in a station's district."""
    for link in range(rules.starts[region], rules.starts[region + 1]):
        if plan[rules.neighbours[link]] == station:
            return True
    return False


@inlined
def may_join(rules: Rules, state: PlanState, region: int, station: int) -> bool:
    """Return whether a district can take a region without gaining a surplus piece."""
    if not rules.contiguous or state.pieces[station] < rules.max_pieces[station]:
        return True
    return touches(rules, state.plan, region, station)


@inlined
def pieces_around(rules: Rules, state: PlanState, region: int, station: int) -> int:
    """Return how many pieces of a district, without `region`, are adjacent to it.

    Where contiguity is off it returns 1, with which a move changes no count.
    """
    if not rules.contiguous:
        return 1
    adjacent = 0
    for link in range(rules.starts[region], rules.starts[region + 1]):
        adjacent += state.plan[rules.neighbours[link]] == station
    if adjacent < 2:
        return adjacent
    # A district in one piece stays so without a region that it never had.
    if state.pieces[station] == 1 and state.plan[region] != station:
        return 1
    return _trace_pieces(rules.starts, rules.neighbours, state, region, station)


@inlined
def surplus_pieces(rules: Rules, state: PlanState, station: int) -> int:
    """Return how many more pieces a district has than it may."""
    return max(0, state.pieces[station] - rules.max_pieces[station])


@step
def _trace_pieces(
    starts: Positions,
    neighbours: Positions,
    state: PlanState,
    region: int,
    station: int,
) -> int:
    """Search breadth first from the region's neighbours, until each has been met."""
    state.counts[_LAST_MARK] += 2
    seen = state.counts[_LAST_MARK]
    sought = seen - 1
    state.marks[region] = seen
    missing = 0
    for link in range(starts[region], starts[region + 1]):
        if state.plan[neighbours[link]] == station:
            state.marks[neighbours[link]] = sought
            missing += 1

    pieces = 0
    for side in range(starts[region], starts[region + 1]):
        first = neighbours[side]
        if state.marks[first] != sought:
            continue
        pieces += 1
        missing -= 1
        state.marks[first] = seen
        state.queue[0] = first
        head = 0
        tail = 1
        while head < tail and missing:
            reached = state.queue[head]
            for link in range(starts[reached], starts[reached + 1]):
                other = neighbours[link]
                if state.plan[other] == station and state.marks[other] != seen:
                    missing -= state.marks[other] == sought
                    state.marks[other] = seen
                    state.queue[tail] = other
                    tail += 1
            head += 1
    return pieces


@inlined
def _count_station(rules: Rules, state: PlanState, station: int, sign: int) -> None:
    """Add a station to the sums over stations (`sign` 1), or take it out (-1)."""
    occupancy = state.occupancy[station]
    state.totals[OCCUPANCY_SUM] += sign * occupancy
    state.totals[OCCUPANCY_SQUARES] += sign * occupancy**2
    violations = (occupancy > rules.limit) + surplus_pieces(rules, state, station)
    state.counts[VIOLATIONS] += sign * violations
