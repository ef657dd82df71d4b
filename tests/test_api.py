"""What has been released. Add to it, and change nothing."""

import dataclasses
import inspect
import json
import os
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import typer

import sectorize
from sectorize.cli import app
from sectorize.study.keys.schema import StudySettings
from tests.support import ROOT, tiny

PARAMETERS = {
    "load_study": "path overrides",
    "build_study": "regions stations travel calls settings",
    "solve": (
        "study objectives constraints seeders scorers start_from progress resume stop"
    ),
    "improve": (
        "study plan pinned_regions pinned_stations aim slack max_moves found progress "
        "stop"
    ),
    "evaluate": "study plan progress queueing",
    "propose": "study plan beside reason progress",
    "what_if": "study close open change",
    "check": "study progress",
    "validate": "study start progress",
    "exact": "study method units_out progress",
    "dispatch": "study plan progress",
    "locate": "study progress",
    "deploy": "study progress",
    "load_result": "folder",
    "sweep": "study out overrides workers scheduler reports dry_run progress",
    "ResectorizationProblem": (
        "territory constraints objectives similarity_objective own_constraints"
    ),
    "RowCrossover": "prob",
    "RowMutation": "rate",
    **dict.fromkeys(
        (
            "proportional",
            "constrained_equal_awards",
            "constrained_equal_losses",
            "talmud",
        ),
        "estate claims",
    ),
}
OTHERS = (
    "InfeasibleError InputError PlanDuplicates PlanSampling Result SectorizeWarning "
    "SimilarityRepair Study Territory "
    "CheckResult DispatchResult Evaluation ExactResult LocationResult SweepResult "
    "DeploymentResult Validation"
)
FLAGS = {
    "init": (
        "--example --regions --shapes --stations --current --travel --roads --calls"
    ),
    "check": "--set --json --set-aside",
    "validate": "--from --set --json --out --force",
    "run": "--out --set --force --start-from",
    "evaluate": "--plan --set --json --out --force",
    "report": "--set",
    "exact": "--method --units-out --set --json --out --force",
    "dispatch": "--plan --set --json --out --force",
    "lookup": "--busy",
    "locate": "--set --json --out --force",
    "deploy": "--set --json --out --force",
    "sweep": "--out --workers --scheduler --set --dry-run --reports",
    "serve": "--port --no-browser --set --out --tiles",
}


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    flags = {
        name: [
            flag
            for option in command.params
            for flag in option.opts
            if flag.startswith("--")
        ]
        for name, command in commands.items()
    }
    assert {name: " ".join(own) for name, own in flags.items()} == FLAGS


def test_every_study_key_of_format_1_is_still_known():
    stored = json.loads((ROOT / "tests/output/format-1/result/run.json").read_text())[
        "settings"
    ]
    assert (
        json.loads(
            StudySettings.model_validate(stored).model_dump_json(exclude_unset=True)
        )
        == stored
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda study: sectorize.solve(study.territory), "load_study or build_study"),
        (lambda study: sectorize.solve(study, objectives=[len]), "names to functions"),
        (
            lambda study: sectorize.solve(study, seeders={"short": lambda *_: [0, 1]}),
            "each of the 8 regions",
        ),
        (
            lambda study: sectorize.solve(study, start_from="nowhere"),
            "not the result folder",
        ),
        (lambda study: sectorize.evaluate(study, np.eye(3)), "each of the 8 regions"),
        (lambda study: sectorize.ResectorizationProblem(study), "study.territory"),
        (lambda _: sectorize.RowMutation(3), "from 0 to 1"),
    ],
)
def test_a_natural_mistake_is_explained(call, words):
    with pytest.raises((TypeError, sectorize.InputError), match=words):
        call(tiny(0))


def test_the_public_names_and_their_parameters():
    assert sorted(sectorize.__all__) == sorted([*PARAMETERS, *OTHERS.split()])
    assert all(callable(getattr(sectorize, name)) for name in sectorize.__all__)
    assert {
        name: " ".join(inspect.signature(getattr(sectorize, name)).parameters)
        for name in PARAMETERS
    } == PARAMETERS
    assert (
        " ".join(inspect.signature(sectorize.Territory.from_arrays).parameters)
        == "travel_minutes demand capacity units current locked links "
        "region_ids station_ids"
    )


def test_the_public_attributes():
    study = tiny(0)
    for owner, names in (
        (study, "territory constraints settings notices inputs observed"),
        (
            study.territory,
            "region_ids station_ids region_names station_names travel_minutes "
            "demand capacity units current today n_regions n_stations minutes_under",
        ),
        (
            sectorize.solve(study),
            "front small_changes plans shortlist scores bound run certified_gap "
            "interrupted territory settings baseline options plan plot_front "
            "plot_map save gap_window",
        ),
        (
            sectorize.evaluate(study),
            "equilibrium compactness similarity moved violations queueing notices "
            "stations regions",
        ),
    ):
        assert [name for name in names.split() if not hasattr(owner, name)] == []


def test_an_evaluation_keeps_its_notices_as_a_dictionary():
    study = dataclasses.replace(tiny(0), notices=("A doubt.",))
    scored = sectorize.evaluate(study)
    assert dataclasses.asdict(scored)["notices"] == ("A doubt.",)
    assert dataclasses.replace(scored, moved=1).notices == ("A doubt.",)


def test_results_keep_their_methods_through_pickling():
    solved = sectorize.load_result(ROOT / "tests/output/format-1/result")
    solved.plot_map("today")
    for result in (solved, sectorize.evaluate(tiny(0))):
        copy = pickle.loads(pickle.dumps(result))
        name = type(result).__name__
        assert type(copy) is getattr(sectorize, name)
        assert repr(copy) == repr(result)
        assert (copy.save(name) / "run.json").exists()


def test_importing_and_help_load_no_heavy_library():
    heavy = {"numpy", "pandas", "numba", "pymoo"}
    code = f"import sys, sectorize.cli; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "\n"
    )


def test_the_wheel_holds_its_examples_and_templates(tmp_path):
    subprocess.run(
        [
            sys.executable,
            "-m",
            "build",
            "--wheel",
            "--no-isolation",
            "--outdir",
            ".",
            ROOT,
        ],
        capture_output=True,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    subprocess.run(
        [sys.executable, "-m", "sectorize", "init", "demo"],
        env=os.environ | {"PYTHONPATH": "site"},
        check=True,
    )
    assert sectorize.load_study("demo").territory.n_regions == 175
    assert (tmp_path / "site/sectorize/problems/rome/travel.csv").exists()
    assert (tmp_path / "site/sectorize/output/templates/map.js").exists()
