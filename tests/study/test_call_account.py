"""`check` accounts for every row of a log."""

import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import check
from tests.study.call_support import with_log
from tests.support import cli, load

HEADER = "incident,unit,time,type,agency,region"
KEYS = {
    "types": "Fire",
    "end": "2021-03-31",
    "where": {"agency": "ours"},
    "columns": {"incident": "incident"},
}
LOG = {"calls.file": "calls.csv"}
CELLS = {
    "used": "2021-03-01 10:00,Fire,ours,007",
    "with no readable time": "=soon,Fire,ours,007",
    "outside the dates, days or hours": "2021-04-01 10:00,Fire,ours,007",
    "of other types": "2021-03-01 10:00,Flood,ours,007",
    "left out by calls.where": "2021-03-01 10:00,Fire,theirs,007",
    "outside the regions": "2021-03-01 10:00,Fire,ours,far",
}
CALLS = st.lists(
    st.tuples(st.sampled_from(list(CELLS)), st.integers(1, 3)), max_size=12
)


@given(CALLS, st.booleans(), st.booleans(), st.randoms(use_true_random=False))
def test_every_row_is_used_merged_or_set_aside(calls, repeat, footer, random):
    # A log is refused if most of its times cannot be read, so sound calls are added.
    unread = sum(units for fate, units in calls if fate == "with no readable time")
    calls = [("used", 1)] * unread + calls
    rows = [
        (f"{number},E{unit},{CELLS[fate]}", fate)
        for number, (fate, units) in enumerate([("used", 1), *calls], start=1)
        for unit in range(units)
    ]
    first_line, _ = rows[0]
    random.shuffle(rows)
    rows += [(first_line, "as a repeat of an earlier row")] * repeat
    rows += [("Total,,,,,", "as a total or a note")] * footer
    result = check(with_log("\n".join([HEADER, *(line for line, _ in rows)]), **KEYS))

    fates = Counter(fate for _, fate in rows)
    n_kept = fates.pop("used")
    n_calls = 1 + sum(fate == "used" for fate, _ in calls)
    assert result.set_aside == fates
    assert result.log_rows == {
        "file": "calls.csv",
        "total": len(rows),
        "used": n_calls,
        "merged": n_kept - n_calls,
        "set_aside": len(rows) - n_kept,
    }
    numbered = enumerate((fate for _, fate in rows), start=2)
    expected = [[number, fate] for number, fate in numbered if fate != "used"]
    assert result.set_aside_rows()[["row", "reason"]].to_numpy().tolist() == expected


@pytest.fixture
def study():
    unread = CELLS["with no readable time"]
    return with_log(f"{HEADER}\n1,E1,{CELLS['used']}\n\n002,E1,{unread}\n")


def test_the_command_shows_and_writes_the_rows(study):
    for _ in range(2):
        shown = cli("check", "study.toml", "--set-aside", "new/rows.csv", settings=LOG)
    assert "Set aside, with no readable time" in shown.output
    rows = pd.read_csv("new/rows.csv", dtype=str)
    assert rows[["row", "reason", "incident", "time"]].to_numpy().tolist() == [
        ["4", "with no readable time", "002", "'=soon"]
    ]
    printed = cli("check", "study.toml", "--json", "--set-aside=r.csv", settings=LOG)
    assert json.loads(printed.stdout)["set_aside"] == {"with no readable time": 1}


@pytest.mark.parametrize("name", ["calls.csv", "study.toml", "link.csv", "notes.txt"])
def test_no_other_file_is_overwritten(study, name):
    Path("calls.csv").write_text("row,reason,time,region\n1,x,2021-03-01 10:00,007\n")
    Path("link.csv").hardlink_to("calls.csv")
    Path("notes.txt").write_text("mine")
    before = Path(name).read_bytes()
    refused = cli("check", "study.toml", "--set-aside", name, settings=LOG, status=2)
    assert "left alone" in " ".join(refused.output.split())
    assert Path(name).read_bytes() == before


def test_a_saved_result_holds_no_row(study):
    folder = check(study).save("out")
    assert [file.name for file in folder.iterdir()] == ["run.json"]
    assert "002" not in json.dumps(
        json.loads((folder / "run.json").read_text())["notices"]
    )


def test_a_study_with_no_log_has_no_rows():
    result = check(load())
    assert (result.log_rows, result.set_aside) == (None, {})
    assert result.set_aside_rows().empty
