"""Crossover that keeps whole districts, after the partition crossover of Whitley, Hains and Howe (2009)."""

import numpy as np

from sectorize.model.arrays import Array, Plan
from sectorize.model.compiled import kernel
from sectorize.search.kernels.draft import Rules, spending


def recombine(rules: Rules, base: Plan, donor: Plan, weight: float) -> Plan:
    """`base`, with each group of districts from `donor` where that is better at this weight.

    A group is stations that the two plans' differences link, so each district is one parent's, and keeps
    its pieces and its occupancy. The move budget makes the choice of groups a knapsack, filled greedily.
    """
    groups, gains, costs, spent = _compare(rules, base, donor, weight)
    taken = (costs < 0) | ((costs == 0) & (gains > 0))
    slack = max(rules.budget, spent) - spent - costs[taken].sum()
    trades = np.flatnonzero(gains * costs > 0)
    for group in trades[np.argsort(-gains[trades] / costs[trades], kind="stable")]:
        if abs(costs[group]) <= slack:
            slack -= abs(costs[group])
            taken[group] = not taken[group]
    taken &= (gains > 0) | (costs < 0)
    return np.where(taken[groups[base]], donor, base) if gains[taken].sum() > 0 else base


@kernel
def _compare(rules: Rules, base: Plan, donor: Plan, weight: float) -> tuple[Array, Array, Array, float]:
    """(Each station's group; by group, what the donor gains and takes from the budget; what `base` takes.)"""
    m = len(rules.per_capacity)
    groups, ours, theirs, spent = np.arange(m), np.zeros(m), np.zeros(m), 0.0
    for region in range(len(base)):
        ours[base[region]] += rules.demand[region] * rules.per_capacity[base[region]]
        theirs[donor[region]] += rules.demand[region] * rules.per_capacity[donor[region]]
        spent += spending(rules, region, base[region])
        kept, merged = groups[base[region]], groups[donor[region]]
        for station in range(m if kept != merged else 0):
            groups[station] = kept if groups[station] == merged else groups[station]
    gains, costs, mean = np.zeros(m), np.zeros(m), ours.sum() / m
    for station in range(m):
        gains[groups[station]] += weight / m * ((ours[station] - mean) ** 2 - (theirs[station] - mean) ** 2)
    for region in range(len(base)):
        old, new = base[region], donor[region]
        if old != new:
            gains[groups[old]] += rules.costs[region, old] - rules.costs[region, new]
            costs[groups[old]] += spending(rules, region, new) - spending(rules, region, old)
    return groups, gains, costs, spent
