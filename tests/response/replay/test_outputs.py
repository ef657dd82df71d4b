"""What `validate`, a run's folder and its report make of the replay."""

import json
import pickle
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import (
    InputError,
    dispatch,
    evaluate,
    load_result,
    load_study,
    solve,
    validate,
)
from sectorize.output.report.cautions import cautions
from sectorize.output.report.formats import clock
from sectorize.output.report.table import measures
from sectorize.response.replay.lateness import CAUSES
from tests.response.replay.replay_support import log_of, study_of, today
from tests.response.replay.test_fit import TIMES, busy, quiet
from tests.support import PROBLEMS, QUICK, cli, cli_json, load, tiny

CITY = PROBLEMS / "city"


@pytest.fixture(scope="module")
def city():
    return load_study(CITY, QUICK)


@pytest.fixture(scope="module")
def folder(city, tmp_path_factory):
    return solve(city).save(tmp_path_factory.mktemp("city") / "result")


def test_validate_writes_its_page_and_says_what_its_json_does():
    title = "<b>City</b>"
    keys = {**QUICK, "title": title}
    found = cli_json("validate", CITY, "--from", "2025-03-01", settings=keys)
    log = pd.read_csv(CITY / "calls.csv", parse_dates=TIMES)
    later = log[log["time"] >= "2025-03-01"]
    minutes = (later["arrival"] - later["time"]).dt.total_seconds() / 60
    minutes = minutes.groupby(later["incident"]).min()
    assert found["judged"]["calls"] == len(minutes)
    assert found["fitted"]["last"] == "2025-02-28"
    assert found["observed"]["mean_response_minutes"] == pytest.approx(minutes.mean())
    assert found["predicted"] == pytest.approx(found["observed"], rel=0.1)

    page = Path("validation/validation.html").read_text()
    assert title not in page
    assert f"where the log has {clock(minutes.mean())}" in page
    regions = validate(load_study(CITY, keys), "2025-03-01").regions.query("calls > 0")
    stored = pd.read_csv("validation/regions.csv", dtype={"region": str})
    stored = stored.set_index("region").dropna()
    np.testing.assert_allclose(stored, regions.loc[stored.index])
    late = regions[[f"late_by_{cause}" for cause in CAUSES]].sum(axis=1)
    np.testing.assert_allclose(late, 1 - regions["observed_within_target"], atol=1e-9)
    for source in ("predicted", "repeated"):
        misses = regions[f"{source}_within_target"] - regions["observed_within_target"]
        error = np.average(misses.abs(), weights=regions["calls"])
        assert found["region_errors"]["within_target"][source] == pytest.approx(error)
        assert f"{100 * error:.1f} points" in page


def test_the_later_calls_have_no_part_in_the_prediction():
    log = log_of(quiet)
    changed = log.copy()
    is_later = changed["time"] >= "2025-02-15"
    changed.loc[is_later, TIMES[3:]] += pd.Timedelta(5, "min")
    changed = changed[~is_later | (changed["incident"] % 2 == 0)]
    one, other = (
        validate(study_of(quiet(), each), "2025-02-15") for each in (log, changed)
    )
    assert other.predicted == pytest.approx(one.predicted, rel=1e-6)
    assert other.observed["within_target"] < one.observed["within_target"] - 0.1


@pytest.mark.parametrize(
    ("column", "cause"),
    [("dispatch", "handling"), ("departure", "turnout"), ("arrival", "slow_trip")],
)
def test_late_calls_are_put_down_to_the_part_that_was_delayed(column, cause):
    log = log_of(quiet, 10)
    is_delayed = (log["incident"] % 10 == 0) & (log["time"] >= "2025-01-12")
    log.loc[is_delayed, TIMES[TIMES.index(column) :]] += pd.Timedelta(60, "min")
    study = study_of(quiet(), log, queueing__target_minutes=55)
    regions = validate(study, "2025-01-12").regions
    late = regions[f"late_by_{cause}"].mul(regions["calls"]).sum()
    assert late == pytest.approx(is_delayed.sum(), abs=1)


def test_a_log_and_its_replay_agree_on_how_often_a_busy_unit_makes_calls_late():
    study = study_of(busy(), log_of(busy, 150))
    regions = validate(study).regions
    modelled = today(study).late_by_cause().set_axis(regions.index)
    for cause in ("first_unit_busy", "distance"):
        shares = [
            each.mul(regions["calls"]).sum() / regions["calls"].sum()
            for each in (regions[f"late_by_{cause}"], modelled[cause])
        ]
        assert shares[0] == pytest.approx(shares[1], abs=0.03)
        assert shares[0] > 0.015


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("1 March", "Write it as"),
        ("2025-01-07", "needs 100"),
        ("2030-01-01", "run from"),
    ],
)
def test_a_date_that_cannot_be_used_is_refused(city, start, cause):
    with pytest.raises(InputError, match=cause):
        validate(city, start)


def test_validate_needs_a_log_with_responses():
    with pytest.raises(InputError, match="needs a call log"):
        validate(load())


def test_a_result_keeps_the_model_and_nothing_of_any_one_call(folder):
    log = pd.read_csv(CITY / "calls.csv", dtype=str)
    for path in folder.rglob("*"):
        if path.suffix in (".json", ".csv", ".html"):
            text = path.read_text()
            assert not re.search(r"2025-\d\d-\d\d[ T]\d\d:\d\d", text)
            assert not set(re.findall(r"\b250\d{5}\b", text)) & set(log["incident"])

    result = load_result(folder)
    pool = result.model.pool
    assert (~pool.has_aid).sum() < len(log) / 8
    assert np.allclose(10 * pool.offsets, np.rint(10 * pool.offsets))
    places = np.unique(np.column_stack([pool.regions, pool.offsets]), axis=0)
    off_centre = places[places[:, 1:].any(axis=1)]
    calls = result.territory.region_columns["calls"]
    assert (
        10 * np.bincount(off_centre[:, 0].astype(int), None, len(calls)) <= calls
    ).all()


def test_the_stored_model_scores_new_options_as_the_study_does(folder, city):
    shutil.copytree(folder, "copy")
    before = json.loads(Path("copy/run.json").read_text())["simulated"]
    cli("report", "copy")
    assert json.loads(Path("copy/run.json").read_text())["simulated"] == before

    cli("report", "copy", settings={"shortlist.size": 5})
    result = load_result("copy")
    assert set(result.options) - set(before)
    for name, found in result.run["simulated"].items():
        by_study = evaluate(city, result.plan(name)).queueing
        for score in ("mean_response_minutes", "p90_response_minutes", "utilisation"):
            assert found[score] == by_study[score]


def test_a_damaged_model_is_named(folder):
    shutil.copytree(folder, "copy")
    Path("copy/response_model.json").write_text('{"pool": 1}')
    with pytest.raises(InputError, match=r"response_model\.json is missing or damaged"):
        load_result("copy")


def test_the_report_carries_the_misses_that_validate_finds(folder, city):
    found = validate(city)
    page = (folder / "report.html").read_text()
    assert load_result(folder).run["replay"]["validation"] == found.to_dict()
    assert f"{found.predicted['within_target']:.1%} within 8 min" in page
    assert "Where calls are late" in page
    assert "does not wait" not in page


def test_a_runs_scores_and_margins_are_those_of_evaluate(folder, city):
    result = load_result(folder)
    for name in result.options:
        found = evaluate(city, result.plan(name)).queueing
        row = result.scores.loc[name]
        assert row["within_target"] == found["within_target"]
        margin = found["against_today"]["mean_response_minutes_margin"]
        assert row["mean_response_minutes_margin"] == pytest.approx(margin)


def test_a_difference_inside_its_interval_gets_no_tick(folder):
    result = load_result(folder)
    [mean] = [
        each for each in measures(result) if each.score == "mean_response_minutes"
    ]
    before = {"mean_response_minutes": 5.0}
    faster = {"mean_response_minutes": 4.9, "mean_response_minutes_margin": 0.09}
    assert mean.trend(before, faster) == "better"
    assert mean.trend(before, faster | {"mean_response_minutes_margin": 0.11}) == ""


@pytest.mark.parametrize("method", ["replay", "hypercube"])
def test_under_the_nearest_unit_boundaries_change_no_response(method):
    keys = {"dispatch": "nearest", "method": method, "calls_per_hour": 1}
    quick = {key.replace(".", "__"): value for key, value in QUICK.items()}
    result = solve(tiny(1, **quick, **{f"queueing__{k}": v for k, v in keys.items()}))
    assert result.scores["mean_response_minutes"].nunique() == 1
    assert result.scores["first_due_reliability"].nunique() > 1
    assert "whose ground a place is, and not who goes" in " ".join(cautions(result))


def test_scores_by_hour_priority_and_region_add_up(city):
    found = evaluate(city)
    mean = found.queueing["mean_response_minutes"]
    for table in (found.hours, found.priorities):
        weighted = np.average(
            table["mean_response_minutes"], weights=table["calls_per_hour"]
        )
        assert weighted == pytest.approx(mean, rel=0.01)
    urgent, slow = (found.regions_for(priority=name) for name in ("1", "3"))
    assert (
        urgent["p90_handling_minutes"].median() < slow["p90_handling_minutes"].median()
    )
    assert list(found.to_dict()["priorities"]) == ["1", "2", "3"]
    pd.testing.assert_frame_equal(found.regions_for(hours=range(24)), found.regions)
    assert {"hours.csv", "priorities.csv"} < {
        path.name for path in found.save("out").iterdir()
    }


def test_dispatch_scores_its_cards_as_evaluate_does(city):
    found = dispatch(city)
    assert found.method == "replay"
    for policy, plan in (("given", None), ("optimised", found.orders)):
        scored = evaluate(city, plan).queueing["mean_response_minutes"]
        assert found.mean_response_minutes[policy] == scored
    assert found.comparison.at["optimised", "mean_response_minutes_margin"] > 0


def test_a_copied_study_scores_alike(city):
    copy = pickle.loads(pickle.dumps(replace(city)))
    assert evaluate(copy).regions.equals(evaluate(city).regions)


def test_demand_can_be_the_minutes_that_calls_keep_units_busy():
    weights = {"demand.weights": {"busy_minutes": 1}}
    log = (
        "incident,time,dispatch,close,region,station\n"
        "1,2024-03-01 10:00,2024-03-01 10:02,2024-03-01 10:32,007,A\n"
        "1,2024-03-01 10:00,2024-03-01 10:02,2024-03-01 11:02,007,B\n"
        "1,2024-03-01 10:00,2024-03-01 10:02,2024-03-01 15:02,007,Elsewhere\n"
        "2,2024-03-01 12:00,2024-03-01 12:05,2024-03-01 12:15,008,A\n"
    )
    study = load(weights | {"calls.file": "calls.csv"}, calls_csv=log)
    assert study.territory.demand.tolist() == pytest.approx([0.9, 0.1, 0, 0, 0, 0])
    with pytest.raises(InputError, match="busy_minutes needs a call log"):
        load(weights)
