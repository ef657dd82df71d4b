"""Generated call logs of the two usual shapes, beside pandas reading them."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from measure import PROBLEMS, Rows, command, timed
from pyarrow import csv

_VALLEY = PROBLEMS / "valley"
_LARGE = 5_000_000
_WHAT_IF = "--set=what_if.change.B1.ambulances=5"


def call_logs(*_: object) -> Rows:
    """Commands on the valley with such a log. pandas only reads the file as text."""
    # The replay is compiled for a small log first, so that no row times that.
    list(_measured("check", "call", row_a_call, 10_000))
    yield from _measured("check", "call", row_a_call, 1_000_000)
    yield from _measured("evaluate", "call", row_a_call, _LARGE)
    yield from _measured("evaluate", "unit", row_a_unit, _LARGE)


def row_a_call(n_rows: int) -> pd.DataFrame:
    """Calls with three times each, placed by their points. A few lie outside."""
    random = np.random.default_rng(1)
    calls = _calls(n_rows, random)
    arrival = calls["time"] + _seconds(120, 900, n_rows, random)
    return calls.assign(arrival=arrival, close=arrival + np.timedelta64(1, "h"))


def row_a_unit(n_rows: int) -> pd.DataFrame:
    """Two units a call on average, with five times each. One in five is cancelled."""
    random = np.random.default_rng(1)
    calls = _calls(n_rows // 2, random)
    stations = pd.read_csv(_VALLEY / "stations.csv")["id"]
    calls["priority"] = random.integers(1, 4, len(calls))
    calls["station_ground"] = stations.array.take(calls.index % len(stations))
    rows = calls.take(np.sort(random.integers(len(calls), size=n_rows)))
    rows = rows.reset_index(drop=True)

    rows["station"] = stations.array.take(random.integers(len(stations), size=n_rows))
    kinds = pd.array(["ENGINE", "MEDIC", "TRUCK"])
    rows["unit_type"] = kinds.take(random.integers(len(kinds), size=n_rows))
    rows["unit"] = rows["unit_type"].str[0] + rows["station"]
    rows["dispatch"] = rows["time"] + _seconds(20, 200, n_rows, random)
    rows["departure"] = rows["dispatch"] + _seconds(10, 120, n_rows, random)
    arrival = rows["departure"] + _seconds(60, 700, n_rows, random)
    rows["arrival"] = arrival.where(random.random(n_rows) > 0.2)
    close = rows["arrival"] + _seconds(300, 5000, n_rows, random)
    rows["close"] = close.fillna(arrival)
    return rows


def write_log(log: pd.DataFrame, path: Path) -> None:
    """Write it as plain CSV, through Arrow since pandas would take minutes."""
    options = csv.WriteOptions(quoting_style="none")
    csv.write_csv(pa.Table.from_pandas(log), path, options)


def _measured(
    name: str, row: str, generate: Callable[[int], pd.DataFrame], n_rows: int
) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(_VALLEY, folder, dirs_exist_ok=True)
        path = Path(folder, "calls.csv")
        write_log(generate(n_rows), path)
        _, plain_seconds = timed(lambda: len(pd.read_csv(path, dtype=str)))
        cases = {"CSV": [f"--set=calls.file={path}"]}
        if n_rows == _LARGE:
            zipped = f"--set=calls.file={_zipped(path)}"
            cases["zipped, with `[what_if]`"] = [zipped, _WHAT_IF]
        for case, options in cases.items():
            seconds, gigabytes = command(name, folder, *options)
            yield {
                "Command": f"`{name}`",
                "Log": f"{n_rows:,} {row}s, {case}",
                "MB": f"{path.stat().st_size / 1e6:.0f}",
                "Seconds": f"{seconds:.1f}",
                "Peak GB": f"{gigabytes:.2f}",
                "pandas.read_csv, s": f"{plain_seconds:.1f}",
            }


def _zipped(path: Path) -> Path:
    target = path.with_suffix(".zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(path, path.name)
    return target


def _calls(n_calls: int, random: np.random.Generator) -> pd.DataFrame:
    centres = pd.read_csv(_VALLEY / "regions.csv")[["lon", "lat"]].to_numpy()
    points = centres[random.integers(len(centres), size=n_calls)]
    lon, lat = (points + random.normal(0, 0.004, (n_calls, 2))).round(6).T
    seconds = np.sort(random.integers(10**9, size=n_calls))
    return pd.DataFrame(
        {
            "incident": 900_000_000 + np.arange(n_calls),
            "time": np.datetime64("1990-01-01", "s") + seconds,
            "type": "Medical Incident",
            "lon": lon,
            "lat": lat,
        }
    )


def _seconds(
    least: int, most: int, count: int, random: np.random.Generator
) -> np.ndarray:
    return random.integers(least, most, count).astype("timedelta64[s]")
