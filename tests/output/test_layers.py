"""District layers at the 180th meridian, beside the input's own polygons."""

import shutil
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from sectorize import load_study
from sectorize.output import layers
from sectorize.output.layers import write_districts
from tests.support import ROOT

CASE = ROOT / "tests/output/antimeridian"
FIJI_GRID = "EPSG:3460"
FIJI_DEGREES = "EPSG:4720"
WEB_MERCATOR = "EPSG:3857"
PLANS = [(0, 0, 0, 1), (0, 1, 1, 1), (0, 0, 1, 1), (1, 0, 1, 0)]


def written(geography, plan, name):
    stations = pd.DataFrame({"station": ["A", "B"]})
    write_districts(geography, np.array(plan), stations, Path())
    return geopandas.read_file(name)


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("name", ["districts.geojson", "districts.gpkg"])
@pytest.mark.parametrize("side", [1, -1], ids=["as given", "mirrored"])
def test_districts_are_cut_as_the_input_is(plan, name, side):
    shutil.copytree(CASE, ".", dirs_exist_ok=True)
    regions = geopandas.read_file("regions.geojson")
    regions.geometry = regions.scale(side, 1, origin=(0, 0))
    regions.to_file("regions.geojson")
    layer = written(load_study(".").territory.geography, plan, name)
    for station, district in enumerate(layer.geometry):
        expected = regions[np.array(plan) == station].union_all()
        assert district.is_valid
        assert np.abs(shapely.get_coordinates(district)[:, 0]).max() <= 180
        assert district.symmetric_difference(expected).area < 1e-9 * expected.area
        assert len(district.geoms) == shapely.get_num_geometries(expected)


@pytest.mark.parametrize(
    ("crs", "parts"), [(FIJI_GRID, 1), (FIJI_DEGREES, 2), (WEB_MERCATOR, 2)]
)
def test_another_crs_is_cut_only_if_it_breaks_there(crs, parts):
    geography = replace(load_study(CASE).territory.geography, crs=crs)
    layer = written(geography, PLANS[0], "districts.gpkg")
    assert len(layer.geometry[0].geoms) == parts
    regions = geopandas.read_file(CASE / "regions.geojson").to_crs(FIJI_GRID)
    expected = [regions.area[:3].sum(), regions.area[3]]
    assert layer.to_crs(FIJI_GRID).area.tolist() == pytest.approx(expected, rel=1e-4)
    # A part that ran round the globe would be far wider than it is tall.
    west, south, east, north = shapely.bounds(layer.geometry[0].geoms).T
    assert (east - west < 4 * (north - south)).all()


def test_points_are_within_180_degrees():
    geography = replace(load_study(CASE).territory.geography, shapes=None)
    layer = written(geography, PLANS[0], "districts.geojson")
    longitudes = shapely.get_coordinates(layer.geometry)[:, 0]
    assert np.abs(longitudes) == pytest.approx([179.98, 180, 179.98, 179.96])


def test_polygons_that_are_cut_at_the_meridian_are_not_called_invalid():
    assert not [notice for notice in load_study(CASE).notices if "invalid" in notice]


@pytest.mark.parametrize(
    "corners",
    [
        [(0, 0, 1, 1), (1, 0, 2, 1)],
        [(0, 0, 2, 2), (1, 1, 3, 3)],
        [(0, 0, 3, 3), (1, 1, 2, 2)],
        [(0, 0, 1, 1), (0, 0, 1, 1), (1, 0, 2, 1)],
        [(0, 0, 2, 1), (0, 1, 1, 2)],
        [(0, 0, 1, 1), (1, 1, 2, 2)],
    ],
)
def test_a_district_is_the_union_of_regions_however_they_meet(corners):
    polygons = shapely.box(*np.array(corners, dtype=float).T)
    assert layers._merged(polygons).equals(shapely.union_all(polygons))
