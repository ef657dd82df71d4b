import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import InputError, build_study, evaluate, load_study
from sectorize.io.tables import files, headers, numbers
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.formats import archives
from sectorize.io.tables.ids import UNKNOWN, Roster
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.model.errors import noting
from tests.support import REGIONS, STATIONS, assert_same_territory, load, refusal

FAULTS = Path(__file__).parent / "faults"
HEADER, *ROWS = REGIONS.splitlines()
TITLES = "Parishes, 2021\nSource: census,,,,,,\n\n"
OTHER_HEADER = " ID , Name,Longitude,LAT ,Pop,Area (km²),Current Station\n"


def frame(text=REGIONS):
    return pd.read_csv(io.StringIO(text), dtype={"id": str})


def european(thousands=""):
    table = frame()
    table["population"] = [
        f"{count:,}".replace(",", thousands) for count in table["population"]
    ]
    return table.to_csv(sep=";", decimal=",", index=False)


SAVED = {
    "byte-order mark": REGIONS.encode("utf-8-sig"),
    "utf-16 with tabs": REGIONS.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": REGIONS.encode("utf-16-be"),
    "windows": REGIONS.replace("\n", "\r\n").encode("cp1252"),
    "dos end of file": REGIONS.encode("cp1252") + b"\x1a" * 9,
    "padded with zeros": REGIONS.replace("Lama", "Lama" + "\0" * 8).encode("cp1252"),
    "old mac": REGIONS.replace("\n", "\r").encode(),
    "decimal commas": european(),
    "dots for thousands": european("."),
    "spaces for thousands": european("\u202f"),
    "commas for thousands": REGIONS.replace("15300", '"15,300"').replace(
        "1200", '"1,200"'
    ),
    "declared separator": "sep=;\n" + european(),
    "titles and blank rows": TITLES + HEADER + "\n\n" + "\n,,,,,,\n".join(ROWS),
    "totals and a note": REGIONS + "Total,,,,22650,20,\n\nSource: census\n",
    "unlabelled totals": REGIONS + ",,,,22650,20,\n",
    "repeated header": "\n".join([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "other names and spaces": OTHER_HEADER + "\n".join(ROWS).replace(",", " , "),
    "trailing delimiters": REGIONS.replace("\n", ",,\n"),
    "guarded ids": REGIONS.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_reads_as_the_clean_file(form):
    saved = SAVED[form]
    data = saved if isinstance(saved, bytes) else saved.encode()
    territory = load(regions_csv=data).territory
    assert_same_territory(territory, load().territory)
    assert territory.region_names[0] == "Póvoa"


@pytest.mark.parametrize("name", ["r.xlsx", "r.ods", "r.parquet", "r.zip"])
def test_other_formats_read_as_the_clean_file(name):
    if name == "r.parquet":
        frame().to_parquet(name)
    elif name == "r.zip":
        frame().to_csv(
            name, index=False, compression={"method": "zip", "archive_name": "r.csv"}
        )
    else:
        with pd.ExcelWriter(name) as book:
            pd.DataFrame({"About": ["census"]}).to_excel(book, sheet_name="Notes")
            frame().to_excel(
                book, sheet_name="Parishes", index=False, startrow=2, startcol=1
            )
    assert_same_territory(load({"regions.file": name}).territory, load().territory)


def test_dataframes_read_as_files_do():
    assert_same_territory(
        build_study(frame(), frame(STATIONS).set_index("id")).territory,
        load().territory,
    )


@given(st.integers(0, 10**10), st.sampled_from([".,", ". ", ",.", ",\u00a0", ".'"]))
def test_written_numbers_read_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert numbers.parse(pd.Series([text], dtype=TEXT), marks[0])[0] == cents / 100


@pytest.mark.parametrize(
    ("text", "mark", "calls"),
    [
        ('id,calls\na,"1,234"\nb,766', ".", 1234),
        ("id;calls\na;1.234\nb;766", ",", 1234),
        ("id;calls\na;1,234\nb;766", ",", 1.234),
    ],
)
def test_an_ambiguous_number_names_the_key_that_settles_it(text, mark, calls):
    files = {"regions_csv": text, "travel_csv": "region,A,B\na,1,2\nb,2,1"}
    assert "regions.decimal" in refusal({"travel.file": "travel.csv"}, **files)
    assert (
        load(
            {"travel.file": "travel.csv", "regions.decimal": mark}, **files
        ).territory.region_columns["calls"][0]
        == calls
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("15300", "", "row 3, column 'population': the cell is blank"),
        ("15300", "NULL", "row 3, column 'population': 'NULL' is blank"),
        ("15300", "-4", "row 3, column 'population': '-4' is negative"),
        ("15300", "many", "row 3, column 'population': 'many' is not a number"),
        ("15300", "inf", "'inf' is not a number"),
        ("008,", "007,", "row 3, column 'id': '007' is a duplicate"),
        ("008,", ",", "row 3, column 'id': the cell is blank"),
        ("008,", "3.6085E+10,", "a spreadsheet has rounded"),
        ("6.5,B", "6.5,Z", "row 7, column 'current': 1 unknown station id: 'Z'"),
        ("Lama", "Lama, Upper", "row 3: 8 cells under a header of 7"),
        ("Lama", '"Lama', "row 3: a quotation mark is never closed"),
        ("lat,", "height,", "no column 'lat'"),
        ("area_km2", "population", "more than one column could be 'population'"),
        (REGIONS, "", "is empty"),
        (REGIONS, HEADER, "no rows"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, words):
    message = refusal(regions_csv=REGIONS.replace(old, new))
    assert message.startswith("regions.csv")
    assert words in message


def test_demand_that_is_all_zero_is_refused():
    assert "zero in every row" in refusal(
        regions_csv=frame().assign(calls=0).to_csv(index=False)
    )


def test_rows_are_filtered_and_other_files_may_still_name_the_rest():
    travel = "region,A,B\n" + "".join(f"{row.split(',')[0]},1,2\n" for row in ROWS)
    assert load(
        {"regions.where": {"current": "b"}, "travel.file": "t.csv"}, t_csv=travel
    ).territory.region_ids == ("12",)
    assert "no row" in refusal({"regions.where": {"name": "Lamma"}})


@pytest.mark.parametrize(
    ("wanted", "kept"),
    [
        (["10.1"], [0, 2]),
        (["10.10"], [1]),
        (["10.1", "10.10"], [0, 1, 2]),
        ([7], [3, 4]),
    ],
)
def test_codes_that_differ_by_a_last_zero_are_told_apart(wanted, kept):
    codes = ["10.1", "10.10", "010.1", "7", "7.0", "8"]
    regions = frame().assign(code=codes)
    study = load(
        {"regions.where": {"code": wanted}}, regions_csv=regions.to_csv(index=False)
    )
    assert list(study.territory.region_ids) == list(regions["id"][kept])
    is_said = any("last zero" in notice for notice in study.notices)
    assert is_said == (wanted in (["10.1"], ["10.10"]))


def test_ids_that_a_spreadsheet_stripped_match_when_they_can_only_be_one():
    travel = "region,A,B\n12,6,1\nX9,5,1\n5350001,4,1\n10,3,1\n8,2,1\n7,1,1\n"
    study = load({"travel.file": "t.csv", "travel.check": False}, t_csv=travel)
    assert study.territory.travel_minutes[:, 0].tolist() == [1, 2, 3, 4, 5, 6]
    assert any("but for zeros" in notice for notice in study.notices)
    assert "Is it '007' or '07'?" in refusal(
        {"travel.file": "t.csv"}, t_csv=travel, regions_csv=REGIONS.replace("008", "07")
    )


def test_the_order_of_rows_changes_no_score():
    keys = {"queueing": {"calls_per_hour": 1, "method": "simulation"}}
    one = evaluate(load(keys))
    other = evaluate(
        load(
            keys,
            regions_csv="\n".join([HEADER, *ROWS[::-1]]),
            stations_csv=frame(STATIONS)[::-1].to_csv(index=False),
        )
    )
    assert (one.equilibrium, one.queueing["mean_response_minutes"]) == pytest.approx(
        (other.equilibrium, other.queueing["mean_response_minutes"])
    )


def test_oversized_files_are_refused_unread(monkeypatch):
    with Path("huge.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    assert "larger than the limit" in refusal({"regions.file": "huge.csv"})
    monkeypatch.setattr(archives, "MAX_BYTES", 10_000)
    with zipfile.ZipFile("r.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("r.csv", "0" * 20_000)
    assert "expands past" in refusal({"regions.file": "r.zip"})


@pytest.mark.parametrize(
    "suffix", ["xlsx", "parquet", "geojson", "gpkg", "shp", "zip", "csv"]
)
def test_a_damaged_file_is_refused_by_name(suffix):
    assert f"r.{suffix}" in refusal(
        {"regions.file": f"r.{suffix}"}, **{f"r_{suffix}": bytes(range(256)) * 3}
    )


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Málaga Logroño León"),
        ("cp1252", "Bodø Ålesund Oslo"),
        ("cp1250", "Šťáhlavy Žďár Třebíč"),
        ("cp1251", "Київ Львів Одеса"),
        ("cp1253", "Αθήνα Πάτρα Βόλος"),
        ("cp932", "東区 中央区 さいたま"),
    ],
)
def test_a_code_page_is_detected_with_a_word_to_check(encoding, names):
    names = names.split()
    text = frame().assign(name=names * 2).to_csv(index=False)
    study = load(regions_csv=text.encode(encoding))
    assert list(study.territory.region_names) == names * 2
    assert f"as in '{names[0]}'. Set regions.encoding" in " ".join(study.notices)


def test_an_accent_is_found_far_into_a_file():
    Path("r.csv").write_bytes(b"id,name\n" + b"1,Lama\n" * 50_000 + b"2,P\xf3voa")
    with noting():
        table = read_table(Path("r.csv"), Source(), "regions", headers.REGIONS)
    assert table.text("name").iloc[-1] == "Póvoa"


def test_text_of_a_wrong_or_unknown_encoding_is_refused():
    marked = b"\xef\xbb\xbf" + REGIONS.encode("cp1252")
    assert "row 2: a damaged character" in refusal(regions_csv=marked)
    assert "Set regions.encoding" in refusal(regions_csv=REGIONS.encode("utf-32"))
    assert "is not utf-16 text" in refusal({"regions.encoding": "utf-16"})


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page():
    damaged = (
        REGIONS.replace("Lama", "São João").encode().replace(b"Monte", b"Mon\xfete")
    )
    assert "row 6: a damaged character" in refusal(regions_csv=damaged)


def test_degrees_with_three_decimals_are_not_ambiguous_between_semicolons():
    assert_same_territory(
        load(stations_csv=STATIONS.replace(",", ";")).territory, load().territory
    )


def test_a_very_long_cell_and_a_zip_with_a_description_are_read():
    shapes = REGIONS.replace("current\n", "current,the_geom\n").replace(
        ",A\n", f',A,"{"1 2," * 50_000}"\n', 1
    )
    with zipfile.ZipFile("r.zip", "w") as archive:
        archive.writestr("data.csv", shapes)
        archive.writestr("metadata.json", "{}")
    assert_same_territory(load({"regions.file": "r.zip"}).territory, load().territory)


def headers_of(path):
    return read_table(path, Source(), "regions", headers.REGIONS).headers


def test_a_suppression_mark_does_not_make_its_row_the_header():
    found = headers_of(FAULTS / "header-taken-from-x-row/census.csv")
    assert found == ["tract_no", "people_2031", "homes_2031"]


@pytest.mark.parametrize(
    "rows",
    [
        "x,x,x\n1,2,3",
        "a,Y,(X)\nb,N,(X)",
        "Zone, 12, 13\nb, 1, 2",
        "a,Ward,North\nb,Ward,South",
    ],
)
def test_a_value_that_is_also_a_column_s_name_makes_no_header(rows):
    Path("r.csv").write_text(f"one,two,three\n{rows}\n")
    assert headers_of(Path("r.csv")) == ["one", "two", "three"]


def test_a_header_is_still_found_under_a_row_of_group_titles():
    Path("r.csv").write_text("Place,East,North\nkey,x,y\na,1,2\nkey,x,y\nb,3,4\n")
    assert headers_of(Path("r.csv")) == ["key", "x", "y"]


def test_a_census_table_joins_its_tracts_without_its_row_of_labels():
    study = load_study(FAULTS / "census-label-row")
    assert study.territory.n_regions == 4
    assert study.territory.region_columns["population"].sum() == 1000
    notices = " ".join(study.notices)
    assert "row 2 ('Place code') is left out as a second header" in notices
    assert "'99001000100' as '1400000US99001000100'" in notices


@pytest.mark.parametrize(
    ("text", "first_id"),
    [
        ("GEO_ID,NAME\nid,Area Name\n860Z200US00601,a", "860Z200US00601"),
        ("GEOID,pop\nGeography,Total\n0601,5\n0602,(X)\n0603,7", "0601"),
        ("id,pop\nTract,Estimate!!Total\na,5\nb,6", "a"),
        ("id,pop\na,many\nb,5\nc,6", "a"),
        ("id,name,pop\nx9,Monte,NA\n1,a,5\n2,b,6", "x9"),
        ("id,station\nAirport,Crash\n1,2\n3,4", "Airport"),
        ("id,name\nHQ,Central\n1,North\n2,South", "HQ"),
    ],
)
def test_only_a_row_that_cannot_be_data_is_taken_for_labels(text, first_id):
    Path("r.csv").write_text(text)
    with noting():
        for origin in (Path("r.csv"), pd.read_csv("r.csv", dtype=str)):
            table = read_table(origin, Source(), "regions", headers.REGIONS)
            assert table.text("id").iloc[0] == first_id


def test_a_census_prefix_matches_either_way_unless_two_ids_share_the_rest():
    bare = Roster("region", "r.csv", ["06001400100", "06001400200"])
    assert bare.find(["1400000US06001400200", "BUS06001400100"]).tolist() == [
        1,
        UNKNOWN,
    ]
    full = Roster("region", "r.csv", ["0500000US06001", "8600000US06001", "04000US06"])
    assert full.find(["6", "06001", "8600000US06001"]).tolist() == [2, UNKNOWN, 1]


def test_a_matrix_may_have_its_ids_in_its_index_and_other_objects_are_refused():
    regions = pd.DataFrame({"id": ["a", "b", "c"], "calls": 1})
    stations = pd.DataFrame({"id": ["X", "Y"]})
    travel = pd.DataFrame([[5, 6], [3, 4], [1, 2]], list("cba"), ["X", "Y"])
    territory = build_study(regions, stations, travel=travel).territory
    assert territory.travel_minutes.tolist() == [[1, 2], [3, 4], [5, 6]]
    with pytest.raises(TypeError, match="from_arrays"):
        build_study(regions, stations, travel=travel.to_numpy())
    with pytest.raises(TypeError, match="dictionary"):
        build_study(territory, settings=build_study(territory).settings)
    with pytest.raises(InputError, match=r"belongs in \[search\]"):
        build_study(territory, settings={"seed": 1})
