"""What HiGHS's statuses and failures become, its threads, and how it is stopped."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

from sectorize import load_study
from sectorize.districting.exact import auto
from sectorize.districting.exact.availability import solve_state
from sectorize.districting.exact.filter import solve_by_filter
from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.problem import Assignment
from sectorize.model import highs
from sectorize.model.effort import Effort
from sectorize.model.errors import noting
from sectorize.model.highs import Control, Programme, Solved, SolverError
from tests.support import PROBLEMS, cli

ROME = PROBLEMS / "rome"
FAILURES = [
    "kNotset",
    "kModelError",
    "kPresolveError",
    "kSolveError",
    "kPostsolveError",
    "kMemoryLimit",
    "kUnbounded",
    "kUnknown",
]


def one_of_two(coefficient=1.0, total=1.0):
    rows = sparse.csr_array([[coefficient, 1.0]])
    totals = np.array([total])
    return Programme(np.array([2.0, 1.0]), rows, totals, totals, np.ones(2, bool))


def market_split():
    """Cornuejols and Dawande's problem, with slack: easy to start, hard to prove."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50))
    halves = weights.sum(axis=1) // 2 * 1.0
    rows = sparse.csr_array(np.hstack([weights, np.eye(6), -np.eye(6)]))
    binary = np.arange(62) < 50
    return Programme(1.0 * ~binary, rows, halves, halves, binary)


@pytest.fixture
def rome():
    study = load_study(ROME)
    return Assignment.of(study.constraints, study.territory.units * 0.6 / 8.2, "none")


def report(monkeypatch, name):
    status = getattr(highspy.HighsModelStatus, name)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: status)


def test_each_way_of_ending_has_its_own_status():
    assert one_of_two().solve(None, math.inf).values.tolist() == [0, 1]
    assert one_of_two().solve(None, math.inf).status == "optimal"
    assert one_of_two(total=3.0).solve(None, math.inf).status == "infeasible"
    assert market_split().solve(None, math.inf, nodes=2).status == "node_limit"
    assert market_split().solve(None, -1.0).status == "time_limit"


@pytest.mark.parametrize(("least", "status"), [(0.0, "optimal"), (1.0, "infeasible")])
def test_a_programme_without_columns_is_judged_by_its_rows(least, status):
    rows = sparse.csr_array((1, 0))
    empty = Programme(
        np.zeros(0), rows, np.array([least]), np.ones(1), np.ones(0, bool)
    )
    assert empty.solve(None, math.inf).status == status


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_an_error_and_no_limit(monkeypatch, name):
    report(monkeypatch, name)
    with pytest.raises(SolverError, match="failed, with the status"):
        one_of_two().solve(None, math.inf)


def test_numbers_and_options_that_highs_refuses_are_errors(monkeypatch):
    with pytest.raises(SolverError, match="too large"):
        one_of_two(coefficient=1e18).solve(None, math.inf)
    monkeypatch.setitem(highs._OPTIONS, "random_seed", -1)
    with pytest.raises(SolverError, match="random_seed = -1"):
        one_of_two().solve(None, math.inf)


def test_the_command_line_names_a_failure(monkeypatch):
    report(monkeypatch, "kSolveError")
    keys = {"search.threads": 1}
    said = cli("exact", ROME, "--method", "milp", settings=keys, status=1).stderr
    assert "Solve error" in " ".join(said.split())


def test_a_failure_costs_only_its_own_seed_or_state(monkeypatch, rome):
    report(monkeypatch, "kSolveError")
    monkeypatch.setattr(auto, "_SEED_FILTER_NODES", 2)
    with noting() as notices:
        seed = auto.solve_within_work(rome)
        state = solve_state(rome, rome.constraints.territory.units // 2, math.inf)
    assert seed.plan is None
    assert state.status == "failed"
    assert state.cost == rome.costs.min(axis=1).sum()
    assert ["Solve error" in notice for notice in notices] == [True, True]


def test_an_answer_that_fails_our_check_is_neither_proof_nor_limit(monkeypatch, rome):
    best = solve_by_milp(rome).plan

    def all_at_the_last_station(programme, **_):
        return Solved("optimal", np.ones(len(programme.costs)), 0.0, 1)

    def infeasible(programme, **_):
        return Solved("infeasible", None, math.inf, 1)

    monkeypatch.setattr(Programme, "solve", all_at_the_last_station)
    assert solve_by_milp(rome).status == "imprecise"
    monkeypatch.setattr(Programme, "solve", infeasible)
    outcome = solve_by_milp(rome, best)
    assert outcome.status == "imprecise"
    assert outcome.bound == rome.costs.min(axis=1).sum()


@pytest.fixture
def threads_used(monkeypatch):
    """The size of HiGHS's scheduler at the end of each solve."""
    sizes = []
    run = highspy.Highs.run

    def watched_run(solver):
        run(solver)
        sizes.append(solver.getThreadSchedulerNumThreads())

    monkeypatch.setattr(highspy.Highs, "run", watched_run)
    return sizes


def test_each_solve_has_the_threads_that_it_asks_for(threads_used):
    for threads in (3, 1, 2):
        found = one_of_two().solve(None, math.inf, control=Control(threads))
        assert found.status == "optimal"
    assert threads_used == [3, 1, 2]


@pytest.mark.parametrize(("threads", "for_highs"), [(1, 1), (4, 3)])
def test_exact_follows_the_studys_threads(threads_used, threads, for_highs):
    cli("exact", ROME, "--method", "milp", settings={"search.threads": threads})
    assert threads_used == [for_highs]


def test_the_users_own_scheduler_is_left_alone():
    def around_our_solve():
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", 3)
        own.run()
        one_of_two().solve(None, math.inf)
        size = own.getThreadSchedulerNumThreads()
        own.resetThreadScheduler(True)
        return size

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(around_our_solve).result() == 3


def test_a_solve_on_another_thread_stops_with_the_run_and_keeps_its_best():
    with Effort(1) as effort:

        def press_ctrl_c(_):
            effort.interrupted = True

        def solve(programme):
            control = Control.of(effort)
            return programme.solve(None, 60, None, press_ctrl_c, control)

        (found,) = effort.map(solve, [market_split()])
    assert found.status == "interrupted"
    assert found.values is not None


def test_a_keyboard_interrupt_stops_highs_before_it_is_passed_on(monkeypatch):
    endings = []
    run = highspy.Highs.run
    started = threading.Event()

    def watched_run(solver):
        started.set()
        run(solver)
        endings.append(solver.getModelStatus().name)

    def press_ctrl_c():
        started.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(highspy.Highs, "run", watched_run)
    with pytest.raises(KeyboardInterrupt):
        market_split().solve(None, 60, control=Control(1, press_ctrl_c))
    assert endings == ["kInterrupt"]


def test_the_filter_method_stops_with_a_true_bound(rome):
    outcome = solve_by_filter(rome, 10**6, control=Control(1, lambda: True))
    assert outcome.status == "interrupted"
    assert outcome.bound == rome.costs.min(axis=1).sum()


@pytest.mark.parametrize("answers_before_the_stop", [0, 1, 3])
def test_a_state_that_was_stopped_is_not_given(rome, answers_before_the_stop):
    answers = iter([False] * answers_before_the_stop)
    control = Control(1, lambda: next(answers, True))
    none_out = np.zeros_like(rome.constraints.territory.units)
    assert solve_state(rome, none_out, math.inf, control) is None
