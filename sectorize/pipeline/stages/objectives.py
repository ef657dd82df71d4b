"""What a run minimises, as `search.minimise` and `search.balance` choose it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.errors import warn
from sectorize.model.objectives import COST, OBJECTIVES, Objectives
from sectorize.study.study import Study

_DIGITS = 13
"""Adding a cost's origin back leaves rounding, and no late calls must read as 0."""


def with_objectives(study: Study) -> Constraints:
    """The study's rules, with the objectives that its `[search]` table chooses.

    They measure a plan in the values of its `Criteria`.

    Raises:
        InputError: The cost needs units, and no open station has one.
    """
    search = study.settings.search
    territory = study.territory
    criteria = search.criteria(territory)
    if criteria.are_the_papers:
        return study.constraints
    objectives = Objectives(territory)
    if search.minimise != "travel":
        costs = _first_due_costs(study) - criteria.cost.origin
        objectives = Objectives.with_cost(territory, criteria.cost.column, costs)
    objectives = replace(objectives, by_busiest=search.balance == "busiest")
    return study.constraints.with_objectives(objectives)


def cost_scores(study: Study, plans: Sequence[Plan]) -> dict[str, Floats]:
    """The column of the cost that is minimised, by its name, unless that is travel."""
    cost = study.settings.search.criteria(study.territory).cost
    if cost.column in OBJECTIVES:
        return {}
    values = with_objectives(study).objectives.measure(np.array(plans))
    return {cost.column: (values[:, COST] + cost.origin).round(_DIGITS).clip(0)}


def with_cost_and_gap(
    scores: pd.DataFrame, study: Study, plans: Sequence[Plan], bound: Bound
) -> pd.DataFrame:
    """The plans' scores, with the cost and how far above the bound each plan is."""
    criteria = study.settings.search.criteria(study.territory)
    scores = scores.copy()
    for name, column in cost_scores(study, plans).items():
        scores.insert(len(OBJECTIVES), name, column)
    least = bound.least_compactness(scores[criteria.balance.column].to_numpy())
    scores[criteria.gap_column] = (scores[criteria.cost.column] - least).clip(0)
    return scores


def warn_of_flat_costs(constraints: Constraints) -> None:
    """Say so if some regions are equally late, whichever station has them."""
    limits = constraints.limits
    if limits.max_added_minutes is not None or limits.max_travel_minutes is not None:
        return
    costs = constraints.costs
    dearest = np.where(constraints.allowed, costs, 0).max(axis=1)
    has_choice = constraints.allowed.sum(axis=1) > 1
    is_flat = has_choice & (costs.min(axis=1) == dearest) & (dearest > 0)
    if is_flat.any():
        territory = constraints.territory
        warn(
            f"For {territory.demand[is_flat].sum():.1%} of demand, lateness is the "
            "same from every station, so the front may send it any distance: "
            f"{territory.name_regions(np.flatnonzero(is_flat))}. "
            "Set constraints.max_added_minutes to prevent that."
        )


def _first_due_costs(study: Study) -> Floats:
    """Regions x stations: the response, or the chance of being late, of a free unit."""
    minutes, late = study.scorer.expected_responses()
    return minutes if study.settings.search.minimise == "response" else late
