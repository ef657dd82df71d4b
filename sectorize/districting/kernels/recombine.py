"""Crossover by whole districts.

It follows the partition crossover of Whitley, Hains and Howe (2009). Each region on
which two plans differ links its two stations, and linked stations form a component.
The child takes each component from one parent. So each of its districts is a parent's,
with the same pieces and the same occupancy.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.kernels.state import (
    Rules,
    extra_spending,
    occupancy_added,
    spending,
)
from sectorize.districting.kernels.weighted_sum import WeightedSum, overload
from sectorize.model.arrays import Floats, Mask, Plan, Positions
from sectorize.model.compiled import inlined, inner, kernel


class _Comparison(NamedTuple):
    """What a base plan would get from each component of a donor."""

    components: Positions
    """Each station's component, as the position of one of its stations."""
    gains: Floats
    """By component, the fall in the weighted sum, at a fixed mean occupancy."""
    extras: Floats
    """By component, the rise in what is taken from the move budget."""
    spent: float
    """What the base plan takes from the move budget."""


@kernel
def recombine(rules: Rules, base: Plan, donors: Plan, goal: WeightedSum) -> Plan:
    """Return `base` with the better components of each donor, one donor after another.

    Args:
        rules: The problem. The child is no further over the move budget than `base`.
        base: The plan to start from.
        donors: Plans x regions.
        goal: What plans are compared by.
    """
    child = base.copy()
    for donor in donors:
        comparison = _compare(rules, child, donor, goal)
        slack = max(rules.budget, comparison.spent) - comparison.spent
        taken = _choose(comparison.gains, comparison.extras, slack)
        for region in range(len(child)):
            if taken[comparison.components[child[region]]]:
                child[region] = donor[region]
    return child


@inner
def _compare(rules: Rules, base: Plan, donor: Plan, goal: WeightedSum) -> _Comparison:
    n_stations = len(rules.per_capacity)
    components = np.arange(n_stations)
    base_occupancy = np.zeros(n_stations)
    donor_occupancy = np.zeros(n_stations)
    spent = 0.0
    for region in range(len(base)):
        old = base[region]
        new = donor[region]
        base_occupancy[old] += occupancy_added(rules, region, old)
        donor_occupancy[new] += occupancy_added(rules, region, new)
        spent += spending(rules, region, old)
        _merge(components, components[old], components[new])

    gains = np.zeros(n_stations)
    mean = base_occupancy.sum() / n_stations
    for station in range(n_stations):
        before = (base_occupancy[station] - mean) ** 2
        after = (donor_occupancy[station] - mean) ** 2
        gains[components[station]] += goal.weight / n_stations * (before - after)
        relief = overload(rules, goal, base_occupancy[station])
        relief -= overload(rules, goal, donor_occupancy[station])
        gains[components[station]] += goal.penalty * relief

    extras = np.zeros(n_stations)
    for region in range(len(base)):
        old = base[region]
        new = donor[region]
        if old != new:
            component = components[old]
            gains[component] += rules.costs[region, old] - rules.costs[region, new]
            extras[component] += extra_spending(rules, region, old, new)
    return _Comparison(components, gains, extras, spent)


@inlined
def _merge(components: Positions, kept: int, merged: int) -> None:
    if kept != merged:
        for station in range(len(components)):
            if components[station] == merged:
                components[station] = kept


@inner
def _choose(gains: Floats, extras: Floats, slack: float) -> Mask:
    """Return which components to take: a knapsack on the move budget, filled greedily.

    It starts from the choice with the fewest moves. Where a component's other side is
    better but needs more of the budget, it switches, at the best rates first.
    """
    taken = np.zeros(len(gains), np.bool_)
    undecided = np.zeros(len(gains), np.bool_)
    for component in range(len(gains)):
        gain = gains[component]
        extra = extras[component]
        taken[component] = extra < 0 or (extra == 0 and gain > 0)
        undecided[component] = gain * extra > 0
        slack -= extra * taken[component]

    for _ in range(undecided.sum()):
        component = _best_rate(gains, extras, undecided)
        undecided[component] = False
        if abs(extras[component]) <= slack:
            slack -= abs(extras[component])
            taken[component] = not taken[component]

    total_gain = 0.0
    for component in range(len(gains)):
        total_gain += gains[component] * taken[component]
    return taken if total_gain > 0 else np.zeros(len(gains), np.bool_)


@inlined
def _best_rate(gains: Floats, extras: Floats, among: Mask) -> int:
    best = -1
    for component in range(len(gains)):
        if not among[component]:
            continue
        rate = gains[component] / extras[component]
        if best < 0 or rate > gains[best] / extras[best]:
            best = component
    return best
