"""One table gives one study, in every format that can hold it."""

import gzip
import json
import shutil
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import geopandas
import numpy as np
import pandas as pd
import pyarrow
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from tests.support import load, refusal

TRICKY_TEXTS = [
    *("007", "7", "1.10", "1.1", "01-02-03", "05/03/23", "2021-03-01", "10:30"),
    *("1e5", "true", "9007199254740993", "Łódź", "a,b", 'a "b"', "<a & b>", "東区"),
]
TEXTS = st.sampled_from(TRICKY_TEXTS) | st.text("abcÉß019", min_size=1, max_size=6)
ROWS = st.lists(
    st.tuples(TEXTS, TEXTS, st.integers(1, 10**6)),
    min_size=2,
    max_size=5,
    unique_by=lambda row: row[0],
)


def as_layer(table):
    fields = table.drop(columns=["lon", "lat"])
    points = shapely.points(table["lon"], table["lat"])
    return geopandas.GeoDataFrame(fields, geometry=points, crs=4326)


def save_kml(table, path):
    placemarks = []
    for row in table.to_dict("records"):
        point = f"{row.pop('lon')},{row.pop('lat')}"
        data = "".join(
            f'<Data name="{name}"><value>{escape(str(value))}</value></Data>'
            for name, value in row.items()
        )
        placemarks.append(
            f"<Placemark><ExtendedData>{data}</ExtendedData>"
            f"<Point><coordinates>{point}</coordinates></Point></Placemark>"
        )
    path.write_text(f"<kml><Document>{''.join(placemarks)}</Document></kml>", "utf-8")


def save_kmz(table, path):
    save_kml(table, path.with_suffix(".kml"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(path.with_suffix(".kml"), "doc.kml")


def save_dbf(table, path):
    as_layer(table).assign(lon=table["lon"], lat=table["lat"]).to_file(
        path.with_suffix(".shp")
    )
    path.with_suffix(".cpg").unlink()


def save_zipped_shapefile(table, path):
    parts = path.parent / "parts"
    parts.mkdir()
    as_layer(table).to_file(parts / "t.shp")
    shutil.make_archive(path.with_suffix(""), "zip", parts)


def save_geodatabase(table, path):
    options = {"TARGET_ARCGIS_VERSION": "ARCGIS_PRO_3_2_OR_LATER"}
    as_layer(table).to_file(path, driver="OpenFileGDB", **options)


def save_json(table, path):
    path.write_text(json.dumps(table.to_dict("records")))


WRITERS = {
    "t.csv": lambda table, path: table.to_csv(path, index=False),
    "t.csv.gz": lambda table, path: path.write_bytes(
        gzip.compress(table.to_csv(index=False).encode())
    ),
    "t.xlsx": lambda table, path: table.to_excel(path, index=False),
    "t.ods": lambda table, path: table.to_excel(path, index=False),
    "t.parquet": lambda table, path: table.to_parquet(path),
    "geo.parquet": lambda table, path: as_layer(table).to_parquet(path),
    "t.json": save_json,
    "t.geojson": lambda table, path: as_layer(table).to_file(path),
    "t.geojsonl": lambda table, path: as_layer(table).to_file(path),
    "t.gpkg": lambda table, path: as_layer(table).to_file(path),
    "t.fgb": lambda table, path: as_layer(table).to_file(path, SPATIAL_INDEX=False),
    "t.zip": save_zipped_shapefile,
    "t.dbf": save_dbf,
    "t.gdb": save_geodatabase,
    "t.kml": save_kml,
    "t.kmz": save_kmz,
}


def saved(table, name):
    path = Path(tempfile.mkdtemp(dir=".")) / name
    WRITERS[name](table, path)
    return path


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=5)
@given(rows=ROWS)
@example(rows=[(text, text, 1) for text in TRICKY_TEXTS])
@example(rows=[("01-02-03", "05/03/23", 1), ("01-02-04", "06/03/23", 3)])
def test_one_table_gives_one_study_in_every_format(name, rows):
    table = pd.DataFrame(rows, columns=["id", "name", "calls"])
    table["lon"] = np.round(-8.4 + 0.0125 * table.index, 4)
    table["lat"] = 41.5
    territory = load({"regions.file": saved(table, name)}).territory
    assert list(territory.region_ids) == table["id"].tolist()
    assert list(territory.region_names) == table["name"].tolist()
    assert territory.region_columns["calls"].tolist() == table["calls"].tolist()
    points = table[["lon", "lat"]].to_numpy()
    assert territory.geography.region_points == pytest.approx(points, abs=1e-8)


@pytest.mark.parametrize("name", WRITERS)
def test_a_log_keeps_its_local_hours_in_every_format(name):
    times = ["2023-03-25T10:30:00+00:00", "2023-03-26T10:30:00+01:00"]
    log = pd.DataFrame({"time": times, "lon": -8.4, "lat": 41.5})
    study = load({"calls": {"file": saved(log, name), "hours": [10, 11]}})
    assert study.territory.region_columns["calls"].sum() == 2


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"t.xlsx", "t.ods"}))
def test_large_whole_numbers_stay_whole_beside_a_blank(name):
    ids = pd.array([2**53 + 1, 2**62 + 1, None], dtype="Int64")
    table = pd.DataFrame({"id": ids, "calls": [1, 1, 0], "lon": -8.4, "lat": 41.5})
    if name in ("t.json", "t.kml", "t.kmz"):
        table["id"] = table["id"].astype(object).fillna("")
    path = saved(table, name)
    if name.endswith("parquet"):
        # Other programs do not leave the note by which pandas restores its own types.
        written = parquet.read_table(path)
        notes = written.schema.metadata
        del notes[b"pandas"]
        parquet.write_table(written.replace_schema_metadata(notes), path)
    study = load({"regions": {"file": path, "where": {"calls": 1}}})
    assert study.territory.region_ids == (str(2**53 + 1), str(2**62 + 1))


def test_an_id_that_was_stored_as_a_rounded_number_is_refused():
    ids = pyarrow.array([2.0**53 + 2, 1.0])
    table = pyarrow.table({"id": ids, "lon": [-8.4, -8.3], "lat": [41.5, 41.5]})
    parquet.write_table(table, "r.parquet")
    assert "has rounded" in refusal({"regions.file": "r.parquet"})
