"""The workbench without a browser: its sources, its folder and its history."""

import json
import shutil
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from sectorize import InputError, build_study, evaluate, load_result, load_study, solve
from sectorize.output.writing import write_result
from sectorize.workbench import request_schemas
from sectorize.workbench.folder import own_folder
from sectorize.workbench.service import TODAY, Service
from sectorize.workbench.sources.result_folder import ResultFolder
from sectorize.workbench.sources.study_file import StudyFile
from tests.support import REGIONS, ROOT, STATIONS, tiny, with_sites, write
from tests.workbench.served import write_study


def service_on(source):
    return Service(source, own_folder(source.path, None))


def service_on_study(path, keys=None):
    return service_on(StudyFile(load_study(path, keys), Path(path)))


def edit(service, **parts):
    return service.edit(
        1, request_schemas.EditRequest.model_validate_json(json.dumps({"edit": parts}))
    )


def values(*views):
    return {row["score"]: row["value"] for view in views for row in view["scores"]}


def exported(service):
    service.export(1)
    while not (job := service.state()["jobs"]["export"])["outcome"]:
        time.sleep(0.05)
    assert not job["failed"], job["outcome"]
    return Path(service.state()["exports"][0]["path"])


def test_a_result_is_served_alone_and_its_export_reproduces_it(monkeypatch):
    write_study(Path("inputs"))
    keys = {"capacity.model": "shares"}
    closed = evaluate(load_study("inputs", keys | {"what_if.close": "B5"}))
    write_result(solve(load_study("inputs", keys)), Path("result"), reports=False)
    shutil.rmtree("inputs")
    stored = {file: file.read_bytes() for file in Path("result").resolve().iterdir()}
    monkeypatch.chdir("result")

    service = service_on(ResultFolder(Path(), {}))
    assert service.front(1)["options"] == load_result(".").options
    with pytest.raises(InputError, match="Serve the study file"):
        edit(service, kind="add", point=[3000, 2000])
    view = edit(service, kind="close", station="B5", closed=True)
    assert values(view)["equilibrium"] == pytest.approx(closed.equilibrium)
    view = edit(service, kind="assign", regions=list(range(40)), station="B1")
    responses = service.responses(1, request_schemas.CallsRequest())
    shown = values(view, responses)
    assert set(responses["priorities"]) == {"urgent", "routine"}

    folder = Path(shutil.move(exported(service), "../moved"))
    scored = evaluate(load_study(folder / "study.toml"), folder / "plan.csv")
    again = scored.scores | scored.queueing
    assert shown == pytest.approx({score: again[score] for score in shown})
    assert view["violations"] == scored.violations != []
    assert {file: file.read_bytes() for file in Path.cwd().iterdir()} == stored


def test_a_result_of_the_first_format_is_served():
    source = ResultFolder(ROOT / "tests/output/format-1/result", {})
    today = source.result.scores.iloc[0]
    shown = values(service_on(source).view(1))
    assert shown["equilibrium"] == pytest.approx(today["equilibrium"])
    with pytest.raises(InputError, match="travel cannot be changed"):
        ResultFolder(source.path, {"travel.speed_kmh": 5})


def test_a_travel_file_says_why_no_station_can_be_placed_but_opens_its_own_sites():
    times = "".join(
        f"{region},{2 + at},{7 - at},{abs(at - 3) + 0.5}\n"
        for at, region in enumerate(["007", "008", "010", "5350001.00", "x9", "12"])
    )
    stations = (
        "id,lon,lat,units\nA,-8.395,41.505,1\nB,-8.362,41.516,2\nC,-8.38,41.51,0\n"
    )
    path = write(
        '[travel]\nfile = "times.csv"\nunit = "minutes"\n',
        times_csv=f"region,A,B,C\n{times}",
        stations_csv=stations,
    )
    service = service_on_study(path)
    with pytest.raises(InputError, match=r"times\.csv, which has no times from a new"):
        edit(service, kind="move", station="A", point=[3000, 2000])
    view = edit(service, kind="equip", station="C", column="units", value=1)
    assert view["stationOf"] == [0, 2, 2, 2, 2, 1]


def test_a_studys_own_what_if_is_the_first_scenario_and_can_be_taken_back():
    what_if = '[what_if]\nclose = ["B"]\nopen.C = { lon = -8.37, lat = 41.51 }\n'
    path = write(what_if)
    service = service_on_study(path)
    assert values(service.view(1)) == pytest.approx(evaluate(load_study(path)).scores)
    edit(service, kind="restore", station="B")
    view = edit(service, kind="restore", station="C")
    plain = evaluate(load_study(write())).scores
    assert values(view) == values(service.view(TODAY)) == pytest.approx(plain)


def test_a_station_goes_where_it_is_put_on_a_plain_plane():
    regions = "id,x,y\n" + "".join(
        f"r{at},{900 * at + 10},{400 * at**2}\n" for at in range(4)
    )
    path = write(regions_csv=regions, stations_csv="id,x,y\nA,10,10\nB,900,10\n")
    service = service_on_study(path, {"regions.crs": "m"})
    workspace = service.workspace
    point = workspace.grid.steps(workspace.atlas.points)[3].tolist()
    view = edit(service, kind="move", station="B", point=point)
    assert view["stations"][1]["point"] == point
    assert view["minutes"][3] == pytest.approx(0, abs=0.01)


def test_any_edits_keep_their_pins_and_can_be_undone_and_redone_after_a_restart():
    path = write()
    service = service_on_study(path)
    random = np.random.default_rng(5)
    history = [service.view(1)]
    for _ in range(40):
        regions = random.choice(6, 2).tolist()
        if random.random() < 0.3:
            view = edit(
                service, kind="pin", regions=regions, pinned=random.random() < 0.4
            )
        else:
            view = edit(
                service,
                kind="assign",
                regions=regions,
                station=random.choice(["A", "B"]),
            )
        last = history[-1]
        assert all(
            view["stationOf"][at] == last["stationOf"][at] for at in last["pinned"]
        )
        history += [view] * (view["revision"] > last["revision"])
    service.close()

    service = service_on_study(path)
    assert len(history) > 15
    for by, views in ((-1, history[-2::-1]), (1, history[1:])):
        for expected in views:
            view = service.step(1, request_schemas.StepRequest(by=by))
            assert (view["digest"], view["pinned"]) == (
                expected["digest"],
                expected["pinned"],
            )
        assert not view["canUndo" if by < 0 else "canRedo"]


def test_work_outlasts_a_change_to_the_inputs():
    service = service_on_study(write())
    edit(service, kind="assign", regions=[0], station="B")
    edit(service, kind="equip", station="A", column="units", value=4)
    service.close()
    header, *rows = REGIONS.replace(",A\n", ",Z\n").splitlines(keepends=True)
    regions = "".join([header, *reversed(rows)])
    path = write(regions_csv=regions, stations_csv=STATIONS.replace("A,", "Z,"))
    view = service_on_study(path).view(1)
    assert view["stationOf"][-1] == 1
    assert "no longer fit" in view["notices"][0]
    assert "no station 'A'" in view["notices"][0]


def test_an_overloaded_fleet_is_given_no_response_time():
    keys = {"method": "replay", "calls_per_hour": 2, "simulated_calls": 3000}
    service = service_on_study(write(), {"queueing": keys})
    assert service.responses(1, request_schemas.CallsRequest())["scores"]
    edit(service, kind="close", station="B", closed=True)
    responses = service.responses(1, request_schemas.CallsRequest())
    assert (responses["scores"], "regions" in responses) == ([], False)
    assert "overloaded" in responses["method"]


def test_a_folder_is_of_one_study_and_holds_nothing_else():
    one = Path("one/city.toml")
    assert (
        own_folder(one, None) == own_folder(one, None) == Path.cwd() / "city-workbench"
    )
    assert own_folder(Path("two/city.toml"), None).name == "city-workbench-2"
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("Mine.")
    for folder in ("mine", "mine/notes.txt", "city-workbench-2"):
        with pytest.raises(InputError, match="holds other files"):
            own_folder(one, Path(folder))
    Path("mine/run.json").write_text("{}")
    with pytest.raises(InputError, match="is in the result folder"):
        own_folder(one, Path("mine/work"))
    Path("city-workbench/scenarios.sqlite").write_text("Damaged." * 20)
    with pytest.raises(InputError, match="cannot be used"):
        own_folder(one, None)


def test_a_front_outlasts_a_stopped_search_but_not_another_current_plan():
    def served(study):
        write_result(solve(study), Path("result"), force=True, reports=False)
        return service_on(ResultFolder(Path("result"), {})).workspace

    def searched(workspace, stop):
        job = SimpleNamespace(report=lambda *_: None, stop=stop)
        return workspace.find_front(workspace.source.today, job)

    keys = {"search.generations": 1, "queueing.calls_per_hour": 1}
    territory = tiny(3).territory
    workspace = served(build_study(territory, settings=keys))
    stop = threading.Event()
    searched(workspace, stop)
    stop.set()
    assert not searched(workspace, stop).interrupted
    assert not workspace.front(workspace.source.today).interrupted

    other = with_sites(territory, current=territory.today[::-1].copy())
    workspace = served(build_study(other, settings=keys))
    assert (
        workspace.front(workspace.source.today).territory.current == other.current
    ).all()
