"""The bound under contiguity, against every plan of small territories."""

from functools import cache

import numpy as np
import pytest

from sectorize import Territory, build_study
from sectorize.districting.bound.connected import solve_connected
from sectorize.districting.bound.knapsacks import Multipliers, Pairs
from sectorize.districting.bound.pieces import Contiguity
from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.model.contiguity import neighbour_lists
from sectorize.model.effort import Effort
from tests.districting.bound.test_bound import bound_of
from tests.support import feasible_values, pieces


def scrambled(seed, n_idle=0, is_split_today=False, **constraints):
    """A grid of 4 x 2 whose travel is random, so that the cheap plans are in pieces."""
    random = np.random.default_rng(seed)
    places = np.array([divmod(at, 2) for at in range(8)])
    demand = random.integers(1, 20, 8)
    demand[random.choice(8, n_idle, replace=False)] = 0
    territory = Territory.from_arrays(
        random.uniform(5, 9, (8, 3)),
        demand=demand,
        units=random.integers(1, 3, 3),
        current=random.integers(3, size=8) if is_split_today else np.arange(8) // 3,
        links=np.argwhere(np.abs(places[:, None] - places).sum(axis=2) == 1),
    )
    rules = {"contiguous": True, "min_similarity": 0.0} | constraints
    return build_study(territory, settings={"constraints": rules})


SHAPES = [
    {},
    {"n_idle": 3},
    {"is_split_today": True},
    {"n_idle": 1, "is_split_today": True, "min_similarity": 0.3},
    {"max_travel_minutes": 8.0},
]


SUBSETS = (np.arange(2**12)[:, None] >> np.arange(12)) & 1


@cache
def sparse_grid(seed):
    """A grid of 4 x 3 without some links, and the pieces of each of its subsets."""
    places = np.array([divmod(at, 3) for at in range(12)])
    links = np.argwhere(np.triu(np.abs(places[:, None] - places).sum(axis=2) == 1))
    links = links[np.random.default_rng(seed).random(len(links)) < 0.85]
    return links, np.array([pieces(subset, links, 1) for subset in SUBSETS])


@pytest.mark.parametrize("most_pieces", [1, 2, 3])
@pytest.mark.parametrize("grid", range(3))
def test_a_pick_equals_brute_force_and_never_overstates_when_cut_short(
    grid, most_pieces
):
    links, n_pieces = sparse_grid(grid)
    adjacency = neighbour_lists(links, 12)
    contiguity = Contiguity(*adjacency, np.array([most_pieces]), np.zeros(12, bool))
    random = np.random.default_rng(grid)
    n_split = 0
    for _ in range(150):
        sizes = random.random((12, 1)) * (random.random((12, 1)) < 0.9)
        costs = random.normal(0.1, 0.5, (12, 1)) * (sizes > 0)
        is_offered = random.random((12, 1)) < 0.9
        level = random.uniform(0, 4)
        curvature = 10 ** random.uniform(-3, 1.5)
        values = (SUBSETS @ costs + curvature * (SUBSETS @ sizes - level) ** 2).ravel()
        values[(SUBSETS @ ~is_offered).ravel() > 0] = np.inf
        n_split += n_pieces[values.argmin()] > most_pieces
        values[n_pieces > most_pieces] = np.inf

        pairs = Pairs.among(is_offered, costs, sizes, 0 * sizes)
        knapsack = pairs, Multipliers(np.zeros(12), 0.0, level), curvature
        last = SUBSETS[random.choice(np.flatnonzero(values < np.inf))]
        rule = contiguity, last[pairs.regions] == 1
        picks = solve_connected(*knapsack, 100_000, True, *rule)
        picked = int(picks.takers @ 2 ** np.arange(12))
        assert picks.value == pytest.approx(values.min())
        assert values[picked] == pytest.approx(values.min())
        for nodes in (1, 5, 25):
            cut_short = solve_connected(*knapsack, nodes, True, *rule)
            assert cut_short.value <= values.min() + 1e-9
    assert n_split


def test_a_stretch_without_demand_is_one_passage_between_all_that_it_touches():
    territory = Territory.from_arrays(
        np.ones((6, 2)),
        demand=[1, 0, 0, 1, 0, 1],
        links=[(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)],
    )
    study = build_study(territory, settings={"constraints": {"contiguous": True}})
    starts, neighbours, _, is_passage = Contiguity.of(study.constraints)
    assert np.flatnonzero(is_passage).tolist() == [1, 4]
    assert neighbours[starts[1] : starts[2]].tolist() == [0, 3]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_no_contiguous_plan_crosses_the_bound(seed, shape):
    study = scrambled(seed, **shape)
    equilibrium, compactness = feasible_values(study).T
    least = bound_of(study).least_compactness(equilibrium)
    assert (compactness >= least - 1e-9).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_rules_out_what_only_a_plan_in_pieces_can_reach(seed):
    equilibrium, compactness = feasible_values(scrambled(seed, contiguous=False)).T
    least = bound_of(scrambled(seed)).least_compactness(equilibrium)
    assert (compactness < least - 0.01).any()


@pytest.mark.parametrize("seed", range(3))
def test_the_level_end_rises_with_the_least_cost_of_a_contiguous_plan(seed):
    in_pieces = feasible_values(scrambled(seed, contiguous=False))[:, 1].min()
    whole = feasible_values(scrambled(seed))[:, 1].min()
    level_end = bound_of(scrambled(seed)).values.min()
    assert (in_pieces + whole) / 2 < level_end <= whole


def test_the_level_end_counts_an_island_that_only_a_far_station_may_have():
    # The near station's one piece is better spent on its many regions of the mainland.
    travel = np.array([[1.0, 2.0]] * 10 + [[2.0, 1.0]] * 10 + [[1.0, 60.0]] * 2)
    territory = Territory.from_arrays(
        travel,
        demand=[1.0] * 20 + [0.01] * 2,
        current=[0] * 10 + [1] * 12,
        links=[(at, at + 1) for at in [*range(19), 20]],
    )
    rules = {"contiguous": True, "min_similarity": 0.0}
    bound = bound_of(build_study(territory, settings={"constraints": rules}))
    assert bound.values.min() == pytest.approx((20 + 0.02 * 60) / 20.02, rel=0.005)


def test_the_bound_is_the_same_on_any_threads():
    constraints = scrambled(0, n_idle=1).constraints
    lines = []
    for threads in (1, 3):
        with Effort(threads) as effort:
            lines.append(RelaxedFront(constraints, effort).bound().values.tolist())
    assert lines[0] == lines[1]
