import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population

import sectorize
from sectorize import InputError, ResectorizationProblem
from sectorize.districting.kernels.recombine import recombine
from sectorize.districting.kernels.state import Rules
from sectorize.districting.kernels.weighted_sum import WeightedSum
from tests.support import keeps_rules, tiny, values_of

SEEDS = st.integers(0, 10_000)


def problem_of(study):
    return sectorize.ResectorizationProblem(study.territory, study.constraints)


@given(SEEDS)
def test_crossover_exchanges_whole_rows_of_the_matrices(seed):
    problem = problem_of(tiny(0, regions=40))
    random = np.random.default_rng(seed)
    parents = random.integers(3, size=(2, 1, 40))
    children = sectorize.RowCrossover()._do(problem, parents, random_state=random)
    before = problem.to_matrix(parents[:, 0])
    after = problem.to_matrix(children[:, 0])
    kept = (after == before).all(axis=(0, 2))
    exchanged = (after == before[::-1]).all(axis=(0, 2))
    assert (kept | exchanged).all()
    assert not kept.all()
    assert not exchanged.all()


def test_mutation_moves_the_one_of_a_row_at_its_rate():
    problem = problem_of(tiny(0, regions=40))
    plans = np.zeros((1000, 40), dtype=int)
    random = np.random.default_rng(0)
    mutants = sectorize.RowMutation(0.03)._do(problem, plans, random_state=random)
    matrices = problem.to_matrix(mutants)
    assert (matrices.sum(axis=2) == 1).all()
    assert matrices.mean(axis=(0, 1)) == pytest.approx([0.97, 0.015, 0.015], abs=0.003)


def test_matrices_convert_both_ways_and_bad_ones_are_refused():
    problem = problem_of(tiny(0))
    plan = [0, 1, 2, 2, 1, 0, 0, 1]
    assert problem.from_matrix(problem.to_matrix(plan)).tolist() == plan
    with pytest.raises(sectorize.InputError, match="one 1 in each row"):
        problem.from_matrix(np.ones((8, 3)))


@given(SEEDS, st.booleans(), st.sampled_from(["regions", "demand"]))
def test_repair_only_returns_regions_and_restores_the_rules(seed, contiguous, by):
    study = tiny(
        seed,
        regions=20,
        constraints__contiguous=contiguous,
        constraints__similarity_by=by,
    )
    plans = np.random.default_rng(seed).integers(3, size=(5, 20))
    repaired = (
        sectorize.SimilarityRepair()
        .do(problem_of(study), Population.new(X=plans.copy()))
        .get("X")
    )
    assert all(keeps_rules(study, plan) for plan in repaired)
    assert ((repaired == plans) | (repaired == study.territory.current)).all()


def test_repair_returns_the_region_that_loses_least():
    territory = sectorize.Territory.from_arrays(
        [[9, 1], [2, 1], [9, 1], [1, 9]], current=[0] * 4
    )
    problem = problem_of(
        sectorize.build_study(territory, settings={"constraints.min_similarity": 0.5})
    )
    repaired = sectorize.SimilarityRepair()._do(problem, np.array([[1, 1, 1, 0]]))
    assert repaired.tolist() == [[1, 0, 1, 0]]


def test_equal_plans_are_duplicates_whatever_their_type():
    plans = Population.new(X=np.array([[0.0, 1], [0, 1], [1, 1], [1, 0]]))
    known = Population.new(X=np.array([[1, 1]], np.int16))
    distinct = sectorize.PlanDuplicates().do(plans, known)
    assert distinct.get("X").tolist() == [[0, 1], [1, 0]]


def test_recombination_takes_each_parents_better_districts():
    travel = [[1, 5, 9, 9], [5, 1, 9, 9], [9, 9, 1, 5], [9, 9, 5, 1]]
    study = sectorize.build_study(sectorize.Territory.from_arrays(travel))
    child = recombine(
        Rules.of(study.constraints),
        np.int16([0, 1, 3, 2]),
        np.int16([[1, 0, 2, 3]]),
        WeightedSum(1.0, penalty=0.0),
    )
    assert values_of(study.territory, child) == (0, 1)


@pytest.mark.parametrize("contiguous", [False, True])
def test_samples_differ_and_keep_the_rules(contiguous):
    study = tiny(0, regions=40, constraints__contiguous=contiguous)
    plans = (
        sectorize.PlanSampling()
        .do(problem_of(study), 12, random_state=np.random.default_rng(0))
        .get("X")
    )
    assert len(np.unique(plans, axis=0)) == 12
    assert all(keeps_rules(study, plan) for plan in plans)


def test_a_problem_takes_rules_of_ones_own_and_refuses_parts_that_do_not_fit():
    study = tiny(1, constraints__min_similarity=0)
    territory = study.territory
    own = {"small": lambda territory, plan: (plan == 0).sum() - 5}
    problem = ResectorizationProblem(territory, study.constraints, own_constraints=own)
    _, violations = problem.evaluate(np.array([[0] * 8, [0] * 5 + [1] * 3]))
    assert violations.ravel().tolist() == [3, 0]

    with pytest.raises(TypeError, match="own_constraints"):
        ResectorizationProblem(territory, own)
    with pytest.raises(InputError, match="another territory"):
        ResectorizationProblem(territory, tiny(1, current=False).constraints)
    for plan in ([-1] * 8, [0.5] * 8, [0] * 7):
        with pytest.raises(InputError, match="Each plan"):
            problem.to_matrix(plan)
