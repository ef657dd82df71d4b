"""`sectorize sweep`: do every run of a study's `[sweep]` table."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sectorize.cli.common import Overrides, StudyPath
from sectorize.cli.status import FAILED, INFEASIBLE
from sectorize.model.errors import InputError, counted
from sectorize.sweeps.logs import LOGGER, NOTICE_LOGGER

if TYPE_CHECKING:
    from sectorize.public_results import SweepResult

Folder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The sweep's folder. The same one resumes."),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=1024, metavar="N", help="Local processes. Default: one a core."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Check and list the runs, and start none.")
]
Reports = Annotated[
    bool,
    typer.Option(
        "--reports", help="Also write each new run's report, maps and exports."
    ),
]

_SHOWN_SETTINGS = 40
"""About a screenful."""


def sweep(
    path: StudyPath,
    out: Folder = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    dry_run: DryRun = False,
    reports: Reports = False,
) -> None:
    """Do every run of the study's [sweep] table, and sum them up."""
    from sectorize.cli.terminal import progress_bar, say
    from sectorize.study.keys.merging import parse_overrides
    from sectorize.sweeps import execute

    if out is None and not dry_run:
        raise InputError(
            "Give --out DIR for the sweep's folder, or --dry-run to list its runs."
        )
    with _printing_logs(), progress_bar() as progress:
        result = execute.sweep(
            path,
            out,
            overrides=parse_overrides(overrides or []),
            workers=workers,
            scheduler=scheduler,
            reports=reports,
            dry_run=dry_run,
            progress=progress,
        )
    if dry_run or out is None:
        _show_plan(result)
        return
    if result.interrupted:
        kept = f"{len(result.done):,} of {counted(len(result.summary), 'run')}"
        say(f"{kept} done and kept. The same command does the rest.", aside=True)
        raise KeyboardInterrupt

    _show_settings(result)
    _show_ending(result, out)
    if result.failures.keys() - result.infeasible:
        raise typer.Exit(FAILED)
    if result.done.empty:
        raise typer.Exit(INFEASIBLE)


class _TerminalHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from sectorize.cli.terminal import notify, say

        if record.name == NOTICE_LOGGER.name:
            notify([record.getMessage()])
        else:
            say(record.getMessage(), aside=True)


@contextmanager
def _printing_logs() -> Iterator[None]:
    printer = _TerminalHandler()
    level = LOGGER.level
    LOGGER.addHandler(printer)
    LOGGER.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        LOGGER.removeHandler(printer)


def _show_plan(result: "SweepResult") -> None:
    from sectorize.cli.terminal import say, show_table

    rows = []
    for run in result.summary.to_dict("records"):
        values = [str(run[axis]) for axis in result.axes]
        state = "done" if run["status"] == "done" else "to do"
        rows.append([run["run"], *values, state])
    show_table(["Run", *result.axes, "State"], rows)
    say(f"{counted(len(rows), 'run')}; none was started.")


def _show_settings(result: "SweepResult") -> None:
    from sectorize.cli.terminal import say, show_frame
    from sectorize.sweeps.wording import gap_windows, overloads, shown_scores

    if result.settings.empty:
        return
    medians = {f"{score}_median": score for score in shown_scores(result.scores)}
    table = result.settings[["setting", "group", "runs", *medians]]
    say("Medians over each setting's finished seeds:")
    show_frame(table.rename(columns=medians).head(_SHOWN_SETTINGS))
    hidden = len(table) - _SHOWN_SETTINGS
    if hidden > 0:
        say(f"settings.csv has {counted(hidden, 'more setting')}.")
    if result.fronts and table["group"].nunique() > 1:
        say("Hypervolume and IGD+ can be compared within a group only.")
    for note in filter(None, [gap_windows(result.done), overloads(result.done)]):
        say(note)


def _show_ending(result: "SweepResult", out: Path) -> None:
    from sectorize.cli.terminal import say

    failed = result.summary[result.summary["status"] == "failed"]
    for run in failed.itertuples():
        say(f"Failed: {run.setting} ({run.run}): {run.error}", "red", aside=True)
    counts = f"{len(result.done):,} done, {len(failed):,} failed."
    say(f"{counts} Open {out / 'summary.html'}", "bold")
