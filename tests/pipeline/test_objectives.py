"""`search.minimise` and `search.balance`, against brute force and in what is shown."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import (
    InfeasibleError,
    Territory,
    build_study,
    evaluate,
    load_result,
    solve,
)
from sectorize.output.writing import write_result
from sectorize.pipeline.stages.checkpoints import checkpoint_of
from sectorize.results.storage.sweep import SweepFolder
from sectorize.sweeps.page import sweep_page
from sectorize.sweeps.planning import plan_runs
from sectorize.sweeps.summary import Summary
from tests.support import (
    RULES,
    cli,
    every_plan,
    keeps_rules,
    load,
    pareto,
    tiny,
    values_of,
    write,
)

LEAD = 1.5
TARGET = 8.0
BALANCES = {"spread": "equilibrium", "busiest": "most_occupancy"}
COSTS = {
    "travel": "compactness",
    "response": "first_due_response_minutes",
    "late": "first_due_late_share",
}
OTHERS = [
    pair for pair in itertools.product(BALANCES, COSTS) if pair != ("spread", "travel")
]


def study_of(seed, balance, minimise, target=TARGET, **rules):
    search = {"balance": balance, "minimise": minimise, "generations": 6}
    queueing = {"lead_minutes": LEAD, "target_minutes": target}
    return tiny(seed, regions=7, search=search, queueing=queueing, **rules)


def scores_of(study, plan):
    territory = study.territory
    spread, travel = values_of(territory, plan)
    loads = np.bincount(plan, territory.demand, territory.n_stations)
    minutes = LEAD + territory.travel_minutes[np.arange(len(plan)), plan]
    is_late = minutes > study.settings.queueing.target_minutes
    return {
        "equilibrium": spread,
        "most_occupancy": (loads / territory.capacity).max(),
        "compactness": travel,
        "first_due_response_minutes": territory.demand @ minutes,
        "first_due_late_share": territory.demand[is_late].sum(),
    }


def every_score(study):
    plans = [plan for plan in every_plan(study.territory) if keeps_rules(study, plan)]
    return pd.DataFrame([scores_of(study, plan) for plan in plans])


def check_against_brute_force(study, every):
    search = study.settings.search
    balance = BALANCES[search.balance]
    cost = COSTS[search.minimise]
    result = solve(study)
    assert result.run["objectives"] == [balance, cost]
    for name, row in result.scores.iterrows():
        expected = scores_of(study, result.plan(name))
        for score in (*BALANCES.values(), "compactness", cost):
            assert row[score] == pytest.approx(expected[score], abs=1e-10)

    best = pareto(every[[balance, cost]].to_numpy())
    found = result.front[[balance, cost]].to_numpy()
    # The search spends little on the plans that it takes to be impractical.
    dearest = 1.25 * best[:, 1].min() + 0.05 * (search.minimise == "late")
    assert found[found[:, 1] <= dearest] == pytest.approx(
        best[best[:, 1] <= dearest], abs=1e-7
    )

    for slope, value in result.bound.to_numpy():
        assert (every[cost] + slope * every[balance] >= value - 1e-9).all()
    for _, plan in result.front.iterrows():
        least = every[cost][every[balance] <= plan[balance] + 1e-12].min()
        assert plan[cost] - least <= plan[f"{cost}_gap"] + 1e-9

    # The gap, from areas that are counted on a grid.
    right, top = (result.run["gap_window"][name] for name in (balance, cost))
    left = 1 / study.territory.capacity.sum() if search.balance == "busiest" else 0
    grid = np.linspace(left, right, 4000)
    reached = np.where(found[:, :1] <= grid, found[:, 1:], top).min(axis=0)
    slopes, values = result.bound.to_numpy().T
    floor = (values[:, None] - np.outer(slopes, grid)).max(axis=0)
    covered = (top - reached).clip(0).sum() / (top - floor).clip(0).sum()
    assert result.certified_gap == pytest.approx(1 - covered, abs=0.005)
    return result


@pytest.mark.parametrize(("seed", "rules"), [(11, 0), (13, 1), (16, 3), (11, 6)])
def test_the_front_and_its_certificate_are_true(seed, rules):
    studies = [study_of(seed, *pair, **RULES[rules]) for pair in OTHERS]
    every = every_score(studies[0])
    for study in studies:
        check_against_brute_force(study, every)


@pytest.mark.parametrize("target", [0.1, 11, 100])
def test_every_call_or_none_may_be_late(target):
    studies = [study_of(13, each, "late", target, **RULES[0]) for each in BALANCES]
    every = every_score(studies[0])
    for study in studies:
        result = check_against_brute_force(study, every)
        lateness = result.scores["first_due_late_share"]
        assert lateness.min() == (target < LEAD)
        assert result.gap_window.cost > lateness["today"]
        assert result.certified_gap < 0.5
        is_flat = "may send it any distance" in " ".join(result.run["notices"])
        assert is_flat or target == 11


def test_a_stations_own_lead_time_counts_in_the_response():
    stations = "id,lon,lat,lead_minutes\nA,-8.395,41.505,9\nB,-8.362,41.516,1\n"
    search = {"minimise": "response", "generations": 2}
    keys = {"search": search, "constraints.min_similarity": 0}
    result = solve(load(keys, stations_csv=stations))
    quickest = result.front.iloc[-1]
    assert result.plan(quickest["plan"]).tolist() == [1] * 6
    assert quickest["first_due_response_minutes"] == pytest.approx(
        quickest["compactness"] + 1
    )


def test_what_is_shown_and_stored_speaks_of_the_chosen_objectives():
    result = solve(study_of(11, "busiest", "late", **RULES[0]))
    write_result(result, Path("out"), reports=False)
    stored = load_result("out")
    pd.testing.assert_frame_equal(stored.scores, result.scores)
    assert "compactness_gap" not in stored.scores

    terminal = cli("report", "out").stdout
    again = load_result("out")
    assert again.options == result.options
    assert again.certified_gap == pytest.approx(result.certified_gap)
    reasons = " ".join(again.shortlist["reason"])
    assert "lateness" in reasons
    assert "travel" not in reasons
    assert "First-due lateness" in terminal

    page = Path("out/report.html").read_text()
    assert f"first-due lateness up to {result.gap_window.cost:.1%}" in page
    assert "between balance and travel" not in page
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    for plan in data["front"]["plans"]:
        scores = result.scores.loc[plan["name"]]
        assert plan["x"] == scores["most_occupancy"]
        assert plan["y"] == scores["first_due_late_share"]
    axes = result.plot_front().axes[0]
    assert "Busiest" in axes.get_xlabel()
    assert "lateness" in axes.get_ylabel()


def test_a_sweep_compares_only_fronts_with_the_same_objectives():
    write(
        '[search]\ngenerations = 1\n[sweep]\n"search.minimise" = ["travel", "late"]\n'
        '"queueing.target_minutes" = [3, 5]\n'
    )
    folder = SweepFolder(Path("out"))
    runs = plan_runs(Path("study.toml"), {})
    for run in runs[1:3]:
        write_result(solve(run.study), folder.place(run.key), reports=False)
    summary = Summary.of(runs, folder, {})
    assert summary.runs["group"].tolist() == [1, 1, 2, 3]
    assert summary.runs["best_first_due_late_share"].notna().tolist() == [0, 0, 1, 0]
    page = sweep_page(summary, "Title")
    assert "first-due lateness up to" in page
    assert "All groups" not in page


def test_another_objective_has_another_checkpoint():
    studies = [study_of(0, *pair) for pair in itertools.product(BALANCES, COSTS)]
    assert len({checkpoint_of(study)._entry._path for study in studies}) == len(studies)


@pytest.mark.parametrize("current", [True, False])
def test_no_plan_adds_more_than_max_added_minutes(current):
    rules = {"min_similarity": 0, "max_added_minutes": 2}
    study = study_of(16, "spread", "travel", current=current, constraints=rules)
    check_against_brute_force(study, every_score(study))
    farthest = study.territory.travel_minutes.argmax(axis=1)
    [violation] = evaluate(study, farthest).violations
    assert violation.startswith("max_added_minutes")


def test_too_few_added_minutes_get_a_value_that_works():
    territory = Territory.from_arrays([[1, 4.5], [2, 1]], current=[0, 1])
    rules = {
        "min_similarity": 0,
        "max_added_minutes": 2,
        "forbidden": [{"region": 0, "station": 0}],
    }
    with pytest.raises(InfeasibleError, match=r"max_added_minutes = 3\.5 would work"):
        solve(build_study(territory, settings={"constraints": rules}))
