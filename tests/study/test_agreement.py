import geopandas
import numpy as np
import pandas as pd
import pytest

from sectorize import InputError, build_study, load_study
from tests.study.place_support import (
    copy_fault,
    drafted,
    layer,
    notices_with,
    square,
    study_of,
)


def scattered(seed, crs, degrees=0.2):
    """Return eight places with lon and lat, and with x and y in `crs`."""
    lon, lat = np.random.default_rng(seed).uniform(0, degrees, (2, 8)) + np.c_[[10, 50]]
    points = geopandas.points_from_xy(lon, lat, crs=4326).to_crs(crs)
    columns = {"lon": lon, "lat": lat, "x": points.x, "y": points.y}
    return pd.DataFrame({"id": list("ABCDEFGH")} | columns)


def disagreements(stations, keys=None):
    regions = pd.DataFrame(stations)[["id", "lon", "lat"]]
    return notices_with(
        "km from that of", build_study(regions, stations, settings=keys)
    )


@pytest.mark.parametrize("crs", [25832, 3857, 4326, "+proj=utm +zone=33 +units=us-ft"])
@pytest.mark.parametrize("seed", range(3))
def test_x_and_y_are_checked_without_their_crs(crs, seed):
    stations = scattered(seed, crs)
    assert not disagreements(stations)
    assert not disagreements(stations.rename(columns={"x": "y", "y": "x"}))
    assert not disagreements(scattered(seed, crs, degrees=8))
    stations.loc[2, "lat"] += 0.02
    (notice,) = disagreements(stations)
    assert "2.2 km from that of its x and y (row 3)" in notice


def test_longitudes_are_checked_where_x_and_y_are_used():
    stations = scattered(0, 25832)
    stations.loc[0, "lat"] += 0.02
    (notice,) = disagreements(stations, {"stations.crs": "EPSG:25832"})
    assert "its longitude and latitude (row 1)" in notice


def test_columns_are_checked_against_geometry_and_written_points():
    table = scattered(0, 4326).drop(columns=["x", "y"])
    points = geopandas.GeoSeries.from_xy(table["lon"], table["lat"], crs=4326)
    table.loc[4, "lon"] += 0.1
    for stations in (table.set_geometry(points), table.assign(wkt=points.to_wkt())):
        (notice,) = disagreements(stations)
        assert "(row 5)" in notice


def test_longitudes_win_over_x_and_y_in_the_crs_of_another_file():
    regions = layer(map(square, range(4)), id=list("abcd")).to_crs(25832)
    stations = scattered(0, 3044).assign(x=lambda table: table["x"] + 9000)
    study = build_study(regions, stations)
    points = study.territory.geography.station_points
    assert points == pytest.approx(stations[["lon", "lat"]].to_numpy())
    assert not notices_with("km from that of", study)


def test_coordinates_far_from_their_polygon_are_named():
    regions = layer(map(square, range(4)), id=list("abcd"), lat=[50.005] * 4)
    study = study_of(regions.assign(lon=[10.035, 10.015, 10.031, 10.005]))
    assert notices_with("outside the polygon with the same id: a, d.", study)


def test_a_row_counter_as_the_id_is_shown_by_today_s_plan():
    copy_fault("guessed-row-id")
    study = drafted(
        regions="regions.csv", stations="stations.csv", current="due.geojson"
    )
    assert not notices_with("as far from", study)
    with pytest.raises(InputError, match=r"stations\.columns = "):
        load_study("draft", {"stations.columns.id": "FID"})


def halls(**columns):
    """Six stations in a row, each in the middle of its own square."""
    return layer([square(at).centroid for at in range(6)], **columns)


def write_join(stations, **areas):
    """Regions at the stations, and their squares in another order of rows."""
    order = areas.pop("order", [3, 5, 0, 4, 1, 2])
    layer(map(square, order), **areas).to_file("areas.geojson")
    stations.to_file("halls.geojson")
    halls(code=list("abcdef")).to_file("regions.geojson")
    return {
        "regions": "regions.geojson",
        "stations": "halls.geojson",
        "current": "areas.geojson",
    }


COUNTER = [1, 2, 3, 4, 5, 6]
NUMBERS = np.array([31, 12, 44, 23, 15, 36])


@pytest.mark.parametrize("others", [{}, {"ID": 7}])
def test_a_portal_s_row_counters_do_not_join_two_layers(others):
    stations = halls(_id=COUNTER, **others, STATION=NUMBERS)
    files = write_join(stations, _id=COUNTER, AREA_CODE=NUMBERS[[3, 5, 0, 4, 1, 2]])
    territory = drafted(**files).territory
    assert territory.station_ids == tuple(map(str, NUMBERS))
    assert territory.current.tolist() == list(range(6))


@pytest.mark.parametrize("order", [[3, 5, 0, 4, 1, 2], [1, 0, 2, 3, 4, 5]])
def test_other_row_counters_are_refused_with_the_keys_that_settle_it(order):
    stations = halls(id=COUNTER, HALL=NUMBERS)
    files = write_join(stations, order=order, id=COUNTER, DUE=NUMBERS[order])
    with pytest.raises(InputError, match=r"one of id, DUE.*stations\.columns"):
        drafted(**files)
    study = load_study("draft", {"stations.columns.id": "HALL"})
    assert study.territory.current.tolist() == list(range(6))


def test_a_plan_that_fits_another_column_of_ids_names_it():
    numbers = [2, 1, 3, 4, 6, 5]
    regions = halls(id=list("abcdef"), current=numbers)
    stations = halls(id=COUNTER, HALL=numbers)
    with pytest.raises(InputError, match=r'stations.columns = { id = "HALL" }'):
        build_study(regions, stations)
    study = build_study(regions, stations, settings={"stations.columns.id": "HALL"})
    assert study.territory.current.tolist() == list(range(6))


def test_a_plan_that_fits_another_column_of_regions_names_it():
    numbers = [2, 1, 3, 4, 6, 5]
    pd.DataFrame({"region": numbers, "station": list("ABCDEF")}).to_csv("plan.csv")
    with pytest.raises(InputError, match=r'regions.columns = { id = "BOX" }'):
        build_study(
            halls(id=COUNTER, BOX=numbers),
            halls(id=list("ABCDEF")),
            settings={"current.file": "plan.csv"},
        )


def test_a_far_plan_of_row_numbers_is_refused_until_they_are_named():
    regions = halls(id=list("abcdef"), current=[4, 5, 6, 1, 2, 3])
    with pytest.raises(InputError, match="run in step with its rows"):
        build_study(regions, halls(id=COUNTER))
    study = build_study(
        regions, halls(id=COUNTER), settings={"stations.columns.id": "id"}
    )
    assert notices_with("as far from", study)


def test_polygons_that_are_joined_by_row_numbers_are_refused():
    order = [3, 5, 0, 4, 1, 2]
    keys = {"regions.shapes": "shapes.geojson"}
    regions = pd.DataFrame({"id": COUNTER, "name": list("abcdef")})
    stations = halls(id=list("ABCDEF"))
    shapes = layer(map(square, order), id=COUNTER)
    shapes.assign(label=regions["name"][order].array).to_file("shapes.geojson")
    with pytest.raises(InputError, match="shapes_id to one of: 'label'"):
        build_study(regions, stations, settings=keys)

    shapes.to_file("shapes.geojson")
    places = regions.assign(lon=stations.geometry.x, lat=stations.geometry.y)
    with pytest.raises(InputError, match=r"outside the polygon.*shapes_id"):
        build_study(places, stations, settings=keys)


@pytest.mark.parametrize(("plan", "is_astray"), [("BBAA", True), ("ABAB", False)])
def test_only_a_district_that_is_wholly_elsewhere_is_doubted(plan, is_astray):
    shapes = map(square, [0, 0.2, 2.8, 3])
    points = [shape.centroid for shape in shapes]
    study = study_of(layer(points, id=list("abcd"), current=list(plan)))
    assert bool(notices_with("as from another: A, B.", study)) == is_astray


def test_swapped_axes_are_refused_near_the_diagonal():
    copy_fault("swapped-near-diagonal")
    with pytest.raises(InputError, match="seem to be swapped"):
        load_study("study.toml")


def town_at(lon, lat):
    east, north = np.mgrid[:5, :5].reshape(2, -1) / 50
    return pd.DataFrame({"id": range(25), "lon": lon + east, "lat": lat + north})


@pytest.mark.parametrize("offset", [0.1, 0.2, 0.5, 1, 3])
def test_swapped_stations_never_pass_in_silence_and_sound_ones_do(offset):
    regions = town_at(45 + offset, 45)
    stations = regions[::6]
    assert not notices_with("swapped", build_study(regions, stations))
    swapped = stations.rename(columns={"lon": "lat", "lat": "lon"})
    with pytest.raises(InputError, match="swapped"):
        build_study(regions, swapped)


def test_one_far_place_is_refused_until_it_is_said_to_be_right():
    regions = town_at(-8, 41)
    stations = regions[::6].copy()
    regions.loc[3, "lon"] = 8
    with pytest.raises(InputError, match=r"1,3\d\d km from.*regions\.check = false"):
        build_study(regions, stations)
    study = build_study(regions, stations, settings={"regions.check": False})
    assert study.territory.travel_minutes[3].min() > 1000


def test_one_swapped_row_is_refused_and_a_station_in_the_next_town_is_not():
    regions = town_at(31.24, 30.04)
    stations = pd.DataFrame(
        {"id": ["A", "B"], "lon": [31.25, 30.9], "lat": [30.05, 30.4]}
    )
    assert not notices_with("swapped", build_study(regions, stations))
    regions.loc[3, ["lon", "lat"]] = [30.1, 31.24]
    with pytest.raises(InputError, match="row 4: longitude and latitude seem"):
        build_study(regions, stations)
