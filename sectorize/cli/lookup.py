"""`sectorize lookup`."""

from pathlib import Path
from typing import Annotated

import typer

from sectorize.model.errors import InputError

_Folder = Annotated[
    Path,
    typer.Argument(
        metavar="DIR", help="A folder from `exact --units-out` or `dispatch`."
    ),
]
_Region = Annotated[str, typer.Argument(metavar="REGION", help="Where the call is.")]
_Busy = Annotated[
    list[str] | None,
    typer.Option(metavar="STATION=UNITS", help="Units that are out. Repeatable."),
]


def lookup(folder: _Folder, region: _Region, busy: _Busy = None) -> None:
    """The station that answers a region in one state of the fleet."""
    from sectorize.cli.terminal import say
    from sectorize.results.storage.lookup import look_up

    say(look_up(folder, _parsed(busy or []), region))


def _parsed(entries: list[str]) -> dict[str, int]:
    busy: dict[str, int] = {}
    for entry in entries:
        station, _, units = entry.rpartition("=")
        if not station or not units.isdecimal() or station in busy:
            raise InputError(
                f"--busy {entry}: write each station once, with its units that are "
                "out, as in --busy North=2."
            )
        busy[station] = int(units)
    return busy
