"""Branch and bound on the stations' knapsacks, for demand that is a count.

It follows Posta, Ferland and Michelon (2012). Each round asks whether any plan costs
under a target, which starts just over the bound and rises. A low target rules out
nearly every pair, so the first round that has a plan is small, and proves it optimal.

Where stations are nearly full, this bound leaves a far smaller gap than that of the
linear programme, which may split a region to fill a station.
"""

import math
import time
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sectorize.districting.exact.knapsacks import Knapsacks, Pace, ascend, forcing_costs
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.model.arrays import PLAN, Counts, Floats, Plan, Positions
from sectorize.model.highs import MIP_GAP, ONE_THREAD, Control, Status

_MAX_CELLS = 10**10
"""The budget of work, in cells of the knapsacks' tables. That is a few seconds."""

_CELLS_A_NODE = 1_000_000
"""What the rest of a node's work counts as."""

_AT_ROOT = Pace(steps=1_200, patience=30, first_step=0.1)
"""Every round starts from the root's multipliers, so they get many short steps."""

_AT_NODE = Pace(steps=40, patience=5, first_step=0.5)
"""A node starts from its parent's multipliers, and so needs few steps."""

_ROOT_SHARE = 0.5
"""A problem is not tried if its first bound could take more of the budget than this."""

_ROOT_AIM = 0.02
"""The first steps aim this share over the linear programme's cost."""

_FIRST_GAP = 1e-4
"""The first target is over the root's bound by this share of a typical plan's cost."""

_GAP_GROWTH = 1.5
"""The factor on that gap, after each round that finds no plan."""

_MAX_UNITS = 1_000_000
_ROUNDING = 1e-13
"""Demand is a count if each share is this near to a whole number of so many units."""


class _Node(NamedTuple):
    """The pairs that a plan may still use, and the multipliers to start from."""

    pairs: Positions
    multipliers: Floats


def solve_by_lagrangian(
    problem: Assignment, seconds: float = math.inf, control: Control = ONE_THREAD
) -> Outcome | None:
    """Solve a problem within a fixed budget of work, if it is one that suits.

    Args:
        problem: The problem.
        seconds: The time limit.
        control: When to give up. The method always uses one thread.

    Returns:
        None if demand is not a count, the tables would be too large, the problem has
        other rules than its limits and bans, or even split regions would not fit.
        Else the outcome, whose status at the budget is "node_limit".
    """
    deadline = time.monotonic() + seconds
    sizes = _as_counts(problem.demand) if problem.has_only_limits else None
    if sizes is None:
        return None
    tree = _Tree(problem, sizes)
    if not tree.solve_root():
        return None

    def outcome(status: Status, bound: float) -> Outcome:
        return Outcome(status, "lagrangian", bound, tree.best, {"nodes": tree.nodes})

    bound = tree.root_bound
    gap = _FIRST_GAP * tree.scale
    # Rounding can put the bound just over a plan that costs the most that any can.
    while bound <= tree.dearest + MIP_GAP * tree.scale:
        tree.target = tree.root_bound + gap
        waiting = [tree.root]
        while waiting:
            if tree.cells > _MAX_CELLS:
                return outcome("node_limit", bound)
            if time.monotonic() > deadline:
                return outcome("time_limit", bound)
            if control.should_stop():
                return outcome("interrupted", bound)
            waiting += tree.children(waiting.pop())
        if tree.best is not None:
            return outcome("optimal", problem.cost(tree.best))
        bound = tree.target
        gap *= _GAP_GROWTH
    return outcome("infeasible", math.inf)


def _as_counts(demand: Floats) -> Counts | None:
    """Return the least whole numbers in proportion to the shares, if there are any."""
    units = 1
    for share in np.unique(demand):
        fraction = Fraction(share).limit_denominator(_MAX_UNITS)
        units = math.lcm(units, fraction.denominator)
        if units > _MAX_UNITS or abs(fraction - share) > _ROUNDING:
            return None
    return np.rint(demand * units).astype(np.int64)


class _Tree:
    """The nodes of one problem, and the best plan among them.

    Attributes:
        root: The node with every pair. `solve_root` gives it its multipliers.
        root_bound: No plan costs less.
        dearest: No plan costs more.
        scale: A cost above zero that is typical of a plan.
        target: Only a plan that costs less is sought. Each one found lowers it.
        best: The cheapest plan so far.
        nodes: How many nodes have been examined.
        cells: The work so far.
    """

    def __init__(self, problem: Assignment, sizes: Counts) -> None:
        self._sizes = sizes
        self._limits = np.floor(problem.limits.clip(0, 1) * sizes.sum()).astype(int)
        usable = np.isfinite(problem.costs) & (sizes[:, None] <= self._limits)
        self._stations, self._regions = np.nonzero(usable.T)
        self._costs = problem.costs[self._regions, self._stations]

        self.root = _Node(np.arange(len(self._costs)), np.zeros(len(sizes)))
        self.root_bound = 0.0
        self.dearest = float(problem.costs.max(axis=1, where=usable, initial=0).sum())
        self.scale = self.dearest or 1.0
        self.target = math.inf
        self.best: Plan | None = None
        self.nodes = 0
        self.cells = 0

    def solve_root(self) -> bool:
        """Find the root's multipliers and bound, and say whether to go on."""
        reduced = self._knapsacks(self.root.pairs)
        if reduced is None:
            return False
        knapsacks, _ = reduced
        if knapsacks.cells * _AT_ROOT.steps > _ROOT_SHARE * _MAX_CELLS:
            return False
        relaxed = self._linear_programme()
        if relaxed is None:
            return False

        cost, duals = relaxed
        self.scale = cost or self.scale
        aim = cost + _ROOT_AIM * self.scale
        ascent = ascend(knapsacks, duals, aim, _AT_ROOT, knapsacks.new_table())
        self.cells += ascent.steps * knapsacks.cells
        self.root = self.root._replace(multipliers=ascent.multipliers)
        self.root_bound = max(0.0, ascent.bound)
        return True

    def children(self, node: _Node) -> list[_Node]:
        """Examine a node. Return those under it that may beat the target, best last."""
        self.nodes += 1
        self.cells += _CELLS_A_NODE
        reduced = self._knapsacks(node.pairs)
        if reduced is None or self.target <= 0:
            return []
        knapsacks, items = reduced
        table = knapsacks.new_table()
        ascent = ascend(knapsacks, node.multipliers, self.target, _AT_NODE, table)
        self.cells += ascent.steps * knapsacks.cells
        room = self.target - ascent.bound
        if room <= 0:
            return []
        settled = np.setdiff1d(node.pairs, items, assume_unique=True)
        if ascent.is_plan:
            self._keep(np.append(settled, items[ascent.taken]))
            return []

        if_taken, if_left = forcing_costs(knapsacks, ascent.multipliers, table)
        # An infinite loss could not be taken out of the sum again.
        if_left = if_left.clip(max=room)
        # To give a region to one station is to keep it from all its others.
        left_by_all = np.bincount(knapsacks.regions, if_left)[knapsacks.regions]
        rises = if_taken + (left_by_all - if_left)
        affordable = rises < room
        branches = self._branches(items[affordable], rises[affordable])
        return [
            _Node(np.sort(np.append(settled, pairs)), ascent.multipliers)
            for pairs in branches
        ]

    def _branches(self, pairs: Positions, rises: Floats) -> list[Positions]:
        """Split the pairs by the station of the largest region that has a choice."""
        regions = self._regions[pairs]
        has_choice = np.bincount(regions, minlength=len(self._sizes)) > 1
        if not has_choice.any():
            return [pairs]
        largest = np.where(has_choice, self._sizes, -1).argmax()
        is_option = regions == largest
        dearest_first = np.argsort(-rises[is_option], kind="stable")
        options = pairs[is_option][dearest_first]
        return [np.append(pairs[~is_option], option) for option in options]

    def _keep(self, pairs: Positions) -> None:
        """Take the plan of these pairs as the best, and seek only cheaper ones."""
        self.best = np.empty(len(self._sizes), PLAN)
        self.best[self._regions[pairs]] = self._stations[pairs]
        self.target = float(self._costs[pairs].sum()) * (1 - MIP_GAP)

    def _knapsacks(self, pairs: Positions) -> tuple[Knapsacks, Positions] | None:
        """Return the knapsacks and their items' pairs, or None if no plan is left."""
        n_stations = len(self._limits)
        choices = np.bincount(self._regions[pairs], minlength=len(self._sizes))
        is_item = choices[self._regions[pairs]] > 1
        items = pairs[is_item]
        settled = pairs[~is_item]
        settled_sizes = self._sizes[self._regions[settled]]
        loads = np.bincount(self._stations[settled], settled_sizes, n_stations)
        room = self._limits - loads.astype(int)

        sizes = self._sizes[self._regions[items]]
        on_offer = np.bincount(self._stations[items], sizes, n_stations).astype(int)
        most = np.minimum(room, on_offer)
        spare = most.sum() - self._sizes[choices > 1].sum()
        if not choices.all() or most.min() < 0 or spare < 0:
            return None
        knapsacks = Knapsacks(
            starts=np.searchsorted(self._stations[items], np.arange(n_stations + 1)),
            regions=self._regions[items],
            costs=self._costs[items],
            sizes=sizes,
            least=(most - spare).clip(0),
            most=most,
            is_open=choices > 1,
            settled_cost=float(self._costs[settled].sum()),
        )
        return knapsacks, items

    def _linear_programme(self) -> tuple[float, Floats] | None:
        """Return the least cost if regions may be split, and each region's dual."""
        pairs = self.root.pairs
        n_regions = len(self._sizes)
        loads = sparse.coo_array(
            (self._sizes[self._regions], (self._stations, pairs)),
            shape=(len(self._limits), len(pairs)),
        )
        shares = sparse.coo_array((np.ones(len(pairs)), (self._regions, pairs)))
        # A region then costs about 1, which suits the solver's absolute tolerances.
        unit = self.scale / n_regions
        found = linprog(
            self._costs / unit, loads, self._limits, shares, np.ones(n_regions)
        )
        if not found.success:
            return None
        return max(0.0, found.fun * unit), found.eqlin.marginals * unit
