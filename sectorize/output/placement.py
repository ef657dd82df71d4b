"""A placement as the input of a run: locate, then district."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.model.arrays import Array
from sectorize.study.geo.points import DEGREES, converted
from sectorize.study.study import Study


def stations_file(study: Study, units: Array) -> pd.DataFrame:
    """A station without a vehicle stays in it, closed, since other files may still name it."""
    territory, geography = study.territory, study.territory.geography
    table = pd.DataFrame({"id": territory.station_ids, "name": territory.station_names})
    if (points := geography.station_points) is not None:
        axes, xy = (
            (("lon", "lat"), points)
            if geography.on_globe
            else (("x", "y"), converted(points, geography.crs, back=True))
        )
        table = table.assign(**dict(zip(axes, np.round(xy, 9).T, strict=True)))
    listed = (units > 0) | (study.settings.location.sites == "stations") | (study.settings.travel.file is not None)
    return table.assign(units=units)[listed]


def follow_up_study(study: Study, extends: Path) -> str:
    geography, at_regions = study.territory.geography, study.settings.location.sites == "regions"
    lines = [
        "# Districts for the vehicles as placed.",
        f"extends = {json.dumps(extends.as_posix(), ensure_ascii=False)}",
        "",
        "[stations]",
        'file = "stations.csv"',
        f'crs = "{DEGREES if geography.on_globe else geography.crs}"',
        'columns = {}\nwhere = {}\nencoding = "utf-8"\ndelimiter = ","\ndecimal = "."\nheader_row = 1',
        '\n[capacity]\nmodel = "shares"\nweights = { units = 1 }',
        "\n[what_if]\nclose = []\nopen = {}\nchange = {}",
        '\n[current]\nignore = true\n\n[travel]\nrows = "stations"' * at_regions,
    ]
    return "\n".join(lines).rstrip() + "\n"
