"""Results that earlier versions stored open in today's form."""

import json
import shutil
from pathlib import Path

import pytest

from sectorize import load_result
from sectorize.results.record import RunRecord
from tests.support import ROOT

STORED = [
    record.parent
    for record in sorted(ROOT.glob("tests/*/format-1/**/run.json"))
    if record.with_name("territory.npz").exists()
]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_result_has_every_key_and_keeps_what_it_said(folder):
    stored = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    result = load_result(folder)
    assert RunRecord.__required_keys__ <= set(result.run)
    assert all("regions" in scores for scores in result.run["simulated"].values())
    assert result.settings.shortlist.adoptable == ("adoption" in stored)
    for key in ("certified_gap", "shortlist", "notices"):
        assert result.run[key] == stored[key]


def test_a_what_if_without_each_regions_travel_is_reported_without_it():
    shutil.copytree(ROOT / "tests/output/format-1/result", "old")
    path = Path("old/run.json")
    record = json.loads(path.read_text(encoding="utf-8"))
    scores = {name: value for name, value in record["today"].items() if name != "plan"}
    record["before_what_if"] = {"scores": scores, "station_names": {}}
    path.write_text(json.dumps(record), encoding="utf-8")

    result = load_result("old")
    assert result.run["before_what_if"]["travel_minutes"] == []
    assert (result.save("new") / "report.html").exists()
