"""A data file must not make us open another file, or the network."""

import json
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import geopandas
import pyogrio
import pytest
import shapely

from sectorize import InputError
from sectorize.io.tables import headers
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.model.errors import noting

SECRET = "sentinel-value"
SUFFIXES = [
    *("geojson", "json", "geojsonl", "gpkg", "shp", "dbf", "fgb", "gdb"),
    *("kml", "kmz", "vrt", "gml", "csv"),
]


@pytest.fixture
def server(monkeypatch):
    """A server on loopback. `asked` lists the paths that were requested from it."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.asked = asked
        mock.url = f"http://127.0.0.1:{mock.server_port}"
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        yield mock
        mock.shutdown()


@pytest.fixture
def sentinel():
    path = Path("sentinel.csv").absolute()
    path.write_text(f"id,name\n1,{SECRET}\n")
    return path


def everything_told(name, **keys):
    """Read a file, and return its cells or its error, with the notices."""
    with noting() as notices:
        try:
            table = read_table(Path(name), Source(**keys), "regions", headers.REGIONS)
            outcome = table.cells.frame().to_csv()
        except InputError as fault:
            outcome = str(fault)
    return " ".join([outcome, *notices])


def vrt(target):
    return (
        '<OGRVRTDataSource><OGRVRTLayer name="sentinel">'
        f"<SrcDataSource>{target}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )


@pytest.mark.filterwarnings("ignore")
def test_gdal_alone_would_follow_these_files(server, sentinel):
    Path("local.geojson").write_text(vrt(sentinel))
    assert SECRET in pyogrio.read_dataframe("local.geojson").to_csv()
    Path("remote.geojson").write_text(vrt(f"/vsicurl/{server.url}/sentinel.csv"))
    # Older pyogrio holds the GIL while it waits, and the server here could not answer.
    code = "import pyogrio; pyogrio.read_info('remote.geojson')"
    subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60)
    assert server.asked


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_vrt_is_not_followed_under_any_name(suffix, server, sentinel):
    name = f"r.{suffix}"
    starts = ["", "\x03", "fgb\x03fgb\x01", "\x03" * 20, "{}"]
    Path("r.shx").touch()
    for target in (sentinel, f"/vsicurl/{server.url}/sentinel.csv"):
        for start in starts:
            Path(name).write_text(start + vrt(target))
            with zipfile.ZipFile("r.zip", "w") as archive:
                archive.write(name)
                archive.write("r.shx")
                archive.writestr("c.gdb/a00000001.gdbtable", vrt(target))
            assert SECRET not in everything_told(name)
            assert SECRET not in everything_told("r.zip", sheet=name)
            assert SECRET not in everything_told("r.zip", sheet="c.gdb")
    assert not server.asked


def test_a_crs_that_is_a_link_or_names_a_file_is_not_followed(server, sentinel):
    point = {"type": "Point", "coordinates": [1, 2]}
    link = {
        "type": "link",
        "properties": {"href": f"{server.url}/crs", "type": "proj4"},
    }
    named = {"type": "name", "properties": {"name": f"{server.url}/crs"}}
    grid = {"properties": {"name": f"+proj=longlat +ellps=GRS80 +nadgrids={sentinel}"}}
    for crs in (link, named, grid):
        feature = {
            "type": "Feature",
            "properties": {},
            "geometry": point | {"crs": crs},
        }
        documents = [
            {"type": "FeatureCollection", "features": [feature]},
            {"type": "Topology", "arcs": [], "objects": {"a": point | {"crs": crs}}},
        ]
        for document in documents:
            Path("r.json").write_text(json.dumps(document | {"crs": crs}))
            with noting() as notices:
                table = read_table(Path("r.json"), Source(), "regions", headers.REGIONS)
            assert table.geometry.crs is None
            assert "CRS" in notices[0]
    assert not server.asked


def test_a_gml_schema_is_not_fetched(server):
    schema = f"{server.url}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType"
    text = f"""<?xml version="1.0"?>
        <wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs"
            xmlns:gml="http://www.opengis.net/gml"
            xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
            xsi:schemaLocation="a {schema}">
        </wfs:FeatureCollection>"""
    for suffix in SUFFIXES:
        Path(f"r.{suffix}").write_text(text)
        assert everything_told(f"r.{suffix}").startswith(f"r.{suffix} ")
    assert not server.asked


def test_a_geopackage_s_virtual_tables_and_functions_are_left_out(server, sentinel):
    points = geopandas.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(1, 2)])
    points.set_crs(4326).to_file("r.gpkg")
    remote = f"/vsicurl/{server.url}/sentinel.csv"
    definitions = {
        "near": f"CREATE VIRTUAL TABLE near USING/**/VirtualOGR('{sentinel}')",
        "far": f"CREATE VIRTUAL TABLE far USING VirtualOGR('{remote}')",
        "seen": "CREATE VIEW seen AS SELECT * FROM near",
        "pixel": "CREATE VIEW pixel AS SELECT "
        f"gdal_get_pixel_value('{remote}', 1, 'pixel', 0, 0) AS id",
    }
    with closing(sqlite3.connect("r.gpkg", isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        for name, sql in definitions.items():
            kind = "view" if "VIEW" in sql else "table"
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, ?)",
                [name, "attributes"],
            )
            database.execute(
                "INSERT INTO sqlite_master VALUES (?, ?, ?, 0, ?)",
                [kind, name, name, sql],
            )
    for name in definitions:
        assert f"has no layer '{name}'" in everything_told("r.gpkg", sheet=name)
    assert "left out near, far, seen, pixel" in everything_told("r.gpkg")
    assert not server.asked


def test_kml_links_and_entities_are_not_followed(server, sentinel):
    link = f"<NetworkLink><Link><href>{server.url}/a.kml</href></Link></NetworkLink>"
    placemark = "<Placemark><name>&e;</name></Placemark>"
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{sentinel.as_uri()}">]>'
    schema = f'<!DOCTYPE kml SYSTEM "{server.url}/kml.dtd">'
    texts = {
        f"<kml>{link}</kml>": "links are not followed",
        f"{schema}<kml>{link}<Placemark/></kml>": "which is not followed",
        f"{entity}<kml>{placemark}</kml>": "defines entities",
    }
    for text, words in texts.items():
        Path("r.kml").write_text(text)
        assert words in everything_told("r.kml")
    assert not server.asked
