from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import InfeasibleError, dispatch, evaluate
from sectorize.response import run_cards
from sectorize.response.queueing.hypercube import Cube
from sectorize.response.queueing.orders import proximity_orders
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.state_dependent import Model, best_rule
from sectorize.results.storage.lookup import look_up
from tests.support import PROBLEMS, cli_json, keeps_rules, tiny

BUSY = {
    "calls_per_hour": 2.5,
    "on_site_minutes": 50,
    "loss_minutes": 25,
    "target_minutes": 5,
}


@pytest.mark.parametrize(
    ("seed", "objective", "keep", "rules"),
    [
        (0, "mean_response", False, {}),
        (1, "mean_response", True, {}),
        (2, "within_target", False, {}),
        (3, "mean_response", False, {}),
        (0, "mean_response", False, {"min_similarity": 0.6}),
        (2, "within_target", False, {"locked": ["1"]}),
        (3, "mean_response", False, {"max_occupancy": 1.6, "contiguous": True}),
    ],
)
def test_optimised_cards_equal_brute_force(monkeypatch, seed, objective, keep, rules):
    study = tiny(
        seed,
        regions=3,
        queueing=BUSY,
        constraints={"min_similarity": 0} | rules,
        dispatch={"objective": objective, "keep_first_due": keep},
    )
    score, choose = (
        ("mean_response_minutes", min)
        if objective == "mean_response"
        else ("within_target", max)
    )
    allowed = [
        [order for order in permutations("012") if not keep or order[0] == str(own)]
        for own in study.territory.current
    ]
    best = choose(
        evaluate(study, dict(zip("012", orders, strict=True))).queueing[score]
        for orders in product(*allowed)
        if keeps_rules(study, np.array([int(order[0]) for order in orders]))
    )
    # The first limit lets every order be tried, and the second forces the search.
    for limit in (8000, 1):
        monkeypatch.setattr(run_cards, "_ALL_ORDERS_UP_TO", limit)
        found = getattr(dispatch(study), score)["optimised"]
        assert found == pytest.approx(best, abs=1e-8), limit


def test_proximity_orders_solve_equation_6():
    study = tiny(0, queueing=BUSY)
    ranks = [1.0, 3.0, 2.0]
    stations = np.array([1, 0.5, 2])
    orders = proximity_orders(
        Service.of(study.territory, study.settings.queueing), ranks, stations
    )
    for order, minutes in zip(
        orders, study.territory.travel_minutes * stations, strict=True
    ):
        assert minutes[order] @ ranks == pytest.approx(
            min(minutes[list(other)] @ ranks for other in permutations(range(3)))
        )


def test_policy_iteration_finds_the_best_of_every_state_dependent_rule():
    costs = np.array([[1.0, 1.3], [2.0, 9.0]])
    calls = np.array([0.4, 0.9])
    rates = np.array([1.0, 0.8])
    units = np.array([2, 1])
    states = [(first, second) for second in range(2) for first in range(3)]

    def cost_of(rule):
        generator = np.zeros((6, 6))
        paid = np.zeros(6)
        for (at, region), station in zip(
            product(range(6), range(2)), rule, strict=True
        ):
            paid[at] += calls[region] * (
                20 if station is None else costs[region, station]
            )
            generator[at, at + (0 if station is None else (1, 3)[station])] += calls[
                region
            ]
        for (at, busy), station in product(enumerate(states), range(2)):
            generator[at, at - (1, 3)[station] * bool(busy[station])] += (
                busy[station] * rates[station]
            )
        generator -= np.diag(generator.sum(axis=1))
        return (
            np.linalg.lstsq(np.vstack([generator.T, np.ones(6)]), np.eye(7)[6])[0]
            @ paid
            / calls.sum()
        )

    free = [
        [station for station in range(2) if busy[station] < units[station]] or [None]
        for busy in states
        for _ in range(2)
    ]
    rule = best_rule(
        Model(Cube.of(units), calls, rates, costs, 20.0), with_choices=True
    )
    assert rule.cost == pytest.approx(min(map(cost_of, product(*free))))
    assert cost_of(
        [None if station < 0 else station for station in rule.choices.ravel()]
    ) == pytest.approx(rule.cost)
    assert rule.choices[0, 0] == 1


def test_three_stations_beats_proximity_and_the_cards_read_back(shared):
    path = shared / "cases/queueing/three-stations"
    keys = {"queueing.calls_per_hour": 2.5}
    found = cli_json("dispatch", path, "--out", "out", settings=keys)[
        "mean_response_minutes"
    ]
    assert found["proximity"] == pytest.approx(10.364, abs=5e-4)
    assert found["optimised"] <= 10.341
    assert cli_json("evaluate", path, "--plan", "out/run_cards.csv", settings=keys)[
        "queueing"
    ]["mean_response_minutes"] == pytest.approx(found["optimised"])


@pytest.mark.parametrize("method", ["approximation", "simulation"])
def test_prices_alone_improve_on_proximity_in_rome(method):
    keys = {"queueing.method": method, "queueing.simulated_calls": 100_000}
    found = cli_json("dispatch", PROBLEMS / "rome", "--out", "out", settings=keys)[
        "mean_response_minutes"
    ]
    assert found["optimised"] < min(found["given"], found["proximity"])
    saved = pd.read_csv("out/comparison.csv").set_index("policy").loc["optimised"]
    assert saved["hours_saved_a_year"] == pytest.approx(
        saved["seconds_saved_a_call"] * 4.1 * 8760 / 3600
    )


@pytest.mark.parametrize("rules", [{"min_similarity": 0}, {"locked": ["0", "3"]}])
def test_the_offsets_answer_as_the_whole_table_does(rules):
    dispatch(tiny(0, queueing=BUSY, constraints=rules)).save(Path("out"))
    for state in (
        pd.read_csv("out/state_table.csv", dtype=str).dropna().to_dict("records")
    ):
        busy = {station: int(state[f"busy {station}"]) for station in "012"}
        assert [look_up(Path("out"), busy, region) for region in "036"] == [
            state[f"region {at}"] for at in "036"
        ]


def test_given_first_choices_that_break_a_rule_are_repaired_unless_they_are_kept():
    own = int(tiny(0).territory.current[0])
    keys = {"queueing": BUSY, "constraints__forbidden": [{"region": 0, "station": own}]}
    repaired = dispatch(tiny(0, **keys))
    assert "The given first choices break forbidden" in repaired.notices[-1]
    assert repaired.violations == []
    assert str(own) in repaired.orders["0"][1:]

    kept = dispatch(tiny(0, **keys, dispatch__keep_first_due=True))
    assert kept.first_due_changes == 0
    assert kept.violations[0].startswith("forbidden")


def test_rules_that_no_plan_keeps_are_refused():
    with pytest.raises(InfeasibleError, match="max_occupancy"):
        dispatch(tiny(0, queueing=BUSY, constraints__max_occupancy=0.5))
