"""Files as agencies publish them, each in its natural role."""

import pandas as pd
import pytest

from tests.support import load, refusal


def test_montreal_in_either_of_its_coordinate_systems(shared):
    keys = {"stations.file": shared / "messy/montreal_casernes.csv"}
    files = {"regions_csv": "id,lon,lat\na,-73.6,45.5\n"}
    degrees = load(keys, **files).territory
    metres = load(
        keys
        | {"stations.columns": {"x": "MTM8_X", "y": "MTM8_Y"}, "stations.crs": 32188},
        **files,
    ).territory
    assert (degrees.n_stations, degrees.station_ids[0]) == (68, "03")
    assert metres.travel_minutes == pytest.approx(degrees.travel_minutes, abs=0.02)


def test_fdny_names_its_five_rows_without_coordinates(shared):
    keys = {"stations.file": shared / "messy/fdny_firehouses.csv"}
    files = {"regions_csv": "id,lon,lat\na,-74,40.7\n"}
    message = refusal(keys, **files)
    assert (message.count("row "), "stations.skip_unlocated" in message) == (5, True)
    assert (
        load(keys | {"stations.skip_unlocated": True}, **files).territory.n_stations
        == 213
    )


def test_virginia_beach(shared):
    path = shared / "messy/virginia_beach_ems_calls.csv"
    study = load(
        {"calls.file": path},
        regions_csv="id,lon,lat\na,-76,36.85\nb,-76.15,36.7\n",
        stations_csv="id,lon,lat\nS,-76.1,36.8\n",
    )
    times = (
        pd.read_csv(path)
        .filter(like="DateandTime")
        .apply(pd.to_datetime, format="%m/%d/%y %H:%M")
    )
    on_site = (
        times["CloseDateandTime"] - times["OnSceneDateandTime"]
    ).dt.total_seconds() / 60
    assert study.settings.queueing.on_site_minutes == pytest.approx(
        on_site[on_site.between(0, 1440)].mean(), rel=0.01
    )
    assert any("no place" in notice for notice in study.notices)


def test_dublin(shared):
    path = shared / "messy/dublin_fire_2020.csv"
    queueing = load(
        {
            "calls": {
                "file": path,
                "columns": {"departure": "MOB", "arrival": "IA", "close": "MAV"},
            }
        }
    ).settings.queueing
    clocks = pd.read_csv(path)[["IA", "MAV"]].apply(pd.to_timedelta)
    assert queueing.calls_per_hour == pytest.approx(6000 / (212 * 24))
    on_site = (clocks["MAV"] - clocks["IA"]).dt.total_seconds() / 60 % 1440
    # Thirteen units are logged as free a moment before they arrive, not a day later.
    assert queueing.on_site_minutes == pytest.approx(
        on_site[on_site < 1300].mean(), rel=0.001
    )


def test_french_interventions(shared):
    path = shared / "messy/france_sdis_interventions_2021.csv"
    ids = pd.read_csv(path, sep=";", encoding="latin-1", dtype=str)["Numéro"]
    keys = {
        "regions": {
            "file": path,
            "columns": {"id": "Numéro", "name": "Département", "calls": "Incendies"},
        },
        "travel.file": "t.csv",
    }
    territory = load(
        keys, t_csv="region,A,B\n" + "".join(f"{name},1,2\n" for name in ids)
    ).territory
    assert territory.n_regions == 99
    assert territory.region_names[0] == "Bouches-du-Rhône"
    assert territory.region_columns["calls"][1] == 10_724


def test_promethee(shared):
    keys = {
        "calls": {
            "file": shared / "messy/france_promethee_fires.csv",
            "columns": {"region": "Département"},
        }
    }
    counts = pd.read_csv(keys["calls"]["file"], sep=";", skiprows=2, dtype=str)[
        "Département"
    ].value_counts()
    territory = load(
        keys, regions_csv="id,lon,lat\n04,-8.4,41.5\n2A,-8.3,41.5\n"
    ).territory
    assert territory.region_columns["calls"].tolist() == counts[["04", "2A"]].tolist()
