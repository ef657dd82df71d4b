"""Contiguity and a limit on equilibrium in the exact model, against brute force."""

import numpy as np
import pytest

from sectorize import InfeasibleError, build_study, exact
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.pipeline.stages.proofs import rivals_of
from tests.support import (
    RULES,
    every_plan,
    feasible_values,
    keeps_rules,
    tiny,
    values_of,
    with_sites,
)


def scattered(seed, **keys):
    """Travel and today's plan at random, so that cheap districts are in pieces."""
    random = np.random.default_rng(seed)
    territory = tiny(seed, regions=7).territory
    territory = with_sites(
        territory,
        travel_minutes=random.uniform(1, 10, (7, 3)),
        current=random.permutation(territory.current)
        if seed % 2
        else territory.current,
    )
    keys = {"contiguous": True, "min_similarity": 0.2} | keys
    return build_study(territory, settings={"constraints": keys})


def test_the_contiguous_optimum_is_that_of_brute_force():
    cost_of_contiguity = []
    for seed in range(16):
        limit = 1.1 + 0.2 * (seed % 4)
        study = scattered(seed, max_occupancy=limit)
        values = feasible_values(study)
        if not len(values):
            with pytest.raises(InfeasibleError) as caught:
                exact(study)
            assert caught.value.proven
            continue
        answer = exact(study, "milp" if seed % 3 else "auto")
        assert (answer.status, answer.violations) == ("optimal", [])
        assert answer.cost == pytest.approx(values[:, 1].min())
        free = exact(scattered(seed, max_occupancy=limit, contiguous=False))
        cost_of_contiguity.append(answer.cost - free.cost)
    assert sum(cost > 1e-6 for cost in cost_of_contiguity) >= 5


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_a_plans_cheapest_rival_is_that_of_brute_force(seed):
    study = tiny(seed, regions=6, **RULES[seed])
    territory = study.territory
    plans = np.array([p for p in every_plan(territory) if keeps_rules(study, p)])
    equilibria, costs = np.array([values_of(territory, plan) for plan in plans]).T
    moves = ((plans != territory.current) & (territory.current >= 0)).sum(axis=1)
    for at in np.argsort(equilibria)[[0, len(plans) // 8, len(plans) // 2]]:
        is_rival = (equilibria <= equilibria[at] + 1e-12) & (moves <= moves[at])
        plan = plans[at].astype(np.int32)
        outcome = solve_by_milp(rivals_of(plan, study.constraints), plan)
        assert outcome.status == "optimal"
        assert outcome.bound == pytest.approx(costs[is_rival].min())
