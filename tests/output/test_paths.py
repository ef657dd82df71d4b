"""Any legal path can be written, and a failure names its own cause."""

import errno
import os
import shutil
import sys
from pathlib import Path

import geopandas
import pandas as pd
import pytest

from sectorize import InputError, load_result
from sectorize.output import handover
from sectorize.output.workbook import write_workbook
from sectorize.results.storage import folder as folders
from sectorize.results.storage.folder import check_destination, new_folder
from sectorize.results.storage.lookup import look_up
from sectorize.results.storage.manifest import seal
from sectorize.results.tables import BUSY, REGION
from tests.support import ROOT

ODD_PATHS = ["Final!/r", "a#b", "x.zip/r", "[a]", "%20", "a b;c", "Évora 消防", "~r"]
if sys.platform != "win32":
    ODD_PATHS += ["s3:x", "file:x", "zip:x!y", "a?b", "消" * 85]


@pytest.fixture(scope="module")
def result():
    return load_result(ROOT / "tests/output/format-1/result")


def write_small(folder, text="new", force=False):
    with new_folder(Path(folder), force) as fresh:
        (fresh / "table.csv").write_text(text)
        seal(fresh, {})


def hand_over(result, option, folder):
    folder.mkdir()
    handover.write_tables(result, option, folder)
    handover.write_plan_workbook(result, option, folder)
    handover.write_layers(result, option, folder)


@pytest.mark.parametrize("path", ODD_PATHS, ids=range(len(ODD_PATHS)))
def test_layers_and_tables_are_the_same_under_any_path(result, path):
    option = result.options[0]
    hand_over(result, option, Path("plain"))
    with new_folder(Path(path), force=False) as fresh:
        hand_over(result, option, fresh / option)
        seal(fresh, {})
    shutil.copytree(Path(path, option), "copy")
    for name in ("districts.geojson", "assignment.csv"):
        assert Path("copy", name).read_bytes() == Path("plain", name).read_bytes()
    layer = geopandas.read_file("copy/districts.gpkg", layer="districts")
    assert layer["regions"].sum() == result.territory.n_regions


def test_a_whole_result_is_saved_and_opened_under_a_path_like_an_address(result):
    path = "Final!/r" if sys.platform == "win32" else "file:Final!/r"
    result.save(path)
    assert Path(path, result.options[0], "districts.gpkg").exists()
    pd.testing.assert_frame_equal(load_result(path).front, result.front)


@pytest.mark.parametrize("path", ODD_PATHS, ids=range(len(ODD_PATHS)))
def test_a_table_of_states_is_read_under_any_path(path):
    Path(path).mkdir(parents=True)
    table = f"{BUSY}A,status,{REGION}r\n0,optimal,A\n"
    Path(path, "availability.csv").write_text(table)
    assert look_up(Path(path), {}, "r") == "A"


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.ENOSPC, "Free some space"),
        (errno.EDQUOT, "Free some space"),
        (errno.EACCES, "may write to"),
        (errno.EROFS, "may write to"),
        (errno.EIO, "Try again"),
    ],
)
def test_a_failure_names_its_cause_and_a_remedy_that_fits(monkeypatch, code, remedy):
    def fail(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(folders, "flush", fail)
    with pytest.raises(InputError) as caught:
        write_small("out")
    assert os.strerror(code) in str(caught.value)
    assert remedy in str(caught.value)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("path", "remedy"),
    [("new/" + "x" * 300, "shorter path"), ("file/inside", "is a file")],
    ids=["long", "file"],
)
@pytest.mark.skipif(sys.platform == "win32", reason="Its errors have other codes.")
def test_a_path_that_cannot_be_made_is_refused_before_the_work(path, remedy):
    Path("file").touch()
    with pytest.raises(InputError, match=remedy):
        check_destination(Path(path), force=False)
    assert list(Path().iterdir()) == [Path("file")]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a full device.")
def test_a_full_disk_under_a_workbook_is_the_systems_own_error():
    with pytest.raises(OSError, match="No space"):
        write_workbook({"Plan": pd.DataFrame({"a": [1]})}, Path("/dev/full"))


def test_a_persons_file_that_is_named_like_an_unfinished_one_is_kept():
    write_small("out")
    Path("out/notes.partial-2.txt").write_text("mine")
    write_small("out", force=True)
    assert Path("out/notes.partial-2.txt").read_text() == "mine"
