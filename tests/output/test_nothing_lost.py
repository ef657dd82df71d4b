"""Whatever happens to a figure or an export, the plans are saved."""

import csv
import errno
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sectorize import SectorizeWarning, load_result
from sectorize.cli.common import destination
from sectorize.output import handover, reports
from sectorize.output.figures import location
from sectorize.output.writing import write_result
from sectorize.results.storage import folder as folders
from sectorize.results.storage.csvs import write_csv
from sectorize.results.storage.manifest import foreign_files, read_record
from tests.output.test_paths import write_small
from tests.support import PROBLEMS, QUICK, REGIONS, ROOT, cli, write

STORED = ROOT / "tests/output/format-1/result"

WRITER = """
import pathlib, sys
from sectorize.results.storage.disk import scratch_folder
with scratch_folder(pathlib.Path()) as scratch:
    (scratch / "table.csv").write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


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


def bytes_in(folder):
    return sum(Path(folder, name).stat().st_size for name in files(folder))


@pytest.mark.parametrize("fits_the_report", [False, True])
def test_a_full_disk_costs_only_what_does_not_fit(monkeypatch, fits_the_report):
    result = load_result(STORED)
    write_result(result, Path("data"), reports=False)
    room = 2 * bytes_in("data") + 100

    def fill_the_disk(result, name, atlas, folder):
        (folder / "map.png").write_bytes(bytes(room))

    def fsync(_):
        if bytes_in(".") > room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    if fits_the_report:
        room += 100_000
    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(reports, "report_page", lambda *_: "text" * 1000)
    monkeypatch.setattr(reports, "_write_map", fill_the_disk)
    with pytest.warns(SectorizeWarning) as notices:
        result.save("out")
    assert "No space left" in str(notices[0].message)
    assert "are saved in out" in str(notices[-1].message)
    assert load_result("out").front.equals(load_result("data").front)
    assert ("report.html" in files("out")) == fits_the_report
    record = read_record(Path("out"))
    assert not foreign_files(Path("out"), record)
    assert files("out") == {*record["files"], "run.json"}


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("last_step", ["_flush", "move"])
def test_two_commands_at_once_get_a_folder_each(monkeypatch, force, last_step):
    usual = getattr(folders, last_step)

    def overtaken(*arguments):
        monkeypatch.setattr(folders, last_step, usual)
        write_small("result", "quick")
        usual(*arguments)

    class Slow:
        def save(self, folder, force=False):
            write_small(folder, "slow", force)
            return folder

    target = destination(None, "result", force)
    monkeypatch.setattr(folders, last_step, overtaken)
    assert target.save(Slow()) == Path("result-2")
    assert Path("result/table.csv").read_text() == "quick"
    assert Path("result-2/table.csv").read_text() == "slow"


def test_an_unfinished_folder_is_removed_once_its_process_is_dead():
    with subprocess.Popen(
        [sys.executable, "-c", WRITER],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as writer:
        writer.stdout.readline()
        write_small("first")
        assert len(list(Path().glob(".partial-*/*/table.csv"))) == 1
        writer.kill()
    Path(".partial-notes/mine").mkdir(parents=True)
    write_small("second")
    assert set(map(str, Path().iterdir())) == {".partial-notes", "first", "second"}


@pytest.mark.parametrize("separator", ["\r", "\n", "\r\n", ";", "\t", ","])
def test_no_separator_within_a_text_starts_a_formula(separator):
    text = f"a{separator}=1+1"
    write_csv(pd.DataFrame({text: [text]}), Path("table.csv"))
    assert Path("table.csv").read_bytes().decode() == f'"{text}"\n"{text}"\n'
    with Path("table.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [[text], [text]]


def test_an_id_with_a_line_break_survives_a_result_folder():
    regions = REGIONS.replace("x9", '"a\r=1+1"').encode()
    cli("run", write(regions_csv=regions), "--out", "out", settings=QUICK)
    assert "a\r=1+1" in load_result("out").territory.region_ids
