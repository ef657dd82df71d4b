"""The arguments that commands share, and what is done with them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

if TYPE_CHECKING:
    from sectorize.public_results import Result, SavableAnswer
    from sectorize.study.study import Study

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="TABLE.KEY=VALUE", help="Override a key. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write.")]
Force = Annotated[
    bool, typer.Option("--force", help="Replace an earlier result in that folder.")
]
PlanFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Columns region and station; with rank, run cards. Default: today's plan.",
    ),
]


def opened(
    path: Path, overrides: list[str] | None, target: "Destination | None" = None
) -> "Study":
    """Read a study with its `--set` keys, and print its notices.

    Raises:
        InputError: It cannot be read, or writing to `target` would replace its files.
    """
    from sectorize.cli.terminal import compiling_notice, notify
    from sectorize.study.keys.merging import parse_overrides
    from sectorize.study.load import read_study

    # Fitting a call log is the first thing that a first run compiles for.
    with compiling_notice():
        study = read_study(path, parse_overrides(overrides or []), "--set")
    if target:
        target.spare(study)
    notify(study.notices)
    return study


class Destination(NamedTuple):
    """Where a command is to write.

    Attributes:
        out: The value of `--out`.
        stem: What a new folder is named after, if there is no `--out`.
        force: The value of `--force`.
    """

    out: Path | None
    stem: str
    force: bool

    @property
    def folder(self) -> Path:
        """The folder as of now, since another command may take an unused name."""
        from sectorize.results.storage.folder import unused

        return self.out or unused(self.stem)

    def save(self, result: "Result | SavableAnswer") -> Path:
        """Save a result and return its folder, which without `--out` is a new one."""
        from sectorize.model.errors import InputError

        if self.out:
            return result.save(self.out, force=self.force)
        while True:
            folder = self.folder
            try:
                return result.save(folder)
            except InputError:
                # If it exists now, another command took the name while this one wrote.
                if not folder.exists():
                    raise

    def spare(self, study: "Study") -> None:
        """Raise an InputError if writing would replace a file that the study reads."""
        from sectorize.results.storage.folder import refuse_replacing

        refuse_replacing(self.folder, study.files_read)


def destination(
    out: Path | None, stem: str, force: bool, plan: Path | None = None
) -> Destination:
    """Where to write, checked before any work is spent.

    Args:
        out: As in `Destination`.
        stem: As in `Destination`.
        force: As in `Destination`.
        plan: A file or folder that the command reads beside the study.

    Raises:
        InputError: The folder cannot take the result, or the plan would be lost.
    """
    from sectorize.results.storage.folder import check_destination, refuse_replacing

    target = Destination(out, stem, force)
    # A default name that has just been taken is no fault: `save` takes the next.
    check_destination(target.folder, force or out is None)
    refuse_replacing(target.folder, [plan] if plan else [])
    return target


def deliver(
    answer: "SavableAnswer",
    study: "Study",
    target: Destination | None,
    as_json: bool,
    page: str | None = None,
) -> None:
    """Print an answer's own notices and its JSON, and save it, as the flags ask.

    Args:
        answer: What the command found.
        study: Its notices have been printed already.
        target: Where to save the answer, if anywhere.
        as_json: The value of `--json`.
        page: The name of a file in the folder to point the user to.
    """
    from sectorize.cli.terminal import notify_beyond, say, show_json

    notify_beyond(study, answer.notices)
    folder = target.save(answer) if target else None
    if as_json:
        show_json(answer.to_dict())
    if folder:
        say(f"Wrote {folder}", "bold", aside=as_json)
    if folder and page and (folder / page).exists():
        say(f"Open {folder / page}", "bold", aside=as_json)
