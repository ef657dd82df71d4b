"""The survival of Lima et al.'s algorithm, as printed."""

import copy
from typing import Any

from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.survival import Survival

from sectorize.districting.operators import PlanSampling, feasible_members
from sectorize.districting.problem import ResectorizationProblem


class DiscardAndRegenerate(Survival):
    """Steps 19 to 38 of the paper's pseudocode.

    Survival ignores the constraints. Random plans then replace the survivors that
    break one.

    Args:
        survival: How the algorithm ranks plans. It is copied, and not changed.
    """

    def __init__(self, survival: Survival) -> None:
        super().__init__(filter_infeasible=False)
        self._survival = copy.deepcopy(survival)
        self._survival.filter_infeasible = False

    def _do(
        self,
        problem: ResectorizationProblem,
        pop: Population,
        *_: Any,
        n_survive: int,
        random_state: Generator,
        algorithm: Any,
        **__: Any,
    ) -> Population:
        def ranked(plans: Population) -> Population:
            return self._survival.do(
                problem,
                plans,
                n_survive=n_survive,
                random_state=random_state,
                algorithm=algorithm,
            )

        survivors = ranked(pop)
        feasible = survivors[feasible_members(survivors)]
        discarded = len(survivors) - len(feasible)
        if not discarded:
            return survivors
        fresh = PlanSampling().do(problem, discarded, random_state=random_state)
        fresh = algorithm.evaluator.eval(problem, fresh)
        return ranked(Population.merge(feasible, fresh))
