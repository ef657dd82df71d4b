"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

PROBLEMS = Path(__file__).parents[2] / "problems"

Rows = Iterator[dict[str, object]]


def spread(values: Iterable[float], form: str = ".4f") -> str:
    least, median, most = np.quantile(list(values), [0, 0.5, 1])
    return f"{median:{form}} ({least:{form}} to {most:{form}})"


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def command(*arguments: object) -> tuple[float, float]:
    """(Seconds, peak gigabytes) of sectorize in a process of its own."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "sectorize", *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    # The kernel's own count of a child's peak starts from its parent's size.
    peak = 0.0
    while process.poll() is None:
        status = Path(f"/proc/{process.pid}/status").read_text() if os.access(f"/proc/{process.pid}", os.R_OK) else ""
        peak = max([peak, *(int(line.split()[1]) / 1e6 for line in status.splitlines() if line.startswith("VmHWM"))])
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - started, peak
