"""The limits that options keep, held to a definition that is worked out here."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import InputError, Territory, build_study, load_result, solve
from sectorize.output.report.assumptions import meaning_of_adoptable
from sectorize.output.report.formats import duration
from sectorize.output.writing import write_result
from sectorize.pipeline.report import with_new_shortlist
from tests.support import ROOT, RULES, every_plan, keeps_rules, tiny, values_of


def added_minutes(territory, plan):
    travel = territory.travel_minutes
    return max(
        travel[region, station] - travel[region, territory.today[region]]
        for region, station in enumerate(plan)
    )


def takes_a_home(territory, plan):
    return any(
        territory.today[home] == station != plan[home]
        for station, home in enumerate(territory.homes)
    )


def has_idle_move(study, plan, values):
    for region in np.flatnonzero(plan != study.territory.today):
        undone = plan.copy()
        undone[region] = study.territory.today[region]
        is_no_worse = (np.array(values(undone)) <= np.add(values(plan), 1e-12)).all()
        if is_no_worse and keeps_rules(study, undone):
            return True
    return False


def is_adoptable(study, plan, minutes, values):
    return (
        added_minutes(study.territory, plan) <= minutes + 1e-9
        and not takes_a_home(study.territory, plan)
        and keeps_rules(study, plan)
        and not has_idle_move(study, plan, values)
    )


@pytest.mark.parametrize(
    ("seed", "rules"), list(zip([11, 13, 16, 17, 11, 19, 20, 21], RULES, strict=True))
)
def test_options_are_adoptable_and_the_best_such_is_found(seed, rules):
    keys = {"search__generations": 8, "shortlist__max_added_minutes": 4.0}
    study = tiny(seed, regions=7, **keys, **rules)
    territory = study.territory
    result = solve(study)

    def values(plan):
        return values_of(territory, plan)

    plans = [
        plan for plan in every_plan(territory) if is_adoptable(study, plan, 4, values)
    ]
    assert bool(plans) == bool(result.options)
    for name in [*result.options, *(each["plan"] for each in result.run["few_moves"])]:
        assert is_adoptable(study, result.plan(name), 4, values)

    spread, travel = values(territory.today)
    best = min(
        (values(plan)[0] for plan in plans if values(plan)[1] <= travel), default=np.inf
    )
    if best < spread:
        offered = result.shortlist[1:].query("compactness <= @travel + 1e-12")
        assert offered["equilibrium"].min() == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_moves_earn_in_the_objectives_that_the_study_chose(seed):
    search = {"minimise": "late", "balance": "busiest", "generations": 3}
    study = tiny(seed, regions=14, stations=4, search=search, **RULES[0])
    territory = study.territory
    result = solve(study)

    def values(plan):
        loads = np.bincount(plan, territory.demand, 4) / territory.capacity
        return loads.max(), territory.demand @ (1 + territory.minutes_under(plan) > 10)

    found = result.scores.index[1:]
    idle = [name for name in found if has_idle_move(study, result.plan(name), values)]
    assert idle == result.run["adoption"]["idle"]
    minutes = 2 * values_of(territory, territory.today)[1]
    assert result.run["adoption"]["held_to_minutes"] == pytest.approx(minutes)
    assert result.options
    for name in result.options:
        assert is_adoptable(study, result.plan(name), minutes, values)


def test_a_move_that_earns_only_in_a_custom_objective_stays():
    territory = Territory.from_arrays(
        [[1, 3], [2, 2], [3, 1]], demand=[1, 0, 1], current=[0, 0, 1]
    )
    keys = {"constraints.min_similarity": 0, "shortlist.weights": {"mine": 1}}
    study = build_study(territory, settings=keys | {"search.generations": 5})
    result = solve(study, objectives={"mine": lambda _, plan: float(plan[1] == 0)})
    assert result.plan(result.options[0]).tolist() == [0, 1, 1]


@pytest.fixture(scope="module")
def limited():
    keys = {"search__generations": 4, "shortlist__max_added_minutes": 3.0}
    return solve(tiny(3, regions=40, stations=6, current=False, **keys))


def test_the_search_adds_better_plans_and_leaves_the_front_alone(limited):
    keys = {"search__generations": 4, "shortlist__adoptable": False}
    free = solve(tiny(3, regions=40, stations=6, current=False, **keys))
    pd.testing.assert_frame_equal(free.front, limited.front)
    assert not meaning_of_adoptable(free)
    assert "adoptable" not in " ".join(free.shortlist["reason"])
    assert limited.shortlist["reason"][1:].str.endswith("adoptable plans)").all()
    assert "The limit was 3\u00a0min." in meaning_of_adoptable(limited)
    territory = limited.territory
    today = territory.minutes_under(territory.today)
    most = max(
        (territory.minutes_under(limited.plan(name)) - today).max()
        for name in limited.options
    )
    assert f"travel is {duration(most)}." in meaning_of_adoptable(limited)

    picked = with_new_shortlist(free, {"shortlist.max_added_minutes": 3})
    assert "No search was made" in picked.run["notices"][-1]
    assert "No search was made" not in " ".join(limited.run["notices"])
    assert (
        limited.shortlist["equilibrium"].min() < picked.shortlist["equilibrium"].min()
    )


def test_a_report_keeps_the_limits_or_takes_new_ones(limited):
    stored = load_result(write_result(limited, Path("out"), reports=False))
    again = with_new_shortlist(stored, {})
    assert (again.options, again.run["notices"]) == (
        limited.options,
        limited.run["notices"],
    )

    tighter = with_new_shortlist(stored, {"shortlist.max_added_minutes": 1.5})
    assert tighter.options
    for name in tighter.options:
        assert added_minutes(stored.territory, stored.plan(name)) <= 1.5
    lifted = with_new_shortlist(tighter, {"shortlist.adoptable": False})
    assert lifted.run["adoption"]["held_to_minutes"] is None


def test_an_earlier_folder_says_what_cannot_be_done():
    shutil.copytree(ROOT / "tests/output/format-1/result", "old")
    unchanged = with_new_shortlist(with_new_shortlist(load_result("old"), {}), {})
    assert " ".join(unchanged.run["notices"]).count("An earlier version") == 1
    assert not meaning_of_adoptable(unchanged)

    picked = with_new_shortlist(unchanged, {"shortlist.max_added_minutes": 30})
    assert "not checked for moves" in picked.run["notices"][-1]
    assert "30\u00a0min" in meaning_of_adoptable(picked)
    assert "undone" not in meaning_of_adoptable(picked)


@pytest.mark.parametrize("limit", [None, 1.0])
def test_where_no_plan_is_adoptable_only_the_default_limit_gives_way(limit):
    territory = Territory.from_arrays([[1, 9], [2, 1], [1, 2]], current=[0, 1, 0])
    rules = {"min_similarity": 0, "forbidden": [{"region": 0, "station": 0}]}
    shortlist = {"max_added_minutes": limit} if limit else {}
    result = solve(
        build_study(territory, settings={"constraints": rules, "shortlist": shortlist})
    )
    assert "No plan found adds at most" in result.run["notices"][-1]
    assert bool(result.options) == (limit is None)
    assert not meaning_of_adoptable(result)


def test_a_limit_is_never_lifted_in_silence():
    with pytest.raises(InputError, match="would lift max_added_minutes"):
        tiny(0, shortlist={"adoptable": False, "max_added_minutes": 2})
