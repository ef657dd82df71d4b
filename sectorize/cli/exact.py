"""`sectorize exact`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Literal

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
from sectorize.model.errors import InputError

if TYPE_CHECKING:
    from sectorize.public_results import ExactResult


class _Method(StrEnum):
    AUTO = "auto"
    FILTER = "filter"
    MILP = "milp"


_MethodOption = Annotated[
    _Method, typer.Option(help="auto tries the quick methods, and then HiGHS.")
]
_UnitsOut = Annotated[
    str | None,
    typer.Option(metavar="K|all", help="Also solve each state with up to K units out."),
]


def exact(
    path: StudyPath,
    method: _MethodOption = _Method.AUTO,
    units_out: _UnitsOut = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """The least-travel plan within the workload limits and the other rules."""
    import sectorize
    from sectorize.cli.terminal import progress_bar

    count = _parsed(units_out)
    target = destination(out, "exact", force)
    study = opened(path, overrides, target)
    with progress_bar() as progress:
        result = sectorize.exact(
            study, method=method.value, units_out=count, progress=progress
        )
    if not as_json:
        _show(result)
    deliver(result, study, target, as_json)
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


def _parsed(units_out: str | None) -> int | Literal["all"] | None:
    if units_out is None:
        return None
    if units_out == "all":
        return "all"
    if not units_out.isdecimal():
        raise InputError(f"--units-out {units_out}: give a whole number, or all.")
    return int(units_out)


def _show(result: "ExactResult") -> None:
    from sectorize.cli.terminal import say, show_table, show_violations

    headings = ["Station", "Regions", "Share of demand", "Limit"]
    show_table(headings, result.stations.itertuples(index=False))

    if result.status == "optimal":
        verdict = "Optimal"
    else:
        verdict = f"Not proven optimal (bound {result.bound:.8g})"
    counts = ", ".join(
        f"{name.replace('_', ' ')} {count:,}" for name, count in result.counts.items()
    )
    say(f"{verdict}: cost {result.cost:.8g}, by {result.method} ({counts}).")
    show_violations(result.violations)

    if result.availability is not None:
        statuses = result.availability["status"].value_counts().items()
        tally = ", ".join(f"{count:,} {status}" for status, count in statuses)
        say(f"States: {tally}.")
