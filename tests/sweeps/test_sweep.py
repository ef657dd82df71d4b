import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from textwrap import dedent

import pandas as pd
import psutil
import pytest
from distributed import Client

from sectorize import InputError, load_result, load_study, solve, sweep
from sectorize.model.effort import available_cores
from sectorize.results.storage import folder as folders
from sectorize.results.storage.sweep import SweepFolder
from sectorize.study.study import Study
from sectorize.sweeps import dask_cluster
from sectorize.sweeps.logs import LOGGER
from sectorize.sweeps.planning import plan_runs
from sectorize.sweeps.summary import Summary
from sectorize.sweeps.worker import do_run
from tests.support import PROBLEMS, REGIONS, cli, cli_json, write

GRID = """
[search]
generations = 2
[sweep]
"search.seed" = [1, 2]
constraints.min_similarity = [0.5, 0.8]
"""
FOUR_SEEDS = """
[search]
generations = 1
population = 8
max_plans = 20
[shortlist]
adoptable = false
[queueing]
method = "none"
[sweep]
"search.seed" = { from = 1, to = 4 }
"""
LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


def summary(folder):
    return pd.read_csv(f"{folder}/summary.csv").drop(columns="seconds")


def finished(folder):
    return {
        path: path.stat().st_mtime_ns
        for path in Path(folder).glob("runs/[!.]*/run.json")
    }


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


def example_sweep():
    cli("init", "demo")
    return write(study_toml=f'extends = "demo/study.toml"{FOUR_SEEDS}')


@contextmanager
def started(*arguments, **options):
    """A Python process that hears Ctrl-C, and is gone afterwards with its children."""
    options = {"stderr": subprocess.DEVNULL, "start_new_session": True} | options
    hearing = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        [sys.executable, "-m", *arguments], text=True, **options
    ) as process:
        signal.signal(signal.SIGINT, hearing)
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("unbroken"))
        patch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
        cli("sweep", example_sweep(), "--out", "out")
        return summary("out")


def test_every_combination_runs_and_only_what_is_new_or_damaged_runs_again(request):
    cli("sweep", write(GRID), "--out", "out", "--workers", 2)
    table, first = summary("out"), finished("out")
    assert table["search.seed"].tolist() == [1, 1, 2, 2]
    assert table["constraints.min_similarity"].tolist() == [0.5, 0.8, 0.5, 0.8]
    assert table["hypervolume"][0] > table["hypervolume"][1]
    alone = solve(
        load_study("study.toml", {"search.seed": 2, "constraints.min_similarity": 0.8})
    )
    pd.testing.assert_frame_equal(
        load_result(f"out/{table['folder'][3]}").plans, alone.plans
    )
    assert len(pd.read_csv("out/rank_tests.csv")) == 1
    threads = {
        load_result(f"out/{folder}").settings.search.threads
        for folder in table["folder"]
    }
    assert threads == {max(1, available_cores() // 2)}

    request.getfixturevalue("in_this_process")
    front = Path("out", table["folder"][0], "front.csv")
    whole = front.read_text()
    front.write_text(whole[: whole.rindex("\nP")])
    assert (
        "6 runs, 3 to do"
        in cli(
            "sweep", write(GRID.replace("[1, 2]", "[1, 2, 3]")), "--out", "out"
        ).stderr
    )
    assert front.read_text() == whole
    assert len(first.items() & finished("out").items()) == 3
    changed = write(GRID, regions_csv=REGIONS.replace("800", "801"))
    assert cli("sweep", changed, "--out", "out", "--dry-run").stdout.count("to do") == 4


@pytest.mark.usefixtures("in_this_process")
def test_a_failing_run_stops_nothing_and_other_objectives_are_another_group():
    text = """
        [constraints]
        min_similarity = 0
        [sweep]
        constraints.max_occupancy = [0.5, 3]
        travel.speed_kmh = [30, 60]
        """
    outcome = cli("sweep", write(dedent(text)), "--out", "out", "--workers", 1)
    table = summary("out")
    assert table["status"].tolist() == ["failed", "failed", "done", "done"]
    assert table["group"].tolist() == [1, 2, 1, 2]
    assert table["hypervolume"][2] == pytest.approx(table["hypervolume"][3])
    assert table["best_compactness"][2] == pytest.approx(
        2 * table["best_compactness"][3]
    )
    for shown in (
        outcome.stderr,
        table["error"][0],
        Path("out/summary.html").read_text(),
    ):
        assert "total demand" in shown


@pytest.mark.usefixtures("in_this_process")
def test_a_sweep_in_which_nothing_is_feasible_says_so():
    cli(
        "sweep",
        write("[sweep]\nconstraints.max_occupancy = [0.5]"),
        "--out",
        "out",
        status=3,
    )
    assert summary("out")["status"].tolist() == ["failed"]


@pytest.mark.parametrize(
    ("command", "problem", "key", "value", "column", "path"),
    [
        ("exact", "rome", "exact.max_utilisation", 0.7, "cost", "cost"),
        (
            "evaluate",
            "town",
            "queueing.calls_per_hour",
            2.5,
            "within_target",
            "queueing.within_target",
        ),
        ("locate", "grid-city", "location.units", 4, "covered", "covered"),
        (
            "dispatch",
            "town",
            "queueing.depth",
            1,
            "hours_saved_a_year",
            "hours_saved_a_year.optimised",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:Out of every site")
def test_a_run_of_another_command_scores_what_the_command_prints(
    command, problem, key, value, column, path
):
    text = f"""
        extends = "{(PROBLEMS / problem).as_posix()}"
        [sweep]
        command = "{command}"
        "{key}" = [{value}]
        """
    (run,) = plan_runs(Path(write(study_toml=text)), {})
    folder = SweepFolder(Path("out"))
    files = do_run(command, run.key, run.base, run.settings, None, reports=False)
    folder.write_run(run.key, files)
    alone = pd.json_normalize(
        cli_json(command, PROBLEMS / problem, settings={key: value})
    )
    assert Summary.of([run], folder, {}).runs[column][0] == alone[path][0]


def test_ctrl_c_a_kill_and_a_full_disk_all_end_as_an_unbroken_sweep(
    monkeypatch, request, unbroken
):
    command = ["sweep", example_sweep(), "--out", "out", "--workers", "1"]
    with started("sectorize", *command, stderr=subprocess.PIPE) as process:
        wait_until(lambda: finished("out"))
        (worker,) = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 130
    assert not worker.is_running()
    assert "done and kept" in said
    assert "Traceback" not in said
    assert "not run" in summary("out")["status"].tolist()

    before = finished("out")
    with started("sectorize", *command):
        wait_until(lambda: len(finished("out")) > len(before))
        assert "Another sweep" in cli(*command, status=2).stderr
    kept = finished("out")
    assert len(kept) < 4

    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(folders, "_flush", full_disk)
        assert "No space" in cli(*command, status=2).stderr
    assert finished("out") == kept
    request.getfixturevalue("in_this_process")
    cli(*command)
    pd.testing.assert_frame_equal(summary("out"), unbroken)


def test_a_scheduler_whose_workers_come_late_see_no_file_and_die(monkeypatch, unbroken):
    study = example_sweep()
    workers = []
    copies = []
    monkeypatch.setattr(
        Study,
        "__getstate__",
        lambda study: copies.append(study) or vars(study),
        raising=False,
    )
    with ExitStack() as stack:
        options = ["--port=0", "--scheduler-file=at.json", *LOOPBACK]
        scheduler = stack.enter_context(started("dask", "scheduler", *options))
        with Client(scheduler_file="at.json") as client:
            address = client.scheduler.address

        def start_workers(_):
            Path("demo").rename("gone")
            options = [address, "--nthreads=1", "--no-nanny", *LOOPBACK]
            for _ in range(2):
                workers.append(stack.enter_context(started("dask", "worker", *options)))

        def killing(victim):
            return lambda _, share: share == 1 / 4 and victim().kill()

        monkeypatch.setattr(LOGGER, "warning", start_workers)
        sweep(study, "out", scheduler=address, progress=killing(lambda: workers[0]))
        pd.testing.assert_frame_equal(summary("out"), unbroken)
        assert len(copies) < 4

        Path("gone").rename("demo")
        # For so long the client tries to reach the scheduler again.
        monkeypatch.setattr(dask_cluster, "_CONNECT_SECONDS", 2)
        with pytest.raises(InputError, match="stopped answering") as caught:
            sweep(study, scheduler=address, progress=killing(lambda: scheduler))
    caught.value.result.save("cut")
    assert 1 <= (summary("cut")["status"] == "done").sum() < 4
