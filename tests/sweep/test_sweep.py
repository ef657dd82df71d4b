import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from sectorize import load_result, load_study, solve
from sectorize.output import writing
from sectorize.sweep.folder import SweepFolder
from sectorize.sweep.grid import plan_runs
from sectorize.sweep.run import run_sweep
from sectorize.sweep.summary import _indicators
from tests.support import PROBLEMS, REGIONS, cli, write

GRID = '[search]\ngenerations = 2\n[sweep]\n"search.seed" = [1, 2]\nconstraints.min_similarity = [0.5, 0.8]\n'
LONGER = f"""extends = "{PROBLEMS / "valley/study.toml"}"
[search]\ngenerations = 3\nmax_plans = 20\n[queueing]\nmethod = "none"\n[sweep]\n"search.seed" = [1, 2, 3, 4, 5, 6]\n"""


def summary(folder):
    return pd.read_csv(f"{folder}/summary.csv").drop(columns="seconds")


def finished(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("runs/[!.]*/run.json")}


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


def test_every_combination_runs_and_only_what_is_new_runs_again():
    cli("sweep", write(GRID), "--out", "out", "--workers", 2)
    table, first = summary("out"), finished("out")
    assert table[["search.seed", "constraints.min_similarity"]].to_numpy().tolist() == [
        [1, 0.5],
        [1, 0.8],
        [2, 0.5],
        [2, 0.8],
    ]
    assert table["hypervolume"][0] > table["hypervolume"][1]
    alone = solve(load_study("study.toml", {"search.seed": 2, "constraints.min_similarity": 0.8}))
    pd.testing.assert_frame_equal(load_result(f"out/{table['folder'][3]}").plans, alone.plans)
    assert len(pd.read_csv("out/rank_tests.csv")) == 1
    assert "6 runs, 2 to do" in cli("sweep", write(GRID.replace("[1, 2]", "[1, 2, 3]")), "--out", "out").stderr
    assert first.items() <= finished("out").items()
    assert (
        cli("sweep", write(GRID, regions_csv=REGIONS.replace("800", "801")), "--out", "out", "--dry-run").stdout.count(
            "to do"
        )
        == 4
    )


def test_scenarios_and_whole_problems_share_territories_and_groups():
    text = f"""[sweep]\nextends = ["{PROBLEMS}/rome/study.toml", "{PROBLEMS}/town/study.toml"]
[sweep.scenarios.plain]\n[sweep.scenarios.paper]\nsearch = {{ preset = "paper" }}
[search]\ngenerations = 1\n[queueing]\nmethod = "none"\n"""
    runs = plan_runs(Path(write(study_toml=text)), {})
    assert [(run.base.territory.n_regions, run.settings.search.preset) for run in runs] == [
        (43, "tuned"),
        (361, "tuned"),
        (43, "paper"),
        (361, "paper"),
    ]
    assert runs[0].base is runs[2].base
    cli("sweep", "study.toml", "--out", "out", "--workers", 1)
    assert summary("out")["group"].tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('"search.sed" = [1]', "Did you mean 'seed'"),
        ('"search.population" = [10, -1]', "-1"),
        ('"search.threads" = 3', "needs a list"),
        ('"regions.file" = ["regions.csv", "no.csv"]', "no.csv"),
    ],
)
def test_a_faulty_run_is_refused_before_any_starts(line, words):
    assert words in cli("sweep", write(GRID + line), "--out", "out", status=2).stderr
    assert not Path("out").exists()


def test_a_failing_run_is_listed_and_stops_nothing():
    outcome = cli(
        "sweep",
        write('[constraints]\nmin_similarity = 0\n[sweep]\n"constraints.max_occupancy" = [0.5, 3]'),
        "--out",
        "out",
        "--workers",
        1,
    )
    assert summary("out")["status"].tolist() == ["failed", "done"]
    assert all(
        "total demand" in text
        for text in (outcome.stderr, summary("out")["error"][0], Path("out/summary.html").read_text())
    )


def test_indicators_by_hand():
    (best_volume, best_distance), (volume, distance) = _indicators(
        [np.array([[0, 10.0], [1, 9]]), np.array([[1, 10.0]])]
    )
    assert (best_volume, volume) == pytest.approx((0.21 / 1.21, 0.01 / 1.21))
    assert (best_distance, distance) == pytest.approx((0, 1 / 1.1))


def test_a_killed_sweep_a_killed_worker_and_a_full_disk_all_end_as_an_unbroken_sweep(monkeypatch):
    study = write(study_toml=LONGER)
    cli("sweep", study, "--out", "unbroken")

    command = [sys.executable, "-m", "sectorize", "sweep", study, "--out", "killed", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        wait_until(lambda: finished("killed"))
        assert "Another sweep" in cli("sweep", study, "--out", "killed", status=2).stderr
        os.killpg(process.pid, signal.SIGKILL)
    kept = finished("killed")
    assert 0 < len(kept) < 6
    with monkeypatch.context() as patch:
        patch.setattr(
            writing, "seal", lambda *_: (_ for _ in ()).throw(OSError(errno.ENOSPC, "No space left on device"))
        )
        assert "No space" in cli("sweep", study, "--out", "killed", "--workers", 1, status=2).stderr
    assert finished("killed") == kept
    cli("sweep", study, "--out", "killed")
    pd.testing.assert_frame_equal(summary("killed"), summary("unbroken"))

    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        runs, folder = plan_runs(Path(study), {}), SweepFolder(Path("remote"))
        run_sweep(
            runs,
            folder,
            scheduler=cluster.scheduler_address,
            progress=lambda done, _: done == 1 and os.kill(victim, signal.SIGKILL),
        )
    pd.testing.assert_frame_equal(summary("remote"), summary("unbroken"))


def test_a_folder_of_other_files_is_left_alone():
    assert "left alone" in cli("sweep", write(GRID), "--out", ".", status=2).stderr
