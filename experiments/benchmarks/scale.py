"""Whole default runs from the command line, on real and on generated territories."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

from measure import PROBLEMS, Rows, command, spread, timed

_TERRITORIES = (
    (2_000, 20, "true", 10),
    (20_000, 200, "true", 100),
    (20_000, 200, "false", 100),
    (100_000, 400, "true", 200),
    (100_000, 400, "true", 500),
)
"""Regions, stations, whether districts must be contiguous, and calls an hour.

The last swamps its fleet, which makes scoring slowest.
"""

_IMPORTING = [
    sys.executable,
    "-c",
    "import pandas, numba, scipy.sparse, matplotlib.pyplot, pymoo.algorithms.moo.nsga2",
]


def growth(*_: object) -> Rows:
    """Generated valleys, up to the size of a country."""
    write_valley = runpy.run_path(str(PROBLEMS / "generate.py"))["write_valley"]
    with tempfile.TemporaryDirectory() as folder:
        for regions, stations, contiguous, calls_per_hour in _TERRITORIES:
            study = Path(folder, str(regions))
            if not study.exists():
                write_valley(study, regions, stations)
                shutil.copy(PROBLEMS / "valley/study.toml", study)
            measured = _run(
                study,
                f"--set=constraints.contiguous={contiguous}",
                f"--set=queueing.calls_per_hour={calls_per_hour}",
            )
            yield {
                "Regions x stations": f"{regions:,} x {stations}",
                "Contiguous": contiguous,
                "Calls an hour": calls_per_hour,
                **measured,
            }


def waits(*_: object) -> Rows:
    """The example's first and later runs, and a larger valley's, beside plain imports.

    Each run follows an import of the main libraries, which shows the machine's pace.
    """
    write_valley = runpy.run_path(str(PROBLEMS / "generate.py"))["write_valley"]
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "larger")
        write_valley(larger, 2_000, 20)
        shutil.copy(PROBLEMS / "valley/study.toml", larger)
        works = (
            ("The example, first run", 1, [PROBLEMS / "valley"]),
            ("The example, later runs", 5, [PROBLEMS / "valley"]),
            ("2,000 x 20, contiguous", 4, [larger, "--set=queueing.calls_per_hour=10"]),
        )
        out = "--out", Path(folder, "out"), "--force"
        with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(Path(folder, "cache"))):
            for name, repeats, study in works:
                seconds = []
                ratios = []
                for _repeat in range(repeats):
                    _, unit = timed(subprocess.check_call, _IMPORTING)
                    taken, _ = command("run", *study, *out)
                    seconds.append(taken)
                    ratios.append(taken / unit)
                yield {
                    "Run": name,
                    "Seconds": spread(seconds, ".1f"),
                    "Times the imports": spread(ratios, ".1f"),
                }


def whole_runs(cases: Path, _: Sequence[int]) -> Rows:
    """Every study of every case."""
    for path in sorted(cases.glob("*/*.toml")):
        yield {"Study": f"{path.parent.name}/{path.stem}", **_run(path)}


def _run(study: Path, *keys: str) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        seconds, gigabytes = command("run", study, "--out", folder, *keys)
        record = json.loads(Path(folder, "run.json").read_text())
        report_bytes = Path(folder, "report.html").stat().st_size
    window = "{equilibrium:.2f}, {compactness:.2f}".format(**record["gap_window"])
    return {
        "Whole run, s": f"{seconds:.1f}",
        "Of it scoring, s": f"{record['timings']['scoring']:.1f}",
        "Peak GB": f"{gigabytes:.2f}",
        "Certified gap": f"{record['certified_gap']:.2%}",
        "Its window": window,
        "Report, MB": f"{report_bytes / 1e6:.1f}",
    }
