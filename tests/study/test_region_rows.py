import pandas as pd
import pytest

from sectorize import InputError, load_study
from tests.study.place_support import (
    copy_fault,
    layer,
    notices_with,
    square,
    study_of,
)


def test_a_national_table_is_cut_down_to_the_polygons():
    copy_fault("national-table-city-shapes")
    study = load_study("study.toml")
    assert study.territory.region_columns["population"].tolist() == [100, 200, 300, 400]
    assert notices_with("left out 3: 101.00, 102.00, 901.00", study)
    with pytest.raises(InputError, match=r"regions\.skip_unlocated = true"):
        load_study("study.toml", {"regions.skip_unlocated": False})


def test_rows_outside_the_polygons_may_be_faulty_and_ids_in_any_column():
    shapes = layer(map(square, range(3)), KIND=list("xxy"), REF=["7", "8", "gone"])
    shapes.to_file("s.geojson")
    table = pd.DataFrame(
        {"id": ["", "05", "05", "08", "07"], "population": ["", "x", 1, 20, 30]}
    )
    keys = {"regions.shapes": "s.geojson", "regions.skip_unlocated": True}
    study = study_of(table, keys)
    assert study.territory.region_ids == ("08", "07")
    assert notices_with("1 polygon of no region", study)
    with pytest.raises(InputError, match="a polygon for no region"):
        study_of(table, keys | {"regions.shapes_id": "KIND"})


def test_polygons_of_one_id_are_one_region():
    copy_fault("region-in-several-rows")
    study = load_study("study.toml")
    assert study.territory.region_ids == ("99001", "99002")
    assert study.territory.demand == pytest.approx([2 / 3, 1 / 3], rel=1e-3)
    assert notices_with("1 region merged from several rows: 99001", study)
    assert notices_with("left out 1 polygon with no id (row 4)", study)


def parts(**columns):
    return layer([square(0), square(3), square(1)], id=list("aba"), **columns)


@pytest.mark.parametrize(
    ("population", "sum_rows", "expected", "words"),
    [
        ([50, 7, 50], None, 50, "Counted once, since the rows agree: 'population'"),
        ([None, 7, 50], None, 50, "Counted once"),
        ([50, 7, 50], "population", 100, "Added up: 'population'"),
        ([50.125, 7, 1], "population", 51.125, "Added up: 'population'"),
    ],
)
def test_the_figures_of_parts_count_once_or_are_added(
    population, sum_rows, expected, words
):
    keys = {"regions.sum_rows": sum_rows} if sum_rows else {}
    study = study_of(parts(population=population, area_km2=[1, 2, 3]), keys)
    columns = study.territory.region_columns
    assert columns["population"].tolist() == [expected, 7]
    assert columns["area_km2"].tolist() == [4, 2]
    assert notices_with(words, study)


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({"population": [5, 7, 6]}, {}, "regions.sum_rows"),
        ({"risk": [5, 7, 6]}, {"demand.weights.risk": 1}, "regions.sum_rows"),
        ({"current": list("ABB")}, {}, "Make them agree"),
        ({"name": ["Lea", "Ley", "Lye"]}, {}, "Make them agree"),
    ],
)
def test_parts_that_disagree_are_refused(columns, keys, words):
    with pytest.raises(InputError, match=f"row 3.*{words}"):
        study_of(parts(**columns), keys)


def test_a_polygon_with_people_and_no_id_is_refused():
    with pytest.raises(InputError, match="Give each region an id"):
        study_of(layer([square(0), square(3)], id=["a", None], population=[1, 2]))


def test_a_row_for_each_month_is_merged_only_when_asked():
    table = pd.DataFrame(
        {
            "id": list("abab"),
            "month": [1, 1, 2, 2],
            "lon": [10.005, 10.035] * 2,
            "lat": 50.005,
            "population": [100, 200] * 2,
            "incidents": [1, 2, 30, 40],
        }
    )
    with pytest.raises(InputError, match=r"duplicate id.*regions\.sum_rows"):
        study_of(table)
    columns = study_of(table, {"regions.sum_rows": ["calls"]}).territory.region_columns
    assert columns["calls"].tolist() == [31, 42]
    assert columns["population"].tolist() == [100, 200]


def test_a_named_id_column_is_not_overruled_by_a_row_counter():
    ids = ["4", "3", "2", "l"]
    layer(map(square, range(4)), OBJECTID=[1, 2, 3, 4], REF=ids).to_file("s.geojson")
    table = pd.DataFrame({"id": [1, 2, 3, 4], "population": 10})
    keys = {"regions.shapes": "s.geojson", "regions.shapes_id": "REF"}
    with pytest.raises(InputError, match="no polygon for the region 1"):
        study_of(table, keys)
