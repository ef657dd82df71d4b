"""A log with a row for each unit gives calls, and keeps every response."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import evaluate, load_study
from tests.study.call_support import case, said, steady_log, with_log
from tests.support import cli

EXPORTS = {
    "ours": "incident,unit,unit_type,priority,time,dispatch,departure,arrival,close",
    "San Francisco": (
        "Incident Number,Unit ID,Unit Type,Priority,Received DtTm,Dispatch DtTm,"
        "Response DtTm,On Scene DtTm,Available DtTm"
    ),
    "a dispatch system": (
        "Master_Incident_Number,Radio_Name,Vehicle_Type,Priority_Number,"
        "Time_PhonePickUp,Time_Assigned,Time_Enroute,Time_ArrivedAtScene,"
        "Time_Call_Cleared"
    ),
    "a records system": (
        "Run Number,Apparatus Name,Apparatus Type,Priority,PSAP Date Time,"
        "Apparatus Dispatched Date Time,Apparatus En Route Date Time,"
        "Apparatus Arrival Date Time,Apparatus Clear Date Time"
    ),
    "abbreviations": (
        "Inci_ID,Unit,Unit_Type,Priority,Call_Time,Disp_Time,Enr_Time,Arv_Time,Clr_Time"
    ),
}
TWO_CALLS = """
7,E1,ENGINE,2,@10:00,@10:01,@10:02,@10:08,@10:40,007,A
7,M2,MEDIC,2,@10:00,@10:01,@10:03,@10:06,@10:36,007,B
8,E1,ENGINE,3,@12:00,@12:02,@12:03,@12:06,@12:36,12,A
7,T3,TRUCK,2,@10:00,@10:01,,,@10:03,007,Z
""".replace("@", "2021-03-01 ")


def times_of(log):
    return log.calls.minute.astype(int).astype("datetime64[m]")


def n_calls(study):
    return len(study.sources.log)


@pytest.mark.parametrize("export", EXPORTS)
def test_every_response_is_kept_under_the_usual_headers(export):
    study = with_log(f"{EXPORTS[export]},region,station{TWO_CALLS}")
    log = study.sources.log
    calls = log.calls
    assert times_of(log).astype(str).tolist() == [
        "2021-03-01T10:00",
        "2021-03-01T12:00",
    ]
    assert calls.region.tolist() == [0, 5]
    assert [log.priority_names[at] for at in calls.priority] == ["2", "3"]
    assert calls.first.tolist() == [1, 2]

    units = log.units
    assert units.call.tolist() == [0, 0, 1, 0]
    assert units.call_sign.tolist() == [0, 1, 0, 2]
    types = [log.type_names[at] for at in units.unit_type]
    assert types == ["ENGINE", "MEDIC", "ENGINE", "TRUCK"]
    assert units.site.clip(-1).tolist() == [0, 1, 0, -1]
    assert units.dispatch.tolist() == [1, 1, 2, 1]
    np.testing.assert_array_equal(units.arrival, [8, 6, 6, np.nan])
    assert units.close.tolist() == [40, 36, 36, 3]
    assert units.is_cancelled.tolist() == [False, False, False, True]

    queueing = study.settings.queueing
    assert queueing.calls_per_hour == pytest.approx(2 / 24)
    assert (queueing.lead_minutes, queueing.on_site_minutes) == (3, 30)


def test_nfirs():
    study = with_log(
        "INC_DATE,INC_NO,EXP_NO,ALARM,ARRIVAL,LU_CLEAR,region\n"
        "3132021,0000001,0,31320212357,31420210003,31420210033,007\n"
        "3132021,0000001,1,31320212357,31420210003,31420210033,007\n"
        "3142021,0000002,0,31420211000,31420211006,31420211036,008\n".replace(",", "^")
    )
    assert study.settings.queueing.calls_per_hour == pytest.approx(2 / 48)
    assert study.settings.queueing.on_site_minutes == 30
    assert study.observed["mean_response_minutes"] == 6


def test_londons_incident_records():
    study = with_log(
        "IncidentNumber,DateOfCall,CalYear,TimeOfCall,HourOfCall,IncGeo_WardCode,"
        "FirstPumpArriving_AttendanceTime,FirstPumpArriving_DeployedFromStation\n"
        "000001-01012017,01 Jan 2017,2017,00:04:27,0,007,300,Alto\n"
        "000002-01012017,01 Jan 2017,2017,00:06:18,0,008,NULL,NULL\n"
    )
    assert n_calls(study) == 2
    assert study.observed["mean_response_minutes"] == 5
    assert study.observed["first_due_reliability"] == 1


def test_londons_mobilisation_records():
    study = with_log(
        "IncidentNumber,Resource_Code,DateAndTimeMobilised,DateAndTimeMobile,"
        "DateAndTimeArrived,AttendanceTimeSeconds,DateAndTimeLeft,"
        "DeployedFromStation_Name\n"
        "1-13012017,A1,@10:00,@10:01,@10:06,360,@10:36,Alto\n"
        "1-13012017,B1,@10:20,@10:21,@10:22,120,@10:30,Baixo\n".replace(
            "@", "13/01/2017 "
        )
    )
    assert study.sources.log.units.arrival.tolist() == [6, 22]
    assert study.observed["mean_response_minutes"] == 6
    assert "the earliest dispatch stands in" in said(study)


def test_the_first_arrival_is_the_earliest_and_not_the_shortest():
    study = case("incident-later-unit")
    assert study.observed["mean_response_minutes"] == pytest.approx(6)
    assert study.settings.queueing.on_site_minutes == pytest.approx(30)


def test_a_draft_counts_each_incident_once():
    assert case("unit-rows-date-only").settings.queueing.calls_per_hour == 1


def test_rows_that_repeat_a_date_and_a_point_are_one_call():
    log = "date,lon,lat\n" + "2021-03-01,-8.40,41.50\n2021-03-02,-8.38,41.50\n" * 3
    study = with_log(log)
    assert n_calls(study) == 2
    assert "4 rows with the time and place of an earlier one" in said(study)
    assert n_calls(with_log(log, columns={"incident": ""})) == 6


@given(st.integers(0, 1000), st.sampled_from(["D", "M", "Y"]))
def test_numbers_that_restart_give_the_calls_that_were_made(seed, period):
    random = np.random.default_rng(seed)
    days = np.repeat(pd.date_range("2020-12-20", periods=50), 3)
    minutes = np.tile([120, 600, 1100], 50) + random.integers(300, size=150)
    calls = pd.DataFrame({"time": days + pd.to_timedelta(minutes, "min")})
    calls["incident"] = calls.groupby(days.to_period(period)).cumcount() + 1
    calls["region"] = random.choice(["007", "008"], 150)
    later = calls.sample(60, random_state=seed)
    later["time"] += pd.to_timedelta(random.integers(50, size=60), "min")

    rows = pd.concat([calls, later]).sample(frac=1, random_state=seed)
    found = times_of(with_log(rows).sources.log)
    np.testing.assert_array_equal(found, calls["time"])


def test_a_relief_crew_the_next_day_is_no_new_call():
    log = steady_log().assign(incident=range(1, 13))
    relief = log[:1].assign(time=log["time"][0] + pd.Timedelta(hours=20))
    assert (
        n_calls(with_log(pd.concat([log, relief[["time", "region", "incident"]]])))
        == 12
    )


@pytest.mark.parametrize("number", ["Fire", "", "NULL", "0", "2.02E+11"])
def test_what_is_no_incident_number_joins_no_rows(number):
    log = steady_log().assign(Incident=number)
    log["time"] = pd.date_range("2021-03-01", periods=12, freq="10min")
    assert n_calls(with_log(log)) == 12


def test_a_code_for_the_kind_of_call_joins_no_rows():
    times = pd.date_range("2021-03-01", periods=12, freq="10min")
    log = pd.DataFrame({"time": times, "Incident": 321, "region": ["007", "008"] * 6})
    assert n_calls(with_log(log)) == 12


def test_a_call_takes_its_place_and_type_from_whichever_row_has_them():
    study = with_log(
        "incident,time,response_minutes,type,region\n"
        "1,2021-03-01 10:00,4,,\n"
        "1,2021-03-01 10:00,9,Fire,008\n"
        "2,2021-03-01 11:00,5,Flood,007\n",
        types="Fire",
    )
    assert study.territory.region_columns["calls"].tolist() == [0, 1, 0, 0, 0, 0]
    assert study.observed["mean_response_minutes"] == 4


def test_cancelled_calls_bring_only_the_work_that_they_took():
    study = case("cancelled-calls")
    queueing = study.settings.queueing
    assert queueing.calls_per_hour == 1
    assert 24 * (6 + queueing.on_site_minutes) == pytest.approx(592)
    assert "8 calls with no arrival" in said(study)


def test_a_long_call_with_no_arrival_is_not_taken_as_cancelled():
    log = steady_log()
    log.loc[:3, "arrival"] = pd.NaT
    study = with_log(log)
    assert study.settings.queueing.on_site_minutes == 30
    assert "cancelled" not in said(study)


def test_no_result_folder_holds_a_row():
    study = with_log(f"{EXPORTS['ours']},region,station{TWO_CALLS}")
    files = list(evaluate(study).save(Path("out")).iterdir())
    assert files
    for file in files:
        assert b"MEDIC" not in file.read_bytes()
        assert b"10:36" not in file.read_bytes()


def test_san_francisco_from_a_draft(shared):
    folder = shared / "validation/san-francisco"
    log = folder / "calls-2018.csv"
    cli("init", "draft", "--stations", folder / "stations.csv", "--calls", log)
    study = load_study("draft")

    rows = pd.read_csv(log, parse_dates=["time", "dispatch", "arrival"])
    hours = 24 * rows["time"].dt.date.nunique()
    rate = rows["incident"].nunique() / hours
    assert study.settings.queueing.calls_per_hour == pytest.approx(rate, rel=0.002)
    rows = rows[rows["arrival"] > rows["dispatch"]]
    firsts = rows.groupby("incident")[["time", "arrival"]].min()
    minutes = (firsts["arrival"] - firsts["time"]).dt.total_seconds() / 60
    # A few arrivals, seconds after the dispatch, are copies of the departure.
    assert study.observed["mean_response_minutes"] == pytest.approx(
        minutes[minutes <= 180].mean(), rel=0.01
    )


def test_units_with_their_own_times_and_no_incident_number_are_one_call():
    first = steady_log().drop(columns="region").assign(lon=-8.4, lat=41.5)
    second = first.assign(time=first.time + pd.Timedelta(seconds=20))
    study = with_log(pd.concat([first, second]))
    assert n_calls(study) == 12


def test_calls_that_are_close_by_chance_at_a_busy_point_stay_apart():
    gaps = np.random.default_rng(0).exponential(600, size=1000).round()
    times = pd.Timestamp("2021-03-01") + pd.to_timedelta(gaps.cumsum(), "s")
    log = pd.DataFrame({"time": times, "lon": -8.4, "lat": 41.5})
    assert n_calls(with_log(log, real_places=[[-8.4, 41.5]])) == 1000


def test_a_time_in_the_first_row_of_a_call_serves_its_other_units():
    study = with_log(
        "incident,time,arrival,region\n"
        "1,2021-03-01 10:00,2021-03-01 10:09,007\n"
        "1,,2021-03-01 10:06,007\n"
        "2,,2021-03-01 10:02,007\n"
        "3,2021-03-01 12:00,2021-03-01 12:06,007\n"
    )
    assert study.observed["mean_response_minutes"] == pytest.approx(6)
    assert "set aside 1 with no readable time (row 4)" in said(study)
