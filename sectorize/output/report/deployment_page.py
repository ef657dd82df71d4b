"""The report.html of `deploy`, with its figure as a file beside it."""

from pathlib import Path
from typing import Any

import numpy as np

from sectorize.output.atlas import Atlas
from sectorize.output.figures.deployment import fleets_figure
from sectorize.output.figures.style import figure_bytes
from sectorize.output.pages import data_url, render
from sectorize.output.report import fleets
from sectorize.output.report.cautions import of_travel
from sectorize.output.report.data import figures, region_data
from sectorize.output.report.paths import Grid, map_paths
from sectorize.results.deployment import TODAY, DeploymentData, districts_of, fleet_of


def write_deployment_page(result: DeploymentData, folder: Path) -> None:
    """Write report.html and front.png."""
    picture = figure_bytes(fleets_figure(result), "png")
    (folder / "front.png").write_bytes(picture)
    settings = result.source.settings
    title = settings.title
    page = render(
        "deployment.html",
        title=f"{title}: where should the units be?" if title else "Stations and units",
        result=result,
        fleets=fleets,
        cautions=[*fleets.cautions(result), *of_travel(settings)],
        picture=data_url(picture),
        data=_page_data(result),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _page_data(result: DeploymentData) -> dict[str, Any]:
    """What the page's script draws. It knows only the sites that some fleet uses."""
    candidates = result.source.candidates
    by_name = {name: fleet_of(result, name) for name in (TODAY, *result.front.index)}
    is_used = np.any(list(by_name.values()), axis=0)
    territory, plan = candidates.laid_out(is_used.astype(np.int64))
    atlas = Atlas(territory, plan[None])
    points = [None] * territory.n_stations
    if atlas.points is not None and atlas.stations is not None:
        points = Grid.of(atlas).steps(atlas.stations).tolist()

    def fleet_data(name: str) -> dict[str, Any]:
        regions = fleets.regions_of(result, name)
        site_of_region = districts_of(result, name)
        data = {
            "name": name,
            "units": by_name[name][is_used].tolist(),
            "stationOf": (is_used.cumsum() - 1)[site_of_region].tolist(),
            "response": figures(regions["mean_response_minutes"], 3),
            "late": figures(1 - regions["within_target"], 3),
        }
        if name == TODAY:
            return data
        about = [
            fleets.what_changes(result, name),
            fleets.who_gains(result, name),
            fleets.how_good(result, name),
        ]
        return data | {"about": about, "groups": _groups(result, name)}

    return {
        "geometry": map_paths(atlas),
        "regions": region_data(territory),
        "sites": [
            {"name": name, "point": point}
            for name, point in zip(territory.station_names, points, strict=True)
        ],
        "today": fleet_data(TODAY),
        "fleets": [fleet_data(name) for name in result.front.index],
        "first": [*result.shortlist.index, *result.front.index][0],
        "groups": _groups(result, TODAY),
    }


def _groups(result: DeploymentData, name: str) -> dict[str, Any] | None:
    if result.groups is None:
        return None
    rows = result.groups[result.groups["deployment"] == name]
    response = figures(rows["mean_response_minutes"], 3)
    return {
        "names": rows["group"].tolist() if name == TODAY else [],
        "response": response,
    }
