"""What Windows does differently, with its refusals imitated so that all can test."""

import errno
import threading
from pathlib import Path

import numpy as np
import pytest

from sectorize import InputError, SectorizeWarning
from sectorize.cache import CacheEntry
from sectorize.model.effort import Effort
from sectorize.results.storage import disk
from tests.output.test_paths import write_small


@pytest.fixture
def refuse_renames(monkeypatch):
    """Make the renames fail, counted from 0, for which a condition holds."""
    monkeypatch.setattr(disk, "_PAUSES_SECONDS", (0, 0, 0))
    usual = Path.replace

    def refuse(condition):
        tried = []

        def replace(source, destination):
            tried.append(source)
            if condition(len(tried) - 1):
                fault = PermissionError(errno.EACCES, "The file is in use")
                fault.winerror = 32
                raise fault
            return usual(source, destination)

        monkeypatch.setattr(Path, "replace", replace)

    return refuse


def test_a_file_that_is_held_for_a_moment_is_waited_for(refuse_renames):
    refuse_renames(lambda attempt: attempt < 2)
    write_small("out")
    assert Path("out/table.csv").read_text() == "new"


def test_a_file_that_stays_open_is_named_as_the_cause(refuse_renames):
    write_small("out", "old")
    refuse_renames(lambda attempt: True)
    with pytest.raises(InputError, match=r"in use\. Close any program"):
        write_small("out", force=True)
    assert list(Path().iterdir()) == [Path("out")]
    assert Path("out/table.csv").read_text() == "old"


def test_an_earlier_result_that_cannot_be_put_back_is_not_removed(refuse_renames):
    write_small("out", "old")
    refuse_renames(lambda attempt: attempt > 0)
    with pytest.warns(SectorizeWarning, match="is now in"), pytest.raises(InputError):
        write_small("out", force=True)
    assert [path.read_text() for path in Path().glob("*/table.csv")] == ["old"]


def test_a_folder_that_holds_the_working_folder_is_not_renamed(monkeypatch):
    write_small("out", "old")
    Path("out/mine").mkdir()
    monkeypatch.chdir("out/mine")
    write_small("..", force=True)
    assert (Path.cwd().parent / "table.csv").read_text() == "new"


def test_a_cache_file_that_is_in_use_stays_and_leaves_no_litter(refuse_renames):
    entry = CacheEntry("kind", "key")
    entry.save({"values": np.arange(2)})
    refuse_renames(lambda attempt: True)
    entry.save({"values": np.arange(5)})
    assert entry.load()["values"].tolist() == [0, 1]
    assert [path.name for path in Path().rglob("*.npz")] == ["key.npz"]


def test_no_wait_for_a_thread_is_without_a_limit(monkeypatch):
    """Windows delivers Ctrl-C only between waits."""
    waiting = threading.Event()
    timeouts = []
    usual = threading.Condition.wait

    def wait(condition, timeout=None):
        if threading.current_thread() is threading.main_thread():
            timeouts.append(timeout)
            waiting.set()
        return usual(condition, timeout)

    def work(item):
        waiting.wait()
        return item

    with Effort(2) as effort, monkeypatch.context() as patch:
        outcomes = effort.map(work, range(3))
        patch.setattr(threading.Condition, "wait", wait)
        assert list(outcomes) == [0, 1, 2]
    assert timeouts
    assert None not in timeouts
