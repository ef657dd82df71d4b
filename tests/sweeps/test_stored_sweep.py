"""A folder that the first release wrote. Never change format-1."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sectorize import load_result, sweep
from sectorize.sweeps.planning import plan_runs
from tests.support import ROOT, cli, write


@pytest.fixture
def stored():
    shutil.copytree(ROOT / "tests/sweeps/format-1", ".", dirs_exist_ok=True)
    return {path: path.read_bytes() for path in Path("sweep/runs").glob("*/*")}


def test_it_resumes_with_nothing_to_do(stored):
    said = cli("sweep", "study.toml", "--out", "sweep")
    assert "2 runs, 0 to do" in said.stderr
    assert {path: path.read_bytes() for path in stored} == stored
    page = Path("sweep/summary.html").read_text(encoding="utf-8")
    assert "51.44%" in page
    limit = pd.read_csv("sweep/summary.csv")["gap_window_compactness"][0]
    for shown in (page, said.stdout):
        assert f"a compactness up to {limit:.2f} minutes" in shown


@pytest.mark.usefixtures("in_this_process")
def test_new_runs_join_the_old_ones(stored):
    more = {"sweep.search.seed": [1, 2, 3]}
    result = sweep(".", "sweep", overrides=more, workers=1)
    assert {path: path.read_bytes() for path in stored} == stored
    assert load_result(Path("sweep", result.done["folder"][2])).options


@pytest.mark.parametrize(("stored_loss", "done"), [(30, 2), (45, 0)])
def test_a_given_loss_finds_its_runs_under_their_former_key(stored, stored_loss, done):
    for path in Path("sweep/runs").glob("*/run.json"):
        record = json.loads(path.read_text(encoding="utf-8"))
        record["settings"]["queueing"]["loss_minutes"] = stored_loss
        path.write_text(json.dumps(record))
    given = {"queueing.loss_minutes": 30}
    assert len(sweep(".", "sweep", overrides=given, dry_run=True).done) == done


def test_a_default_loss_that_has_changed_redoes_nothing(stored):
    slow = {"travel.speed_kmh": 5, "queueing.method": "unset", "search.seed": 1}
    slow["queueing.calls_per_hour"] = 1
    (run,) = plan_runs(Path("study.toml"), slow)
    (given,) = plan_runs(Path("study.toml"), slow | {"queueing.loss_minutes": 30})
    assert run.settings.queueing.loss_minutes > 30
    assert given.key != run.key == given.former_key
    next(Path("sweep/runs").iterdir()).rename(f"sweep/runs/{run.key}")
    result = sweep(".", "sweep", overrides=slow, dry_run=True)
    assert len(result.done) == 1


@pytest.mark.parametrize(
    ("command", "line", "key"),
    [
        ("run", "queueing.loss_minutes = [30]", "213078b37c602c3c"),
        ("run", "queueing.loss_minutes = [40]", "05cc97d2344ce5c7"),
        ("evaluate", "travel.speed_kmh = [5]", "06aa99ca37647403"),
        ("exact", "exact.max_utilisation = [0.9]", "8b0b849e577e8b1b"),
        ("dispatch", "queueing.depth = [1]", "66f42d5f44cc3e1e"),
        ("locate", "location.units = [2]", "a34f315f67f1ee5a"),
    ],
)
def test_every_command_keeps_its_released_keys(command, line, key):
    text = f"""
        [queueing]
        calls_per_hour = 0.5
        [exact]
        service_minutes = 40
        [location]
        reach_minutes = 5
        [sweep]
        command = "{command}"
        {line}
        """
    (run,) = plan_runs(Path(write(text)), {})
    assert key in (run.key, run.former_key)
