"""`sectorize check`."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Annotated

import typer

from sectorize.cli.common import AsJson, Overrides, StudyPath, deliver, opened
from sectorize.model.errors import InfeasibleError, InputError, counted, listed

if TYPE_CHECKING:
    from sectorize.public_results import CheckResult
    from sectorize.results.check import LogRows, Understood

_SetAside = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Write the call log's unused rows, and why, as CSV."
    ),
]


def check(
    path: StudyPath,
    overrides: Overrides = None,
    as_json: AsJson = False,
    set_aside: _SetAside = None,
) -> None:
    """Read everything, say what was understood and assumed, and list every problem."""
    import sectorize
    from sectorize.cli.terminal import is_as_logged, progress_bar, say, show_json
    from sectorize.pipeline.check import write_set_aside

    try:
        study = opened(path, overrides)
        with progress_bar() as progress:
            result = sectorize.check(study, progress=progress)
        if set_aside:
            write_set_aside(result, study, set_aside)
    except InputError as fault:
        if as_json:
            problems = {"problems": fault.problems, "notices": fault.notices}
            show_json({"ready": False, **problems})
        raise

    if not as_json:
        _show(result, path.name, is_as_logged(study))
    deliver(result, study, None, as_json)
    if set_aside:
        rows = counted(sum(result.set_aside.values()), "set-aside row")
        say(f"Wrote {rows} to {set_aside}", aside=as_json)
    if not result.ready:
        raise InfeasibleError(" ".join(result.problems), result.proven_infeasible)
    say("The study is ready to run.", "bold", aside=as_json)


def _show(result: "CheckResult", file_name: str, is_as_logged: bool) -> None:
    from sectorize.cli.terminal import notify, show_observed, show_table

    understood = result.understood
    show_table([understood["title"] or file_name, ""], _rows(understood))
    if rows := result.log_rows:
        headings = [f"Rows of {rows['file']}", f"{rows['total']:,}"]
        show_table(headings, _fates(rows, result.set_aside))
    if is_as_logged:
        show_observed(result.modelled, result.observed)
    if understood["regions_in_current_plan"]:
        plan = "Today's plan"
    else:
        plan = "Sending each region its nearest station"
    notify(f"{plan} breaks {broken}." for broken in result.violations)


def _rows(found: "Understood") -> Iterator[tuple[str, str]]:
    yield "Files", listed((PurePosixPath(file).name for file in found["files"]), 10)

    regions = _sample(found["first_region_ids"], found["regions"])
    yield "Regions", f"{regions}, {found['locked_regions']:,} locked"

    stations = _sample(found["first_station_ids"], found["stations"])
    yield "Open stations", f"{stations}, with {found['units']:,} units"

    geometry = found["geometry"]
    yield "Geometry", f"{geometry} in {found['crs']}" if geometry else "none"

    pairs = found["neighbour_pairs"]
    yield "Neighbours", "not needed" if pairs is None else f"{pairs:,} pairs"

    assigned = found["regions_in_current_plan"]
    yield "Current plan", f"{assigned:,} regions" if assigned else "none"

    mean = f"mean {found['mean_travel_minutes']:.2f} minutes"
    longest = f"longest {found['longest_travel_minutes']:.1f}"
    yield "Travel today", f"{mean}, {longest} (region {found['farthest_region']})"

    rules = [f"{key} = {str(value).lower()}" for key, value in found["rules"].items()]
    yield "Rules", listed(rules, 10) or "none"

    rate = found["calls_per_hour"]
    yield "Calls an hour", f"{rate:.4g}" if rate else "not given"


def _fates(rows: "LogRows", set_aside: dict[str, int]) -> Iterator[tuple[str, str]]:
    yield "Used, as calls", f"{rows['used']:,}"
    yield "Merged, as further units", f"{rows['merged']:,}"
    for reason, count in set_aside.items():
        yield f"Set aside, {reason}", f"{count:,}"


def _sample(first_ids: list[str], count: int) -> str:
    rest = count - len(first_ids)
    more = f" and {rest:,} more" if rest else ""
    return f"{count:,} ({', '.join(first_ids)}{more})"
