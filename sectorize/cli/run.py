from pathlib import Path
from typing import Annotated

import typer

from sectorize.cli.common import INTERRUPTED, Force, Out, Overrides, StudyPath, destination, opened

StartFrom = Annotated[Path | None, typer.Option(metavar="DIR", help="An earlier result, whose plans join the seeds.")]


def run(
    path: StudyPath, out: Out = None, overrides: Overrides = None, force: Force = False, start_from: StartFrom = None
) -> None:
    """Find the front, score it, and write a shortlist and a report."""
    from sectorize import solve
    from sectorize.cli.terminal import notify, progress_bar, say, show_shortlist

    folder, study = destination(out, "result", force), opened(path, overrides)
    with progress_bar() as progress:
        result = solve(study, start_from=start_from, progress=progress, resume=True)
        progress("writing", 0.0)
        folder = result.save(folder if out else destination(None, "result", False), force=force)
    notify(result.run["notices"][len(study.notices) :])
    show_shortlist(result)
    state = "Interrupted: the front so far has" if result.interrupted else "The front has"
    say(f"\n{state} {len(result.front):,} plans, with a certified gap of {result.certified_gap:.2%}.")
    say(f"Open {folder / 'report.html'}", "bold")
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
