"""The search, the bound and the exact model, on costs unrelated to travel."""

import numpy as np
import pytest

from sectorize import InputError, ResectorizationProblem, Territory
from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.problem import UNLIMITED, Assignment
from sectorize.districting.search.evolve import Search
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.objectives import COST
from tests.support import (
    RULES,
    every_plan,
    keeps_rules,
    pareto,
    tiny,
    values_of,
    with_sites,
)

REGIONS = 7


class Case:
    """A tiny study with a random cost, and the values of its every feasible plan."""

    def __init__(self, seed, rules, scale=1.0):
        self.study = tiny(seed, regions=REGIONS, **rules)
        self.matrix = scale * np.random.default_rng(seed + 100).random((REGIONS, 3))
        self.constraints = self.study.constraints.with_cost("risk", self.matrix)
        plans = every_plan(self.study.territory)
        self.plans = plans[[keeps_rules(self.study, plan) for plan in plans]]
        self.values = np.array([self.values_of(plan) for plan in self.plans])

    def values_of(self, plan):
        territory = self.study.territory
        equilibrium, _ = values_of(territory, plan)
        return equilibrium, territory.demand @ self.matrix[np.arange(REGIONS), plan]

    def search(self, effort):
        problem = ResectorizationProblem(self.study.territory, self.constraints)
        moves = (self.plans != self.study.territory.today).sum(axis=1)
        start = self.plans[moves.argmin()].astype(np.int16)
        search = Search(problem, self.study.settings.search, start, effort)
        search.admit(RelaxedFront(self.constraints, effort).seeds())
        search.evolve()
        return search


SEEDS_AND_SCALES = [(11, 1.0), (13, 30.0), (16, 1000.0)]


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(("seed", "scale"), SEEDS_AND_SCALES)
def test_the_search_finds_the_practical_brute_force_front(seed, scale, rules):
    case = Case(seed, rules, scale)
    with Effort(1) as effort:
        search = case.search(effort)
    front = search.front()
    assert search.problem.objective_names == ("equilibrium", "risk")
    # The search spends little on plans that cost over a quarter more than the least.
    expected = pareto(case.values)
    dearest = 1.25 * expected[:, COST].min()
    assert front.values[front.values[:, COST] <= dearest] == pytest.approx(
        expected[expected[:, COST] <= dearest], abs=1e-7
    )
    assert all(keeps_rules(case.study, plan) for plan in front.plans)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(("seed", "scale"), SEEDS_AND_SCALES)
def test_no_plan_crosses_the_bound(seed, scale, rules):
    case = Case(seed, rules, scale)
    with Effort(1) as effort:
        bound = RelaxedFront(case.constraints, effort).bound()
    equilibrium, cost = case.values.T
    heights = cost[:, None] + np.outer(equilibrium, bound.slopes)
    assert (heights >= bound.values - 1e-9).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_and_the_exact_model_meet_the_least_cost(seed):
    case = Case(seed, {"constraints__min_similarity": 0.6})
    _, least = case.values.min(axis=0)
    with Effort(1) as effort:
        bound = RelaxedFront(case.constraints, effort).bound()
    assert bound.values[0] == pytest.approx(least)

    limits = np.full(3, UNLIMITED)
    by_demand = solve_by_milp(Assignment.of(case.constraints, limits))
    assert case.values_of(by_demand.plan)[1] == pytest.approx(least)
    by_region = solve_by_milp(Assignment.of(case.constraints, limits, "none"))
    sums = case.matrix[np.arange(REGIONS), case.plans].sum(axis=1)
    assert by_region.bound == pytest.approx(sums.min())


@pytest.mark.parametrize("seed", range(4))
def test_small_changes_are_the_best_for_their_number_of_moves(seed):
    case = Case(seed, {"constraints__min_similarity": 0.5})
    with Effort(1) as effort:
        found = case.search(effort).small_changes()
    today = case.study.territory.today
    moves = (case.plans != today).sum(axis=1)
    assert len(found)
    for plan in found:
        rivals = case.values[moves <= (plan != today).sum()]
        assert not (rivals < np.array(case.values_of(plan)) - 1e-9).all(axis=1).any()


@pytest.mark.parametrize("contiguous", [False, True])
def test_a_cost_is_searched_and_bounded_exactly_as_travel_would_be(contiguous):
    study = tiny(5, regions=30, stations=5, constraints__contiguous=contiguous)
    matrix = 20 * np.random.default_rng(0).random((30, 5))

    def outcome(constraints):
        problem = ResectorizationProblem(constraints.territory, constraints)
        settings = study.settings.search.model_copy(update={"generations": 2})
        with Effort(1) as effort:
            relaxed = RelaxedFront(constraints, effort)
            search = Search(problem, settings, study.territory.today, effort)
            search.admit(relaxed.seeds())
            search.evolve()
            found = search.small_changes(), search.front().plans, relaxed.bound().values
        return [array.tolist() for array in found]

    as_travel = with_sites(study.territory, travel_minutes=matrix)
    assert outcome(study.constraints.with_cost("risk", matrix)) == outcome(
        Constraints(as_travel, study.constraints.limits)
    )


def test_changing_the_rules_keeps_the_cost():
    case = Case(0, {})
    changed = case.constraints.with_limits(min_similarity=0.1).with_custom({})
    assert changed.costs == pytest.approx(
        case.study.territory.demand[:, None] * case.matrix
    )


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2]], "each of the 2 regions"),
        ([[1, 2], [-1, 2]], "-1 for region b at station X"),
        ([[1, np.nan], [1, 2]], "nan for region a at station Y"),
        ([[np.inf, 1], [1, 2]], "inf for region a at station X"),
    ],
)
def test_a_bad_cost_is_refused_by_name(matrix, message):
    territory = Territory.from_arrays(
        np.ones((2, 2)), region_ids="ab", station_ids="XY"
    )
    with pytest.raises(InputError, match=f"'risk' .*{message}"):
        Constraints(territory).with_cost("risk", matrix)


def test_a_station_that_cannot_reach_a_region_is_its_dearest():
    territory = Territory.from_arrays([[np.inf, 1, 2], [1, 2, 3]])
    constraints = Constraints(territory).with_cost("risk", [[np.nan, 5, 4], [3, 2, 1]])
    assert constraints.objectives.by_cost.tolist() == [[2, 1, 0], [2, 1, 0]]
