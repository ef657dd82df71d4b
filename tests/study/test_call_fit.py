"""The fit of a speed and a lead time withstands bad rows, and doubts absurd results."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize.study.workload.fit import fit_response
from tests.study.call_support import case, said, steady_log, with_log
from tests.support import STATIONS, load


def log_at(speed_kmh, lead=1.0, count=200):
    """Calls whose responses are exactly a lead time and travel at this speed."""
    territory = load({"travel.speed_kmh": speed_kmh}).territory
    regions = np.arange(count) % 6
    return pd.DataFrame(
        {
            "time": pd.date_range("2021-03-01", periods=count, freq="61min"),
            "region": np.array(territory.region_ids)[regions],
            "station": "A",
            "response_minutes": lead + territory.travel_minutes[regions, 0],
        }
    )


def test_one_late_response_changes_nothing():
    study = case("outlier-speed-fit")
    assert study.settings.travel.speed_kmh == pytest.approx(30)
    assert study.settings.queueing.lead_minutes == pytest.approx(1)
    assert "1 of 96 responses left out of the fit" in said(study)


@given(
    st.integers(0, 1000), st.integers(0, 20), st.sampled_from(["", "lead", "factor"])
)
def test_a_tenth_of_wild_rows_hardly_moves_the_line(seed, n_wild, known):
    random = np.random.default_rng(seed)
    travel = random.uniform(0.5, 8, 200)
    observed = 2 + 0.75 * travel + random.normal(0, 0.3, 200)
    late = slice(0, n_wild // 2)
    misplaced = slice(n_wild // 2, n_wild)
    observed[late] += 100
    travel[misplaced] += 60

    lead = 2 if known == "lead" else None
    factor = 0.75 if known == "factor" else None
    fit = fit_response(observed, travel, lead, factor)
    assert fit.outliers == n_wild
    assert fit.travel_factor == pytest.approx(0.75, abs=0.05)
    assert fit.lead_minutes == pytest.approx(2, abs=0.25)
    assert fit_response(observed[::-1], travel[::-1], lead, factor) == fit


def test_the_line_keeps_the_mean_of_skewed_responses():
    random = np.random.default_rng(0)
    travel = random.uniform(0.5, 8, 5000)
    observed = (2 + travel) * random.lognormal(0, 0.3, 5000)
    fit = fit_response(observed, travel, None, None)
    modelled = fit.lead_minutes + fit.travel_factor * travel
    assert modelled.mean() == pytest.approx(observed.mean(), rel=0.005)


@pytest.mark.parametrize("speed_kmh", [3, 113])
def test_an_implausible_speed_is_named_and_not_used(speed_kmh):
    study = with_log(log_at(speed_kmh))
    assert study.settings.travel.speed_kmh == 30
    assert f"speed of {speed_kmh}.0 km/h, which is not used" in said(study)


def test_responses_that_ignore_distance_fit_no_speed():
    for log in (log_at(40).assign(response_minutes=8), steady_log()):
        study = with_log(log)
        assert study.settings.travel.speed_kmh == 30
        assert "No speed is fitted" in said(study)


def test_an_implausible_lead_time_is_doubted():
    assert "lead time of 25 minutes" in said(with_log(log_at(40, lead=25)))
    assert "shorter on average than the modelled" in said(with_log(log_at(200, lead=0)))


def test_a_slow_dispatch_does_not_lower_the_speed():
    log = log_at(40)
    leads = np.where(log.index % 10 == 0, 9, 1)
    log["response_minutes"] += leads - 1
    log["departure"] = log["time"] + pd.to_timedelta(leads, "min")
    study = with_log(log)
    assert study.settings.travel.speed_kmh == pytest.approx(40)
    assert study.settings.queueing.lead_minutes == pytest.approx(1.8)


def test_a_mean_that_one_call_decides_is_doubted():
    log = steady_log()
    log.loc[0, "close"] += pd.Timedelta(hours=20)
    assert "is 130 minutes, but 30 without the longest 1" in said(with_log(log))


def test_a_site_with_no_unit_is_not_taken_to_have_answered_the_log():
    territory = load({"travel.speed_kmh": 20}).territory
    regions = np.arange(200) % 6
    nearest = territory.travel_minutes.min(axis=1)
    log = log_at(20).drop(columns="station")
    log["response_minutes"] = 1 + nearest[regions]
    study = load(
        {"calls.file": "calls.csv", "current.ignore": True},
        calls_csv=log.to_csv(index=False),
        stations_csv=STATIONS + "C,Site,-8.361,41.501,0\n",
    )
    assert study.settings.travel.speed_kmh == pytest.approx(20, rel=0.01)
