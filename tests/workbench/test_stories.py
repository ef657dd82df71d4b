"""The five things that a planner does, each by mouse and by keyboard."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from sectorize import evaluate, load_result, load_study, what_if
from tests.support import cli_json
from tests.workbench.hands import Keyboard, Mouse

SPREAD = "Spread of workload (equilibrium)"
HOSTILE = "</script><img src=x> ../=1"


@pytest.fixture(scope="module")
def _tab(browser):
    """One tab for all the stories, since opening one takes as long as a story."""
    return browser.new_context(viewport={"width": 1366, "height": 768}).new_page()


def open_on(page, server, scenario):
    page.goto("about:blank")
    page.goto(f"{server.address}#edited={scenario}")
    # The first search may have to compile.
    page.wait_for_selector("#front circle.plan", timeout=300_000)
    return page


@pytest.fixture
def page(_tab, server):
    complaints = []

    def note(error):
        complaints.append(error.message)

    def check(request):
        if not request.url.startswith(f"http://{server.parts.netloc}/"):
            complaints.append(request.url)

    _tab.on("pageerror", note)
    _tab.on("request", check)
    yield open_on(_tab, server, server.new_scenario())
    _tab.remove_listener("pageerror", note)
    _tab.remove_listener("request", check)
    assert complaints == []


@pytest.fixture(params=[Mouse, Keyboard])
def hand(request, page):
    return request.param(page)


@pytest.fixture(scope="module")
def study(_server):
    return load_study(_server.study)


def positions(territory, plan):
    stations = [plan[region] for region in territory.region_names]
    return np.array([territory.station_names.index(station) for station in stations])


def differences(plan, other):
    return {region for region in plan if plan[region] != other[region]}


def clock(minutes):
    return "{}:{:02}".format(*divmod(round(60 * minutes), 60))


def test_draw(hand, page, study):
    territory = study.territory
    today = hand.plan()
    dot = page.locator("#front circle[fill='#ee7733']").get_attribute("cx")
    hand.pick("Rebedo")
    hand.touch("Zimbrelos")
    clicked = hand.plan()
    assert clicked == today | {"Zimbrelos": "Rebedo"}
    scored = evaluate(study, positions(territory, clicked))
    assert hand.scores()[SPREAD] == f"{scored.equilibrium:.4f}"
    assert page.inner_text("#rules") == f"Breaks {scored.violations[0]}."
    assert page.locator("#front circle[fill='#ee7733']").get_attribute("cx") != dot

    hand.choose("tool", "brush")
    hand.brush("Gondares")
    brushed = hand.plan()
    assert "Gondares" in differences(brushed, clicked)
    assert len(differences(brushed, clicked)) >= 3

    hand.choose("tool", "lasso")
    corners = ["Barrães", "Quinteira", "Quintosa"]
    hand.lasso(corners)
    lassoed = hand.plan()
    points = territory.geography.flat(territory.geography.region_points)
    loop = shapely.Polygon(points[[territory.region_names.index(at) for at in corners]])
    for region, point in zip(
        territory.region_names, shapely.points(points), strict=True
    ):
        if loop.exterior.distance(point) > 0.2:
            wanted = "Rebedo" if loop.contains(point) else brushed[region]
            assert lassoed[region] == wanted
    assert lassoed != brushed

    for earlier in (brushed, clicked):
        hand.undo()
        assert hand.plan() == earlier
    hand.redo()
    assert hand.plan() == brushed


def test_pin_and_finish(hand, page, study):
    hand.pick("Salgedo")
    hand.choose("task", "finish")
    hand.press("#pin-district")
    hand.touch("Escuroredo")
    today = hand.plan()

    def moves_after(button):
        hand.press(button)
        hand.wait_for("improve")
        plan = hand.plan()
        moves = differences(plan, today)
        scored = evaluate(study, positions(study.territory, plan), queueing=False)
        before = evaluate(study, queueing=False)
        assert scored.equilibrium < before.equilibrium
        assert scored.compactness <= before.compactness
        assert scored.violations == []
        assert "Escuroredo" not in moves
        assert not any("Salgedo" in (today[region], plan[region]) for region in moves)
        return moves

    few = moves_after("#next-moves")
    listed = page.locator("#improve-job li").all_inner_texts()
    assert {line.partition(":")[0] for line in listed} == few
    assert len(few) <= 5
    hand.undo()
    assert hand.plan() == today
    assert len(moves_after("#finish")) > 5


def test_a_search_shows_its_progress_and_stops_with_its_best_kept(hand, page):
    hand.choose("task", "what-if")
    hand.enter("[name=firefighters]", "60" if isinstance(hand, Mouse) else "61")
    assert not page.is_visible("#front")
    hand.press("#find-front")
    assert page.is_visible("#front-job progress")
    hand.press("#front-job button")
    hand.wait_for("front")
    assert "stopped early" in page.inner_text("#gap")
    before = hand.plan()
    hand.select("#found-plan", "Plan P001")
    hand.press("#adopt")
    assert hand.plan() != before


def test_what_if(hand, page, study):
    today = hand.plan()
    hand.choose("task", "what-if")
    hand.pick("Olivial")
    hand.press("#close")
    assert "Olivial" not in hand.plan().values()
    closed = evaluate(what_if(study, close=["B4"]))
    assert hand.scores()[SPREAD] == f"{closed.equilibrium:.4f}"
    minutes = [
        each.regions["mean_response_minutes"] for each in (evaluate(study), closed)
    ]
    added = (60 * (minutes[1] - minutes[0])).round().to_numpy()
    worst = study.territory.region_names[added.argmax()]
    losers = page.locator("#gains p", has_text="later").inner_text()
    assert f"later: {(added >= 5).sum()} regions" in losers
    assert losers.endswith(f"up to {added.max():,.0f} s in {worst}.")
    assert "Change in mean response" in page.inner_text(".legend")
    hand.press("#changes button")
    assert hand.plan() == today

    hand.move("Fontial", "Barrães")
    assert hand.plan()["Barrães"] == "Fontial" != today["Barrães"]
    hand.enter("#new-name", HOSTILE)
    hand.press("#add")
    hand.touch("Zimbrelos")
    assert hand.plan()["Zimbrelos"] == HOSTILE
    hand.pick("Rebedo")
    hand.enter("[name=ambulances]", "9")
    filed = study.site_columns["ambulances"][
        study.territory.station_names.index("Rebedo")
    ]
    assert page.locator("#changes span").all_inner_texts() == [
        "Fontial: moved",
        f"{HOSTILE}: added",
        f"Rebedo: ambulances {filed:g} → 9",
    ]


def test_look(hand, page, study):
    scored = evaluate(study)
    territory = study.territory

    def assert_classes_follow(values):
        fills = np.array(hand.state("map.scene.layer.fillOf"))
        assert len(set(fills)) > 2
        assert (np.diff(fills[np.argsort(np.asarray(values))]) >= 0).all()
        assert page.locator(".legend .swatch").count() > fills.max()

    for layer, values in {
        "Calls": territory.region_columns["calls"],
        "Late share": 1 - scored.regions["within_target"],
        "Response": scored.regions["mean_response_minutes"],
    }.items():
        hand.select("#layer", layer)
        assert_classes_follow(values)
    for label, calls in {
        "Priority routine": {"priority": "routine"},
        "00:00 to 01:00": {"hours": [0]},
    }.items():
        hand.select("#calls", label)
        minutes = scored.regions_for(**calls)["mean_response_minutes"]
        shown = np.array(hand.state("comparison.after.response"), dtype=float)
        assert shown == pytest.approx(minutes.to_numpy(), abs=1e-6, nan_ok=True)
        assert label in page.inner_text(".legend")
    assert page.inner_text(".scale").endswith(" km")
    assert page.locator("#map image").count() == 0


def test_keep_and_every_figure_is_that_of_evaluate_on_the_export(hand, page, study):
    name = f"{HOSTILE} {type(hand).__name__}"
    hand.pick("Rebedo")
    hand.touch("Zimbrelos")
    first = hand.scores()
    hand.choose("task", "keep")
    hand.enter("#name", f"First {name}")
    hand.press("#copy")
    hand.enter("#name", name)
    # To the same place by either hand, so that the fleet's front is found only once.
    page.evaluate("edit({ kind: 'move', station: 'B2', point: [3600, 1500] })")
    hand.select("#reference", f"First {name}")
    assert hand.scores(column=1) == first != hand.scores()

    hand.press("#export")
    hand.wait_for("export")
    folder = Path(page.locator("#exports small").first.inner_text())
    files = (folder / "study.toml", "--plan", folder / "plan.csv")
    found = cli_json("evaluate", *files, "--out", "scored")
    again = load_study(folder / "study.toml")
    regions = pd.read_csv("scored/regions.csv")
    assert_scores_are(found, hand.scores(), again, regions)
    assert_stations_are(found, hand, again, regions)
    for key, column in {
        "minutes": "travel_minutes",
        "response": "mean_response_minutes",
    }.items():
        shown = hand.state(f"comparison.after.{key}")
        assert shown == pytest.approx(regions[column].tolist(), abs=1e-6)
    rules = page.locator("#rules .alert").all_inner_texts()
    assert rules == [f"Breaks {rule}." for rule in found["violations"]]

    assert load_result(folder).shortlist["equilibrium"][1] == found["equilibrium"]
    assert (folder / "drawn/run_cards.csv").exists()
    with page.expect_popup() as report:
        hand.press("#exports a")
    assert report.value.inner_text(".reason").startswith(name)
    report.value.close()


def assert_scores_are(found, shown, study, regions):
    territory = study.territory
    loads = [station["occupancy"] for station in found["stations"].values()]
    queueing = found["queueing"]
    now = territory.station_ids_at(territory.current)
    moved = (now != "") & (now != regions["station"])
    residents = territory.region_columns["population"][moved].sum()
    assert shown == {
        "Busiest station's workload": f"{max(loads):.0%}",
        "Quietest station's workload": f"{min(loads):.0%}",
        SPREAD: f"{found['equilibrium']:.4f}",
        "Mean travel (min:s)": clock(found["compactness"]),
        "Mean response (min:s)": clock(queueing["mean_response_minutes"]),
        "90th-percentile response (min:s)": clock(queueing["p90_response_minutes"]),
        "Calls reached within 12 min": f"{queueing['within_target']:.1%}",
        "Regions moved": str(found["moved"]),
        "Residents of those regions": f"{residents:,.0f}",
        "Similarity": f"{found['similarity']:.1%}",
    }


def assert_stations_are(found, hand, study, regions):
    territory = study.territory
    hand.press("#show-tables")
    rows = hand.page.locator("#stations tbody tr").all_inner_texts()
    cells = [
        [cell.split(" → ")[-1].strip() for cell in row.split("\t")] for row in rows
    ]
    shown = {name: after for name, _, _, *after in cells}
    weighted = pd.Series(territory.demand, regions.index)
    for station, name in zip(
        territory.station_ids, territory.station_names, strict=True
    ):
        scores = found["stations"][station]
        own = regions["station"] == station
        assert shown[name] == [
            f"{scores['occupancy']:.0%}",
            f"{scores['utilisation']:.0%}",
            str(scores["regions"]),
            clock(np.average(regions["travel_minutes"][own], weights=weighted[own])),
            clock(scores["mean_response_minutes"]),
        ]
        listed = hand.page.locator("#station-list label", has_text=name)
        assert listed.text_content() == f"{name}{scores['occupancy']:.0%}"


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"]))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


def test_work_survives_a_second_tab_and_a_killed_server(_tab, server, study):
    scenario = server.new_scenario()
    one = open_on(_tab, server, scenario)
    two = open_on(_tab.context.new_page(), server, scenario)
    today = Mouse(one).plan()
    for tab, region in ((one, "Zimbrelos"), (two, "Gondares")):
        Mouse(tab).pick("Rebedo")
        Mouse(tab).touch(region)
    two.close()
    one.wait_for_selector("[data-score=moved] td:last-child:text-is('2')")
    one.reload()
    drawn = Mouse(one).plan()
    assert drawn == today | {"Zimbrelos": "Rebedo", "Gondares": "Rebedo"}
    server.kill()
    assert "Your work is saved" in one.wait_for_selector("#message").inner_text()

    with HTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        pattern = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}"
        server.start("--tiles", pattern)
        hand = Mouse(open_on(one, server, scenario))
        assert hand.plan() == drawn
        hand.undo()
        assert differences(hand.plan(), today) == {"Zimbrelos"}
        one.goto("about:blank")
        tiles.shutdown()
    server.kill()

    # The tile of a region, by the formula of OpenStreetMap's wiki.
    longitude, latitude = study.territory.geography.region_points[0]
    zoom = int(tiles.asked[0][0].split("/")[1])
    height = np.log(np.tan(np.radians(45 + latitude / 2))) / np.pi
    x, y = (int(2**zoom * at) for at in ((longitude + 180) / 360, (1 - height) / 2))
    assert (f"/{zoom}/{x}/{y}", f"http://{server.parts.netloc}/") in tiles.asked
