"""The report's sentences, each held to a fact that is worked out here."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import Territory, build_study, evaluate, load_result, load_study, solve
from sectorize.output.report.assumptions import (
    meaning_of_workload,
    model_used,
    rules_kept,
)
from sectorize.output.report.cautions import cautions
from sectorize.output.report.data import region_data
from sectorize.output.report.table import shortlist_table
from sectorize.output.report.verdicts import verdicts
from sectorize.pipeline.stages.eligible import eligible_plans
from tests.support import (
    PROBLEMS,
    QUICK,
    RULES,
    cli,
    keeps_rules,
    load,
    tiny,
    values_of,
    write,
)


def busy(seed, **rules):
    """From a light load to one at which a third of the calls are lost."""
    queueing = {"calls_per_hour": 0.4 + seed % 4, "simulated_calls": 40_000}
    return tiny(seed, queueing=queueing, search__generations=3, **rules)


def texts(result):
    return {
        title: [cell.text for cell in cells]
        for title, cells in reversed(shortlist_table(result).rows)
    }


def test_a_swamped_town_shows_its_lost_calls_and_no_false_percentile():
    keys = QUICK | {"queueing.calls_per_hour": 2.5}
    terminal = cli("run", PROBLEMS / "town", "--out", "out", settings=keys).stdout
    lost = evaluate(load_study(PROBLEMS / "town", keys)).queueing["loss_probability"]
    assert lost == pytest.approx(0.16, abs=0.01)
    for text in (terminal, Path("out/report.html").read_text()):
        assert f"{lost:.1%}" in text
        assert "over 10% lost" in text
        assert "15:00" not in text
        assert "as 15 minutes in the mean response" in text
    assert f"{lost:.1%}" in load_result("out")._repr_html_()


def test_a_sweep_of_call_rates_shows_its_lost_calls_and_no_false_percentile():
    write('[sweep]\ncommand = "evaluate"\n"queueing.calls_per_hour" = [0.1, 6]\n')
    swamped = load_study("study.toml", {"queueing.calls_per_hour": 6})
    scores = evaluate(swamped).queueing
    assert scores["loss_probability"] > 0.1

    terminal = cli("sweep", "study.toml", "--out", "out", "--workers", 1).stdout
    for text in (terminal, Path("out/summary.html").read_text()):
        assert f"{scores['loss_probability']:.4f}" in text
        assert f"{scores['p90_response_minutes']:.4f}" not in text


@pytest.mark.parametrize(("command", "n_rows"), [("evaluate", 2), ("check", 1)])
@pytest.mark.parametrize(("rate", "is_swamped"), [(0.1, False), (6, True)])
def test_the_terminal_gives_no_percentile_that_falls_among_lost_calls(
    command, n_rows, rate, is_swamped
):
    calls = [f"2024-03-01 {hour:02}:00,-8.39,41.51,300\n" for hour in range(24)]
    write(
        '[calls]\nfile = "calls.csv"\n',
        calls_csv="time,lon,lat,response_seconds\n" + "".join(calls),
    )
    keys = {"queueing.calls_per_hour": rate, "queueing.waiting": False}
    lines = cli(command, "study.toml", settings=keys).stdout.splitlines()
    rows = [line for line in lines if "p90_response_minutes" in line]
    assert ["over 10% lost" in row for row in rows] == [is_swamped] * n_rows


@pytest.mark.parametrize("seed", range(8))
def test_the_table_and_cautions_are_what_evaluate_finds(seed):
    study = busy(seed)
    result = solve(study)
    shown = texts(result)
    losses = []
    for column, name in enumerate(result.shortlist["plan"]):
        found = evaluate(study, result.plan(name))
        lost = found.queueing["loss_probability"]
        losses.append(lost)
        assert shown["Calls lost, with no unit free"][column] == f"{lost:.1%}"
        assert ("lost" in shown["90th-percentile response (min:s)"][column]) == (
            lost > 0.1
        )
        busiest = found.stations.loc[found.stations["occupancy"].idxmax()]
        busy_time = float(shown["Its busy time per unit"][column].strip("%")) / 100
        assert busy_time == pytest.approx(busiest["utilisation"], abs=0.015)
    warned = [each for each in cautions(result) if each.startswith("These plans lose")]
    assert len(warned) == (max(losses) >= 0.005)
    assert all(f"{max(losses):.1%}" in each for each in warned)


@pytest.mark.parametrize("seed", range(8))
def test_the_verdicts_name_who_gains_and_who_loses(seed):
    study = busy(seed, constraints__min_similarity=0.3)
    result = solve(study)
    territory = result.territory
    before = evaluate(study).stations["occupancy"]
    for name in result.scores.index[1:]:
        said = verdicts(result, name)
        after = evaluate(study, result.plan(name)).stations["occupancy"]
        for kind, change in {"better": before - after, "worse": after - before}.items():
            of_stations = [each for each in said[kind] if " work" in each]
            changed = (change >= 0.01).sum()
            assert len(of_stations) == (changed > 0)
            most = change.idxmax()
            for sentence in of_stations:
                start = f"{changed} stations" if changed > 1 else f"Station {most} has"
                assert sentence.startswith(start)
                assert f"from {before[most]:.0%} to {after[most]:.0%}" in sentence
                if name in result.options:
                    plan = evaluate(study, result.plan(name))
                    shown = re.search(r"per unit: from \d+% to (\d+)%", sentence)[1]
                    expected = plan.stations.at[most, "utilisation"]
                    assert int(shown) / 100 == pytest.approx(expected, abs=0.02)

        minutes = territory.minutes_under(
            np.array([territory.today, result.plan(name)])
        )
        farther = (np.diff(minutes, axis=0) > 1 / 120).sum()
        counts = re.findall(r"(\d+) regions? gets? a farther", " ".join(said["worse"]))
        assert sum(map(int, counts)) == farther
        worst = territory.region_names[np.diff(minutes, axis=0).argmax()]
        assert not farther or f" in {worst}." in " ".join(said["worse"])
        if (after - before >= 0.01).any():
            busiest = after[after - before >= 0.01].max()
            assert re.search(rf" {busiest:.0%}(\.| \()", said["worse"][0])


def test_workload_is_called_relative_and_is():
    regions = pd.read_csv(PROBLEMS / "valley/regions.csv", dtype={"id": str})
    stations = pd.read_csv(PROBLEMS / "valley/stations.csv")
    keys = {"search.generations": 0, "capacity.model": "calibrated"}
    usual, tenfold = (
        build_study(table, stations, settings=keys)
        for table in (regions, regions.assign(population=10 * regions["population"]))
    )
    loads = evaluate(usual).stations["occupancy"]
    assert evaluate(tenfold).stations["occupancy"].tolist() == pytest.approx(
        list(loads)
    )

    sentence = meaning_of_workload(solve(usual))
    even = np.average(loads, weights=usual.territory.capacity)
    assert even < 0.9
    assert sentence.startswith("Workload is relative")
    assert f"every station would be at {even:.0%}" in sentence
    assert "cannot say whether a station is overloaded" in sentence


def test_limits_and_lead_times_are_not_rounded_or_averaged_into_untruths():
    stations = "id,lon,lat,lead_minutes\nA,-8.395,41.505,\nB,-8.362,41.516,4\n"
    keys = QUICK | {
        "constraints": {"min_similarity": 0.675, "max_occupancy": 1.904},
        "queueing.calls_per_hour": 1,
        "queueing.depth": 1,
    }
    result = solve(load(keys, stations_csv=stations))
    said = " ".join([*rules_kept(result), *model_used(result)])
    for words in ("67.5%", "190.4%", "1 to 4 minutes to set off", "first 1 station"):
        assert words in said


@pytest.mark.parametrize("rules", RULES[:6])
@pytest.mark.parametrize("seed", [11, 13, 16])
def test_the_first_step_and_the_few_moves_are_as_they_are_said_to_be(seed, rules):
    study = tiny(seed, regions=7, search__generations=3, **rules)
    result = solve(study)
    territory = study.territory
    found = result.scores.loc[eligible_plans(result, result.run["adoption"])]
    today = result.scores.iloc[0]
    for entry in result.run["few_moves"]:
        plan = found.loc[entry["plan"]]
        rivals = found[found["moved"] <= entry["moves"]]
        rivals = rivals[rivals["compactness"] <= plan["compactness"]]
        assert plan["moved"] <= entry["moves"]
        assert plan["equilibrium"] == rivals["equilibrium"].min() < today["equilibrium"]

    step = result.run["first_step"]
    assert (step is None) == (len(result.options) < 2)
    if step:
        plan = territory.today.copy()
        for region, station in step["moves"].items():
            plan[int(region)] = int(station)
            assert {result.plan(name)[int(region)] for name in result.options} == {
                int(station)
            }
        stated = step["equilibrium"], step["compactness"]
        assert stated == pytest.approx(values_of(territory, plan))
        if keeps_rules(study, territory.today):
            assert step["keeps_rules"]
            assert keeps_rules(study, plan)


def test_the_cautions_say_what_was_never_checked_against_the_world():
    def said(keys=None, **files):
        return " ".join(cautions(solve(load(QUICK | (keys or {}), **files))))

    rate = {"queueing.calls_per_hour": 0.5, "queueing.simulated_calls": 10_000}
    assert "ignore roads, rivers" in said()
    assert "not checked against real" not in said()
    travel = "region,A,B\n007,1,2\n08,1,2\n010,1,2\n5350001.00,1,2\nx9,2,1\n12,2,1\n"
    with_times = said(rate | {"travel.file": "t.csv"}, t_csv=travel)
    assert "ignore roads, rivers" not in with_times
    assert "not checked against real" in with_times


def test_regions_of_one_name_are_told_apart():
    names = ("Village", "Hale", "Village")
    territory = replace(Territory.from_arrays(np.ones((3, 2))), region_names=names)
    one, _, other = territory.region_ids
    shown = region_data(territory)["names"]
    assert shown == [f"Village ({one})", "Hale", f"Village ({other})"]


def test_the_verdicts_name_the_regions_that_cross_the_target():
    # A balanced plan sends "edge" from 2 to 7 minutes, and "hill" from 8 to 3.
    territory = Territory.from_arrays(
        [[1, 9], [2, 7], [8, 3], [9, 1]],
        demand=[5, 1, 1, 3],
        current=[0, 0, 0, 1],
        region_ids=["west", "edge", "hill", "east"],
    )
    queueing = {"calls_per_hour": 0.05, "lead_minutes": 0, "target_minutes": 5}
    keys = {"queueing": queueing | {"simulated_calls": 10_000}}
    keys |= {"constraints.min_similarity": 0, "shortlist.adoptable": False}
    result = solve(build_study(territory, settings=QUICK | keys))
    [name] = [each for each in result.options if result.plan(each)[1] == 1]
    said = verdicts(result, name)
    assert (
        said["worse"][-1]
        == "In 1 of them, most calls go over the target of 5 min: edge."
    )
    assert said["better"][-1].endswith("come within the target of 5 min: hill.")


def test_a_change_is_shown_beside_the_service_as_it_is_and_not_beside_the_log():
    calls = [f"2024-03-01 {hour:02}:00,-8.39,41.51,300\n" for hour in range(24)]
    write(
        '[calls]\nfile = "calls.csv"\n[queueing]\nmethod = "hypercube"\n',
        calls_csv="time,lon,lat,response_seconds\n" + "".join(calls),
    )
    closed = {"what_if.close": "A"}
    scores = [
        evaluate(load_study("study.toml", keys)).queueing for keys in ({}, closed)
    ]
    means = [f"{each['mean_response_minutes']:.4f}" for each in scores]
    shown = cli("evaluate", "study.toml", settings=closed).stdout
    assert ["mean_response_minutes", *means] in map(str.split, shown.splitlines())
    for command in ("evaluate", "check"):
        assert "Observed" in cli(command, "study.toml").stdout
        for keys in (closed, {"queueing.growth": 1.5}):
            assert "Observed" not in cli(command, "study.toml", settings=keys).stdout
