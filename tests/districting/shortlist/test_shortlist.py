from itertools import combinations

import pandas as pd
import pytest

from sectorize import InputError, load_study, solve
from sectorize.districting.shortlist.ahp import priorities
from sectorize.pipeline.report import with_new_shortlist
from sectorize.pipeline.stages.eligible import eligible_plans
from tests.support import PROBLEMS, QUICK, tiny


@pytest.fixture(scope="module")
def result():
    return solve(
        load_study(
            PROBLEMS / "valley",
            QUICK | {"search.max_plans": 80, "queueing.method": "approximation"},
        )
    )


def options(result, **keys):
    return with_new_shortlist(
        result, {f"shortlist.{key}": value for key, value in keys.items()}
    ).shortlist[1:]


def candidates(result):
    return result.scores.loc[
        eligible_plans(result, result.run["adoption"])
    ].reset_index()


def test_each_reason_of_the_story_is_true(result):
    today, chosen, plans = (
        result.shortlist.iloc[0],
        result.shortlist[1:],
        candidates(result),
    )
    best, small = (
        chosen[chosen["reason"].str.contains(words)].iloc[0]
        for words in ("no worse", "smallest")
    )
    no_worse = plans[plans["compactness"] <= today["compactness"]]
    assert best["equilibrium"] == no_worse["equilibrium"].min()
    enough = today["equilibrium"] - no_worse["equilibrium"] >= 2 / 3 * (
        today["equilibrium"] - best["equilibrium"]
    )
    assert small["moved"] == no_worse["moved"][enough].min() < best["moved"]
    assert chosen["reason"].str.contains("knee").sum() == 1


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"method": "spread", "size": 4},
        {"method": "weights", "weights": {"equilibrium": 1, "moved": 1}},
        {"method": "reference", "reference": {"equilibrium": 0.1}},
    ],
)
def test_options_differ_as_maps(result, keys):
    chosen = options(result, **keys)
    assert len(chosen) == keys.get("size", 3)
    assert (
        min(
            (result.plan(one) != result.plan(other)).sum()
            for one, other in combinations(chosen["plan"], 2)
        )
        >= 3
    )


def test_each_band_of_similarity_gives_an_option(result):
    assert pd.cut(
        options(result, method="bands", bands=[0.8, 0.9, 0.95])["similarity"],
        [0.8, 0.9, 0.95, 1],
        right=False,
    ).cat.codes.tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("score", "best"), [("compactness", "min"), ("within_target", "max")]
)
def test_all_weight_on_one_score_chooses_its_best(result, score, best):
    assert options(result, method="weights", weights={score: 1}).iloc[0][
        score
    ] == candidates(result)[score].agg(best)


def test_a_reference_point_on_the_front_chooses_that_plan(result):
    plan = result.front.iloc[40]
    assert (
        options(
            result,
            method="reference",
            reference=plan[["equilibrium", "compactness"]].to_dict(),
        ).iloc[0]["plan"]
        == plan["plan"]
    )


def test_filters_hold_and_an_empty_shortlist_is_explained(result):
    chosen = options(result, filters=["p90_response_minutes <= today", "moved < 12"])
    assert len(chosen) == 3
    assert (chosen["moved"] < 12).all()
    assert (
        chosen["p90_response_minutes"] <= result.shortlist["p90_response_minutes"][0]
    ).all()
    empty = with_new_shortlist(
        result, {"shortlist.filters": ["compactness <= 0.5 * today"]}
    )
    assert empty.options == []
    assert "No plan passes" in empty.run["notices"][-1]
    assert (
        with_new_shortlist(empty, {"shortlist.filters": []}).run["notices"]
        == result.run["notices"]
    )
    assert chosen["reason"].str.contains("pass the filters").all()
    assert (
        options(result, filters=["within_target >= 85%"])["within_target"] >= 0.85
    ).sum() == 3


def test_a_methods_own_keys_choose_it(result):
    weighted = with_new_shortlist(result, {"shortlist.weights": {"compactness": 1}})
    assert (
        weighted.shortlist["compactness"][1] == candidates(result)["compactness"].min()
    )
    assert (
        with_new_shortlist(
            weighted, {"shortlist.reference.moved": 3}
        ).settings.shortlist.method
        == "reference"
    )
    with pytest.raises(InputError, match="Name one as method"):
        tiny(0, shortlist={"bands": [0.5], "weights": {"moved": 1}})


def test_consistent_judgements_give_their_ratios_and_circular_ones_a_warning(result):
    weights, ratio = priorities({"a/b": 2, "a/c": 6, "b/c": 3})
    assert (list(weights.values()), ratio) == (
        pytest.approx([0.6, 0.3, 0.1]),
        pytest.approx(0, abs=1e-9),
    )
    # For three scores the principal eigenvalue is 1 + r + 1 / r,
    # where r^3 = ab x bc / ac.
    assert priorities({"a/b": 2, "b/c": 2, "c/a": 2})[1] == pytest.approx(0.25 / 0.58)
    circular = {
        "equilibrium/compactness": 2,
        "compactness/moved": 2,
        "moved/equilibrium": 2,
    }
    assert (
        "0.43"
        in with_new_shortlist(result, {"shortlist.judgements": circular}).run[
            "notices"
        ][-1]
    )


def test_every_band_counts_and_an_empty_one_is_named(result):
    assert len(options(result, bands=[0.8, 0.88, 0.92, 0.96])) == 4
    empty = with_new_shortlist(result, {"shortlist.bands": [0.999]})
    assert empty.options == []
    assert "from 0.999" in empty.run["notices"][-1]


@pytest.mark.parametrize(
    "keys",
    [
        {"filters": ["p90 <= today"]},
        {
            "method": "weights",
            "judgements": {"moved/compactness": 2, "moved/equilibrium": 2},
        },
        {"method": "bands"},
    ],
)
def test_a_shortlist_that_cannot_be_made_is_refused_before_the_search(keys):
    with pytest.raises(InputError, match="shortlist"):
        solve(
            tiny(0, current=False, shortlist=keys),
            progress=lambda *_: pytest.fail("The search began."),
        )


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize(
    "keys",
    [{}, {"method": "spread"}, {"method": "weights", "weights": {"equilibrium": 1}}],
)
def test_fronts_of_one_or_two_plans_work(size, keys):
    result = solve(tiny(0, current=False, search__max_plans=size, shortlist=keys))
    assert len(result.front) == size
    assert 1 <= len(result.shortlist[1:]) <= size
