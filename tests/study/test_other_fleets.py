from pathlib import Path

import pytest

from sectorize import InputError, evaluate, load_study, solve, what_if
from sectorize.output.writing import write_result
from tests.support import assert_same_territory, load, tiny, write

CALLS = "time,lon,lat,response_seconds\n" + "".join(
    f"2024-03-{1 + at % 28:02} {at % 24:02}:10,"
    f"{-8.40 + at % 5 / 100},41.51,{200 + at}\n"
    for at in range(300)
)
NEW = {"C": {"lon": -8.38, "lat": 41.51, "units": 2}}


def test_it_gives_what_the_keys_would_and_then_reads_no_file():
    keys = '[calls]\nfile = "calls.csv"\n[queueing]\nsimulated_calls = 2000\n'
    path = write(keys + '[what_if]\nclose = ["B"]\n', calls_csv=CALLS)
    study = load_study(path)
    tables = [
        {"close": ["A"], "open": NEW, "change": {}},
        {"close": [], "open": {}, "change": {"A": {"units": 3}}},
    ]
    expected = [load_study(path, {"what_if": table}) for table in tables]
    what_if(study)
    for file in Path().glob("*.csv"):
        file.unlink()
    for table, read in zip(tables, expected, strict=True):
        changed = what_if(study, **table)
        assert_same_territory(changed.territory, read.territory, tolerance=0)
        assert changed.notices == read.notices
        assert repr(evaluate(changed).to_dict()) == repr(evaluate(read).to_dict())
    assert study.site_columns["units"].tolist() == [1, 2]


def test_a_file_that_has_changed_or_a_study_without_one_is_refused():
    study = load()
    Path("stations.csv").write_text(Path("stations.csv").read_text() + "\n")
    with pytest.raises(InputError, match=r"stations\.csv changed after the study"):
        what_if(study, close=["A"])
    with pytest.raises(InputError, match="needs a study from load_study"):
        what_if(tiny(0), close=["0"])


def test_stored_files_stand_in_for_the_inputs_and_a_wrong_one_is_named():
    study = load({"search.generations": 0})
    write_result(solve(study), Path("out"), reports=False)
    Path("again.toml").write_text('[stored]\nterritory_file = "out/territory.npz"\n')
    again = load_study("again.toml")
    assert_same_territory(again.territory, study.territory, tolerance=0)
    for keys, words in (
        ({"stored.territory_file": "out/run.json"}, "run.json is damaged"),
        ({"stored.model_file": "out/run.json"}, "run.json is damaged"),
        ({"stored.territory_file": "nothing.npz"}, "nothing.npz"),
        ({"what_if.close": "A"}, "what_if would be ignored"),
    ):
        with pytest.raises(InputError, match=words):
            load_study("again.toml", keys)
