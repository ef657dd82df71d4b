"""A log's times are read whole, or not at all."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import InputError
from sectorize.calls.times import read_timestamps
from tests.study.call_support import case, log_refusal, said, steady_log, with_log

EVENTS = ["time", "arrival", "close"]
FORMS = [
    "%Y-%m-%d %H:%M:%S EDT",
    "%Y-%m-%d %H:%M HST",
    "%Y-%m-%d %H:%M (EDT)",
    "%m/%d/%Y %H:%M hrs",
    "%Y-%m-%d %H:%M:%S.000 +0100 BST",
    "%m/%d/%Y %I:%M:%S %p PST",
    "%a %b %d %H:%M:%S CEST %Y",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%a %b %d %Y %H:%M:%S GMT-0400 (Eastern Daylight Time)",
    "%A, %B %d, %Y at %I:%M:%S %p",
    "%d%b%Y:%H:%M:%S",
    "%Y%m%d:%H:%M:%S",
    "%d-%b-%y %I.%M.%S.000000 %p",
    "%b %d %Y %I:%M:%S:000%p",
    "%Y %b %d %I:%M:%S %p",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d%H%M",
    "%m%d%Y%H%M",
    "%m/%d/%Y %H%M",
]


def read(*cells):
    column = pd.Series(cells, dtype="string[pyarrow]")
    return read_timestamps([("time", column)], "month-first", "log")["time"]


def assert_steady(study):
    assert study.observed["mean_response_minutes"] == pytest.approx(6)
    assert study.settings.queueing.on_site_minutes == pytest.approx(30)


@pytest.mark.parametrize("form", FORMS)
@given(st.datetimes(datetime.datetime(1980, 1, 1), datetime.datetime(2060, 1, 1)))
def test_a_written_time_is_read_back(form, moment):
    moment = moment.replace(second=0, microsecond=0)
    times = read(moment.strftime(form))
    assert times.days + times.clocks == moment.replace(tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize(
    "cells",
    [
        ["2021-03-01 10:00:59.987", "2021-03-01T23:05", "2021-02-30 10:61", "NULL"],
        ["03/13/2021 12:05:09 AM", "03/13/2021 01:05 PM", "03/13/2021 15:00 AM", ""],
        ["2021-03-01T10:00:00-03:30", "2021-03-01T10:00Z", "2021-03-01 10:00+01"],
    ],
)
def test_a_usual_form_is_read_alone_as_it_is_beside_a_rare_one(cells):
    beside = read(*cells, "1 May 2021 at 3pm")
    for alone, values in zip(read(*cells), beside, strict=True):
        np.testing.assert_array_equal(alone, values[:-1])


@pytest.mark.parametrize(
    "cell",
    [
        "2021-03-01 10:00 XYZ",
        "2021-03-01 10:00 or so",
        "2021-03-01 10:61",
        "2021-03-01 10:00:75",
        "2021-03-01 15:00 AM",
        "2021-02-30 10:00",
        "about 2021-03-01 10:00",
        "March 2021 10:00",
        "1 March 10:00",
        "Monday 1 2021",
        "20:15.0",
    ],
)
def test_a_cell_with_an_unreadable_or_missing_part_gives_nothing(cell):
    times = read(cell, "2021-03-01 10:00")
    assert times.is_unreadable.tolist() == [True, False]
    assert np.isnan([times.days[0], times.clocks[0]]).all()


def test_every_month_is_read_as_sas_writes_it():
    moments = pd.date_range("2023-01-01 01:04:23", periods=12, freq="MS")
    times = read(*moments.strftime("%d%b%y:%H:%M:%S").str.upper())
    assert (times.days + times.clocks).tolist() == [m.timestamp() for m in moments]


def test_each_row_of_a_column_may_have_its_own_form():
    times = read(
        "2021-03-14 18:00:00",
        "3/14/21 6:00 PM",
        "031420211800",
        "20210314T180000",
        "14 mars 2021 18h00",
        "44269.75",
        "1615744800",
    )
    assert set(times.days + times.clocks) == {1_615_744_800}


@pytest.mark.parametrize("as_serial", [False, True])
def test_days_and_months_that_a_spreadsheet_swapped_are_refused(as_serial):
    def saved(moment, swap):
        if moment.day > 12:
            return f"{moment:%d/%m/%Y %H:%M}"
        if swap:
            moment = moment.replace(month=moment.day, day=moment.month)
        return moment.timestamp() / 86_400 + 25_569 if as_serial else moment

    def log(swap):
        moments = pd.date_range("2021-03-01 06:00", periods=20)
        times = [saved(moment, swap) for moment in moments]
        return pd.DataFrame({"time": times, "region": "007"})

    assert "swapped some days and months" in log_refusal(log(swap=True))
    rate = with_log(log(swap=False)).settings.queueing.calls_per_hour
    assert rate == pytest.approx(1 / 24)


@pytest.mark.parametrize("form", ["%y/%m/%d %H:%M", "%H.%M on day %j of %Y"])
def test_any_other_form_is_read_by_its_format(form):
    log = steady_log()
    log = log.assign(**{name: log[name].dt.strftime(form) for name in EVENTS[:2]})
    study = with_log(log, time_format=form)
    assert_steady(study)
    assert study.settings.queueing.calls_per_hour == pytest.approx(12 / 120)

    log.loc[3, "time"] = "21/03/14 10:00:05"
    assert "1 with no readable time" in said(with_log(log, time_format=form))


def test_a_format_keeps_local_times_and_their_offsets():
    cells = pd.Series(["21/11/07 01:57 -0400", "21/11/07 01:03 -0500"], dtype="string")
    times = read_timestamps([("t", cells)], None, "log", "%y/%m/%d %H:%M %z")["t"]
    assert times.clocks.tolist() == [7_020, 3_780]
    assert times.offsets.tolist() == [-14_400, -18_000]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "dd/mm/yyyy", "%Q", "%m %m"])
def test_a_format_that_fits_nothing_is_refused(form):
    assert "fits no date or time" in log_refusal(steady_log(), time_format=form)


def test_zone_abbreviations():
    assert_steady(case("zone-abbreviation"))


def test_a_call_across_the_end_of_summer_time():
    study = with_log(
        "time,arrival,close,region\n"
        "2021-11-07 01:57 EDT,2021-11-07 01:03 EST,2021-11-07 01:33 EST,007\n"
    )
    assert_steady(study)


def test_a_null_closing_date():
    study = case("null-date-close")
    assert_steady(study)
    assert "2 null dates taken as blank" in said(study)


@pytest.mark.parametrize("column", EVENTS)
@pytest.mark.parametrize(
    "null",
    [
        "1899-12-30 00:00:00",
        "12/30/1899 12:00:00 AM",
        "0001-01-01T00:00:00",
        "1/1/0001 0:00",
        "0000-00-00 00:00:00",
        "1970-01-01 00:00:00",
        "9999-12-31 23:59:59",
        "0",
    ],
)
def test_no_null_date_is_a_time(column, null):
    log = steady_log().astype(str)
    log.loc[3, column] = null
    study = with_log(log)
    assert_steady(study)
    calls = 11 if column == "time" else 12
    assert study.settings.queueing.calls_per_hour == pytest.approx(calls / 120)


def test_clock_times_that_a_spreadsheet_gave_its_own_date():
    log = steady_log()
    clocks = {name: log[name].dt.strftime("1899-12-30 %H:%M:%S") for name in EVENTS}
    log = log.assign(date=log["time"].dt.date, **clocks)
    log.loc[3, "close"] = "1899-12-30 00:00:00"
    assert_steady(with_log(log))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d 00:00:00"])
def test_no_response_is_measured_from_a_date(form):
    log = steady_log()
    study = with_log(log.assign(time=log["time"].dt.strftime(form)))
    assert not study.observed
    assert study.settings.queueing.on_site_minutes == pytest.approx(30)
    assert "no time of day" in said(study)


def test_one_call_with_a_date_alone_is_counted_but_not_timed():
    log = steady_log().astype(str)
    log.loc[4, ["time", "arrival"]] = ["2021-03-14", "2021-03-14 02:00:00"]
    study = with_log(log)
    assert study.observed["calls"] == 11
    assert study.settings.queueing.calls_per_hour == pytest.approx(12 / 120)


def test_a_date_in_three_columns():
    assert case("date-in-three-columns").settings.queueing.calls_per_hour == 0.5


def test_the_parts_of_a_date_and_a_time_can_be_named():
    log = steady_log()
    parts = {"year": "%y", "month": "%m", "day": "%d", "hour": "%H", "minute": "%M"}
    for name, form in parts.items():
        log[f"the {name}"] = log["time"].dt.strftime(form)
    columns = {name: f"the {name}" for name in parts}
    assert_steady(with_log(log.drop(columns="time"), columns=columns))


def test_a_close_on_a_later_date():
    study = case("close-on-a-later-date")
    assert study.settings.queueing.on_site_minutes == pytest.approx(60)
    assert "2 on-site times over 1,440 minutes" in said(study)
    assert 'arrival_date = "ReachDay"' in said(study)


def test_the_dates_of_the_arrival_and_the_close_can_be_named():
    log = steady_log()
    log.loc[2, ["arrival", "close"]] += pd.Timedelta(days=1)
    log = log.assign(
        a=log["arrival"].dt.date,
        b=log["close"].dt.date,
        arrival=log["arrival"].dt.time,
        close=log["close"].dt.time,
    )
    study = with_log(log, columns={"arrival_date": "a", "close_date": "b"})
    assert_steady(study)
    assert study.observed["calls"] == 11


def test_the_alarm_and_not_the_clearing_is_the_time_of_the_call():
    study = case("suggests-clear-time")
    assert "the column 'alm_time' is read as 'time'" in " ".join(study.notices)
    assert study.settings.queueing.calls_per_hour == 0.5
    assert "Did you mean" not in log_refusal("begun,clr_time\n2021-03-01 10:00,10:30\n")


def test_unreadable_times_are_quoted():
    log = steady_log().astype(str)
    log.loc[1, "close"] += " approx"
    assert "approx' in row 3" in said(with_log(log))
    log["close"] += "?"
    assert "row 2, column 'close'" in log_refusal(log, columns={"close": "close"})
    assert with_log(log, columns={"close": ""}).settings.queueing.on_site_minutes == 60
    log["time"] += " XYZ"
    assert "XYZ' is not a time" in log_refusal(log)


def test_responses_of_zero_are_no_arrivals():
    study = case("zero-response")
    assert study.observed["mean_response_minutes"] == pytest.approx(6)
    assert study.settings.travel.speed_kmh == pytest.approx(30)
    assert study.settings.queueing.lead_minutes == pytest.approx(1)
    assert "8 responses of zero" in said(study)


def test_two_columns_that_say_the_same_thing_are_compared():
    log = steady_log()
    agreeing = log.assign(response_seconds=360, date=log["time"].dt.date)
    assert "disagree" not in said(with_log(agreeing))
    assert "a minute away" not in said(with_log(agreeing))
    notices = said(with_log(log.assign(response_seconds=6, date="2021-03-13")))
    assert "in 12 of 12 rows" in notices
    assert "'date' and 'time' disagree in 9 rows" in notices


@pytest.mark.parametrize("name", ["time", "hour"])
def test_no_response_is_measured_from_a_bare_hour(name):
    log = steady_log()
    time = log.pop("time")
    study = with_log(
        log.assign(date=time.dt.date, **{name: time.dt.hour}), hours=[6, 7]
    )
    assert not study.observed
    assert study.settings.queueing.calls_per_hour == pytest.approx(1 / 5)
    assert study.settings.queueing.on_site_minutes == pytest.approx(30)


@pytest.mark.parametrize(
    ("cell", "words"), [("1", "cannot be read"), ("1900-01-01 00:00", "12 null dates")]
)
def test_a_column_of_flags_or_null_dates_gives_no_times(cell, words):
    log = steady_log()
    study = with_log(log.assign(date=log["time"].dt.date, close=cell))
    assert study.settings.queueing.on_site_minutes == 60
    assert words in said(study)


def test_a_response_before_its_call_gives_no_time_on_site():
    log = steady_log().drop(columns="arrival")
    assert_steady(with_log(log.assign(response_seconds=[-1] + [360] * 11)))


def log_of_days(form, start, days):
    times = pd.date_range(start, periods=days).strftime(f"{form} 10:30")
    return pd.DataFrame({"time": times, "region": "007"})


@pytest.mark.parametrize("days", [5, 365, 1500])
@pytest.mark.parametrize("form", ["%y/%m/%d", "%y-%m-%d"])
def test_a_short_year_that_comes_first_is_not_taken_for_the_day(form, days):
    log = log_of_days(form, "2021-03-10", days)
    assert "seem to start with the year" in log_refusal(log)


@pytest.mark.parametrize("days", [5, 365, 6000])
@pytest.mark.parametrize("form", ["%d/%m/%y", "%m/%d/%y"])
def test_a_short_year_that_comes_last_is_read(form, days):
    study = with_log(log_of_days(form, "2005-12-29", days))
    assert study.settings.queueing.calls_per_hour == pytest.approx(1 / 24)


def test_a_twelve_hour_clock_without_am_and_pm_is_refused():
    def log(hour):
        times = steady_log(60).time.dt.strftime(f"%Y-%m-%d {hour}:%M")
        return pd.DataFrame({"time": times, "region": "007"})

    assert with_log(log("%H")).settings.queueing.calls_per_hour
    with pytest.raises(InputError, match=r"from 01:00 to 12:59.*calls\.hours"):
        with_log(log("%I"))


@pytest.mark.parametrize("keys", [{}, {"timezone": "America/Chicago"}])
def test_a_call_with_no_time_but_a_dispatch_still_counts(keys):
    time = steady_log(240).time
    log = pd.DataFrame(
        {
            "time": time,
            "dispatch": time + pd.Timedelta(1, "min"),
            "arrival": time + pd.Timedelta(6, "min"),
            "region": "007",
        }
    )
    whole = with_log(log, **keys)
    gappy = with_log(log.assign(time=time.mask(log.index % 4 == 1)), **keys)
    rates = (study.settings.queueing.calls_per_hour for study in (whole, gappy))
    assert next(rates) == next(rates)
    assert gappy.observed["mean_response_minutes"] == pytest.approx(6)
