import errno
import json
import os
import shutil
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sectorize
from sectorize import (
    InputError,
    SectorizeWarning,
    evaluate,
    load_result,
    load_study,
    solve,
)
from sectorize.output import writing
from sectorize.output.atlas import Atlas
from sectorize.results.storage import csvs
from tests.support import (
    PROBLEMS,
    QUICK,
    ROOT,
    assert_same_territory,
    cli,
    cli_json,
    load,
    tiny,
    write,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    result = solve(load_study(PROBLEMS / "valley", QUICK))
    return result, result.save(tmp_path_factory.mktemp("saved") / "result")


def contents(folder):
    return {
        path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def test_a_result_opens_as_it_was_saved(saved):
    result, opened = saved[0], load_result(saved[1])
    for table in ("front", "small_changes", "plans", "shortlist", "bound"):
        pd.testing.assert_frame_equal(
            getattr(result, table), getattr(opened, table), check_exact=True
        )
    assert_same_territory(result.territory, opened.territory)
    assert list(opened.front)[:6] == [
        "plan",
        "equilibrium",
        "compactness",
        "similarity",
        "moved",
        "mean_response_minutes",
    ]
    assert "Option 3" in opened._repr_html_()


def test_a_format_1_folder_opens_whole_and_reports_again():
    shutil.copytree(ROOT / "tests/output/format-1", "old")
    result, stored = load_result("old/result"), pd.read_csv("old/result/front.csv")
    study = load_study("old/study.toml")
    assert result.run["format"] == 1
    assert [
        evaluate(study, result.plan(name)).compactness for name in stored["plan"]
    ] == pytest.approx(stored["compactness"].tolist())
    assert (
        result.shortlist["plan"].tolist()
        == pd.read_csv("old/result/shortlist.csv")["plan"].tolist()
    )
    cli("report", "old/result")
    assert Path("old/result/report.html").stat().st_size > 10_000


def test_each_hand_over_file_gives_back_its_plan(saved):
    result, study = saved[0], load_study(PROBLEMS / "valley", QUICK)
    for plan in result.shortlist[1:].itertuples():
        for name in (
            "assignment.csv",
            "plan.xlsx",
            "run_cards.csv",
            "districts.geojson",
            "districts.gpkg",
        ):
            found = evaluate(study, saved[1] / plan.plan / name)
            assert (
                found.compactness,
                found.queueing["mean_response_minutes"],
            ) == pytest.approx((plan.compactness, plan.mean_response_minutes))
        assert (
            pd.read_csv(saved[1] / plan.plan / "assignment.csv")["changed"].sum()
            == plan.moved
        )
        assert (
            openpyxl.load_workbook(saved[1] / plan.plan / "plan.xlsx")["Plan"][
                "A2"
            ].value
            == "001"
        )


def test_districts_come_back_in_the_inputs_crs():
    original = geopandas.read_file(PROBLEMS / "valley/regions.geojson").to_crs(32628)
    original.to_file("shapes.gpkg")
    solve(
        load_study(
            PROBLEMS / "valley",
            QUICK | {"regions.shapes": "shapes.gpkg", "shortlist.size": 1},
        )
    ).save("out")
    districts = geopandas.read_file(next(Path("out").glob("*/districts.gpkg")))
    assert districts.crs.to_epsg() == 32628
    assert (
        districts.union_all().symmetric_difference(original.union_all()).area
        < 1e-6 * original.area.sum()
    )


def test_report_redoes_the_shortlist_of_a_moved_folder_and_keeps_peoples_files(saved):
    shutil.copytree(saved[1], "moved")
    first, second = saved[0].shortlist["plan"][1:3]
    Path("moved/notes.txt").write_text("mine")
    Path(f"moved/{first}/assignment.csv").write_text("edited")
    cli(
        "report",
        "moved",
        settings={"shortlist.size": 1, "shortlist.filters": ["moved <= 2"]},
    )
    assert load_result("moved").shortlist["moved"].tolist() in ([0, 1], [0, 2])
    assert {b"mine", b"edited"} <= set(contents("moved").values())
    assert not Path("moved", second).exists()
    assert (
        "run the study again"
        in cli("report", "moved", settings={"search.seed": 2}, status=2).stderr
    )


def test_nothing_is_overwritten_without_force_and_only_a_result_with_it():
    study, keys = write(), QUICK | {"shortlist.size": 1}
    for _ in range(2):
        cli("run", study, settings=keys)
    assert (
        Path("result-2/front.csv").read_bytes() == Path("result/front.csv").read_bytes()
    )
    Path("result/notes.txt").write_text("mine")
    before = contents(".")
    for arguments in (
        ["result"],
        [".", "--force"],
        ["regions.csv", "--force"],
        ["regions.csv/inside"],
    ):
        cli("run", study, "--out", *arguments, status=2)
    assert contents(".") == before
    cli("run", study, "--out", "result", "--force", settings=keys | {"search.seed": 9})
    assert (
        load_result("result").settings.search.seed,
        Path("result/notes.txt").read_text(),
    ) == (9, "mine")


def test_a_failed_write_leaves_the_earlier_result_and_nothing_else(monkeypatch, saved):
    shutil.copytree(saved[1], "out")
    before = contents(".")

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, "_write_reports", full_disk)
    for folder in ("out", "new"):
        with pytest.raises(InputError, match="No space"):
            saved[0].save(folder, force=True)
    assert (contents("."), [path.name for path in Path().iterdir()]) == (
        before,
        ["out"],
    )


@pytest.mark.parametrize(
    "name", ["front.csv", "plans.csv", "territory.npz", "bound.csv", "run.json"]
)
def test_a_damaged_result_is_refused_by_name(saved, name):
    shutil.copytree(saved[1], "out")
    Path("out", name).write_bytes(b"")
    assert name in cli("report", "out", status=2).stderr


def test_a_later_format_asks_for_an_upgrade(saved):
    shutil.copytree(saved[1], "out")
    Path("out/run.json").write_text(
        json.dumps(json.loads(Path("out/run.json").read_text()) | {"format": 99})
    )
    assert "Upgrade" in cli("report", "out", status=2).stderr


@given(st.text("'=+-@a1 ", max_size=5))
def test_the_formula_guard_can_be_undone(text):
    assert csvs.unguarded(csvs.guarded(text)) == text
    assert not csvs.guarded(text).startswith(("=", "+", "@", "-a"))


def test_json_is_all_that_standard_output_holds():
    found = cli_json(
        "evaluate", PROBLEMS / "rome", "--plan", PROBLEMS / "rome/published-plan.csv"
    )
    assert (
        found["similarity"],
        found["moved"],
        found["violations"],
        found["queueing"]["method"],
    ) == (
        None,
        0,
        [],
        "hypercube",
    )


def test_neighbouring_districts_differ_in_colour_with_200_stations(shared):
    territory = load_study(shared / "cases/nyc/contiguous.toml").territory
    colours = np.array(Atlas(territory, territory.today[None]).colours)
    one, other = territory.today[territory.links].T
    assert (colours[one] != colours[other])[one != other].all()


def test_results_from_arrays_and_points_are_drawn():
    for number, study in enumerate((tiny(0, current=False), load(QUICK))):
        assert len(list(solve(study).save(f"out{number}").glob("map-*.png"))) >= 2


def test_a_mount_is_written_from_inside(monkeypatch, saved):
    Path("mount").mkdir()
    monkeypatch.setattr(os.path, "ismount", lambda path: Path(path).name == "mount")
    inode = Path("mount").stat().st_ino
    for _ in range(2):
        saved[0].save("mount", force=True)
    assert Path("mount").stat().st_ino == inode
    assert not list(Path().rglob("*partial*"))
    pd.testing.assert_frame_equal(load_result("mount").front, saved[0].front)


def test_force_spares_a_result_that_the_command_reads(saved):
    result = saved[0]
    result.save("out")
    arguments = "--plan", f"out/{result.options[0]}", "--out", "out", "--force"
    assert (
        "would replace"
        in cli("evaluate", PROBLEMS / "valley", *arguments, status=2).stderr
    )


def test_data_that_were_edited_are_pointed_out(saved):
    plans = saved[0].save("out") / "plans.csv"
    plans.write_text(plans.read_text().replace("B1", "B2", 1))
    with pytest.warns(SectorizeWarning, match="plans.csv changed"):
        load_result("out")


def test_the_record_has_the_weights_that_were_taken_by_default():
    cli("evaluate", write(), "--out", "out")
    settings = json.loads(Path("out/run.json").read_text())["settings"]
    assert settings["demand"]["weights"] == {"population": 0.6, "area_km2": 0.4}
    assert (settings["capacity"]["model"], settings["capacity"]["weights"]) == (
        "shares",
        {"units": 1},
    )


def test_force_spares_a_result_that_the_study_reads():
    write("[location]\nreach_minutes = 5\nunits = 2\n")
    cli("exact", "study.toml", "--out", "best")
    reads_plan = {"current.file": "best/plan.csv"}
    arguments = "study.toml", "--out", "best", "--force"
    said = cli("exact", *arguments, settings=reads_plan, status=2).stderr
    assert "would replace" in said

    study = load_study("study.toml", overrides=reads_plan)
    for found in (evaluate(study), solve(study)):
        with pytest.raises(InputError, match="would replace"):
            found.save("best", force=True)
    assert Path("best/plan.csv").exists()

    cli("locate", "study.toml", "--out", "placed")
    Path("own.toml").write_text(
        'extends = "placed/study.toml"\n[stations]\nfile = "stations.csv"\n'
    )
    for study in ("own.toml", "placed"):
        said = cli("locate", study, "--out", "placed", "--force", status=2).stderr
        assert "would replace" in said


def test_a_name_that_is_taken_during_the_work_is_chosen_again(monkeypatch):
    def exact_beside_another(*arguments, **options):
        Path("exact").mkdir()
        Path("exact/theirs.txt").touch()
        return exact(*arguments, **options)

    write("")
    exact = sectorize.exact
    monkeypatch.setattr(sectorize, "exact", exact_beside_another)
    assert "Wrote exact-2" in cli("exact", "study.toml").output
    assert Path("exact-2/plan.csv").exists()


def test_report_says_which_options_it_removes(saved):
    result = saved[0]
    result.save("out")
    said = cli("report", "out", settings={"shortlist.size": 1}).stderr
    dropped = set(result.options) - set(load_result("out").options)
    assert dropped
    for name in result.options:
        assert (name in said) == (name in dropped) == (not Path("out", name).exists())
