"""Each command is a Python function, whose result is what the command line gives."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

import sectorize
from sectorize import InputError, check, evaluate, exact, load_study, locate
from sectorize.response.queueing.calls import Calls
from sectorize.results.storage.manifest import as_json
from tests.support import PROBLEMS, cli, cli_json, tiny, write

EXAMPLES = {
    "evaluate": "town",
    "exact": "rome",
    "dispatch": "town",
    "locate": "grid-city",
}


def untimed(answer):
    return {key: value for key, value in answer.items() if key != "seconds"}


@pytest.mark.parametrize(("command", "example"), EXAMPLES.items())
def test_a_function_and_its_command_give_the_same_object_and_files(command, example):
    printed = cli_json(command, PROBLEMS / example, "--out", "by-command")
    result = getattr(sectorize, command)(load_study(PROBLEMS / example))
    assert type(result).__name__ in sectorize.__all__
    assert untimed(json.loads(as_json(result.to_dict()))) == untimed(printed)

    assert result.save("by-function") == Path("by-function")
    ours, theirs = (
        {path.name: path for path in Path(folder).iterdir()}
        for folder in ("by-function", "by-command")
    )
    assert set(ours) == set(theirs)
    for name, path in ours.items():
        if path.suffix in (".csv", ".toml"):
            assert path.read_bytes() == theirs[name].read_bytes()
    with pytest.raises(InputError, match="already holds a result"):
        result.save("by-function")
    assert pickle.loads(pickle.dumps(result)).notices == result.notices


def test_check_says_what_was_understood_and_derived():
    path = write("[constraints]\nkeep_home = true\n")
    found = cli_json("check", path)
    assert found == json.loads(as_json(check(path).to_dict()))
    assert (found["ready"], found["problems"]) == (True, [])
    understood = found["understood"]
    assert (understood["regions"], understood["stations"]) == (6, 2)
    assert (understood["units"], understood["geometry"]) == (3, "points")
    assert understood["first_region_ids"] == ["007", "008"]
    assert understood["rules"] == {"min_similarity": 0.7, "keep_home": True}
    assert found["derived"]["demand.weights"] == {"population": 0.6, "area_km2": 0.4}
    assert any("straight lines" in notice for notice in found["notices"])

    stated = check(load_study(path, {"demand.weights": {"population": 1}}))
    assert "demand.weights" not in stated.derived
    assert check(tiny(0)).derived == {}
    assert json.loads((stated.save("checked") / "run.json").read_text())["ready"]


@pytest.mark.parametrize(
    ("keys", "status", "words"),
    [
        ({"constraints.max_occupancy": 0.5}, 3, "No plan keeps max_occupancy"),
        ({"regions.file": "absent.csv"}, 2, "absent.csv"),
    ],
)
def test_check_prints_one_object_even_when_it_fails(keys, status, words):
    outcome = cli("check", write(), "--json", settings=keys, status=status)
    found = json.loads(outcome.stdout)
    assert not found["ready"]
    assert words in found["problems"][0]
    assert words in outcome.stderr


def test_a_study_draws_its_calls_once_however_many_plans_are_scored(monkeypatch):
    queueing = {"calls_per_hour": 2, "method": "simulation", "simulated_calls": 2000}
    plan = [0, 1, 2, 0, 1, 2, 0, 1]
    fresh = evaluate(tiny(0, queueing=queueing), plan)

    draws = []
    drawn = Calls.drawn
    monkeypatch.setattr(Calls, "drawn", lambda *it: draws.append(1) or drawn(*it))
    study = tiny(0, queueing=queueing)
    evaluate(study)
    assert evaluate(study, plan).queueing == fresh.queueing
    assert len(draws) == 1


def test_vehicles_can_be_located_in_a_study_without_files():
    result = locate(tiny(3, location={"units": 2, "reach_minutes": 6}))
    assert sum(result.units.values()) == 2
    saved = result.save("placed")
    assert pd.read_csv(saved / "stations.csv")["units"].sum() == 2
    assert not (saved / "study.toml").exists()


@pytest.mark.parametrize(
    "arguments", [{"method": "highs"}, {"units_out": -1}, {"units_out": 1.5}]
)
def test_a_wrong_argument_of_exact_is_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        exact(tiny(0), **arguments)
