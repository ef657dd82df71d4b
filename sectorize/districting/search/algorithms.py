"""A pymoo algorithm with the parts of a preset.

pymoo's default arguments are single objects that every algorithm in the process
shares. Of those that a search uses, only the survival is ever changed, so each
algorithm here gets a new one.
"""

from typing import Any

from pymoo.core.infill import InfillCriterion
from pymoo.core.survival import Survival

from sectorize.districting.operators import PlanDuplicates, RowCrossover, RowMutation
from sectorize.districting.search.paper import DiscardAndRegenerate
from sectorize.districting.search.settings import SearchSettings
from sectorize.model.arrays import Plan


def tuned_algorithm(
    settings: SearchSettings, population: Plan, mating: InfillCriterion
) -> Any:
    """Return the chosen algorithm, starting at `population` and bred by `mating`."""
    return _algorithm(
        settings,
        sampling=population,
        mating=mating,
        survival=_new_survival(settings),
        eliminate_duplicates=PlanDuplicates(),
    )


def paper_algorithm(settings: SearchSettings, population: Plan) -> Any:
    """Return the chosen algorithm with the operators of Lima et al. (2023)."""
    return _algorithm(
        settings,
        sampling=population,
        crossover=RowCrossover(float(settings.crossover)),
        mutation=RowMutation(settings.mutation_rate),
        survival=DiscardAndRegenerate(_new_survival(settings)),
        eliminate_duplicates=False,
    )


def _algorithm(settings: SearchSettings, **parts: Any) -> Any:
    # pymoo's algorithms are slow to import, and most commands use none.
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.algorithms.moo.spea2 import SPEA2

    size = settings.population
    if settings.algorithm == "sms-emoa":
        return SMSEMOA(pop_size=size, n_offsprings=size, **parts)
    if settings.algorithm == "spea2":
        return SPEA2(pop_size=size, **parts)
    return NSGA2(pop_size=size, **parts)


def _new_survival(settings: SearchSettings) -> Survival:
    from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    from sectorize.districting.search.spea2 import SPEA2SurvivalKeepingFilters

    if settings.algorithm == "sms-emoa":
        return LeastHypervolumeContributionSurvival()
    if settings.algorithm == "spea2":
        return SPEA2SurvivalKeepingFilters(normalize=True)
    return RankAndCrowding()
