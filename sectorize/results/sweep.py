"""What a sweep found."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sectorize.model.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class SweepData:
    """The runs of a sweep, and the tables that sum them up. Get one from `sweep`.

    A run's key is in the column `run` of `summary`. Runs share a `setting` if only
    their seeds differ, and a `group` if they have the same travel, demand and capacity.

    Attributes:
        summary: The table of summary.csv, with a row for each run. Its `status` is
            "done", "failed" or "not run".
        settings: The table of settings.csv, with each score's median and range over
            the seeds of each setting.
        rank_tests: The table of rank_tests.csv, with Mann-Whitney tests on hypervolume
            between the settings of each group.
        axes: The columns of `summary` that were swept.
        scores: The columns of `summary` that are scores, with the main ones first.
        fronts: Each finished run's front by its key, with the columns of
            `Result.front`. It is empty for a command other than `run`.
        failures: The cause of each failure, by the run's key.
        infeasible: The keys of the failed runs that had no feasible plan to give.
        notices: Assumptions and warnings from planning the runs and summing them up.
            Each run's own notices are in its run.json.
        folder: The absolute path of the sweep's folder, or None without `out`.
        interrupted: Whether Ctrl-C stopped the sweep.
    """

    summary: pd.DataFrame
    settings: pd.DataFrame
    rank_tests: pd.DataFrame
    axes: tuple[str, ...]
    scores: tuple[str, ...]
    fronts: Mapping[str, pd.DataFrame]
    failures: Mapping[str, str]
    infeasible: frozenset[str]
    notices: tuple[str, ...]
    folder: Path | None
    interrupted: bool
    _summary_files: Mapping[str, bytes]
    _run_files: Mapping[str, Mapping[str, bytes] | Path]

    @property
    def done(self) -> pd.DataFrame:
        """The rows of `summary` whose runs are finished."""
        return self.summary[self.summary["status"] == "done"]

    def __repr__(self) -> str:
        runs = counted(len(self.summary), "run")
        failed = (self.summary["status"] == "failed").sum()
        return f"<SweepResult: {runs}, {len(self.done):,} done, {failed:,} failed>"
