"""`sectorize report`."""

from pathlib import Path
from typing import Annotated

import typer

from sectorize.cli.common import Overrides

_Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]


def report(folder: _Folder, overrides: Overrides = None) -> None:
    """Choose a result's shortlist again and rebuild its report, without a search."""
    from sectorize.cli.terminal import (
        notify,
        point_to_report,
        progress_bar,
        show_shortlist,
    )
    from sectorize.model.errors import listed
    from sectorize.output.writing import rewrite_report
    from sectorize.pipeline.report import load_result, with_new_shortlist
    from sectorize.study.keys.merging import parse_overrides

    keys = parse_overrides(overrides or [])
    with progress_bar() as progress:
        earlier = load_result(folder)
        result = with_new_shortlist(earlier, keys, progress)
        rewrite_report(result, folder)
    notify(result.run["shortlist_notices"])
    if dropped := [name for name in earlier.options if name not in result.options]:
        notice = (
            f"No longer an option: {listed(dropped)}. Their maps and hand-over files "
            "are removed, and their districts stay in plans.csv."
        )
        notify([notice])
    show_shortlist(result)
    point_to_report(folder)
