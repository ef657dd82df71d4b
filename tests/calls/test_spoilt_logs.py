"""A spoilt log gives the figures of the clean one, or a refusal that names the cause.

To add a way of spoiling, write a function of the log and add it to `SPOILERS`.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from problems.plain_service import ambulance_service, simulate, with_clock_times
from sectorize import InputError
from sectorize.io.tables.inputs import Inputs
from sectorize.model.errors import noting
from sectorize.study.keys.schema import StudySettings
from sectorize.study.places.places import Places
from sectorize.study.workload.history import History

DAYS = 42
TIMES = ["time", "dispatch", "departure", "arrival", "close"]
SERVICE = ambulance_service(1, calls_per_hour=2.5)
# Far from the origin, a lost sign takes a point out of the territory.
WEST = -300


def minutes(count):
    return pd.to_timedelta(count, "min")


def some(log, random, share):
    return random.random(len(log)) < share


def departure_from_the_scene(log, random):
    return log.assign(departure=log["close"] - minutes(1))


def miswritten(column, source, share, later=0):
    """A spoiler that writes one time in place of another, in some rows."""

    def spoil(log, random):
        # Two slips in one row can put its times back in order, and no one could tell.
        is_sound = (log[TIMES] == clean_log()[TIMES]).all(axis=1)
        rows = is_sound & some(log, random, share)
        return log.assign(
            **{column: log[column].mask(rows, log[source] + minutes(later))}
        )

    return spoil


def arrival_and_close_exchanged(log, random):
    return log.assign(arrival=log["close"], close=log["arrival"])


def units_twice(log, random):
    again = log[some(log, random, 0.25)]
    return pd.concat([log, again.assign(close=again["close"] + minutes(1))])


def exposures(log, random):
    further = log[some(log, random, 0.1)].assign(exposure=1, unit=None)
    return pd.concat([log.assign(exposure=0), further])


def calls_settled_by_phone(log, random):
    calls = log[some(log, random, 0.3)][["incident", "time", "x", "y"]]
    time = calls["time"] + minutes(random.integers(10, 30, len(calls)))
    return pd.concat([log, calls.assign(incident=calls["incident"] + 10**5, time=time)])


def one_wrong_year(log, random):
    is_wrong = np.arange(len(log)) == random.integers(len(log))
    return log.assign(time=log["time"] - pd.to_timedelta(365 * is_wrong, "D"))


def fifty_old_rows(log, random):
    old = log.sample(50, random_state=random)
    earlier = pd.to_timedelta(random.integers(420, 800, len(old)), "D").to_numpy()
    return pd.concat([log, old.assign(**{name: old[name] - earlier for name in TIMES})])


def without_days(log, is_lost):
    return log[~is_lost((log["time"] - log["time"].max()).dt.days % DAYS)]


def two_files_a_year_apart(log, random):
    is_later = log["time"] >= log["time"].median().floor("D")
    later = pd.to_timedelta(364 * is_later, "D")
    return log.assign(**{name: log[name] + later for name in TIMES})


def calls_at(log, random, share):
    return log["incident"].isin(log["incident"][some(log, random, share)])


def signs_lost(log, random):
    return log.assign(x=log["x"].mask(calls_at(log, random, 0.2), log["x"].abs()))


def piled(log, random, share):
    rows = calls_at(log, random, share)
    return log.assign(x=log["x"].mask(rows, WEST + 1), y=log["y"].mask(rows, 1))


class Spoiler(NamedTuple):
    """How a log is spoilt, and words of the refusal if it is to be refused."""

    spoil: Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]
    refusal: str | None = None


# Those that are drawn together are applied in this order.
SPOILERS = {
    "closes copy arrivals": Spoiler(miswritten("close", "arrival", 0.3)),
    "arrivals copy closes": Spoiler(miswritten("arrival", "close", 0.1)),
    "arrivals copy dispatches": Spoiler(miswritten("arrival", "dispatch", 0.1)),
    "arrivals after the close": Spoiler(miswritten("arrival", "close", 0.05, 20)),
    "closes forgotten": Spoiler(miswritten("close", "close", 0.02, 1200)),
    "departure from the scene": Spoiler(departure_from_the_scene),
    "arrival and close exchanged": Spoiler(arrival_and_close_exchanged, "its header"),
    "calls settled by phone": Spoiler(calls_settled_by_phone),
    "five days lost": Spoiler(
        lambda log, _: without_days(log, lambda day: day.between(9, 13))
    ),
    "six days lost in fourteen": Spoiler(
        lambda log, _: without_days(log, lambda day: day % 14 < 6)
    ),
    "two files a year apart": Spoiler(two_files_a_year_apart),
    "one wrong year": Spoiler(one_wrong_year),
    "fifty old rows": Spoiler(fifty_old_rows),
    "signs lost": Spoiler(signs_lost),
    "a geocoder's default": Spoiler(lambda log, random: piled(log, random, 0.15)),
    "all at one point": Spoiler(lambda log, random: piled(log, random, 1), "geocoder"),
    "units twice": Spoiler(units_twice),
    "exposures": Spoiler(exposures),
    "no incident numbers": Spoiler(lambda log, _: log.drop(columns="incident")),
}
MENDED = [name for name, spoiler in SPOILERS.items() if not spoiler.refusal]


@cache
def clean_log():
    log = with_clock_times(simulate(SERVICE, DAYS, seed=1))
    return log.assign(x=(log["x"] + WEST).round(3), y=log["y"].round(3))


def figures(rows):
    """Read a log as a study does, but fit no model to it."""
    sites = [(name, x + WEST, y) for name, (x, y) in SERVICE.stations.items()]
    sites = pd.DataFrame(sites, columns=["id", "x", "y"])
    settings = StudySettings.model_validate({"regions": {"crs": "km"}})
    tables = {"regions": sites, "stations": sites, "calls": rows.reset_index(drop=True)}
    with noting() as notices:
        history = History(Places(settings, Inputs(tables)))
        log = history.log
    return notices, {
        "rate": log.calls_per_hour,
        "units a call": len(log.units.call) / len(log),
        "mean response": np.nanmean(log.response),
        "slow response": np.nanquantile(log.response, 0.9),
        "time on site": np.nanmean(log.units.on_site),
        "demand": history.counts() / history.counts().sum(),
    }


@cache
def clean_figures():
    return figures(clean_log())


def assert_survives(names, seed):
    random = np.random.default_rng(seed)
    log = clean_log()
    for name in sorted(names, key=list(SPOILERS).index):
        log = SPOILERS[name].spoil(log, random)
    if refusals := [SPOILERS[name].refusal for name in names if SPOILERS[name].refusal]:
        with pytest.raises(InputError, match="|".join(refusals)):
            figures(log)
        return
    # What is lost cannot be put back, so the rest is a sample of the clean log.
    _, found = figures(log)
    for name, clean in clean_figures()[1].items():
        tolerance = {"abs": 0.025} if name == "demand" else {"rel": 0.04}
        assert found[name] == pytest.approx(clean, **tolerance), (name, names)


def test_the_clean_log_is_left_as_it_is():
    notices, found = clean_figures()
    assert notices == []
    assert found["rate"] == len(clean_log()) / (24 * DAYS)


@pytest.mark.parametrize("name", SPOILERS)
def test_one_fault(name):
    assert_survives([name], seed=0)


@pytest.mark.parametrize("seed", range(12))
def test_faults_together(seed):
    names = np.random.default_rng(seed).choice(MENDED, 5, replace=False)
    assert_survives(names.tolist(), seed)
