"""Whatever happens to a figure or an export, the plans are saved."""

from pathlib import Path

import pytest

from sectorize import load_result
from sectorize.output import handover, reports
from sectorize.output.figures import location
from tests.support import PROBLEMS, QUICK, cli, write


def files(folder):
    paths = Path(folder).rglob("*")
    return {path.relative_to(folder).as_posix() for path in paths if path.is_file()}


def failing(error):
    def fail(*arguments):
        for folder in arguments:
            if isinstance(folder, Path) and folder.is_dir():
                (folder / "half-written").touch()
        raise error

    return fail


@pytest.mark.parametrize(
    ("module", "function", "lost"),
    [
        (reports, "report_page", "report.html"),
        (reports, "plan_figure", "map-"),
        (handover, "write_workbook", "plan.xlsx"),
        (handover, "write_districts", "districts."),
    ],
)
def test_one_failed_part_costs_only_itself(monkeypatch, module, function, lost):
    with monkeypatch.context() as patch:
        patch.setattr(module, function, failing(RuntimeError("no such font")))
        outcome = cli("run", write(), "--out", "out", settings=QUICK)
    assert "no such font" in outcome.stderr
    assert ("report.html" in outcome.stdout) == (lost != "report.html")
    kept = files("out")

    cli("report", "out")
    assert kept == {name for name in files("out") if lost not in name} != files("out")


def test_ctrl_c_while_writing_keeps_the_plans(monkeypatch):
    monkeypatch.setattr(reports, "plan_figure", failing(KeyboardInterrupt()))
    outcome = cli("run", write(), "--out", "out", settings=QUICK, status=130)
    assert "The plans and their scores are saved in out" in outcome.stderr
    assert len(load_result("out").front) > 1
    assert "report.html" in files("out")


def test_a_placement_outlives_its_map(monkeypatch):
    monkeypatch.setattr(location, "placement_figure", failing(ValueError("no map")))
    assert "no map" in cli("locate", PROBLEMS / "grid-city", "--out", "out").stderr
    assert {"stations.csv", "curve.png"} <= files("out")
