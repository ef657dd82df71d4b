"""What commit 4088a70 stored opens whole: a model, a deployment and a workbench."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sectorize import evaluate, load_result, load_study, solve
from sectorize.workbench.request_schemas import CallsRequest
from sectorize.workbench.service import TODAY, Service
from sectorize.workbench.sources.result_folder import ResultFolder
from sectorize.workbench.sources.study_file import StudyFile
from tests.support import cli, write
from tests.workbench.test_service import service_on, values

MEAN = "mean_response_minutes"


@pytest.fixture(autouse=True)
def _copy():
    shutil.copytree(Path(__file__).parent / "format-1", "old")


@pytest.mark.parametrize("folder", ["result", "workbench/export-1"])
def test_a_result_opens_with_its_model_and_is_reported_again(folder):
    stored = json.loads(Path("old", folder, "run.json").read_text())
    result = load_result(Path("old", folder))
    assert result.model.logged_calls == 975
    assert result.model.crews.other_units
    cli("report", Path("old", folder))
    again = load_result(Path("old", folder))
    assert again.options == [option["plan"] for option in stored["shortlist"]]
    pd.testing.assert_frame_equal(again.scores, result.scores)
    assert Path("old", folder, "report.html").exists()


def test_a_stored_model_scores_near_its_report_and_says_that_it_may_differ():
    source = ResultFolder(Path("old/result"), {})
    responses = service_on(source).responses(TODAY, CallsRequest())
    reported = source.result.scores.at["today", MEAN]
    assert values(responses)[MEAN] == pytest.approx(reported, rel=0.05)
    assert "may differ by some seconds" in " ".join(responses["assumptions"])


def test_a_deployments_study_scores_its_fleet():
    fleet = Path("old/deployment/fleets/D001")
    study = load_study(fleet)
    found = evaluate(study, fleet / "districts.csv").queueing
    [row] = pd.read_csv("old/deployment/front.csv").to_dict("records")
    assert study.territory.units.sum() == row["units"]
    assert found[MEAN] == pytest.approx(row[MEAN], rel=0.02)


def test_a_workbench_has_its_scenarios_pins_fleet_history_and_export():
    path = Path("old/study.toml")
    service = Service(StudyFile(load_study(path), path), Path("old/workbench"))
    state = service.state()
    names = [scenario["name"] for scenario in state["scenarios"]]
    assert names == ["Today", "Scenario 1", "Drawn", "Fleet"]
    assert [export["name"] for export in state["exports"]] == ["Fleet"]

    drawn = service.view(2)
    assert [drawn["stations"][at]["id"] for at in drawn["stationOf"][:3]] == ["S3"] * 3
    assert 0 in drawn["pinned"]
    assert drawn["canUndo"]

    fleet = service.view(3)
    assert sorted(change["words"] for change in fleet["changes"]) == [
        "Moureira: moved",
        "Nova: added",
        "Salgelos: closed",
        "Urzedo: units 1 → 2",
    ]
    exported = pd.read_csv("old/workbench/export-1/plan.csv")["station"]
    kept = [fleet["stations"][at]["id"] for at in fleet["stationOf"]]
    # The closed station's regions go to their nearest, by the travel of the day.
    assert (exported.str.removesuffix(" (moved)") == kept).mean() > 0.95


def test_a_workbench_finds_a_front_that_was_stored_under_another_digest():
    path = Path(write("[search]\ngenerations = 0\n"))
    service = service_on(StudyFile(load_study(path), path))
    variant = service.workspace.source.today
    [folder] = Path().glob("*-workbench")
    solve(variant.study).save(folder / "fronts/0123")
    assert service.front(TODAY)
    other = load_study(path, {"constraints.min_similarity": 0.9})
    assert Service(StudyFile(other, path), folder).front(TODAY) is None
