"""A log in several files gives what it gives in one."""

import tomllib
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import sectorize
from tests.study.call_support import said, steady_log
from tests.support import cli, load, refusal, write

BOTH = {"calls.file": ["a.csv", "b.csv"]}


def numbered_log():
    log = steady_log().drop(columns="region")
    return log.assign(incident=range(100, 112), unit="E1", lon=-8.38, lat=41.501)


def files(first, second):
    return {"a_csv": first.to_csv(index=False), "b_csv": second.to_csv(index=False)}


def halves(log):
    return files(log[:6], log[6:])


def assert_whole(study):
    assert study.territory.region_columns["calls"].tolist() == [0, 12, 0, 0, 0, 0]
    assert study.settings.queueing.calls_per_hour == pytest.approx(12 / 120)
    assert study.settings.queueing.on_site_minutes == pytest.approx(30)
    assert study.observed["mean_response_minutes"] == pytest.approx(6)
    assert len(study.sources.log.units.call) == 12


@pytest.mark.parametrize("given", [["a.csv", "b.csv"], "?.csv", ["b.csv", "?.c*"]])
def test_every_file_is_read_and_digested(given):
    study = load({"calls.file": given}, **halves(numbered_log()))
    assert_whole(study)
    assert {"a.csv", "b.csv"} <= set(study.inputs)


def test_columns_are_matched_by_our_names():
    log = numbered_log()
    headers = {"time": "Call Time", "arrival": "Got there", "lat": "Latitude"}
    later = log[6:].rename(columns=headers).iloc[:, ::-1]
    study = load(
        BOTH | {"calls.columns.arrival": "Got there"},
        a_csv=log[:6].to_csv(index=False) + "Total,,,,,,\n",
        b_csv=later.to_csv(index=False, sep=";", decimal=","),
    )
    assert_whole(study)
    assert study.sources.log.account.total == 13
    assert said(study).count("'Call Time' is read as 'time'") == 1


def test_layers_are_joined():
    log = numbered_log()
    points = geopandas.points_from_xy(log.pop("lon"), log.pop("lat"), crs=4326)
    layer = geopandas.GeoDataFrame(log.astype(str), geometry=points)
    parts = {"a_geojson": layer[:7].to_json(), "b_geojson": layer[5:].to_json()}
    assert_whole(load({"calls.file": "*.geojson"}, **parts))


@pytest.mark.parametrize("dropped", [[], ["incident", "unit"]])
def test_overlapping_exports_count_once(dropped):
    log = numbered_log().drop(columns=dropped)
    earlier = log[:8].copy()
    earlier.loc[7, "close"] = pd.NaT  # The job was open when this export was made.
    later = log[5:].assign(time=log["time"].dt.strftime("%d %b %Y %H:%M"))
    study = load(
        BOTH, **files(earlier, later.assign(lon="-8.3800").replace("E1", "e1"))
    )
    assert_whole(study)
    assert "3 as given again in a later file (row 7 of a.csv," in said(study)
    rows = sectorize.check(study).set_aside_rows()
    assert rows[["row", "file"]].to_numpy().tolist() == [
        [n, "a.csv"] for n in (7, 8, 9)
    ]


def test_equal_rows_within_a_file_are_separate_calls():
    log = pd.DataFrame({"date": ["2021-03-01"] * 3 + ["2021-03-02"], "region": "007"})
    assert len(load(BOTH, **files(log[:2], log)).sources.log) == 4


def test_a_fault_is_given_its_own_file_and_row():
    log = numbered_log().astype(str)
    log.loc[8, "close"] = "soon"
    assert "'soon' in row 4 of b.csv" in said(load(BOTH, **halves(log)))
    log.loc[8:, "lat"] = "north"
    assert "row 4 of b.csv, column 'lat'" in refusal(BOTH, **halves(log))


def test_files_of_one_name_are_told_apart_by_their_folders():
    log = numbered_log().astype(str)
    log.loc[8, "close"] = "soon"
    for folder, part in (("[old]", log[:6]), ("new", log[6:])):
        Path(folder).mkdir()
        part.to_csv(f"{folder}/calls.csv", index=False)
    study = load({"calls.file": ["[old]/c*.csv", "new/calls.csv"]})
    assert "row 4 of new/calls.csv" in said(study)


@pytest.mark.parametrize(
    ("column", "words"),
    [("time", "no time of call"), ("incident", "no column is read as 'incident'")],
)
def test_a_file_that_lacks_what_the_rate_needs_is_refused(column, words):
    log = numbered_log()
    message = refusal(BOTH, **files(log[:9], log[9:].rename(columns={column: "?"})))
    assert message.startswith("b.csv: ")
    assert words in message


def test_a_value_of_where_need_not_be_in_every_file():
    log = numbered_log().assign(Agency=["North"] * 6 + ["South"] * 6)
    assert_whole(load(BOTH | {"calls.where.Agency": ["North", "South"]}, **halves(log)))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("c-*.csv", "no file matches"),
        ([], "give a file"),
        (["a.csv", "c.csv"], "c.csv"),
    ],
)
def test_missing_files_are_refused(given, words):
    assert words in refusal({"calls.file": given}, **halves(numbered_log()))


@pytest.mark.parametrize("given", ['[".\\a.csv", ".\\b.csv"]', '"?.csv"'])
def test_the_files_are_found_from_a_study_that_extends(given):
    write(f"[calls]\nfile = {given}\n", **halves(numbered_log()))
    Path("sub").mkdir()
    Path("sub/study.toml").write_text('extends = "../study.toml"')
    assert_whole(sectorize.load_study("sub"))


def test_a_written_study_keeps_the_files_of_an_override():
    study = write(**halves(numbered_log()))
    keys = ["--set", 'calls.file=["a.csv","b.csv"]', "--set", "location.units=2"]
    cli("locate", study, *keys, "--set", "location.reach_minutes=9", "--out", "out")
    written = tomllib.loads(Path("out/study.toml").read_text())
    assert written["calls"]["file"] == ["../a.csv", "../b.csv"]


def test_no_file_of_the_log_is_written_over():
    study = write(**halves(numbered_log()))
    Path("b.csv").write_text("row,reason,time,incident\n2,x,2021-03-15 10:00,7\n")
    arguments = ["--set", 'calls.file=["a.csv","b.csv"]', "--set-aside", "b.csv"]
    assert "is an input" in cli("check", study, *arguments, status=2).stderr
