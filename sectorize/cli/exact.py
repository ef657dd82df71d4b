from enum import StrEnum
from typing import Annotated

import typer

from sectorize.cli.common import AsJson, Force, Out, Overrides, StudyPath, deliver, destination, opened
from sectorize.model.errors import InputError


class Method(StrEnum):
    AUTO = "auto"
    FILTER = "filter"
    MILP = "milp"


UnitsOut = Annotated[str | None, typer.Option(metavar="K|all", help="Also solve each state with up to K units out.")]


def exact(
    path: StudyPath,
    method: Annotated[Method, typer.Option(help="auto tries the filter method, and then HiGHS.")] = Method.AUTO,
    units_out: UnitsOut = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """The least-travel plan within the workload limits. Contiguity is no part of this model."""
    from sectorize.cli.terminal import progress_bar, say, show_table
    from sectorize.pipeline.exact import solve_exact

    if units_out is not None and not (units_out == "all" or units_out.isdecimal()):
        raise InputError(f"--units-out {units_out}: give a whole number, or all.")
    folder, study = destination(out, "exact", force), opened(path, overrides)
    most_out = int(study.territory.units.sum()) if units_out == "all" else None if units_out is None else int(units_out)
    with progress_bar() as report:
        answer = solve_exact(study, method.value, most_out, report)
    if not as_json:
        found = answer.summary
        show_table(
            ["Station", "Regions", "Share of demand", "Limit"], answer.tables["stations"].itertuples(index=False)
        )
        counts = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in found["counts"].items())
        verdict = "Optimal" if found["status"] == "optimal" else f"Not proven optimal (bound {found['bound']:.8g})"
        say(f"{verdict}: cost {found['cost']:.8g}, by {found['method']} ({counts}).")
        for broken in found["violations"]:
            say(f"Breaks {broken}.", "red")
        if most_out is not None:
            say(
                "States: "
                + ", ".join(
                    f"{count:,} {status}"
                    for status, count in answer.tables["availability"]["status"].value_counts().items()
                )
                + "."
            )
    deliver(answer, folder, force, as_json)
