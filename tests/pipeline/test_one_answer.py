"""One plan under one fleet has one figure, and changes to a fleet act as they should.

Each study is random: a small service, with or without its simulated log.
"""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import sectorize
from problems.plain_service import Incident, Service, Unit, simulate, with_clock_times
from sectorize import evaluate, load_study, what_if
from sectorize.model.errors import noting
from sectorize.output.writing import write_result
from sectorize.workbench.request_schemas import CallsRequest
from sectorize.workbench.service import TODAY
from sectorize.workbench.sources.result_folder import ResultFolder
from tests.support import PROBLEMS, cli, cli_json
from tests.workbench.test_service import edit, service_on, service_on_study, values

MEAN = "mean_response_minutes"
FIGURES = [MEAN, "p90_response_minutes", "within_target"]
KINDS = {
    "log": {},
    "log, nearest": {"dispatch": "nearest"},
    "log, hypercube": {"method": "hypercube"},
    "keys": {"calls_per_hour": 2},
    "keys, simulation": {"calls_per_hour": 2, "on_site_distribution": "lognormal"},
    "keys, replay": {"calls_per_hour": 2, "scatter": 0.3, "away_share": 0.1},
}
SIDE_KM = 10


@cache
def service_of(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(1, SIDE_KM - 1, (random.integers(3, 6), 2)).round(2)
    stations = {f"S{at}": tuple(place) for at, place in enumerate(places.tolist())}
    units = [
        Unit(f"{station}-{number}", station)
        for at, station in enumerate(stations)
        for number in range(2 if at == 0 else random.integers(1, 3))
    ]

    def place(chance, _):
        return chance.uniform(0, SIDE_KM), chance.triangular(0, SIDE_KM)

    incidents = [Incident("Call", 1, 1, ("AMBULANCE",), 30)]
    return Service(stations, units, incidents, 2, place)


@cache
def log_of(service_seed):
    return with_clock_times(simulate(service_of(service_seed), 25, seed=1))


def write_study(seed, kind, **queueing):
    service = service_of(seed)
    random = np.random.default_rng(seed)
    stations = pd.DataFrame(service.stations, index=["x", "y"]).T.rename_axis("id")
    stations["units"] = pd.Series([u.station for u in service.units]).value_counts()
    stations.to_csv("stations.csv")

    xs, ys = (each.ravel() for each in np.mgrid[1:SIDE_KM:2, 1:SIDE_KM:2])
    km = np.hypot(xs[:, None] - [*stations["x"]], ys[:, None] - [*stations["y"]])
    current = stations.index[(km * random.uniform(1, 1.3, km.shape)).argmin(axis=1)]
    regions = {"x": xs, "y": ys, "population": random.integers(1, 9, len(xs))}
    table = pd.DataFrame(regions | {"current": current}).rename(index="r{}".format)
    table.to_csv("regions.csv", index_label="id")

    keys = {"simulated_calls": 6000, "on_site_minutes": 35} | KINDS[kind] | queueing
    tables = {
        "regions": {"file": "regions.csv", "crs": "km"},
        "stations": {"file": "stations.csv"},
        "search": {"seed": seed, "generations": 1, "max_plans": 5, "threads": 1},
        "queueing": keys,
        "deploy": {"units": len(service.units), "generations": 1, "trials": 10},
    }
    if kind.startswith("log"):
        log_of(seed).to_csv("calls.csv", index=False)
        tables["calls"] = {"file": "calls.csv"}
        del keys["on_site_minutes"]
    Path("study.toml").write_text(tomli_w.dumps(tables))
    return load_study("study.toml")


def figures(scores):
    return pytest.approx([scores[name] for name in FIGURES], rel=1e-9)


def listed(scores):
    return [scores[name] for name in FIGURES]


def shown(service, number):
    return values(service.responses(number, CallsRequest()))


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_every_command_and_the_workbench_give_one_figure(seed, kind):
    study = write_study(seed, kind)
    today = figures(evaluate(study).queueing)
    assert listed(cli_json("evaluate", "study.toml")["queueing"]) == today
    if study.observed:
        assert listed(sectorize.check(study).modelled) == today
    assert listed(sectorize.dispatch(study).comparison.loc["given"]) == today
    assert listed(sectorize.deploy(study).today) == today

    result = sectorize.solve(study)
    write_result(result, Path("result"), reports=False)
    assert listed(result.scores.iloc[0]) == today
    assert listed(result.run["simulated"]["today"]) == today
    name = result.front["plan"][0]
    plan = figures(evaluate(study, result.plan(name)).queueing)
    assert listed(result.scores.loc[name]) == plan
    proposed = sectorize.propose(study, result.plan(name), result)
    assert listed(proposed.scores.loc["drawn"]) == plan

    closed = what_if(study, close=["S1"], change={"S0": {"units": 3}})
    changed = figures(evaluate(closed).queueing)
    for service in (
        service_on_study("study.toml"),
        service_on(ResultFolder(Path("result"), {})),
    ):
        assert listed(shown(service, TODAY)) == today
        edit(service, kind="close", station="S1", closed=True)
        edit(service, kind="equip", station="S0", column="units", value=3)
        assert listed(shown(service, 1)) == changed
        service.close()


def test_a_sweep_gives_the_figures_of_evaluate_and_none_when_overloaded():
    study = write_study(0, "log")
    keys = {"sweep": {"command": "evaluate", "queueing.growth": [1, 8]}}
    with Path("study.toml").open("a") as file:
        file.write(tomli_w.dumps(keys))
    said = cli("sweep", "study.toml", "--out", "swept", "--workers", "1").output
    usual, swamped = pd.read_csv("swept/summary.csv").to_dict("records")
    assert listed(usual) == figures(evaluate(study).queueing)
    assert np.isnan(listed(swamped)).all()
    assert (usual["overloaded"], swamped["overloaded"]) == (False, True)
    assert "overloaded" in said
    assert "overloaded" in Path("swept/summary.html").read_text()


def test_an_overloaded_fleet_has_no_figure_in_any_table_or_page():
    study = write_study(1, "log", growth=8)
    keys = {"shortlist.weights": {MEAN: 1, "equilibrium": 1}}
    assert not sectorize.solve(load_study("study.toml", keys)).options
    result = sectorize.solve(study)
    assert result.options
    folder = result.save("result")
    tables = [
        pd.read_csv(path).filter(regex="response|target")
        for path in folder.rglob("*.csv")
    ]
    assert sum(table.size for table in tables)
    assert all(table.isna().all(axis=None) for table in tables)
    assert "The fleet is overloaded" in (folder / "report.html").read_text()
    assert shown(service_on(ResultFolder(folder, {})), TODAY) == {}
    assert math.isnan(sectorize.deploy(study).today[MEAN])


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS, start=1)))
def test_a_move_of_no_distance_changes_nothing(seed, kind):
    study = write_study(seed, kind)
    x, y = service_of(seed).stations["S0"]
    today = evaluate(study)
    stayed = evaluate(what_if(study, change={"S0": {"x": x, "y": y}}))
    assert repr(stayed.to_dict()) == repr(today.to_dict())

    nudged = what_if(study, change={"S0": {"x": x + 0.02, "y": y}})
    assert nudged.territory.station_ids == study.territory.station_ids
    assert 0 < abs(evaluate(nudged).queueing[MEAN] - today.queueing[MEAN]) < 0.05
    assert nudged.sources.model is study.sources.model


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_in_the_stations_file_is_the_same_change_as_under_what_if(seed):
    study = write_study(seed, "log")
    stations = pd.read_csv("stations.csv", index_col="id")
    new = {"x": 5, "y": 5, "units": 1}
    stations.loc["New"] = new
    stations.loc[["S0", "S1", "S2"], "units"] = [1, 3, 0]
    stations.to_csv("edited.csv")
    filed = load_study("study.toml", {"stations.file": "edited.csv"})
    change = {"S0": {"units": 1}, "S1": {"units": 3}}
    asked = what_if(study, close=["S2"], open={"New": new}, change=change)
    assert listed(evaluate(filed).queueing) == figures(evaluate(asked).queueing)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "log"])
@pytest.mark.parametrize("seed", range(3))
def test_with_the_nearest_unit_more_is_never_slower_and_less_never_faster(seed, kind):
    study = write_study(seed, kind, dispatch="nearest", simulated_calls=20_000)
    if study.sources.model:
        assert (
            max(map(abs, study.sources.model.crews.extra_turnout.values()), default=0)
            < 0.1
        )

    def slower_by(other):
        """The change in the mean response, and how much of it could be chance."""
        with noting():
            before, after = (
                each.scorer.score(each.territory.today) for each in (study, other)
            )
        chance = 1e-9
        if before.batches and after.batches:
            chance = after.batches.margins_against(before.batches)[f"{MEAN}_margin"]
        return after.mean_response_minutes - before.mean_response_minutes, chance

    units = dict(
        zip(study.territory.station_ids, study.territory.units.tolist(), strict=True)
    )
    more = [what_if(study, change={at: {"units": units[at] + 1}}) for at in units]
    more.append(what_if(study, open={"New": {"x": 0.5, "y": 9}}))
    less = [what_if(study, close=[at]) for at in units]
    less.append(what_if(study, change={"S0": {"units": 1}}))
    less.append(
        replace(study, settings=study.settings.with_keys("queueing", growth=1.2))
    )
    for change, chance in map(slower_by, more):
        assert change < chance
    for change, chance in map(slower_by, less):
        assert change > -chance or math.isnan(change)


def test_fewer_units_in_the_citys_file_are_as_slow_as_under_what_if():
    stations = pd.read_csv(PROBLEMS / "city/stations.csv", index_col="id")

    def with_units(keys=(), **units):
        stations.assign(units=pd.Series(units).combine_first(stations["units"])).to_csv(
            "cut.csv"
        )
        return load_study(PROBLEMS / "city", {"stations.file": "cut.csv", **dict(keys)})

    def asked(**units):
        change = {station: {"units": count} for station, count in units.items()}
        return figures(evaluate(what_if(city, change=change)).queueing)

    city = load_study(PROBLEMS / "city")
    cut = evaluate(with_units(S3=1, S5=2)).queueing
    assert listed(cut) == asked(S3=1, S5=2)
    assert cut[MEAN] == pytest.approx(7.22, abs=0.05)

    # With no room for any ladder, the file could as well be one of engines.
    engines = {"S3": 1, "S5": 2, "S6": 1}
    with pytest.raises(sectorize.InputError, match=r"stations\.units_count"):
        with_units(**engines)
    for counts, expected in ("all", asked(**engines)), ("main", asked()):
        study = with_units({"stations.units_count": counts}, **engines)
        assert listed(evaluate(study).queueing) == expected


def test_a_further_day_unit_in_brussels_is_no_slower(shared):
    folder = shared / "validation/brussels"
    keys = {"queueing.shifts": {"night": [20, 8]}, "stations.file": "stations.csv"}
    stations = pd.read_csv(folder / "stations.csv", index_col="id")
    stations["units_night"] = stations["units"]
    stations.to_csv("stations.csv")
    today = load_study(folder, keys)
    stations.loc["HELI", "units"] += 1
    stations.to_csv("stations.csv")
    more = load_study(folder, keys)
    assert (more.territory.travel_minutes == today.territory.travel_minutes).all()
    assert evaluate(more).queueing[MEAN] < evaluate(today).queueing[MEAN]
