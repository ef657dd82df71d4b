"""`sectorize.sweep` and its result."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from sectorize import InputError, load_result, load_study, sweep
from sectorize.sweeps import process_pool
from tests.support import ROOT, tiny, write

STUDY = """
[search]
generations = 2
[queueing]
method = "none"
[sweep]
"search.seed" = [1, 2]
constraints.max_occupancy = [0.5, 2.5, 3]
"""

SCRIPT = """
import gc, logging, os, signal, sys, tempfile, threading, warnings
import matplotlib, numpy as np, psutil
import sectorize
import sectorize.sweeps.execute, sectorize.sweeps.page

def state():
    loggers = [logging.getLogger(name) for name in ("", "sectorize")]
    return {
        "environment": dict(os.environ),
        "folders": (os.getcwd(), list(sys.path), os.listdir(tempfile.gettempdir())),
        "ctrl-c": signal.getsignal(signal.SIGINT),
        "collector": (gc.get_threshold(), list(gc.callbacks)),
        "loggers": [(logger.level, list(logger.handlers)) for logger in loggers],
        "warnings": list(warnings.filters),
        "children": psutil.Process().children(),
        "threads": threading.active_count(),
        "style": repr(matplotlib.rcParams),
        "random": np.random.get_state()[1].tolist(),
    }

print("started")
before = state()
result = sectorize.sweep(".", overrides={"constraints.max_occupancy": 3}, workers=1)
print(result, [name for name, value in state().items() if value != before[name]])
"""


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A sweep without a folder, and what its progress function heard."""
    heard = []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("swept"))
        patch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
        result = sweep(
            write(STUDY), workers=1, progress=lambda *told: heard.append(told)
        )
    return result, heard


def test_the_result_has_what_the_saved_folder_has(swept):
    result, heard = swept
    assert heard == [("sweeping", over / 6) for over in range(7)]
    assert result.folder is None
    assert result.axes == ("search.seed", "constraints.max_occupancy")
    assert any("by default" in notice for notice in result.notices)
    failed = result.summary[result.summary["constraints.max_occupancy"] == 0.5]
    assert set(result.failures) == result.infeasible == set(failed["run"])

    folder = result.save("saved")
    for name in ("summary", "settings", "rank_tests"):
        held = pd.read_csv(io.StringIO(getattr(result, name).to_csv(index=False)))
        assert len(held)
        pd.testing.assert_frame_equal(held, pd.read_csv(folder / f"{name}.csv"))
    assert len(result.fronts) == 4
    for key, front in result.fronts.items():
        stored = load_result(folder / "runs" / key).front
        pd.testing.assert_frame_equal(front, stored, check_dtype=False)


def test_a_saved_sweep_resumes_and_is_saved_again_from_its_folder(swept):
    swept[0].save("file:first" if sys.platform != "win32" else "first")
    (first,) = Path().iterdir()
    feasible = {"sweep.constraints.max_occupancy": [2.5, 3]}
    resumed = sweep(write(STUDY), first, overrides=feasible, progress=pytest.fail)
    assert resumed.folder == first.absolute()
    assert resumed.done["seconds"].tolist() == swept[0].done["seconds"].tolist()

    resumed.save("second")
    with pytest.raises(InputError, match="already holds a sweep"):
        resumed.save("second")
    notes = Path("second", resumed.done["folder"][0], "notes.txt")
    notes.write_text("mine")
    for folder in ("second", first):
        resumed.save(folder, force=True)
        assert len(sweep(".", folder, dry_run=True).done) == 4
    assert notes.read_text() == "mine"
    with pytest.raises(InputError, match="left alone"):
        resumed.save(".", force=True)

    shutil.rmtree(first / "runs")
    with pytest.raises(InputError, match="no longer in"):
        resumed.save("third")
    assert not Path("third").exists()


def test_a_dry_run_of_a_study_keeps_its_overrides_and_writes_nothing(monkeypatch):
    study = load_study(write(STUDY), {"search.seed": 7, "constraints.max_occupancy": 9})
    both = {"search.seed": 8, "constraints.max_occupancy": 9}
    expected = sweep(".", overrides=both, dry_run=True)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    result = sweep(study, "out", overrides={"search": {"seed": 8}}, dry_run=True)
    assert result.summary["run"].tolist() == expected.summary["run"].tolist()
    assert result.summary["status"].tolist() == ["not run"]
    with pytest.raises(InputError, match="nothing to save"):
        result.save("out")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sweep(tiny(0)), "this study has none"),
        (lambda: sweep(tiny(0).territory), "not a Territory"),
        (lambda: sweep(".", workers=0), "1 or more"),
        (lambda: sweep(".", workers=1.5), "whole number"),
        (lambda: sweep(".", workers=1, scheduler="unused"), "not both"),
    ],
)
def test_a_natural_mistake_is_explained(call, words):
    with pytest.raises((InputError, TypeError), match=words):
        call()


def test_a_script_needs_no_guard_and_its_process_is_left_as_it_was():
    write(STUDY, script_py=SCRIPT)
    Path("scratch").mkdir()
    changes = {"PYTHONPATH": str(ROOT), "TMPDIR": str(Path("scratch").absolute())}
    ran = subprocess.run(
        [sys.executable, "script.py"],
        env=os.environ | changes,
        capture_output=True,
        text=True,
    )
    assert ran.stderr == ""
    assert ran.stdout == "started\n<SweepResult: 2 runs, 2 done, 0 failed> []\n"


def test_ctrl_c_gives_the_runs_that_are_finished():
    def press(_, share):
        if share:
            raise KeyboardInterrupt

    children = psutil.Process().children()
    held = {"constraints.max_occupancy": 3}
    result = sweep(write(STUDY), overrides=held, workers=1, progress=press)
    assert result.interrupted
    assert psutil.Process().children() == children
    assert sorted(result.summary["status"]) == ["done", "not run"]


def test_a_worker_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setattr(process_pool, "__name__", "not_installed")
    with pytest.raises(InputError, match=r"could not start \(.*No module named"):
        sweep(write(STUDY), workers=1)
