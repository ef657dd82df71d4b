"""A second, short search, for plans that a service could adopt as they are.

The best plans of a front nearly all send some small region far, so picking out those
that do not would leave few and poor ones. This search bans such pairs, starts from the
front, and so spends the moves that they free on others.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.evolve import Search
from sectorize.districting.search.idle_moves import has_idle_move, without_idle_moves
from sectorize.districting.shortlist.default_options import A_LITTLE_MORE
from sectorize.model.adoption import added_minutes_limit, within_limits
from sectorize.model.arrays import PLAN, Mask, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.front import non_dominated
from sectorize.model.objectives import COST, EQUILIBRIUM, moved
from sectorize.pipeline.feasibility.obstacles import single_region_impasse
from sectorize.pipeline.feasibility.repair import repaired
from sectorize.results.record import Adoption
from sectorize.study.study import Study

_GENERATIONS_PART = 8
"""It breeds one generation for so many of the first search's, which it builds on."""

_SEEDS = 10
"""How many plans of the first front it starts from. Each is repaired and improved."""

_FRONT_PLANS = 20
"""How many plans of its own front are kept. Each of them must be scored."""

_MOVE_COUNTS = (1, 2, 3, 5, 7, 10, 15, 20)
"""For the same reason, small changes up to the last are kept only at these counts."""

_REPAIRS = 4
"""How many plans to repair for a start, at most. Each repair anneals many times."""


class Adoptable(NamedTuple):
    """What the search gave.

    Attributes:
        plans: Plans x regions, from the fewest moves. None is among those found before.
        record: For run.json.
    """

    plans: Plan
    record: Adoption


def search_for_adoptable(
    study: Study, first: Search, found: Mapping[str, Plan], effort: Effort
) -> Adoptable:
    """Search within the shortlist's limits, unless every plan found keeps them.

    Args:
        study: Whose `[shortlist]` table sets the limits.
        first: The search for the front, once it has ended.
        found: Its plans by name, without the baseline.
        effort: The threads and the time to use.
    """
    settings = study.settings.shortlist
    idle = [name for name in found if has_idle_move(first.problem, found[name])]
    record = Adoption(searched_minutes=None, idle=idle, held_to_minutes=None)
    no_plans = np.zeros((0, study.territory.n_regions), PLAN)
    if not settings.adoptable or effort.interrupted:
        return Adoptable(no_plans, record)

    minutes = added_minutes_limit(study.territory, settings.max_added_minutes)
    record["searched_minutes"] = minutes
    constraints = within_limits(first.problem.constraints, minutes)
    known = np.array(list(found.values()))
    is_within = constraints.kept_by(known)
    if is_within.all() and not idle:
        return Adoptable(no_plans, record)
    start = _start(constraints, known, is_within, first.settings.seed, effort)
    if start is None:
        return Adoptable(no_plans, record)

    search = _searched(first, constraints, start, effort)
    sketch = search.archive.front(min(_FRONT_PLANS, first.settings.max_plans)).plans
    kept = [*_of_small_changes(search), *_at_todays_cost(search), *sketch]
    plans = np.array([without_idle_moves(search.problem, plan) for plan in kept])
    rivals = known[is_within & ~np.isin(list(found), idle)]
    return Adoptable(_better_than(rivals, plans, search.problem), record)


def _start(
    constraints: Constraints, known: Plan, is_within: Mask, seed: int, effort: Effort
) -> Plan | None:
    """Today's plan, a known one, or a repair of one, if any keeps every rule."""
    if single_region_impasse(constraints):
        return None
    plans = np.vstack([constraints.closest_plan, known])
    is_within = np.append(constraints.kept_by(plans[0]), is_within)
    if is_within.any():
        return plans[is_within.argmax()]
    random = np.random.default_rng(seed)
    for plan in plans[:: math.ceil(len(plans) / _REPAIRS)]:
        if effort.over:
            break
        reached = repaired(constraints, plan, random, effort).plan
        if constraints.kept_by(reached)[0]:
            return reached
    return None


def _searched(
    first: Search, constraints: Constraints, start: Plan, effort: Effort
) -> Search:
    problem = ResectorizationProblem(
        constraints.territory,
        constraints,
        objectives=first.problem.custom_objectives,
        similarity_objective=first.problem.similarity_objective,
    )
    generations = min(first.generations, max(1, first.generations // _GENERATIONS_PART))
    settings = first.settings.model_copy(update={"generations": generations})
    search = Search(problem, settings, start, effort, stage="options")
    # These few come first, so that there are options even if time is up.
    search.admit(np.array([start, *_at_todays_cost(first)]))
    if "prices" in (settings.seeders or ()) and not effort.over:
        search.admit(RelaxedFront(constraints, effort).seeds())
    if not effort.over:
        search.admit(first.archive.front(_SEEDS).plans)
    search.evolve()
    return search


def _at_todays_cost(search: Search) -> list[Plan]:
    """The most balanced plans found at today's cost, and at a little more."""
    archive = search.archive
    costs = archive.values[:, COST]
    today = _todays_cost(search.problem)
    cheap = (costs <= factor * today for factor in (1, A_LITTLE_MORE))
    return [archive.plans[rows.argmax()] for rows in cheap if rows.any()]


def _of_small_changes(search: Search) -> list[Plan]:
    """For some numbers of moves, the most balanced plan: at today's cost, if any is."""
    problem = search.problem
    plans = search.small_changes()
    values = problem.measure(plans)
    moves = moved(problem.territory, plans).sum(axis=1)
    is_dearer = values[:, COST] > _todays_cost(problem)
    best_first = np.lexsort((values[:, EQUILIBRIUM], is_dearer))
    counts = {*_MOVE_COUNTS, *moves[moves > _MOVE_COUNTS[-1]]}
    rows = (best_first[moves[best_first] <= count] for count in counts)
    return [plans[within[0]] for within in rows if len(within)]


def _todays_cost(problem: ResectorizationProblem) -> float:
    return problem.constraints.objectives.measure(problem.territory.today)[0, COST]


def _better_than(rivals: Plan, plans: Plan, problem: ResectorizationProblem) -> Plan:
    """Those of the plans that no other matches in its moves and in every objective."""
    both = np.concatenate([rivals, plans])
    moves = moved(problem.territory, both).sum(axis=1)
    rows = non_dominated(np.column_stack([moves, problem.measure(both)]))
    return both[rows[rows >= len(rivals)]]
