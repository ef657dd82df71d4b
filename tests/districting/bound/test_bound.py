import json

import numpy as np
import pytest

from sectorize import load_study
from sectorize.districting.bound.knapsacks import Multipliers, Pairs, solve_knapsacks
from sectorize.districting.bound.lines import Bound
from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.model.effort import Effort
from tests.support import RULES, feasible_values, pareto, tiny


def bound_of(study):
    with Effort() as effort:
        return RelaxedFront(study.constraints, effort).bound()


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("seed", [11, 13, 16])
def test_no_plan_crosses_the_bound(seed, rules):
    study = tiny(seed, regions=7, **rules)
    equilibrium, compactness = feasible_values(study).T
    bound = bound_of(study)
    heights = compactness[:, None] + np.outer(equilibrium, bound.slopes)
    assert len(heights)
    assert (heights >= bound.values - 1e-9).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_meets_the_compact_end_and_stays_near_the_fronts_hull(seed):
    study = tiny(seed, constraints__min_similarity=0.0)
    equilibrium, compactness = pareto(feasible_values(study)).T
    bound = bound_of(study)
    heights = compactness[:, None] + np.outer(equilibrium, bound.slopes)
    assert bound.values[0] == pytest.approx(compactness.min())
    assert bound.values == pytest.approx(heights.min(axis=0), rel=0.15)


@pytest.mark.parametrize("seed", range(30))
def test_a_knapsack_equals_brute_force_and_never_overstates_when_cut_short(seed):
    random = np.random.default_rng(seed)
    sizes = random.random((10, 1))
    costs = random.random((10, 1))
    payments = random.random(10)
    level = 1.7
    curvature = 3.0
    subsets = (np.arange(1024)[:, None] >> np.arange(10)) & 1
    net_costs = subsets @ (costs.ravel() - payments)
    values = net_costs + curvature * (subsets @ sizes.ravel() - level) ** 2

    pairs = Pairs.among(sizes > 0, costs, sizes, 0 * sizes)
    multipliers = Multipliers(payments, 0.0, level)
    picks = solve_knapsacks(pairs, multipliers, curvature, 10_000, True)
    assert picks.value == pytest.approx(values.min())
    assert picks.takers.tolist() == subsets[values.argmin()].tolist()
    cut_short = solve_knapsacks(pairs, multipliers, curvature, 1, True)
    assert cut_short.value <= values.min() + 1e-12


def test_the_area_above_two_lines():
    bound = Bound.under(np.array([[0, 1.0], [2, 3], [1, 1.5]]), np.zeros((0, 2)))
    assert bound.slopes.tolist() == [0, 2]
    assert bound.hypervolume(np.array([2, 2])) == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("case", "most"), [("minho", 1.0), ("edmonton", 1.0), ("london", 0.975)]
)
def test_the_bound_is_tighter_than_the_reference_and_under_the_best_known_front(
    shared, case, most
):
    known = json.loads((shared / f"cases/{case}/best-known/study.json").read_text())
    bound = bound_of(load_study(shared / f"cases/{case}/study.toml"))
    equilibrium, compactness = np.array(known["front"]).T
    assert (
        bound.hypervolume(np.array(known["reference"]))
        <= most * known["bound_hypervolume"]
    )
    assert (bound.least_compactness(equilibrium) <= compactness + 1e-7).all()
