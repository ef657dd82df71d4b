import pytest

from sectorize import InputError, load_study
from tests.support import load, refusal
from tests.travel.road_support import FAULTS, said

KEYS = {"travel.file": "t.csv"}
PLACES = {"regions_csv": "id\na\nb\nc\n", "stations_csv": "id\nA\nB\n"}


def test_a_table_of_zeros_is_refused():
    with pytest.raises(InputError, match="every travel time is 0"):
        load_study(FAULTS / "all-zero-travel/study.toml")
    pairs = "station,region,seconds\nA,a,0\nA,b,0.0\nB,c,0\nB,a,\n"
    assert "every travel time is 0" in refusal(KEYS, t_csv=pairs, **PLACES)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,1,0\nb,2,0\nc,3,", "B to a, B to b"),
        ("a,1,4\nb,0,0\nc,3,6", "A to b, B to b"),
        ("a,0,0\nb,0,5\nc,3,0", "A to a, B to a, A to b, B to c"),
    ],
)
def test_zeros_like_those_of_a_failed_export_are_refused(rows, words):
    files = PLACES | {"t_csv": f"region,A,B\n{rows}\n"}
    assert words in refusal(KEYS, **files)
    assert load(KEYS | {"travel.check": False}, **files).territory.n_regions == 3


def test_times_that_are_all_equal_get_a_notice():
    study = load(KEYS, t_csv="region,A,B\na,5,5\nb,5,5\nc,5,5\n", **PLACES)
    assert said(study, "every travel time is 5 minutes")


def test_a_station_may_be_no_time_from_its_own_region():
    study = load(KEYS, t_csv="region,A,B\na,0,4\nb,2,3\nc,5,0\n", **PLACES)
    assert not said(study, "travel time")


def test_pairs_under_unknown_headers_ask_for_the_key_that_reads_them():
    case = FAULTS / "long-table-read-as-matrix"
    files = {
        "regions_csv": (case / "regions.csv").read_text(),
        "stations_csv": (case / "stations.csv").read_text(),
        "t_csv": (case / "od.csv").read_text(),
    }
    by_the_map = load(KEYS, **files).territory.travel_minutes
    assert by_the_map[0] == pytest.approx([0.2, 8.801706])

    files["stations_csv"] = "id\nWest\nEast\n"
    message = refusal(KEYS, **files)
    assert 'travel.columns = { station = "name", region = "DestinationName"' in message
    assert "unknown region" not in message

    columns = {"station": "name", "region": "DestinationName"}
    study = load(KEYS | {"travel.columns": columns, "travel.unit": "m"}, **files)
    assert study.territory.travel_minutes[0] == pytest.approx([0.2, 8.801706])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("station,cell,minutes\nS1,a,1\nS1,b,2\nS2,c,3\n", 'region = "cell"'),
        ("Ziel,Wache,Zeit\na,S1,1\nb,S1,2\nc,S2,3\n", '"Wache", region = "Ziel"'),
        ("n,k,q,t,u\n1,S1,a,1,1\n2,S1,b,2,2\n3,S2,zz,3,3\n", '"k", region = "q"'),
        ("S1,a,1\nS1,b,2\nS2,c,3\n", "no header"),
        ("p,q,t\nX,x,1\nX,y,2\n", "travel.columns"),
        ("region,S1,S2\na,1,2\nb,1,2\nzz,1,2\n", "unknown region id: 'zz'"),
    ],
)
def test_a_list_of_pairs_is_told_from_a_faulty_matrix(text, words):
    places = {"regions_csv": "id\na\nb\nc\n", "stations_csv": "id\nS1\nS2\n"}
    assert words in refusal(KEYS, t_csv=text, **places)


def test_columns_are_not_suggested_where_the_ids_cannot_tell_them_apart():
    places = {"regions_csv": "id\n1\n2\n", "stations_csv": "id\n1\n2\n"}
    text = "i,j,t\n1,1,0.5\n1,2,3.5\n2,1,4.5\n2,2,0.5\n"
    assert 'station = "...", region = "..."' in refusal(KEYS, t_csv=text, **places)


@pytest.mark.parametrize("rows", [None, "stations", "regions"])
def test_a_matrix_without_ids_is_refused_as_such(rows):
    keys = {"travel.rows": rows} if rows else {}
    with pytest.raises(InputError, match="no ids in its first row and first column"):
        load_study(FAULTS / "matrix-without-labels/study.toml", keys)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A,B\n1,4\n2,5\n3,6\n", "no ids in its first column"),
        ("a,b,c\n1,2,3\n4,5,6\n", "no ids in its first column"),
        ("a,1,4\nb,2,5\nc,3,6\n", "no ids in its first row."),
        ("1,5;4,5\n2,5;\n3,5;6,5\n", "first row and first column"),
        ("1.5,2.5\n3.5,4.5\n", "first row and first column"),
        (",0,1\n0,1,4\n1,2,5\n2,3,6\n", "number its rows or columns"),
    ],
)
def test_the_side_of_a_matrix_that_lacks_ids_is_named(text, words):
    assert words in refusal(KEYS, t_csv=text, **PLACES)


def test_whole_minutes_are_not_taken_for_ids_that_are_numbers():
    places = {"regions_csv": "id\n1\n2\n3\n4\n", "stations_csv": "id\n1\n2\n3\n"}
    bare = "3,1,1\n2,5,4\n3,6,1\n1,2,9\n"
    assert "no ids in its first row and" in refusal(KEYS, t_csv=bare, **places)
    labelled = "0,1,2,3\n1,3,1,1\n2,2,5,4\n3,3,6,1\n4,1,2,9\n"
    study = load(KEYS, t_csv=labelled, **places)
    assert study.territory.travel_minutes[3].tolist() == [1, 2, 9]


@pytest.mark.parametrize(
    ("headers", "keys", "minutes"),
    [
        ("km,time", {"travel.unit": "minutes"}, 9),
        ("km,time", {"travel.unit": "minutes", "travel.columns": {"value": "time"}}, 9),
        ("minutes,seconds", {"travel.unit": "seconds"}, 9 / 60),
        ("minutes,km", {"travel.unit": "km", "travel.speed_kmh": 30}, 18),
        ("minutes,peak", {"travel.columns": {"seconds": "peak"}}, 9 / 60),
        ("minutes,km", {}, 2),
    ],
)
def test_the_column_that_is_named_or_suits_the_unit_is_read(headers, keys, minutes):
    rows = "".join(f"{one},{other},2,9\n" for one in "AB" for other in "abc")
    study = load(KEYS | keys, t_csv=f"station,region,{headers}\n{rows}", **PLACES)
    assert study.territory.travel_minutes == pytest.approx(minutes)


def test_a_unit_that_contradicts_the_only_header_gets_a_notice():
    rows = "".join(f"{one},{other},2\n" for one in "AB" for other in "abc")
    keys = KEYS | {"travel.unit": "minutes"}
    study = load(keys, t_csv=f"station,region,km\n{rows}", **PLACES)
    assert said(study, "though its header says km")
