import io
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from sectorize import build_study, load_study, solve
from sectorize.io.geo.adjacency import near_points, sharing_borders
from tests.support import (
    PROBLEMS,
    QUICK,
    REGIONS,
    STATIONS,
    assert_same_territory,
    load,
    refusal,
)


def layer():
    table = pd.read_csv(io.StringIO(REGIONS), dtype={"id": str})
    boxes = shapely.box(
        table["lon"] - 0.01,
        table["lat"] - 0.01,
        table["lon"] + 0.01,
        table["lat"] + 0.01,
    )
    return geopandas.GeoDataFrame(
        table.drop(columns=["lon", "lat"]),
        geometry=shapely.set_precision(boxes, 1e-6),
        crs=4326,
    )


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("r.geojson", 4326),
        ("r.gpkg", 3763),
        ("r.shp", 3857),
        ("r.zip", 3763),
        ("r.gpkg", "+proj=utm +zone=29 +units=us-ft"),
        ("r.parquet", 3763),
    ],
)
def test_a_layer_in_any_crs_is_a_regions_file(name, crs):
    projected = layer().to_crs(crs)
    if name == "r.zip":
        Path("parts/inner").mkdir(parents=True)
        projected.to_file("parts/inner/r.shp")
        shutil.make_archive("r", "zip", "parts")
    elif name == "r.parquet":
        projected.to_parquet(name)
    else:
        projected.to_file(name)
    territory = load({"regions.file": name, "constraints.contiguous": True}).territory
    assert_same_territory(territory, load().territory, 1e-5)
    assert len(territory.links) == 7
    assert territory.homes.tolist() == [0, 5]


def test_areas_are_geodesic():
    layer().drop(columns="area_km2").to_file("r.geojson")
    expected = [
        abs(Geod(ellps="WGS84").geometry_area_perimeter(shape)[0]) / 1e6
        for shape in layer().geometry
    ]
    assert load({"regions.file": "r.geojson"}).territory.region_columns[
        "area_km2"
    ] == pytest.approx(expected, rel=1e-5)


def test_a_missing_crs_is_asked_for():
    layer().to_crs(3763).to_file("r.shp")
    Path("r.prj").unlink()
    assert "regions.crs" in refusal({"regions.file": "r.shp"})
    assert_same_territory(
        load({"regions.file": "r.shp", "regions.crs": 3763}).territory,
        load().territory,
        1e-5,
    )


def test_shapes_join_by_id_and_a_bow_tie_is_repaired():
    shapes = layer()[["id", "geometry"]].rename(columns={"id": "DICOFRE"})
    shapes.loc[0, "geometry"] = shapely.Polygon(
        [(-8.41, 41.49), (-8.39, 41.51), (-8.39, 41.49), (-8.41, 41.51)]
    )
    shapes[::-1].to_file("s.geojson")
    study = load({"regions.shapes": "s.geojson"})
    assert shapely.area(study.territory.geography.shapes[:2]) == pytest.approx(
        [1.85, 3.7], rel=0.01
    )
    assert any("repaired 1 invalid polygon: 007" in notice for notice in study.notices)
    shapes.rename(columns={"DICOFRE": "id"})[1:].to_file("s.geojson")
    assert "no polygon for the region 007" in refusal({"regions.shapes": "s.geojson"})


def test_first_due_polygons_are_assigned_by_overlap():
    layer().to_file("r.gpkg")
    halves = [
        shapely.box(-8.41, 41.49, -8.383, 41.53),
        shapely.box(-8.383, 41.49, -8.35, 41.53),
    ]
    first_due = geopandas.GeoDataFrame({"Station": ["A", "B"]}, geometry=halves)
    first_due.set_crs(4326).to_crs(3763).to_file("due.gpkg")
    for regions in ("r.gpkg", "regions.csv"):
        study = load({"regions.file": regions, "current.file": "due.gpkg"})
        assert study.territory.current.tolist() == [0, 1, 1, 0, 1, 1]


def test_slivers_and_offset_borders_join_and_corners_do_not():
    shapes = np.array(
        [
            shapely.box(0, 0, 1, 1),
            shapely.box(1.0005, 0.3, 2, 1),
            shapely.box(-0.5, 0.9995, 0.5, 2),
            shapely.box(-1, -1, 0, 0),
            shapely.box(0.2, -1, 0.8, -0.05),
        ]
    )
    assert sharing_borders(shapes, None).tolist() == [[0, 1], [0, 2]]


def test_points_join_near_neighbours_even_when_coincident_or_in_line():
    points = np.array([[x, 0.0] for x in (0, 1, 2, 3, 3, 40, 41, 42)])
    expected = [[0, 1], [1, 2], [2, 3], [2, 4], [3, 4], [5, 6], [6, 7]]
    assert near_points(points).tolist() == expected


def test_points_join_when_numpy_gives_the_inverse_as_a_column(monkeypatch):
    unique = np.unique

    def as_in_numpy_2_0_0(values, **options):
        if not options.get("return_inverse") or options.get("axis") is None:
            return unique(values, **options)
        distinct, inverse = unique(values, **options)
        return distinct, inverse.reshape(-1, 1)

    monkeypatch.setattr(np, "unique", as_in_numpy_2_0_0)
    points = np.array([[x, 0.0] for x in range(4)])
    assert near_points(points).tolist() == [[0, 1], [1, 2], [2, 3]]


def test_links_are_added_and_cut_and_islands_are_joined():
    layer().drop(columns="current").to_file("r.geojson")
    edits = {"contiguous": True, "cut_links": [["007", "008"], ["5350001.00", "x9"]]}
    study = load({"regions.file": "r.geojson", "constraints": edits})
    assert any("island" in notice for notice in study.notices)
    bridged = load(
        {
            "regions.file": "r.geojson",
            "constraints": edits | {"add_links": [["007", "12"]]},
        }
    )
    expected = [[0, 3], [0, 5], [1, 2], [1, 4], [2, 5], [4, 5]]
    assert bridged.territory.links.tolist() == expected


@pytest.mark.parametrize(
    ("keys", "files", "words"),
    [
        ({}, {"stations_csv": STATIONS.replace("lon,lat", "lat,lon")}, "swapped"),
        (
            {},
            {"regions_csv": REGIONS.replace("-8.38,41.50", "41.50,-8.38")},
            "row 3: longitude and latitude seem to be swapped",
        ),
        ({}, {"stations_csv": STATIONS.replace("-8.395,41.505", "0,0")}, "row 2 (A)"),
        ({}, {"stations_csv": STATIONS.replace("-8.", "8.")}, "Check the signs"),
        (
            {"regions.crs": "m"},
            {"regions_csv": REGIONS.replace("lon,lat", "x,y")},
            "look like degrees",
        ),
        (
            {"regions.crs": "EPSG:3763"},
            {"regions_csv": REGIONS.replace("lon,lat", "x,y")},
            "look like degrees",
        ),
        ({}, {"regions_csv": REGIONS.replace("lon,lat", "x,y")}, "regions.crs"),
        ({"regions.crs": "EPSG:0"}, {}, "not a known CRS"),
    ],
)
def test_misplaced_coordinates_are_caught(keys, files, words):
    assert words in refusal(keys, **files)


def test_rows_without_coordinates_can_be_left_out():
    stations = STATIONS + "C,Nowhere,,,1\n"
    study = load({"stations.skip_unlocated": True}, stations_csv=stations)
    assert study.territory.station_ids == ("A", "B")


def test_a_territory_across_the_180th_meridian_is_like_any_other():
    def shifted(longitudes):
        return (longitudes + 188.375 + 180) % 360 - 180

    def shifted_points(xy):
        return np.column_stack([shifted(xy[:, 0]), xy[:, 1]])

    keys = {"constraints.contiguous": True}
    stations = pd.read_csv(io.StringIO(STATIONS))
    shifted_shapes = shapely.transform(layer().geometry.values, shifted_points)
    usual = build_study(layer(), stations, settings=keys)
    across = build_study(
        layer().set_geometry(shifted_shapes, crs=4326),
        stations.assign(lon=shifted(stations["lon"])),
        settings=keys | QUICK,
    )
    assert_same_territory(usual.territory, across.territory, 1e-6)
    assert usual.territory.links.tolist() == across.territory.links.tolist()

    solve(across).save("out")
    districts = geopandas.read_file(next(Path("out").glob("*/districts.geojson")))
    assert shapely.area(districts.geometry.values).sum() < 0.01


def test_the_example_is_contiguous_today():
    study = load_study(PROBLEMS / "valley")
    assert study.constraints.pieces(study.territory.today).tolist() == [1] * 6
