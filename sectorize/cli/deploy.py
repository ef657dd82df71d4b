"""`sectorize deploy`."""

from typing import TYPE_CHECKING

import typer

from sectorize.cli.common import (
    AsJson,
    Force,
    Out,
    Overrides,
    StudyPath,
    deliver,
    destination,
    opened,
)
from sectorize.cli.status import INTERRUPTED

if TYPE_CHECKING:
    from sectorize.public_results import DeploymentResult


def deploy(
    path: StudyPath,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Where stations and units should be: the front of resources against response."""
    import sectorize
    from sectorize.cli.terminal import progress_bar

    target = destination(out, "deployment", force)
    study = opened(path, overrides, target)
    with progress_bar() as progress:
        result = sectorize.deploy(study, progress=progress)
    if not as_json:
        _show(result)
    deliver(result, study, target, as_json, page="report.html")
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


def _show(result: "DeploymentResult") -> None:
    from sectorize.cli.terminal import say, show_table
    from sectorize.output.report import fleets

    show_table(fleets.headings(result), fleets.rows(result, result.shortlist.index))
    for name, reason in result.shortlist["reason"].items():
        say(f"{name}: {reason} {fleets.what_changes(result, str(name))}")
        say(fleets.who_gains(result, str(name)))
    for caution in fleets.cautions(result):
        say(caution, "bold")
    say(fleets.how_scored(result))
