"""Single moves over the whole territory: downhill, or towards another plan."""

from typing import NamedTuple

import numpy as np

from sectorize.districting.kernels.candidates import Candidates, consider
from sectorize.districting.kernels.state import (
    OCCUPANCY_SUM,
    PlanState,
    Rules,
    can_afford,
    extra_spending,
    may_join,
    move_if_contiguous,
    occupancy_added,
    state_of,
)
from sectorize.districting.kernels.weighted_sum import (
    NEGLIGIBLE,
    WeightedSum,
    marginal_cost,
    mean_term,
    station_term,
)
from sectorize.model.arrays import Plan
from sectorize.model.compiled import inlined, kernel, step

_MAX_PASSES = 20
"""This caps the time of a descent, whose last passes gain least."""

_THRESHOLD_SHARE = 0.6
"""A pass takes the moves whose rate is at least this share of the best one waiting.

Nearer 1, the budget goes more strictly to the best moves, and it takes more passes.
"""

_NO_STATION = -1


class _Pass(NamedTuple):
    """What one pass did. A move's rate is its gain for each unit of the move budget."""

    moves: int
    best_waiting_rate: float
    """Of the moves that fit the budget but were under the threshold."""
    best_refused_rate: float
    """Of the moves that did not fit the budget."""


@step
def descend(
    rules: Rules, state: PlanState, goal: WeightedSum, candidates: Candidates
) -> float:
    """Make improving single moves, giving the move budget to the best ones first.

    Returns:
        The budget's shadow price: the most that a move which did not fit would have
        gained, for each unit of the budget.
    """
    budget_can_bind = rules.budget < rules.move_weights.sum()
    threshold = np.inf if budget_can_bind else 0.0
    shadow_price = 0.0
    for number in range(_MAX_PASSES):
        borders_only = rules.contiguous and number > 0
        outcome = _make_pass(rules, state, goal, candidates, threshold, borders_only)
        shadow_price = outcome.best_refused_rate
        if outcome.best_waiting_rate:
            threshold = _THRESHOLD_SHARE * outcome.best_waiting_rate
        elif outcome.moves == 0:
            break
    return shadow_price


@kernel
def move_towards(rules: Rules, start: Plan, wanted: Plan) -> Plan:
    """Return a plan between `start` and `wanted`, as in path relinking.

    Regions take their wanted station one at a time, for as long as any can without
    breaking a rule further. `start` must have no banned pair.
    """
    state = state_of(rules, start)
    any_moved = True
    while any_moved:
        any_moved = _pass_towards(rules, state, wanted)
    return state.plan


@step
def _pass_towards(rules: Rules, state: PlanState, wanted: Plan) -> bool:
    any_moved = False
    for region in range(len(wanted)):
        source = state.plan[region]
        target = wanted[region]
        if source == target or rules.costs[region, target] == np.inf:
            continue
        extra = extra_spending(rules, region, source, target)
        occupancy = state.occupancy[target] + occupancy_added(rules, region, target)
        if can_afford(rules, state, extra) and occupancy <= rules.limit:
            any_moved |= move_if_contiguous(rules, state, region, target)
    return any_moved


@step
def _make_pass(
    rules: Rules,
    state: PlanState,
    goal: WeightedSum,
    candidates: Candidates,
    threshold: float,
    borders_only: bool,
) -> _Pass:
    """Give each region in turn its best move that is free or passes the threshold."""
    n_stations = len(state.occupancy)
    moves = 0
    waiting_rate = 0.0
    refused_rate = 0.0
    lowest_marginal = 0.0
    n_roaming = 0
    for station in range(n_stations):
        marginal = marginal_cost(rules, state, goal, station)
        lowest_marginal = min(lowest_marginal, marginal)
        if state.pieces[station] < rules.max_pieces[station]:
            state.roaming[n_roaming] = station
            n_roaming += 1
    borders_only |= rules.contiguous and n_roaming == 0

    for region in range(len(state.plan)):
        demand = rules.demand[region]
        if demand == 0 or (borders_only and _is_interior(rules, state.plan, region)):
            continue
        source = state.plan[region]
        sum_without, saving = _take_out(rules, state, goal, region)
        # A dearer station would not pay, even at the lowest marginal cost of balance.
        dearest = (
            saving - mean_term(rules, goal, sum_without) - demand * lowest_marginal
        )
        best_gain = NEGLIGIBLE
        best = _NO_STATION
        n_neighbours = rules.starts[region + 1] - rules.starts[region]
        n_targets = n_neighbours + n_roaming if rules.contiguous else n_stations
        for turn in range(n_targets):
            target = _target(rules, state, region, turn)
            if target == source:
                continue
            cost = rules.costs[region, target]
            if cost == np.inf or (cost > dearest and rules.contiguous):
                continue
            # Without contiguity, targets come from the cheapest, so none later can pay.
            if cost > dearest:
                break
            added = occupancy_added(rules, region, target)
            occupancy = state.occupancy[target]
            # Only a station that is overloaded itself may overload another.
            if occupancy + added > rules.limit >= state.occupancy[source]:
                continue
            gain = saving - cost - mean_term(rules, goal, sum_without + added)
            gain += station_term(rules, goal, occupancy)
            gain -= station_term(rules, goal, occupancy + added)
            if gain <= best_gain + NEGLIGIBLE * goal.weight:
                continue
            if not may_join(rules, state, region, target):
                continue
            extra = extra_spending(rules, region, source, target)
            if not can_afford(rules, state, extra):
                refused_rate = max(refused_rate, gain / extra)
            elif extra > 0 and gain / extra < threshold:
                waiting_rate = max(waiting_rate, gain / extra)
            else:
                best_gain = gain
                best = target
        if best != _NO_STATION and move_if_contiguous(rules, state, region, best):
            moves += 1
            consider(candidates, rules, state)
    return _Pass(moves, waiting_rate, refused_rate)


@inlined
def _target(rules: Rules, state: PlanState, region: int, turn: int) -> int:
    """Return one of the stations that a region could move to.

    Under contiguity those are its neighbours' and then the roaming ones, which are
    few however large the territory is. Otherwise they are all, from the cheapest.
    """
    if not rules.contiguous:
        return rules.by_cost[region, turn]
    link = rules.starts[region] + turn
    if link < rules.starts[region + 1]:
        return state.plan[rules.neighbours[link]]
    return state.roaming[link - rules.starts[region + 1]]


@inlined
def _take_out(
    rules: Rules, state: PlanState, goal: WeightedSum, region: int
) -> tuple[float, float]:
    """Return the sum of occupancies without a region, and what its leaving saves.

    The saving counts all of the present `mean_term`, so a move must pay the new one.
    """
    source = state.plan[region]
    removed = occupancy_added(rules, region, source)
    occupancy = state.occupancy[source]
    occupancy_sum = state.totals[OCCUPANCY_SUM]
    saving = station_term(rules, goal, occupancy)
    saving -= station_term(rules, goal, occupancy - removed)
    saving += rules.costs[region, source] + mean_term(rules, goal, occupancy_sum)
    return occupancy_sum - removed, saving


@inlined
def _is_interior(rules: Rules, plan: Plan, region: int) -> bool:
    foreign = 0
    for link in range(rules.starts[region], rules.starts[region + 1]):
        foreign += plan[rules.neighbours[link]] != plan[region]
    return foreign == 0
