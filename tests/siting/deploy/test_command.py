"""`sectorize deploy` as a planner uses it: its keys, its files and its report."""

import json
from pathlib import Path

import pandas as pd
import pytest

from sectorize import InputError, deploy, evaluate, load_study, sweep
from sectorize.output.report import fleets
from sectorize.output.report.formats import duration
from tests.siting.deploy.fleet_support import first
from tests.support import PROBLEMS, cli, cli_json, load, refusal, write

QUEUEING = "[queueing]\ncalls_per_hour = 1.0\ntarget_minutes = 4\n"
SITES = """\
id,name,lon,lat,max_units
N,</script>=Norte,-8.381,41.501,1
far,Longe,-8.30,41.58,
"""
SCORES = ["mean_response_minutes", "p90_response_minutes", "within_target"]


def test_a_fleets_files_give_its_scores_and_the_report_shows_who_gains(browser):
    write(QUEUEING + '[deploy]\nsites = "sites.csv"\n', sites_csv=SITES)
    keys = {"deploy.units": [3, 4], "travel.speed_kmh": 25}
    printed = cli_json("deploy", "study.toml", "--out", "out", settings=keys)
    front = pd.read_csv("out/front.csv", index_col=0)
    units = pd.read_csv("out/deployments.csv", index_col="site")
    assert list(units.index) == ["A", "B", "N", "far"]
    assert (
        list(units) == list(front.index) == [r["deployment"] for r in printed["front"]]
    )
    assert units.sum().tolist() == front["units"].tolist()
    assert units.loc["N"].max() == 1

    for option in printed["shortlist"]:
        name = option["deployment"]
        folder = Path("out/fleets", name)
        as_filed = {"stations.file": folder / "stations.csv", "travel.speed_kmh": 25}
        for study in (load_study(folder), load_study("study.toml", as_filed)):
            territory = study.territory
            placed = dict(zip(territory.station_ids, territory.units, strict=True))
            assert placed == option["units"]
            for plan in ("districts.csv", "run_cards.csv"):
                scores = evaluate(study, folder / plan).queueing
                assert [scores[each] for each in SCORES] == pytest.approx(
                    front.loc[name, SCORES].tolist()
                )

    page = browser.new_page()
    errors = []
    page.on("pageerror", errors.append)
    page.goto(Path("out/report.html").absolute().as_uri())
    regions = pd.read_csv("out/regions.csv")
    for name in (front.index[0], front.index[-1]):
        page.select_option("#fleet", name)
        cells = page.locator("#regions td:last-child").all_inner_texts()
        added = regions["added_seconds"][regions["deployment"] == name]
        assert [int(cell.split()[0]) for cell in cells] == pytest.approx(
            sorted(added, reverse=True), abs=0.6
        )
    assert "</script>=Norte" in page.inner_text("#sites")
    assert (
        page.locator(".map .station").count() == (units[name] + [1, 2, 0, 0] > 0).sum()
    )
    assert not errors
    page.close()


def test_a_new_station_draws_only_the_regions_that_it_is_nearest_to():
    keys = {"deploy.sites": "regions", "deploy.units": 4, "deploy.max_changes": 0}
    result = deploy(load(keys | {"constraints.locked": "010"}, extra=QUEUEING))
    name = result.shortlist.index[0]
    assert result.units(name) == {"A": 1, "B": 2, "008": 1}
    assert result.districts[name].tolist() == ["A", "008", "A", "A", "A", "B"]
    assert any("flatters new sites" in notice for notice in result.notices)
    assert fleets.what_changes(result, name) == "Opens Lama."
    added = fleets.regions_of(result, name)["added_seconds"]
    gains = f"faster in {(added <= -5).sum()} regions"
    assert gains in fleets.who_gains(result, name)
    assert "Every fleet of 4 units" in fleets.how_good(result, name)
    with pytest.raises(InputError, match="no deployment 'P001'"):
        result.units("P001")


def test_a_fleet_whose_gain_may_be_chance_is_pointed_out():
    keys = {"deploy.units": 4, "deploy.max_changes": 1}
    result = deploy(load(keys, extra=QUEUEING))
    assert not fleets.unclear_gains(result)
    result.front["against_today"] = "no clear difference"
    assert f"fleet: {result.shortlist.index[0]}." in fleets.unclear_gains(result)


@pytest.mark.parametrize(("standard", "is_missed"), [(1.0, True), (0.01, False)])
def test_a_standard_that_no_fleet_meets_is_said_first(standard, is_missed):
    keys = {"units": [2, 3], "objective": "within_target", "standard": standard}
    result = deploy(load({"deploy": keys}, extra=QUEUEING))
    assert bool(fleets.missed_standard(result)) == is_missed
    if is_missed:
        best = result.front["within_target"].max()
        assert f"up to 3 units, has {best:.1%}." in fleets.cautions(result)[0]


def test_a_large_loss_that_was_asked_for_is_shortlisted_and_pointed_out():
    keys = {"deploy.units": 3, "deploy.stations": 1}
    result = deploy(load(keys, extra=QUEUEING))
    name = result.shortlist.index[0]
    assert result.front.at[name, "most_added_minutes"] > result.limit_minutes
    caution = fleets.beyond_the_limit(result)
    assert f"over {duration(result.limit_minutes)} slower: {name}." in caution
    shown = " ".join(cli("deploy", "study.toml", settings=keys).stdout.split())
    for sentence in (caution, fleets.who_gains(result, name)):
        assert " ".join(sentence.split()) in shown

    page = (result.save("page") / "report.html").read_text()
    assert f'<p class="alert">{caution}' in page

    floored = deploy(load(keys | {"deploy.max_added_minutes": 60}, extra=QUEUEING))
    assert not fleets.beyond_the_limit(floored)
    held = deploy(load(keys | {"shortlist.max_added_minutes": 0.1}, extra=QUEUEING))
    assert held.shortlist.empty
    assert any("Raise shortlist.max_added_minutes" in each for each in held.notices)


def test_the_citys_shortlist_closes_no_remote_station():
    keys = {
        "deploy": {"units": [11, 12], "max_changes": 1, "generations": 0, "trials": 0},
        "queueing.simulated_calls": 30_000,
    }
    result = deploy(load_study(PROBLEMS / "city", keys))
    added = result.front["most_added_minutes"]
    assert added.max() > 3
    assert added[result.shortlist.index].max() < result.limit_minutes < 2
    assert first(result)["changes"] == 0


def test_a_fleets_study_keeps_the_fit_of_the_log():
    keys = {
        "deploy": {"stations": 7, "max_changes": 0, "generations": 0, "trials": 6},
        "queueing.simulated_calls": 20_000,
    }
    result = deploy(load_study(PROBLEMS / "city", keys))
    name = result.shortlist.index[0]
    folder = result.save("out") / "fleets" / name
    scores = evaluate(load_study(folder), folder / "districts.csv").queueing
    assert scores["method"] == result.front.at[name, "method"] == "replay"
    assert scores["mean_response_minutes"] == pytest.approx(
        result.front.at[name, "mean_response_minutes"],
        abs=2 * scores["mean_response_margin_minutes"],
    )


def test_a_station_keeps_its_difference_between_shifts():
    stations = "id,lon,lat,units,units_night\nA,-8.395,41.505,2,1\nB,-8.362,41.516,2,\n"
    keys = {
        "queueing.shifts": {"night": [20, 8]},
        "queueing.simulated_calls": 2_000,
        "deploy": {"units": 5, "max_changes": 0, "max_units_at": {"B": 2}},
    }
    deploy(load(keys, extra=QUEUEING, stations_csv=stations)).save("out")
    filed = pd.read_csv("out/fleets/D001/stations.csv")
    assert filed["units_night"].tolist() == [2, 2]
    changed = load_study("out/fleets/D001").settings.what_if.change
    assert changed == {"A": {"units": 3, "units_night": 2}}


def test_a_sweep_deploys_and_reads_each_file_of_sites():
    table = '[sweep]\ncommand = "deploy"\n"deploy.sites" = ["stations", "sites.csv"]\n'
    write(QUEUEING + "[deploy]\nunits = 3\n" + table, sites_csv=SITES)
    summary = sweep("study.toml", "swept", workers=1).summary
    without, with_sites = summary["mean_response_minutes"]
    assert with_sites < without
    assert summary["stations"].tolist()[1] == 3


@pytest.mark.parametrize(
    ("keys", "sites", "words"),
    [
        ({"deploy.units": [4, 2]}, SITES, "as in [8, 12]"),
        ({"deploy.units": True}, SITES, "give a whole number"),
        ({"deploy": {"objective": "within_target", "standard": 90}}, SITES, "a share"),
        ({"deploy.group_by": "borough"}, SITES, "regions.csv has no column 'borough'"),
        ({"deploy.sites": "region"}, SITES, "region"),
        ({"deploy.sites": "sites.csv"}, "id,name\nN,Norte\n", "Add their coordinates"),
        ({"deploy.sites": "sites.csv"}, "id,lon,lat\nN,41.5,-8.4\n", "swapped"),
        ({"deploy.sites": "sites.csv"}, "id,lon,lat\nA,-8.36,41.5\n", "elsewhere"),
    ],
)
def test_a_faulty_key_or_file_of_sites_is_refused(keys, sites, words):
    assert words in refusal(keys, sites_csv=sites)


@pytest.mark.parametrize(
    ("study", "keys", "status", "words"),
    [
        ("town", {"deploy.keep_open": "S9"}, 2, "deploy.keep_open: 1 unknown site"),
        ("town", {"deploy.keep_open": "S1", "what_if.close": "S1"}, 2, "may have no"),
        ("rome", {"deploy.sites": "regions"}, 2, "with 0 units"),
        ("town", {"deploy.units": 9, "deploy.max_units": 2}, 3, "deploy.max_units"),
    ],
)
def test_what_cannot_be_deployed_says_why(study, keys, status, words):
    assert words in cli("deploy", PROBLEMS / study, settings=keys, status=status).output
    assert not Path("deployment").exists()


def test_an_overloaded_service_is_saved_with_no_figures():
    keys = {"queueing.method": "replay", "queueing.simulated_calls": 2_000}
    write("[queueing]\ncalls_per_hour = 9\n[deploy]\nunits = 3\n")
    output = cli("deploy", "study.toml", "--out", "out", settings=keys).output
    assert "Overloaded" in output
    assert "could not be written" not in output
    record = json.loads(Path("out/run.json").read_text())
    assert record["today"]["mean_response_minutes"] is None
    assert record["shortlist"] == []


def test_a_fleet_that_loses_many_calls_shows_no_percentile():
    write("[queueing]\ncalls_per_hour = 2\n[deploy]\nunits = 1\n")
    result = deploy(load_study("study.toml"))
    assert (result.front["loss_probability"] > 0.1).all()
    column = fleets.headings(result).index("90th percentile")
    _, *rows = fleets.rows(result, result.front.index)
    assert {row[column] for row in rows} == {"over 10% lost"}


def test_a_site_whose_id_is_nearly_a_stations_gets_a_notice():
    sites = "id,lon,lat\na,-8.395,41.505\nB,-8.362,41.516\n"
    study = load({"deploy.sites": "sites.csv"}, sites_csv=sites)
    [notice] = [each for each in study.notices if "taken as a new site" in each]
    assert "station 'A'" in notice
