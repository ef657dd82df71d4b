"""The assignment problem without its rule that a region has exactly one station.

Each region carries a multiplier, which is paid to every station that takes it. A
station then faces a knapsack of its own, which a table over whole loads solves exactly.
The multipliers and the knapsacks' values sum to a bound on the cost of any plan.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.compiled import inlined, kernel, step

_MOMENTUM = 0.7
"""The share of a direction that the next one keeps, which damps zigzags."""

_STEP_DECAY = 0.7
"""The factor on the step, once the bound has stalled."""


class Knapsacks(NamedTuple):
    """The regions that still have a choice, as items of the stations' knapsacks.

    Attributes:
        starts: Station i's items are those from `starts[i]` up to `starts[i + 1]`.
        regions: Each item's region.
        costs: Each item's cost.
        sizes: Each item's load, in whole units.
        least: For each station, the load that the others have no room for.
        most: For each station, the load that it has room for; 0 or more.
        is_open: For each region, whether it has a choice.
        settled_cost: The cost of the other regions.
    """

    starts: Positions
    regions: Positions
    costs: Floats
    sizes: Counts
    least: Counts
    most: Counts
    is_open: Mask
    settled_cost: float

    @property
    def cells(self) -> int:
        """How many cells the tables have, which measures the work of one bound."""
        return int(np.diff(self.starts) @ (self.most + 1))

    def new_table(self) -> Floats:
        """Return room for any one station's table: items so far x load."""
        return np.empty((np.diff(self.starts).max() + 1, self.most.max() + 1))


class Pace(NamedTuple):
    """How multipliers are sought.

    Attributes:
        steps: The most subgradient steps.
        patience: How many steps may fail to raise the bound before they shorten.
        first_step: As a share of Polyak's step, which would just reach the target.
    """

    steps: int
    patience: int
    first_step: float


class Ascent(NamedTuple):
    """The best bound that some steps found.

    Attributes:
        bound: No plan costs less. It is infinite if a knapsack cannot be filled.
        multipliers: For each region, the one that gave the bound.
        taken: Whether each item was taken at the last step.
        is_plan: Whether those give each region one station. They then cost `bound`.
        steps: How many steps were taken.
    """

    bound: float
    multipliers: Floats
    taken: Mask
    is_plan: bool
    steps: int


@kernel
def ascend(
    knapsacks: Knapsacks, start: Floats, target: float, pace: Pace, table: Floats
) -> Ascent:
    """Raise the bound from the multipliers `start`, until it reaches the target."""
    multipliers = start.copy()
    best = start
    best_bound = -np.inf
    taken = np.zeros(len(knapsacks.regions), np.bool_)
    subgradient = np.zeros(len(start))
    direction = np.zeros(len(start))
    step_share = pace.first_step
    stalled = 0
    for number in range(1, pace.steps + 1):
        bound = _solve(knapsacks, multipliers, table, taken, subgradient)
        is_plan = bound < np.inf
        squared_length = 0.0
        for region in range(len(start)):
            is_plan &= subgradient[region] == 0
            momentum = _MOMENTUM * (number > 1)
            fresh = (1 - momentum) * subgradient[region]
            direction[region] = momentum * direction[region] + fresh
            squared_length += direction[region] ** 2
        if is_plan or bound >= target:
            return Ascent(bound, multipliers, taken, is_plan, number)

        stalled += 1
        if bound > best_bound:
            best_bound = bound
            best = multipliers.copy()
            stalled = 0
        elif stalled > pace.patience:
            step_share *= _STEP_DECAY
            stalled = 0
        if squared_length > 0:
            length = step_share * (target - bound) / squared_length
            for region in range(len(start)):
                multipliers[region] += length * direction[region]
    return Ascent(best_bound, best, taken, False, pace.steps)


@kernel
def forcing_costs(
    knapsacks: Knapsacks, multipliers: Floats, table: Floats
) -> tuple[Floats, Floats]:
    """Return what each item's knapsack loses if the item must be in it, and if not.

    The table has the best choice of the items before one. A second pass from the last
    item gives the best of those after it, and the two are joined at every load.
    """
    if_taken = np.zeros(len(knapsacks.regions))
    if_left = np.zeros(len(knapsacks.regions))
    rest = np.zeros(table.shape[1])
    for station in range(len(knapsacks.most)):
        value, _ = _fill(knapsacks, station, multipliers, table)
        first = knapsacks.starts[station]
        most = knapsacks.most[station]
        for load in range(most + 1):
            rest[load] = 0.0 if load >= knapsacks.least[station] else np.inf
        for item in range(knapsacks.starts[station + 1] - 1, first - 1, -1):
            size = knapsacks.sizes[item]
            net_cost = knapsacks.costs[item] - multipliers[knapsacks.regions[item]]
            with_it = np.inf
            without = np.inf
            for load in range(most + 1):
                before = table[item - first, load]
                without = min(without, before + rest[load])
                if load + size <= most:
                    taking = net_cost + rest[load + size]
                    with_it = min(with_it, before + taking)
                    rest[load] = min(rest[load], taking)
            if_taken[item] = with_it - value
            if_left[item] = without - value
    return if_taken, if_left


@step
def _solve(
    knapsacks: Knapsacks,
    multipliers: Floats,
    table: Floats,
    taken: Mask,
    subgradient: Floats,
) -> float:
    """Return the bound at these multipliers, and fill in `taken` and `subgradient`.

    An open region's subgradient is 1 minus the number of stations that take it.
    """
    bound = knapsacks.settled_cost
    for region in range(len(multipliers)):
        subgradient[region] = knapsacks.is_open[region]
        bound += multipliers[region] * knapsacks.is_open[region]
    for station in range(len(knapsacks.most)):
        value, load = _fill(knapsacks, station, multipliers, table)
        if value == np.inf:
            return value
        bound += value
        first = knapsacks.starts[station]
        for item in range(knapsacks.starts[station + 1] - 1, first - 1, -1):
            taken[item] = table[item - first + 1, load] != table[item - first, load]
            if taken[item]:
                subgradient[knapsacks.regions[item]] -= 1
                load -= knapsacks.sizes[item]
    return bound


@step
def _fill(
    knapsacks: Knapsacks, station: int, multipliers: Floats, table: Floats
) -> tuple[float, int]:
    """Tabulate the least net cost of each exact load. Return the best, and its load."""
    first = knapsacks.starts[station]
    n_items = knapsacks.starts[station + 1] - first
    n_loads = knapsacks.most[station] + 1
    for load in range(n_loads):
        table[0, load] = np.inf if load else 0.0
    for row in range(n_items):
        item = first + row
        net_cost = knapsacks.costs[item] - multipliers[knapsacks.regions[item]]
        size = min(knapsacks.sizes[item], n_loads)
        _add_item(table[row, :n_loads], table[row + 1, :n_loads], size, net_cost)

    best = n_loads - 1
    for load in range(knapsacks.least[station], n_loads):
        if table[n_items, load] < table[n_items, best]:
            best = load
    return table[n_items, best], best


@inlined
def _add_item(before: Floats, after: Floats, size: int, net_cost: float) -> None:
    for load in range(size):
        after[load] = before[load]
    # Slices that share one index let the compiler work on several loads at once.
    without = before[size:]
    lighter = before[: len(without)]
    best = after[size:]
    for place in range(len(best)):
        taking = lighter[place] + net_cost
        best[place] = taking if taking < without[place] else without[place]
