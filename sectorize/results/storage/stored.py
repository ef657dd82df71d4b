"""The data files of a result folder, format 1: all that is needed to open it again."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from sectorize.migrations import migrated_run
from sectorize.model.arrays import PLAN, Plan
from sectorize.model.errors import InputError, listed, warn
from sectorize.model.territory import Territory
from sectorize.results.plans import DRAWN
from sectorize.results.record import RunRecord
from sectorize.results.run import RunData
from sectorize.results.storage.csvs import guarded, unguarded, write_csv
from sectorize.results.storage.manifest import FORMAT, RECORD, as_written, read_record
from sectorize.study.stored import DAMAGE
from sectorize.study.stored.response_model import read_model, write_model
from sectorize.study.stored.territory import read_territory, write_territory

_Run = TypeVar("_Run", bound=RunData)

_TABLES = ("front", "small_changes", "plans", "bound")
TERRITORY = "territory.npz"
_CALLS_BY_MONTH = "calls_by_month.csv"
MODEL = "response_model.json"

DATA_FILES = [*(f"{name}.csv" for name in _TABLES), TERRITORY]
"""With run.json, the files that every other file of the folder is made from."""

LOG_FILES = [_CALLS_BY_MONTH, MODEL]
"""The further such files of a study with a call log or a replay."""


def write_data(result: RunData, folder: Path) -> None:
    """Write the `DATA_FILES`, and those of the `LOG_FILES` that the result has."""
    for name in _TABLES:
        write_csv(getattr(result, name), folder / f"{name}.csv")
    write_territory(result.territory, folder / TERRITORY)
    if result.calls_by_month is not None:
        write_csv(result.calls_by_month, folder / _CALLS_BY_MONTH)
    if model := result.model:
        write_model(model, folder / MODEL)


def stored_record(result: RunData) -> dict[str, Any]:
    """The result's record with the rows of scores that no data file holds."""
    keys = {"today": result.baseline, "drawn_scores": DRAWN}
    rows = {
        key: result.scores.loc[[name]].reset_index().to_dict("records")[0]
        for key, name in keys.items()
        if name in result.scores.index
    }
    return {**result.run, **rows}


def read_stored(folder: Path, kind: type[_Run]) -> _Run:
    """The result in a folder, as that class. It warns if a data file has been edited.

    Raises:
        InputError: It is no result of `run`, is of a later format, or is damaged.
    """
    record = _record_of_run(folder)
    with _reading(folder / TERRITORY) as path:
        territory = read_territory(path)
    scores = _read_scores(folder, record)
    baseline, *found = scores.index
    with _reading(folder / "plans.csv") as path:
        plans = {baseline: territory.today} | _read_plans(path, territory, found)
    with _reading(folder / "bound.csv") as path:
        bound = _read_table(path)[["slope", "value"]].astype(float)

    months = None
    if "lasting" in record:
        with _reading(folder / _CALLS_BY_MONTH) as path:
            months = _read_months(path, territory)

    model = None
    if "replay" in record:
        with _reading(folder / MODEL) as path:
            model = read_model(path)

    files = [*DATA_FILES, *(name for name in LOG_FILES if name in record["files"])]
    edited = [name for name in files if not as_written(folder, record, [name])]
    if edited:
        warn(
            f"{folder}: {listed(edited)} changed after the run, so plans and their "
            "scores may no longer agree."
        )
    del record["files"]
    run = cast(RunRecord, migrated_run(record, territory, scores, plans))
    return kind(
        territory,
        scores,
        plans,
        run=run,
        bound=bound,
        calls_by_month=months,
        model=model,
    )


def _record_of_run(folder: Path) -> dict[str, Any]:
    record = read_record(folder)
    if record is None or "today" not in record:
        raise InputError(
            f"{folder} is not the result folder of a run: it has no readable {RECORD} "
            "of one. Give the folder that `sectorize run` wrote."
        )
    if record["format"] > FORMAT:
        raise InputError(
            f"{folder} is in format {record['format']}, and this sectorize reads up to "
            f"{FORMAT}. Upgrade sectorize."
        )
    return record


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        # Pandas would take a relative path such as "file:x/front.csv" for a URL.
        yield path.absolute()
    except DAMAGE as fault:
        raise InputError(
            f"{path} is missing or damaged ({fault}). "
            "Restore it, or run the study again."
        ) from None


def _read_table(path: Path) -> pd.DataFrame:
    # The default engine of pandas may read a float one bit off.
    return pd.read_csv(path, engine="pyarrow").rename(columns=unguarded)


def _read_scores(folder: Path, record: dict[str, Any]) -> pd.DataFrame:
    def row(key: str) -> pd.DataFrame:
        return pd.DataFrame([record[key]]).set_index("plan").astype(float)

    baseline = row("today")
    tables = [baseline]
    for name in ("front.csv", "small_changes.csv"):
        with _reading(folder / name) as path:
            table = _read_table(path).set_index("plan")[baseline.columns].astype(float)
        if len(table):
            tables.append(table)
    if "drawn_scores" in record:
        tables.append(row("drawn_scores"))
    return pd.concat(tables).astype({"moved": int})


def _read_months(path: Path, territory: Territory) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, index_col="region")
    in_order = table.loc[[guarded(region) for region in territory.region_ids]]
    months = in_order.mask(in_order == "").astype("Int64").reset_index(drop=True)
    months.insert(0, "region", pd.Series(territory.region_ids, dtype=object))
    return months


def _read_plans(path: Path, territory: Territory, names: list[str]) -> dict[str, Plan]:
    """Row by row, since a table of ids for every plan and region would be large."""
    stations = enumerate(territory.station_ids)
    position_of = {guarded(station): position for position, station in stations}
    by_region = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = filter(None, csv.reader(file))
        _, *headings = next(rows, [])
        for region, *ids in rows:
            by_region[region] = np.array([position_of[each] for each in ids], PLAN)

    in_order = [by_region[str(guarded(region))] for region in territory.region_ids]
    by_name = dict(zip(headings, np.array(in_order).T.copy(), strict=True))
    return {name: by_name[name] for name in names}
