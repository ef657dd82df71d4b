import os
import re
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sectorize import (
    InfeasibleError,
    InputError,
    Territory,
    build_study,
    evaluate,
    load_result,
    load_study,
    solve,
)
from sectorize.response.queueing import chain, methods
from sectorize.response.queueing.service import Service
from tests.support import (
    PROBLEMS,
    QUICK,
    RULES,
    cli,
    every_plan,
    feasible_values,
    keeps_rules,
    pareto,
    tiny,
    values_of,
)

VALLEY = PROBLEMS / "valley"
UNSCORED = QUICK | {"queueing.method": "none"}


def front_of(result):
    return result.front[["equilibrium", "compactness"]].to_numpy()


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_front_is_the_brute_force_front(seed, rules):
    study = tiny(seed, regions=7, **rules)
    if not len(values := feasible_values(study)):
        with pytest.raises(InfeasibleError):
            solve(study)
        return
    result = solve(study)
    assert front_of(result) == pytest.approx(pareto(values), abs=1e-7)
    assert all(
        keeps_rules(study, result.plan(name)) for name in result.plans.columns[1:]
    )
    for plan in result.front.itertuples():
        assert (
            plan.compactness - values[values[:, 0] <= plan.equilibrium + 1e-12, 1].min()
            <= plan.compactness_gap + 1e-9
        )


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "spea2"])
@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_one_seed_gives_the_same_plans_on_any_threads(preset, algorithm):
    keys = UNSCORED | {
        "search.preset": preset,
        "search.algorithm": algorithm,
        "search.population": 12,
    }
    one, two, other = (
        solve(load_study(VALLEY, keys | more))
        for more in ({"search.threads": 1}, {"search.threads": 2}, {"search.seed": 5})
    )
    pd.testing.assert_frame_equal(one.plans, two.plans)
    assert not one.plans.equals(other.plans)
    study = load_study(VALLEY, keys)
    assert not any(
        evaluate(study, one.plan(name)).violations for name in one.front["plan"]
    )


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "spea2"])
@pytest.mark.parametrize(
    "shape",
    [
        {"stations": 1},
        {"regions": 4, "stations": 4},
        {"regions": 1},
        {"constraints__min_similarity": 1},
    ],
)
def test_degenerate_studies_finish(shape, algorithm, preset):
    study = tiny(
        1,
        search__preset=preset,
        search__algorithm=algorithm,
        search__generations=4,
        search__population=10,
        queueing__calls_per_hour=0.5,
        **shape,
    )
    result = solve(study)
    assert len(result.shortlist) >= 2
    assert all(keeps_rules(study, result.plan(name)) for name in result.front["plan"])
    assert 0 <= result.certified_gap <= 1


def test_the_paper_preset_has_the_papers_settings_and_no_seeds():
    result = solve(tiny(0, search__preset="paper", search__generations=2))
    search = load_study(VALLEY, {"search.preset": "paper"}).settings.search.resolved(
        175
    )
    assert (
        search.population,
        search.generations,
        search.mutation_rate,
        result.run["seeding"],
    ) == (100, 500, 0.03, {})


def test_the_record_says_what_each_seeder_gave():
    seeding = solve(
        load_study(PROBLEMS / "rome", UNSCORED),
        seeders={"mine": lambda territory, _: territory.today},
    ).run["seeding"]
    assert list(seeding) == ["today", "prices", "exact", "mine"]
    assert (seeding["exact"]["limits"][0]["cost"], seeding["mine"]["feasible"]) == (
        337,
        1,
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_users_constraint_holds_and_its_front_is_found(seed):
    study = tiny(
        seed, regions=6, constraints__min_similarity=0.0, search__generations=60
    )
    result = solve(study, constraints={"together": lambda _, plan: plan[0] == plan[5]})
    assert front_of(result) == pytest.approx(
        pareto(feasible_values(study, lambda plan: plan[0] == plan[5])), abs=1e-7
    )


@pytest.mark.parametrize("own", [True, False])
def test_a_third_objective_gives_the_brute_force_front(own):
    study = tiny(
        2,
        regions=6,
        constraints__min_similarity=0.0,
        search__similarity_objective=not own,
        search__generations=80,
    )
    territory = study.territory
    third = (
        (lambda _, plan: territory.minutes_under(plan).max())
        if own
        else (lambda _, plan: (plan != territory.current).sum())
    )
    front = solve(study, objectives={"third": third} if own else None).front
    expected = pareto(
        [
            (*values_of(territory, plan), third(None, plan))
            for plan in every_plan(territory)
        ]
    )
    assert pareto(
        front[["equilibrium", "compactness", "third" if own else "moved"]].to_numpy()
    ) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "plugin",
    [
        {"objectives": {"bad": lambda *_: np.nan}},
        {"seeders": {"bad": lambda *_: [9] * 8}},
        {"scorers": {"moved": lambda *_: 1}},
    ],
)
def test_a_faulty_plugin_is_named(plugin):
    with pytest.raises(InputError, match=r"bad|moved"):
        solve(tiny(0), **plugin)


def test_a_run_from_an_earlier_result_loses_none_of_it():
    earlier = solve(load_study(VALLEY, UNSCORED))
    later = solve(
        load_study(
            VALLEY,
            UNSCORED
            | {"search.generations": 0, "search.seeders": [], "search.max_plans": 5000},
        ),
        start_from=earlier,
    )
    assert all(
        (front_of(later) <= point + 1e-12).all(axis=1).any()
        for point in front_of(earlier)
    )


def test_small_changes_are_the_best_for_their_number_of_moves():
    study = tiny(4, constraints__min_similarity=0.5)
    result, territory = solve(study), study.territory
    kept, today = (
        pd.concat([result.front, result.small_changes]),
        values_of(territory, territory.today),
    )
    for moves in (1, 2, 3):
        near = np.array(
            [
                values_of(territory, plan)
                for plan in every_plan(territory)
                if (plan != territory.current).sum() <= moves
            ]
        )
        ours = kept[(kept["moved"] <= moves) & (kept["compactness"] <= today[1])]
        assert ours["equilibrium"].min() == pytest.approx(
            near[near[:, 1] <= today[1], 0].min()
        )


def test_regions_without_demand_do_not_drift():
    territory = Territory.from_arrays(
        np.random.default_rng(0).random((30, 3)),
        demand=np.arange(30) % 2,
        current=np.zeros(30),
    )
    result = solve(
        build_study(
            territory,
            settings={"constraints.min_similarity": 0, "search.generations": 5},
        )
    )
    assert (result.plans.iloc[::2, 1:] == "0").all(axis=None)


@pytest.fixture
def _hearing_ctrl_c():
    """A process that was started in the background ignores it."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


def interrupt_in(generation):
    calls = []

    def progress(stage, done):
        calls.extend([done] * (stage == "search" and 0 < done < 1))
        if stage == "search" and len(calls) == generation and done < 1:
            os.kill(os.getpid(), signal.SIGINT)

    return progress


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.usefixtures("_hearing_ctrl_c")
def test_an_interrupted_run_keeps_its_front_and_resumes_to_the_unbroken_result(preset):
    study = load_study(
        VALLEY,
        UNSCORED
        | {
            "search.preset": preset,
            "search.generations": 24,
            "search.population": 8,
            "search.checkpoint_seconds": 0,
        },
    )
    broken = solve(study, progress=interrupt_in(13), resume=True)
    assert (broken.interrupted, broken.run["generations"]) == (True, 13)
    resumed = solve(study, resume=True)
    assert "from generation 10" in resumed.run["notices"][-1]
    pd.testing.assert_frame_equal(resumed.plans, solve(study).plans)


def test_ctrl_c_on_the_command_line_writes_the_front_so_far():
    command = [
        sys.executable,
        "-m",
        "sectorize",
        "run",
        VALLEY,
        "--out",
        "out",
        "--set",
        "search.generations=100000",
        "--set",
        "queueing.method=none",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("Search"))
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, load_result("out").interrupted) == (130, True)


def test_a_time_limit_ends_an_endless_search():
    assert (
        solve(
            load_study(
                VALLEY,
                UNSCORED
                | {"search.generations": 10**9, "search.time_limit_seconds": 0.5},
            )
        ).run["generations"]
        < 10**6
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"constraints__max_occupancy": 0.9}, "total demand"),
        (
            {"constraints__max_occupancy": 1.2, "constraints__min_similarity": 0.85},
            "more moves",
        ),
        (
            {"constraints__max_occupancy": 1.001, "constraints__min_similarity": 0.0},
            "integer programme",
        ),
        (
            {"current": False, "constraints__max_travel_minutes": 2.0},
            "No station may serve region",
        ),
        (
            {"constraints__keep_home": True, "constraints__min_similarity": 1.0},
            "must move",
        ),
    ],
)
def test_infeasible_rules_are_proven_so_and_the_nearest_value_works(rules, words):
    with pytest.raises(InfeasibleError, match=words) as caught:
        solve(tiny(6, **rules))
    assert caught.value.proven
    assert not len(feasible_values(tiny(6, **rules)))
    key, value = re.search(r"(\w+) = ([\d.]+) would", str(caught.value)).groups()
    assert len(solve(tiny(6, **rules | {f"constraints__{key}": float(value)})).front)
    assert not len(
        feasible_values(
            tiny(
                6,
                **rules
                | {
                    f"constraints__{key}": float(value)
                    * (1.003 if key == "min_similarity" else 0.997)
                },
            )
        )
    )


def test_a_search_that_finds_nothing_claims_no_proof():
    with pytest.raises(InfeasibleError, match="does not prove") as caught:
        solve(tiny(0), constraints={"never": lambda *_: False})
    assert not caught.value.proven


@pytest.mark.parametrize(
    ("study", "share"),
    [
        ("minho/study", 0.998),
        ("minho/contiguous", 0.99),
        ("edmonton/study", 0.995),
        ("london/contiguous", 0.99),
    ],
)
def test_real_fronts_pass_the_independent_check(shared, study, share):
    path = shared / f"cases/{study}.toml"
    cli(
        "run",
        path,
        "--out",
        "out",
        settings={"search.max_plans": 1000, "queueing.method": "none"},
    )
    check = subprocess.run(
        [sys.executable, "-B", shared / "check/front.py", path, "out"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert float(re.search(r"0 faults; hypervolume ([\d.]+)", check.stdout)[1]) >= share


def test_a_plan_that_outgrows_the_chain_is_scored_by_another_method(monkeypatch):
    study = tiny(
        0,
        queueing={"calls_per_hour": 1, "method": "chain"},
        constraints__min_similarity=0,
    )
    service = Service.of(study.territory, study.settings.queueing)
    monkeypatch.setitem(
        methods.MAX_STATES,
        "chain",
        chain.count_states(service, service.orders(study.territory.today)),
    )
    monkeypatch.setitem(methods._AUTO_STATES, "chain", 1)
    result = solve(study)
    assert result.front["mean_response_minutes"].notna().all()
    assert "too many states" in " ".join(result.run["notices"])


def test_a_function_that_changes_the_territory_is_caught():
    def careless(territory, plan):
        weights = territory.demand
        weights /= weights.max()
        return weights[plan == 0].sum()

    with pytest.raises(InputError, match="changed the territory's demand,"):
        solve(tiny(1, search__generations=1), scorers={"careless": careless})
