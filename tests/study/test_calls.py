import datetime
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from sectorize import InputError, evaluate, load_study, solve
from tests.support import QUICK, load, refusal

START = datetime.datetime(2020, 4, 11, 23, 55)
PLACES = ["-8.40,41.50", "-8.38,41.50", "-8.38,41.50", "-8.36,41.52"]
LOG = {"calls.file": "calls.csv"}
GRID_STUDY = """
[stations]
file = "stations.csv"
[calls]
file = "calls.csv"
grid_km = 1
"""


def log(form):
    """Four calls 18 hours apart, over four calendar days.

    Each takes 2 minutes to set off, is there in 8, and spends 30 on site.
    """
    lines = ["time,departure,arrival,close,lon,lat"]
    for number, place in enumerate(PLACES):
        received = START + datetime.timedelta(hours=18 * number)
        times = [received + datetime.timedelta(minutes=gap) for gap in (0, 2, 8, 38)]
        lines.append(",".join([*map(form, times), place]))
    return "\n".join(lines) + "\n"


FORMS = {
    "iso": datetime.datetime.isoformat,
    "zoned": lambda moment: f"{moment:%Y-%m-%dT%H:%M:%S}.250+01:00",
    "day first": lambda moment: f"{moment:%d/%m/%Y %H:%M}",
    "dotted": lambda moment: f"{moment:%d.%m.%y %H:%M:%S}",
    "american": lambda moment: f"{moment.month}/{moment.day}/{moment:%y %I:%M %p}",
    "month names": lambda moment: f"{moment:%d-%b-%Y %H:%M}",
    "spreadsheet serial": lambda moment: repr(
        (moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
    ),
    "unix": lambda moment: str(int(moment.replace(tzinfo=datetime.UTC).timestamp())),
}


def assert_derived(study):
    queueing = study.settings.queueing
    assert study.territory.region_columns["calls"].tolist() == [1, 2, 0, 0, 0, 1]
    assert queueing.calls_per_hour == pytest.approx(4 / 96)
    assert queueing.lead_minutes == pytest.approx(2)
    assert queueing.on_site_minutes == pytest.approx(30)


@pytest.mark.parametrize("form", FORMS)
def test_times_in_any_form_give_the_same_rate_and_durations(form):
    zone = {"calls.timezone": "UTC"} if form == "unix" else {}
    assert_derived(load(LOG | zone, calls_csv=log(FORMS[form])))


def test_a_date_column_with_clock_times_that_pass_midnight():
    header, *rows = log(lambda moment: f"{moment:%H:%M:%S}").splitlines()
    dates = ["11/04/2020", "12/04/2020", "13/04/2020", "14/04/2020"]
    dated = [f"{date},{row}" for date, row in zip(dates, rows, strict=True)]
    assert_derived(load(LOG, calls_csv="\n".join([f"Date,{header}", *dated])))


def test_ambiguous_dates_name_the_key_that_settles_them():
    text = "time,region\n03/04/2020 10:00,007\n04/04/2020 10:00,12\n"
    assert "calls.date_order" in refusal(LOG, calls_csv=text)
    for order, days in (("day-first", 2), ("month-first", 32)):
        study = load(LOG | {"calls.date_order": order}, calls_csv=text)
        assert study.settings.queueing.calls_per_hour == pytest.approx(2 / (days * 24))


@pytest.mark.parametrize(
    ("keys", "calls", "hours"),
    [
        ({"hours": [22, 2]}, 56, 56),
        ({"weekdays": ["sat", "sun"]}, 96, 96),
        ({"start": "2021-03-03", "end": "2021-03-04"}, 48, 48),
        ({"types": "fire"}, 112, 336),
    ],
)
def test_filters_narrow_both_the_calls_and_their_hours(keys, calls, hours):
    table = pd.DataFrame(
        {
            "time": pd.date_range("2021-03-01", periods=336, freq="h"),
            "region": "007",
            "type": ["Fire", "EMS", "EMS"] * 112,
        }
    )
    study = load(
        {"calls": {"file": "calls.csv"} | keys}, calls_csv=table.to_csv(index=False)
    )
    assert study.territory.region_columns["calls"].sum() == calls
    assert study.settings.queueing.calls_per_hour == pytest.approx(calls / hours)


def test_dropped_calls_are_counted_by_cause():
    extra = (
        "soon,,,,-8.40,41.50\n"
        "2020-04-12 10:00,10:02,NA,NA,0,0\n"
        "2020-04-12 11:00,11:02,,,-7,41\n"
    )
    notices = " ".join(load(LOG, calls_csv=log(FORMS["iso"]) + extra).notices)
    assert "1 with no readable time (row 6)" in notices
    assert "1 outside the regions (row 8)" in notices
    assert "1 call with no place" in notices


def test_lead_and_speed_are_recovered_and_shown_beside_the_observed():
    minutes = load({"travel.speed_kmh": 45}).territory.travel_minutes
    random = np.random.default_rng(0)
    regions = random.integers(6, size=300)
    stations = load().territory.today[regions]
    table = pd.DataFrame(
        {
            "time": pd.date_range("2021-03-01", periods=300, freq="41h"),
            "region": np.array(load().territory.region_ids)[regions],
            "station": np.array(["A", "B"])[stations],
            "response_seconds": 90 + 60 * minutes[regions, stations],
        }
    )
    study = load(LOG, calls_csv=table.to_csv(index=False))
    assert study.settings.travel.speed_kmh == pytest.approx(45, rel=0.02)
    assert study.settings.queueing.lead_minutes == pytest.approx(1.5, rel=0.02)
    assert study.territory.travel_minutes == pytest.approx(minutes, rel=0.02)
    assert study.observed["mean_response_minutes"] == pytest.approx(
        1.5 + minutes[regions, stations].mean()
    )


def test_without_regions_a_grid_is_laid():
    territory = load(study_toml=GRID_STUDY, calls_csv=log(FORMS["iso"])).territory
    assert sorted(territory.region_columns["calls"]) == [1, 1, 2]
    assert territory.region_columns["area_km2"] == pytest.approx(1, rel=0.01)


def test_a_grid_s_squares_are_handed_over_and_its_plan_carries_over_to_other_calls():
    keys = QUICK | {"queueing.method": "none"}
    calls = log(FORMS["iso"])
    result = solve(load(keys, study_toml=GRID_STUDY, calls_csv=calls))
    option = result.save("out") / result.options[0]
    squares = geopandas.read_file("out/squares.gpkg").set_index("region")
    assert tuple(squares.index) == result.territory.region_ids
    middles = shapely.points(result.territory.geography.region_points)
    assert shapely.contains(squares.geometry.array, middles).all()

    header, _, *later = calls.splitlines()
    Path("calls.csv").write_text("\n".join([header, *later]))
    with pytest.raises(InputError, match=r"districts\.gpkg as current\.file"):
        evaluate(load_study("study.toml", keys), option)
    carried = load_study(
        "study.toml", keys | {"current.file": option / "districts.gpkg"}
    )
    assert carried.territory.current.tolist() == result.plan(option.name)[1:].tolist()


def test_london_from_its_log_its_stations_and_a_zipped_shapefile(shared):
    files = {
        "regions": "messy/London_Ward_CityMerged.zip",
        "stations": "cases/london/stations.csv",
        "calls": "cases/london/calls.csv",
    }
    study = load({f"{key}.file": shared / name for key, name in files.items()})
    tidy = load_study(shared / "cases/london")
    assert study.territory.demand == pytest.approx(tidy.territory.demand, abs=1e-4)
    assert (study.territory.current == tidy.territory.current).mean() > 0.99
    assert study.settings.queueing.calls_per_hour == pytest.approx(11.2, rel=0.01)
    assert study.observed["mean_response_minutes"] * 60 == pytest.approx(318, rel=0.01)
    assert evaluate(study).queueing["mean_response_minutes"] * 60 == pytest.approx(
        318, rel=0.06
    )


def test_coordinates_that_mostly_cannot_be_read_are_refused():
    assert "'8.4?' is not a number" in refusal(
        LOG, calls_csv=log(FORMS["iso"]).replace("-8.40", "8.4?")
    )


def every_seven_hours(count):
    times = pd.date_range("2021-03-01 00:10:05", periods=count, freq="7h")
    return pd.DataFrame(
        {
            "time": times,
            "region": "007",
            "response_seconds": 300,
            "Number": range(count),
        }
    )


def test_a_row_for_each_unit_is_pointed_out_and_can_be_counted_once():
    once = every_seven_hours(48)
    text = pd.concat([once[:24].assign(response_seconds=900), once]).to_csv(index=False)
    assert "24 rows with the time and place of an earlier one" in " ".join(
        load(LOG, calls_csv=text).notices
    )
    study = load(LOG | {"calls.columns.incident": "Number"}, calls_csv=text)
    assert study.settings.queueing.calls_per_hour == pytest.approx(1 / 7)
    assert study.observed["mean_response_minutes"] == 5


def test_a_missing_month_is_no_part_of_the_rate_unless_a_key_says_so():
    calls = every_seven_hours(300)
    text = calls[calls["time"].dt.month != 4].to_csv(index=False)
    study = load(LOG, calls_csv=text)
    assert "no calls from 2021-04-01 to 2021-04-30" in " ".join(study.notices)
    assert study.settings.queueing.calls_per_hour == pytest.approx(1 / 7, rel=0.02)
    assert "no calls from" not in " ".join(
        load(LOG | {"calls.end": "2021-03-31"}, calls_csv=text).notices
    )
    complete = load(LOG | {"calls.complete": True}, calls_csv=text)
    assert len(complete.sources.log.hours) == 88 * 24


@pytest.mark.parametrize("clocks", [["63000", "191500"], ["0630", "1915"], ["6", "19"]])
def test_a_clock_without_colons_is_read_beside_a_date(clocks):
    text = f"date,time,region\n2021-03-01,{clocks[0]},007\n2021-03-02,{clocks[1]},008\n"
    study = load(LOG | {"calls.hours": [6, 7]}, calls_csv=text)
    assert study.territory.region_columns["calls"].tolist() == [1, 0, 0, 0, 0, 0]
    assert study.settings.queueing.calls_per_hour == 1 / 2


def test_a_station_that_might_open_does_not_move_the_grid():
    opened = {"what_if.open.C": {"lon": -8.3, "lat": 41.6}}
    study = load(opened, study_toml=GRID_STUDY, calls_csv=log(FORMS["iso"]))
    assert study.territory.geography.region_points == pytest.approx(
        study.before.territory.geography.region_points
    )


def test_durations_in_a_column_of_clock_times_are_refused():
    def arriving(hours):
        rows = [f"2020-04-13 {hour:02}:56:00,00:06:00,007\n" for hour in hours]
        return "time,arrival,region\n" + "".join(rows)

    by_day = arriving(range(8, 16))
    assert "'arrival' seems to hold durations" in refusal(LOG, calls_csv=by_day)
    assert not load(LOG | {"calls.columns.arrival": ""}, calls_csv=by_day).observed

    before_midnight = load(LOG, calls_csv=arriving([23] * 8))
    assert before_midnight.observed["mean_response_minutes"] == 10


@pytest.mark.parametrize(("every", "is_said"), [(4, True), (20, False)])
def test_calls_that_only_another_service_answers_are_pointed_out(every, is_said):
    rows = [
        f"2020-04-{1 + at // 6:02} {4 * (at % 6):02}:00,007,{300 + at},"
        + ("ENGINE,A\n" if at % every else "MEDIC,\n")
        for at in range(60)
    ]
    calls = "time,region,response_seconds,unit_type,station\n" + "".join(rows)
    keys = LOG | {"queueing.method": "replay", "queueing.simulated_calls": 2_000}
    notices = " ".join(evaluate(load(keys, calls_csv=calls)).notices)
    assert ("25% of the calls had no unit from a listed" in notices) == is_said
    assert ('unit_type = "ENGINE"' in notices) == is_said
