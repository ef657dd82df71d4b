"""The workers that a sweep starts, and what happens when they or the sweep die."""

import os
import subprocess
import sys
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from sectorize.sweeps.process_pool import process_pool
from tests.support import ROOT
from tests.sweeps.test_sweep import wait_until

LONG_RUN = """
import os, time
with open("pid.part", "w") as file:
    file.write(str(os.getpid()))
os.rename("pid.part", "pid")
time.sleep(3600)
"""
ABANDONED = f"""
from sectorize.sweeps.process_pool import process_pool

with process_pool(1) as pool:
    pool.executor.submit(exec, {LONG_RUN!r}).result()
"""


def busy_worker():
    """The process that is at work on `LONG_RUN`."""
    wait_until(Path("pid").exists)
    worker = psutil.Process(int(Path("pid").read_text()))
    Path("pid").unlink()
    return worker


def test_no_socket_is_opened():
    before = psutil.Process().net_connections("all")
    with process_pool(1) as pool:
        worker = psutil.Process(pool.executor.submit(os.getpid).result())
        assert worker.net_connections("all") == []
        assert psutil.Process().net_connections("all") == before


def test_a_dead_workers_call_goes_to_another_and_the_end_waits_for_no_call():
    with process_pool(1) as pool:
        pool.executor.submit(exec, LONG_RUN)
        first = busy_worker()
        first.kill()
        second = busy_worker()
    assert second.pid != first.pid
    assert not second.is_running()


def test_a_call_that_kills_its_workers_costs_no_other_call():
    with process_pool(2) as pool:
        pool.executor.submit(exec, LONG_RUN)
        bystander = busy_worker()
        fatal = pool.executor.submit(os._exit, 1)
        assert pool.executor.submit(abs, -1).result() == 1
        with pytest.raises(BrokenProcessPool):
            fatal.result()
        assert bystander.is_running()


def test_a_shared_value_is_read_once_and_printing_does_no_harm():
    with process_pool(1) as pool:
        shared = pool.share([1])
        pool.executor.submit(list.append, shared, 2).result()
        pool.executor.submit(print, "noise", flush=True).result()
        assert pool.executor.submit(sum, shared).result() == 3


def test_a_file_in_the_working_folder_stands_in_for_no_module():
    Path("tempfile.py").write_text("raise SystemExit")
    with process_pool(1) as pool:
        assert pool.executor.submit(abs, -1).result() == 1


def test_a_worker_does_not_outlive_a_sweep_that_is_killed():
    def has_ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    changes = {"PYTHONPATH": str(ROOT), "TMPDIR": str(Path.cwd())}
    command = [sys.executable, "-c", ABANDONED]
    with subprocess.Popen(command, env=os.environ | changes) as sweep:
        try:
            worker = busy_worker()
        finally:
            sweep.kill()
    wait_until(lambda: has_ended(worker))
