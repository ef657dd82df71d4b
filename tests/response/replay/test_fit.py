"""The fit recovers what is known to be true of a plainly simulated service."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.plain_service import (
    Incident,
    Unit,
    ambulance_service,
    responses,
    simulate,
)
from sectorize import InputError, build_study, evaluate
from sectorize.response.replay import fit
from sectorize.response.replay.fit.effects import shrunken_effects
from sectorize.response.replay.model import STOOD_DOWN
from tests.response.replay.replay_support import (
    assumptions_of,
    log_of,
    model_of,
    study_of,
    today,
)

TIMES = ["time", "dispatch", "departure", "arrival", "close"]


def busy():
    return ambulance_service(1, calls_per_hour=5.8)


def quiet():
    return ambulance_service(1, calls_per_hour=2)


def brigade():
    """Engines with training, two ladders, a day crew, and a neighbour's engine."""
    plain = quiet()
    units = [Unit(f"E{name}", name, "ENGINE") for name in plain.stations]
    units += [Unit(f"L{name}", name, "LADDER") for name in ("S2", "S6")]
    units += [Unit("DAY", "S4", "ENGINE", range(8, 20))]
    incidents = [
        Incident("Alarm", 0.8, 2, ("ENGINE",), 10, cancelled=0.25),
        Incident("Fire", 0.2, 1, ("ENGINE", "ENGINE", "LADDER"), 30),
    ]
    return replace(
        plain, units=units[::-1], incidents=incidents, away_share=0.12, calls_per_hour=3
    )


def minutes(log, start, end):
    return (log[end] - log[start]).dt.total_seconds() / 60


def first_arrivals(log):
    return minutes(log, "time", "arrival").groupby(log["incident"]).min().dropna()


def test_a_busy_services_log_predicts_more_units_and_a_closure():
    service = busy()
    log = log_of(busy, 150)
    load = minutes(log, "dispatch", "close").sum() / (150 * 1440 * len(service.units))
    assert 0.5 < load < 0.6
    units = pd.Series([unit.station for unit in service.units]).value_counts()
    first, second, *others = log["station"].value_counts().index
    shut = [station for station in others if units[station] == 2][-1]
    changes = [
        (
            [*service.units, Unit("new 1", first), Unit("new 2", second)],
            {"change": {s: {"units": int(units[s]) + 1} for s in (first, second)}},
        ),
        ([unit for unit in service.units if unit.station != shut], {"close": [shut]}),
    ]
    for fleet, what_if in changes:
        truth = responses(simulate(replace(service, units=fleet), 450, seed=7))
        assert abs(truth.mean() / first_arrivals(log).mean() - 1) > 0.2
        study = study_of(
            service, log, what_if=what_if, queueing__simulated_calls=300_000
        )
        found = today(study)
        assert found.mean_response_minutes == pytest.approx(truth.mean(), rel=0.08)
        assert found.within_target == pytest.approx((truth <= 12).mean(), abs=0.03)


def test_waiting_is_not_taken_for_handling_or_for_time_away():
    model = model_of(study_of(busy(), log_of(busy, 150)))
    assert model.handling.mean_minutes == pytest.approx(
        0.35 * 1.05 + 0.65 * 1.5, rel=0.03
    )
    assert model.crews.away_alone == model.crews.away_together == 0
    assert model.needs.priority_names == ("1", "2")
    assert model.travel.way_back == pytest.approx(1, abs=0.15)
    assert model.travel.by_hour[[7, 8, 16, 17]].mean() > 1.1 * model.travel.by_hour[2]


def test_a_busy_log_with_no_dispatch_times_is_still_near():
    log = log_of(busy, 150)
    bare = log[["time", "arrival", "close", "station", "x", "y"]]
    found = today(study_of(busy(), bare, queueing__simulated_calls=200_000))
    assert found.mean_response_minutes == pytest.approx(
        first_arrivals(log).mean(), rel=0.1
    )


def test_a_changed_stations_file_predicts_as_a_what_if_does():
    def with_more(stations):
        return stations.assign(units=stations["units"] + (stations["id"] == "S4"))

    log = log_of(busy, 150)
    units = sum(unit.station == "S4" for unit in busy().units)
    edited = today(study_of(busy(), log, with_more))
    asked = today(study_of(busy(), log, what_if__change__S4__units=units + 1))
    assert edited.headline() == pytest.approx(asked.headline(), rel=0.01)


def test_types_shifts_cancellations_time_away_and_outside_aid():
    log = log_of(brigade, 90)
    study = study_of(
        brigade(),
        log,
        lambda stations: stations[stations["id"] != "S7"],
        calls__closed_stations=[],
    )
    notices = assumptions_of(study)
    crews = model_of(study).crews
    assert crews.type_names == ("ENGINE", "LADDER")
    assert crews.other_units == {"S2": [1], "S6": [1]}
    assert crews.counts_all_types
    assert "2 LADDER" in notices
    assert crews.off_duty == {"S4": [1] * 8 + [0] * 12 + [1] * 4}
    away = 1 - (1 - crews.away_alone) * (1 - crews.away_together)
    # A unit there that is called to train finishes its job first, and so trains less.
    assert 0.07 < away < 0.13
    assert f"{(log['station'] == 'S7').mean():.1%} of the units sent" in notices

    needs = model_of(study).needs
    ours = log[log["station"] != "S7"]
    cancelled = ours["arrival"].isna().sum() / log["incident"].nunique()
    assert needs.task_rates[needs.roles == STOOD_DOWN].sum() == pytest.approx(
        cancelled, rel=0.01
    )

    found = evaluate(study)
    on_duty = pd.Series({"S2": 2, "S6": 2, "S4": 1.5}).reindex(found.stations.index)
    worked = minutes(ours, "dispatch", "close").groupby(ours["station"]).sum()
    utilisation = worked / on_duty.fillna(1) / (90 * 1440)
    assert found.stations["utilisation"].tolist() == pytest.approx(
        utilisation.tolist(), rel=0.12
    )
    assert found.queueing["first_due_reliability"] == pytest.approx(
        found.observed["first_due_reliability"], abs=0.02
    )
    fires = log[log["type"] == "Fire"]
    full = minutes(fires, "time", "arrival").groupby(fires["incident"]).max()
    assert found.queueing["p90_full_alarm_minutes"] == pytest.approx(
        # Other logs of this length give from 41 to 50 minutes.
        full.quantile(0.9),
        rel=0.25,
    )
    assert found.queueing["mean_response_minutes"] == pytest.approx(
        first_arrivals(log).mean(), rel=0.03
    )


def test_a_column_sets_a_types_units():
    def with_ladders(stations):
        return stations.assign(units_ladder=[1, 0, None, None, None, None, None])

    crews = model_of(study_of(brigade(), log_of(brigade, 90), with_ladders)).crews
    assert crews.other_units == {"S1": [1], "S2": [0], "S6": [1]}


def test_a_time_a_place_and_a_response_are_enough():
    log = log_of(quiet)
    bare = log[["time", "x", "y"]].assign(
        response_minutes=minutes(log, "time", "arrival")
    )
    found = evaluate(study_of(quiet(), bare))
    assert found.queueing["method"] == "replay"
    for name in ("mean_response_minutes", "p90_response_minutes", "within_target"):
        assert found.queueing[name] == pytest.approx(found.observed[name], rel=0.04)
    said = " ".join(found.notices)
    for assumed in (
        "which station came",
        "time on site is assumed",
        "handling and turnout",
    ):
        assert assumed in said
    assert np.isnan(found.queueing["p90_handling_minutes"])


def test_a_few_late_entries_do_not_bend_the_curve():
    log = log_of(quiet, 10)
    late = log.copy()
    late.loc[late.index[:4], ["arrival", "close"]] += pd.Timedelta(170, "min")
    clean, spoilt = (today(study_of(quiet(), each)) for each in (log, late))
    assert spoilt.within_target == pytest.approx(clean.within_target, abs=0.03)


def test_a_slow_station_stays_slow_and_its_own_lead_time_wins():
    log = log_of(quiet)
    log.loc[log["station"] == "S3", TIMES[2:]] += pd.Timedelta(4, "min")
    extra = model_of(study_of(quiet(), log)).crews.extra_turnout
    assert extra["S3"] - extra["S1"] == pytest.approx(4, abs=0.3)

    record = today(study_of(quiet(), log, what_if__change__S3__lead_minutes=2)).record
    lead = (record.handling + record.turnout)[record.station == 2]
    assert lead.mean() == pytest.approx(2, rel=0.03)


def test_each_key_wins_over_the_fit():
    def record(**keys):
        return today(study_of(quiet(), log_of(quiet), **keys)).record

    led = record(queueing__lead_minutes=6, queueing__on_site_minutes=10)
    assert (led.handling + led.turnout).mean() == pytest.approx(6, rel=0.02)
    assert (led.busy - led.turnout - led.travel).mean() == pytest.approx(10, rel=0.02)

    study = study_of(
        quiet(),
        log_of(quiet),
        travel__speed_kmh=20,
        queueing__scatter=0,
        queueing__calls_per_hour=0.5,
        queueing__hourly_profile=[0] * 12 + [1] + [0] * 11,
        queueing__crossing_share=0,
        queueing__priorities=[2, 1],
    )
    scores = today(study)
    calls = scores.record
    assert set(calls.hour) == {12}
    assert scores.by_hour()["calls_per_hour"].mean() == pytest.approx(0.5, rel=0.02)
    assert scores.by_priority().index.tolist() == ["2", "1"]
    geography = study.territory.geography
    points = geography.region_points[calls.region] + calls.offset
    km = np.linalg.norm(points - geography.station_points[calls.station], axis=1)
    assert calls.travel.sum() / km.sum() == pytest.approx(3, rel=0.06)


def test_an_unknown_priority_is_refused():
    with pytest.raises(InputError, match=r"'urgent' is not a priority.*It has 1, 2"):
        study_of(quiet(), log_of(quiet), queueing__priorities=["urgent"])


def test_a_station_that_never_came_is_new_and_not_always_away():
    def with_new(stations):
        new = pd.DataFrame([{"id": "NEW", "x": 15, "y": 10, "units": 1}])
        return pd.concat([stations, new])

    study = study_of(quiet(), log_of(quiet), with_new)
    assert "no unit ever came from station NEW" in assumptions_of(study)
    assert evaluate(study).stations.at["NEW", "first_due_reliability"] > 0.6


def test_a_travel_file_is_corrected_and_its_own_geography_is_kept():
    random = np.random.default_rng(0)
    travel = pd.DataFrame(random.uniform(2, 12, (30, 3)), columns=list("ABC"))
    regions = random.integers(30, size=3_000)
    came = travel.to_numpy().argmin(axis=1)[regions]
    true = 2 + 1.5 * travel.to_numpy()[regions, came]
    log = pd.DataFrame(
        {
            "time": pd.date_range("2024-01-01", periods=3_000, freq="7h"),
            "region": regions,
            "station": travel.columns[came],
            "response_minutes": true * random.lognormal(-0.02, 0.2, 3_000),
        }
    )
    stations = pd.DataFrame({"id": list("ABC"), "units": 3})
    study = build_study(
        pd.DataFrame({"id": range(30)}),
        stations,
        travel=travel.rename_axis("region").reset_index(),
        calls=log,
    )
    expected, _ = study.scorer.expected_responses()
    np.testing.assert_allclose(expected, 2 + 1.5 * travel, rtol=0.08)


def test_a_study_of_nights_is_simulated_in_those_hours_alone():
    log = log_of(quiet)
    found = evaluate(study_of(quiet(), log, calls__hours=[22, 6]))
    assert found.hours.index.tolist() == [0, 1, 2, 3, 4, 5, 22, 23]
    nights = log[~log["time"].dt.hour.between(6, 21)]
    work = minutes(nights, "dispatch", "close").sum() / (60 * 8 * 60)
    busy_units = found.stations["utilisation"] @ study_of(quiet(), log).territory.units
    assert busy_units == pytest.approx(work, rel=0.05)


def test_some_weeks_of_a_very_long_log_give_the_same_scores(monkeypatch):
    whole = today(study_of(busy(), log_of(busy, 150)))
    monkeypatch.setattr(fit, "_MOST_CALLS", 12_000)
    thinned = today(study_of(busy(), log_of(busy, 150)))
    assert thinned.setup.model.logged_calls < 0.55 * whole.setup.model.logged_calls
    assert thinned.headline() == pytest.approx(whole.headline(), rel=0.06)


@settings(max_examples=30)
@given(
    st.sets(st.sampled_from([*TIMES[1:3], "close", "station", "unit", "unit_type"])),
    st.sets(st.sampled_from(["incident", "priority", "x"])),
    st.sampled_from([1, 3, 40, 400]),
    st.sampled_from([0, 0.5]),
)
def test_any_columns_of_any_few_rows_give_finite_scores(some, more, rows, blank):
    log = log_of(brigade, 90).dropna().head(rows)
    log = log.drop(columns=[*some, *more, *(["y"] if "x" in more else [])])
    for position, column in enumerate(log.columns.drop(["time", "arrival"])):
        is_blank = np.random.default_rng(position).random(rows) < blank
        log[column] = log[column].mask(is_blank)
    if "x" in log:
        log.loc[log[["x", "y"]].isna().any(axis=1), ["x", "y"]] = np.nan
    keys = {
        "queueing__calls_per_hour": 1,
        "queueing__simulated_calls": 2_000,
        "queueing__on_site_minutes": 15,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sectorize.response.replay.fit.calibration._MOST_CALLS", 2_000)
        scores = today(study_of(brigade(), log, **keys))
    assert np.isfinite(list(scores.headline().values())).all()
    assert 1 < scores.mean_response_minutes < 40


def test_effects_are_shrunk_to_beat_both_the_raw_means_and_none():
    random = np.random.default_rng(0)
    true = random.normal(0, 0.3, 300)
    groups = random.integers(300, size=3_000)
    noise = random.normal(size=3_000)
    values = true[groups] + noise
    raw = np.bincount(groups, values) / np.bincount(groups)
    error = np.std(shrunken_effects(values, groups, 300) - true)
    assert error < 0.8 * min(np.std(raw - true), np.std(true))
    assert not shrunken_effects(noise, groups, 300).any()


def test_a_log_with_other_names_for_all_the_stations_is_not_outside_aid():
    log = log_of(quiet, 10)
    renamed, blank = log.assign(station="Depot"), log.drop(columns="station")
    one, other = (today(study_of(quiet(), each)) for each in (renamed, blank))
    assert one.headline() == pytest.approx(other.headline())


def test_a_log_with_no_places_does_not_count_distance_twice():
    log = log_of(quiet).drop(columns=["x", "y", "station"])
    towns = log_of(quiet).groupby(
        log_of(quiet)[["x", "y"]].round().apply(tuple, axis=1)
    )
    regions = towns[["x", "y"]].mean().assign(calls=towns.size(), id=range(len(towns)))
    stations = pd.DataFrame(quiet().stations, index=["x", "y"]).T.assign(units=2)
    study = build_study(
        regions.reset_index(drop=True),
        stations.reset_index(names="id"),
        calls=log,
        settings={"regions.crs": "km", "queueing.simulated_calls": 60_000},
    )
    travel = minutes(log, "departure", "arrival")
    assert today(study).record.travel.std() == pytest.approx(travel.std(), rel=0.15)
