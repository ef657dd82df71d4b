from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sectorize import Territory, build_study, evaluate, load_result, load_study, solve
from sectorize.districting.shortlist.first_step import first_step
from sectorize.model.adoption import keeps_limits
from sectorize.output.figures.front import label_sides
from sectorize.output.report.formats import clock, duration
from tests.support import PROBLEMS, QUICK, cli, write

HOSTILE = ["</script><b>", "=1+1", "$x_1$", "../a", "Póvoa 東", '[red]"q", r']


@contextmanager
def opened(browser, folder, width=1280):
    page, complaints = browser.new_page(viewport={"width": width, "height": 900}), []
    address = Path(folder, "report.html").resolve().as_uri()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on(
        "request",
        lambda request: complaints.extend([request.url] * (request.url != address)),
    )
    page.goto(address)
    yield page
    page.close()
    assert complaints == []


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as("chosen.csv")
    return "chosen.csv"


@pytest.mark.parametrize("problem", ["valley", "rome", "town"])
def test_clicking_a_plan_changes_the_map_and_tables_and_downloads_it(browser, problem):
    study = load_study(PROBLEMS / problem, QUICK)
    result = solve(study)
    with opened(browser, result.save("out")) as page:
        before = [
            page.inner_html(part) for part in ("#map .districts", "#stations", "#moves")
        ]
        page.locator("#front circle.plan[data-name^=P]").first.click(force=True)
        plan = result.front.set_index("plan").loc[name := page.input_value("#plan")]
        assert all(
            page.inner_html(part) != old
            for part, old in zip(
                ("#map .districts", "#stations", "#moves"), before, strict=True
            )
        )
        limit = result.run["adoption"]["held_to_minutes"]
        is_adoptable = keeps_limits(study.territory, result.plan(name), limit)
        assert page.is_visible("#warning") != is_adoptable
        if page.is_visible("#all-moves"):
            page.click("#all-moves")
        assert (
            page.locator("#moves tbody tr").count()
            == (result.plan(name) != study.territory.today).sum()
        )
        assert (
            f"{plan['most_occupancy']:.0%}"
            in page.locator("#stations td:nth-child(4)").all_text_contents()
        )
        assert evaluate(study, downloaded(page)).equilibrium == pytest.approx(
            plan["equilibrium"]
        )


def test_the_controls_filter_grey_out_zoom_and_name(browser):
    result = solve(load_study(PROBLEMS / "valley", QUICK))
    with opened(browser, result.save("out")) as page:
        shared = page.locator("#shared tbody tr").all_inner_texts()
        listed = [
            row.split("\t") for row in page.locator("#moves tr").all_inner_texts()
        ]
        without_residents = ["\t".join(row[:3] + row[4:]) for row in listed]
        assert shared
        assert set(shared) <= set(without_residents)
        page.locator("#similarity").fill("98")
        assert (
            page.locator("#front circle.plan").count()
            == 1
            + (
                pd.concat([result.front, result.small_changes])["similarity"] >= 0.98
            ).sum()
        )
        page.select_option("#layer", "responseChange")
        before, after = (
            np.array(result.run["simulated"][name]["regions"]["mean_response_minutes"])
            for name in (result.baseline, result.options[0])
        )
        fills = np.array(page.evaluate("map.scene.layer.fillOf"))
        assert (np.diff(fills[np.argsort(after - before)]) >= 0).all()
        assert fills.min() < fills.max()
        page.select_option("#layer", "district")
        page.check("#changes-only")
        assert page.locator("#map path[fill-opacity]").count() == 0
        page.locator("#map [data-region='80']").hover(force=True)
        assert result.territory.region_names[80] in page.inner_text("#tip")
        whole = page.get_attribute("#map", "viewBox")
        page.click("#zoom-in")
        assert page.get_attribute("#map", "viewBox") != whole
    with opened(browser, "out", width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_city_has_close_ups_layers_a_search_and_every_move_in_print(browser):
    side = np.arange(16)
    x, y = (axis.ravel() for axis in np.meshgrid(side, side))
    names = [f"Área {at}" for at in range(len(x))]
    regions = pd.DataFrame({"id": range(len(x)), "name": names, "x": x, "y": y})
    regions["current"] = np.where(x < 11, "West", "East")
    stations = pd.DataFrame({"id": ["West", "East"], "x": [3, 13], "y": 8})
    keys = QUICK | {"regions.crs": "km"}
    result = solve(build_study(regions, stations, settings=keys))
    territory = result.territory
    with opened(browser, result.save("out")) as page:
        assert page.inner_text("#selected").startswith("Option 1")
        for name in result.options:
            moved = np.flatnonzero(result.plan(name) != territory.today)
            figure = page.locator(f"figure[data-map={name}]")
            labels = figure.locator("text.region").all_text_contents()
            assert labels
            assert set(labels) <= {names[region] for region in moved}
            assert f": {len(moved)} region" in figure.locator("figcaption").inner_text()
            page.emulate_media(media="print")
            rows = page.locator(f"[data-moves={name}] td:first-child:visible")
            assert sorted(rows.all_inner_texts()) == sorted(names[at] for at in moved)
            page.emulate_media(media="screen")

        page.select_option("#layer", "travel")
        assert "Travel (min:s)" in page.inner_text(".legend")
        page.fill("#search", "area 37")
        page.keyboard.press("Enter")
        assert page.inner_text("#tip").startswith("Área 37\n")
        page.keyboard.press("ArrowRight")
        assert page.inner_text("#tip").startswith("Área 38\n")

        scale = page.locator(".columns .scale")
        one, next_one = (
            page.locator(f"[data-region='{at}']").bounding_box()["x"] for at in (37, 38)
        )
        km = float(scale.inner_text().removesuffix(" km"))
        pixels = scale.bounding_box()["width"]
        assert pixels == pytest.approx(km * (next_one - one), rel=0.02)


def test_hostile_names_stay_text_everywhere(browser):
    regions = pd.DataFrame(
        {
            "id": HOSTILE,
            "lon": [10, 10.01, 10.02] * 2,
            "lat": [50] * 3 + [50.01] * 3,
            "current": HOSTILE[0],
        }
    )
    stations = pd.DataFrame(
        {"id": HOSTILE, "lon": regions["lon"] + 0.001, "lat": regions["lat"]}
    )
    study = write(
        regions_csv=regions.to_csv(index=False),
        stations_csv=stations.to_csv(index=False),
    )
    keys = QUICK | {"title": " ".join(HOSTILE), "constraints.min_similarity": 0}
    cli("run", study, "--out", "out", settings=keys)
    terminal, pick = (
        cli("evaluate", study).stdout,
        load_result("out").shortlist["plan"].iloc[-1],
    )
    cells = [
        cell
        for row in openpyxl.load_workbook(f"out/{pick}/plan.xlsx")["Plan"]
        for cell in row
    ]
    title = "".join(ElementTree.parse("out/front.svg").getroot().itertext())
    assert "f" not in {cell.data_type for cell in cells}
    assert not any(
        text.startswith("=")
        for path in Path("out").rglob("*.csv")
        for text in pd.read_csv(path, dtype=str).fillna("").to_numpy().ravel()
    )
    with opened(browser, "out") as page:
        page.select_option("#plan", pick)
        for name in HOSTILE:
            assert all(
                name in place
                for place in (
                    terminal,
                    title,
                    [cell.value for cell in cells],
                    page.text_content("#stations"),
                    page.inner_text("h1"),
                )
            )
        for file in (downloaded(page), f"out/{pick}/assignment.csv"):
            assert (
                evaluate(load_study(study), file).regions["station"].tolist()
                == load_result("out").plans[pick].tolist()
            )


def test_a_what_if_is_said_first_and_shown_beside_today_as_it_is(browser):
    keys = QUICK | {"queueing.method": "approximation"}
    real = evaluate(load_study(PROBLEMS / "valley", keys))
    result = solve(load_study(PROBLEMS / "valley", keys | {"what_if.close": "B5"}))
    before = result.run["before_what_if"]
    assert (
        before["scores"]["mean_response_minutes"]
        == real.queueing["mean_response_minutes"]
    )
    with opened(browser, result.save("out")) as page:
        assert (
            f"{before['station_names']['B5']} closed"
            in page.locator(".alert").first.inner_text()
        )
        name = result.options[0]
        changed = load_study(PROBLEMS / "valley", keys | {"what_if.close": "B5"})
        minutes = evaluate(changed, result.plan(name)).regions["travel_minutes"]
        added = minutes - real.regions["travel_minutes"]
        in_all = page.locator(".in-all").first.inner_text()
        assert f"\n{(added > 1 / 120).sum()} regions " in in_all
        assert f"a farther station, by up to {duration(added.max())}" in in_all
        assert f"from {clock(real.queueing['mean_response_minutes'])} to" in in_all
        assert "adoptable, once the change is made" in page.inner_text("#summary")
        assert "Today, with the change" in page.inner_text("#facts")
        spreads = (
            page.locator("#summary tr", has_text="Spread of workload")
            .locator("td")
            .all_text_contents()
        )
        assert [float(text) for text in spreads] == pytest.approx(
            [real.equilibrium, *result.shortlist["equilibrium"]], abs=1e-4
        )


def test_the_first_step_holds_back_a_move_that_would_split_a_district():
    links = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)]
    territory = Territory.from_arrays(
        np.ones((5, 3)), current=[0, 0, 0, 0, 1], links=links
    )
    keys = {
        "constraints.contiguous": True,
        "constraints.min_similarity": 0,
        "search.generations": 0,
    }
    result = solve(build_study(territory, settings=keys))
    options = [np.int16([1, 2, 0, 0, 1]), np.int16([0, 2, 2, 2, 1])]
    step = first_step(territory, result.settings.limits, options)
    assert (step["moves"], step["left_out"], step["keeps_rules"]) == ({}, 1, True)


def test_labels_of_options_that_nearly_coincide_go_different_ways():
    sides = label_sides(
        np.array([[0.5, 0.5], [0.51, 0.5], [0.99, 0.99]]),
        np.array([[0, 0], [1.0, 1.0]]),
    )
    assert sides[0] != sides[1]
    assert sides[2] == (-1, -1)
