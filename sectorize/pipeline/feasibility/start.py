"""The plan that a search starts from."""

import numpy as np

from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.obstacles import obstacle
from sectorize.districting.search.custom_constraints import repair_custom
from sectorize.model.arrays import Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.errors import InfeasibleError
from sectorize.model.highs import Control
from sectorize.model.violations import violations
from sectorize.pipeline.feasibility.obstacles import Impasse, single_region_impasse
from sectorize.pipeline.feasibility.remedies import remedy
from sectorize.pipeline.feasibility.repair import (
    MILP_NODES,
    MILP_SECONDS,
    as_assignment,
    repaired,
)

_MILP_PAIRS = 30_000
"""With more allowed pairs than this, HiGHS would get nowhere within its budget."""


def feasible_start(constraints: Constraints, seed: int, effort: Effort) -> Plan:
    """A plan near today's that keeps every rule, a user's own included.

    Raises:
        InfeasibleError: There is none, or none was found. The message gives the cause,
            and a value of one key with which this same search finds a plan, if any.
    """
    found = look_for_start(constraints, seed, effort)
    if not isinstance(found, Impasse):
        return found

    def works(key: str, value: float) -> bool:
        loosened = constraints.with_limits(**{key: value})
        return not isinstance(look_for_start(loosened, seed, effort), Impasse)

    advice = remedy(constraints, found, works, effort)
    raise InfeasibleError(f"{found.cause} {advice}", found.proven)


def look_for_start(
    constraints: Constraints, seed: int, effort: Effort
) -> Plan | Impasse:
    """Quick proofs first, then annealing, and then HiGHS."""
    if impasse := single_region_impasse(constraints):
        return impasse
    has_limit = constraints.limits.max_occupancy is not None
    if has_limit and (proof := obstacle(as_assignment(constraints))):
        return _overloaded(constraints, proof)

    random = np.random.default_rng(seed)
    plan, feasible = repaired(constraints, constraints.closest_plan, random, effort)
    if not feasible and has_limit and constraints.allowed.sum() <= _MILP_PAIRS:
        outcome = solve_by_milp(
            as_assignment(constraints),
            None,
            MILP_SECONDS,
            MILP_NODES,
            control=Control.of(effort, threads=1),
        )
        if outcome.status == "infeasible":
            return _overloaded(constraints, "the integer programme has no solution")
        if outcome.plan is not None:
            plan, feasible = repaired(constraints, outcome.plan, random, effort)
    if feasible and constraints.custom:
        plan = repair_custom(constraints, plan, random, effort)

    broken = violations(constraints, plan)
    if not broken:
        return plan
    return Impasse(
        "The search found no plan that keeps every rule, which does not prove that "
        f"there is none. Its last attempt breaks {'; '.join(broken)}.",
        ("max_occupancy", "min_similarity"),
        proven=False,
    )


def _overloaded(constraints: Constraints, proof: str) -> Impasse:
    limit = constraints.limits.max_occupancy
    return Impasse(
        f"No plan keeps max_occupancy = {limit:g} with the other rules: {proof}.",
        ("max_occupancy", "min_similarity"),
    )
