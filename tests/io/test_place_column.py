import io

import geopandas
import pandas as pd
import pytest
import shapely

from sectorize import InputError, build_study
from sectorize.io.geo.written import may_hold_a_place
from tests.study.place_support import (
    copy_fault,
    drafted,
    layer,
    notices_with,
    square,
    study_of,
)
from tests.support import REGIONS, STATIONS, assert_same_territory, load, refusal


def in_grid(lon, lat):
    return geopandas.GeoSeries([shapely.Point(lon, lat)], crs=4326).to_crs(3763)[0]


FORMS = {
    "pair": lambda lon, lat: f"({lat}, {lon})",
    "bare": lambda lon, lat: f"{lat},{lon}",
    "spaced": lambda lon, lat: f"{lat} {lon}",
    "commas": lambda lon, lat: f"{lat}; {lon}".replace(".", ","),
    "address": lambda lon, lat: f"12 Rua Nova (rear)\nBraga, 4700\n({lat}, {lon})",
    "address wkt": lambda lon, lat: f"12 Rua Nova\nPOINT ({lon} {lat})",
    "east point": lambda lon, lat: f"12 EAST POINT ({lat}, {lon})",
    "run together": lambda lon, lat: f"N{lat}W{-lon}",
    "hemispheres": lambda lon, lat: f"{-lon}° W, {lat}° N",
    "minutes": lambda lon, lat: f"N41 {(lat - 41) * 60:.4f} W8 {(-lon - 8) * 60:.4f}",
    "labelled": lambda lon, lat: str({"longitude": str(lon), "latitude": str(lat)}),
    "wkt": lambda lon, lat: f"POINT ({lon} {lat})",
    "wkt z": lambda lon, lat: f"Point Z ({lon} {lat} 12)",
    "srid": lambda lon, lat: f"SRID=3763;{in_grid(lon, lat).wkt}",
    "wkb": lambda lon, lat: shapely.to_wkb(
        shapely.set_srid(in_grid(lon, lat), 3763), hex=True, include_srid=True
    ),
    "geojson": lambda lon, lat: str({"type": "Point", "coordinates": [lon, lat]}),
}


def in_one_column(text, form, header="Location"):
    table = pd.read_csv(io.StringIO(text), dtype={"id": str})
    table[header] = list(map(form, table.pop("lon"), table.pop("lat")))
    return table.to_csv(index=False)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_study_that_two_columns_do(form):
    calls = "time,lon,lat\n2031-05-01 01:00,-8.4,41.5\n2031-05-01 09:00,-8.36,41.52\n"
    keys = {"calls.file": "calls.csv"}
    study = load(
        keys,
        regions_csv=in_one_column(REGIONS, form),
        stations_csv=in_one_column(STATIONS, form),
        calls_csv=in_one_column(calls, form),
    )
    assert_same_territory(study.territory, load(keys, calls_csv=calls).territory, 1e-5)


def test_a_log_with_a_point_in_one_column_is_placed():
    copy_fault("point-in-one-column")
    study = drafted(regions="regions.csv", stations="stations.csv", calls="calls.csv")
    assert study.territory.region_columns["calls"].tolist() == [30, 0, 0, 10]


def test_the_order_of_a_bare_pair_can_be_given():
    stations = in_one_column(STATIONS, lambda lon, lat: f"[{lon}, {lat}]")
    assert "swapped" in refusal(stations_csv=stations)
    study = load({"stations.columns.lon_lat": "Location"}, stations_csv=stations)
    assert_same_territory(study.territory, load().territory)


def test_projected_points_need_their_crs():
    stations = in_one_column(STATIONS, lambda *point: in_grid(*point).wkt, "Sítio")
    assert "stations.crs" in refusal(stations_csv=stations)
    study = load({"stations.crs": "EPSG:3763"}, stations_csv=stations)
    assert_same_territory(study.territory, load().territory, 1e-5)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("POINT (-8.3)", "row 4, column 'Location': 'POINT (-8.3)' is no point"),
        ("Rua Nova", "row 4 (C)"),
        ('"Rua Nova (12, 14)"', "row 4 (C)"),
        ('"LINESTRING (1 2.5, 3 4.5)"', "row 4 (C)"),
        ("SRID=4326;POINT (-8.3 41.5)", "is not in SRID 3763"),
    ],
)
def test_a_cell_with_no_usable_point_is_named(cell, words):
    stations = in_one_column(STATIONS, FORMS["srid"]) + f"C,Cima,1,{cell}\n"
    assert words in refusal(stations_csv=stations)


def test_two_numbers_under_an_unknown_header_are_no_place():
    stations = in_one_column(STATIONS, FORMS["bare"], "Range")
    assert "coordinates" in refusal(stations_csv=stations)


@pytest.mark.parametrize("prefix", ["", "SRID=25832;"])
def test_a_column_of_polygons_is_a_layer(prefix):
    drawn = layer(map(square, range(4)), id=list("abcd"), population=[1, 2, 3, 4])
    shapes = drawn.to_crs(25832).geometry if prefix else drawn.geometry
    table = pd.DataFrame(drawn.drop(columns="geometry"))
    table["the_geom"] = [prefix + shape.wkt for shape in shapes]
    keys = {"constraints.contiguous": True}
    expected = study_of(drawn, keys).territory

    table.to_csv("shapes.csv", index=False)
    joined = study_of(
        table[["id", "population"]], keys | {"regions.shapes": "shapes.csv"}
    )
    for study in (study_of(table, keys), joined):
        assert study.territory.demand == pytest.approx(expected.demand)
        assert study.territory.links.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_a_polygon_that_is_cut_short_is_refused_unless_it_is_spare():
    table = pd.DataFrame({"id": ["a", "b"], "WKT": [square(0).wkt, square(3).wkt[:40]]})
    with pytest.raises(InputError, match=r"row 2, column 'WKT'.*no whole geometry"):
        study_of(table)
    study = study_of(table.assign(lon=[10.005, 10.035], lat=50.005))
    assert notices_with("polygons are not used", study)


def test_written_places_may_be_on_a_plain_plane():
    boxes = [shapely.box(0, 0, 2, 2).wkt, shapely.box(2, 0, 4, 2).wkt]
    regions = pd.DataFrame({"id": ["a", "b"], "wkt": boxes})
    stations = pd.DataFrame({"id": ["A", "B"], "point": ["(1, 1)", "(3, 1)"]})
    study = build_study(regions, stations, settings={"regions.crs": "km"})
    assert study.territory.travel_minutes.tolist() == [[0, 4], [4, 0]]


def test_calls_at_one_time_are_told_apart_by_their_written_points():
    calls = "time,Location\n" + "".join(
        f'2031-05-01 0{hour}:10,"(41.5, {lon})"\n'
        for hour in range(4)
        for lon in (-8.4, -8.36)
    )
    keys = {"calls.file": "calls.csv"}
    assert not notices_with("time and place", load(keys, calls_csv=calls))
    assert notices_with(
        "time and place", load(keys, calls_csv=calls.replace(".36", ".4"))
    )
    unplaced = load(keys | {"calls.columns.geometry": ""}, calls_csv=calls)
    assert notices_with("no column of regions or coordinates", unplaced)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("place", [(-8.4, 41.5), (8, 41), (0.5, -0.25)])
def test_the_quick_look_rules_out_no_form_of_a_place(form, place):
    assert may_hold_a_place(form(*place))


@pytest.mark.parametrize("text", ["", "Braga", "R12", "-8.426", "1200"])
def test_the_quick_look_rules_out_words_and_single_numbers(text):
    assert not may_hold_a_place(text)
