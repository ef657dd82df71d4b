"""The filter method: a best-first search from every region at its nearest station.

A region only ever moves on to its next-nearest station, so a node is each region's
rank. Costs never fall along a branch, so the first node within the limits is optimal.
"""

import heapq
import math
import time
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from sectorize.districting.exact.covers import minimal_covers
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.model.arrays import Plan, Positions, ranked
from sectorize.model.highs import ONE_THREAD, Control, Status

Node = bytes
"""For each region, the rank of its station by travel. Bytes are small and hashable."""

Relief = list[tuple[int, ...]]
"""The minimal sets of regions whose moving on relieves one overloaded station."""

_MAX_BYTES = 400e6

# An allowance for what Python adds to a node's ranks, in the heap and the set.
_OVERHEAD_BYTES_A_NODE = 200


def solve_by_filter(
    problem: Assignment,
    max_nodes: int,
    seconds: float = math.inf,
    control: Control = ONE_THREAD,
) -> Outcome:
    """Solve a problem by the filter method, which ignores the similarity floor.

    Args:
        problem: The problem.
        max_nodes: The most nodes to generate. Fewer are allowed where they would
            take over 400 MB.
        seconds: The time limit.
        control: When to give up. The method always uses one thread.

    Returns:
        An outcome that has a plan only if it is optimal.
    """
    tree = _Tree(problem)
    node_bytes = len(tree.root)
    max_nodes = min(max_nodes, int(_MAX_BYTES / (_OVERHEAD_BYTES_A_NODE + node_bytes)))
    deadline = time.monotonic() + seconds
    examined = 0
    generated = 1
    seen = {tree.root}
    # Nodes of equal cost are examined in the order in which they were generated.
    active = [(tree.root_cost, 0, tree.root)]

    def outcome(status: Status, bound: float, plan: Plan | None = None) -> Outcome:
        counts = {
            "examined": examined,
            "generated": len(seen),
            "stored_bytes": len(seen) * node_bytes,
        }
        return Outcome(status, "filter", bound, plan, counts)

    while active:
        cost, _, node = heapq.heappop(active)
        if cost == math.inf:
            break
        examined += 1
        reliefs = tree.reliefs(node, max_children=max_nodes - generated)
        if reliefs is None:
            return outcome("node_limit", cost)
        if not reliefs:
            plan = tree.plan(node)
            return outcome("optimal", problem.cost(plan), plan)
        if time.monotonic() > deadline:
            return outcome("time_limit", cost)
        if control.should_stop():
            return outcome("interrupted", cost)
        for extra_cost, child in tree.children(node, reliefs):
            generated += 1
            if child not in seen:
                seen.add(child)
                heapq.heappush(active, (cost + extra_cost, generated, child))
    return outcome("infeasible", math.inf)


class _Tree:
    """The nodes of one problem, and how each branches."""

    def __init__(self, problem: Assignment) -> None:
        allowed = np.isfinite(problem.costs)
        unit_costs = problem.constraints.objectives.unit_costs
        minutes = np.where(allowed, unit_costs, np.inf)
        n_regions, n_stations = minutes.shape

        self._problem = problem
        self._regions = np.arange(n_regions)
        self._nearest_first = ranked(minutes)
        self._last_ranks = np.isfinite(minutes).sum(axis=1) - 1
        self._rank_type = np.uint8 if n_stations <= 256 else np.uint16
        self.root: Node = np.zeros(n_regions, self._rank_type).tobytes()
        self.root_cost = problem.cost(self.plan(self.root))

    def plan(self, node: Node) -> Plan:
        """Return the plan that a node stands for."""
        return self._nearest_first[self._regions, self._ranks(node)]

    def reliefs(self, node: Node, max_children: int) -> list[Relief] | None:
        """Return a relief for each overloaded station: those that fail test 1.

        A station that cannot shed enough fails test 2. Its relief is empty, so the
        node has no child. The answer is None if there would be over `max_children`.
        """
        demand = self._problem.demand
        plan = self.plan(node)
        excess = self._problem.loads(plan) - self._problem.limits
        movable = (self._ranks(node) < self._last_ranks) & (demand > 0)
        most_shed = np.bincount(plan, demand * movable, len(excess))
        if (most_shed < excess).any():
            return [[]]

        reliefs = []
        for station in np.flatnonzero(excess > 0):
            regions = np.flatnonzero(movable & (plan == station)).tolist()
            covers = minimal_covers(demand[regions].tolist(), excess[station])
            relief = [
                tuple(regions[position] for position in cover)
                for cover in islice(covers, max_children + 1)
            ]
            if len(relief) > max_children:
                return None
            reliefs.append(relief)
            # The children are the product of the reliefs.
            max_children //= max(1, len(relief))
        return reliefs

    def children(
        self, node: Node, reliefs: list[Relief]
    ) -> Iterator[tuple[float, Node]]:
        """Yield the extra cost and the node of each way to relieve all the stations."""
        costs = self._problem.costs
        ranks = self._ranks(node)
        next_ranks = np.minimum(ranks + 1, self._last_ranks)
        next_stations = self._nearest_first[self._regions, next_ranks]
        costs_now = costs[self._regions, self.plan(node)]
        extra_costs = (costs[self._regions, next_stations] - costs_now).tolist()
        for covers in product(*reliefs):
            moving = [region for cover in covers for region in cover]
            child = ranks.copy()
            child[moving] += 1
            yield sum(extra_costs[region] for region in moving), child.tobytes()

    def _ranks(self, node: Node) -> Positions:
        return np.frombuffer(node, self._rank_type)
