"""Whole default runs from the command line, on real and on generated territories."""

import json
import runpy
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import PROBLEMS, Rows, command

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
