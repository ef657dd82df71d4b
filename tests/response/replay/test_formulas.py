"""With its extras off, the replay agrees with formulas and with the other methods."""

import math
from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sectorize import InputError, Territory, build_study, dispatch, evaluate, solve
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.replay import spreads
from sectorize.response.score import Scorer
from tests.response.replay.replay_support import one_station, today
from tests.support import QUICK, STATIONS, cli_json, load, refusal, tiny, write


def erlang_loss(units, load):
    terms = [load**count / math.factorial(count) for count in range(units + 1)]
    return terms[-1] / sum(terms)


def erlang_delay(units, load):
    loss = erlang_loss(units, load)
    return loss / (1 - load / units * (1 - loss))


@pytest.mark.parametrize("shape", ["exponential", "lognormal", "fixed"])
@pytest.mark.parametrize(("units", "load"), [(1, 0.5), (4, 3.0)])
def test_erlangs_loss_formula(units, load, shape):
    scores = today(
        one_station(
            units, calls_per_hour=load, waiting=False, on_site_distribution=shape
        )
    )
    expected = erlang_loss(units, load)
    margin = scores.batches.margin("loss_probability")
    assert margin < 0.003
    assert scores.headline()["loss_probability"] == pytest.approx(
        expected, abs=1.5 * margin
    )
    assert scores.utilisation == pytest.approx(load * (1 - expected) / units, rel=0.01)


@pytest.mark.parametrize(("units", "load"), [(1, 0.5), (3, 2.0), (8, 6.4)])
def test_erlangs_delay_formula(units, load):
    found = evaluate(one_station(units, calls_per_hour=load)).queueing
    waits = erlang_delay(units, load)
    mean = 60 * waits / (units - load)
    margin = found["mean_response_margin_minutes"]
    assert margin < 0.08 * mean
    assert found["mean_response_minutes"] == pytest.approx(mean, abs=1.5 * margin)
    assert found["mean_wait_minutes"] == found["mean_response_minutes"]
    assert found["waited_share"] == pytest.approx(waits, abs=0.01)
    over_five = waits * math.exp(-(units - load) * 5 / 60)
    assert found["within_target"] == pytest.approx(1 - over_five, abs=0.01)
    p90 = 60 * math.log(10 * waits) / (units - load)
    assert found["p90_wait_minutes"] == pytest.approx(p90, rel=0.06)
    assert found["loss_probability"] == 0
    if units == 1:
        assert found["overlap_share"] == pytest.approx(load, abs=0.01)


def test_cobhams_formula_for_priorities():
    units, load, shares = 3, 2.1, np.array([0.2, 0.5, 0.3])
    plain = one_station(units, calls_per_hour=load, simulated_calls=1_000_000).scorer
    model = plain.model
    needs = replace(
        model.needs,
        shares=shares,
        priorities=np.arange(3),
        starts=np.arange(4),
        tasks=np.zeros(3, dtype=int),
        priority_names=("a", "b", "c"),
    )
    stage = replace(model.handling, spreads=np.ones((3, spreads.BINS)))
    travel = replace(model.travel, by_priority=np.ones(3))
    model = replace(model, needs=needs, handling=stage, turnout=stage, travel=travel)
    scores = Scorer(plain.territory, plain.settings, 1, model).score(np.zeros(1, int))

    ahead = np.concatenate([[0], shares.cumsum()]) * load / units
    expected = (
        60 * erlang_delay(units, load) / units / (1 - ahead[:-1]) / (1 - ahead[1:])
    )
    table = scores.by_priority()
    assert table["mean_wait_minutes"].tolist() == pytest.approx(expected, rel=0.04)
    assert table["calls_per_hour"].tolist() == pytest.approx(load * shares, rel=0.01)


@pytest.mark.parametrize("rule", ["district", "nearest"])
@pytest.mark.parametrize("seed", range(3))
def test_the_exact_chain(seed, rule):
    keys = {"queueing__calls_per_hour": 1.5, "queueing__dispatch": rule}
    if seed == 2:
        keys["queueing__depth"] = 2
    exact = evaluate(tiny(seed, queueing__method="hypercube", **keys))
    found = evaluate(tiny(seed, queueing__waiting=False, **keys))
    assert found.queueing["method"] == "replay"
    margin = found.queueing["mean_response_margin_minutes"]
    assert found.queueing["mean_response_minutes"] == pytest.approx(
        exact.queueing["mean_response_minutes"], abs=2 * margin
    )
    for name in ("within_target", "loss_probability", "first_due_reliability"):
        assert found.queueing[name] == pytest.approx(exact.queueing[name], abs=0.006)
    for name in ("utilisation", "answered_by_rank"):
        assert found.queueing[name] == pytest.approx(exact.queueing[name], abs=0.006)
    # One region may never call, and is then scored by a few probes alone.
    assert found.regions["within_target"].tolist() == pytest.approx(
        exact.regions["within_target"].tolist(), abs=0.1
    )


@pytest.mark.parametrize("method", ["replay", "simulation"])
def test_intervals_of_differences_cover_the_exact_ones(method):
    keys = {"queueing__calls_per_hour": 1.5, "queueing__simulated_calls": 20_000}
    exact = tiny(1, queueing__method="hypercube", **keys)
    plan = np.roll(exact.territory.today, 1)
    after, before = evaluate(exact, plan).queueing, evaluate(exact).queueing
    if method == "replay":
        keys["queueing__waiting"] = False
    covered = []
    for seed in range(12):
        study = tiny(1, queueing__method=method, search__seed=seed, **keys)
        found = evaluate(study, plan).queueing["against_today"]
        for name in ("mean_response_minutes", "within_target"):
            true = after[name] - before[name]
            assert found[f"{name}_margin"] < abs(true)
            covered.append(abs(found[name] - true) <= found[f"{name}_margin"])
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize("load", [2.05, 20])
def test_an_overloaded_fleet_has_no_response_time(load):
    found = evaluate(one_station(2, calls_per_hour=load))
    assert found.queueing["overloaded"]
    assert math.isnan(found.queueing["mean_response_minutes"])
    assert found.regions["p90_response_minutes"].isna().all()
    assert found.queueing["utilisation"]["0"] > 0.97
    assert any("overloaded" in notice for notice in found.notices)


def test_a_fleet_that_is_only_very_busy_is_not_called_overloaded():
    assert not today(one_station(2, calls_per_hour=1.85)).is_overloaded


def test_each_command_says_that_a_fleet_is_overloaded():
    keys = {**QUICK, "queueing.method": "replay", "queueing.calls_per_hour": 9}
    printed = cli_json("evaluate", write(), settings=keys)
    assert printed["queueing"]["mean_response_minutes"] is None
    with pytest.raises(InputError, match="overloaded"):
        dispatch(load(keys))
    result = solve(load(keys))
    assert "overloaded" in " ".join(result.run["notices"])
    assert result.scores[list(HEADLINE)].isna().all(axis=None)


def test_a_call_that_no_unit_may_ever_take_is_lost():
    territory = Territory.from_arrays(
        [[1.0, np.inf], [np.inf, 1.0]], units=[1, 0], capacity=[1, 1]
    )
    keys = {"method": "replay", "calls_per_hour": 0.2}
    found = evaluate(build_study(territory, settings={"queueing": keys}))
    assert found.regions["loss_probability"].tolist() == [0, 1]


def test_an_hourly_profile_and_growth_give_those_calls_and_that_work():
    profile = [1.0] * 12 + [3.0] * 12
    keys = {"on_site_minutes": 30, "on_site_distribution": "fixed"}
    study = one_station(
        40, calls_per_hour=4, growth=1.5, hourly_profile=profile, **keys
    )
    hours = evaluate(study).hours
    rates = 3 * np.array(profile)
    assert hours["calls_per_hour"].tolist() == pytest.approx(rates, rel=0.05)
    # Of a half-hour job that starts in an hour, a quarter falls in the next on average.
    busy = 0.5 * (0.75 * rates + 0.25 * np.roll(rates, 1))
    assert (40 * hours["utilisation"]).tolist() == pytest.approx(busy, rel=0.05)


def test_scatter_is_lognormal_around_the_travel_time():
    keys = {"calls_per_hour": 0.01, "scatter": 0.4, "target_minutes": 7}
    territory = Territory.from_arrays([[5.0]], units=[5])
    found = evaluate(build_study(territory, settings={"queueing": keys})).queueing
    sigma = math.sqrt(math.log(1.16))
    trip = stats.lognorm(sigma, scale=5 * math.exp(-(sigma**2) / 2))
    assert found["mean_response_minutes"] == pytest.approx(6, rel=0.003)
    assert found["within_target"] == pytest.approx(trip.cdf(6), abs=0.005)
    assert found["p90_travel_minutes"] == pytest.approx(trip.ppf(0.9), rel=0.01)
    assert found["p90_turnout_minutes"] == 1


def test_units_are_away_independently_for_their_share_of_the_time():
    study = one_station(2, calls_per_hour=0.001, away_share=0.3, waiting=False)
    assert today(study).headline()["loss_probability"] == pytest.approx(0.09, abs=0.003)


def test_a_call_waits_for_the_shift_to_start():
    stations = "id,lon,lat,units,units_night\nA,-8.39,41.5,1,0\nB,-8.36,41.5,1,0\n"
    keys = {"queueing.shifts": {"night": [22, 6]}, "queueing.calls_per_hour": 0.001}
    hours = evaluate(load(keys, stations_csv=stations)).hours
    waits = [5.5 - hour for hour in range(6)] + [0] * 16 + [7.5, 6.5]
    assert (hours["mean_wait_minutes"] / 60).tolist() == pytest.approx(waits, abs=0.02)

    keys["what_if.change.B.units_night"] = 3
    changed = evaluate(load(keys, stations_csv=stations))
    assert changed.queueing["waited_share"] == 0


@pytest.mark.parametrize(
    ("keys", "cell", "cause"),
    [
        ({"shifts": {"day": [8, 20]}}, "1", "no column 'units_day'"),
        ({"shifts": {"night": [22, 6]}}, "0.5", "whole number"),
        ({"shifts": {"night": [22, 6], "Night": [5, 7]}}, "1", "overlap"),
        ({"hourly_profile": [1, 2]}, "1", "24 numbers"),
    ],
)
def test_faulty_shifts_and_profiles_are_refused(keys, cell, cause):
    stations = pd.read_csv(StringIO(STATIONS)).assign(units_night=cell)
    assert cause in refusal(
        {"queueing": keys}, stations_csv=stations.to_csv(index=False)
    )


def test_another_method_says_which_keys_it_ignores():
    study = tiny(
        0, queueing__calls_per_hour=1, queueing__method="chain", queueing__scatter=0.2
    )
    assert "do not use queueing.scatter" in " ".join(evaluate(study).notices)


@pytest.mark.parametrize("count", [1, 3, 256, 1_000])
def test_a_spread_keeps_its_samples_mean_and_order(count):
    sample = np.random.default_rng(count).lognormal(0, 2, count)
    spread = spreads.of_sample(sample)
    assert spread.mean() == pytest.approx(sample.mean())
    assert (np.diff(spread) > -1e-9).all()
    assert sample.min() - 1e-9 <= spread[0] <= spread[-1] <= sample.max() + 1e-9
    assert count == 1 or not np.isclose(spread[:, None], sample, rtol=1e-9).any()
