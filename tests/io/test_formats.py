"""Files of every format, packed or not, and what can go wrong with each."""

import gzip
import io
import json
import re
import shutil
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from sectorize import InputError, load_study
from sectorize.io.tables import headers
from sectorize.io.tables.files import digest
from sectorize.io.tables.formats import archives
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.model.errors import noting
from tests.support import REGIONS, STATIONS, assert_same_territory, load, refusal

FAULTS = Path(__file__).parent / "faults"


def regions_frame():
    return pd.read_csv(io.StringIO(REGIONS), dtype={"id": str})


def regions_layer():
    table = regions_frame()
    lon = table.pop("lon")
    lat = table.pop("lat")
    boxes = shapely.box(lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01)
    return geopandas.GeoDataFrame(table, geometry=boxes, crs=4326)


def stations_layer():
    table = pd.read_csv(io.StringIO(STATIONS))
    points = shapely.points(table.pop("lon"), table.pop("lat"))
    return geopandas.GeoDataFrame(table, geometry=points, crs=4326)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def assert_reads_as_usual(keys, **files):
    study = load(keys, **files)
    assert_same_territory(study.territory, load().territory, 1e-6)
    return " ".join(study.notices)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("r.csv.gz", gzip.compress(REGIONS.encode())),
        ("R.CSV.GZ", gzip.compress(REGIONS.encode("utf-16"))),
        ("r.gz", gzip.compress(REGIONS.encode())),
        ("packed.csv", gzip.compress(REGIONS.encode())),
        ("unpacked.csv.gz", REGIONS.encode()),
        ("r.zip", zipped({"a/r.csv.gz": gzip.compress(REGIONS.encode())})),
        ("r.zip", zipped({"a\\r.csv": REGIONS, "__MACOSX/a/._r.csv": "\0"})),
        ("r.zip", zipped({"../../r.csv": REGIONS}, zipfile.ZIP_BZIP2)),
        ("r.zip", zipped({"r.csv": REGIONS, "README.txt": "", "r-Metadata.csv": ""})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_packed_table_is_read(name, data):
    Path(name).write_bytes(data)
    assert_reads_as_usual({"regions.file": name})


def test_a_member_of_a_zip_is_chosen_by_sheet_or_by_its_name():
    pack = zipped({"2021/parishes.csv": REGIONS, "stations.csv": STATIONS})
    keys = {"regions.file": "p.zip", "stations.file": "p.zip"}
    for sheet in ("parishes", "Parishes.csv", "2021/parishes.csv"):
        notices = assert_reads_as_usual(keys | {"regions.sheet": sheet}, p_zip=pack)
        assert "reading the member 'stations.csv'" in notices
    assert "Set regions.sheet to one of: 2021/parishes.csv" in refusal(keys, p_zip=pack)


def test_a_layer_is_chosen_inside_a_member_of_a_zip():
    regions_layer().to_file("city.gpkg", layer="parishes")
    stations_layer().to_file("city.gpkg", layer="houses")
    pack = zipped({"gis/city.gpkg": Path("city.gpkg").read_bytes(), "a.csv": "a\n1"})
    for sheet in ("parishes", "city.gpkg/parishes", "gis/city.gpkg/parishes"):
        keys = {"regions": {"file": "p.zip", "sheet": sheet}}
        assert_reads_as_usual(keys, p_zip=pack)


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.geojson", "r.zip"])
def test_a_wrong_sheet_is_refused_even_where_there_is_one_table(name):
    if name.endswith((".gpkg", ".shp", ".geojson")):
        regions_layer().to_file(name)
    keys = {"regions": {"file": name, "sheet": "wards"}}
    assert "'wards'" in refusal(keys, r_zip=zipped({"r.csv": REGIONS}))
    stem = Path(name).stem
    assert_reads_as_usual({"regions": {"file": name, "sheet": stem}})


def test_a_sheet_beside_plain_text_is_passed_over_with_a_notice():
    notices = assert_reads_as_usual({"regions.sheet": "wards"})
    assert "regions.csv has no sheets, so regions.sheet is not used." in notices


def with_header_field(data, offset, value):
    """Set a byte in both headers of a zip's only member."""
    data = bytearray(data)
    data[offset] = value
    data[data.index(b"PK\x01\x02") + offset + 2] = value
    return bytes(data)


@pytest.mark.parametrize("member", ["r.csv", "r.geojson", "r.shp"])
def test_a_zip_that_cannot_be_unpacked_says_why(member):
    sound = zipped({member: REGIONS})
    faults = {
        with_header_field(sound, 6, 1): "r.zip is encrypted",
        with_header_field(sound, 8, 9): "Deflate64",
        sound[:60] + b"\xff" * 20 + sound[80:]: "r.zip is damaged",
        sound[:-40]: "r.zip is damaged",
    }
    for data, words in faults.items():
        assert words in refusal({"regions.file": "r.zip"}, r_zip=data)


def test_a_gzip_that_is_damaged_or_too_large_is_refused(monkeypatch):
    sound = gzip.compress(REGIONS.encode())
    keys = {"regions.file": "r.gz"}
    for data in (sound[:-9], sound[:30] + b"\xff" * 9 + sound[39:], sound[:2]):
        assert "r.gz is damaged" in refusal(keys, r_gz=data)
    monkeypatch.setattr(archives, "MAX_BYTES", 100)
    assert "expands past" in refusal(keys, r_gz=sound)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b'<?xml version="1.0"?>\n<a/>', "is XML or a web page"),
        (b"\n<!DOCTYPE html><html>Sign in</html>", "is XML or a web page"),
        (bytes(range(256)), "is not text"),
    ],
    ids=["xml", "html", "binary"],
)
def test_a_format_that_is_not_read_is_not_taken_for_csv(data, words):
    assert words in refusal(regions_csv=data)


def read(name, key="regions", **keys):
    """Return a file's columns by their headers, with its geometry and the notices."""
    with noting() as notices:
        table = read_table(Path(name), Source(**keys), key, headers.REGIONS)
    columns = {table.headers[at]: cells.tolist() for at, cells in table.cells.items()}
    return columns | {"geometry": table.geometry, "notices": " ".join(notices)}


def geojson(*properties, **members):
    point = {"type": "Point", "coordinates": [-8.4, 41.5]}
    features = [
        {"type": "Feature", "properties": each, "geometry": point}
        for each in properties
    ]
    return {"type": "FeatureCollection", "features": features} | members


def save_json(document, name="r.geojson"):
    Path(name).write_text(json.dumps(document))
    return name


RECORDS = regions_frame().to_dict("records")
FEATURES = json.loads(regions_layer().to_json(drop_id=True))["features"]
JSON_FORMS = {
    "records": json.dumps(RECORDS),
    "wrapped": json.dumps({"ok": True, "result": {"records": RECORDS}}),
    "rows": json.dumps([list(RECORDS[0]), *(list(row.values()) for row in RECORDS)]),
    "a record a line": "\n".join(map(json.dumps, RECORDS)),
    "a feature a line": "\r\n".join(map(json.dumps, FEATURES)) + "\r\n",
    "sequence": "".join(f"\x1e{json.dumps(feature)}\n" for feature in FEATURES),
}


@pytest.mark.parametrize("form", JSON_FORMS)
@pytest.mark.parametrize("suffix", ["json", "geojson", "geojsonl", "ndjson"])
def test_json_in_any_form_is_read(form, suffix):
    Path(f"r.{suffix}").write_text(JSON_FORMS[form])
    assert_reads_as_usual({"regions.file": f"r.{suffix}"})


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_geojson_need_not_be_plain_utf8(encoding):
    text = json.dumps(geojson({"name": "Póvoa"}), ensure_ascii=False)
    Path("r.geojson").write_text(text, encoding=encoding)
    assert read("r.geojson")["name"] == ["Póvoa"]


@pytest.mark.parametrize(
    "values",
    [
        ["2023-03-25T10:00:00+00:00", "2023-03-26T10:00:00+01:00"],
        ["05/03/23", "06/03/23"],
        ["01-02-03", "01-02-04"],
        ["1.10", "1.1", 7],
        [2**53 + 1, None, 2**70],
        ["10:00", "11:30"],
    ],
)
def test_geojson_values_are_not_retyped(values):
    save_json(geojson(*({"value": value} for value in values)))
    expected = ["" if value is None else str(value) for value in values]
    assert read("r.geojson")["value"] == expected


def test_a_feature_s_own_id_serves_where_its_properties_have_none():
    document = geojson({}, {})
    for feature, own in zip(document["features"], [17, "1.10"], strict=True):
        feature["id"] = own
    assert read(save_json(document))["id"] == ["17", "1.10"]


def test_odd_geometry_is_flattened_or_reported():
    document = geojson({}, {}, {}, {"name": "\ud83d"})
    odd = [
        {"type": "Polygon", "coordinates": [[[0, 0, 5], [2, 0], [2, 1, 5, 9]]]},
        {"type": "Point", "coordinates": [None, None]},
        None,
    ]
    for feature, geometry in zip(document["features"], odd, strict=False):
        feature["geometry"] = geometry
    found = read(save_json(document))
    assert found["geometry"].iloc[0].area == 1
    assert found["geometry"].isna().tolist() == [False, True, True, False]
    assert (
        "1 feature cannot be read, and is taken as missing (row 2)" in found["notices"]
    )


def test_esri_json_and_topojson_keep_their_values_and_shapes():
    ring = [[0, 0], [0, 2], [3, 2], [3, 0], [0, 0]]
    esri = {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 102100, "latestWkid": 3857},
        "fields": [{"name": "at", "type": "esriFieldTypeDate"}],
        "features": [
            {"attributes": {"id": "a", "at": None}},
            {
                "attributes": {"id": "01-02-03", "at": 9e7},
                "geometry": {"rings": [ring]},
            },
        ],
    }
    shapes = [
        {"type": None, "id": "a"},
        {"type": "Polygon", "arcs": [[0]], "id": "01-02-03"},
    ]
    topology = {
        "type": "Topology",
        "arcs": [ring],
        "objects": {"wards": {"type": "GeometryCollection", "geometries": shapes}},
    }
    for document in (topology, esri):
        found = read(save_json(document, "r.json"))
        assert found["id"] == ["a", "01-02-03"]
        assert found["geometry"].iloc[0] is None
        assert found["geometry"].iloc[1].area == 6
    assert found["geometry"].crs == "EPSG:3857"
    assert found["at"] == ["", "1970-01-02 01:00:00+00:00"]


@pytest.mark.parametrize(
    "text",
    ["3", '"a"', "[1, 2]", "[[1], [2]]", '{"features": [1]}', "[" * 100_000],
    ids=range(6),
)
def test_json_that_is_no_table_is_refused(text):
    assert "not GeoJSON or a list" in refusal({"regions.file": "r.json"}, r_json=text)


def test_a_geopackage_keeps_its_key_its_times_and_its_attribute_tables():
    regions_layer().to_file("c.gpkg", layer="parishes")
    with closing(sqlite3.connect("c.gpkg")) as database:
        database.executescript("""
            CREATE TABLE counts (id INTEGER PRIMARY KEY, at DATETIME, big INTEGER);
            INSERT INTO counts VALUES (30, '2023-03-25T10:00:00+00:00', NULL),
                (70, '2023-03-26T10:00:00+01:00', 9007199254740993);
            INSERT INTO gpkg_contents (table_name, data_type)
                VALUES ('counts', 'attributes');
        """)
    counts = read("c.gpkg", sheet="counts")
    assert counts["id"] == ["30", "70"]
    assert counts["big"] == ["", "9007199254740993"]
    assert counts["at"] == ["2023-03-25T10:00:00Z", "2023-03-26T10:00:00+01:00"]
    assert counts["geometry"] is None
    assert "fid" not in read("c.gpkg")
    assert read("c.gpkg", columns={"id": "fid"})["fid"] == list("123456")


def test_edits_still_in_a_geopackage_s_log_are_read_and_change_its_digest():
    regions_layer().to_file("r.gpkg", SPATIAL_INDEX=False)
    with closing(sqlite3.connect("r.gpkg", isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        before = digest(Path("r.gpkg"))
        database.execute("UPDATE r SET population = 5")
        assert read("r.gpkg")["population"] == ["5"] * 6
        assert digest(Path("r.gpkg")) != before


def test_a_geodatabase_is_read_from_its_folder_or_a_zip_and_is_digested_whole():
    layers = {"parishes": regions_layer(), "stations": stations_layer()}
    for name, layer in layers.items():
        small = layer.astype(dict.fromkeys(layer.select_dtypes("int64"), "int32"))
        small.to_file("c.gdb", layer=name, driver="OpenFileGDB")
    shutil.make_archive("folder", "zip", ".", "c.gdb")
    shutil.make_archive("flat.gdb", "zip", "c.gdb")
    for name in ("c.gdb", "folder.zip", "flat.gdb.zip"):
        keys = {"regions": {"file": name, "sheet": "parishes"}, "stations.file": name}
        assert_reads_as_usual(keys)

    before = digest(Path("c.gdb"))
    with max(Path("c.gdb").glob("*.gdbtable")).open("ab") as file:
        file.write(b"\0")
    assert digest(Path("c.gdb")) != before


@pytest.mark.parametrize("name", ["r.shp", "r.dbf"])
@pytest.mark.parametrize(
    ("encoding", "word", "declared"),
    [
        ("utf-8", "Łódź", False),
        ("cp1252", "L\u2019Œil", False),
        ("cp1250", "Łódź", True),
    ],
)
def test_dbase_text_is_decoded_with_or_without_a_cpg(name, encoding, word, declared):
    regions_layer().assign(**{"é": word}).to_file("r.shp", encoding=encoding)
    if not declared:
        Path("r.cpg").unlink()
    assert read(name)["é"] == [word] * 6
    assert read(name, encoding=encoding)["é"] == [word] * 6


LOCAL_GRID = 'LOCAL_CS["Works grid",LOCAL_DATUM["Gate",0],UNIT["metre",1]]'


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb"])
def test_a_local_crs_gives_way_to_the_study_s(suffix):
    layer = regions_layer().to_crs(3763).set_crs(LOCAL_GRID, allow_override=True)
    layer.to_file(f"r.{suffix}", SPATIAL_INDEX=False)
    keys = {"regions.file": f"r.{suffix}"}
    assert "regions.crs" in refusal(keys)
    notices = assert_reads_as_usual(keys | {"regions.crs": 3763})
    assert "does not say where on the globe" in notices


@pytest.mark.parametrize(
    "folder", ["Final!", "a;b?c#d", "{x", "old.zip", "s3:", "é %20"]
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_any_legal_path_is_read(folder, suffix, monkeypatch):
    Path("plain").mkdir()
    regions_layer().to_file(f"plain/r.{suffix}")
    try:
        home = Path("plain").rename(folder).absolute()
    except OSError:
        pytest.skip("this system does not allow the name")
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    assert_reads_as_usual({"regions.file": str(home / f"r.{suffix}")})


@pytest.mark.parametrize("name", ["due.kml", "due.kmz", "due.gdb", "due.gdb.zip"])
def test_first_due_areas_come_as_kml_or_a_geodatabase(name):
    folder = FAULTS / "kml-kmz-gdb-dbf"
    territory = load_study(folder, {"current.file": folder / name}).territory
    stations = [territory.station_ids[station] for station in territory.current]
    assert stations == ["West", "West", "East", "East"]


def test_a_dbf_is_a_table():
    assert read(FAULTS / "kml-kmz-gdb-dbf/due.dbf")["Name"] == ["West", "East"]


def test_a_grid_in_json_is_refused_in_plain_words():
    message = refusal({"regions.file": FAULTS / "plain-json/grid.json"})
    assert message.startswith("grid.json is JSON, but it is not GeoJSON")


MAP = """<?xml version="1.0" encoding="{encoding}"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document><name>City</name>
<Folder><name>Houses</name>
  <Placemark><name>Póvoa</name><ExtendedData>
    <Data name="id"><value>007</value></Data></ExtendedData>
    <Point><coordinates> 1.5, 2.5,0 </coordinates></Point></Placemark>
</Folder>
<Folder><name>Today</name>
  <Placemark><ExtendedData><SchemaData>
    <SimpleData name="id">1.10</SimpleData></SchemaData></ExtendedData>
    <MultiGeometry><Point><coordinates>9,9</coordinates></Point><Polygon>
      <outerBoundaryIs><LinearRing><coordinates>0,0 4,0 4,4 0,4</coordinates>
      </LinearRing></outerBoundaryIs>
      <innerBoundaryIs><LinearRing><coordinates>1,1 2,1 2,2 1,2 1,1</coordinates>
      </LinearRing></innerBoundaryIs>
    </Polygon></MultiGeometry></Placemark>
</Folder>
<Folder><name>Proposed</name>
  <Placemark><name>New</name><Polygon><outerBoundaryIs><LinearRing>
    <coordinates>0,0 2,0 2,1</coordinates>
  </LinearRing></outerBoundaryIs></Polygon></Placemark>
</Folder></Document></kml>"""


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_a_kml_map_gives_its_pins_as_stations_and_its_areas_as_regions(encoding):
    Path("m.kmz").write_bytes(
        zipped({"doc.kml": MAP.format(encoding=encoding).encode(encoding), "a.png": ""})
    )
    stations = read("m.kmz", "stations")
    assert (stations["id"], stations["name"]) == (["007"], ["Póvoa"])
    assert stations["geometry"].tolist() == [shapely.Point(1.5, 2.5)]

    both = read("m.kmz")
    assert both["folder"] == ["Today", "Proposed"]
    assert "reading the folders Today, Proposed as one" in both["notices"]
    assert "leaves out 1 placemark: Póvoa" in both["notices"]

    today = read("m.kmz", sheet="today")
    assert today["id"] == ["1.10"]
    assert today["geometry"].iloc[0].area == 15
    with pytest.raises(InputError, match="no folder 'Old'"):
        read("m.kmz", sheet="Old")


@pytest.mark.parametrize("positions", ["0,0 2,0", "0 0 2 0 2 1", "0,0,2,0,2,1", "a,b"])
def test_a_malformed_placemark_is_named(positions):
    text = MAP.format(encoding="UTF-8").replace("0,0 2,0 2,1", positions)
    assert "placemark 'New'" in refusal({"regions.file": "m.kml"}, m_kml=text)


def test_shapes_are_the_only_polygons_of_a_zip():
    territory = load_study(FAULTS / "zip-table-and-layers").territory
    assert territory.n_regions == 4
    assert (shapely.area(territory.geography.shapes) > 0).all()


@pytest.mark.parametrize("name", ["c.gpkg", "c.zip"])
def test_shapes_sheet_chooses_among_layers_of_polygons(name):
    def save(layer, title):
        layer.to_file("c.gpkg", layer=title)
        with zipfile.ZipFile("c.zip", "a") as archive:
            archive.writestr(f"{title}.geojson", layer.to_json())

    def area(**keys):
        study = load({"regions": {"shapes": name, **keys}})
        return shapely.area(study.territory.geography.shapes).sum()

    save(stations_layer(), "houses")
    save(regions_layer(), "whole")
    whole = area()
    save(regions_layer().set_geometry(regions_layer().scale(0.5, 1)), "halves")
    assert "Set regions.shapes_sheet to one of" in refusal({"regions.shapes": name})
    assert area(shapes_sheet="whole") == whole
    assert area(shapes_sheet="halves") == pytest.approx(whole / 2)


TRAVEL = pd.DataFrame({"region": regions_frame()["id"], "A": 1, "B": 2})


def save_travel(cell):
    """Save t.xlsx, with `cell` in row 3 of the column for station B."""
    book = openpyxl.Workbook()
    sheet = book.create_sheet("travel")
    for row in [list(TRAVEL), *TRAVEL.to_numpy().tolist()]:
        sheet.append(row)
    sheet["C3"] = cell
    book.save("t.xlsx")


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "=B3*2"])
def test_an_error_or_an_unworked_formula_in_xlsx_is_no_blank(cell):
    save_travel(cell)
    expected = f"row 3, column 'B': '{cell}' is not a number"
    assert expected in refusal({"travel.file": "t.xlsx"})


def test_an_error_in_xls_is_no_blank():
    expected = "row 3, column 'B': '#REF!' is not a number"
    assert expected in refusal({"travel.file": FAULTS / "workbook-errors/t.xls"})


def with_cell_rewritten(name, pattern, cell):
    """Return a workbook of travel times, with other XML for row 3 of station B."""
    TRAVEL.assign(B=[2, 77, 2, 2, 2, 2]).to_excel(name, index=False)
    with zipfile.ZipFile(name) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        {name: re.sub(pattern, cell.encode(), xml) for name, xml in members.items()}
    )


def outcome_of_travel(name, data):
    Path(name).write_bytes(data)
    try:
        study = load({"travel.file": name, "travel.check": False})
        return str(study.territory.travel_minutes[1, 1])
    except InputError as fault:
        return str(fault).removeprefix(f"{name}, row 3, column 'B': ")


@pytest.mark.parametrize(
    ("value", "shown", "outcome"),
    [
        ('office:value-type="string" office:string-value=""', "#REF!", "'#REF!' is"),
        ('office:value-type="float" office:value="0"', "#DIV/0!", "'#DIV/0!' is"),
        ('office:value-type="float" office:value="0"', "Err:502", "'Err:502' is"),
        ('office:value-type="float" office:value="9"', "###", "9.0"),
        ("", "", "'=3*3' is not a number"),
    ],
)
def test_a_failed_formula_in_ods_is_no_blank_or_zero(value, shown, outcome):
    text = f"<text:p>{shown}</text:p>" if shown else ""
    cell = f'<table:table-cell table:formula="of:=3*3" {value}>{text}'
    pattern = rb'<table:table-cell [^>]*"77"[^>]*><text:p>77</text:p>'
    data = with_cell_rewritten("t.ods", pattern, cell)
    assert outcome_of_travel("t.ods", data).startswith(outcome)


@pytest.mark.parametrize(
    ("cell", "outcome"),
    [
        ('<c r="C3"><f>3*3</f><v>9</v></c>', "9.0"),
        ('<c r="C3" t="n"><f>3*3</f></c>', "'=3*3' is not a number"),
        ('<c r="C3"><f t="shared" si="0"/><v></v></c>', "'=' is not a number"),
        ('<x:c xmlns:x="x" r="C3"><x:f>3*3</x:f></x:c>', "'=3*3' is not a number"),
        ('<c r="C3" t="e"><f>3/0</f></c>', "'=3/0' is not a number"),
        ('<c r="C3" t="str"><f>""</f><v></v></c>', "inf"),
    ],
)
def test_only_a_formula_without_a_result_is_refused_in_xlsx(cell, outcome):
    data = with_cell_rewritten("t.xlsx", rb'<c r="C3".*?</c>', cell)
    assert outcome_of_travel("t.xlsx", data).startswith(outcome)


@pytest.mark.parametrize("cell", [None, "#N/A"])
def test_a_real_blank_in_a_workbook_still_forbids_its_pair(cell):
    save_travel(cell)
    study = load({"travel.file": "t.xlsx", "travel.check": False})
    assert "1 pair" in " ".join(study.notices)


def test_an_error_is_no_id():
    message = refusal(regions_csv=REGIONS.replace("008", "#REF!"))
    assert "row 3, column 'id': '#REF!' is a spreadsheet's error" in message


def test_thousands_typed_as_text_in_a_workbook_are_not_taken_for_decimals():
    keys = {"regions.file": "r.xlsx"}
    typed = regions_frame().assign(
        population=["1.200", "15.300", 800, 950, "4.100", 300]
    )
    typed.to_excel("r.xlsx", index=False)
    assert "'1.200' is ambiguous" in refusal(keys)

    european = typed.astype(str)
    for name in ("lon", "lat", "area_km2"):
        european[name] = european[name].str.replace(".", ",")
    european.to_excel("r.xlsx", index=False)
    assert_reads_as_usual(keys)

    regions_frame().assign(calls=[1.201, 800, 1, 1, 1, 1]).to_excel(
        "r.xlsx", index=False
    )
    assert load(keys).territory.region_columns["calls"][0] == 1.201


def test_zero_bytes_that_pad_a_cell_are_no_part_of_it():
    assert_reads_as_usual({}, regions_csv=REGIONS.replace("007,", "007 \0\0,"))


@pytest.mark.parametrize("part", ["r.dbf", "r.shp", "r.shx"])
@pytest.mark.parametrize("kept", [0.02, 0.9])
def test_a_shapefile_with_a_part_cut_short_is_refused(part, kept):
    regions_layer().to_file("r.shp")
    data = Path(part).read_bytes()
    Path(part).write_bytes(data[: int(len(data) * kept)])
    assert "r.shp is " in refusal({"regions.file": "r.shp"})


@pytest.mark.parametrize(
    "declaration", ["1252", "ANSI 1252\r\n", "88591", "System", "UTF-8", "hex", ""]
)
def test_a_cpg_is_understood_in_its_usual_forms_or_passed_over(declaration):
    regions_layer().to_file("r.shp", encoding="cp1252")
    Path("r.cpg").write_text(declaration)
    assert read("r.shp")["name"][0] == "Póvoa"


@pytest.mark.parametrize("name", ["r.gpkg", "r.fgb", "r.parquet"])
def test_a_layer_with_spoilt_bytes_is_read_or_refused_by_name(name):
    layer = regions_layer()
    (layer.to_parquet if name == "r.parquet" else layer.to_file)(name)
    sound = np.frombuffer(Path(name).read_bytes(), np.uint8)
    random = np.random.default_rng(0)
    errors = []
    for _ in range(25):
        spoilt = sound.copy()
        spoilt[random.choice(np.flatnonzero(sound), 8)] = 0xE9
        Path(name).write_bytes(spoilt.tobytes())
        try:
            read(name)
        except InputError as fault:
            errors.append(str(fault))
    assert errors
    assert all(error.startswith(name) for error in errors)


@pytest.mark.parametrize(
    "wkt",
    [
        "POINT Z (1 2 3)",
        "MULTIPOINT (1 2, 3 4)",
        "LINESTRING (1 2, 3 4)",
        "MULTILINESTRING Z ((1 2 0, 3 4 0), (5 6 0, 7 8 0))",
        "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 6 1, 6 2, 5 1)), "
        "((20 0, 21 0, 21 1, 20 0)))",
        "GEOMETRYCOLLECTION (POINT (1 2), POLYGON ((0 0, 1 0, 1 1, 0 0)))",
        "POLYGON EMPTY",
    ],
)
def test_each_kind_of_geojson_geometry_reads_back(wkt):
    shape = shapely.from_wkt(wkt)
    found = read(save_json(shapely.geometry.mapping(shape)))
    assert found["geometry"].iloc[0] == shapely.force_2d(shape)
