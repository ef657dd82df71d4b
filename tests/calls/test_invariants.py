"""What must hold of any log, and the sound logs that only seem to break it."""

import numpy as np
import pandas as pd
import pytest

from sectorize.calls.coverage import covered_hours
from tests.study.call_support import log_refusal, said, with_log
from tests.support import load

GRID = '[stations]\nfile = "stations.csv"\n[calls]\nfile = "calls.csv"\n'


def jobs(count=40, every="2h", **columns):
    """Calls that are given out after 1 minute and closed after 36."""
    time = pd.Series(pd.date_range("2021-03-01 00:10:05", periods=count, freq=every))
    log = pd.DataFrame({"incident": range(1, count + 1), "time": time, "region": "007"})
    dispatch, close = (time + pd.Timedelta(minutes=gap) for gap in (1, 36))
    return log.assign(dispatch=dispatch, close=close, **columns)


def placed(points):
    time = pd.date_range("2021-03-01", periods=len(points), freq="61min")
    return pd.DataFrame(points, columns=["lon", "lat"]).assign(time=time)


def town(count, spread=0.006):
    return np.random.default_rng(0).normal((-8.38, 41.51), spread, (count, 2))


def calls_by_region(study):
    return study.territory.region_columns["calls"]


def hours_of(calls_a_day, days, seed, swing=0.0):
    hours = np.arange(24 * days)
    rate = calls_a_day / 24 * (1 + 0.6 * np.cos(2 * np.pi * hours / 24))
    rate *= 1 + swing * np.cos(2 * np.pi * hours / (24 * 365))
    return np.repeat(hours, np.random.default_rng(seed).poisson(rate))


def covered(hours):
    return covered_hours(hours, np.ones(len(hours), dtype=bool))


@pytest.mark.parametrize("calls_a_day", [0.2, 1, 10, 300])
@pytest.mark.parametrize("swing", [0, 0.6])
def test_a_quiet_spell_or_a_slack_season_is_no_gap(calls_a_day, swing):
    for seed in range(5):
        hours = hours_of(calls_a_day, 730, seed, swing)
        assert len(covered(hours)) == 24 * (hours[-1] // 24 - hours[0] // 24 + 1)


def test_a_busy_log_may_start_or_fail_part_way_through_a_day():
    hours = hours_of(300, 5, seed=0)
    is_lost = (np.arange(120) < 14) | (np.arange(120) // 10 == 7)
    assert covered(hours[~is_lost[hours]]).tolist() == np.flatnonzero(~is_lost).tolist()


def test_a_stray_date_is_set_aside_and_adds_no_hours():
    log = jobs(48)[["time", "region"]]
    log.loc[5, "time"] -= pd.DateOffset(years=1)
    log = with_log(log).sources.log
    assert len(log.hours) == 96
    assert log.account.counts() == {"with a stray date": 1}


def test_a_column_that_is_a_copy_of_another_is_refused():
    log = jobs()
    refusal = log_refusal(log.assign(arrival=log["close"]))
    assert "'close' is no later than 'arrival' in 40 of 40 rows" in refusal
    assert 'calls.columns = { close = "" }' in refusal


@pytest.mark.parametrize("copy", ["departure", "arrival"])
def test_of_a_departure_and_an_arrival_that_are_equal_the_copy_is_blank(copy):
    log = jobs()
    times = {"departure": pd.Timedelta(seconds=150), "arrival": pd.Timedelta(minutes=6)}
    log = log.assign(**{name: log["time"] + gap for name, gap in times.items()})
    [source] = times.keys() - {copy}
    log.loc[:9, copy] = log[source]
    units = with_log(log).sources.log.units
    assert np.isnan(getattr(units, copy)).sum() == 10
    assert not np.isnan(getattr(units, source)).any()


def test_a_trip_of_under_a_whole_minute_is_no_copy():
    log = "time,departure,arrival,region\n" + "".join(
        f"2021-03-01 {hour:02}:10,{hour:02}:12,{hour:02}:1{2 + hour % 2},007\n"
        for hour in range(10)
    )
    assert with_log(log).observed["mean_response_minutes"] == 2.5


def test_a_unit_that_goes_back_to_a_call_has_two_jobs():
    log = jobs(unit="E1")
    back = log[:3].assign(
        dispatch=log["close"][:3], close=log["close"][:3] + pd.Timedelta(minutes=9)
    )
    assert len(with_log(pd.concat([log, back])).sources.log.units.call) == 43


def test_a_name_that_several_vehicles_share_keeps_its_jobs():
    log = jobs(every="20min", unit="Squad 9")
    second = log.assign(close=log["close"] - pd.Timedelta(minutes=9))
    units = with_log(pd.concat([log, second, log])).sources.log.units
    assert sorted(units.close) == [27] * 40 + [36] * 40


@pytest.mark.parametrize("signs", [{}, {"unit": ["A1", "A2", "A1", None] * 10}])
def test_a_station_that_records_nothing_keeps_its_calls_and_is_named(signs):
    log = jobs(station=["A", "A", "A", "B"] * 10, **signs)
    log.loc[log["station"] == "B", ["dispatch", "close"]] = pd.NaT
    log.loc[0, ["dispatch", "station", *signs]] = None
    study = with_log(log)
    assert study.sources.log.account.counts() == {"with no unit sent": 1}
    assert "lacks times from some stations: B (dispatch, close)." in said(study)


def test_dates_that_often_coincide_by_chance_cannot_tell_units_from_calls():
    random = np.random.default_rng(0)
    days = pd.Timestamp("2021-03-01") + pd.to_timedelta(
        random.integers(200, size=200), "D"
    )
    log = pd.DataFrame({"date": days, "region": random.choice(["007", "008"], 200)})
    assert len(with_log(log).sources.log) == 200
    log["region"] = random.choice(["007", "008", "010", "x9", "12"], 200)
    assert "further units or separate calls" in log_refusal(pd.concat([log, log]))


def test_a_pile_is_no_demand_unless_it_is_a_real_place():
    points = town(200)
    points[:30] = -8.4, 41.5
    clean = calls_by_region(with_log(placed(points[30:])))
    assert (calls_by_region(with_log(placed(points))) == clean).all()
    real = with_log(placed(points), real_places=[[-8.4, 41.5]])
    assert (calls_by_region(real) - clean).tolist() == [30, 0, 0, 0, 0, 0]


def test_a_region_that_was_looked_up_from_a_default_point_goes_with_it():
    points = town(200)
    points[:30] = -8.4, 41.5
    log = placed(points).assign(region=["007"] * 30 + [None] * 170)
    assert calls_by_region(with_log(log)).sum() == 170


@pytest.mark.parametrize("decimals", [2, 3])
def test_rounded_points_in_a_dense_centre_are_no_pile(decimals):
    points = np.concatenate([town(600, 0.004), town(400, 0.015)]).round(decimals)
    assert "geocoder" not in said(with_log(placed(points)))


def test_a_pile_among_rounded_points_may_be_a_town_and_is_refused():
    points = np.concatenate([town(600, 0), town(400, 0.015)]).round(2)
    assert "calls.real_places" in log_refusal(placed(points))


def test_a_grid_reaches_no_stray_and_is_the_same_after_slips():
    def calls_by_square(points):
        study = load(study_toml=GRID, calls_csv=placed(points).to_csv(index=False))
        return calls_by_region(study).tolist()

    points = town(100)
    clean = calls_by_square(points)
    assert calls_by_square(np.concatenate([points, points[:40] + 3])) == clean
    points[:50, 0] *= -1
    points[50:60] = points[50:60, ::-1]
    assert calls_by_square(points) == clean
