"""A sweep from its study file to its result: plan, do the runs, and sum them up."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from sectorize.model.effort import Progress, available_cores
from sectorize.model.errors import InputError, counted, noting
from sectorize.public_results import SweepResult
from sectorize.results.storage.csvs import csv_bytes
from sectorize.results.storage.sweep import Files, SweepFolder
from sectorize.study.study import Study, stored_notices
from sectorize.sweeps.grid import dotted
from sectorize.sweeps.logs import LOGGER, NOTICE_LOGGER
from sectorize.sweeps.planning import Run, plan_runs, with_stored_key
from sectorize.sweeps.pool import PoolLostError
from sectorize.sweeps.process_pool import process_pool
from sectorize.sweeps.summary import Summary
from sectorize.sweeps.tasks import outcomes
from sectorize.sweeps.worker import Failure

_STAGE = "sweeping"


def sweep(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    reports: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> SweepResult:
    """Do every run of a study's `[sweep]` table, and sum them up.

    A run that fails is listed in the result, and stops nothing. Ctrl-C gives the runs
    that are finished, in a result that is marked `interrupted`.

    Args:
        study: The study file, its folder, or a study from `load_study`, whose files
            are then read again with its overrides.
        out: The sweep's folder. Runs that it already has are not done again. Without
            it, the result holds the runs' files in memory.
        overrides: Values by dotted key. Such a key is held at that value, not swept.
        workers: The number of processes on this machine. The default is one a core.
        scheduler: The address of a running Dask scheduler, to use in their place.
        reports: Whether each new run also gets its report, maps and exports.
        dry_run: Whether only to check and list the runs, and write nothing.
        progress: Hears the stage "sweeping", and the share of the new runs that is
            over.

    Returns:
        The tables of the summaries, the fronts and the failures.

    Raises:
        InputError: If any run's settings or data are faulty, which is known before
            one starts; if the folder cannot be used; or if the cluster is lost. In
            that last case the error's `result` has the runs that were finished.
    """
    _check_cluster(workers, scheduler)
    path, all_overrides = _file_and_overrides(study, overrides or {})
    folder = None if out is None else SweepFolder(Path(out))

    with noting() as table_notices:
        runs = plan_runs(path, all_overrides)
        # By each notice as it is shown, the same as it may be stored.
        early_notices: dict[str, str] = {}
        for each in (run.study for run in runs):
            early_notices.update(zip(each.notices, stored_notices(each), strict=True))
    early_notices |= {notice: notice for notice in table_notices}
    _log(list(early_notices))

    if folder is not None:
        runs = [with_stored_key(run, folder) for run in runs]
    job = _Job(runs, workers, scheduler, reports, progress)
    with noting() as late_notices:
        try:
            if dry_run:
                result = job.result(Summary.of(runs, folder, {}), folder, {})
            elif folder is None:
                result = job.in_memory()
            else:
                result = job.in_folder(folder)
        finally:
            _log(late_notices)
    result = replace(result, notices=(*early_notices.values(), *late_notices))
    if job.pool_error:
        raise SweepStoppedError(job.pool_error, result)
    return result


class SweepStoppedError(InputError):
    """The cluster was lost before all the runs were done.

    Attributes:
        result: The sweep as far as it came.
    """

    def __init__(self, cause: str, result: SweepResult) -> None:
        kept = f"{len(result.done):,} of {counted(len(result.summary), 'run')} done"
        if result.folder is None:
            remedy = "Save this error's `result`, and give that folder as `out`."
        else:
            remedy = "The same sweep does the rest."
        super().__init__(f"{cause} {kept} and kept. {remedy}")
        self.result = result


class _Job:
    """Does the runs that a folder lacks, and remembers how that went."""

    def __init__(
        self,
        runs: Sequence[Run],
        workers: int | None,
        scheduler: str | None,
        reports: bool,
        progress: Progress | None,
    ) -> None:
        self._runs = runs
        self._workers = workers
        self._scheduler = scheduler
        self._reports = reports
        self._progress: Progress = progress or (lambda stage, done: None)
        self._failures: dict[str, Failure] = {}
        self._interrupted = False
        self.pool_error: str | None = None

    def in_folder(self, folder: SweepFolder) -> SweepResult:
        with folder.locked():
            # Runs that differ only in their labels have one key, and are done once.
            by_key = {run.key: run for run in self._runs}
            wanted = [run for key, run in by_key.items() if not folder.finished(key)]
            LOGGER.info(f"{counted(len(self._runs), 'run')}, {len(wanted):,} to do.")
            if wanted:
                self._do(wanted, folder)
            summary = Summary.of(self._runs, folder, self._failures)
            files = _summary_files(summary, _title(self._runs))
            folder.write_summaries(files)
        return self.result(summary, folder, files)

    def in_memory(self) -> SweepResult:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            folder = SweepFolder(Path(scratch))
            result = self.in_folder(folder)
            run_files = {key: folder.read_run(key) for key in result.done["run"]}
        return replace(result, folder=None, _run_files=run_files)

    def result(
        self, summary: Summary, folder: SweepFolder | None, files: Files
    ) -> SweepResult:
        failures = self._failures
        done = summary.done["run"]
        return SweepResult(
            summary=summary.runs,
            settings=summary.settings,
            rank_tests=summary.rank_tests,
            axes=tuple(summary.axes),
            scores=tuple(summary.scores),
            fronts=summary.fronts,
            failures={key: failures[key].cause for key in failures},
            infeasible=frozenset(key for key in failures if failures[key].infeasible),
            notices=(),
            folder=folder.path if folder else None,
            interrupted=self._interrupted,
            _summary_files=files,
            _run_files=dict.fromkeys(done, folder.path) if folder else {},
        )

    def _do(self, runs: Sequence[Run], folder: SweepFolder) -> None:
        if self._scheduler:
            from sectorize.sweeps.dask_cluster import dask_pool

            starting = dask_pool(self._scheduler)
            threads = 1
        else:
            processes = min(self._workers or available_cores(), len(runs))
            starting = process_pool(processes)
            threads = max(1, available_cores() // processes)
        try:
            self._progress(_STAGE, 0.0)
            with starting as pool:
                finished = outcomes(pool, runs, threads, self._reports)
                for n_ended, (run, outcome) in enumerate(finished, start=1):
                    if isinstance(outcome, Failure):
                        self._failures[run.key] = outcome
                    else:
                        folder.write_run(run.key, outcome)
                    self._progress(_STAGE, n_ended / len(runs))
        except KeyboardInterrupt:
            self._interrupted = True
        except PoolLostError as fault:
            self.pool_error = str(fault)


def _check_cluster(workers: int | None, scheduler: str | None) -> None:
    if workers is None:
        return
    if scheduler:
        raise InputError(
            "Give a number of workers on this machine, or a scheduler, but not both."
        )
    if not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers = {workers!r} must be a whole number, 1 or more.")


def _file_and_overrides(
    study: Study | str | os.PathLike[str], overrides: Mapping[str, Any]
) -> tuple[Path, dict[str, Any]]:
    if isinstance(study, str | os.PathLike):
        return Path(study), dict(overrides)
    if not isinstance(study, Study):
        raise TypeError(
            "sweep needs a study file, or a Study from load_study, "
            f"not a {type(study).__name__}."
        )
    file = study.sources.file
    if file is None:
        raise InputError(
            "A sweep reads each run's data from a study file, and this study has none. "
            "Write one with a [sweep] table, and give its path."
        )
    return file.path, dotted(file.overrides) | dotted(overrides)


def _log(notices: Sequence[str]) -> None:
    for notice in notices:
        NOTICE_LOGGER.info(notice)


def _title(runs: Sequence[Run]) -> str:
    """Return the title that the runs share, or else a plain one."""
    titles = {run.settings.title for run in runs}
    shared = titles.pop() if len(titles) == 1 else None
    return shared or "Sweep"


def _summary_files(summary: Summary, title: str) -> Files:
    from sectorize.sweeps.page import sweep_page

    return {
        "summary.csv": csv_bytes(summary.runs),
        "settings.csv": csv_bytes(summary.settings),
        "rank_tests.csv": csv_bytes(summary.rank_tests),
        "summary.html": sweep_page(summary, title).encode(),
    }
