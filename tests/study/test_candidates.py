"""`locate` takes any study, and the other commands refuse one that only it can use."""

import io
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import (
    InputError,
    Territory,
    build_study,
    evaluate,
    load_study,
    locate,
    solve,
)
from sectorize.model.sites import Fleet
from sectorize.study.load import read_study
from sectorize.study.variants.candidates import locate_candidates
from tests.study.test_sites import STATIONS, assert_identical
from tests.support import REGIONS, assert_same_territory, load, refusal, write

REACH = {"location.reach_minutes": 5}
AT_REGIONS = REACH | {"location.sites": "regions"}
NO_STATIONS = '[regions]\nfile = "regions.csv"\n'
ONLY_FOR_LOCATING = {
    "no stations file": (AT_REGIONS, {"study_toml": NO_STATIONS}),
    "zero in every row": (
        REACH,
        {"stations_csv": "id,lon,lat,units\nA,-8.39,41.5,0\nB,-8.36,41.5,0\n"},
    ),
    "blank": (
        REACH,
        {"stations_csv": "id,lon,lat,units\nA,-8.39,41.5,\nB,-8.36,41.5,\n"},
    ),
}


def on_offer(study):
    candidates = locate_candidates(study)
    return candidates.territory.with_fleet(Fleet.of_units(candidates.most > 0))


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


@pytest.mark.parametrize(
    ("keys", "ids"),
    [
        (REACH, "Z A B C"),
        (REACH | {"what_if.close": "A", "constraints.locked": "007"}, "Z B C"),
        (REACH | {"what_if.open.N": {"lon": -8.4, "lat": 41.5}}, "Z A B C N"),
        (AT_REGIONS, "007 008 010 5350001.00 x9 12"),
    ],
)
def test_a_file_and_tables_give_the_same_sites(keys, ids):
    regions = frame(REGIONS)
    filed = load_study(write(stations_csv=STATIONS), keys)
    built = build_study(regions, frame(STATIONS), settings=keys)
    regions["lon"] = "0"

    assert on_offer(filed).station_ids == tuple(ids.split())
    assert_identical(on_offer(built), on_offer(filed))


def test_a_territory_offers_its_closed_stations_too():
    territory = Territory.from_arrays([[1, 2], [4, 3]], units=[0, 3], current=[1, 1])
    sites = on_offer(build_study(territory))
    np.testing.assert_equal(sites.travel_minutes, [[1, 2], [4, 3]])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (AT_REGIONS, "travel between regions"),
        (REACH | {"location.value": "x"}, "no column"),
    ],
)
def test_what_a_territory_cannot_give_is_explained(keys, words):
    with pytest.raises(InputError, match=words):
        locate(build_study(Territory.from_arrays([[1]]), settings=keys))


@pytest.mark.parametrize("words", ONLY_FOR_LOCATING)
def test_a_study_with_no_fleet_loads_and_is_refused_by_the_other_commands(words):
    keys, files = ONLY_FOR_LOCATING[words]
    study = load(keys, **files)
    with pytest.raises(InputError, match=words) as at_once:
        read_study(Path("study.toml"), keys, "--set")

    for command in (solve, evaluate):
        with pytest.raises(InputError) as later:
            command(study)
        assert later.value.problems == at_once.value.problems
    assert study.notices[-1].startswith("Only `locate` can use")
    assert words in refusal(**files), "without [location], loading must refuse it"


def test_a_log_gives_demand_and_a_rate_where_there_are_no_stations():
    log = "time,region\n2020-01-01 08:00,007\n2020-01-01 09:00,007\n"
    log += "2020-01-01 12:00,12\n"
    study = load(
        AT_REGIONS | {"calls.file": "calls.csv"}, study_toml=NO_STATIONS, calls_csv=log
    )
    assert on_offer(study).demand == pytest.approx([2 / 3, 0, 0, 0, 0, 1 / 3])
    assert study.settings.queueing.calls_per_hour == 3 / 24


def test_locating_needs_no_file_once_the_study_is_read():
    sent = pickle.dumps(load(AT_REGIONS | {"location.units": 2}))
    for path in Path().glob("*.*"):
        path.unlink()
    assert len(locate(pickle.loads(sent)).sites) == 6


def test_travel_that_is_not_between_regions_stops_only_locate():
    regions = frame(REGIONS)["id"]
    travel = pd.DataFrame({"region": regions, "A": range(1, 7), "B": range(9, 3, -1)})
    keys = AT_REGIONS | {"travel.file": "travel.csv"}
    study = load(keys, travel_csv=travel.to_csv(index=False))
    assert not evaluate(study).violations
    with pytest.raises(InputError, match=r"travel\.csv"):
        locate(study)


@pytest.mark.parametrize(
    "overrides", [{"stations.file": "more.csv"}, {"stations": {"file": "more.csv"}}]
)
def test_a_study_can_be_loaded_again_from_another_folder(overrides):
    write(more_csv=STATIONS)
    study = load_study(".", overrides)
    Path("elsewhere").mkdir()
    os.chdir("elsewhere")
    assert study.territory.station_ids == ("A", "B", "C")
    assert_same_territory(load_study(*study.sources.file).territory, study.territory)
    assert build_study(study.territory).sources.file is None
