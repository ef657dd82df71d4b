"""The least-travel plan within the workload limits."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sectorize.bound.prices import Market
from sectorize.exact.assignment import Assignment, Outcome
from sectorize.exact.auto import QUICK_NODES
from sectorize.exact.availability import solve_states, states_with
from sectorize.exact.filter import solve_by_filter
from sectorize.exact.milp import solve_by_milp
from sectorize.exact.obstacles import obstacle
from sectorize.exact.polish import solve_and_polish
from sectorize.model.arrays import Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InfeasibleError, warn
from sectorize.model.objectives import objectives
from sectorize.pipeline.answer import Answer
from sectorize.pipeline.feasibility import check_single_regions, least_workable_limit, rounded_up
from sectorize.pipeline.limits import workload_limits
from sectorize.search.local import least_travel
from sectorize.study.study import Study


def solve_exact(
    study: Study, method: str = "auto", units_out: int | None = None, progress: Progress | None = None
) -> Answer:
    """With `units_out`, also the best districts for each state with up to that many units unavailable."""
    territory, settings = study.territory, study.settings.exact
    check_single_regions(constraints := study.constraints.with_limits(contiguous=False))
    if study.constraints.limits.contiguous:
        warn("Contiguity is not part of the exact model, so a district may be in pieces. `sectorize run` keeps it.")
    if settings.max_utilisation is None and constraints.limits.max_occupancy is None:
        warn("There is no workload limit. Set exact.max_utilisation or constraints.max_occupancy.")
    problem = Assignment.of(constraints, workload_limits(study), settings.weighting)
    states = None if units_out is None else states_with(territory.units, units_out)
    with Effort(study.settings.search.threads, progress) as effort:
        with effort.stage("exact"):
            outcome = _solved(study, problem, method, effort)
        tables = (
            {}
            if states is None
            else {"availability": solve_states(problem, states, settings.time_limit_seconds, effort)}
        )
    assert outcome.plan is not None
    stations, loads = np.array(territory.station_ids, dtype=object)[outcome.plan], problem.loads(outcome.plan)
    summary = {
        "status": "optimal" if outcome.status == "optimal" else "time_limit",
        "stopped_by": {"node_limit": "max_nodes", "time_limit": "time_limit_seconds"}.get(outcome.status),
        "cost": problem.cost(outcome.plan),
        "bound": outcome.bound,
        "method": outcome.method,
        "counts": outcome.counts,
        "seconds": round(effort.timings["exact"], 3),
        "equilibrium": float(objectives(territory, outcome.plan)[0, 0]),
        "violations": study.constraints.violations(outcome.plan),
        "plan": dict(zip(territory.region_ids, stations, strict=True)),
    }
    if summary["stopped_by"]:
        warn(
            f"Stopped at its budget, exact.{summary['stopped_by']}: "
            f"the plan is the best found, and none costs under {outcome.bound:.6g}."
        )
    workloads = pd.DataFrame(
        {
            "station": territory.station_ids,
            "regions": np.bincount(outcome.plan, minlength=len(loads)),
            "demand": loads,
            "limit": problem.limits.clip(0, 1),
        }
    )
    return Answer(
        summary,
        {"plan": pd.DataFrame({"region": territory.region_ids, "station": stations}), "stations": workloads, **tables},
    )


def _solved(study: Study, problem: Assignment, method: str, effort: Effort) -> Outcome:
    settings, random = study.settings.exact, np.random.default_rng(study.settings.search.seed)
    if method == "filter" and problem.constraints.move_budget < problem.constraints.move_weights.sum():
        warn("The filter method knows no similarity floor. The methods milp and auto keep it.")
        problem = replace(problem, constraints=problem.constraints.with_limits(min_similarity=0.0))
    if proof := obstacle(problem):
        raise _infeasible(study, problem, proof, True, effort)
    outcome = Outcome("node_limit", "filter", 0.0)
    if method != "milp":
        outcome = solve_by_filter(
            problem,
            settings.max_nodes if method == "filter" else min(settings.max_nodes, QUICK_NODES),
            settings.time_limit_seconds,
        )
    if outcome.status != "infeasible" and (outcome.plan is None or not problem.admits(outcome.plan)):
        start = _good_plan(problem, random, effort)
        if method == "filter":
            outcome = replace(outcome, plan=start)
        else:
            left = settings.time_limit_seconds - effort.seconds
            by_milp = (
                solve_and_polish(problem, start, left, random)
                if effort.threads > 1
                else solve_by_milp(problem, start, left)
            )
            outcome = replace(by_milp, bound=max(by_milp.bound, outcome.bound))
    if outcome.plan is None:
        proven = outcome.status == "infeasible"
        verdict = "proves that there is none" if proven else "stopped at its budget without one"
        raise _infeasible(study, problem, f"the {outcome.method} method {verdict}", proven, effort)
    return outcome


def _good_plan(problem: Assignment, random: np.random.Generator, effort: Effort) -> Plan | None:
    market = Market(constraints := _as_occupancy(problem))
    ground = market.free_of_charge()
    priced = market.clear(1e-3 * market.typical_minutes, ground.prices, 0.005, 150, effort)
    plan = least_travel(constraints, priced.plan, random, effort)
    return plan if problem.admits(plan) else None


def _as_occupancy(problem: Assignment) -> Constraints:
    """The same problem in the search's terms: capacity is the limit, and travel is cost for each unit of demand."""
    territory, demand = problem.constraints.territory, problem.demand[:, None]
    minutes = np.divide(
        problem.costs, demand, out=territory.travel_minutes.copy(), where=(demand > 0) & np.isfinite(problem.costs)
    )
    scaled = replace(
        territory,
        travel_minutes=minutes,
        capacity=problem.limits.clip(1e-9) / problem.limits.sum(),
        locked=territory.locked & False,
    )
    rules = {
        "max_occupancy": float(problem.limits.sum()) / (1 + 1.5e-9),
        "max_travel_minutes": None,
        "keep_home": False,
    }
    return Constraints(
        scaled, problem.constraints.limits.model_copy(update=rules), np.argwhere(np.isinf(problem.costs))
    )


def _infeasible(study: Study, problem: Assignment, cause: str, proven: bool, effort: Effort) -> InfeasibleError:
    given = {
        "exact.max_utilisation": study.settings.exact.max_utilisation,
        "constraints.max_occupancy": study.constraints.limits.max_occupancy,
    }
    limits = {key: value for key, value in given.items() if value}
    least = (
        least_workable_limit(_as_occupancy(problem), np.random.default_rng(0), effort) if problem.limits.any() else None
    )
    factor = math.inf if least is None else least / problem.limits.sum() * (1 + 1e-9)
    remedy = (
        " and ".join(f"{key} = {rounded_up(value * factor):g}" for key, value in limits.items()) if factor < 1e6 else ""
    )
    return InfeasibleError(
        f"No plan {'keeps' if proven else 'was found for'} "
        f"{' and '.join(f'{key} = {value:g}' for key, value in limits.items())}: {cause}. "
        + (
            f"{remedy} would work, and is the smallest that a search could meet."
            if remedy
            else "Give its stations units, or loosen a rule."
        ),
        proven,
    )
