"""Logs that are easily misread give the figures of the services that made them.

The logs in `faults` are generated, and each right answer is its generator's own.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from problems.plain_service import Unit, responses, simulate, with_clock_times
from sectorize import InputError, evaluate, load_study
from tests.response.replay.replay_support import model_of, study_of
from tests.response.replay.test_fit import quiet

FAULTS = Path(__file__).parent / "faults"
CITY = Path(__file__).parents[3] / "problems" / "city"
MEAN = "mean_response_minutes"


def scored(fault, keys=None):
    return evaluate(load_study(FAULTS / fault, keys or {}))


@pytest.mark.parametrize(
    ("fault", "mean", "within_target", "first_due"),
    [
        ("log-without-station-or-dispatch", 6.52, 0.882, 0.78),
        ("station-column-is-first-due", 6.52, 0.882, 0.78),
        ("support-unit-as-engine", 6.36, 0.552, 0.77),
        ("turns-read-as-away", 8.53, 0.70, 0.31),
        ("whole-minute-times", 6.36, 0.552, 0.77),
    ],
)
def test_the_figures_are_the_services_own(fault, mean, within_target, first_due):
    found = scored(fault).queueing
    assert found[MEAN] == pytest.approx(mean, rel=0.025)
    assert found["within_target"] == pytest.approx(within_target, abs=0.015)
    assert found["first_due_reliability"] == pytest.approx(first_due, abs=0.03)
    assert found["waited_share"] < 0.04


def test_whole_minutes_are_observed_as_the_seconds_would_be():
    observed = scored("whole-minute-times").observed
    assert observed["within_target"] == pytest.approx(0.552, abs=0.015)


def test_jobs_are_longer_where_the_log_shows_them_longer():
    busy = scored("busy-time-by-place").stations["utilisation"]
    assert busy.tolist() == pytest.approx(
        [0.21, 0.12, 0.35, 0.27, 0.20, 0.16, 0.27], abs=0.02
    )


def test_vehicles_that_share_a_crew_are_one_unit():
    today = scored("cross-staffed-crew")
    assert today.stations["utilisation"].mean() == pytest.approx(0.193, abs=0.005)
    more = scored("cross-staffed-crew", {"what_if.change": {"2": {"units": 2}}})
    saved = today.queueing[MEAN] - more.queueing[MEAN]
    assert 60 * saved == pytest.approx(44, abs=6)


def test_call_signs_stand_in_for_a_column_of_stations():
    today, closed = (
        scored("types-without-station-column", keys).queueing[MEAN]
        for keys in ({}, {"what_if.close": ["2"]})
    )
    assert 60 * (closed - today) == pytest.approx(175, abs=10)


def test_another_word_for_a_type_changes_nothing(tmp_path):
    log = pd.read_csv(CITY / "calls.csv", dtype=str)
    respelt = log["unit_type"].mask(log["time"] > "2025-02-20", lambda s: s.str.title())
    figures = []
    for types in (
        log["unit_type"],
        respelt,
        log["unit_type"].mask(log["unit"] == "E7", "QUINT"),
    ):
        log.assign(unit_type=types).to_csv(tmp_path / "calls.csv", index=False)
        keys = {
            "calls.file": str(tmp_path / "calls.csv"),
            "what_if.close": ["S7"],
            "queueing.simulated_calls": 10_000,
        }
        found = evaluate(load_study(CITY, keys))
        figures.append([found.queueing[MEAN], *found.stations["utilisation"]])
    assert figures[1] == figures[2] == figures[0]


def without_station(service, station):
    return replace(
        service,
        stations={s: at for s, at in service.stations.items() if s != station},
        units=[unit for unit in service.units if unit.station != station],
    )


def one_after_the_other(before, days, after, more_days):
    earlier = simulate(before, days, seed=2)
    later = simulate(after, more_days, seed=3)
    later[["time", "dispatch", "departure", "arrival", "close"]] += days * 1440
    later["incident"] += earlier["incident"].max()
    return with_clock_times(pd.concat([earlier, later], ignore_index=True))


@pytest.mark.parametrize("change", ["closes", "opens", "gains a unit"])
def test_a_fleet_that_changes_part_way_is_scored_as_it_ends(change):
    full = replace(quiet(), calls_per_hour=3.5)
    fewer = without_station(full, "S4")
    more = replace(full, units=[*full.units, Unit("new", "S4")])
    before, after = {
        "closes": (full, fewer),
        "opens": (fewer, full),
        "gains a unit": (full, more),
    }[change]
    log = one_after_the_other(before, 60, after, 30)
    truth = responses(simulate(after, 300, seed=9)).mean()
    assert evaluate(study_of(after, log)).queueing[MEAN] == pytest.approx(
        truth, rel=0.04
    )


def test_a_busy_station_that_the_file_lacks_is_asked_about():
    full = quiet()
    fewer = without_station(full, "S4")
    log = with_clock_times(simulate(full, 60, seed=2))
    with pytest.raises(InputError, match=r"station '?S4.*calls\.closed_stations"):
        study_of(fewer, log)
    for key, service in ((["S4"], fewer), ([], full)):
        found = evaluate(study_of(fewer, log, calls__closed_stations=key))
        truth = responses(simulate(service, 300, seed=9)).mean()
        assert found.queueing[MEAN] == pytest.approx(truth, rel=0.04)
    with pytest.raises(InputError, match=r"use what_if\.close"):
        study_of(fewer, log, calls__closed_stations=["S1"])


def test_the_model_places_no_single_call_of_outside_aid():
    log = with_clock_times(simulate(quiet(), 30, seed=2))
    log.loc[log.index[[5, 500]], ["station", "unit"]] = "Neighbour"
    pool = model_of(study_of(quiet(), log)).pool
    aided = pool.weights[pool.has_aid]
    assert aided.sum() * len(log) == pytest.approx(2)
    assert aided.max() * len(log) < 0.1


def test_a_model_that_its_log_contradicts_gives_no_figure():
    log = with_clock_times(simulate(quiet(), 60, seed=2)).drop(columns="close")
    sound = study_of(quiet(), log, queueing__on_site_minutes=48)
    assert not model_of(sound).misfit
    with pytest.raises(InputError, match=r"the log has .*queueing\.on_site_minutes"):
        evaluate(study_of(quiet(), log, queueing__on_site_minutes=240))
