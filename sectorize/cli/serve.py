"""`sectorize serve`."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sectorize.cli.common import Overrides, opened

if TYPE_CHECKING:
    from sectorize.workbench.sources.source import Source

_Source = Annotated[
    Path,
    typer.Argument(metavar="STUDY_OR_RESULT", help="A study file or a result folder."),
]
_Port = Annotated[
    int, typer.Option(metavar="N", min=0, max=65_535, help="0 takes a free one.")
]
_NoBrowser = Annotated[
    bool, typer.Option("--no-browser", help="Only print the address.")
]
_Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder that keeps the work.")
]
_Tiles = Annotated[
    str | None,
    typer.Option(metavar="URL", help="A base map's tiles, with {z}, {x} and {y}."),
]


def serve(
    path: _Source,
    port: _Port = 0,
    no_browser: _NoBrowser = False,
    overrides: Overrides = None,
    out: _Folder = None,
    tiles: _Tiles = None,
) -> None:
    """Edit a plan or a fleet on a map, in a browser, and see the effect at once."""
    from sectorize.cli.terminal import say
    from sectorize.workbench import server
    from sectorize.workbench.folder import own_folder

    def announce(address: str) -> None:
        typer.echo(address)
        say(f"Work is saved in {folder}. Ctrl-C stops the workbench.", aside=True)
        if not no_browser:
            # Some browsers return only when they are closed.
            threading.Thread(
                target=webbrowser.open, args=[address], daemon=True
            ).start()

    if tiles:
        server.check_tiles(tiles)
    with server.listener_on(port) as listener:
        source = _source(path, overrides)
        folder = own_folder(source.path, out)
        with suppress(KeyboardInterrupt):
            server.serve(source, folder, listener, tiles, announce)


def _source(path: Path, overrides: list[str] | None) -> "Source":
    from sectorize.results.storage.manifest import read_record
    from sectorize.study.keys.merging import parse_overrides, study_path
    from sectorize.workbench.sources.result_folder import ResultFolder
    from sectorize.workbench.sources.study_file import StudyFile

    is_of_a_run = path.is_dir() and "today" in (read_record(path) or {})
    if is_of_a_run:
        return ResultFolder(path, parse_overrides(overrides or []))
    return StudyFile(opened(path, overrides), study_path(path))
