"""The files of a result folder that people read: report, figures and hand-overs.

File names come from plans' names, which are ours, and never from a user's text.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sectorize.io.tables.ids import GRID_ID
from sectorize.output import handover
from sectorize.output.atlas import Atlas
from sectorize.output.figures.front import front_figure
from sectorize.output.figures.maps import plan_figure
from sectorize.output.figures.style import save_figure
from sectorize.output.layers import write_regions
from sectorize.output.parts import Part
from sectorize.output.report.page import report_page
from sectorize.results.run import RunData


def parts_of(result: RunData) -> Iterator[Part]:
    """Every such file of a result, with the report first since it matters most."""
    atlas = Atlas.of(result)
    yield Part("The report", partial(_write_report, result, atlas))
    yield Part("The figure of the front", partial(_write_front, result))
    if _is_on_a_grid(result):
        yield Part("The layer of squares", partial(_write_squares, result))
    for name in (result.baseline, *result.options):
        yield Part(f"The map of {name}", partial(_write_map, result, name, atlas))
    for name in result.options:
        writers = {
            "tables": handover.write_tables,
            "workbook": handover.write_plan_workbook,
            "district layers": handover.write_layers,
        }
        for what, write in writers.items():
            yield Part(f"The {what} of {name}", partial(write, result, name), name)


def _is_on_a_grid(result: RunData) -> bool:
    """Tell whether the regions are squares of ours, which no file of the user's has."""
    territory = result.territory
    are_squares = all(map(GRID_ID.fullmatch, territory.region_ids))
    return are_squares and territory.geography.shapes is not None


def _write_squares(result: RunData, folder: Path) -> None:
    write_regions(result.territory, folder / "squares.gpkg")


def _write_report(result: RunData, atlas: Atlas, folder: Path) -> None:
    (folder / "report.html").write_text(report_page(result, atlas), encoding="utf-8")


def _write_front(result: RunData, folder: Path) -> None:
    save_figure(front_figure(result), folder / "front.png", folder / "front.svg")


def _write_map(result: RunData, name: str, atlas: Atlas, folder: Path) -> None:
    paths = [folder / f"map-{name}.png"]
    if name != result.baseline:
        paths.append(folder / f"map-{name}.svg")
    save_figure(plan_figure(result, name, atlas), *paths)
