"""The files that put one plan into service: tables, run cards, district polygons and a workbook."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from sectorize.model.arrays import Plan
from sectorize.model.territory import Territory
from sectorize.output import comparison
from sectorize.output.csvs import write_csv
from sectorize.output.result import Result
from sectorize.queueing.service import own_station_first
from sectorize.study.geo.points import DEGREES, converted

CARD_DEPTH = 20
_WORKBOOK_CARD_DEPTH = 5


def write_handover(result: Result, name: str, folder: Path) -> None:
    territory, plan = result.territory, result.plan(name)
    assignment, stations = comparison.assignment(result, name), comparison.stations(result, name)
    orders = own_station_first(territory, plan, result.settings.queueing.depth or CARD_DEPTH)
    folder.mkdir()
    write_csv(assignment, folder / "assignment.csv")
    write_csv(stations, folder / "stations.csv")
    write_csv(comparison.run_cards(territory, orders), folder / "run_cards.csv")
    ids = np.array([*territory.station_ids, ""], dtype=object)
    cards = pd.DataFrame(
        {"region": territory.region_ids}
        | {f"choice_{rank + 1}": ids[column] for rank, column in enumerate(orders.T[:_WORKBOOK_CARD_DEPTH])}
    )
    _write_workbook(
        {"Plan": assignment, "Stations": stations, "Run cards": cards, "Shortlist": result.shortlist},
        folder / "plan.xlsx",
    )
    if territory.geography.region_points is not None:
        _write_districts(territory, plan, stations, folder)


def _write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold, text, number = (
            book.add_format(style) for style in ({"bold": True}, {"num_format": "@"}, {"num_format": "0.000"})
        )
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            for column, (header, values) in enumerate(table.items()):
                is_text = not pd.api.types.is_numeric_dtype(values)
                width = max(len(header), values.str.len().max() if is_text else 0)
                sheet.set_column(
                    column,
                    column,
                    min(60, width + 3),
                    text if is_text else number if values.dtype.kind == "f" else None,
                )
                sheet.write_string(0, column, header, bold)
                write = sheet.write_string if is_text else sheet.write
                for row, value in values.dropna().to_dict().items():
                    write(row + 1, column, value)


def _write_districts(territory: Territory, plan: Plan, stations: pd.DataFrame, folder: Path) -> None:
    """GeoJSON in degrees, as its standard has it, and a GeoPackage in the input's CRS. Without polygons, points."""
    import geopandas

    geography, used = territory.geography, np.unique(plan)
    assert geography.region_points is not None
    if geography.shapes is None:
        districts = [shapely.multipoints(geography.region_points[plan == station]) for station in used]
    else:
        merged = [shapely.union_all(geography.shapes[plan == station]) for station in used]
        districts = shapely.transform(merged, geography.unflat)
    for suffix, crs in ((".geojson", DEGREES if geography.on_globe else geography.crs), (".gpkg", geography.crs)):
        shapes = shapely.transform(districts, lambda xy, crs=crs: converted(xy, crs, back=True))
        shapes = shapely.orient_polygons(
            shapely.make_valid(shapes, method="structure", keep_collapsed=False)
            if geography.shapes is not None
            else shapes
        )
        layer = geopandas.GeoDataFrame(stations.iloc[used], geometry=shapes, crs=crs if geography.on_globe else None)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            try:
                layer.to_file(folder / f"districts{suffix}", index=False, promote_to_multi=True)
            except RuntimeError as fault:
                raise OSError(str(fault)) from fault
