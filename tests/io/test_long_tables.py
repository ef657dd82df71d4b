"""The quick and compact ways with a long table give what the plain ways do."""

import gc
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sectorize.calls.incidents import least_of_each_call
from sectorize.io.geo.shapes import holding
from sectorize.io.tables import distinct, headers, inputs, read
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.distinct import Distinct, combinations, is_shared
from sectorize.io.tables.formats import delimited
from sectorize.io.tables.source import Source
from sectorize.model.errors import InputError, noting
from tests.study.call_support import steady_log
from tests.support import STUDY, load

PLAIN_CELLS = ["1", "", "a b", " é\t", "NULL", "'=1", '"a,b"', '"say ""no"""', '""']
ODD_CELLS = ['"a\nb"', '"', ' "a,b"', '"a"b', 'a"b', '="007"', "\ufeff\tx", "\0", ","]
ODD_LINES = ["", ",,", " ,\t,\x1a", "id,name,pop", " id, name, pop", "1,2", "Total,,3"]


def lines_of(cells):
    return st.lists(st.sampled_from(cells), min_size=3, max_size=3).map(",".join)


def outcome(path, **keys):
    with noting() as notices:
        try:
            table = read.read_table(path, Source(**keys), "regions", headers.REGIONS)
        except InputError as fault:
            return fault.problems
    return table.cells.frame().to_dict("split"), notices


def by_arrow_and_by_rows(path, **keys):
    with patch.multiple(read, _ROWS_TO_SEARCH=2, _CELLS_IN_A_BLOCK=6):
        by_arrow = outcome(path, **keys)
        with patch.object(delimited._Parser, "rows_after", return_value=None):
            return by_arrow, outcome(path, **keys)


@settings(max_examples=120)
@given(
    st.lists(lines_of(PLAIN_CELLS), min_size=4, max_size=12),
    st.lists(
        lines_of(PLAIN_CELLS + ODD_CELLS) | st.sampled_from(ODD_LINES), max_size=3
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.randoms(use_true_random=False),
)
def test_arrow_gives_the_cells_row_numbers_and_errors_of_single_rows(
    plain, odd, ending, random
):
    lines = plain + odd
    random.shuffle(lines)
    path = Path("r.csv")
    path.write_bytes(ending.join(["id,name,pop", "0,a,1", *lines]).encode())
    by_arrow, by_rows = by_arrow_and_by_rows(path, delimiter=",")
    assert by_arrow == by_rows


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "header", ["id,name,pop", "id,name,pop,note", 'id,"na\nme",pop']
)
def test_rows_keep_their_line_numbers_past_odd_ones(header, encoding):
    lines = [f'{number},"Póvoa, Braga",5' for number in range(100)]
    lines[60:64] = ['60,"two\r\nlines",5', "", '62,"two\nmore"', "63,a,5,,"]
    text = "\r\n".join(["Title", "", header, *lines])
    Path("r.csv").write_bytes(text.encode(encoding))
    found, _ = outcome(Path("r.csv"))
    starts = [line.split(",")[0] for line in text.splitlines()]
    ids = [str(number) for number in range(100) if number != 61]
    assert [row[0] for row in found["data"]] == ids
    assert found["index"] == [starts.index(each) + 1 for each in ids]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"1,\xff,2", "a damaged character"),
        (b"1,a,2,3", "4 cells under a header of 3"),
        (b'1,"a,2', "a quotation mark is never closed"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_named_by_its_row(line, words):
    rows = (b"1," + b"a" * 200 + b",2\n") * 12_000
    Path("r.csv").write_bytes(b"id,name,pop\n" + rows + line + b"\n" + rows)
    (problem,) = outcome(Path("r.csv"), encoding="utf-8")
    assert problem.startswith(f"r.csv, row 12002: {words}")


@given(st.lists(st.text(max_size=3), min_size=1, max_size=20), st.data())
def test_chosen_rows_are_those_of_a_data_frame(texts, data):
    frame = pd.DataFrame({4: texts}, np.arange(len(texts)) + 2, dtype=TEXT)
    cells = Columns.of(frame)
    for _ in range(2):
        positions = st.integers(0, len(frame) - 1)
        chosen = np.array(data.draw(st.lists(positions, min_size=1)))
        frame = frame.iloc[chosen]
        cells = cells.rows(chosen)
        assert cells.frame().to_dict("split") == frame.to_dict("split")
        assert cells.row(0) == frame.iloc[0].to_dict()


@given(st.lists(st.text("ab", max_size=2), min_size=1))
def test_distinct_texts_give_the_column_back_when_found_by_sorting(texts):
    with patch.multiple(distinct, _MOST_ROWS_TO_HASH=0, _SHARE_THAT_SHOWS_MANY=0):
        found = Distinct.in_any_order(pd.Series(texts, dtype=TEXT))
    assert found.texts.tolist() == sorted(set(texts))
    assert found.texts[found.of_row].tolist() == texts


def test_combinations_tell_rows_apart_past_the_size_of_an_integer():
    values = np.random.default_rng(1).choice([-1, 0, 2**30 - 2], (300, 6))
    combined = combinations(values.T, len(values))
    rows = pd.DataFrame(values)
    assert is_shared(combined).tolist() == rows.duplicated(keep=False).tolist()


def test_each_call_s_least_row_is_the_first_when_sorted():
    random = np.random.default_rng(1)
    calls = random.permutation(np.arange(600) % 200)
    flags = random.random(600) < 0.5
    minutes = random.choice([1, 2, np.inf, np.nan], 600)
    by_sorting = np.lexsort((minutes, flags, calls))[::3]
    assert least_of_each_call(calls, flags, minutes).tolist() == by_sorting.tolist()


def test_many_points_are_placed_as_they_are_a_few_at_a_time():
    shapes = np.array(
        [
            shapely.box(0, 0, 2, 2),
            shapely.box(2, 0, 4, 2),
            shapely.box(0.5, 0.5, 1, 1),
            shapely.Point(2, 3).buffer(0.99),
        ]
    )
    points = np.random.default_rng(1).integers(-4, 20, (1000, 2)) / 4
    few_at_a_time = [holding(shapes, some) for some in np.split(points, 20)]
    assert holding(shapes, points).tolist() == np.concatenate(few_at_a_time).tolist()


@pytest.mark.parametrize("has_regions", [True, False])
def test_a_what_if_reads_the_log_once_and_still_knows_the_study_before(has_regions):
    place = {"lon": -8.38, "lat": 41.5}
    log = steady_log(40).drop(columns="region").assign(**place, station="New")
    log.loc[3, "lat"] += 5
    tables = STUDY if has_regions else STUDY[STUDY.index("[stations]") :]
    files = {
        "study_toml": tables + '[calls]\nfile = "calls.csv"\n',
        "calls_csv": log.to_csv(index=False),
    }
    plain = load(**files)
    with patch.object(inputs, "read_table", wraps=read.read_table) as reading:
        study = load({"what_if.open": {"New": place | {"units": 1}}}, **files)
    assert [call.args[2] for call in reading.call_args_list].count("calls") == 1

    assert "1 outside the regions" in " ".join(plain.notices)
    assert study.before.notices == plain.notices
    assert study.before.observed == plain.observed
    assert study.before.territory.demand.tolist() == plain.territory.demand.tolist()
    assert study.sources.log is study.before.sources.log


def test_a_long_column_of_few_texts_reads_as_any_other(monkeypatch):
    kinds = [" ENGINE", "ENGINE", "'=x", "", "e\u0301"] * 60 + list(
        map(str, range(200))
    )
    frame = pd.DataFrame({"id": range(len(kinds)), "kind": kinds})
    plain = read.read_table(frame, Source(), "calls", {}).cells
    monkeypatch.setattr(read, "_ROWS_IN_A_SAMPLE", 10)
    encoded = read.read_table(frame, Source(), "calls", {}).cells
    assert encoded.frame().equals(plain.frame())
    assert encoded.row(2) == {0: "2", 1: "=x"}
    rows = np.array([499, 4])
    assert encoded.rows(rows).detached().frame().equals(plain.rows(rows).frame())


def test_a_study_lets_go_of_its_log_s_text():
    log = steady_log(5000)
    log.loc[3, "region"] = "elsewhere"
    text = log.to_csv(index=False)
    gc.collect()
    before = pa.total_allocated_bytes()
    study = load({"calls.file": "calls.csv"}, calls_csv=text)
    gc.collect()
    assert pa.total_allocated_bytes() - before < len(text) / 5
    assert len(study.sources.log.account.listing()) == 1
