"""`sectorize validate`."""

from typing import TYPE_CHECKING, Annotated, cast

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

if TYPE_CHECKING:
    from sectorize.public_results import Validation

_From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="DATE",
        help="The first day to predict, as in 2017-03-01. Default: the last third.",
    ),
]


def validate(
    path: StudyPath,
    start: _From = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Fit the response model to a log's earlier calls, and predict its later ones."""
    import sectorize
    from sectorize.cli.terminal import progress_bar

    target = destination(out, "validation", force)
    study = opened(path, overrides, target)
    with progress_bar() as progress:
        result = sectorize.validate(study, start, progress=progress)
    if not as_json:
        _show(result)
    deliver(result, study, target, as_json, page="validation.html")


def _show(result: "Validation") -> None:
    from sectorize.cli.terminal import say, show_table
    from sectorize.output.report import misses
    from sectorize.results.record import ValidationSummary

    summary = cast(ValidationSummary, result.to_dict())
    headings = ["", "Observed", "Predicted", "Its past, repeated", "The miss"]
    show_table(headings, misses.overall_rows(summary))
    say(misses.in_short(summary))
