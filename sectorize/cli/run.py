"""`sectorize run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sectorize.cli.common import Force, Out, Overrides, StudyPath, destination, opened
from sectorize.cli.status import INTERRUPTED
from sectorize.model.errors import counted

if TYPE_CHECKING:
    from sectorize.public_results import Result

_StartFrom = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="An earlier result, whose plans join the seeds."),
]


def run(
    path: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    force: Force = False,
    start_from: _StartFrom = None,
) -> None:
    """Find the front, score it, and write a shortlist and a report."""
    from sectorize.cli.terminal import (
        notify_beyond,
        point_to_report,
        progress_bar,
        say,
        show_shortlist,
    )
    from sectorize.pipeline.jit_warm_up import warming_up
    from sectorize.pipeline.solve import solve_resumably

    target = destination(out, "result", force)
    study = opened(path, overrides, target)
    folder = target.folder

    def save(result: "Result") -> None:
        nonlocal folder
        progress("writing", 0.0)
        folder = target.save(result)

    threads = study.settings.search.threads
    with progress_bar() as bar, warming_up(bar, threads, study.constraints) as progress:
        result = solve_resumably(
            study, start_from=start_from, progress=progress, keep=save
        )

    notify_beyond(study, result.run["notices"])
    show_shortlist(result)
    front = "Interrupted: the front so far" if result.interrupted else "The front"
    say(
        f"\n{front} has {counted(len(result.front), 'plan')}, with a certified gap of "
        f"{result.certified_gap:.2%} for {result.gap_window}."
    )
    point_to_report(folder)
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
