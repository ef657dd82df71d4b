"""Each time comes from the right column, by a standard or by what the values show."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from tests.study.call_support import log_refusal, said, steady_log, with_log
from tests.support import REGIONS, STATIONS, load

MINUTE = pd.Timedelta(minutes=1)
TIMES = ["time", "dispatch", "departure", "arrival", "close"]


def unit_log():
    """Twelve calls in five days, each with a lead time of 2 minutes."""
    log = steady_log()
    return log.assign(
        dispatch=log["time"] + MINUTE,
        departure=log["time"] + 2 * MINUTE,
        incident=range(100, 112),
        unit="E1",
    )


def assert_read(study):
    queueing = study.settings.queueing
    assert queueing.calls_per_hour == pytest.approx(12 / 120)
    assert queueing.lead_minutes == pytest.approx(2)
    assert queueing.on_site_minutes == pytest.approx(30)
    assert study.observed["mean_response_minutes"] == pytest.approx(6)


def test_neris():
    log = unit_log()
    for name in TIMES:
        log[name] = log[name].dt.tz_localize("Europe/Lisbon").dt.tz_convert("UTC")
    second = log.assign(unit="E2", arrival=log["arrival"] + MINUTE)
    log = pd.concat([log, second])[["incident", "unit", *TIMES]]
    log.columns = [
        *("dispatch_internal_id", "unit_id_linked", "dispatch_time_call_arrival"),
        *("time_dispatch", "time_enroute_to_scene", "time_on_scene", "time_unit_clear"),
    ]
    log["dispatch_time_call_create"] = log["time_dispatch"]
    log["unit_dispatch_point"] = "41.52, -8.36"
    log["dispatch_point"] = "41.50, -8.38"
    study = with_log(log)
    assert_read(study)
    assert study.territory.region_columns["calls"].tolist() == [0, 12, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "form",
    ["Incident {name} ({number})", "{number}", "{number} - {name}", "{name}", "{sas}"],
)
def test_nemsis(form):
    elements = {
        "time": ("eTimes.01", "PSAP Call Date/Time"),
        "dispatch": ("eTimes.03", "Unit Notified by Dispatch Date/Time"),
        "departure": ("eTimes.05", "Unit En Route Date/Time"),
        "arrival": ("eTimes.06", "Unit Arrived on Scene Date/Time"),
        "close": ("eTimes.13", "Unit Back in Service Date/Time"),
        "unit": ("eResponse.14", "EMS Unit Call Sign"),
        "patient": ("eTimes.07", "Arrived at Patient Date/Time"),
    }
    headers = {
        ours: form.format(number=number, name=name, sas=number.replace(".", "_"))
        for ours, (number, name) in elements.items()
    }
    log = unit_log().astype(str).assign(incident="7701003")
    log = log.assign(patient=log["close"], **{"eTimes.06 - eTimes.03": 5})
    log.loc[3, "departure"] = "Not Recorded"
    study = with_log(log.rename(columns=headers))
    assert_read(study)
    assert "cannot be read" not in said(study)


@pytest.mark.parametrize("withheld", ["NULL", "", "0", "no such column"])
def test_london_places_a_call_by_its_rounded_easting(withheld):
    def moved(text):
        return text.replace("-8.", "-0.").replace("41.", "51.")

    to_grid = Transformer.from_crs(4326, 27700, always_xy=True)
    x, y = np.round(to_grid.transform(-0.36, 51.52), -2) + 50
    log = pd.DataFrame(
        {
            "DateOfCall": "01 Jan 2024",
            "TimeOfCall": ["10:00:00", "12:00:00", "14:00:00"],
            "Easting_rounded": x,
            "Northing_rounded": y,
            "Latitude": ["51.5", withheld, withheld],
            "Longitude": ["-0.4", withheld, withheld],
        }
    )
    expected = [1, 0, 0, 0, 0, 2]
    if withheld == "no such column":
        log, expected = log.iloc[:, :4], [0, 0, 0, 0, 0, 3]
    study = load(
        {"calls.file": "calls.csv"},
        calls_csv=log.to_csv(index=False),
        regions_csv=moved(REGIONS),
        stations_csv=moved(STATIONS),
    )
    assert study.territory.region_columns["calls"].tolist() == expected
    assert "placed by 'Easting_rounded'" in said(study)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M %p", "%H%M%S"])
def test_the_time_of_call_is_found_by_its_values(form):
    log = unit_log()
    log = log.assign(
        date=log["time"].dt.date, born="1950-03-04 10:00", saved=log["close"]
    )
    log = log.assign(**{name: log[name].dt.strftime(form) for name in TIMES})
    study = with_log(log.rename(columns={"time": "Date_Time_Of_Event"}))
    assert_read(study)
    assert "'Date_Time_Of_Event' is read as 'time'" in said(study)


@pytest.mark.parametrize("doubt", ["rival", "gaps"])
def test_a_doubtful_time_of_call_must_be_named(doubt):
    log = unit_log().rename(columns={"time": "Rang"})
    if doubt == "rival":
        log["Keyed"] = log["Rang"] + MINUTE / 2
    else:
        log.loc[:3, "Rang"] = pd.NaT
    assert 'calls.columns = { time = "Rang" }' in log_refusal(log)
    study = with_log(log, columns={"time": ""})
    assert study.observed["mean_response_minutes"] == pytest.approx(5)


@pytest.mark.parametrize("stamped", [["time"], TIMES, TIMES[1:]])
def test_clock_times_with_the_date_of_their_export(stamped):
    log = unit_log()
    clocks = {name: log[name].dt.strftime("2025-07-09T%H:%M:%S") for name in stamped}
    study = with_log(log.assign(date=log["time"].dt.date, **clocks))
    assert_read(study)
    assert "only the time of day is read" in said(study)


def test_two_dates_that_both_vary_and_disagree_are_refused():
    log = unit_log()
    log["date"] = (log["time"] + pd.Timedelta(days=9)).dt.date
    assert "days apart" in log_refusal(log)
    assert_read(with_log(log, columns={"date": ""}))


@pytest.mark.parametrize("usual", ["00:30:00", "30:00"])
def test_one_long_job_does_not_make_durations_a_clock(usual):
    log = unit_log().drop(columns="close").assign(time_in_service=usual)
    log.loc[2, "time_in_service"] = "05:10:00"
    assert "'time_in_service' seems to hold durations" in log_refusal(log)


@pytest.mark.parametrize(
    ("statuses", "dropped"),
    [
        (["Received", "Dispatched", "En route", "On scene", "Clear"], "unit"),
        (["RC", "DP", "ER", "OS", "AV"], []),
    ],
)
def test_a_row_for_each_status_must_be_turned(statuses, dropped):
    log = unit_log().rename(columns=dict(zip(TIMES, statuses, strict=True)))
    log = log.melt(
        ["incident", "unit", "region"], var_name="what", value_name="timestamp"
    )
    log = log.sort_values("timestamp").drop(columns=dropped)
    assert "It must be turned" in log_refusal(log)
    study = with_log(log, where={"what": statuses[0]})
    assert study.settings.queueing.calls_per_hour == pytest.approx(12 / 120)


def test_the_last_status_of_each_call_is_no_row_for_each_status():
    log = steady_log()[["time", "region"]]
    study = with_log(log.assign(status=["Closed"] * 10 + ["On scene", "Dispatched"]))
    assert study.settings.queueing.calls_per_hour == pytest.approx(12 / 120)
