"""The search's travel times are the mean trips of the one model that a log gives."""

import numpy as np
import pandas as pd
import pytest

from sectorize import evaluate, load_study
from tests.study.call_support import case, said, steady_log, with_log
from tests.support import PROBLEMS, STATIONS, load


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


@pytest.mark.parametrize("dispatch", ["district", "nearest"])
def test_travel_is_what_a_free_unit_takes_in_the_replay(dispatch):
    study = load_study(PROBLEMS / "city", {"queueing.dispatch": dispatch})
    territory = study.territory
    minutes, _ = study.scorer.expected_responses()
    lead = study.scorer.model.lead_minutes
    extra = [
        study.scorer.model.crews.extra_turnout.get(at, 0)
        for at in territory.station_ids
    ]
    misses = (lead + np.array(extra) + territory.travel_minutes) / minutes - 1
    assert np.abs(territory.demand @ misses).max() < 0.01
    assert np.abs(misses).mean() < 0.03
    assert (
        evaluate(study, queueing=False).compactness
        < study.observed["mean_response_minutes"] - lead
    )


@pytest.mark.parametrize("method", ["auto", "hypercube", "none"])
def test_a_log_of_steady_speed_gives_that_speed_under_any_method(method):
    files = {"calls_csv": log_at(40, lead=1.5).to_csv(index=False)}
    study = load({"calls.file": "calls.csv", "queueing.method": method}, **files)
    assert study.settings.queueing.lead_minutes == pytest.approx(1.5, rel=0.02)
    assert study.settings.travel.speed_kmh == pytest.approx(40, rel=0.02)
    true = load({"travel.speed_kmh": 40}).territory.travel_minutes
    np.testing.assert_allclose(study.territory.travel_minutes, true, rtol=0.02)


def test_a_speed_that_the_study_sets_is_kept():
    keys = {"travel.speed_kmh": 20}
    files = {"calls_csv": log_at(40).to_csv(index=False)}
    with_calls = load(keys | {"calls.file": "calls.csv"}, **files).territory
    assert (with_calls.travel_minutes == load(keys).territory.travel_minutes).all()


def test_one_late_response_hardly_changes_travel():
    study = case("outlier-speed-fit")
    territory = study.territory
    np.testing.assert_allclose(
        territory.travel_minutes, territory.nominal_minutes, rtol=0.05
    )
    # The lead is 1 minute, and the late call adds 1.25 to the log's mean response.
    assert 1 <= study.settings.queueing.lead_minutes < 2.25


@pytest.mark.parametrize("speed_kmh", [3, 113])
def test_an_implausible_speed_is_named(speed_kmh):
    assert f"speed of {speed_kmh}.0 km/h, which is not between" in said(
        with_log(log_at(speed_kmh))
    )


def test_responses_that_ignore_distance_fit_no_curve():
    for log in (log_at(40).assign(response_minutes=8), steady_log()):
        study = with_log(log)
        assert study.settings.travel.speed_kmh == 30
        assert "No curve of travel time" in " ".join(study.scorer.model.notices)


def test_an_implausible_lead_time_is_doubted():
    assert "lead time of 25 minutes" in said(with_log(log_at(40, lead=25)))


def test_a_slow_dispatch_does_not_lower_the_speed():
    log = log_at(40)
    leads = np.where(log.index % 10 == 0, 9, 1)
    log["response_minutes"] += leads - 1
    log["departure"] = log["time"] + pd.to_timedelta(leads, "min")
    study = with_log(log)
    assert study.settings.travel.speed_kmh == pytest.approx(40, rel=0.02)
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
        {
            "calls.file": "calls.csv",
            "current.ignore": True,
            "queueing.on_site_minutes": 1,
        },
        calls_csv=log.to_csv(index=False),
        stations_csv=STATIONS + "C,Site,-8.361,41.501,0\n",
    )
    assert study.settings.travel.speed_kmh == pytest.approx(20, rel=0.02)
