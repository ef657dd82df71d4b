"""`sectorize init`."""

from pathlib import Path
from typing import Annotated

import typer

from sectorize.model.errors import InputError

_Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="Where to write study.toml.")
]
_Example = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="valley (the default), city, rome, town or grid-city."
    ),
]
_OwnFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Your own file, to draft a study from."),
]


def init(
    folder: _Folder,
    example: _Example = None,
    regions: _OwnFile = None,
    shapes: _OwnFile = None,
    stations: _OwnFile = None,
    current: _OwnFile = None,
    travel: _OwnFile = None,
    roads: _OwnFile = None,
    calls: _OwnFile = None,
) -> None:
    """Write a study to start from: an example, or a draft for your own files."""
    from sectorize.cli.terminal import say
    from sectorize.study.starter.first_study import copy_example, draft_study

    by_role = {
        "regions": regions,
        "shapes": shapes,
        "stations": stations,
        "current": current,
        "travel": travel,
        "roads": roads,
        "calls": calls,
    }
    files = {role: path for role, path in by_role.items() if path}
    if files and example:
        raise InputError("Give either --example or your own files, not both.")
    if files:
        draft_study(folder, files)
    else:
        copy_example(example or "valley", folder)

    study = folder / "study.toml"
    say(f"Wrote {study}. Next: sectorize {'check' if files else 'run'} {study}")
