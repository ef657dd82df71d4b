import json
import math

import numpy as np
import pytest

from sectorize import InputError, Territory, build_study, evaluate, load_study
from sectorize.response.queueing import approximation, chain, hypercube
from tests.support import PROBLEMS, load, tiny

METHODS = {"chain": 1e-7, "hypercube": 1e-7, "approximation": 0.01, "simulation": 0.03}


@pytest.fixture
def expected(shared):
    return json.loads((shared / "cases/queueing/expected.json").read_text())


def scores(path, method, **keys):
    return evaluate(
        load_study(
            path,
            {"queueing.method": method}
            | {f"queueing.{key}": value for key, value in keys.items()},
        )
    ).queueing


def test_the_chain_matches_the_full_unmerged_chain(shared, expected):
    found = scores(shared / "cases/queueing/three-stations", "auto")
    assert found["method"] == "chain"
    for name, value in expected["three-stations"].items():
        assert found[name] == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize(
    ("method", "column", "digits"),
    [
        ("chain", "utilisation", 5e-5),
        ("hypercube", "utilisation", 5e-5),
        ("approximation", "approximate_utilisation", 6e-4),
    ],
)
def test_larsons_workloads(shared, expected, method, column, digits):
    assert scores(shared / "cases/queueing/larson-1975", method)[
        "utilisation"
    ] == pytest.approx(expected["larson-1975"][column], abs=digits)


@pytest.mark.parametrize("case", ["minho", "edmonton", "london", "northwest", "nyc"])
def test_auto_is_within_one_percent_of_a_long_simulation(shared, expected, case):
    assert scores(shared / "cases" / case, "auto")[
        "mean_response_minutes"
    ] == pytest.approx(expected[case]["simulated_mean_response_minutes"], rel=0.01)


@pytest.mark.parametrize(
    ("method", "distribution"),
    [
        *((method, "exponential") for method in METHODS),
        ("simulation", "lognormal"),
        ("simulation", "fixed"),
    ],
)
def test_equal_service_times_give_erlangs_loss(method, distribution):
    territory = Territory.from_arrays(
        np.full((3, 3), 5), units=[2, 1, 2], demand=[1, 2, 3], current=[0, 1, 2]
    )
    keys = {
        "calls_per_hour": 4,
        "on_site_minutes": 54,
        "lead_minutes": 1,
        "method": method,
        "on_site_distribution": distribution,
    }
    found = evaluate(build_study(territory, settings={"queueing": keys})).queueing
    assert found["loss_probability"] == pytest.approx(
        4**5 / 120 / sum(4**k / math.factorial(k) for k in range(6)),
        rel=METHODS[method],
    )


@pytest.mark.parametrize(
    ("method", "error"),
    [("hypercube", 0.002), ("approximation", 0.02), ("simulation", 0.005)],
)
@pytest.mark.parametrize(
    "keys",
    [
        {"calls_per_hour": 0.5},
        {"calls_per_hour": 2.5},
        {"calls_per_hour": 2, "depth": 2},
    ],
)
def test_the_methods_agree_with_the_chain(method, error, keys):
    exact, other = (
        scores(PROBLEMS / "town", name, **keys) for name in ("chain", method)
    )
    assert other["mean_response_minutes"] == pytest.approx(
        exact["mean_response_minutes"], rel=error
    )
    assert other["answered_by_rank"] == pytest.approx(
        exact["answered_by_rank"], abs=5 * error
    )


def test_the_simulations_interval_usually_holds_the_exact_mean():
    exact = evaluate(tiny(0, queueing__calls_per_hour=2.0)).queueing[
        "mean_response_minutes"
    ]
    runs = [
        evaluate(
            tiny(
                0,
                queueing={
                    "calls_per_hour": 2,
                    "method": "simulation",
                    "simulated_calls": 20_000,
                },
                search__seed=seed,
            )
        ).queueing
        for seed in range(60)
    ]
    errors = np.array(
        [
            abs(run["mean_response_minutes"] - exact)
            / run["mean_response_margin_minutes"]
            for run in runs
        ]
    )
    assert (errors < 1).mean() > 0.85
    assert (errors < 0.25).mean() < 0.6


def test_scores_of_one_unit_by_hand():
    files = {
        "regions_csv": "id,calls\na,3\nb,1\n",
        "stations_csv": "id,lead_minutes\nS,2\n",
        "travel_csv": "region,S\na,4\nb,12\n",
    }
    keys = {
        "calls_per_hour": 0.1,
        "on_site_minutes": 52,
        "loss_minutes": 30,
        "target_minutes": 6,
    }
    found = evaluate(load({"travel.file": "travel.csv", "queueing": keys}, **files))
    free = 1 / 1.1
    assert found.queueing["mean_response_minutes"] == pytest.approx(
        free * 8 + (1 - free) * 30
    )
    assert (
        found.queueing["p90_response_minutes"],
        found.queueing["within_target"],
    ) == pytest.approx((14, 0.75 * free))
    assert found.regions["p90_response_minutes"].tolist() == [6, 14]
    assert found.stations.loc[
        "S", ["utilisation", "first_due_reliability"]
    ].tolist() == pytest.approx([1 - free, free])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [1e-4, 1.0, 1e4])
def test_idle_regions_empty_stations_and_swamping_give_finite_scores(method, rate):
    territory = Territory.from_arrays(
        [[1, 5, np.inf, 2], [2, 3, 9, 1], [np.inf, 1, 4, 3]],
        demand=[1, 0, 2],
        capacity=[1] * 4,
        units=[2, 1, 1, 0],
        current=[0, 0, 1],
    )
    found = evaluate(
        build_study(
            territory, settings={"queueing": {"calls_per_hour": rate, "method": method}}
        )
    )
    json.dumps(found.queueing, allow_nan=False)
    assert not found.regions.isna().any(axis=None)
    assert sum(found.queueing["answered_by_rank"]) + found.queueing[
        "loss_probability"
    ] == pytest.approx(1)
    assert any("swamp" in notice for notice in found.notices) == (rate > 1)
    assert not any("converge" in notice for notice in found.notices)


@pytest.mark.parametrize("module", [chain, hypercube, approximation])
def test_a_solver_that_does_not_converge_says_so(monkeypatch, module):
    monkeypatch.setattr(module, "MAX_SWEEPS", 2)
    found = evaluate(
        tiny(
            0, queueing={"calls_per_hour": 2, "method": module.__name__.split(".")[-1]}
        )
    )
    assert "did not converge" in found.notices[-1]


def test_a_method_that_is_too_large_is_refused_with_the_alternative():
    with pytest.raises(InputError, match=r'needs \d\.\de\+\d+ states.*Use "hypercube"'):
        scores(PROBLEMS / "rome", "chain")


def test_run_cards_cut_short_lose_the_calls_that_they_do_not_place():
    study = build_study(
        Territory.from_arrays([[0, 0]]),
        settings={"queueing": {"calls_per_hour": 1, "lead_minutes": 0}},
    )
    assert [
        evaluate(study, {"0": order}).queueing["loss_probability"]
        for order in (["1"], ["1", "0"])
    ] == pytest.approx([0.5, 0.2])
