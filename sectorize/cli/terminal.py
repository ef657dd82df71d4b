"""Printing. Results go to standard output, and all else to standard error.

A user's text is never taken for markup, and cannot steer the terminal.
"""

import math
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)
from rich.table import Table
from rich.text import Text

from sectorize.results.storage.manifest import as_json

if TYPE_CHECKING:
    import pandas as pd

    from sectorize.model.effort import Progress as Report
    from sectorize.public_results import Result
    from sectorize.study.study import Study

_LOG_SECONDS = 15
"""Between two lines on one stage, in a log: enough to show life without filling it."""

_LOG_WIDTH = 200
"""A file or a pipe has no width of its own, and its tables should not be folded."""

_HEADINGS = {"igd_plus": "IGD+"}
_FIRST_RUN = (
    "First run of this kind: compiling inner loops, which can take a minute or two."
)


def say(text: str, style: str = "", *, aside: bool = False) -> None:
    """Print a line in a style of rich's, to standard error if it is an `aside`."""
    _console(aside).print(_plain(text, style), soft_wrap=True)


def notify(notices: Iterable[str]) -> None:
    """Print assumptions and doubts."""
    for notice in notices:
        say(f"Note: {notice}", "yellow", aside=True)


def notify_beyond(study: "Study", notices: Iterable[str]) -> None:
    """Print those of a result's notices that were not printed as its study was read."""
    from sectorize.study.study import stored_notices

    known = stored_notices(study)
    notify(notice for notice in notices if notice not in known)


def complain(problems: Sequence[str], heading: str = "Error") -> None:
    """Print what stopped the work."""
    for problem in problems:
        say(f"{heading}: {problem}", "red", aside=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column names its rows."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for number, heading in enumerate(headings):
        justify: Any = "right" if number else "left"
        table.add_column(_plain(heading), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(_plain(_shown(cell)) for cell in row))
    _console().print(table)


def show_frame(table: "pd.DataFrame") -> None:
    """Print a DataFrame without its index, and with its columns' names as words."""
    headings = [
        _HEADINGS.get(name) or name.replace("_", " ").capitalize() for name in table
    ]
    show_table(headings, table.itertuples(index=False))


def show_violations(violations: Iterable[str]) -> None:
    """Print the rules that a plan breaks."""
    for broken in violations:
        say(f"Breaks {broken}.", "red")


def show_json(answer: dict[str, Any]) -> None:
    """Print an object in ASCII, which any terminal's encoding can carry."""
    sys.stdout.write(as_json(answer, ascii_only=True))


def as_shown(queueing: Mapping[str, Any]) -> dict[str, Any]:
    """Return queueing scores with words for a percentile that is no arrival time."""
    from sectorize.response.queueing.percentiles import NEVER_REACHED, p90_is_reached

    shown = dict(queueing)
    lost = queueing["loss_probability"]
    if lost > 0 and not p90_is_reached(lost):
        shown["p90_response_minutes"] = NEVER_REACHED
    return shown


def is_as_logged(study: "Study") -> bool:
    """Tell whether a study changes neither the stations nor the amount of calls.

    Otherwise its scores beside the log's would read as the model's error.
    """
    settings = study.settings
    return settings.queueing.growth == 1 and not any(dict(settings.what_if).values())


def show_observed(
    modelled: Mapping[str, Any] | None, observed: Mapping[str, Any] | None
) -> None:
    """Print today's queueing scores beside a call log's, if there are both."""
    if modelled and observed:
        modelled = as_shown(modelled)
        names = [name for name in observed if name in modelled]
        show_table(
            ["Today's plan", "Modelled", f"Observed in {observed['calls']:,} calls"],
            [(name, modelled[name], observed[name]) for name in names],
        )


def show_shortlist(result: "Result") -> None:
    """Print the report's first table, its cautions, and each option's reason."""
    from sectorize.output.report.assumptions import (
        meaning_of_adoptable,
        meaning_of_workload,
    )
    from sectorize.output.report.cautions import cautions
    from sectorize.output.report.proofs import proofs_of_options
    from sectorize.output.report.table import shortlist_table

    headings, rows = shortlist_table(result)
    texts = [[title, *(cell.text for cell in cells)] for title, cells in rows]
    show_table(["", *headings], texts)
    say(meaning_of_workload(result))
    for caution in cautions(result):
        say(caution, "yellow")
    for option in result.run["shortlist"]:
        say(f"{option['plan']}: {option['reason']}.")
    if adoptable := meaning_of_adoptable(result):
        say(adoptable)
    if proofs := proofs_of_options(result):
        say(proofs)


def point_to_report(folder: Path) -> None:
    """Say what to open next: the report, unless it could not be written."""
    report = folder / "report.html"
    say(f"Open {report}" if report.exists() else f"Wrote {folder}", "bold")


@contextmanager
def progress_bar() -> Iterator["Report"]:
    """Yield a `progress` function that draws a bar, or writes lines to a log."""
    from sectorize.model.effort import COMPILING

    console = _console(aside=True)
    bar = Progress(
        TextColumn("{task.description:14}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
    told_at: dict[str, float] = {}

    def tell(stage: str, line: str) -> None:
        told_at[stage] = time.monotonic()
        console.print(line, soft_wrap=True)

    def report(stage: str, done: float) -> None:
        if stage == COMPILING:
            _tell_of_compiling()
        elif console.is_terminal:
            bar.update(task, description=stage.capitalize(), completed=min(done, 1))
        elif stage not in told_at:
            tell(stage, f"{stage.capitalize()}...")
        elif time.monotonic() > told_at[stage] + _LOG_SECONDS:
            tell(stage, f"{stage.capitalize()}... {done:.0%}")

    with bar:
        # Just over 1, since rich stops the clock of a task that is complete.
        task = bar.add_task("Starting", total=1.001)
        yield report


@contextmanager
def compiling_notice() -> Iterator[None]:
    """Say so if the block has to compile, as `progress_bar` does."""
    from sectorize.model.effort import Effort

    with Effort(1, lambda *_: _tell_of_compiling()):
        yield


@cache
def _tell_of_compiling() -> None:
    _console(aside=True).print(_FIRST_RUN, soft_wrap=True)


def _console(aside: bool = False) -> Console:
    stream = sys.stderr if aside else sys.stdout
    width = None if stream.isatty() else _LOG_WIDTH
    return Console(file=stream, highlight=False, width=width)


def _plain(text: str, style: str = "") -> Text:
    return Text("".join(map(_printable, text)), style)


def _printable(letter: str) -> str:
    """A control character is shown as its escape, such as "\\x1b"."""
    if letter.isprintable() or letter in "\n\u00a0":
        return letter
    return repr(letter).strip("'")


def _shown(cell: object) -> str:
    if not isinstance(cell, float):
        return "-" if cell is None else str(cell)
    if math.isnan(cell):
        return "-"
    return f"{cell:,.0f}" if abs(cell) >= 1e4 else f"{cell:.4f}"
