"""Nothing that is stored or sent holds a log's cell, or a figure of a few calls."""

import io
import json
import pickle
import zipfile
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from problems.plain_service import ambulance_service, simulate, with_clock_times
from sectorize import load_result, load_study, solve, sweep, validate
from sectorize.calls.privacy import FEWEST_CALLS, is_withheld, without_cells
from sectorize.sweeps import execute
from sectorize.sweeps.planning import plan_runs
from sectorize.sweeps.pool import Pool
from sectorize.workbench.page import page_response
from sectorize.workbench.request_schemas import CallsRequest
from tests.support import cli
from tests.workbench.test_service import exported, service_on_study

COLUMNS = {"log.csv": {"Time (s)", "arrival"}}
MARKER = "Zebedee"
STUDY = """
regions = { file = "regions.csv", crs = "km" }
stations.file = "stations.csv"
calls = { file = "log.csv", where = { agency = "ours" } }
search = { generations = 1, max_plans = 6 }
shortlist = { size = 1, max_added_minutes = 9 }
queueing.simulated_calls = 2000
location = { reach_minutes = 8, units = 2 }
deploy = { generations = 0, trials = 0, max_changes = 1 }
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A study whose log has a name in every column, and in rows that are left out."""
    service = ambulance_service(0, calls_per_hour=1.2)
    log = with_clock_times(simulate(service, 35, seed=1)).astype(str)
    log = log.reset_index(drop=True).assign(agency="ours", region="", address=MARKER)
    for row, column in enumerate(log, start=20):
        log.loc[row, column] = f"Mr O'{MARKER}, {row} High St"
    log.loc[60, "close"] = "1900-01-01 00:00:00"
    log.loc[61, ["time", "unit", "priority"]] = ["", MARKER, MARKER]
    log.loc[62, ["agency", "unit", "station"]] = MARKER
    log.loc[len(log), "incident"] = f"Total, by {MARKER}"

    folder = tmp_path_factory.mktemp("marked")
    log.to_csv(folder / "log.csv", index=False)
    xs, ys = np.meshgrid(np.arange(2, 23, 5), np.arange(2, 19, 5))
    regions = pd.DataFrame({"x": xs.ravel(), "y": ys.ravel()}).rename(
        index="R{}".format
    )
    regions.to_csv(folder / "regions.csv", index_label="id")
    stations = pd.DataFrame(service.stations, index=["x", "y"]).T
    stations["units"] = pd.Series(unit.station for unit in service.units).value_counts()
    stations.to_csv(folder / "stations.csv", index_label="id")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def study(path):
    return load_study(path)


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    return solve(study).save(tmp_path_factory.mktemp("run") / "result")


@pytest.fixture
def sent(monkeypatch):
    """All that a sweep pickles for its workers, which get nothing else."""
    pickles = []

    class Workers(ThreadPoolExecutor):
        def submit(self, work, *arguments):
            pickles.append(pickle.dumps(arguments))
            return super().submit(work, *pickle.loads(pickles[-1]))

    @contextmanager
    def pool(_):
        with Workers(1) as executor:
            yield Pool(executor, lambda value: value, lambda: 1, BrokenExecutor)

    monkeypatch.setattr(execute, "process_pool", pool)
    return pickles


def has_marker(content):
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(has_marker(archive.read(name)) for name in archive.namelist())
    return MARKER.lower().encode() in content.lower().replace(b"\0", b"")


def marked_files(*folders):
    files = [
        file for each in folders for file in Path(each).rglob("*") if file.is_file()
    ]
    assert files
    return [str(file) for file in files if has_marker(file.read_bytes())]


def assert_no_log(parcels):
    assert parcels
    for parcel in parcels:
        assert not has_marker(parcel)
        assert b"sectorize.calls.log" not in parcel
        assert b"sectorize.io.tables.table" not in parcel


def swept(path, table):
    text = f'extends = "{path.as_posix()}"\n[sweep]\n{table}'
    Path("sweep.toml").write_text(text)
    return Path("sweep.toml")


def test_the_terminal_quotes_cells_once_and_only_the_list_of_rows_holds_them(path):
    said = cli("check", path, "--set-aside", "rows.csv").output
    assert f"such as 'Mr O'{MARKER}" in said
    assert "'...'" not in said
    assert marked_files(".") == ["rows.csv"]


def test_a_run_and_its_report_hold_no_cell(study, folder):
    assert sum(MARKER in notice for notice in study.notices) >= 5
    assert "column 'arrival'" in (folder / "run.json").read_text()
    assert marked_files(folder) == []


@pytest.mark.parametrize(
    "command", ["evaluate", "exact", "dispatch", "locate", "deploy"]
)
def test_no_command_stores_a_cell_and_no_worker_is_sent_the_log(path, sent, command):
    table = f'command = "{command}"\n"search.seed" = [1]'
    found = sweep(swept(path, table), "out")
    assert not found.failures
    assert marked_files(".") == []
    assert MARKER not in " ".join(found.notices)
    assert_no_log(sent)


def test_the_cause_that_leaves_a_study_to_locate_alone_holds_no_cell(path, sent):
    file = swept(path, 'command = "locate"\n"search.seed" = [1]')
    found = sweep(file, "out", overrides={"capacity.weights": {"absent": 1}})
    assert "Only `locate`" in " ".join(found.notices)
    assert not found.failures
    assert marked_files(".") == []
    assert_no_log(sent)


def test_the_workbench_stores_and_sends_no_cell(path):
    service = service_on_study(path)
    page = page_response(service.workspace, None).body
    assert b"cannot be read" in page
    views = [service.view(1), service.responses(1, CallsRequest())]
    export = exported(service)
    service.close()
    assert not has_marker(page + json.dumps(views).encode())
    assert marked_files(".", export.parents[1]) == []


def test_runs_that_share_a_reading_give_the_figures_of_a_run_alone(path, sent):
    file = swept(path, '"queueing.growth" = [1.0, 1.3]')
    keys = {"search.seed": 5, "queueing.dispatch": "nearest", "queueing.depth": 3}
    one, other = plan_runs(file, keys)
    assert one.base is other.base
    sweep(file, "out", overrides=keys | {"queueing.growth": 1.3})
    assert_no_log(sent)
    assert marked_files(".") == []
    found = load_result(Path("out/runs", other.key))
    assert other.settings.queueing.growth == 1.3
    alone = solve(load_study(path, keys | {"queueing.growth": 1.3}))
    pd.testing.assert_frame_equal(found.scores, alone.scores)
    pd.testing.assert_frame_equal(found.calls_by_month, alone.calls_by_month)
    assert found.run["replay"]["validation"]
    for key in ("lasting", "replay", "observed", "notices"):
        assert found.run[key] == alone.run[key]


def test_no_month_of_a_region_is_stored_with_a_few_calls(study, folder):
    months = pd.read_csv(folder / "calls_by_month.csv", index_col="region")
    assert months.min(axis=None) >= FEWEST_CALLS
    unseen = study.territory.region_columns["calls"] - months.sum(axis=1)
    in_part = unseen[months.notna().any(axis=1)]
    assert not in_part.between(1, FEWEST_CALLS - 1).any()


def test_a_validation_stores_no_figure_of_a_few_calls(study):
    found = validate(study)
    found.save("out")
    assert marked_files(".") == []
    for name in ("regions", "stations", "hours"):
        whole = getattr(found, name).reset_index(drop=True)
        stored = pd.read_csv(f"out/{name}.csv")
        is_few = whole["calls"] < FEWEST_CALLS
        of_log = stored.filter(regex="^calls|^late_by|^observed_(?!utilisation)")
        assert is_few.any() or name == "stations"
        assert of_log[is_few].isna().all(axis=None)
        shown = of_log.dropna()
        assert len(shown)
        np.testing.assert_allclose(shown, whole.loc[shown.index, shown.columns])
        predicted = whole.filter(like="predicted_")
        np.testing.assert_allclose(stored[predicted.columns], predicted)


@pytest.mark.parametrize(
    ("calls", "totals", "withheld"),
    [
        ([10, 0, 30], 0, [False, True, False]),
        ([30, 1, 12], 0, [False, True, True]),
        ([30, 4, 12, 6], 0, [False, True, False, True]),
        ([30, 4, 12, 6, 11], [0, 0, 1, 1, 1], [True, True, False, True, True]),
    ],
)
def test_a_few_calls_are_not_left_to_be_worked_out_from_a_total(
    calls, totals, withheld
):
    assert is_withheld(np.array(calls), totals).tolist() == withheld


@pytest.mark.parametrize(
    "cell",
    ["Jane Doe", "Mr O'Brien", "said 'help' twice", "a\nb", "", "'", "'arrival' x"],
)
def test_a_cell_is_blanked_whatever_it_holds_and_a_header_is_not(cell):
    notice = "log.csv, column 'Time (s)': the units' '{}' in row 3 isn't a time."
    assert without_cells(notice.format(cell), COLUMNS) == notice.format("...")


def test_a_notice_about_another_file_keeps_its_quotation():
    notice = "regions.csv, row 9 ('Total') is left out."
    assert without_cells(notice, COLUMNS) == notice
