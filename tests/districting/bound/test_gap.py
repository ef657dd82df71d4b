import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import load_result, load_study, solve
from sectorize.districting.bound.gap import certified_gap, gap_window
from sectorize.districting.bound.lines import Bound
from sectorize.model.objectives import occupancy
from tests.support import (
    PROBLEMS,
    QUICK,
    ROOT,
    RULES,
    cli,
    every_plan,
    feasible_values,
    tiny,
)

UNSEARCHED = {"generations": 0, "seeders": [], "local_search": False}


def front_of(result):
    return result.front[["equilibrium", "compactness"]].to_numpy()


def areas_by_counting(result, points):
    """The shares of a fine grid that lie above the bound, and behind the points."""
    right, top = result.gap_window
    slopes, values = result.bound.to_numpy().T
    middles = (np.arange(1500) + 0.5) / 1500
    x = middles * right
    y = values.min() + middles * (top - values.min())
    bound = (values - np.outer(x, slopes)).max(axis=1)
    stairs = np.where(points[:, 0] <= x[:, None], points[:, 1], np.inf).min(axis=1)
    return (y >= bound[:, None]).mean(), (y >= stairs[:, None]).mean()


@pytest.mark.parametrize("search", [{}, UNSEARCHED])
@pytest.mark.parametrize("rules", RULES[:6])
def test_the_gap_is_a_counted_area_and_covers_what_the_front_misses(rules, search):
    study = tiny(11, regions=7, search=search, **rules)
    result = solve(study)
    allowed, found = areas_by_counting(result, front_of(result))
    _, possible = areas_by_counting(result, feasible_values(study))
    assert result.certified_gap == pytest.approx(1 - found / allowed, abs=0.005)
    assert found >= (1 - result.certified_gap - 0.005) * possible


@given(
    st.lists(st.tuples(st.floats(0, 1), st.floats(3, 6)), min_size=2, max_size=12),
    st.tuples(st.floats(0, 2), st.floats(2, 6)),
)
def test_removing_a_plan_never_lowers_the_gap(points, today):
    bound = Bound.under(np.array([[0, 2.0], [1, 2.5], [4, 3]]), np.zeros((0, 2)))
    window = gap_window(bound, *today)
    front = np.array(points) - [0, 0.8] * (np.array(points)[:, :1] > 0.5)
    assert window.equilibrium > today[0]
    assert window.compactness > today[1]
    whole = certified_gap(bound, front, window)
    for row in range(len(front)):
        fewer = np.delete(front, row, axis=0)
        assert certified_gap(bound, fewer, window) >= whole - 1e-12


def test_a_worse_search_gets_the_same_window_and_a_wider_gap():
    keys = QUICK | {"queueing.method": "none"}
    good, poor = (
        solve(load_study(PROBLEMS / "valley", keys | {"search.preset": preset}))
        for preset in ("tuned", "paper")
    )
    assert good.gap_window == poor.gap_window
    assert poor.certified_gap > 0.5 > 0.05 > good.certified_gap


@pytest.mark.parametrize("balance", ["spread", "busiest"])
@pytest.mark.parametrize("seed", range(6))
def test_a_limit_on_workload_keeps_the_window_near_the_plans(seed, balance):
    rules = {"max_occupancy": 1.25, "min_similarity": 0}
    study = tiny(seed, constraints=rules, search__balance=balance)
    result = solve(study)
    plans = every_plan(study.territory)
    plans = plans[study.constraints.kept_by(plans)]
    loads = occupancy(study.territory, plans)
    imbalance = loads.std(axis=1) if balance == "spread" else loads.max(axis=1)
    travel = study.territory.minutes_under(plans) @ study.territory.demand
    slopes, values = result.bound.to_numpy().T
    assert (travel[:, None] + np.outer(imbalance, slopes) >= values - 1e-9).all()

    today = result.scores.at["today", result.criteria.balance.column]
    assert result.gap_window[0] <= 1.1 * max(today, 1.25) + 1e-6


def test_one_station_leaves_no_gap():
    assert solve(tiny(1, stations=1)).certified_gap == pytest.approx(0, abs=1e-6)


def test_the_window_is_stated_wherever_the_gap_is():
    terminal = cli("run", PROBLEMS / "town", "--out", "out", settings=QUICK).stdout
    result = load_result("out")
    pages = [Path("out", name).read_text() for name in ("report.html", "front.svg")]
    for text in (terminal, repr(result), *pages):
        assert f"{result.gap_window.equilibrium:.3g} and mean travel up to" in text
        assert f"{result.gap_window.compactness:.3g} minutes" in text


def test_a_folder_without_a_window_opens_with_the_one_that_its_gap_was_taken_in():
    shutil.copytree(ROOT / "tests/output/format-1/result", "old")
    old = load_result("old")
    allowed, found = areas_by_counting(old, front_of(old))
    assert old.certified_gap == pytest.approx(1 - found / allowed, abs=0.005)

    cli("report", "old")
    today = old.scores.iloc[0]
    bound = Bound.from_table(old.bound)
    expected = gap_window(bound, today["equilibrium"], today["compactness"])
    assert load_result("old").gap_window == expected
