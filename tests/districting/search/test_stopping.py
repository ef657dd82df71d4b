"""A default search ends when its front has levelled off, and no other does."""

import pandas as pd
import pytest

from sectorize import load_study, solve
from sectorize.districting.search import evolve
from tests.support import PROBLEMS, tiny

LIGHT = {
    "search.population": 8,
    "search.seeders": ["today"],
    "search.max_plans": 5,
    "shortlist.adoptable": False,
    "queueing.method": "approximation",
}


@pytest.mark.parametrize(("early_gain", "generations"), [(0.02, 10), (-1.0, 20)])
def test_it_stops_at_the_first_generations_that_add_little(early_gain, generations):
    study = load_study(PROBLEMS / "valley", LIGHT)
    gains = []

    def spy(values, corner):
        gains.append(measure(values, corner))
        return gains[-1]

    measure = evolve.hypervolume
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evolve, "hypervolume", spy)
        patch.setattr(evolve, "_LEAST_GAIN", 0.02)
        patch.setattr(evolve, "_LEAST_EARLY_GAIN", early_gain)
        early = solve(study)
    *_, after, before = gains
    assert 0.98 * after <= before < after
    assert early.run["generations"] == generations
    assert early.run["settings"]["search"]["generations"] == generations

    keys = LIGHT | {"search.generations": generations}
    told = solve(load_study(PROBLEMS / "valley", keys))
    pd.testing.assert_frame_equal(early.plans, told.plans)


def test_it_goes_on_while_they_add_more(monkeypatch):
    monkeypatch.setattr(evolve, "_LEAST_GAIN", 1e-12)
    monkeypatch.setattr(evolve, "_LEAST_EARLY_GAIN", 1e-12)
    assert solve(load_study(PROBLEMS / "valley", LIGHT)).run["generations"] > 20


@pytest.mark.parametrize(
    ("keys", "stops"),
    [
        ({}, True),
        ({"search__generations": 22}, False),
        ({"search__time_limit_seconds": 600}, False),
        ({"search__similarity_objective": True}, False),
    ],
)
def test_only_a_default_search_of_two_objectives_levels_off(keys, stops, monkeypatch):
    monkeypatch.setattr(evolve, "_DENSE_FRONT", 1)
    study = tiny(0, search__population=4, **keys)
    assert (solve(study).run["generations"] == 10) == stops


def test_a_front_of_few_plans_does_not_level_off():
    result = solve(tiny(0, search__population=4))
    assert len(result.front) < 50
    assert result.run["generations"] > 20
