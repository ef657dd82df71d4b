"""A row a run, with indicators that are normalised alike wherever objectives can be compared."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import Array
from sectorize.model.objectives import OBJECTIVES
from sectorize.model.territory import Territory
from sectorize.sweep.commands import COMMANDS, read_front
from sectorize.sweep.folder import SweepFolder
from sectorize.sweep.runs import Run
from sectorize.sweep.statistics import INDICATORS, indicators, rank_tests
from sectorize.sweep.worker import Failure

SEED = "search.seed"

_COUNTS = ("plans", "violations", "proven", "vehicles")
_ALWAYS = (*INDICATORS, "certified_gap", "seconds")
"""Columns of a sweep of fronts, even when no run is done."""


class Summary:
    """Runs share a `group` if they have the same travel, demand and capacity, and a `setting` if only seeds differ."""

    def __init__(self, runs: Sequence[Run], folder: SweepFolder, failures: Mapping[str, Failure]) -> None:
        self.failures = failures
        self.axes = list(runs[0].label)
        self.fronts: dict[str, Array] = {}
        self.convergence: dict[str, Array] = {}
        scores = pd.DataFrame([self._read(run, folder) for run in runs], index=range(len(runs)))
        done = scores.notna().any(axis=1)
        fingerprints = list(map(cache(_fingerprint), (run.base.territory for run in runs)))
        self.runs = pd.DataFrame([{"run": run.key, **run.values} for run in runs], dtype=object).assign(
            status=np.select([done, [run.key in failures for run in runs]], ["done", "failed"], "not run"),
            setting=[_setting(run) for run in runs],
            group=pd.factorize(pd.Series(fingerprints))[0] + 1,
        )
        if runs[0].command == "run":
            scores = self._indicators().join(scores).reindex(columns=dict.fromkeys([*_ALWAYS, *scores]))
        self.scores = list(scores)
        scores = scores.astype({count: "Int64" for count in _COUNTS if count in scores})
        self.runs = self.runs.join(scores).assign(
            folder=[f"runs/{run.key}" if is_done else "" for run, is_done in zip(runs, done, strict=True)],
            error=[failures[run.key].cause if run.key in failures else "" for run in runs],
        )

    @property
    def done(self) -> pd.DataFrame:
        return self.runs[self.runs["status"] == "done"]

    def over_seeds(self) -> pd.DataFrame:
        grouped = self.done.groupby(["group", "setting"], sort=False)
        columns = {f"{score}_{how}": (score, how) for score in self.scores for how in ("median", "min", "max")}
        return grouped.agg(runs=("run", "size"), **columns).reset_index()

    def rank_tests(self) -> pd.DataFrame:
        """On hypervolume, between the settings of a group."""
        rows = []
        for group, runs in self.done.groupby("group") if self.fronts else ():
            samples = {name: part["hypervolume"] for name, part in runs.groupby("setting", sort=False) if len(part) > 1}
            rows += [(group, *row) for row in rank_tests(samples)]
        return pd.DataFrame(rows, columns=["group", "better", "worse", "p_value", "p_value_holm"])

    def _read(self, run: Run, folder: SweepFolder) -> dict[str, Any]:
        if (record := folder.finished(run)) is None:
            return {}
        if run.command == "run":
            self.fronts[run.key] = read_front(folder.place(run))[list(OBJECTIVES)].to_numpy()
            steps = [(step["seconds"], step["hypervolume_share"]) for step in record["convergence"]]
            self.convergence[run.key] = np.reshape(steps, (-1, 2))
        return COMMANDS[run.command].scores(folder.place(run), record)

    def _indicators(self) -> pd.DataFrame:
        table = pd.DataFrame(np.nan, self.runs.index, INDICATORS)
        for _, group in self.done.groupby("group"):
            table.loc[group.index] = indicators([self.fronts[key] for key in group["run"]])
        return table


def _setting(run: Run) -> str:
    return ", ".join(f"{key} = {value}" for key, value in run.label.items() if key != SEED) or "all"


def _fingerprint(territory: Territory) -> str:
    arrays = (territory.travel_minutes, territory.demand, territory.capacity)
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
