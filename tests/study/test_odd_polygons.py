import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

from sectorize import build_study, load_study
from sectorize.io.geo import doubts
from tests.study.place_support import (
    copy_fault,
    layer,
    notices_with,
    square,
    study_of,
)


def test_overlapping_polygons_are_named_and_the_smaller_gets_the_calls():
    copy_fault("overlapping-polygons")
    study = load_study("study.toml")
    assert notices_with("2 pairs: a and both, b and both.", study)
    assert study.territory.demand.tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize(("shift", "overlaps"), [(0, True), (0.8, True), (0.99, False)])
def test_a_sliver_is_no_overlap(shift, overlaps):
    study = study_of(layer([square(0), square(shift), square(3)], id=list("abc")))
    assert bool(notices_with("overlap", study)) == overlaps


@pytest.mark.parametrize("most_pairs", [0, 2000])
def test_overlaps_are_those_that_brute_force_finds(monkeypatch, most_pairs):
    monkeypatch.setattr(doubts, "_MOST_PAIRS_TO_MEASURE", most_pairs)
    random = np.random.default_rng(0)
    centres = shapely.points(random.uniform(0, 12, (60, 2)))
    shapes = shapely.buffer(centres, random.uniform(0.2, 1.5, 60))
    expected = [
        [i, j]
        for (i, one), (j, other) in itertools.combinations(enumerate(shapes), 2)
        if one.intersection(other).area > 0.05 * min(one.area, other.area)
    ]
    assert doubts.overlapping_pairs(shapes).tolist() == expected


def test_first_due_areas_of_two_stations_that_overlap_are_named():
    areas = [square(0, side=3), square(0), square(2, side=3)]
    layer(areas, station=list("AAB")).to_file("due.geojson")
    regions = layer(map(square, range(4)), id=list("abcd"))
    study = study_of(regions, {"current.file": "due.geojson"})
    assert notices_with("1 pair: A and B.", study)


def test_a_town_with_an_islet_is_centred_on_the_town():
    copy_fault("multipart-centre-at-sea")
    study = load_study("study.toml")
    assert study.territory.travel_minutes[0] == pytest.approx([0, 8], abs=0.01)
    assert notices_with("the centre of the largest part: town.", study)


def test_halves_across_a_river_keep_their_centroid():
    halves = shapely.union_all([square(0), square(1.05)])
    study = study_of(layer([halves, square(3)], id=["a", "b"]))
    assert study.territory.geography.region_points[0, 0] == pytest.approx(10.01025)
    assert not notices_with("centroid", study)


def test_a_ring_gets_a_notice_and_with_an_islet_a_centre_on_land():
    ring = square(0, side=3).difference(square(0.5, 0.5, side=2))
    study = study_of(layer([ring, square(3)], id=["a", "b"]))
    assert notices_with("that point all the same: a.", study)
    study = study_of(
        layer([ring.union(square(-9, side=0.2)), square(3)], id=["a", "b"])
    )
    assert shapely.contains_xy(ring, *study.territory.geography.region_points[0])


def test_a_region_that_links_across_another_is_named_under_contiguity():
    copy_fault("multipart-contiguity")
    assert notices_with("for one piece each: m.", load_study("study.toml"))
    free = load_study("study.toml", {"constraints.contiguous": False})
    assert not notices_with("separate parts", free)


@pytest.mark.parametrize("other_part", [square(0, 5), square(0, 1.0001)])
def test_an_islet_or_a_sliver_links_nothing(other_part):
    shapes = [square(0).union(other_part), square(1, side=2), square(3)]
    study = study_of(layer(shapes, id=list("abc")), {"constraints.contiguous": True})
    assert not notices_with("separate parts", study)


def test_a_tract_of_water_has_no_demand():
    copy_fault("water-tract-area")
    assert load_study("study.toml").territory.demand.tolist() == [0.5, 0.5, 0]

    people = pd.DataFrame(
        {"id": ["990000", "000100", "000200"], "population": [0, 9, 9]}
    )
    keys = {"regions.shapes": "regions.geojson"}
    joined = build_study(people, pd.read_csv("stations.csv"), settings=keys)
    assert joined.territory.region_columns["area_km2"].tolist() == [0, 1, 1]


@pytest.mark.parametrize(("side", "is_named"), [(2, True), (0.2, False)])
def test_demand_by_area_alone_is_named_where_it_matters(side, is_named):
    shapes = [square(0), square(3), square(0, 1, side)]
    study = study_of(layer(shapes, id=["a", "b", "bay"], population=[5, 5, 0]))
    named = notices_with("with no people", study)
    assert bool(named) == is_named
    assert all("26.7% of demand" in notice and "bay" in notice for notice in named)
