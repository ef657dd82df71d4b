"""The least-travel plan within the workload limits, for any state of the fleet."""

from functools import partial
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd

from sectorize.districting.exact.availability import Districts, solve_state, states_with
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.model.arrays import Counts, Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting, warn
from sectorize.model.highs import Control
from sectorize.model.violations import violations
from sectorize.pipeline.stages.least_travel import assignment_of, least_travel
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.pipeline.stages.scoring import plain_scores_of
from sectorize.public_results import ExactResult
from sectorize.results.exact import Status
from sectorize.results.tables import busy_columns, region_columns
from sectorize.study.study import Study, require_study

_METHODS = ("auto", "filter", "milp")
_STATUSES: dict[str, Status] = {"optimal": "optimal", "interrupted": "interrupted"}
_BUDGET_KEYS = {"node_limit": "max_nodes", "time_limit": "time_limit_seconds"}


def exact(
    study: Study,
    method: str = "auto",
    *,
    units_out: int | Literal["all"] | None = None,
    progress: Progress | None = None,
) -> ExactResult:
    """Find the plan of least travel within the workload limits, and prove it so.

    The limits are `constraints.max_occupancy` and `exact.max_utilisation`, and the
    study's other rules are kept too. A first Ctrl-C gives the best plan found and the
    states that are finished, marked `interrupted`.

    Args:
        study: From `load_study` or `build_study`.
        method: "filter" for the method of Bertolazzi, Bianco and Ricciardelli, "milp"
            for HiGHS, or "auto" to try the first and a Lagrangian branch and bound
            while they are quick, and then HiGHS.
        units_out: Also find districts for each state of the fleet in which up to this
            many units are unavailable.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The plan with its cost and bound. At a budget of `[exact]`, it is the best plan
        found, and its `status` says so.

    Raises:
        InputError: An argument or setting cannot be used, or the method is "filter"
            and its plan breaks a rule that it does not know.
        InfeasibleError: No plan keeps the limits, or none was found within the budget.
    """
    require_study(study)
    if method not in _METHODS:
        raise InputError(f'method is {method!r}. Give "auto", "filter" or "milp".')
    territory = study.territory
    states = _states(territory.units, units_out)

    availability = None
    threads = study.settings.search.threads
    with noting() as notices, Effort(threads, progress) as effort:
        with effort.stoppable(None):
            with effort.stage("exact"):
                problem, outcome, plan = least_travel(study, method, effort)
            if broken := violations(study.constraints, plan):
                raise InputError(
                    "The filter method knows no similarity floor and no contiguity, "
                    f"and its plan breaks {'; '.join(broken)}. Use the method auto, "
                    "or turn the rule off in [constraints]."
                )
            status = _STATUSES.get(outcome.status, "time_limit")
            if states is not None:
                whole_fleet = Districts(status, 0.0, problem.cost(plan), plan)
                availability = _availability(study, states, whole_fleet, effort)
        if outcome.status != "optimal":
            _warn_unproven(outcome)

    stations = territory.station_ids_at(plan)
    return ExactResult(
        status=status,
        stopped_by=_BUDGET_KEYS.get(outcome.status),
        cost=problem.cost(plan),
        bound=outcome.bound,
        method=outcome.method,
        counts=outcome.counts,
        seconds=round(effort.timings["exact"], 3),
        equilibrium=plain_scores_of(study.constraints, plan)["equilibrium"],
        violations=broken,
        plan=dict(zip(territory.region_ids, stations, strict=True)),
        stations=_workloads(problem, plan),
        availability=availability,
        interrupted=effort.interrupted,
        **answer_fields(study, notices),
    )


def _states(units: Counts, units_out: object) -> Counts | None:
    if units_out is None:
        return None
    if units_out == "all":
        return states_with(units, int(units.sum()))
    if not isinstance(units_out, Integral) or int(units_out) < 0:
        raise InputError(f'units_out is {units_out!r}. Give a whole number, or "all".')
    return states_with(units, int(units_out))


def _warn_unproven(outcome: Outcome) -> None:
    if outcome.status == "node_limit":
        cause = "Stopped at its budget, exact.max_nodes or the memory that they take"
    elif outcome.status in _BUDGET_KEYS:
        cause = f"Stopped at its budget, exact.{_BUDGET_KEYS[outcome.status]}"
    else:
        cause = f"The solver's status is {outcome.status}"
    warn(
        f"{cause}: the plan is the best found, "
        f"and none costs under {outcome.bound:.6g}."
    )


def _workloads(problem: Assignment, plan: Plan) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "station": problem.constraints.territory.station_ids,
            "regions": np.bincount(plan, minlength=len(problem.limits)),
            "demand": problem.loads(plan),
            "limit": problem.limits.clip(0, 1),
        }
    )


def _availability(
    study: Study, states: Counts, whole_fleet: Districts, effort: Effort
) -> pd.DataFrame:
    """A row for each state. The first has no unit out, and so keeps every rule."""
    solve = partial(
        solve_state,
        assignment_of(study),
        seconds=study.settings.exact.time_limit_seconds,
        # The states are solved side by side.
        control=Control.of(effort, threads=1),
    )
    solved = [whole_fleet, *effort.map_reporting("availability", solve, states[1:])]
    finished = [number for number, districts in enumerate(solved) if districts]
    if len(finished) < len(states):
        warn(f"Stopped with {len(finished):,} of {len(states):,} states solved.")

    table = pd.DataFrame([solved[number] for number in finished])
    busy = busy_columns(study.territory, states[finished])
    plans = region_columns(study.territory, np.stack(table.pop("plan")))
    return pd.concat([busy, table, plans], axis=1)
