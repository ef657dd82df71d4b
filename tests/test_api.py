"""What has been released. Add to it, and change nothing."""

import inspect
import os
import subprocess
import sys
import zipfile

import sectorize
from tests.support import ROOT, tiny

PARAMETERS = {
    "load_study": "path overrides",
    "build_study": "regions stations travel calls settings",
    "solve": "study objectives constraints seeders scorers start_from progress resume",
    "evaluate": "study plan progress",
    "load_result": "folder",
    "ResectorizationProblem": "territory constraints objectives similarity_objective",
    "RowCrossover": "prob",
    "RowMutation": "rate",
    **dict.fromkeys(
        ("proportional", "constrained_equal_awards", "constrained_equal_losses", "talmud"), "estate claims"
    ),
}
OTHERS = (
    "InfeasibleError InputError PlanDuplicates PlanSampling Result SectorizeWarning SimilarityRepair Study Territory"
)


def test_the_public_names_and_their_parameters():
    assert sorted(sectorize.__all__) == sorted([*PARAMETERS, *OTHERS.split()])
    assert all(callable(getattr(sectorize, name)) for name in sectorize.__all__)
    assert {name: " ".join(inspect.signature(getattr(sectorize, name)).parameters) for name in PARAMETERS} == PARAMETERS
    assert (
        " ".join(inspect.signature(sectorize.Territory.from_arrays).parameters)
        == "travel_minutes demand capacity units current locked links region_ids station_ids"
    )


def test_the_public_attributes():
    study = tiny(0)
    for owner, names in (
        (study, "territory constraints settings notices"),
        (
            study.territory,
            "region_ids station_ids region_names station_names travel_minutes demand capacity units current today "
            "n_regions n_stations minutes_under",
        ),
        (
            sectorize.solve(study),
            "front small_changes plans shortlist bound run certified_gap interrupted territory settings plan "
            "plot_front plot_map save",
        ),
        (
            sectorize.evaluate(study),
            "equilibrium compactness similarity moved violations queueing notices stations regions",
        ),
    ):
        assert [name for name in names.split() if not hasattr(owner, name)] == []


def test_importing_and_help_load_no_heavy_library():
    code = "import sys, sectorize.cli; print(*{'numpy', 'pandas', 'numba', 'pymoo'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_the_wheel_holds_its_examples_and_templates(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT],
        capture_output=True,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    subprocess.run(
        [sys.executable, "-m", "sectorize", "init", "demo"], env=os.environ | {"PYTHONPATH": "site"}, check=True
    )
    assert sectorize.load_study("demo").territory.n_regions == 175
    assert (tmp_path / "site/sectorize/problems/rome/travel.csv").exists()
    assert (tmp_path / "site/sectorize/output/templates/map.js").exists()
