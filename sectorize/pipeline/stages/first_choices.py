"""The first stations of run cards, which are a plan and so keep the study's rules."""

import numpy as np

from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.archive import Archive
from sectorize.districting.search.local import LocalSearch, Task
from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.model.violations import violations
from sectorize.pipeline.feasibility.repair import repaired
from sectorize.pipeline.feasibility.start import feasible_start


def feasible_plan(
    constraints: Constraints, plan: Plan, seed: int, effort: Effort
) -> Plan:
    """Repair a plan that breaks a rule, and say so.

    Raises:
        InfeasibleError: No plan keeps the rules, or none was found.
    """
    warn(
        f"The given first choices break {'; '.join(violations(constraints, plan))}. "
        "The optimised cards keep the rules, and so may score worse. To reorder only "
        "the backups, set dispatch.keep_first_due."
    )
    plan, is_feasible = repaired(constraints, plan, np.random.default_rng(seed), effort)
    return plan if is_feasible else feasible_start(constraints, seed, effort)


def cheapest_plan(
    constraints: Constraints, seed: int, effort: Effort, costs: Floats, start: Plan
) -> Plan:
    """Search for the plan of least cost that keeps the rules.

    Args:
        constraints: The rules.
        seed: Of the annealing.
        effort: The threads to use.
        costs: Regions x stations: what a call costs if that station is tried first.
        start: A plan that keeps the rules.
    """
    plan = np.where(constraints.allowed, costs, np.inf).argmin(axis=1).astype(PLAN)
    if constraints.kept_by(plan)[0]:
        return plan

    # A price may be negative, and the cost of a plan may not.
    regrets = costs - costs.min(axis=1, keepdims=True)
    priced = constraints.with_cost("regret", regrets)
    problem = ResectorizationProblem(priced.territory, priced)
    local = LocalSearch(problem, effort)
    archive = Archive(problem, max_plans=1)
    archive.offer(start[None])
    task = Task(start, weight=0.0, budget=priced.move_budget, trials=local.trials)
    local.run([task], archive, np.random.default_rng(seed))
    return archive.plans[-1]
