"""The fleets that `deploy` finds, against brute force through `evaluate`."""

from functools import cache

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

from sectorize import InfeasibleError, Territory, build_study, deploy, evaluate
from sectorize.model.highs import SolverError
from sectorize.siting.deploy.evaluator import FleetEvaluator
from sectorize.siting.deploy.goals import Goal, every_fleet, fewest_changes
from sectorize.siting.deploy.local import neighbours, repaired
from sectorize.siting.deploy.median import best_sites
from sectorize.siting.deploy.objective import Objective
from sectorize.siting.deploy.surrogate import Surrogate
from sectorize.study.variants.candidates import deploy_candidates
from tests.siting.deploy.fleet_support import (
    brute_force,
    first,
    fleet,
    placements,
    service,
)

TODAY = np.array([3, 0, 2, 2, 0])
LIGHT, HEAVY = 0.5, 4.5
SCORES = {"mean_response": "mean_response_minutes", "within_target": "within_target"}


@cache
def every_seven(calls_per_hour):
    return brute_force(service(queueing__calls_per_hour=calls_per_hour), 7)


def best(evaluations, objective="mean_response"):
    scores = [each.queueing[SCORES[objective]] for each in evaluations]
    return min(scores) if objective == "mean_response" else max(scores)


def changes(units):
    more = np.subtract(units, TODAY)
    return max(more.clip(0).sum(), (-more).clip(0).sum())


def surrogate_of(study):
    candidates = deploy_candidates(study)
    objective = Objective.of(
        study.settings.deploy, study.territory.demand, np.arange(12)
    )
    evaluator = FleetEvaluator(candidates, study.scorer)
    return Surrogate.of(candidates, objective, evaluator.scorer)


@pytest.mark.parametrize("objective", SCORES)
@pytest.mark.parametrize("load", [LIGHT, HEAVY])
def test_the_search_finds_the_best_seven_units_at_five_sites(load, objective):
    """With so few trials, it cannot try every fleet."""
    result = deploy(
        service(
            queueing__calls_per_hour=load,
            deploy__units=7,
            deploy__objective=objective,
            deploy__trials=40,
        )
    )
    truth = every_seven(load)
    assert not result.front["all_tried"].any()
    assert first(result)[SCORES[objective]] == pytest.approx(
        best(truth.values(), objective), rel=0.005
    )
    for name, row in result.front.iterrows():
        own = truth[fleet(result, name)].queueing
        for score in (*SCORES.values(), "p90_response_minutes"):
            assert row[score] == pytest.approx(own[score], abs=1e-12)


def test_a_size_with_few_fleets_is_exact_for_every_count_of_stations_and_changes():
    result = deploy(service(queueing__calls_per_hour=HEAVY, deploy__units=7))
    truth = every_seven(HEAVY)
    front = result.front
    assert front["all_tried"].all()
    assert result.trials == len(truth) == 330
    for column, marked, measure in (
        ("stations", "on_front", np.count_nonzero),
        ("changes", "best_for_changes", changes),
    ):
        assert front[column].tolist() == [
            measure(fleet(result, n)) for n in front.index
        ]
        for most in range(1, 6):
            rows = front[front[marked] & (front[column] <= most)]
            allowed = [each for units, each in truth.items() if measure(units) <= most]
            assert rows["mean_response_minutes"].min() == pytest.approx(best(allowed))
    for name, bound in result.shortlist["bound"].items():
        most = front.at[name, "stations"]
        rivals = [e for units, e in truth.items() if np.count_nonzero(units) <= most]
        assert 0 < bound <= best(rivals)


@pytest.mark.parametrize("trials", [30, 400])
def test_the_rules_of_sites_and_the_floors_of_groups_hold(trials):
    truth = every_seven(HEAVY)
    study = service()
    demand = study.territory.demand
    is_west = study.territory.geography.region_points[:, 0] < 5

    def slower_side(evaluation):
        minutes = evaluation.regions["mean_response_minutes"].to_numpy()
        sides = (is_west, ~is_west)
        return max(np.average(minutes[at], weights=demand[at]) for at in sides)

    allowed = {u: e for u, e in truth.items() if u[1] and max(u) <= 3 and u[4] <= 1}
    free = min(allowed.values(), key=lambda each: best([each]))
    floor = (slower_side(free) + min(map(slower_side, allowed.values()))) / 2
    assert floor < slower_side(free)
    kept = {u: e for u, e in allowed.items() if slower_side(e) <= floor}
    result = deploy(
        service(
            queueing__calls_per_hour=HEAVY,
            deploy={"units": 7, "keep_open": "B", "max_units": 3, "trials": trials},
            deploy__max_units_at={"E": 1},
            deploy__group_by="side",
            deploy__max_response_minutes=floor,
        )
    )
    assert {fleet(result, name) for name in result.front.index} <= set(kept)
    assert first(result)["mean_response_minutes"] == pytest.approx(best(kept.values()))
    sides = result.groups[result.groups["deployment"] == first(result).name]
    chosen = kept[fleet(result, first(result).name)]
    assert sides["mean_response_minutes"].max() == pytest.approx(slower_side(chosen))


def test_no_region_gets_slower_by_more_than_it_may():
    keys = {"deploy__units": 7, "deploy__max_changes": 2}
    assert deploy(service(**keys)).front["most_added_minutes"].max() > 0.3
    held = deploy(service(**keys, deploy__max_added_minutes=0.3))
    assert held.regions["added_seconds"].max() <= 18


@pytest.mark.parametrize("trials", [0, 400])
def test_the_shortlist_has_the_best_fleet_within_its_limit(trials):
    truth = every_seven(HEAVY)
    minutes = {u: e.regions["mean_response_minutes"] for u, e in truth.items()}
    added = {units: (minutes[units] - minutes[tuple(TODAY)]).max() for units in truth}
    free = min(truth, key=lambda units: best([truth[units]]))
    limit = 0.9 * added[free]
    within = best(truth[units] for units in truth if added[units] <= limit)
    assert best([truth[free]]) < within < best([truth[tuple(TODAY)]])

    keys = {"queueing__calls_per_hour": HEAVY, "deploy": {"units": 7, "trials": trials}}
    result = deploy(service(**keys, shortlist__max_added_minutes=limit))
    assert first(result)["most_added_minutes"] <= limit
    found = first(result)["mean_response_minutes"]
    assert found == pytest.approx(within, rel=1e-9 if trials else 0.005)
    assert "(of the adoptable fleets)" in result.shortlist["reason"].iloc[0]
    assert result.front["mean_response_minutes"].min() < within


def test_the_default_limit_is_half_of_todays_travel_and_can_be_lifted():
    keys = {"seed": 1, "units": (1, 1, 1, 1, 1), "deploy__units": 5}
    keys |= {"queueing__calls_per_hour": HEAVY}
    study = service(**keys)
    territory = study.territory
    travel = territory.demand @ territory.minutes_under(territory.today)
    held = deploy(study)
    lifted = deploy(service(**keys, shortlist__adoptable=False))
    assert held.limit_minutes == pytest.approx(travel / 2)
    assert first(held)["most_added_minutes"] <= travel / 2
    assert first(lifted)["most_added_minutes"] > travel / 2


def test_one_more_unit_and_one_closure_move_nothing_else():
    def response(units):
        return evaluate(service(units=tuple(units))).queueing["mean_response_minutes"]

    added = deploy(service(deploy__units=8, deploy__max_changes=0))
    options = TODAY + np.eye(5, dtype=int)
    assert fleet(added, first(added).name) == tuple(min(options, key=response))
    closed = deploy(service(deploy__stations=2, deploy__max_changes=0))
    assert set(closed.front["stations"]) == {2}
    assert (closed.deployments.iloc[:, 1:].T <= TODAY).all(axis=None)
    options = (TODAY * (1 - np.eye(5, dtype=int)))[TODAY > 0]
    assert closed.front["mean_response_minutes"].min() == pytest.approx(
        min(map(response, options))
    )


def test_the_smallest_fleet_for_a_standard_and_the_cheapest():
    keys = {"units": (1, 0, 1), "queueing__calls_per_hour": 3.0}
    by_size = {n: best(brute_force(service(**keys), n).values()) for n in (4, 5)}
    standard = (by_size[4] + by_size[5]) / 2
    result = deploy(service(**keys, deploy__standard=standard))
    assert result.front.at[result.smallest_for_standard, "units"] == 5
    assert "smallest fleet found that meets" in result.shortlist["reason"].iloc[0]

    costs = {"deploy__unit_cost": 1, "deploy__station_cost": 2.5}
    priced = deploy(service(**keys, **costs, deploy__standard=1))
    assert priced.smallest_for_standard is None
    assert any("meets deploy.standard = 1" in notice for notice in priced.notices)
    front = priced.front[priced.front["on_front"]].sort_values("cost")
    assert (front["cost"] == front["units"] + 2.5 * front["stations"]).all()
    assert (front["mean_response_minutes"].diff().dropna() < 0).all()


def test_waiting_calls_are_judged_by_the_replay_and_an_overload_has_no_figure():
    keys = {"queueing__method": "replay", "queueing__calls_per_hour": 2.8}
    result = deploy(service(units=(2, 0, 3), **keys, deploy__units=[3, 5]))
    overloaded = result.front[result.front["overloaded"]]
    assert overloaded["units"].tolist() == [3]
    assert overloaded["mean_response_minutes"].isna().all()
    assert not overloaded.index.isin(result.shortlist.index).any()
    assert any("With 3 units: The fleet is overloaded" in n for n in result.notices)
    assert result.shortlist["bound"].isna().all()
    by_size = result.front.groupby("units")["mean_response_minutes"].min()
    assert by_size[4] > 2 * by_size[5]  # No loss system is so steep.


def test_a_simulated_score_is_of_fresh_calls_and_agrees_with_the_exact_one():
    keys = {"queueing__method": "simulation", "deploy__units": 7, "deploy__trials": 30}
    study = service(**keys, queueing__calls_per_hour=HEAVY)
    result = deploy(study)
    searched = study.scorer.for_search().score(study.territory.today)
    reported = result.today["mean_response_minutes"]
    assert reported == evaluate(study).queueing["mean_response_minutes"]
    assert reported != searched.mean_response_minutes
    truth = every_seven(HEAVY)
    for name, row in result.front.iterrows():
        change = best([truth[fleet(result, name)]]) - best([truth[tuple(TODAY)]])
        margin = row["mean_response_minutes_margin"]
        assert abs(row["mean_response_minutes_change"] - change) <= 2 * margin + 0.02
        is_clear = abs(row["mean_response_minutes_change"]) > margin
        assert (row["against_today"] != "no clear difference") == is_clear
    again = deploy(service(**keys, queueing__calls_per_hour=HEAVY, search__threads=2))
    assert again.deployments.equals(result.deployments)


def test_without_a_call_rate_the_answer_is_the_median():
    keys = {"deploy__units": 2, "deploy__stations": 2}
    study = service(queueing__calls_per_hour="unset", **keys)
    result = deploy(study)
    travel = study.territory.sites.travel_minutes
    least = min(
        study.territory.demand @ travel[:, np.array(units) > 0].min(axis=1)
        for units in placements(2)
    )
    assert first(result)["mean_response_minutes"] == pytest.approx(1 + least)
    assert result.shortlist["gap"].iloc[0] == pytest.approx(0, abs=1e-6)
    assert any("no unit is ever busy" in notice for notice in result.notices)


@pytest.mark.parametrize("trials", [0, 100])
def test_an_island_keeps_a_station(trials):
    travel = [[1, 2, np.inf], [2, 1, np.inf], [np.inf, np.inf, 1]]
    territory = Territory.from_arrays(travel, demand=[5, 5, 0], units=[2, 1, 1])
    keys = {"queueing.calls_per_hour": 1, "deploy.trials": trials}
    result = deploy(build_study(territory, settings=keys | {"deploy.units": [1, 3]}))
    assert (result.deployments.iloc[2, 1:] == 1).all()
    assert "No fleet of 1 units keeps the rules of [deploy]." in result.notices
    with pytest.raises(InfeasibleError, match="reaches every region"):
        deploy(build_study(territory, settings=keys | {"deploy.stations": 1}))


def test_a_floor_that_no_fleet_keeps_names_the_places():
    keys = {"deploy__units": 3, "deploy__group_by": "side"}
    with pytest.raises(InfeasibleError, match=r"misses them in (east|west)") as caught:
        deploy(service(**keys, deploy__max_response_minutes=2))
    assert caught.value.proven


@settings(max_examples=25)
@given(
    st.integers(1, 8),
    st.integers(1, 5),
    st.integers(0, 2),
    st.integers(0, 4),
    st.sampled_from([{}, {"keep_open": "B", "max_units": 2}]),
)
def test_a_goals_fleets_are_those_that_its_words_say(
    n_units, fewest, more, moves, keys
):
    surrogate = surrogate_of(service(deploy=keys))
    candidates = surrogate.candidates
    goal = Goal(n_units, fewest, fewest + more, abs(n_units - 7) + moves)
    expected = {
        units
        for units in placements(n_units)
        if fewest <= np.count_nonzero(units) <= fewest + more
        and changes(units) <= goal.most_changes
        and (not keys or (units[1] and max(units) <= 2))
    }
    assert sorted(map(tuple, every_fleet(goal, candidates, 1000))) == sorted(expected)
    nearest = fewest_changes(goal, candidates)
    mended = repaired(np.array([0, 4, 0, 1, 1]), goal, surrogate)
    assert mended is None or tuple(mended) in expected
    assert (nearest is None) == (not expected)
    if expected:
        assert changes(nearest) == min(map(changes, expected))
        near = set(map(tuple, neighbours(nearest, goal, surrogate)))
        one_away = {u for u in expected if np.abs(u - nearest).sum() == 2}
        assert one_away <= near <= expected


def test_a_solver_that_fails_is_not_taken_to_say_that_there_is_no_fleet(monkeypatch):
    candidates = surrogate_of(service()).candidates
    failed = scipy.optimize.OptimizeResult(x=None, status=4, message="Other")
    monkeypatch.setattr(scipy.optimize, "milp", lambda *_, **__: failed)
    with pytest.raises(SolverError, match="could not look for a fleet"):
        fewest_changes(Goal(7, 1, 5), candidates)


@pytest.mark.parametrize(("load", "error"), [(LIGHT, 0.01), (HEAVY, 0.1)])
def test_the_surrogate_is_near_the_hypercube(load, error):
    surrogate = surrogate_of(service(queueing__calls_per_hour=load))
    for units, evaluation in every_seven(load).items():
        estimate = surrogate.fitness(np.array(units)).cost
        assert estimate == pytest.approx(best([evaluation]), rel=error)


@pytest.mark.parametrize("n_open", [1, 2, 3, 5])
def test_the_median_is_the_best_choice_of_sites(n_open):
    surrogate = surrogate_of(service(deploy__keep_open="E"))
    demand = surrogate.objective.demand
    for costs in surrogate.expected:
        least = min(
            demand @ costs[:, np.array(units) > 0].min(axis=1)
            for units in placements(n_open)
            if units[4]
        )
        found = best_sites(costs, n_open, surrogate.candidates)
        assert found.bound == pytest.approx(least, abs=1e-5)
        assert demand @ costs[:, found.is_open].min(axis=1) == pytest.approx(least)
