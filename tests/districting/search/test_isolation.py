"""A search leaves the shared state of pymoo, numpy and Python as it was."""

import inspect
import pickle
import warnings

import numpy as np
import pytest
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from sectorize import solve
from tests.support import tiny


class OutsideACircle(Problem):
    """Both objectives pull into the circle, and the constraint keeps points out."""

    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x
        out["G"] = 0.5 - (x**2).sum(axis=1)


def stock_nsga2():
    found = minimize(OutsideACircle(), NSGA2(pop_size=12), ("n_gen", 6), seed=1)
    assert found.pop.get("FEAS").all()
    return found.pop.get("X").tolist()


def shared_state():
    state = {
        "warning filters": list(warnings.filters),
        "numpy's error handling": np.geterr(),
        "numpy's generator": pickle.dumps(np.random.get_state()),  # noqa: NPY002
    }
    for algorithm in (GeneticAlgorithm, NSGA2, SMSEMOA, SPEA2):
        for name, parameter in inspect.signature(algorithm).parameters.items():
            state[f"{algorithm.__name__}.{name}"] = attributes(parameter.default)
    return state


def attributes(value):
    """All that an object holds, however deep, in a form that compares by value."""
    if isinstance(value, list | tuple):
        return [attributes(item) for item in value]
    if type(value).__module__.startswith("pymoo."):
        return {name: attributes(item) for name, item in vars(value).items()}
    return repr(value)


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "spea2"])
@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_a_search_leaves_pymoo_numpy_and_warnings_as_they_were(preset, algorithm):
    study = tiny(
        1,
        regions=12,
        search__preset=preset,
        search__algorithm=algorithm,
        search__population=10,
        search__generations=3,
        queueing__method="none",
    )
    expected = stock_nsga2()
    before = shared_state()
    solve(study)
    assert shared_state() == before
    assert stock_nsga2() == expected
