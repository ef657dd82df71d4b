import json
from itertools import product

import numpy as np
import pytest

from sectorize import Territory, build_study, exact, load_study
from sectorize.districting.exact import lagrangian
from sectorize.districting.exact.lagrangian import solve_by_lagrangian
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.model.highs import Control
from sectorize.pipeline.stages.least_travel import assignment_of


def counted(seed, regions, stations, occupancy, *, whole=False, most=9, **rules):
    """A study whose demand is a count. Whole minutes give many ties."""
    random = np.random.default_rng(seed)
    places = random.random((regions, 1, 2)) - random.random((stations, 2))
    minutes = 10 * np.linalg.norm(places, axis=2)
    demand = random.integers(0, most + 1, regions)
    demand[0] += 1
    territory = Territory.from_arrays(
        travel_minutes=minutes.round() if whole else minutes,
        demand=demand,
        capacity=random.multinomial(demand.sum(), np.ones(stations) / stations) + 0.01,
        current=minutes.argmin(axis=1),
    )
    limits = {"max_occupancy": occupancy, "min_similarity": 0.0}
    return build_study(territory, settings={"constraints": limits | rules})


def test_it_equals_brute_force_or_agrees_that_nothing_fits():
    plans = np.array(list(product(range(3), repeat=7)))
    verdicts = []
    for seed in range(200):
        rules = {"max_travel_minutes": 8.0} if seed % 3 == 0 else {}
        study = counted(seed, 7, 3, 1.01 + seed % 5 * 0.04, whole=seed % 2, **rules)
        problem = assignment_of(study)
        loads = problem.demand @ (plans[:, :, None] == np.arange(3))
        costs = problem.costs[np.arange(7), plans].sum(axis=1)
        best = costs[(loads <= problem.limits).all(axis=1)].min(initial=np.inf)

        outcome = solve_by_lagrangian(problem)
        verdicts.append(outcome and outcome.status)
        if best == np.inf:
            assert verdicts[-1] in (None, "infeasible")
        else:
            assert outcome.status == "optimal"
            assert problem.admits(outcome.plan)
            assert problem.cost(outcome.plan) == pytest.approx(best) == outcome.bound
    assert verdicts.count("optimal") > 100
    assert "infeasible" in verdicts


def test_it_equals_highs_where_it_must_branch():
    nodes = []
    for seed in range(6):
        problem = assignment_of(counted(seed, 36, 5, 1.005, most=30))
        outcome = solve_by_lagrangian(problem)
        assert outcome.bound == pytest.approx(solve_by_milp(problem).bound, rel=1e-5)
        nodes.append(outcome.counts["nodes"])
    assert max(nodes) > 20


@pytest.mark.parametrize("case", ["kong-zya1", "kong-zyb1", "kong-zyc1"])
def test_published_optima(shared, case):
    folder = shared / "cases/assignment"
    published = json.loads((folder / "expected.json").read_text())[case]
    result = exact(load_study(folder / case))
    assert (result.status, result.method) == ("optimal", "lagrangian")
    assert result.cost == pytest.approx(published["cost"], rel=1e-5)


def test_it_declines_other_rules_real_demand_and_large_counts():
    assert solve_by_lagrangian(assignment_of(counted(0, 40, 4, 1.1)))
    with_a_floor = counted(0, 40, 4, 1.1, min_similarity=0.5)
    assert solve_by_lagrangian(assignment_of(with_a_floor)) is None
    large = counted(0, 300, 4, 1.1, most=500)
    assert solve_by_lagrangian(assignment_of(large)) is None
    assert lagrangian._as_counts(np.random.default_rng(0).dirichlet([1] * 5)) is None
    assert lagrangian._as_counts(np.array([6, 0, 10, 15]) / 31).tolist() == [
        6,
        0,
        10,
        15,
    ]


def test_highs_finishes_what_the_budget_cuts_short(monkeypatch):
    study = counted(1, 36, 5, 1.005, most=30)
    whole = exact(study)
    monkeypatch.setattr(lagrangian, "_CELLS_A_NODE", lagrangian._MAX_CELLS)
    cut = solve_by_lagrangian(assignment_of(study))
    assert cut.status == "node_limit"
    assert 0.9 * whole.cost < cut.bound <= whole.cost
    finished = exact(study)
    assert (whole.method, finished.method) == ("lagrangian", "milp")
    assert finished.cost == pytest.approx(whole.cost, rel=1e-5)


def test_it_stops_for_the_clock_and_for_ctrl_c():
    problem = assignment_of(counted(1, 36, 5, 1.005, most=30))
    assert solve_by_lagrangian(problem, seconds=0).status == "time_limit"
    stopped = solve_by_lagrangian(problem, control=Control(should_stop=lambda: True))
    assert stopped.status == "interrupted"


def test_stations_at_one_address_have_a_plan_though_all_cost_the_same():
    for seed in range(20):
        random = np.random.default_rng(seed)
        minutes = random.uniform(1, 9, (30, 1)).repeat(2, axis=1)
        territory = Territory.from_arrays(minutes, demand=random.integers(1, 9, 30))
        study = build_study(territory, settings={"constraints.max_occupancy": 1.1})
        assert solve_by_lagrangian(assignment_of(study)).status == "optimal"
