import bz2
import gzip
import json
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from sectorize import InputError, load_study
from sectorize.travel.roads import minutes as road_minutes
from sectorize.travel.roads.classes import SPEEDS_KMH
from sectorize.travel.roads.snapping import SegmentIndex
from tests.support import load
from tests.travel.road_support import (
    FAULTS,
    degrees,
    load_roads,
    plain_dijkstra,
    plain_minutes,
    random_map,
    said,
)

STREET = {"highway": "residential"}  # 2 minutes a kilometre.
MILE_KM = 1.609344


def tags_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def node(number, place, tags=None, extra=""):
    lon, lat = degrees(place)
    opening = f'<node id="{number}" lon="{lon:.12f}" lat="{lat:.12f}" {extra}>'
    return f"{opening}{tags_xml(tags or {})}</node>\n"


def way(nodes, tags=STREET, extra=""):
    refs = "".join(f'<nd ref="{number}"/>' for number in nodes)
    return f'<way id="{abs(nodes[0])}" {extra}>{refs}{tags_xml(tags)}</way>\n'


def osm(*elements):
    return f'<osm version="0.6">\n{"".join(elements)}</osm>'


# 4 ----- 3     The way under test runs 1 km from 1 to 2, through 5. Without it, the
# |       |     journey takes 6 minutes round the other three sides.
# 1 - 5 - 2
CORNERS = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}
ENDS = [CORNERS[1], CORNERS[2]]
ROUND = 6


def square(tags=STREET, middle=None, extra=""):
    return osm(
        *(node(number, place) for number, place in CORNERS.items()),
        node(5, (0.5, 0), middle),
        way([1, 5, 2], tags, extra),
        way([2, 3, 4, 1]),
    )


def there_and_back(content, name="map.osm", keys=None):
    minutes = load_roads(name, content, ENDS, ENDS, keys).territory.travel_minutes
    return pytest.approx((minutes[1, 0], minutes[0, 1]), abs=1e-3)


def refused(content, name="map.osm", keys=None):
    with pytest.raises(InputError) as caught:
        load_roads(name, content, ENDS, ENDS, keys)
    return str(caught.value)


def as_pbf(content, name="map.osm.pbf"):
    Path("source.osm").write_text(content)
    with osmium.SimpleWriter(name, overwrite=True) as writer:
        for element in osmium.FileProcessor("source.osm"):
            writer.add(element)
    return Path(name).read_bytes()


def fault_minutes(name, keys=None):
    return load_study(FAULTS / name / "study.toml", keys).territory.travel_minutes


@given(st.integers(0, 10_000))
def test_random_maps_agree_with_a_plain_computation(seed):
    streets, stations, regions = random_map(seed)
    places = sorted({end for street in streets for end in (street.start, street.end)})
    elements = [node(at - 3, place) for at, place in enumerate(places)]
    for street in streets:
        tags = STREET | {
            "maxspeed": street.kmh,
            "oneway": "yes" if street.oneway else "no",
            "tunnel": "no" if street.stoppable else "yes",
        }
        ends = [places.index(street.start) - 3, places.index(street.end) - 3]
        elements.append(way(ends, tags))
    np.random.default_rng(seed).shuffle(elements)
    study = load_roads("map.osm", osm(*elements), stations, regions)
    assert study.territory.travel_minutes == pytest.approx(
        plain_minutes(streets, stations, regions), abs=1e-3
    )


@given(st.integers(0, 10_000), st.sampled_from([0.05, 1, 30]))
def test_the_index_finds_the_nearest_segment_at_any_scale(seed, size_km):
    random = np.random.default_rng(seed)
    tails, heads, places = random.uniform(0, size_km, (3, 20, 2))
    lines = shapely.linestrings(np.stack([tails, heads], axis=1))
    distances = shapely.distance(shapely.points(places)[:, None], lines)
    found = SegmentIndex(tails, heads).nearest(places)
    assert found.km == pytest.approx(distances.min(axis=1))


def test_a_place_joins_a_long_segment_between_its_nodes():
    assert fault_minutes("snap-long-segment")[0] == pytest.approx([0.1, 1.85], abs=1e-3)


def test_a_place_does_not_join_a_motorway():
    assert fault_minutes("snap-motorway")[0] == pytest.approx([0.48, 10.48], abs=1e-3)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway_link"},
        {"highway": "trunk", "motorroad": "yes"},
        {"highway": "primary", "tunnel": "yes"},
        {"route": "ferry"},
    ],
)
def test_a_place_joins_the_street_where_a_nearer_way_has_no_stopping(tags):
    study = load_roads("map.osm", square(tags), [(0, 0)], [(0.3, 0.1)])
    assert study.territory.travel_minutes[0, 0] == pytest.approx(0.2 + 1.2, abs=1e-3)


def test_two_places_on_one_segment_of_a_one_way_street():
    places = [(0.1, 0), (0.4, 0)]
    study = load_roads("map.osm", square(STREET | {"oneway": "yes"}), places, places)
    assert study.territory.travel_minutes == pytest.approx(
        np.array([[0, 7.4], [0.6, 0]]), abs=1e-3
    )


def test_one_way_streets_out_of_a_station_and_off_the_map_are_used():
    oneway = STREET | {"oneway": "yes"}
    spurs = (
        node(6, (-1, 0)) + node(7, (2, 0)) + way([6, 1], oneway) + way([2, 7], oneway)
    )
    content = square().replace("</osm>", spurs + "</osm>")
    study = load_roads("map.osm", content, [(-0.5, 0)], [(1.5, 0)])
    assert study.territory.travel_minutes[0, 0] == pytest.approx(4, abs=1e-3)


def test_an_island_is_reached_by_its_ferry():
    assert fault_minutes("island-own-roads")[2:] == pytest.approx(
        np.array([[21.6, 0], [22.2, 0.6]]), abs=1e-3
    )


def test_an_island_with_a_station_and_no_ferry_keeps_its_own_roads():
    keys = {"travel.road_speeds_kmh.ferry": 0}
    study = load_study(FAULTS / "island-own-roads/study.toml", keys)
    assert study.territory.travel_minutes == pytest.approx(
        np.array([[1, np.inf], [3, np.inf], [np.inf, 0], [np.inf, 0.6]]), abs=1e-3
    )
    assert said(study, "2 road networks")
    assert said(study, "roads.osm has no route for 4 pairs")
    with pytest.raises(InputError, match="open station to the region i1, i2"):
        fault_minutes("island-own-roads", keys | {"what_if.close": "Isle"})


def with_a_stray_street(km_away):
    stray = node(6, (0, -km_away)) + node(7, (0.1, -km_away)) + way([6, 7])
    return square().replace("</osm>", stray + "</osm>")


@pytest.mark.parametrize(
    ("km_away", "regions"), [(0.05, [(1, 0), (0, -0.05)]), (0.5, [(1, 0)])]
)
def test_a_station_on_an_unjoined_forecourt_is_not_an_island(km_away, regions):
    content = with_a_stray_street(km_away)
    study = load_roads("map.osm", content, [(0, -km_away), (1, 1)], regions)
    minutes = study.territory.travel_minutes
    assert minutes[0, 0] == pytest.approx(4 * km_away + 2, abs=1e-3)
    assert np.isfinite(minutes).all()
    assert said(study, "0.10 of 4.10 km of road (2.4%) is disconnected")


def test_a_region_on_an_island_with_no_station_joins_the_mainland_with_notices():
    study = load_roads("map.osm", with_a_stray_street(2), [(0, 0)], [(1, 0), (0, -2)])
    assert study.territory.travel_minutes[:, 0] == pytest.approx([2, 8], abs=1e-3)
    assert said(study, "far from the connected roads of map.osm: region r1 (2.0 km)")
    assert said(study, "1 place nearest to a disconnected street")


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({}, (2, 2)),
        ({"maxspeed": "60"}, (1, 1)),
        ({"maxspeed": "30 mph"}, (2 / MILE_KM,) * 2),
        ({"maxspeed": "60;40"}, (1.5, 1.5)),
        ({"maxspeed": "RU:urban"}, (1, 1)),
        ({"maxspeed": "GB:nsl_single"}, (1 / MILE_KM,) * 2),
        ({"maxspeed": "DE:zone:20"}, (3, 3)),
        ({"maxspeed:type": "GB:zone20"}, (3 / MILE_KM,) * 2),
        ({"maxspeed": "40", "source:maxspeed": "DE:rural"}, (1.5, 1.5)),
        ({"maxspeed": "60", "maxspeed:backward": "20"}, (1, 3)),
        ({"maxspeed": "none"}, (2, 2)),
        ({"maxspeed": "0"}, (2, 2)),
        ({"maxspeed": "nan"}, (2, 2)),
        ({"oneway": "yes"}, (2, ROUND)),
        ({"oneway": "-1"}, (ROUND, 2)),
        ({"oneway": "reversible"}, (ROUND, ROUND)),
        ({"oneway": "alternating"}, (2, 2)),
        ({"oneway": "yes", "oneway:emergency": "no"}, (2, 2)),
        ({"junction": "roundabout"}, (2, ROUND)),
        ({"highway": "motorway"}, (0.6, ROUND)),
        ({"highway": "track", "maxspeed": "60"}, (ROUND, ROUND)),
        ({"highway": "footway"}, (ROUND, ROUND)),
        ({"highway": "footway", "emergency": "designated"}, (4, 4)),
        ({"area": "yes"}, (ROUND, ROUND)),
        ({"access": "private"}, (2, 2)),
        ({"access": "no"}, (ROUND, ROUND)),
        ({"access": "no", "emergency": "yes"}, (2, 2)),
        ({"motor_vehicle": "no", "bus": "yes"}, (2, 2)),
        ({"emergency": "no"}, (ROUND, ROUND)),
        ({"maxheight": "1.9", "emergency": "yes"}, (ROUND, ROUND)),
        ({"maxheight": "9'6&quot;"}, (ROUND, ROUND)),
        ({"maxheight": "10'8&quot;"}, (2, 2)),
        ({"maxheight": "default"}, (2, 2)),
        ({"maxwidth": "2,1 m"}, (ROUND, ROUND)),
        ({"maxweight": "10,000 lbs"}, (ROUND, ROUND)),
        ({"maxweight": "20 st"}, (2, 2)),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ destination"}, (2, 2)),
        ({"smoothness": "impassable"}, (ROUND, ROUND)),
        ({"maxspeed": "100", "surface": "dirt"}, (3, 3)),
        ({"maxspeed": "100", "surface": "asphalt"}, (0.6, 0.6)),
        ({"surface": "gravel"}, (2, 2)),
    ],
)
def test_what_a_roads_tags_mean(tags, minutes):
    assert there_and_back(square(STREET | tags)) == minutes


def test_a_low_bridge_is_avoided_by_the_vehicle_that_the_study_states():
    content = square(STREET | {"maxheight": "2.9"})
    study = load_roads("map.osm", content, ENDS, ENDS)
    assert study.territory.travel_minutes[1, 0] == pytest.approx(ROUND, abs=1e-3)
    assert said(study, "avoid 1 place too low, narrow or weak for a vehicle 3.2 m high")
    assert there_and_back(content, keys={"travel.vehicle_height_m": 2.7}) == (2, 2)


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({"barrier": "height_restrictor", "maxheight": "2"}, ROUND),
        ({"maxheight": "2"}, ROUND),
        ({"amenity": "parking_entrance", "maxheight": "2"}, 2),
    ],
)
def test_a_limit_at_a_node_cuts_the_road(tags, minutes):
    content = as_pbf(square(middle=tags))
    assert there_and_back(content, "map.osm.pbf") == (minutes, minutes)


def test_the_speed_on_a_surface_can_be_set():
    content = square(STREET | {"maxspeed": "100", "surface": "dirt"})
    assert there_and_back(content, keys={"travel.road_speeds_kmh.dirt": 60}) == (1, 1)


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({}, 4),
        ({"duration": "5"}, 5),
        ({"duration": "00:03"}, 3),
        ({"duration": "0:02:30"}, 2.5),
        ({"duration": "PT5M"}, 5),
        ({"duration": "1:00"}, ROUND),
        ({"duration": "soon"}, 4),
        ({"duration": "3", "motor_vehicle": "no"}, ROUND),
        ({"duration": "3", "ferry": "footway"}, ROUND),
        ({"duration": "3", "foot": "yes"}, ROUND),
        ({"duration": "3", "foot": "yes", "motorcar": "yes"}, 3),
    ],
)
def test_what_a_ferrys_tags_mean(tags, minutes):
    assert there_and_back(square({"route": "ferry"} | tags)) == (minutes, minutes)


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
@pytest.mark.parametrize(
    ("routes", "members", "minutes"),
    [
        ([{"motor_vehicle": "no"}], [1], ROUND),
        ([{"duration": "3"}], [1], 3),
        ([{"duration": "3"}], [1, 9], 4),
        ([{"motor_vehicle": "no"}, {"duration": "5"}], [1], 5),
    ],
)
def test_a_ferry_takes_tags_from_its_routes(name, routes, members, minutes):
    ferry = {"route": "ferry"}
    listed = "".join(f'<member type="way" ref="{ref}" role=""/>' for ref in members)
    relations = [
        f'<relation id="{number}">{listed}{tags_xml(ferry | tags)}</relation>'
        for number, tags in enumerate(routes, start=1)
    ]
    content = square(ferry).replace("</osm>", "".join(relations) + "</osm>")
    content = as_pbf(content) if name.endswith(".pbf") else content
    assert there_and_back(content, name) == (minutes, minutes)


@pytest.mark.parametrize(
    ("tags", "stops"),
    [
        ({"barrier": "bollard"}, True),
        ({"barrier": "block"}, True),
        ({"barrier": "bollard", "bollard": "removable"}, True),
        ({"barrier": "bollard", "bollard": "rising"}, False),
        ({"barrier": "bollard", "emergency": "yes"}, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, False),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "access": "private"}, False),
        ({"barrier": "gate", "access": "no"}, True),
        ({"barrier": "gate", "access": "no", "emergency": "yes"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "gate", "access": "yes", "emergency": "no"}, True),
        ({"barrier": "cattle_grid"}, False),
    ],
)
def test_which_barriers_stop_a_vehicle(tags, stops):
    minutes = ROUND if stops else 2
    assert there_and_back(square(middle=tags)) == (minutes, minutes)


def test_a_street_is_driven_up_to_its_barrier_from_both_sides():
    content = square(middle={"barrier": "bollard"})
    study = load_roads("map.osm", content, [(0, 0)], [(0.4, 0), (0.6, 0)])
    assert study.territory.travel_minutes[:, 0] == pytest.approx([0.8, 6.8], abs=1e-3)
    assert said(study, "cut at 1 barrier")


def test_the_studys_speeds_win_and_are_checked():
    content = square({"highway": "primary", "maxspeed": "60"})
    keys = {"travel.road_speeds_kmh.primary": 20}
    assert there_and_back(content, keys=keys) == (3, 3)
    assert "Did you mean 'primary'" in refused(
        content, keys={"travel.road_speeds_kmh.primry": 20}
    )
    assert "above 0" in refused(content, keys={"travel.road_speeds_kmh.off_road": 0})


def test_notices_tell_which_speeds_and_tags_were_used():
    content = square(STREET | {"maxspeed": "60", "oneway": "maybe"})
    study = load_roads("map.osm", content, ENDS, ENDS)
    assert said(study, "the file gives on 1.0 km of 4.0")
    assert said(study, "1 tag not understood, and so not used: 'oneway=maybe'")


def test_negative_ids_are_read():
    assert fault_minutes("osm-negative-ids")[0, 0] == pytest.approx(1.6, abs=1e-3)


def test_ways_may_come_before_their_nodes():
    assert fault_minutes("osm-ways-first") == pytest.approx(
        np.array([[2, 2], [4, 0]]), abs=1e-3
    )


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_what_an_editor_has_deleted_is_left_out(mark):
    assert there_and_back(square(extra=mark)) == (ROUND, ROUND)


def test_a_missing_node_breaks_its_road_with_a_notice():
    content = square().replace('<node id="5"', '<node action="delete" id="5"')
    study = load_roads("map.osm", content, ENDS, ENDS)
    assert study.territory.travel_minutes[1, 0] == pytest.approx(ROUND, abs=1e-3)
    assert said(study, "lacks 1 node of 1 road")


ONEWAY = STREET | {"oneway": "yes"}
RELATION_WITH_GEOMETRY = (
    '<relation id="1"><member type="way" ref="1"><nd lon="10" lat="0"/></member>'
    "</relation></osm>"
)
WAYS = [([1, 2], ONEWAY), ([2, 3, 4, 1], STREET)]


def located(number):
    return dict(zip(("lon", "lat"), degrees(CORNERS[number]), strict=True))


def inline_xml(with_ids):
    ways = []
    for numbers, tags in WAYS:
        nodes = [
            '<nd {} lon="{lon}" lat="{lat}"/>'.format(
                f'ref="{number}"' if with_ids else "", **located(number)
            )
            for number in numbers
        ]
        ways.append(f'<way id="1">{"".join(nodes)}{tags_xml(tags)}</way>')
    return osm(*ways)


def overpass_json(*keys, **more):
    elements = []
    for numbers, tags in WAYS:
        forms = {"nodes": numbers, "geometry": [*map(located, numbers)]}
        chosen = {key: forms[key] for key in keys}
        elements.append({"type": "way", "id": 1, "tags": tags} | chosen)
    if "geometry" not in keys:
        elements += [{"type": "node", "id": at} | located(at) for at in CORNERS]
    return json.dumps({"version": 0.6, "elements": elements} | more)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("map.osm", inline_xml(with_ids=True)),
        ("map.osm", inline_xml(with_ids=False)),
        ("interpreter", '<?xml version="1.0"?>\n<!-- a note -->' + square(ONEWAY)),
        ("map.xml", square(ONEWAY).encode("utf-16")),
        ("map.osm", square(ONEWAY, extra='timestamp="soon" version="x"')),
        ("map.osm", square(ONEWAY).replace("</osm>", RELATION_WITH_GEOMETRY)),
        ("map.osm.gz", gzip.compress(square(ONEWAY).encode())),
        ("map.osm.bz2", bz2.compress(square(ONEWAY).encode())),
        ("export.json", overpass_json("nodes")),
        ("export.json", overpass_json("nodes", "geometry")),
        ("export.osm", overpass_json("geometry")),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_text_formats_are_read_as_editors_and_overpass_write_them(name, content):
    assert there_and_back(content, name) == (2, ROUND)


@pytest.mark.parametrize("name", ["map.osm.pbf", "map.opl", "map.opl.gz"])
def test_osmiums_formats_may_be_unsorted_and_have_negative_ids(name):
    content = osm(
        way([1, -5, 2], ONEWAY),
        way([2, 3, 4, 1]),
        way([1, 6, 2]),
        node(6, (0.5, 0.1), {"barrier": "block"}),
        *(node(number, CORNERS[number]) for number in (3, 1, 4, 2)),
        node(-5, (0.5, 0)),
    )
    assert there_and_back(as_pbf(content, name), name) == (2, ROUND)


def test_a_pbf_with_locations_on_its_ways_needs_no_nodes():
    Path("source.osm").write_text(square(ONEWAY))
    target = osmium.io.File("map.pbf", "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        for element in osmium.FileProcessor("source.osm").with_locations():
            if element.is_way():
                writer.add(element)
    assert there_and_back(None, "map.pbf") == (2, ROUND)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("map.osm", "<osm", "cannot be read as OpenStreetMap"),
        ("map.osm", "", "cannot be read as OpenStreetMap"),
        ("map.osm", "<html>Too busy</html>", "opens with <html>"),
        ("map.osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "entity"),
        ("map.osm", square().replace('lat="0.0', 'lat="x0.0'), "line 2: the node '1'"),
        ("map.osm", square().replace('lat="0.0', 'lat="95.0'), "not on the globe"),
        ("map.osm", square().replace("lat=", "y="), "it has no lat"),
        ("map.osm", square().replace('ref="5"', 'ref="five"'), "the way '1'"),
        ("map.osm", square().replace('id="5"', f'id="{2**70}"'), "the node"),
        ("map.osm", osm(way([1, 2])), "not where their nodes are"),
        ("map.osm", osm(node(1, (0, 0))), "holds no road"),
        ("map.osm", osm("<remark>runtime error: timed out</remark>"), "incomplete"),
        ("map.osm", square().replace('lon="10', 'lon="11'), "km from the territory"),
        ("map.osm.gz", gzip.compress(square().encode())[:-30], "cannot be read"),
        ("map.osm.pbf", b"not a map", "cannot be read"),
        ("map.json", overpass_json("nodes")[:-9], "cannot be read"),
        ("map.json", overpass_json("nodes", remark="runtime error"), "incomplete"),
        ("map.json", overpass_json("nodes").replace("[1, 2]", "7"), "the way '1'"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_faulty_file_is_refused(name, content, words):
    assert words in refused(content, name)


@given(st.sampled_from(["map.osm", "map.osm.pbf", "map.json"]), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, data):
    whole = {
        "map.osm": square().encode,
        "map.osm.pbf": lambda: as_pbf(square()),
        "map.json": overpass_json("nodes", "geometry").encode,
    }[name]()
    at = data.draw(st.integers(0, len(whole) - 1))
    damaged = whole[:at] + data.draw(st.binary(max_size=2)) + whole[at + 1 :]
    try:
        study = load_roads(name, damaged, ENDS, ENDS)
    except InputError as fault:
        assert name in str(fault)
    else:
        assert (study.territory.travel_minutes >= 0).all()


def test_the_cache_keeps_times_and_notices_and_survives_damage(monkeypatch):
    def read():
        content = with_a_stray_street(2)
        study = load_roads("map.osm", content, [(0, 0)], [(1, 0), (0, -2)])
        return study.territory.travel_minutes.tolist(), study.notices

    first = read()
    next(Path(".cache").rglob("*.npz")).write_bytes(b"PK\x03\x04broken")
    assert read() == first
    monkeypatch.setattr(road_minutes, "_route", None)
    assert read() == first


def test_the_cache_is_not_used_for_another_question_or_method(monkeypatch):
    there_and_back(square())
    there_and_back(square(ONEWAY))
    there_and_back(square(), "other.osm")
    there_and_back(square(), keys={"travel.road_speeds_kmh.residential": 30})
    load_roads("map.osm", square(), ENDS[:1], ENDS)
    monkeypatch.setattr(road_minutes, "_method_digest", lambda: "another")
    there_and_back(square())
    assert len(list(Path(".cache/sectorize/roads").glob("*.npz"))) == 6


def test_monaco_agrees_with_a_plain_dijkstra(shared):
    """On its main roads, which have no barrier or access tag that matters."""
    path = shared / "cases/roads/monaco.osm.pbf"
    main = ("primary", "primary_link", "secondary", "secondary_link", "tertiary")
    speeds = {name: kmh if name in main else 0 for name, kmh in SPEEDS_KMH.items()}
    sphere = Geod(a=6371008.8, f=0)
    edges = defaultdict(list)
    candidates = []
    for road in osmium.FileProcessor(str(path)).with_locations():
        if not (road.is_way() and road.tags.get("highway") in main):
            continue
        implied = "yes" if road.tags.get("junction") == "roundabout" else "no"
        oneway = road.tags.get("oneway", implied)
        points = [(point.lon, point.lat) for point in road.nodes]
        if "tunnel" not in road.tags:
            candidates += points
        for one, other in pairwise(points):
            km = sphere.inv(*one, *other)[2] / 1000
            minutes = 60 * km / speeds[road.tags["highway"]]
            if oneway != "-1":
                edges[one].append((other, minutes))
            if oneway != "yes":
                edges[other].append((one, minutes))

    drives = {place: plain_dijkstra(edges, place) for place in candidates[::60]}
    there_and_back_from = [
        [other for other in drives if other in found and place in drives[other]]
        for place, found in drives.items()
    ]
    places = max(there_and_back_from, key=len)
    assert len(places) > 20
    rows = [f"{at},{lon},{lat}\n" for at, (lon, lat) in enumerate(places)]
    table = "id,lon,lat\n" + "".join(rows)
    keys = {"travel.roads": path, "travel.road_speeds_kmh": speeds | {"off_road": 15}}
    keys["travel.vehicle_tonnes"] = 0  # The plain computation knows of no limits.
    study = load(keys, regions_csv=table, stations_csv=table)
    expected = [[drives[start][end] for start in places] for end in places]
    assert study.territory.travel_minutes == pytest.approx(np.array(expected), abs=1e-4)
