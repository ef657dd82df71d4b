"""Bringing a plan back within its pieces and its move budget, and the jump that needs both."""

import numpy as np

from sectorize.model.arrays import Array, Plan
from sectorize.model.compiled import inlined, kernel
from sectorize.model.contiguity import label_pieces
from sectorize.search.kernels.chance import below
from sectorize.search.kernels.descent import Goal, marginal_minutes, may_join, mean_cost, station_cost
from sectorize.search.kernels.draft import SPENT, SUM, Draft, Rules, move_if_whole, open_draft

_LOOSE = -1
_RIVALS = 40
_NEAREST = 4


@kernel
def pay_back(rules: Rules, plan: Plan, goal: Goal) -> Plan:
    """Return the moved regions that lose least by it, until the budget holds or none can return."""
    draft, hurdle = open_draft(rules, plan), -np.inf
    while draft.totals[SPENT] > rules.budget:
        least, returned = np.inf, False
        for region in range(len(plan)):
            home = rules.current[region]
            if rules.move_weights[region] == 0 or draft.plan[region] == home or draft.totals[SPENT] <= rules.budget:
                continue
            loss = _change(rules, draft, goal, region, home) / rules.move_weights[region]
            if loss > hurdle:
                least = min(least, loss)
            elif loss < np.inf:
                returned |= move_if_whole(rules, draft, region, home)
        if least == np.inf and not returned:
            break
        if least < np.inf:
            hurdle = least + 0.15 * abs(least)
    return draft.plan


@inlined
def _change(rules: Rules, draft: Draft, goal: Goal, region: int, target: int) -> float:
    source, summed = draft.plan[region], draft.totals[SUM]
    less, more = rules.demand[region] * rules.per_capacity[source], rules.demand[region] * rules.per_capacity[target]
    return (
        rules.costs[region, target]
        - rules.costs[region, source]
        + (
            station_cost(rules, goal, draft.occupancy[source] - less)
            - station_cost(rules, goal, draft.occupancy[source])
        )
        + (
            station_cost(rules, goal, draft.occupancy[target] + more)
            - station_cost(rules, goal, draft.occupancy[target])
        )
        + (mean_cost(rules, goal, summed - less + more) - mean_cost(rules, goal, summed))
    )


@kernel
def dissolve_surplus(rules: Rules, plan: Plan, favoured: Array) -> Plan:
    """Each district keeps the pieces that it may, and its neighbours grow into the rest.

    It keeps first what nobody else could take, then the `favoured` regions, then the most demand.
    """
    labels = label_pieces(plan, rules.starts, rules.neighbours)
    worth, open_to_others = np.zeros(len(plan)), np.zeros(len(plan), np.bool_)
    pieces = np.zeros(len(rules.max_pieces), np.int64)
    for region in range(len(plan)):
        choices = 0
        for station in rules.by_travel[region]:
            choices += rules.costs[region, station] < np.inf
            if choices > 1:
                break
        worth[labels[region]] += rules.demand[region] + 2 * favoured[region] + 1e6 * (choices == 1)
        pieces[plan[region]] += labels[region] == region
        for other in rules.neighbours[rules.starts[region] : rules.starts[region + 1]]:
            open_to_others[labels[region]] |= plan[other] != plan[region]
    firsts = np.flatnonzero(labels == np.arange(len(plan)))
    dissolved = np.zeros(len(plan), np.bool_)
    for station in range(len(pieces)):
        for _ in range(pieces[station] - rules.max_pieces[station]):
            cheapest, least = 0, np.inf
            for first in firsts:
                value = worth[first] + 1e3 * (not open_to_others[first])
                if plan[first] == station and not dissolved[first] and value < least:
                    cheapest, least = int(first), value
            dissolved[cheapest] = True
    mended = plan.copy()
    for region in range(len(plan)):
        mended[region] = _LOOSE if dissolved[labels[region]] else plan[region]
    _grow(rules, mended)
    for region in range(len(plan)):
        mended[region] = plan[region] if mended[region] == _LOOSE else mended[region]
    return mended


@inlined
def _grow(rules: Rules, plan: Plan) -> None:
    growing = True
    while growing:
        growing = False
        for region in range(len(plan)):
            if plan[region] == _LOOSE:
                least = np.inf
                for link in range(rules.starts[region], rules.starts[region + 1]):
                    station = plan[rules.neighbours[link]]
                    if station != _LOOSE and rules.costs[region, station] < least:
                        plan[region], least, growing = station, rules.costs[region, station], True


@kernel
def jump(rules: Rules, plan: Plan, goal: Goal, count: int, stream: Array) -> tuple[Plan, Array]:
    """Give `count` regions to a district that wants them and does not touch them: (the plan, those regions).

    Single moves cannot take a district across a river, since it would be in two pieces on the way.
    """
    draft, jumped = open_draft(rules, plan), np.zeros(len(plan), np.bool_)
    target = plan.copy()
    for _ in range(count):
        chosen, station, best = 0, plan[0], 0.0
        for _ in range(_RIVALS):
            region = below(stream, len(plan))
            rival = rules.by_travel[region, below(stream, 1 + below(stream, min(_NEAREST, len(rules.max_pieces))))]
            relief = marginal_minutes(rules, draft, goal, plan[region]) - marginal_minutes(rules, draft, goal, rival)
            gain = rules.costs[region, plan[region]] - rules.costs[region, rival] + rules.demand[region] * relief
            if gain > best and not may_join(rules, draft, region, rival):
                chosen, station, best = region, rival, gain
        if best > 0:
            target[chosen], jumped[chosen] = station, True
    return target, jumped
