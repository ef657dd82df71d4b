"""Hours are local, and UTC is never taken for local time."""

import numpy as np
import pandas as pd
import pytest

import sectorize
from tests.study.call_support import log_refusal, said, steady_log, with_log
from tests.support import REGIONS, STATIONS, load, refusal

CHICAGO = "America/Chicago"
EVENTS = ["time", "arrival", "close"]
IN_MINNESOTA = {
    "regions_csv": REGIONS.replace("-8.", "-93."),
    "stations_csv": STATIONS.replace("-8.", "-93."),
}
FORMS = {
    "Z": lambda times: times.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
    "+00:00": lambda times: times.dt.tz_convert("UTC"),
    "unix": lambda times: times.map(lambda time: int(time.timestamp())),
    "local": lambda times: times.dt.tz_localize(None),
    "local offsets": lambda times: times,
    "a server's offsets": lambda times: times.dt.tz_convert("America/Los_Angeles"),
}
UTC_FORMS = ["Z", "+00:00", "unix"]


def written(times, form, zone=CHICAGO, **other_forms):
    """A log of calls that take 6 minutes to reach and 30 on site."""
    times = pd.Series(times).dt.tz_convert(zone)
    columns = {
        name: FORMS[other_forms.get(name, form)](times + pd.Timedelta(minutes=minutes))
        for name, minutes in zip(EVENTS, (0, 6, 36), strict=True)
    }
    return pd.DataFrame(columns).assign(region="007")


def four_days(start="2024-05-06", zone=CHICAGO):
    """A call at ten past each hour from 08:00 to 19:00, and at 00:10 and 23:10."""
    times = pd.date_range(f"{start} 00:10", periods=96, freq="h", tz=zone)
    return times[times.hour.isin([0, *range(8, 20), 23])]


def abroad(log, read=load, more=(), **keys):
    settings = {"calls": {"file": "calls.csv"} | keys} | dict(more)
    return read(settings, calls_csv=log.to_csv(index=False), **IN_MINNESOTA)


def assert_exact_durations(study):
    units = study.sources.log.units
    np.testing.assert_allclose(units.arrival, 6)
    np.testing.assert_allclose(units.on_site, 30)


@pytest.mark.parametrize("form", FORMS)
def test_the_night_is_the_local_night(form):
    study = abroad(written(four_days(), form), timezone=CHICAGO, hours=[20, 8])
    assert study.settings.queueing.calls_per_hour == pytest.approx(2 / 12)
    assert set(study.sources.log.hour_of_day) == {0, 23}
    assert_exact_durations(study)


@pytest.mark.parametrize("form", UTC_FORMS)
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("calls.hours", [20, 8]),
        ("calls.weekdays", ["mon"]),
        ("calls.end", "2024-05-07"),
        ("queueing.hourly_profile", [1] * 24),
    ],
)
def test_a_key_of_local_time_needs_the_zone_of_a_utc_log(form, key, value):
    message = abroad(written(four_days(), form), refusal, {key: value})
    assert f"{key} needs local time. Set calls.timezone" in message


def test_a_utc_log_gives_its_rate_but_no_hours():
    few_calls = {"queueing.simulated_calls": 20_000, "queueing.method": "replay"}
    study = abroad(written(four_days(), "Z"), more=few_calls)
    assert study.settings.queueing.calls_per_hour == pytest.approx(14 / 24)
    assert_exact_durations(study)
    assert "calls.timezone" in said(study)
    scored = sectorize.evaluate(study)
    assert scored.hours is None
    assert scored.priorities is not None
    with pytest.raises(sectorize.InputError, match=r"calls\.timezone"):
        scored.regions_for([3])
    with pytest.raises(sectorize.InputError, match=r"calls\.timezone"):
        sectorize.validate(study)


def test_a_header_can_say_utc():
    log = written(four_days(), "local", "UTC")[["time", "region"]]
    log = log.rename(columns={"time": "CallTimeUTC"})
    keys = {"columns": {"time": "CallTimeUTC"}, "hours": [20, 8]}
    assert "calls.timezone" in abroad(log, refusal, **keys)
    study = abroad(log, timezone=CHICAGO, **keys)
    assert study.settings.queueing.calls_per_hour == pytest.approx(2 / 12)


def test_utc_needs_no_key_where_and_while_it_is_the_local_time():
    def in_portugal(start, form):
        return written(four_days(start, "Europe/Lisbon"), form, "Europe/Lisbon")

    for log in (
        in_portugal("2024-01-08", "Z"),
        in_portugal("2024-10-26", "local offsets"),
    ):
        assert set(with_log(log, hours=[20, 8]).sources.log.hour_of_day) == {0, 23}
    assert "calls.timezone" in log_refusal(
        in_portugal("2024-07-08", "Z"), hours=[20, 8]
    )


@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
@pytest.mark.parametrize("bare", [False, True])
def test_durations_across_a_change_of_clocks(day, bare):
    times = pd.date_range(f"{day} 00:03", periods=40, freq="7min", tz=CHICAGO)
    log = written(times, "local")
    if bare:
        log = log.assign(arrival=log["arrival"].dt.time, close=log["close"].dt.time)
    assert_exact_durations(abroad(log, timezone=CHICAGO))


@pytest.mark.parametrize("marked", ["time", "close"])
@pytest.mark.parametrize("clock", [CHICAGO, "UTC"])
def test_unmarked_times_beside_utc_are_on_the_clock_that_fits(marked, clock):
    log = written(four_days(), "local", clock, **{marked: "Z"})
    assert "calls.timezone" in abroad(log, refusal)
    study = abroad(log, timezone=CHICAGO)
    assert_exact_durations(study)
    assert study.sources.log.hour_of_day[0] == 0


def test_calls_with_local_offsets_need_no_key():
    study = abroad(written(four_days(), "Z", time="local offsets"), hours=[20, 8])
    assert set(study.sources.log.hour_of_day) == {0, 23}
    assert_exact_durations(study)


def test_an_abbreviation_is_that_of_the_zone():
    log = "time,region\n2024-05-06 10:00 IST,007\n"
    assert with_log(log, timezone="Asia/Kolkata").sources.log.hour_of_day == [10]


def test_a_date_alone_is_not_moved():
    log = "time,region\n2024-05-06T00:00:00Z,007\n2024-05-07T00:00:00Z,007\n"
    assert len(with_log(log, timezone=CHICAGO, start="2024-05-06").sources.log) == 2


def test_an_unknown_zone_is_refused():
    message = log_refusal(steady_log(), timezone="America/Chigaco")
    assert "calls.timezone" in message
    assert "Did you mean 'America/Chicago'?" in message
