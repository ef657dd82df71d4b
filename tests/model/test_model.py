import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import InputError, SectorizeWarning, Territory
from sectorize.model.constraints import Constraints, Limits
from sectorize.model.front import thin
from sectorize.model.objectives import objectives
from sectorize.model.territory import check_size
from sectorize.model.violations import violations
from tests.support import RULES, every_plan, keeps_rules, tiny, values_of


@pytest.mark.parametrize("rules", RULES)
def test_constraints_agree_with_their_definitions_on_every_plan(rules):
    study = tiny(3, regions=6, **rules)
    plans = every_plan(study.territory)
    expected = [keeps_rules(study, plan) for plan in plans]
    assert study.constraints.kept_by(plans).tolist() == expected
    assert [not violations(study.constraints, plan) for plan in plans] == expected


@given(st.integers(0, 1000))
def test_objectives_follow_the_paper(seed):
    territory = tiny(seed).territory
    plan = np.random.default_rng(seed).integers(3, size=8)
    assert objectives(territory, plan)[0] == pytest.approx(values_of(territory, plan))


@pytest.mark.parametrize(
    ("floor", "regions", "moves"),
    [(0.7, 10, 3), (0.9, 10, 1), (0.7, 175, 52), (1.0, 9, 0)],
)
def test_the_move_budget_survives_floating_point(floor, regions, moves):
    territory = Territory.from_arrays(np.ones((regions, 2)), current=np.zeros(regions))
    assert Constraints(territory, Limits(min_similarity=floor)).move_budget == moves


def test_a_closed_station_is_left_out_and_frees_its_regions():
    territory = Territory.from_arrays(
        [[1, 2, 3], [3, 1, 2]], capacity=[1, 0, 1], current=[0, 1], station_ids="ABC"
    )
    assert (
        territory.station_ids,
        territory.current.tolist(),
        territory.today.tolist(),
    ) == (
        ("A", "C"),
        [0, -1],
        [0, 1],
    )


@given(st.integers(0, 1000))
def test_thinning_drops_the_plan_that_adds_least_hypervolume(seed):
    random = np.random.default_rng(seed)
    values = np.column_stack(
        [np.sort(random.random(12)), 10 - np.sort(random.random(12))]
    )
    best = max(
        moocore.hypervolume(np.delete(values, row, axis=0), ref=(2, 11))
        for row in range(1, 11)
    )
    assert moocore.hypervolume(values[thin(values, 11)], ref=(2, 11)) == pytest.approx(
        best
    )


@pytest.mark.parametrize("size", [(200_001, 2), (10, 2_001), (100_000, 600)])
def test_a_territory_past_the_limits_is_refused(size):
    with pytest.raises(InputError, match="too many"):
        check_size(*size)


@pytest.mark.parametrize(
    "arrays",
    [
        {"demand": [0, 0]},
        {"demand": [1]},
        {"current": [0, 2]},
        {"region_ids": "aa"},
        {"units": [1.5, 1]},
    ],
)
def test_bad_arrays_are_named(arrays):
    with pytest.raises(InputError, match=next(iter(arrays))):
        Territory.from_arrays(np.ones((2, 2)), **arrays)


def test_labelled_arrays_are_joined_by_label():
    travel = pd.DataFrame(
        [[1, 2], [3, 4], [5, 6]], index=list("abc"), columns=["X", "Y"]
    )
    territory = Territory.from_arrays(
        travel, demand=pd.Series({"c": 1, "b": 2, "a": 7}), units=pd.Series([1, 3])
    )
    assert (territory.region_ids, territory.station_ids) == (
        ("a", "b", "c"),
        ("X", "Y"),
    )
    assert (territory.demand.tolist(), territory.units.tolist()) == (
        [0.7, 0.2, 0.1],
        [1, 3],
    )
    with pytest.raises(InputError, match="other labels"):
        Territory.from_arrays(travel, units=pd.Series({"X": 1, "Z": 1}))


def test_a_series_is_joined_to_given_ids_or_said_to_go_by_position():
    travel = np.ones((3, 2))
    demand = pd.Series({"c": 1, "b": 2, "a": 7})
    territory = Territory.from_arrays(travel, demand=demand, region_ids=list("abc"))
    assert territory.demand.tolist() == [0.7, 0.2, 0.1]
    shuffled = pd.Series([7, 1, 2]).sort_values()
    with pytest.warns(SectorizeWarning, match="read by position"):
        territory = Territory.from_arrays(pd.DataFrame(travel), demand=shuffled)
    assert territory.demand.tolist() == [0.1, 0.2, 0.7]


def test_the_current_plan_may_be_ids_and_numbers_that_could_be_are_pointed_out():
    travel = pd.DataFrame([[1, 2, 9], [4, 3, 9]], columns=[1, 2, 3])
    nearest = travel.idxmin(axis=1)
    as_text = Territory.from_arrays(travel, current=nearest.astype(str))
    assert as_text.current.tolist() == [0, 1]
    with pytest.warns(SectorizeWarning, match="also a station's id"):
        assert Territory.from_arrays(travel, current=nearest).current.tolist() == [1, 2]
    with pytest.raises(InputError, match="unknown stations: 7"):
        Territory.from_arrays(travel, current=["1", "7"])


OTHER_LIMITS = {
    "min_similarity": 0.1,
    "similarity_by": "demand",
    "max_occupancy": 1.4,
    "contiguous": True,
    "keep_home": True,
    "max_travel_minutes": 4.0,
    "max_added_minutes": 1.0,
}


@pytest.mark.parametrize("key", Limits.model_fields)
def test_a_copy_with_another_limit_shares_only_what_that_leaves_alone(key):
    territory = tiny(3, regions=6).territory
    plans = every_plan(territory)
    used = Constraints(territory)
    assert np.isfinite(used.costs).all()
    used.kept_by(plans)
    used.pieces(plans[0])

    copy = used.with_limits(**{key: OTHER_LIMITS[key]})
    fresh = Constraints(territory, Limits(**{key: OTHER_LIMITS[key]}))
    assert (copy.costs == fresh.costs).all()
    assert (copy.excess(plans) == fresh.excess(plans)).all()
