import json
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sectorize
from sectorize import load_study
from sectorize.model.errors import noting
from sectorize.model.highs import Programme
from sectorize.siting.locate.comparison import Comparison
from sectorize.siting.locate.coverage import CoverageProblem
from sectorize.siting.locate.rules import RULES
from sectorize.siting.locate.settings import LocationSettings
from tests.support import PROBLEMS, QUICK, STATIONS, cli, cli_json, write

CITY = PROBLEMS / "grid-city"
CLAIMS = st.lists(st.floats(0, 1000), min_size=1, max_size=8).map(np.array)
SHARE = st.floats(0, 1)


def test_published_awards(shared):
    for case in json.loads((shared / "cases/bankruptcy.json").read_text()):
        rule = RULES[case["rule"].lower().replace("prop", "proportional")]
        assert rule(case["estate"], case["claims"]) == pytest.approx(
            case["awards"], abs=case["tolerance"]
        )


@given(st.sampled_from(list(RULES.values())), CLAIMS, SHARE)
def test_a_rule_pays_the_estate_within_claims_and_in_their_order(rule, claims, share):
    awards = rule(share * claims.sum(), claims)
    order = claims.argsort()
    assert awards.sum() == pytest.approx(share * claims.sum(), abs=1e-8)
    assert ((awards >= -1e-9) & (awards <= claims + 1e-9)).all()
    assert (
        min(
            np.diff(awards[order]).min(initial=0),
            np.diff((claims - awards)[order]).min(initial=0),
        )
        >= -1e-9
    )
    assert (rule(share * claims.sum() / 2, claims) <= awards + 1e-9).all()


@given(CLAIMS, SHARE)
def test_the_talmud_rule_shares_losses_as_it_does_gains(claims, share):
    assert sectorize.talmud(share * claims.sum(), claims) == pytest.approx(
        claims - sectorize.talmud((1 - share) * claims.sum(), claims), abs=1e-8
    )


@pytest.mark.parametrize(("estate", "claims"), [(-1, [1]), (3, [1, 1]), (1, [2, -1])])
def test_what_is_no_bankruptcy_is_refused(estate, claims):
    with pytest.raises(sectorize.InputError):
        sectorize.proportional(estate, claims)


def test_division_and_covering_by_hand():
    sites = CoverageProblem(
        sparse.csr_array(np.array([[1.0, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]])),
        np.array([1.0, 6, 2, 1]),
    )
    assert sites.awards(4, "proportional", "prior") == pytest.approx([1.75, 2, 0.25])
    assert sites.awards(4, "cel", "posterior") == pytest.approx([4, 4, 0])
    assert sites.by_division(4, "proportional", "prior").tolist() == [2, 2, 0]
    assert sites.by_division(2, "cea", "prior").tolist() == [1, 1, 0]
    assert dict(sites.in_turn(1, "cea", "posterior", False)) == pytest.approx(
        {0: 0.7, 1: 0.9, 2: 1}
    )
    assert [
        share for _, share in sites.in_turn(1, "cea", "posterior", True)
    ] == pytest.approx([0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1])


@pytest.mark.parametrize("seed", range(15))
def test_the_best_cover_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    reaches = random.random((9, 25)) < 0.25
    values = random.integers(0, 9, 25).astype(float)
    sites = CoverageProblem(sparse.csr_array(reaches.astype(float)), values)
    assert values @ sites.covered(sites.best_cover(3, 60)) == max(
        values @ reaches[list(chosen)].any(axis=0)
        for chosen in combinations(range(9), 3)
    )


@pytest.mark.parametrize("method", ["division", "cover", "cover-one-call", "optimal"])
@pytest.mark.parametrize("units", [0, 10, 45])
def test_every_vehicle_is_placed_and_coverage_is_in_manhattan_steps(method, units):
    found = cli_json(
        "locate",
        CITY,
        settings={
            "location.method": method,
            "location.units": units,
            "queueing.method": "none",
        },
    )
    boxes = pd.read_csv(CITY / "regions.csv")
    sites = pd.read_csv(CITY / "stations.csv", dtype={"id": str}).set_index("id")
    steps = np.abs(
        boxes[["x", "y"]].to_numpy()[:, None]
        - sites.loc[list(found["units"])].to_numpy()
    ).sum(axis=2)
    assert sum(found["units"].values()) == units
    assert found["covered"] == pytest.approx(
        np.average((steps <= 2).any(axis=1), weights=boxes["calls"])
    )
    assert min(row["given_away"] for row in found["comparison"].values()) == 0


def test_more_vehicles_than_calls_and_prior_equal_awards_get_notices():
    assert (
        "has no use for"
        in cli(
            "locate",
            CITY,
            "--set=location.units=2000",
            "--set=location.rule=cel",
            "--set=queueing.method=none",
        ).stderr
    )
    keys = {"location.aggregation": "prior", "queueing.method": "none"}
    assert "order of the sites" in cli("locate", CITY, settings=keys).stderr


@pytest.mark.parametrize(
    ("problem", "sites"),
    [
        ("grid-city", "stations"),
        ("grid-city", "regions"),
        ("valley", "regions"),
        ("rome", "stations"),
    ],
)
def test_a_placement_can_be_districted_as_it_is(problem, sites):
    keys = {
        "location.sites": sites,
        "location.units": 5,
        "location.reach_minutes": 6,
        "queueing.simulated_calls": 5000,
    }
    found = cli_json("locate", PROBLEMS / problem, "--out", "placed", settings=keys)
    study = sectorize.load_study("placed/study.toml", QUICK)
    assert (
        dict(
            zip(
                study.territory.station_ids, study.territory.units.tolist(), strict=True
            )
        )
        == found["units"]
    )
    assert found["mean_response_minutes"] > 0
    assert Path("placed/map.png").exists() == (problem != "rome")


def test_each_stations_own_lead_time_counts_in_a_placements_scores_and_is_handed_on():
    keys = {
        "location.units": 2,
        "location.reach_minutes": 3,
        "queueing.calls_per_hour": 0.001,
    }
    slow = (
        STATIONS.replace("units", "lead_minutes")
        .replace(",1\n", ",4\n")
        .replace(",2\n", ",4\n")
    )
    usual, later = (
        cli_json(
            "locate", write(stations_csv=text), "--out", "out", "--force", settings=keys
        )["mean_response_minutes"]
        for text in (STATIONS, slow)
    )
    assert later - usual == pytest.approx(3, abs=1e-3)
    assert load_study("out").territory.lead_minutes.tolist() == [4, 4]


def test_the_study_of_a_placement_reads_when_a_station_was_no_site():
    keys = {"location.units": 1, "location.reach_minutes": 3, "what_if.close": "B"}
    cli_json("locate", write(), "--out", "out", settings=keys)
    assert load_study("out").territory.station_ids == ("A",)


def random_problem(seed, sites=9, regions=25, reach=0.25, unit=1.0):
    random = np.random.default_rng(seed)
    reaches = random.random((sites, regions)) < reach
    values = random.integers(1, 9, regions) * unit
    return CoverageProblem(sparse.csr_array(reaches.astype(float)), values)


@pytest.mark.parametrize("vehicles", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_cover_does_not_depend_on_the_unit_of_value(seed, vehicles):
    usual = random_problem(seed)
    tiny = random_problem(seed, unit=1e-12)
    covered = usual.covered(tiny.best_cover(vehicles, 60))
    assert usual.values @ covered == max(
        usual.values @ usual.reaches.toarray()[list(chosen)].any(axis=0)
        for chosen in combinations(range(9), vehicles)
    )


def test_a_cover_that_is_not_proven_says_so_with_a_true_bound(monkeypatch):
    problem = random_problem(0, regions=27)
    best = problem.values @ problem.covered(problem.best_cover(3, 60))
    solve = Programme.solve

    def out_of_time(*arguments, **keywords):
        return solve(*arguments, **keywords)._replace(status="time_limit")

    monkeypatch.setattr(Programme, "solve", out_of_time)
    with noting() as notices:
        problem.best_cover(3, 60)
    (notice,) = notices
    assert "time_limit_seconds" in notice
    assert "only the best found" in notice
    bound = float(re.search(r"over ([\d.]+)%", notice)[1])
    assert 0 <= bound - 100 * best / problem.values.sum() < 0.011


@pytest.mark.parametrize(
    ("units", "tied"), [(3, "3 of the 3"), (5, "2 of the 3"), (8, None)]
)
def test_the_notice_of_ties_counts_them(units, tied):
    problem = CoverageProblem(sparse.csr_array(np.eye(3)), np.array([1.0, 3, 9]))
    with noting() as notices:
        Comparison(problem, LocationSettings(units=units, aggregation="prior"))
    assert [tied in notice for notice in notices] == ([True] if tied else [])


def test_a_target_that_needs_too_many_vehicles_is_not_called_out_of_reach():
    problem = CoverageProblem(sparse.csr_array(np.eye(1)), np.array([5000.0]))
    with pytest.raises(sectorize.InputError, match="at most 2,000 vehicles"):
        Comparison(problem, LocationSettings(method="cover-one-call"))


def test_the_follow_up_study_keeps_the_keys_that_were_set():
    write("[location]\nreach_minutes = 5\nunits = 2\n")
    keys = {"travel.speed_kmh": 17, "title": "Slow", "capacity.model": "calibrated"}
    cli("locate", "study.toml", "--out", "placed", settings=keys)
    settings = sectorize.load_study("placed").settings
    assert (settings.travel.speed_kmh, settings.title) == (17, "Slow")
    assert settings.capacity.model == "shares"
