import pytest
import shapely

from sectorize import load_result, solve
from sectorize.output.atlas import Atlas
from sectorize.output.report.page import report_page
from sectorize.travel.roads import sketch
from tests.travel.road_support import degrees, load_roads

PLACES = [(0, 0), (2, 0), (2, 1), (50, 0), (60, 0)]
WAYS = [((0, 1), "primary"), ((1, 2), "residential"), ((3, 4), "primary")]


def study_on_roads():
    nodes = [
        f'<node id="{at + 1}" lon="{lon:.9f}" lat="{lat:.9f}"/>'
        for at, (lon, lat) in enumerate(map(degrees, PLACES))
    ]
    ways = [
        f'<way id="{at + 1}"><nd ref="{start + 1}"/><nd ref="{end + 1}"/>'
        f'<tag k="highway" v="{kind}"/></way>'
        for at, ((start, end), kind) in enumerate(WAYS)
    ]
    text = f'<osm version="0.6">{"".join(nodes + ways)}</osm>'
    keys = {"search.generations": 0}
    return load_roads("roads.osm", text, PLACES[:2], PLACES[:3], keys)


def test_a_result_keeps_the_roads_near_its_regions_for_its_map(browser):
    result = solve(study_on_roads())
    stored = load_result(result.save("out"))
    assert shapely.length(stored.territory.geography.roads) == pytest.approx(3, 1e-3)
    page = browser.new_page()
    page.set_content(report_page(stored, Atlas.of(stored)))
    on_the_roads = """data.map.centres.map(([x, y]) =>
        find("#map .roads path").isPointInStroke(new DOMPoint(x, y)))"""
    page.add_style_tag(content=".roads path { stroke-linecap: round }")
    assert page.evaluate(on_the_roads) == [True] * 3


def test_of_too_many_roads_the_fastest_are_drawn(monkeypatch):
    monkeypatch.setattr(sketch, "_MOST_SEGMENTS", 1)
    roads = study_on_roads().territory.geography.roads
    assert shapely.length(roads) == pytest.approx(2, 1e-3)
