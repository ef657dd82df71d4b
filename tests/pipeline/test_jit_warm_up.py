"""A second process compiles the later stages, and only when that can help."""

import os
import subprocess
import sys

import pytest

from sectorize.model.effort import COMPILING
from sectorize.pipeline import jit_warm_up
from tests.support import PROBLEMS, ROOT, tiny

SAME_SIGNATURES = f"""
from sectorize import load_study, solve
from sectorize.districting.bound.ascent import _ascend
from sectorize.pipeline.jit_warm_up import _warm_up
from sectorize.response.queueing.simulation import _simulate
from tests.districting.bound.test_contiguous import scrambled

_warm_up(contiguous=False)
assert _ascend.signatures and _simulate.signatures
keys = {{"search.generations": 0, "search.max_plans": 2, "shortlist.adoptable": False}}
solve(load_study({str(PROBLEMS / "valley")!r}, keys))
assert len(_ascend.signatures) == len(_simulate.signatures) == 1

_warm_up(contiguous=True)
assert len(_ascend.signatures) == 2
solve(scrambled(0))
assert len(_ascend.signatures) == 2
"""


def test_it_compiles_the_very_kernels_that_a_run_calls():
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", SAME_SIGNATURES], env=environment, check=True)


@pytest.mark.parametrize(
    ("stages", "threads", "cores", "starts"),
    [
        (["seeding", COMPILING, COMPILING], None, 2, 1),
        (["seeding"], None, 2, 0),
        ([COMPILING], 1, 2, 0),
        ([COMPILING], None, 1, 0),
    ],
)
def test_it_starts_once_with_a_core_to_spare_and_ends_with_the_run(
    stages, threads, cores, starts, monkeypatch
):
    processes = []
    start = jit_warm_up._start

    def noted_start(contiguous):
        processes.append(start(contiguous))
        return processes[-1]

    monkeypatch.setattr(jit_warm_up, "_start", noted_start)
    monkeypatch.setattr(jit_warm_up, "available_cores", lambda: cores)
    heard = []
    rules = tiny(0).constraints
    with jit_warm_up.warming_up(
        lambda stage, _: heard.append(stage), threads, rules
    ) as report:
        for stage in stages:
            report(stage, 0.0)
    assert heard == stages
    assert len(processes) == starts
    assert all(process.poll() is not None for process in processes)
