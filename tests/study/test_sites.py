"""Sites keep their positions under every fleet."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import InputError, Territory, load_result
from sectorize.model.sites import Fleet
from tests.support import ROOT, load, with_sites

STATIONS = """\
id,name,lon,lat,units,lead_minutes
Z,Zona,-8.41,41.53,0,4
A,Alto,-8.395,41.505,1,2
B,Baixo,-8.362,41.516,2,
C,Cima,-8.37,41.50,1,3
"""
UNITS = st.lists(st.integers(0, 3), min_size=4, max_size=4).filter(any)


def assert_identical(one, other):
    names = """region_ids station_ids region_names station_names travel_minutes demand
        capacity units lead_minutes current locked homes closed_ids links
        region_columns"""
    for name in names.split():
        mine, theirs = getattr(one, name), getattr(other, name)
        np.testing.assert_equal(mine, theirs, err_msg=name)
        assert getattr(mine, "dtype", None) == getattr(theirs, "dtype", None)
    np.testing.assert_equal(vars(one.geography), vars(other.geography))


def with_a_closed_station():
    return Territory.from_arrays(
        [[1, 2, 3], [6, 5, 4]], units=[1, 0, 2], current=[1, 2], station_ids="ABC"
    )


@given(UNITS)
def test_another_fleet_equals_reading_the_study_with_that_what_if(units):
    what_if = {"close": [], "change": {}}
    for site, count in zip("ZABC", units, strict=True):
        if count:
            what_if["change"][site] = {"units": count}
        else:
            what_if["close"].append(site)
    plain = load(stations_csv=STATIONS).territory
    changed = load({"what_if": what_if}, stations_csv=STATIONS).territory

    assert changed.sites.ids == plain.sites.ids == tuple("ZABC")
    assert changed.fleet.units.tolist() == units
    assert_identical(plain.with_fleet(Fleet.of_units(units)), changed)
    assert_identical(changed.with_fleet(plain.fleet), plain)


@given(UNITS, st.lists(st.integers(-1, 3), min_size=2, max_size=2))
def test_a_plan_names_the_same_stations_in_either_numbering(units, by_site):
    territory = Territory.from_arrays(np.ones((2, 4)), units=units, station_ids="ABCD")
    expected = ["ABCD"[at] if at >= 0 and units[at] else "" for at in by_site]

    plan = territory.from_site_positions(np.array(by_site))
    assert territory.station_ids_at(plan).tolist() == expected
    assert [[*"ABCD", ""][at] for at in territory.to_site_positions(plan)] == expected


def test_the_travel_matrix_is_held_once_when_every_site_is_open():
    for territory in (load().territory, Territory.from_arrays(np.ones((3, 2)).T)):
        for copy in (territory, pickle.loads(pickle.dumps(territory))):
            assert copy.sites.travel_minutes is copy.travel_minutes


def test_the_stations_follow_the_sites_and_the_fleet():
    territory = with_a_closed_station()
    assert territory.travel_minutes.tolist() == [[1, 3], [6, 4]]
    assert territory.current.tolist() == [-1, 1]

    slower = with_sites(territory, travel_minutes=territory.sites.travel_minutes + 1)
    assert slower.travel_minutes.tolist() == [[2, 4], [7, 5]]
    reopened = territory.with_fleet(Fleet.of_units([0, 5, 6]))
    assert (reopened.station_ids, reopened.closed_ids) == (("B", "C"), ("A",))
    assert (reopened.units.tolist(), reopened.current.tolist()) == ([5, 6], [0, 1])


def test_a_stored_territory_has_its_open_stations_as_sites():
    territory = load_result(ROOT / "tests/output/format-1/result").territory
    assert territory.sites.ids == territory.station_ids
    assert_identical(territory.with_fleet(territory.fleet), territory)


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ([1, 1], "there are 3 sites"),
        ([0, 0, 0], "not all zero"),
        ([1, 0.5, 0], "whole numbers"),
        ([1, 0, 1], "no travel times from the site C"),
        ([0, 1, 0], "No open station can reach the region a"),
    ],
)
def test_a_fleet_that_does_not_fit_is_refused(units, words):
    territory = load(
        {"travel.file": "t.csv"},
        regions_csv="id\na\nb\n",
        stations_csv="id,units\nA,1\nB,1\nC,0\n",
        t_csv="region,A,B\na,1,\nb,2,3\n",
    ).territory
    with pytest.raises(InputError, match=words):
        territory.with_fleet(Fleet.of_units(units))
