"""A row for each run, with indicators on one scale wherever objectives compare."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats
from sectorize.model.criteria import Criteria
from sectorize.model.territory import Territory
from sectorize.response.score import OVERLOADED
from sectorize.results.storage.sweep import SweepFolder
from sectorize.sweeps.commands import COMMANDS, read_front
from sectorize.sweeps.planning import Run
from sectorize.sweeps.statistics import (
    Box,
    Indicators,
    RankTest,
    indicators,
    rank_tests,
)
from sectorize.sweeps.worker import Failure

SEED = "search.seed"

_COUNTS = (
    "plans",
    "violations",
    "proven",
    "units",
    "stations",
    "changes",
    "deployments",
)
"""Scores that are written as whole numbers, even beside a failed run's blank."""

_FRONT_SCORES = (*Indicators._fields, "certified_gap", "seconds")
"""The first scores of a sweep of fronts. They are columns even when no run is done."""


@dataclass(frozen=True, eq=False)
class Summary:
    """What a sweep's runs found.

    Runs share a `setting` if only their seeds differ, and a `group` if they have the
    same travel, demand, capacity and objectives.

    Attributes:
        runs: The table of summary.csv.
        axes: The columns of `runs` that are the sweep's axes.
        scores: The columns of `runs` that are scores, with the main ones first.
        failures: Why runs failed, by their keys.
        fronts: The front.csv of each finished run that has one, by its key.
        objectives: The same fronts' `Criteria.values`, of shape (plans, 2).
        convergence: Rows of seconds, and the share of the run's own final hypervolume
            that it had by then, by the same keys.
        criteria: What the fronts trade off, by the same keys.
    """

    runs: pd.DataFrame
    axes: list[str]
    scores: list[str]
    failures: Mapping[str, Failure]
    fronts: dict[str, pd.DataFrame]
    objectives: dict[str, Floats]
    convergence: dict[str, Floats]
    criteria: dict[str, Criteria]

    @classmethod
    def of(
        cls,
        runs: Sequence[Run],
        folder: SweepFolder | None,
        failures: Mapping[str, Failure],
    ) -> "Summary":
        """Sum up the runs, of which the finished ones are read from any folder."""
        command = runs[0].command
        scores_by_key = {}
        fronts = {}
        convergence = {}
        criteria = {}
        overloaded = set()
        for run in runs:
            record = folder.finished(run.key) if folder else None
            if folder is None or record is None:
                continue
            place = folder.place(run.key)
            scores_by_key[run.key] = COMMANDS[command].scores(place, record)
            if any(notice.startswith(OVERLOADED) for notice in record["notices"]):
                overloaded.add(run.key)
            if command == "run":
                fronts[run.key] = read_front(place)
                convergence[run.key] = _convergence(record)
                criteria[run.key] = run.settings.search.criteria(run.base.territory)
        objectives = {key: criteria[key].values(fronts[key]) for key in fronts}

        table = _run_table(runs, scores_by_key, failures)
        rows = [scores_by_key.get(run.key, {}) for run in runs]
        scores = pd.DataFrame(rows, index=table.index)
        if command == "run":
            scores = _indicators(table, objectives).join(scores)
            scores = scores.reindex(columns=dict.fromkeys([*_FRONT_SCORES, *scores]))
        scores = scores.astype({name: "Int64" for name in _COUNTS if name in scores})
        table = table.join(scores)
        keys = table["run"]
        if overloaded:
            table["overloaded"] = keys.isin(overloaded)
        table["folder"] = [
            f"runs/{key}" if key in scores_by_key else "" for key in keys
        ]
        table["error"] = [
            failures[key].cause if key in failures else "" for key in keys
        ]
        return cls(
            runs=table,
            axes=list(runs[0].label),
            scores=list(scores),
            failures=failures,
            fronts=fronts,
            objectives=objectives,
            convergence=convergence,
            criteria=criteria,
        )

    def shared_criteria(self, runs: pd.DataFrame) -> Criteria | None:
        """What the fronts of some rows of `done` trade off, if that is the same."""
        distinct = {self.criteria[key] for key in runs["run"]}
        return distinct.pop() if len(distinct) == 1 else None

    @cached_property
    def done(self) -> pd.DataFrame:
        """The rows of the finished runs."""
        return self.runs[self.runs["status"] == "done"]

    @cached_property
    def boxes(self) -> dict[int, Box]:
        """The box that each group's indicators are measured in, if runs have fronts."""
        if not self.fronts:
            return {}
        return {
            group: Box.around([self.objectives[key] for key in keys])
            for group, keys in self.done.groupby("group")["run"]
        }

    @cached_property
    def settings(self) -> pd.DataFrame:
        """The table of settings.csv: each score's median and range over the seeds."""
        columns = {
            f"{score}_{statistic}": (score, statistic)
            for score in self.scores
            for statistic in ("median", "min", "max")
        }
        by_setting = self.done.groupby(["group", "setting"], sort=False)
        return by_setting.agg(runs=("run", "size"), **columns).reset_index()

    @cached_property
    def rank_tests(self) -> pd.DataFrame:
        """The table of rank_tests.csv: tests on hypervolume, within each group."""
        rows = []
        for group in self.boxes:
            runs = self.done[self.done["group"] == group]
            by_setting = runs.groupby("setting", sort=False)["hypervolume"]
            samples = {name: seeds for name, seeds in by_setting if len(seeds) > 1}
            rows += [(group, *test) for test in rank_tests(samples)]
        return pd.DataFrame(rows, columns=["group", *RankTest._fields])


def _convergence(record: Mapping[str, Any]) -> Floats:
    steps = record["convergence"]
    rows = [(step["seconds"], step["hypervolume_share"]) for step in steps]
    return np.reshape(rows, (-1, 2))


def _run_table(
    runs: Sequence[Run], finished: Mapping[str, Any], failures: Mapping[str, Failure]
) -> pd.DataFrame:
    """Tabulate what each run is, without its scores."""
    statuses = dict.fromkeys(failures, "failed") | dict.fromkeys(finished, "done")
    fingerprint = cache(_fingerprint)
    fingerprints = pd.Series(
        [fingerprint(run.base.territory) + _objective_key(run) for run in runs]
    )
    group_codes, _ = pd.factorize(fingerprints)
    table = pd.DataFrame([{"run": run.key, **run.values} for run in runs], dtype=object)
    return table.assign(
        status=[statuses.get(run.key, "not run") for run in runs],
        setting=[_setting(run) for run in runs],
        group=group_codes + 1,
    )


def _indicators(runs: pd.DataFrame, objectives: Mapping[str, Floats]) -> pd.DataFrame:
    table = pd.DataFrame(np.nan, runs.index, list(Indicators._fields))
    for _, group in runs[runs["status"] == "done"].groupby("group"):
        table.loc[group.index] = indicators([objectives[key] for key in group["run"]])
    return table


def _setting(run: Run) -> str:
    parts = [f"{key} = {value}" for key, value in run.label.items() if key != SEED]
    return ", ".join(parts) or "all"


def _objective_key(run: Run) -> str:
    """Tell apart the fronts of one territory whose objectives cannot be compared."""
    search = run.settings.search
    if run.command != "run":
        return ""
    if search.minimise == "travel":
        return search.balance
    queueing = run.settings.queueing
    aim: list[object] = [search.balance, search.minimise, queueing.lead_minutes]
    aim.append(run.base.territory.lead_minutes.tolist())
    if search.minimise == "late":
        aim.append(queueing.target_minutes)
    if run.study.scorer.model:
        # Its model gives the costs, and follows from the log and from any of these.
        aim += [run.base.inputs, run.settings.calls, queueing]
    return repr(aim)


def _fingerprint(territory: Territory) -> str:
    """Hash all that a plan's balance and travel depend on."""
    digest = hashlib.sha256()
    for array in (territory.travel_minutes, territory.demand, territory.capacity):
        digest.update(array.tobytes())
    return digest.hexdigest()
