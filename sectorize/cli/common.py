"""The arguments that commands share, and how their failures become exit statuses."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sectorize.model.errors import InfeasibleError, InputError, noting

if TYPE_CHECKING:
    from sectorize.output.answer import Answer
    from sectorize.study.study import Study

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Override a key. Repeatable.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier result in that folder.")]
PlanFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Columns region and station; with rank, run cards. Default: today's plan."),
]


def with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        from sectorize.cli.terminal import complain, notify

        try:
            with noting() as notices:
                command(**arguments)
            notify(notices)
        except InputError as fault:
            complain(fault.problems)
            raise typer.Exit(BAD_INPUT) from None
        except OSError as fault:
            complain([f"{fault.filename or 'A file'}: {fault.strerror or fault}."])
            raise typer.Exit(BAD_INPUT) from None
        except InfeasibleError as fault:
            complain([str(fault)], "Infeasible" if fault.proven else "No plan found")
            raise typer.Exit(INFEASIBLE) from None
        except KeyboardInterrupt:
            complain(["stopped before the work was done."], "Interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return run


def opened(path: Path, overrides: list[str] | None, *, as_sites: bool = False) -> "Study":
    from sectorize.cli.terminal import notify
    from sectorize.study.keys.merging import parse_overrides
    from sectorize.study.load import read_study

    study = read_study(path, parse_overrides(overrides or []), "--set", as_sites=as_sites)
    notify(study.notices)
    return study


def destination(out: Path | None, stem: str, force: bool) -> Path:
    from sectorize.output.folder import check_destination, unused

    check_destination(folder := out or unused(stem), force)
    return folder


def deliver(answer: "Answer", folder: Path, force: bool, as_json: bool) -> None:
    from sectorize.cli.terminal import say, show_json

    answer.save(folder, force)
    if as_json:
        show_json(answer.summary)
    say(f"Wrote {folder}", "bold", aside=as_json)
