"""The paper's closing proposal: the best districts for each state of the fleet, stored to be looked up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sectorize.exact.assignment import Assignment
from sectorize.exact.filter import solve_by_filter
from sectorize.exact.milp import least_overloaded, solve_by_milp
from sectorize.exact.obstacles import obstacle
from sectorize.model.arrays import Array
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError

MOST_STATES = 20_000

_QUICK_NODES = 2_000
_OVERLOADED_NODES = 50


def states_with(units: Array, most_out: int) -> Array:
    """Rows of units out at each station, fewest first, short of the whole fleet."""

    def choices(fleet: Sequence[int], first: int, left: int) -> Iterator[dict[int, int]]:
        yield {}
        for station in range(first, len(fleet) if left else 0):
            for out in range(1, min(left, fleet[station]) + 1):
                yield from ({station: out} | rest for rest in choices(fleet, station + 1, left - out))

    most_out = min(most_out, int(units.sum()) - 1)
    found = (
        []
        if min(most_out, int((units > 0).sum())) > 20
        else list(islice(choices(units.tolist(), 0, most_out), MOST_STATES + 1))
    )
    if not 0 < len(found) <= MOST_STATES:
        raise InputError(
            f"With up to {most_out} units out, the fleet has more than {MOST_STATES:,} states. "
            "Give a smaller --units-out."
        )
    return np.array(
        [
            [state.get(station, 0) for station in range(len(units))]
            for state in sorted(found, key=lambda state: sum(state.values()))
        ]
    )


def solve_states(problem: Assignment, states: Array, seconds: float, effort: Effort) -> pd.DataFrame:
    """A row a state: its units out, its status, its cost, and each region's station."""
    territory, rows = problem.constraints.territory, []
    for row in effort.map(lambda out: _solve_state(problem, out, seconds), states):
        rows.append(row)
        effort.report("availability", len(rows) / len(states))
    ids = np.array([*territory.station_ids, ""], dtype=object)
    plans = pd.DataFrame(
        ids[np.array([row.pop("plan") for row in rows])],
        columns=[f"region {region}" for region in territory.region_ids],
        dtype=object,
    )
    return pd.concat(
        [
            pd.DataFrame(states, columns=[f"busy {station}" for station in territory.station_ids]),
            pd.DataFrame(rows),
            plans,
        ],
        axis=1,
    )


def _solve_state(whole: Assignment, out: Array, seconds: float) -> dict[str, Any]:
    """There is no similarity floor. A region whose allowed stations are all out may use any that reaches it."""
    territory = whole.constraints.territory
    share = 1 - out / territory.units.clip(1) - (territory.units == 0)
    stranded = ~(np.isfinite(whole.costs) & (share > 0)).any(axis=1)
    anywhere = territory.travel_minutes * whole.weights.clip(1e-300)[:, None]
    costs = np.where(share > 0, np.where(stranded[:, None], anywhere, whole.costs), np.inf)
    if (cut_off := np.isinf(costs).all(axis=1)).any():
        return {
            "status": "unreachable",
            "overload": np.nan,
            "cost": np.nan,
            "plan": np.where(cut_off, -1, costs.argmin(axis=1)),
        }
    limits = np.where(whole.limits > 1.5, 2.0, whole.limits * share) * (share > 0)
    problem = replace(whole, constraints=whole.constraints.with_limits(min_similarity=0.0), costs=costs, limits=limits)
    outcome = None if obstacle(problem) else solve_by_filter(problem, _QUICK_NODES)
    if outcome and outcome.status == "node_limit":
        outcome = solve_by_milp(problem, None, seconds)
    if outcome and outcome.plan is not None:
        return {"status": outcome.status, "overload": 0.0, "cost": problem.cost(outcome.plan), "plan": outcome.plan}
    plan = least_overloaded(problem, seconds, _OVERLOADED_NODES)
    factor = float((problem.loads(plan)[limits > 0] / limits[limits > 0]).max())
    shortest = solve_by_milp(
        replace(problem, limits=limits * factor * (1 + 1e-9)), plan, seconds, _OVERLOADED_NODES
    ).plan
    plan = plan if shortest is None else shortest
    return {
        "status": "overloaded" if factor > 1 else "time_limit",
        "overload": max(0.0, factor - 1),
        "cost": problem.cost(plan),
        "plan": plan,
    }
