"""Files whose name, extent or own account of themselves could mislead the reader."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.io.test_formats import stations_layer
from tests.support import REGIONS, STATIONS, assert_same_territory, load, refusal

TABLE = pd.read_csv(io.StringIO(STATIONS))
RECORDS = TABLE.to_dict("records")

WRITERS = {
    "parquet": lambda path: TABLE.to_parquet(path, compression="gzip"),
    "csv": lambda path: TABLE.to_csv(path, index=False),
    "json": lambda path: TABLE.to_json(path, orient="records", indent=1),
    "xlsx": lambda path: TABLE.to_excel(path, index=False),
    "geojson": lambda path: stations_layer().to_file(path),
    "gpkg": lambda path: stations_layer().to_file(path),
    "fgb": lambda path: stations_layer().to_file(path, SPATIAL_INDEX="NO"),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_first_bytes_tell_the_format(suffix):
    path = Path(f"saved.{suffix}")
    WRITERS[suffix](path)
    expected = load().territory
    for name in (f"a.{suffix}.gzip", "download", "a.txt", "a.xls", "a.json", "a.gpkg"):
        path = path.rename(name)
        assert_same_territory(load({"stations.file": name}).territory, expected)


def test_a_header_in_brackets_is_not_json():
    stations = STATIONS.replace("id,name", "[id],[name]")
    assert load(stations_csv=stations).territory.station_ids == ("A", "B")


def workbook():
    book = openpyxl.Workbook()
    for row in [list(TABLE), *TABLE.to_numpy().tolist()]:
        book.active.append(row)
    return book


@pytest.mark.parametrize("cell", ["C1048576", "XFD200"])
def test_a_stray_cell_is_named_but_stray_formatting_is_harmless(cell):
    book = workbook()
    book.active[cell].number_format = "0.00"
    book.save("a.xlsx")
    assert load({"stations.file": "a.xlsx"}).territory.station_ids == ("A", "B")
    book.active[cell] = "x"
    book.save("a.xlsx")
    assert f"the cell {cell} of" in refusal({"stations.file": "a.xlsx"})


def test_a_stray_cell_of_an_opendocument_sheet_is_named():
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    with zipfile.ZipFile("a.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f'<table:table table:name="a"><table:table-row>{cell}</table:table-row>'
            f'<table:table-row table:number-rows-repeated="999998">{gap}'
            f"</table:table-row><table:table-row>{gap}{cell}</table:table-row>"
            "</table:table>",
        )
    assert "the cell C1000000 of" in refusal({"stations.file": "a.ods"})


GEOJSON = json.loads(stations_layer().to_json())
ESRI = {"features": [{"attributes": record} for record in RECORDS]}
LIST = {"results": RECORDS}


@pytest.mark.parametrize(
    ("document", "key", "whole", "partial"),
    [
        (ESRI, "exceededTransferLimit", False, True),
        (GEOJSON, "exceededTransferLimit", False, True),
        (GEOJSON, "properties", {}, {"exceededTransferLimit": True}),
        (GEOJSON, "numberMatched", 2, 3),
        (GEOJSON, "totalFeatures", "unknown", 3),
        (
            GEOJSON,
            "links",
            [{"rel": "self", "href": "a"}],
            [{"rel": "next", "href": "b"}],
        ),
        (LIST | {"limit": 2, "_links": {"next": "b"}}, "total", 2, 3),
        (LIST | {"total": 500}, "total_count", 2, 3),
        (LIST, "@odata.nextLink", None, "b"),
        (LIST, "next", None, "b"),
    ],
)
def test_a_download_that_was_cut_short_is_refused(document, key, whole, partial):
    keys = {"stations.file": "a.json"}
    study = load(keys, a_json=json.dumps(document | {key: whole}))
    assert study.territory.station_ids == ("A", "B")
    message = refusal(keys, a_json=json.dumps(document | {key: partial}))
    assert "a.json is an incomplete download" in message


def test_a_plane_in_kilometres_may_be_far_from_its_origin():
    study = load(
        {"regions.crs": "km"},
        regions_csv="id,x,y\na,96.54,59.81\nb,101.23,55.47\nc,107.11,57.32",
        stations_csv="id,x,y\nA,96.54,58.81\nB,97.35,58.18",
    )
    assert study.territory.travel_minutes[0, 0] == pytest.approx(2)


def test_degrees_labelled_as_kilometres_are_refused_with_both_remedies():
    regions = REGIONS.replace("lon,lat", "x,y")
    message = refusal({"regions.crs": "km"}, regions_csv=regions)
    assert "EPSG:4326" in message
    assert "If they are kilometres" in message
