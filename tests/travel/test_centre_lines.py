import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sectorize import InputError
from sectorize.travel.roads import minutes as road_minutes
from tests.support import load
from tests.travel.road_support import (
    degrees,
    load_roads,
    plain_minutes,
    random_map,
    said,
)

MILE_KM = 1.609344
ENDS = [(0, 0), (1, 0)]
ROUND = 6  # Minutes along the other three sides of a square, at the default 30 km/h.


def line(points, **columns):
    geometry = {"type": "LineString", "coordinates": [*map(degrees, points)]}
    return {"type": "Feature", "geometry": geometry, "properties": columns}


def layer(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def square(others=None, **columns):
    three_sides = [(1, 0), (1, 1), (0, 1), (0, 0)]
    return layer(line(ENDS, **columns), line(three_sides, **(others or {})))


def study_of(content, keys=None, stations=ENDS, regions=ENDS, name="streets.geojson"):
    keys = {f"travel.{key}": value for key, value in (keys or {}).items()}
    return load_roads(name, content, stations, regions, keys)


def there_and_back(content, keys=None, name="streets.geojson"):
    minutes = study_of(content, keys, name=name).territory.travel_minutes
    return pytest.approx((minutes[1, 0], minutes[0, 1]), abs=5e-3)


def refused(content, keys=None, name="streets.geojson"):
    with pytest.raises(InputError) as caught:
        study_of(content, keys, name=name)
    return str(caught.value)


@given(st.integers(0, 10_000))
def test_random_layers_agree_with_a_plain_computation(seed):
    streets, stations, regions = random_map(seed)
    features = []
    for number, street in enumerate(streets):
        drawn_backward = number % 2
        ends = [street.end, street.start] if drawn_backward else street[:2]
        oneway = "TF" if drawn_backward else "FT"
        columns = {
            "SPEED_MPH": street.kmh / MILE_KM,
            "OneWay": oneway if street.oneway else "B",
            "RoadClass": "Local" if street.stoppable else "Freeway",
        }
        features.append(line(ends, **columns))
    study = study_of(layer(*features), {"road_join_metres": 0}, stations, regions)
    assert study.territory.travel_minutes == pytest.approx(
        plain_minutes(streets, stations, regions), abs=1e-3
    )


@pytest.mark.parametrize("name", ["s.gpkg", "s.shp", "s.fgb", "s.parquet", "s.json"])
def test_any_format_and_crs_gives_the_same_times(name):
    features = json.loads(square(KPH=60, ONEWAY="FT"))["features"]
    frame = geopandas.GeoDataFrame.from_features(features, crs=4326).to_crs(32632)
    if name.endswith(".parquet"):
        frame.to_parquet(name)
    else:
        frame.to_file(name)
    assert there_and_back(None, name=name) == (1, ROUND)


def test_a_layer_with_no_crs_needs_the_key():
    features = json.loads(square())["features"]
    frame = geopandas.GeoDataFrame.from_features(features, crs=4326).to_crs(32632)
    frame.to_file("s.shp")
    Path("s.prj").unlink()
    assert "travel.crs" in refused(None, name="s.shp")
    assert there_and_back(None, {"crs": "EPSG:32632"}, "s.shp") == (2, 2)


def test_a_layer_may_share_a_plain_plane_with_the_regions():
    street = shapely.LineString([(0, 0), (3000, 0), (3000, 4000)])
    Path("s.geojson").write_text(geopandas.GeoSeries([street]).to_json())
    study = load(
        {"travel.roads": "s.geojson", "regions.crs": "m"},
        regions_csv="id,x,y\na,500,0\nb,3000,4000\n",
        stations_csv="id,x,y\nA,1000,0\n",
    )
    assert study.territory.travel_minutes[:, 0] == pytest.approx([1, 12])


@pytest.mark.parametrize(
    ("columns", "keys", "minutes"),
    [
        ({}, {}, (2, 2)),
        ({"SpeedLimit": 60}, {"road_speed_unit": "km/h"}, (1, 1)),
        ({"SpeedLimit": 60}, {"road_speed_unit": "mph"}, (1 / MILE_KM,) * 2),
        ({"SpeedLimit": "60 mph"}, {"road_speed_unit": "km/h"}, (1 / MILE_KM,) * 2),
        ({"speed": 60, "speed_unit": "MPH"}, {}, (1 / MILE_KM,) * 2),
        ({"Speed (km/h)": 60}, {}, (1, 1)),
        ({"maxspeed": 60, "fclass": "residential"}, {}, (1, 1)),
        ({"V_KMH": 60}, {"columns": {"speed": "V_KMH"}}, (1, 1)),
        ({"FT_KPH": 60, "TF_KPH": 20}, {}, (1, 3)),
        ({"speed": 0}, {}, (2, 2)),
        ({"mph": 999}, {}, (2, 2)),
        ({"class": "Arterial"}, {}, (1, 1)),
        ({"MTFCC": "S1710", "kph": 60}, {}, (ROUND, ROUND)),
        ({"class": 7}, {"road_classes": {"7": "service"}}, (4, 4)),
        ({"class": "X", "kph": 60}, {"road_speeds_kmh": {"X": 20}}, (3, 3)),
        ({"class": "Arterial", "kph": 9}, {"road_speeds_kmh": {"primary": 20}}, (3, 3)),
        ({"ONE_WAY": "FT"}, {}, (2, ROUND)),
        ({"ONE_WAY": "tf"}, {}, (ROUND, 2)),
        ({"oneway": True}, {}, (2, ROUND)),
        ({"oneway": "N"}, {}, (2, 2)),
        ({"oneway": -1}, {}, (ROUND, 2)),
        ({"oneway": 2}, {"road_directions": {"2": "backward"}}, (ROUND, 2)),
        ({"oneway": "N"}, {"road_directions": {"N": "closed"}}, (ROUND, ROUND)),
        ({"Direction": "W", "Layer": "Roads"}, {}, (2, 2)),
        ({"maxheight": "['4', '2.2']"}, {}, (ROUND, ROUND)),
        ({"kph": 80, "Surface": "Dirt"}, {}, (3, 3)),
        (
            {"highway": "['primary', 'trunk']", "maxspeed": "['60', '40']"},
            {},
            (1.5,) * 2,
        ),
        ({"highway": "['footway', 'residential']"}, {}, (ROUND, ROUND)),
        ({"oneway": "[False, True]"}, {}, (2, ROUND)),
        ({"RoadClass": "Primary", "OneWay": "B"}, {}, (0.6, 0.6)),
        ({"RoadClass": "Primary"}, {}, (1, 1)),
        ({"rw_type": 7, "frm_lvl_co": 0, "to_lvl_co": 0}, {}, (ROUND, ROUND)),
    ],
)
def test_what_a_lines_columns_mean(columns, keys, minutes):
    assert there_and_back(square(**columns), keys) == minutes


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (square(SpeedLimit=30), {}, "travel.road_speed_unit"),
        (square(maxspeed=30), {}, "travel.road_speed_unit"),
        (square(speed=30, speed_unit="fps"), {}, "not a unit of speed"),
        (square(oneway="Q"), {}, "row 1, column 'oneway': 'Q'"),
        (square({"oneway": "N"}, oneway="FT"), {}, '{ "N" = "..." }'),
        (square({"oneway": "F"}, oneway="T"), {}, "travel.road_directions"),
        (square({"oneway": 1}, oneway=2), {}, '"1" = "...", "2" = "..."'),
        (square(F_ZLEV=0), {}, "no column 'to_level'"),
        (square(), {"columns": {"speed": "V"}}, "no column 'V'"),
        (square(), {"columns": {"sped": "V"}}, "Did you mean 'speed'"),
        (square(), {"road_classes": {"1": "motorwy"}}, "Did you mean 'motorway'"),
        (square(), {"road_speeds_kmh": {"road": 0}}, "holds no road"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_a_doubtful_layer_is_refused(content, keys, words):
    assert words in refused(content, keys)


def test_a_file_without_lines_is_refused():
    point = line(ENDS) | {"geometry": {"type": "Point", "coordinates": [10, 0]}}
    assert "holds no lines" in refused(layer(point))
    assert "travel.file" in refused("region,S0\nr0,1\n", name="times.csv")
    assert said(study_of(layer(point, line(ENDS))), "left out 1 row with no line")


def test_keys_for_a_layer_are_refused_beside_openstreetmap():
    assert "Remove the key" in refused("<osm/>", {"road_speed_unit": "mph"}, "map.osm")


def test_notices_say_what_was_assumed_even_from_the_cache(monkeypatch):
    content = layer(
        line(ENDS, RoadClass="Local", MPH=25),
        line([(0.5, -0.5), (0.5, 0.5)], RoadClass="7", MPH=999),
    )
    study = study_of(content)
    for words in (
        "'Local' as residential",
        "1 line of an unknown class",
        "every line is two-way",
        "'MPH' are read in mph",
        "no plausible speed on 1 line",
        "within 1 m of another",
        "1 pair of lines crossing unjoined",
        "1.00 of 2.00 km of road (50.0%) is disconnected",
    ):
        assert said(study, words), words
    monkeypatch.setattr(road_minutes, "read_centre_lines", None)
    assert study_of(content).notices == study.notices


def test_lines_with_a_blank_class_are_told_of_and_can_be_left_out():
    content = square({"highway": "residential"}, waterway="river")
    assert said(study_of(content), "1 line of an unknown class")
    assert there_and_back(content, {"road_classes": {"": "path"}}) == (ROUND, ROUND)


def with_a_detour(*features):
    """From (0, 0) to (1, 0) is 6 minutes, unless the features make a shorter way."""
    return layer(line([(0, 0), (0, -1), (1, -1), (1, 0)]), *features)


@pytest.mark.parametrize(
    ("gap_km", "keys", "minutes"),
    [(0.0008, {}, 2), (0.003, {}, ROUND), (0.003, {"road_join_metres": 5}, 2)],
)
def test_ends_are_joined_within_the_tolerance(gap_km, keys, minutes):
    halves = line([(0, 0), (0.5, 0)]), line([(0.5 + gap_km, 0), (1, 0)])
    assert there_and_back(with_a_detour(*halves), keys) == (minutes, minutes)


@pytest.mark.parametrize("overshoot_km", [-0.0005, 0, 0.0005])
def test_ends_join_the_side_of_another_line(overshoot_km):
    rungs = [line([(-overshoot_km, y), (1 + overshoot_km, y)]) for y in (-0.25, -0.5)]
    assert there_and_back(with_a_detour(*rungs)) == (3, 3)


def test_the_parts_of_a_multi_line_are_not_joined_across_their_gap():
    parts = [[*map(degrees, [(x, 0), (x + 0.4, 0)])] for x in (0, 0.6)]
    multi = line(ENDS) | {"geometry": {"type": "MultiLineString", "coordinates": parts}}
    assert there_and_back(with_a_detour(multi)) == (ROUND, ROUND)


# Two diagonals cross at X. Turning there is the short way from (0, 0) to (1, 0).
X = (0.5, 0.5)
TURNING = 4 * 0.5**0.5
A = [(0, 0), X, (1, 1)]
B = [(1, 0), X, (0, 1)]


@pytest.mark.parametrize(
    ("features", "minutes"),
    [
        ([line(A), line(B)], TURNING),
        ([line(A[::2]), line(B[::2])], ROUND),
        ([line(A, layer=1), line(B, layer=0)], ROUND),
        ([line(A[:2], layer=1), line(B, layer=0)], TURNING),
        ([line(A[:2], layer=1), line(A[1:], layer=1), line(B, layer=0)], ROUND),
        ([line(A[:2], F_ZLEV=0, T_ZLEV=1), line(B, F_ZLEV=0, T_ZLEV=0)], ROUND),
        ([line(A[:2], F_ZLEV=0, T_ZLEV=1), line(B[:2], F_ZLEV=0, T_ZLEV=1)], TURNING),
        (
            [line(A[:2], layer=1), line([X, (0.1, 0.2), A[0]], layer=1), line(B)],
            TURNING,
        ),
        (
            [line(A[:2], layer=1), line(A[1:], layer=1), line(B[:2]), line(B[1:])],
            ROUND,
        ),
        (
            [
                line(A[:2], frm_lvl_co=13, to_lvl_co=17),
                line(B[:2], frm_lvl_co=13, to_lvl_co=13),
            ],
            ROUND,
        ),
    ],
)
def test_lines_meet_only_at_a_shared_point_on_one_level(features, minutes):
    assert there_and_back(with_a_detour(*features)) == (minutes, minutes)


@pytest.mark.parametrize(
    "columns",
    [
        {"tunnel": "T"},
        {"RoadClass": "Ramp"},
        {"layer": -1},
        {"frm_lvl_co": 9, "to_lvl_co": 9},
        {"RoadClass": "Primary", "NGUID": "1"},
    ],
)
def test_no_place_joins_a_tunnel_or_a_ramp(columns):
    study = study_of(square(**columns), None, [(0, 0)], [(0.3, 0.1)])
    assert study.territory.travel_minutes == pytest.approx(np.array([[1.4]]), abs=1e-3)


def test_primary_is_a_freeway_only_among_nenas_classes():
    def study_beside(other):
        columns = {"RoadClass": "Primary", "OneWay": "B"}
        content = square(columns | {"RoadClass": other}, **columns)
        return study_of(content, None, [(0, 0)], [(0.3, 0.1)])

    nena = study_beside("Local")
    assert nena.territory.travel_minutes[0, 0] == pytest.approx(1.4, abs=1e-3)
    assert said(nena, "NENA's NG9-1-1 data model: 'Local' as residential, 'Primary' as")
    own = study_beside("Tertiary")
    assert own.territory.travel_minutes[0, 0] == pytest.approx(0.7, abs=1e-3)


def test_lists_are_read_where_the_format_keeps_them_as_lists():
    content = square({"highway": ["residential"]}, highway=["secondary", "tertiary"])
    assert there_and_back(content) == (1.5, 1.5)
