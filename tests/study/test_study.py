from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from sectorize import InputError, evaluate, load_study
from sectorize.study.keys.merging import parse_overrides
from tests.support import (
    REGIONS,
    STATIONS,
    STUDY,
    assert_same_territory,
    cli,
    load,
    refusal,
    write,
)

TWO = {"regions_csv": "id\na\nb\nc\n", "stations_csv": "id\nA\nB\n"}
LONG = "station,region,minutes\nA,a,1\nA,b,2\nA,c,3\nB,a,4\nB,b,5\nB,c,6\n"


def test_extends_takes_keys_and_paths_from_each_file():
    write("[search]\nseed = 3\nmax_plans = 9\n")
    Path("sub").mkdir()
    Path("sub/child.toml").write_text(
        'extends = "..\\study.toml"\n[search]\nseed = 4\n', encoding="utf-8-sig"
    )
    search = load_study(
        "sub/child.toml",
        parse_overrides(["search.preset=paper", "search.mutation_rate = .5"]),
    ).settings.search
    assert (search.seed, search.max_plans, search.preset, search.mutation_rate) == (
        4,
        9,
        "paper",
        0.5,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            STUDY + "[search]\npopulaton = 3",
            "unknown key 'search.populaton'. Did you mean 'population'?",
        ),
        (STUDY + "[search]\ncontiguous = true", "It belongs in [constraints]"),
        (STUDY + "[serch]", "Did you mean 'search'?"),
        (
            STUDY + "[constraints]\nmin_similarity = 70",
            "constraints.min_similarity = 70: it must be less than or equal to 1",
        ),
        (STUDY + "[search]\nseed = true", "search.seed = True"),
        (STUDY + "[travel]\nspeed_kmh = nan", "travel.speed_kmh = nan"),
        ("search = 3\n" + STUDY, "search must be a table"),
        (STUDY + "[search", "not valid TOML"),
        ('extends = "study.toml"', "cycle"),
        (
            STUDY.replace("regions.csv", "region.csv"),
            "region.csv does not exist. Did you mean 'regions.csv'?",
        ),
        ('[regions]\nfile = "regions.csv"', "no stations file"),
    ],
)
def test_a_faulty_study_file_is_explained(text, words):
    assert words in refusal(study_toml=text)


def test_check_lists_every_problem_in_one_pass():
    regions = (
        REGIONS.replace("15300", "x")
        .replace("3.75", "-1")
        .replace("6.5,B", "6.5,Z")
        .replace("008", "007")
    )
    lines = cli(
        "check",
        write(
            "[search]\nsed = 1",
            regions_csv=regions,
            stations_csv=STATIONS.replace(",2\n", ",\n"),
        ),
        status=2,
    ).stderr.splitlines()
    assert sum(line.startswith("Error") for line in lines) == 6
    assert all(
        any(word in line for line in lines)
        for word in ("sed", "'x'", "'-1'", "'Z'", "duplicate", "units")
    )


def test_defaults_are_the_papers_and_are_reported():
    study = load()
    assert study.territory.demand[0] == pytest.approx(
        0.6 * 1200 / 22650 + 0.4 * 2.5 / 20
    )
    assert study.territory.capacity == pytest.approx([1 / 3, 2 / 3])
    assert all(
        any(word in notice for notice in study.notices)
        for word in ("Demand", "Capacity", "30 km/h", "min_similarity", "call rate")
    )


@pytest.mark.parametrize(
    ("reference", "people", "land", "ambulances", "vehicles"),
    [(None, 22350, 13.5, 2, 3), ("B", 300, 6.5, 4, 1)],
)
def test_calibrated_capacity_is_equation_4_in_shares(
    reference, people, land, ambulances, vehicles
):
    stations = (
        "id,lon,lat,ambulances,vehicles,firefighters\n"
        "A,-8.39,41.5,2,3,30\n"
        "B,-8.36,41.5,4,1,10\n"
    )
    territory = load(
        {"capacity.reference_station": reference}, stations_csv=stations
    ).territory
    expected = (
        0.5 * people / 22650 / ambulances * np.array([2, 4])
        + 0.3 * land / 20 / vehicles * np.array([3, 1])
        + 0.2 * np.array([0.75, 0.25])
    )
    assert (territory.capacity, territory.units.tolist()) == (
        pytest.approx(expected),
        [2, 4],
    )


def test_what_if_keys_equal_editing_the_file():
    changes = {
        "close": "A",
        "change": {"B": {"units": 3}},
        "open": {"C": {"lon": -8.37, "lat": 41.51, "units": 2}},
    }
    edited = "id,lon,lat,units\nA,-8.395,41.505,0\nB,-8.362,41.516,3\nC,-8.37,41.51,2\n"
    assert_same_territory(
        load({"what_if": changes}).territory, load(stations_csv=edited).territory
    )
    assert "Did you mean 'units'" in refusal({"what_if.change.B.unit": 3})


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (LONG, {}),
        ("region,B,A\nc,6,3\na,4,1\nb,5,2\n", {}),
        (",a,b,c\nA,1,2,3\nB,4,5,6\n", {}),
        ("From,To,Seconds\nA,a,60\nA,b,120\nA,c,180\nB,a,240\nB,b,300\nB,c,360\n", {}),
        (",a,b,c\nA,0.5,1,1.5\nB,2,2.5,3\n", {"travel.unit": "km"}),
    ],
)
def test_travel_in_any_layout_and_unit(text, keys):
    assert load(
        {"travel.file": "t.csv"} | keys, t_csv=text, **TWO
    ).territory.travel_minutes == pytest.approx(np.array([[1, 4], [2, 5], [3, 6]]))


def test_a_blank_travel_cell_forbids_the_pair():
    study = load({"travel.file": "t.csv"}, t_csv=LONG.replace("A,a,1", "A,a,"), **TWO)
    assert evaluate(study, {"a": "A", "b": "A", "c": "B"}).violations == [
        "unreachable: 1 region may not be there: a at A"
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG.replace(",6", ",2147483647"), "sentinel"),
        (LONG.replace(",6", ",-1"), "negative"),
        (LONG + "A,a,9\n", "duplicate"),
        (LONG + "A,d,9\n", "unknown region id"),
        (LONG.replace("minutes", "duration"), "travel.unit"),
        ("region,A\na,1\nb,1\nc,1\n", "no travel time for the station B"),
        ("region,A,B\na,1,2\nb,1,2\n", "no travel time for the region c"),
    ],
)
def test_faulty_travel_is_refused(text, words):
    assert words in refusal({"travel.file": "t.csv"}, t_csv=text, **TWO)


def test_a_square_matrix_with_the_same_ids_both_ways_is_not_guessed():
    files = {
        "regions_csv": "id\n1\n2\n",
        "stations_csv": "id\n1\n2\n",
        "t_csv": ",1,2\n1,0,5\n2,7,0\n",
    }
    assert "travel.rows" in refusal({"travel.file": "t.csv"}, **files)
    assert (
        load(
            {"travel.file": "t.csv", "travel.rows": "stations"}, **files
        ).territory.travel_minutes[0, 1]
        == 7
    )


def test_evaluate_names_each_broken_rule():
    rules = {
        "keep_home": True,
        "locked": "x9",
        "max_travel_minutes": 4,
        "max_occupancy": 1.1,
        "forbidden_file": "f.csv",
        "contiguous": True,
        "adjacency": "a.csv",
    }
    study = load(
        {"constraints": rules},
        f_csv="station,region\nB,008\n",
        a_csv="a,b\n007,008\n008,010\n010,x9\nx9,5350001.00\n",
    )
    found = evaluate(
        study, dict(zip(study.territory.region_ids, "BBABBB", strict=True))
    )
    assert [broken.split(":")[0] for broken in found.violations] == [
        "min_similarity",
        "forbidden",
        "locked",
        "keep_home",
        "max_travel_minutes",
        "max_occupancy",
        "contiguous",
    ]


@pytest.mark.parametrize(
    ("rows", "words"),
    [("007,A", "no station for the region 008"), ("007,Q", "unknown station id")],
)
def test_a_faulty_plan_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        evaluate(load(plan_csv=f"region,station\n{rows}\n"), "plan.csv")


def test_init_drafts_a_study_that_reads_and_overwrites_nothing():
    write(regions_csv=REGIONS.replace("id,name,lon", "DICOFRE,Freguesia,Longitude"))
    cli("init", "mine", "--regions", "regions.csv", "--stations", "stations.csv")
    assert_same_territory(load_study("mine").territory, load().territory)
    assert "left alone" in cli("init", "mine", status=2).stderr


def test_settings_from_python_may_hold_numpy_values_and_tuples():
    keys = {
        "search.seed": np.int64(3),
        "constraints.keep_home": np.True_,
        "constraints.locked": ("007", "008"),
    }
    study = load(keys)
    assert (
        study.settings.search.seed,
        study.settings.limits.keep_home,
        study.territory.locked.sum(),
    ) == (3, True, 2)


def test_regions_already_past_the_travel_cap_are_counted():
    assert "already: 6 regions" in " ".join(
        load({"constraints.max_travel_minutes": 0.1}).notices
    )


def test_columns_of_numbers_that_may_have_been_meant_are_named():
    notices = load(
        regions_csv=REGIONS.replace("population", "Census 2021"),
        stations_csv=STATIONS.replace("units", "Engines"),
    ).notices
    assert all(name in " ".join(notices) for name in ("'Census 2021'", "'Engines'"))


def test_a_draft_finds_each_table_in_one_workbook_or_leaves_room_to_name_it():
    write()
    for file, sheets in (
        ("named.xlsx", ["Parishes", "Stations"]),
        ("plain.xlsx", ["One", "Two"]),
    ):
        with pd.ExcelWriter(file) as book:
            for sheet, table in zip(
                sheets, ("regions.csv", "stations.csv"), strict=True
            ):
                pd.read_csv(table, dtype=str).to_excel(
                    book, sheet_name=sheet, index=False
                )
        cli("init", file[:5], "--regions", file, "--stations", file)
    assert_same_territory(load_study("named").territory, load().territory)
    assert "Set regions.sheet" in Path("plain/study.toml").read_text()
    assert (
        load_study(
            "plain", {"regions.sheet": "One", "stations.sheet": "Two"}
        ).territory.n_regions
        == 6
    )


def test_a_key_of_an_extended_file_can_be_taken_back():
    write(
        "[constraints]\nmax_occupancy = 3",
        child_toml='extends = "study.toml"\nconstraints.max_occupancy = "unset"',
    )
    assert [
        load_study(name).settings.limits.max_occupancy
        for name in ("study.toml", "child.toml")
    ] == [3, None]


def test_a_failing_command_still_says_what_it_assumed():
    study = write(regions_csv=REGIONS.replace("id,", "GEOID,").replace("008", "007"))
    assert "'GEOID' is read as 'id'" in cli("check", study, status=2).stderr


def test_ambulances_that_stand_for_units_count_as_weighed():
    study = load(
        {"what_if.change.A.ambulances": 4},
        stations_csv=STATIONS.replace("units", "ambulances"),
    )
    assert study.territory.capacity == pytest.approx([2 / 3, 1 / 3])
    assert not any("does not weigh" in notice for notice in study.notices)


def test_a_locked_region_of_a_closed_station_is_not_called_free():
    study = load(
        {"what_if.close": "A", "constraints.locked": ["007", "008", "010", "x9"]},
        stations_csv=STATIONS + "C,Cima,-8.40,41.50,1\n",
    )
    can_move = study.constraints.allowed.sum(axis=1) > 1
    assert can_move.tolist() == [False, False, False, True, False, True]
    notices = " ".join(study.notices)
    assert "free to move: 5350001.00." in notices
    assert "held at the nearest: 007, 008, 010, x9." in notices


def test_regions_without_polygons_are_said_to_go_by_their_points():
    areas = geopandas.GeoDataFrame(
        {"station": ["A", "B"]},
        geometry=[
            shapely.box(-8.5, 41.4, -8.39, 41.6),
            shapely.box(-8.39, 41.4, -8.3, 41.6),
        ],
        crs=4326,
    )
    layer = areas.to_json(drop_id=True)
    study = load({"current.file": "due.geojson"}, due_geojson=layer)
    assert study.territory.current.tolist() == [0, 1, 1, 0, 1, 1]
    assert any(notice.endswith("hold its point.") for notice in study.notices)


def test_studies_with_other_shifts_are_not_read_as_one():
    plain = load().settings
    nights = plain.with_keys("queueing", shifts={"night": [22, 6]})
    assert nights.as_read() != plain.as_read()
    assert plain.with_keys("queueing", depth=2).as_read() == plain.as_read()


@pytest.mark.parametrize("header", ["Units", "engines"])
def test_a_what_if_may_call_a_column_by_the_files_own_header(header):
    new = {"lon": -8.37, "lat": 41.51, header: 3}
    keys = {
        "stations.columns": {"units": header},
        "what_if.open": {"N": new},
        "what_if.change": {"A": {header: 4}},
    }
    study = load(keys, stations_csv=STATIONS.replace("units", header))
    assert study.territory.units.tolist() == [4, 2, 3]
    assert not any("does not weigh" in notice for notice in study.notices)
