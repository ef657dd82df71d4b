"""The folder of any command but `run` and `sweep`: its tables, and run.json."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sectorize.model.errors import warn
from sectorize.output.parts import Part, write_parts
from sectorize.results.answer import Answer, record_of, tables_of
from sectorize.results.deployment import DeploymentData, districts_of, fleet_of
from sectorize.results.exact import ExactData
from sectorize.results.location import LocationData
from sectorize.results.storage.csvs import write_csv
from sectorize.results.storage.folder import new_folder
from sectorize.results.storage.manifest import seal
from sectorize.results.validation import ValidationData, as_stored


def write_answer(
    answer: Answer,
    folder: Path,
    *,
    force: bool = False,
    extra: Mapping[str, Any] | None = None,
) -> Path:
    """Write an answer's folder, and return its path.

    Args:
        answer: What a command found.
        folder: A new or empty folder.
        force: Whether to replace an earlier result there.
        extra: Keys for run.json, where the answer has none of that name.

    Raises:
        InputError: The folder holds something else, or cannot be written.
    """
    with new_folder(folder, force) as fresh:
        stored = as_stored(answer) if isinstance(answer, ValidationData) else answer
        for name, table in tables_of(stored).items():
            write_csv(table, fresh / f"{name}.csv")
        if isinstance(answer, ExactData):
            plan = pd.DataFrame(answer.plan.items(), columns=["region", "station"])
            write_csv(plan, fresh / "plan.csv")
        parts = []
        if isinstance(answer, LocationData):
            parts = _write_placement(answer, fresh, folder)
        if isinstance(answer, ValidationData):
            parts = [_validation_page(answer)]
        if isinstance(answer, DeploymentData):
            parts = _write_deployments(answer, fresh, folder)
        seal(fresh, {**(extra or {}), **record_of(answer)})
        failures = write_parts(parts, fresh)
    for failure in failures:
        warn(failure)
    return folder


def _validation_page(validation: ValidationData) -> Part:
    from sectorize.output.report.validation_page import write_validation_page

    return Part("The page", partial(write_validation_page, validation))


def _write_deployments(result: DeploymentData, fresh: Path, folder: Path) -> list[Part]:
    """Write the data into `fresh`, the future `folder`, and return the other parts."""
    from sectorize.output.fleet_files import write_fleet, write_fleet_layers
    from sectorize.output.report.deployment_page import write_deployment_page

    source = result.source
    parts = [Part("The report", partial(write_deployment_page, result))]
    for name in result.shortlist.index:
        fleet = (fleet_of(result, name), districts_of(result, name))
        subfolder = f"fleets/{name}"
        (fresh / subfolder).mkdir(parents=True)
        write_fleet(source, *fleet, fresh / subfolder, folder / subfolder)
        write_layers = partial(write_fleet_layers, source, *fleet)
        parts.append(Part(f"The layers of {name}", write_layers, subfolder))
    return parts


def _write_placement(result: LocationData, fresh: Path, folder: Path) -> list[Part]:
    """Write the data into `fresh`, the future `folder`, and return the other parts."""
    from sectorize.output.figures.location import curve_figure, placement_figure
    from sectorize.output.figures.style import save_figure
    from sectorize.output.fleet_files import write_fleet

    placement = result.placement
    write_fleet(placement.source, placement.fleet, placement.districts, fresh, folder)

    def write_curve(into: Path) -> None:
        save_figure(curve_figure(result), into / "curve.png", into / "curve.svg")

    def write_map(into: Path) -> None:
        save_figure(placement_figure(result), into / "map.png", into / "map.svg")

    figures = [Part("The figure of the curve", write_curve)]
    if placement.territory.geography.station_points is not None:
        figures.append(Part("The map", write_map))
    return figures
