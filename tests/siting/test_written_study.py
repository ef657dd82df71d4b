"""`evaluate` on the files of a fleet gives its reported figures, and no violation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import deploy, evaluate, load_study, locate
from sectorize.output.fleet_files import write_fleet
from sectorize.results.deployment import districts_of, fleet_of
from tests.pipeline.test_one_answer import FIGURES, figures, listed, write_study
from tests.support import PROBLEMS, cli, load

RULES = {
    "contiguous": True,
    "keep_home": True,
    "min_similarity": 0.9,
    "max_occupancy": 1.6,
    "locked": ["r7"],
    "forbidden": [{"region": "r12", "station": "S0"}],
}
LOCATION = {"units": 4, "reach_minutes": 5}
SITES = "id,x,y,lead_minutes\nN,2.25,8.5,0.5\nM,8.5,1.75,\nS0,,,\n"


def assert_files_give(scores, source, fleet, districts, name="out"):
    """Write a fleet's files, without the slow figures, and return their study."""
    folder = Path(name).absolute()
    folder.mkdir()
    write_fleet(source, fleet, districts, folder, folder)
    study = load_study(folder)
    found = evaluate(study, folder / "districts.csv")
    assert listed(found.queueing) == figures(scores)
    assert not found.violations
    return study


def assert_placement_holds(study):
    result = locate(study)
    placement = result.placement
    written = assert_files_give(
        result.to_dict(), placement.source, placement.fleet, placement.districts
    )
    territory = written.territory
    placed = zip(territory.station_ids, territory.units, strict=True)
    assert dict(placed) == result.units
    return result, written


@pytest.mark.parametrize("sites", ["stations", "regions", "sites.csv"])
@pytest.mark.parametrize(("seed", "kind"), [(0, "log"), (3, "keys")])
def test_every_deployment(seed, kind, sites):
    today = write_study(seed, kind).territory.units.sum()
    Path("sites.csv").write_text(SITES)
    keys = {"sites": sites, "units": [int(today), int(today) + 1]}
    result = deploy(load_study("study.toml", {"deploy": keys, "constraints": RULES}))
    front = result.front[result.front["keeps_rules"]]
    for name, scores in front.iloc[[0, -1]].iterrows():
        fleet = (fleet_of(result, name), districts_of(result, name))
        assert_files_give(scores, result.source, *fleet, name)


@pytest.mark.parametrize("sites", ["stations", "regions"])
@pytest.mark.parametrize(
    ("seed", "kind"), [(0, "log"), (3, "keys"), (5, "keys, replay")]
)
def test_a_placement(seed, kind, sites):
    write_study(seed, kind)
    keys = {"location": LOCATION | {"sites": sites}, "constraints": RULES}
    _, written = assert_placement_holds(load_study("study.toml", keys))
    assert written.settings.stations.file == Path("stations.csv").absolute()


@pytest.mark.parametrize(("kind", "prefix"), [("log", "at "), ("keys", "")])
def test_a_site_has_a_stations_id_only_where_no_crews_are_fitted(kind, prefix):
    write_study(0, kind)
    regions = pd.read_csv("regions.csv").replace({"id": {"r0": "S0", "r24": "S1"}})
    regions.to_csv("regions.csv", index=False)
    keys = {"sites": "regions", "units": 25, "reach_minutes": 3}
    settings = {"location": keys, "constraints.forbidden": RULES["forbidden"]}
    result, _ = assert_placement_holds(load_study("study.toml", settings))
    assert result.sites["site"].tolist()[::24] == [f"{prefix}S0", f"{prefix}S1"]


@pytest.mark.parametrize(("kind", "units"), [("log", 0), ("keys", 0), ("keys", "")])
def test_a_placement_at_stations_that_have_no_units_yet(kind, units):
    write_study(0, kind)
    pd.read_csv("stations.csv").assign(units=units).to_csv("stations.csv", index=False)
    study = load_study("study.toml", {"location": LOCATION, "constraints": RULES})
    assert study.refusal
    assert_placement_holds(study)


@pytest.mark.parametrize("has_table", [False, True])
def test_a_placement_in_a_study_with_no_stations(has_table):
    ids = write_study(3, "keys").territory.region_ids
    keys = {
        "stations.file": "unset",
        "location": LOCATION | {"sites": "regions"},
        "constraints": RULES | {"min_similarity": 0.5},
    }
    if has_table:
        seconds = np.random.default_rng(0).uniform(100, 900, (25, 25))
        np.fill_diagonal(seconds, np.nan)
        pd.DataFrame(seconds, ids, ids).to_csv("travel.csv", index_label="id")
        keys["travel"] = {"file": "travel.csv", "unit": "seconds", "check": False}
    assert_placement_holds(load_study("study.toml", keys))


def test_a_placement_that_is_todays_fleet_has_todays_figures():
    keys = {
        "location.reach_minutes": 3,
        "location.units": 3,
        "queueing.calls_per_hour": 1,
    }
    study = load(
        keys, stations_csv="id,lon,lat,units\nA,-8.395,41.505,2\nB,-8.362,41.516,1\n"
    )
    result = locate(study)
    assert result.units == {"A": 2, "B": 1}
    assert listed(result.to_dict()) == figures(evaluate(study).queueing)


def test_an_overloaded_placement_has_no_figure():
    write_study(0, "log", growth=8)
    said = cli(
        "locate",
        "study.toml",
        "--out",
        "out",
        "--set=location.units=4",
        "--set=location.reach_minutes=5",
    ).output
    assert "overloaded" in said
    assert pd.read_csv("out/comparison.csv")[FIGURES].isna().all(axis=None)
    assert Path("out/districts.csv").exists()


@pytest.mark.parametrize("queueing", [{}, {"scatter": 0.3}])
def test_a_log_with_no_stations_is_fitted_to_no_placement(queueing):
    write_study(0, "log", **queueing)
    keys = {"stations.file": "unset", "location": LOCATION | {"sites": "regions"}}
    result, written = assert_placement_holds(load_study("study.toml", keys))
    assert any("responses are not fitted" in notice for notice in result.notices)
    assert not written.observed
    assert not any("fits times" in notice for notice in written.notices)


def test_the_citys_own_fleet_has_the_figures_of_evaluate():
    keys = {"location": {"units": 12, "reach_minutes": 5}}
    study = load_study(PROBLEMS / "city", keys | {"queueing.simulated_calls": 20_000})
    territory = study.territory
    today = dict(zip(territory.station_ids, territory.units, strict=True))
    result = locate(study)
    assert result.units == today
    assert listed(result.to_dict()) == figures(evaluate(study).queueing)
