"""Repairs that bring a plan back within its move budget, and within its pieces."""

import numpy as np

from sectorize.districting.kernels.state import (
    OCCUPANCY_SUM,
    SPENT,
    PlanState,
    Rules,
    move_if_contiguous,
    occupancy_added,
    state_of,
)
from sectorize.districting.kernels.weighted_sum import (
    WeightedSum,
    mean_term,
    station_term,
)
from sectorize.model.arrays import Floats, Mask, Plan, Positions
from sectorize.model.compiled import inlined, inner, kernel, step
from sectorize.model.contiguity import label_pieces

_LOSS_MARGIN = 0.15
"""A pass returns regions that lose up to this share more than the least.

A smaller margin is closer to returning them strictly in order, and takes more passes.
"""

_UNASSIGNED = -1

# What a piece is worth, beside its demand. All demand sums to 1, so they rank in turn.
_WORTH_WITHOUT_CHOICE = 1e6
"""For each region that has only one allowed station."""

_WORTH_OF_ISLAND = 1e3
"""For a piece that touches no other district, so that none could grow into it."""

_WORTH_IF_FAVOURED = 2
"""For each region that the caller wants to stay."""


@kernel
def restore_move_budget(rules: Rules, plan: Plan, goal: WeightedSum) -> Plan:
    """Return the plan with regions sent back to their current station.

    Those that lose least, for the budget that they free, go first. It stops once the
    budget holds, or when no region can go back without splitting a district.
    """
    state = state_of(rules, plan)
    _send_back(rules, state, goal)
    return state.plan


@step
def _send_back(rules: Rules, state: PlanState, goal: WeightedSum) -> None:
    threshold = -np.inf
    while state.totals[SPENT] > rules.budget:
        least_waiting = np.inf
        any_returned = False
        for region in range(len(state.plan)):
            if state.totals[SPENT] <= rules.budget:
                break
            today = rules.current[region]
            freed = rules.move_weights[region]
            if freed == 0 or state.plan[region] == today:
                continue
            loss = _change_by_move(rules, state, goal, region, today) / freed
            if loss > threshold:
                least_waiting = min(least_waiting, loss)
            elif loss < np.inf:
                any_returned |= move_if_contiguous(rules, state, region, today)
        if least_waiting < np.inf:
            threshold = least_waiting + _LOSS_MARGIN * abs(least_waiting)
        elif not any_returned:
            break


@kernel
def restore_contiguity(rules: Rules, plan: Plan, favoured: Mask) -> Plan:
    """Return the plan with its surplus pieces given to the districts around them.

    A district keeps first the pieces that no other could take, then those with
    `favoured` regions, then those with most demand. A region that no neighbouring
    district may take stays where it was, so a surplus can remain.
    """
    labels = label_pieces(plan, rules.starts, rules.neighbours)
    worth = _worth_of_pieces(rules, plan, labels, favoured)
    is_surplus = _choose_surplus(rules, plan, labels, worth)
    repaired = plan.copy()
    for region in range(len(plan)):
        if is_surplus[labels[region]]:
            repaired[region] = _UNASSIGNED
    _grow_districts(rules, repaired)
    for region in range(len(plan)):
        if repaired[region] == _UNASSIGNED:
            repaired[region] = plan[region]
    return repaired


@inlined
def _change_by_move(
    rules: Rules, state: PlanState, goal: WeightedSum, region: int, target: int
) -> float:
    """Return what moving one region would add to the weighted sum."""
    source = state.plan[region]
    removed = occupancy_added(rules, region, source)
    added = occupancy_added(rules, region, target)
    old_sum = state.totals[OCCUPANCY_SUM]
    new_sum = old_sum - removed + added
    change = rules.costs[region, target] - rules.costs[region, source]
    change += _change_at_station(rules, goal, state.occupancy[source], -removed)
    change += _change_at_station(rules, goal, state.occupancy[target], added)
    change += mean_term(rules, goal, new_sum) - mean_term(rules, goal, old_sum)
    return change


@inlined
def _change_at_station(
    rules: Rules, goal: WeightedSum, occupancy: float, added: float
) -> float:
    after = station_term(rules, goal, occupancy + added)
    return after - station_term(rules, goal, occupancy)


@inner
def _worth_of_pieces(
    rules: Rules, plan: Plan, labels: Positions, favoured: Mask
) -> Floats:
    """Return each piece's worth, at the position of its label."""
    worth = np.zeros(len(plan))
    is_island = np.ones(len(plan), np.bool_)
    for region in range(len(plan)):
        label = labels[region]
        value = rules.demand[region] + _WORTH_IF_FAVOURED * favoured[region]
        value += _WORTH_WITHOUT_CHOICE * _has_one_station(rules, region)
        worth[label] += value
        for link in range(rules.starts[region], rules.starts[region + 1]):
            is_island[label] &= plan[rules.neighbours[link]] == plan[region]
    for label in range(len(plan)):
        worth[label] += _WORTH_OF_ISLAND * is_island[label]
    return worth


@inlined
def _has_one_station(rules: Rules, region: int) -> bool:
    allowed = 0
    for rank in range(len(rules.per_capacity)):
        allowed += rules.costs[region, rules.by_cost[region, rank]] < np.inf
        if allowed > 1:
            break
    return allowed == 1


@inner
def _choose_surplus(rules: Rules, plan: Plan, labels: Positions, worth: Floats) -> Mask:
    """Return whether each piece is to go, at the position of its label."""
    pieces = np.flatnonzero(labels == np.arange(len(plan)))
    counts = np.zeros(len(rules.max_pieces), np.int64)
    for piece in pieces:
        counts[plan[piece]] += 1

    is_surplus = np.zeros(len(plan), np.bool_)
    for station in range(len(counts)):
        for _ in range(counts[station] - rules.max_pieces[station]):
            chosen = 0
            least = np.inf
            for piece in pieces:
                is_open = plan[piece] == station and not is_surplus[piece]
                if is_open and worth[piece] < least:
                    chosen = int(piece)
                    least = worth[piece]
            is_surplus[chosen] = True
    return is_surplus


@inlined
def _grow_districts(rules: Rules, plan: Plan) -> None:
    """Give each unassigned region to the cheapest allowed district that touches it."""
    any_grew = True
    while any_grew:
        any_grew = False
        for region in range(len(plan)):
            if plan[region] != _UNASSIGNED:
                continue
            least = np.inf
            for link in range(rules.starts[region], rules.starts[region + 1]):
                station = plan[rules.neighbours[link]]
                if station != _UNASSIGNED and rules.costs[region, station] < least:
                    plan[region] = station
                    least = rules.costs[region, station]
                    any_grew = True
