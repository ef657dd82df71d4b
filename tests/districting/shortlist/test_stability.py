"""Will it last? Held to generated logs, whose true demand is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sectorize import Territory, build_study, load_result, solve
from sectorize.districting.shortlist.stability import Resampler
from sectorize.model.objectives import Objectives
from sectorize.output.report.stability import stability_view
from sectorize.output.writing import write_result
from sectorize.results.stability import months_of, scores_by_month
from tests.support import cli, tiny

REGIONS = 600
STATIONS = 20
TODAY = np.arange(REGIONS) % STATIONS
TERRITORY = Territory.from_arrays(np.ones((REGIONS, STATIONS)), current=TODAY)


def fitted_to(demand):
    """Move regions from the busiest station to the quietest, while that helps."""
    plan = TODAY.copy()
    for _ in range(60):
        loads = np.bincount(plan, demand)
        misfit = np.abs(demand - np.ptp(loads) / 2) + (plan != loads.argmax())
        if demand[misfit.argmin()] < np.ptp(loads):
            plan[misfit.argmin()] = loads.argmin()
    return plan


@pytest.mark.parametrize("by_busiest", [False, True])
@pytest.mark.parametrize(("imbalance", "is_noise"), [(0, 1), (0.07, 1), (0.35, 0)])
def test_the_lasting_gain_is_the_true_one_where_resampling_alone_flatters(
    imbalance, is_noise, by_busiest
):
    def gain(demand, plan):
        old, new = (STATIONS * np.bincount(each, demand) for each in (TODAY, plan))
        return old.max() - new.max() if by_busiest else old.std() - new.std()

    objectives = replace(Objectives(TERRITORY), by_busiest=by_busiest)
    found = []
    for seed in range(30):
        random = np.random.default_rng(seed)
        true = random.lognormal(0, imbalance, STATIONS)[TODAY]
        true /= true.sum()
        counts = random.poisson(70 * true, (60, REGIONS))
        seen = counts.sum(axis=0) / counts.sum()
        plan = fitted_to(seen)
        prospects = Resampler(objectives, sparse.csr_array(counts), random).compare(
            plan
        )
        assert prospects.gain == pytest.approx(gain(seen, plan))
        found.append(
            [
                gain(true, plan),
                prospects.lasting_gain,
                prospects.gain,
                prospects.fairer,
                prospects.is_mostly_noise == is_noise,
            ]
        )
    true_gain, lasting_gain, seen_gain, fairer, judged_rightly = np.mean(found, axis=0)
    assert abs(lasting_gain - true_gain) < 0.35 * (seen_gain - true_gain)
    assert fairer > 0.8
    assert judged_rightly >= 0.9


def test_a_gain_from_one_storm_shows_only_in_resamples_that_hold_that_day():
    territory = Territory.from_arrays([[1, 2], [1, 2], [2, 1]], current=[0, 0, 1])
    counts = np.tile([5, 5, 10], (30, 1))
    counts[0, 0] = 900
    resampler = Resampler(
        Objectives(territory), sparse.csr_array(counts), np.random.default_rng(0)
    )
    prospects = resampler.compare(np.array([0, 1, 1]))
    assert prospects.fairer == pytest.approx(1 - (29 / 30) ** 30, abs=0.08)
    assert prospects.cheaper == 0
    assert prospects.is_mostly_noise


def logged(days, skew, **keys):
    """A result on 24 regions in a row, with its generated log."""
    random = np.random.default_rng(2)
    ids = [f"{number:03}" for number in range(23)] + ["=NA"]
    regions = pd.DataFrame({"id": ids, "x": np.arange(24) / 4, "y": 0})
    regions["current"] = np.repeat(list("ABCD"), 6)
    regions["population"] = np.tile([9, 1], 12)[::-1] * np.repeat([1, 1, 2, 3], 6)
    stations = pd.DataFrame({"id": list("ABCD"), "x": [0.6, 2.1, 3.6, 5.1], "y": 0})
    rates = np.repeat([1 + skew, 1, 1, 1], 6)
    count = 30 * days
    minutes = np.sort(random.integers(days * 1440, size=count))
    calls = pd.DataFrame(
        {
            "time": pd.Timestamp("2024-01-10") + pd.to_timedelta(minutes, "min"),
            "region": random.choice(ids, count, p=rates / rates.sum()),
        }
    )
    if not skew:
        # Today's districts then differ by a few calls, in regions of very few.
        calls["region"] = random.choice(
            ids, count, p=np.tile([48, 1, 0, 0, 0, 1], 4) / 200
        )
    settings = {
        "regions.crs": "km",
        "search.generations": 2,
        "queueing.method": "none",
        "shortlist.max_added_minutes": 9,
    }
    study = build_study(regions, stations, calls=calls, settings=settings | keys)
    return solve(study), calls


def test_each_month_is_scored_on_its_own_calls_and_survives_the_folder():
    result, calls = logged(days=70, skew=1.5)
    assert "noise" not in " ".join(result.run["notices"])
    write_result(result, Path("out"), reports=False)
    assert "2024-01-1" not in Path("out/run.json").read_text()
    cli("report", "out", settings={"shortlist.method": "spread"})
    stored = load_result("out")
    pd.testing.assert_frame_equal(stored.calls_by_month, result.calls_by_month)

    territory = stored.territory
    regions = calls["region"].map(territory.region_ids.index).to_numpy()
    months = calls["time"].dt.strftime("%Y-%m")
    page = Path("out/report.html").read_text()
    assert stored.options != result.options
    for name in stored.options:
        by_month = scores_by_month(months_of(stored), name)
        assert list(by_month.index) == ["2024-01", "2024-02", "2024-03"]
        for month, scores in by_month.iterrows():
            where = regions[months == month]
            answered_by = stored.plan(name)[where]
            spread = np.std(4 * np.bincount(answered_by, minlength=4) / len(where))
            travel = territory.travel_minutes[where, answered_by].mean()
            assert (scores["equilibrium"], scores["compactness"]) == pytest.approx(
                (spread, travel)
            )
            assert f"{month}, {len(where):,} calls" in page
            assert f"{spread:.4f}" in page
    assert "these same calls" in page


def test_a_gain_that_chance_made_gets_a_warning():
    result, _ = logged(days=20, skew=0)
    warnings = stability_view(result).warnings
    assert len(warnings) == len(result.options) > 0
    assert all("mostly noise" in each for each in warnings)
    assert warnings[0].startswith("Option 1's")
    assert warnings[0].replace("Option 1", result.options[0]) in result.run["notices"]


def test_a_gain_in_another_demand_than_calls_is_checked_against_them():
    result, _ = logged(days=20, skew=1.5, **{"demand.weights": {"population": 1}})
    view = stability_view(result)
    assert "does not show in the log" in view.warnings[-1]
    assert "calls alone" in view.basis[1]


def test_a_short_log_is_not_resampled_and_no_log_adds_nothing():
    view = stability_view(logged(days=5, skew=1.5)[0])
    assert "It takes 14 days" in view.basis[-1]
    assert view.summary.rows == view.months.rows == []
    plain = solve(tiny(0, search__generations=1))
    assert (stability_view(plain), plain.run.get("lasting")) == (None, None)
