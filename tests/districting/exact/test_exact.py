import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import (
    InfeasibleError,
    InputError,
    Territory,
    build_study,
    evaluate,
    exact,
    load_study,
)
from sectorize.districting.exact import availability
from sectorize.districting.exact.covers import minimal_covers
from sectorize.districting.exact.filter import solve_by_filter
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.obstacles import obstacle
from sectorize.districting.exact.polish import _better_in_a_zone
from sectorize.districting.exact.problem import Assignment, Outcome
from tests.support import (
    PROBLEMS,
    cli,
    cli_json,
    every_plan,
    feasible_values,
    load,
    tiny,
)

ROME = PROBLEMS / "rome"


@given(st.lists(st.integers(1, 9), max_size=7), st.integers(0, 30))
def test_covers_are_the_non_redundant_sets(sizes, limit):
    subsets = [
        frozenset(chosen)
        for count in range(len(sizes) + 1)
        for chosen in combinations(range(len(sizes)), count)
    ]
    covers = [one for one in subsets if sum(sizes[at] for at in one) >= limit]
    assert sorted(map(sorted, minimal_covers(sizes, limit))) == sorted(
        sorted(one) for one in covers if not any(other < one for other in covers)
    )


@pytest.mark.parametrize("seed", range(40))
def test_both_methods_equal_brute_force_or_agree_that_nothing_fits(seed):
    rules = [
        {},
        {"constraints__locked": ["1"]},
        {"constraints__max_travel_minutes": 8.0},
        {"constraints__forbidden": [{"region": 2, "station": 0}]},
    ][seed % 4]
    study = tiny(
        seed,
        regions=6,
        constraints__min_similarity=0.0,
        constraints__max_occupancy=1.0 + seed % 5 * 0.08,
        **rules,
    )
    problem = Assignment.of(
        study.constraints,
        study.territory.capacity * study.settings.constraints.max_occupancy,
    )
    best = feasible_values(study)[:, 1].min(initial=np.inf)
    for outcome in (solve_by_filter(problem, 10**6), solve_by_milp(problem)):
        assert outcome.status == ("optimal" if best < np.inf else "infeasible")
        assert best == np.inf or problem.cost(outcome.plan) == pytest.approx(best)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("seed", range(6))
def test_the_similarity_floor_is_kept(seed, method):
    study = tiny(
        seed,
        regions=7,
        constraints__min_similarity=0.55,
        constraints__max_occupancy=1.6,
    )
    if len(values := feasible_values(study)):
        assert exact(study, method).cost == pytest.approx(values[:, 1].min())
    else:
        with pytest.raises(InfeasibleError):
            exact(study, method)


@pytest.mark.parametrize("method", ["auto", "filter", "milp"])
def test_rome_costs_337(method):
    answer = cli_json("exact", ROME, "--method", method)
    assert (answer["status"], answer["cost"], answer["bound"]) == ("optimal", 337, 337)
    assert method == "milp" or (
        answer["counts"]["examined"],
        answer["counts"]["generated"],
    ) == (104, 2606)


def test_the_papers_own_plan_costs_338():
    assert (
        evaluate(load_study(ROME), ROME / "published-plan.csv")
        .regions["travel_minutes"]
        .sum()
        == 338
    )


@pytest.mark.parametrize("case", ["pmedcap01", "pmedcap05", "pmedcap07"])
def test_published_optima(shared, case):
    expected = json.loads((shared / "cases/assignment/expected.json").read_text())[
        case
    ]["cost"]
    assert cli_json("exact", shared / "cases/assignment" / case)[
        "cost"
    ] == pytest.approx(expected)


def test_the_filter_method_says_when_it_stops_and_still_gives_a_plan_and_a_bound():
    outcome = cli(
        "exact", ROME, "--method", "filter", "--json", settings={"exact.max_nodes": 50}
    )
    answer = json.loads(outcome.stdout)
    assert (answer["status"], answer["stopped_by"]) == ("time_limit", "max_nodes")
    assert answer["bound"] < 337 <= answer["cost"]
    assert "Stopped at its budget" in outcome.stderr


def test_too_little_capacity_exits_3_with_a_limit_that_works():
    message = cli(
        "exact", ROME, settings={"exact.max_utilisation": 0.4}, status=3
    ).stderr
    assert "total capacity within the limits is 82.93%" in message
    limit = float(re.search(r"max_utilisation = ([\d.]+) would work", message)[1])
    assert 8.2 / 17 < limit < 0.495
    assert (
        cli_json(
            "exact",
            ROME,
            settings={"exact.max_utilisation": limit, "exact.time_limit_seconds": 3},
        )["cost"]
        > 337
    )


def test_the_filter_method_says_when_its_plan_breaks_a_rule_that_it_does_not_know():
    study = tiny(0, constraints__min_similarity=1, constraints__max_occupancy=9)
    with pytest.raises(InputError, match="its plan breaks min_similarity"):
        exact(study, "filter")
    assert exact(study).violations == []


def test_each_state_gets_its_optimum_or_its_least_overloaded_plan():
    study = tiny(4, regions=6, current=False, constraints__max_occupancy=1.5)
    territory = study.territory
    table = exact(study, units_out=9).availability
    assert len(table) == np.prod(territory.units + 1) - 1
    assert set(table["status"]) == {"optimal", "overloaded"}
    plans = every_plan(territory)
    loads = np.array([np.bincount(plan, territory.demand, 3) for plan in plans])
    costs = territory.minutes_under(plans) @ territory.demand
    for _, row in table.iterrows():
        available = territory.units - row.filter(like="busy").to_numpy(int)
        usable = (available[plans] > 0).all(axis=1)
        worst = np.where(
            usable,
            (
                loads
                / (1.5 * territory.capacity * available / territory.units + 1e-300)
            ).max(axis=1),
            np.inf,
        )
        assert row["overload"] == pytest.approx(max(0, worst.min() - 1), abs=1e-6)
        assert row["cost"] == pytest.approx(
            costs[worst <= max(1, worst.min()) + 1e-7].min()
        )


def test_a_state_and_a_region_are_looked_up():
    cli("exact", ROME, "--units-out", 1, "--out", "table")
    assert [
        cli("lookup", "table", "22", *busy).stdout.strip()
        for busy in ([], ["--busy", "E=1"])
    ] == ["E", "O"]
    assert (
        "larger --units-out"
        in cli("lookup", "table", "22", "--busy", "C=2", status=2).stderr
    )


def test_mobile_units_travel_from_where_they_are_likely_to_be():
    files = {
        "regions_csv": "id\na\nb\n",
        "stations_csv": "id\nU\nV\n",
        "between_csv": "from,a,b\na,1,10\nb,20,2\n",
        "where_csv": "station,region,probability\nU,a,0.25\nU,b,0.75\nV,a,1\n",
    }
    study = load(
        {"travel.file": "between.csv", "travel.unit_locations": "where.csv"}, **files
    )
    assert study.territory.travel_minutes.tolist() == [[15.25, 1], [4, 10]]


def test_plans_are_heard_as_they_are_found_and_polishing_reaches_romes_optimum():
    study = load_study(ROME)
    problem = Assignment.of(
        study.constraints, study.territory.units * 0.6 / 8.2, "none"
    )
    heard = []
    plan = solve_by_milp(replace(problem, costs=100 - problem.costs)).plan
    random = np.random.default_rng(0)
    solve_by_milp(problem, on_plan=heard.append)
    for _ in range(25):
        plan = _better_in_a_zone(problem, plan, random)
    assert (problem.cost(heard[-1]), problem.cost(plan), problem.admits(plan)) == (
        337,
        337,
        True,
    )


def bare_problem(demand, limits):
    travel = np.tile(np.arange(1, len(limits) + 1), (len(demand), 1))
    study = build_study(Territory.from_arrays(travel, demand=demand))
    constraints = study.constraints.with_limits(min_similarity=0.0)
    return Assignment.of(constraints, np.array(limits))


def test_an_obstacle_shows_enough_digits_to_be_seen():
    assert obstacle(bare_problem([1, 1], [0.5, 0.49999])).endswith(" 99.999%")
    too_large = obstacle(bare_problem([3, 2], [0.5999, 0.5999]))
    assert re.findall(r"[\d.]+%", too_large) == ["60.00%", "59.99%"]


def test_a_state_is_called_overloaded_only_on_a_proof(monkeypatch):
    problem = bare_problem([1, 1, 1], [0.55, 0.55])
    none_out = np.zeros(2, int)
    assert availability.solve_state(problem, none_out, 60).status == "overloaded"

    def out_of_time(*_, **__):
        return Outcome("time_limit", "milp", 0.0)

    monkeypatch.setattr(availability, "_QUICK_NODES", 1)
    monkeypatch.setattr(availability, "solve_by_milp", out_of_time)
    districts = availability.solve_state(problem, none_out, 60)
    assert districts.status == "time_limit"
    assert districts.overload == pytest.approx(2 / 3 / 0.55 - 1)


def test_a_states_overload_is_that_of_the_plan_that_is_given(monkeypatch):
    problem = bare_problem([1, 1, 1], [0.6, 0.3])
    all_at_the_farther = np.ones(3, np.int16)
    monkeypatch.setattr(availability, "least_overloaded", lambda *_: all_at_the_farther)
    districts = availability.solve_state(problem, np.zeros(2, int), 60)
    assert districts.plan.tolist() == [0, 0, 0]
    assert districts.overload == pytest.approx(1 / 0.6 - 1)
