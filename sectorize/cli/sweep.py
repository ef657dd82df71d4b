from pathlib import Path
from typing import Annotated

import typer

from sectorize.cli.common import INFEASIBLE, Overrides, StudyPath
from sectorize.model.errors import InputError, counted


def sweep(
    path: StudyPath,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The sweep's folder. The same one resumes.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")] = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and list the runs, and start none.")] = False,
    reports: Annotated[
        bool, typer.Option("--reports", help="Also write each new run's report, maps and exports.")
    ] = False,
) -> None:
    """Do every run of the study's [sweep] table, and sum them up."""
    from sectorize.cli.terminal import notify, progress_bar, say, show_frame, show_table
    from sectorize.study.file import parse_overrides
    from sectorize.sweep import run as sweeping
    from sectorize.sweep.folder import SweepFolder
    from sectorize.sweep.grid import plan_runs

    if (workers and scheduler) or not (out or dry_run):
        raise InputError("Give --out DIR, and at most one of --workers and --scheduler.")
    folder, runs = SweepFolder(out) if out else None, plan_runs(path, parse_overrides(overrides or []))
    notify(dict.fromkeys(notice for study in dict.fromkeys(run.base for run in runs) for notice in study.notices))
    if dry_run or folder is None:
        rows = (
            [run.key, *map(str, run.values.values()), "done" if folder and folder.has(run) else "to do"] for run in runs
        )
        show_table(["Run", *runs[0].values, "State"], rows)
        say(f"{counted(len(runs), 'run')}; none was started.")
        return
    with progress_bar() as report:

        def progress(done: int, wanted: int) -> None:
            if not done:
                say(f"{counted(len(runs), 'run')}, {wanted:,} to do.", aside=True)
            report("sweeping", done / max(1, wanted))

        summary = sweeping.run_sweep(
            runs, folder, workers=workers, scheduler=scheduler, for_people=reports, progress=progress
        )
    show_frame(
        summary.over_seeds()[
            ["setting", "group", "runs", "hypervolume_median", "certified_gap_median", "seconds_median"]
        ][:40]
    )
    failed = summary.runs[summary.runs["status"] == "failed"]
    for run in failed.itertuples():
        say(f"Failed: {run.setting} ({run.run}): {run.error}", "red", aside=True)
    say(f"{len(summary.done):,} done, {len(failed):,} failed. Open {folder.path / 'summary.html'}", "bold")
    if not failed["error"].str.startswith(sweeping.INFEASIBLE).all():
        raise typer.Exit(1)
    if summary.done.empty:
        raise typer.Exit(INFEASIBLE)
