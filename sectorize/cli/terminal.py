"""Printing. Results go to standard output, and all else to standard error. A user's text is never markup."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from sectorize.output.manifest import as_json

if TYPE_CHECKING:
    from sectorize.model.effort import Progress as Report
    from sectorize.output.result import Result

_FIRST_RUN = "First run: compiling the inner loops, which takes up to a minute. Later runs skip this."


def say(text: str, style: str = "", *, aside: bool = False) -> None:
    _console(aside).print(_plain(text, style), soft_wrap=True)


def notify(notices: Iterable[str]) -> None:
    for notice in notices:
        say(f"Note: {notice}", "yellow", aside=True)


def complain(problems: Sequence[str], heading: str = "Error") -> None:
    for problem in problems:
        say(f"{heading}: {problem}", "red", aside=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for number, heading in enumerate(headings):
        table.add_column(_plain(heading), justify="right" if number else "left", overflow="fold")
    for row in rows:
        table.add_row(*(_plain(_shown(cell)) for cell in row))
    _console().print(table)


def show_frame(table: Any) -> None:
    show_table([name.replace("_", " ").capitalize() for name in table], table.itertuples(index=False))


def show_violations(violations: Iterable[str]) -> None:
    for broken in violations:
        say(f"Breaks {broken}.", "red")


def show_json(answer: dict[str, Any]) -> None:
    sys.stdout.write(as_json(answer, ascii_only=True))


def show_shortlist(result: "Result") -> None:
    from sectorize.output.report import words

    shortlist = result.shortlist
    rows = [words.Row("equilibrium", "Equilibrium", "{:.4f}".format, -1), *words.rows(result)]
    if result.territory.has_current_plan:
        rows.append(words.Row("similarity", "Similarity", "{:.1%}".format, 0))
    show_table(["", *shortlist["plan"]], ([row.title, *map(row.shown, shortlist[row.score])] for row in rows))
    for option in result.run["shortlist"]:
        say(f"{option['plan']}: {option['reason']}.")


@contextmanager
def progress_bar() -> Iterator["Report"]:
    """A bar on a terminal; elsewhere, a line as each stage begins."""
    console, announced = _console(aside=True), set()
    columns = TextColumn("{task.description:14}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
    with bar:
        task = bar.add_task("Starting", total=1.001)

        def report(stage: str, done: float) -> None:
            if stage != "compiling":
                bar.update(task, description=stage.capitalize(), completed=min(done, 1))
            if stage not in announced and (stage == "compiling" or not console.is_terminal):
                announced.add(stage)
                console.print(_FIRST_RUN if stage == "compiling" else f"{stage.capitalize()}...", soft_wrap=True)

        yield report


def _console(aside: bool = False) -> Console:
    stream = sys.stderr if aside else sys.stdout
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 200)


def _plain(text: str, style: str = "") -> Text:
    letters = (letter if letter.isprintable() or letter in "\n\u00a0" else repr(letter)[1:-1] for letter in text)
    return Text("".join(letters), style)


def _shown(cell: object) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "-"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1e4 else f"{cell:.4f}"
    return str(cell)
