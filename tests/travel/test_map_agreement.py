import numpy as np
import pandas as pd
import pytest

from tests.support import load, refusal
from tests.travel.road_support import said

KEYS = {"travel.file": "t.csv", "regions.crs": "km"}
RANDOM = np.random.default_rng(0)
REGIONS = RANDOM.uniform(0, 12, (40, 2))
STATIONS = np.array([[1, 2], [10, 1], [6, 7], [2, 11], [11, 10]], dtype=float)


def straight(these, those):
    return np.linalg.norm(these[:, None] - those, axis=2)


KM = straight(REGIONS, STATIONS) * RANDOM.uniform(1.1, 1.5, (40, 5))
MINUTES = (0.5 + 1.5 * KM).round(2)


def places(regions=REGIONS):
    def text(points):
        rows = (f"{at},{x:.4f},{y:.4f}\n" for at, (x, y) in enumerate(points, 1))
        return "id,x,y\n" + "".join(rows)

    return {"regions_csv": text(regions), "stations_csv": text(STATIONS)}


def matrix(values):
    frame = pd.DataFrame(values).rename(lambda at: at + 1)
    return frame.rename(columns=lambda at: at + 1).to_csv(float_format="%.4f")


def pairs(values, header="station,region,minutes"):
    cells = np.ndenumerate(values)
    return f"{header}\n" + "".join(f"{s + 1},{r + 1},{v:.4f}\n" for (r, s), v in cells)


def arcgis(loaded, name="{station} - {region}"):
    """An OD cost matrix, whose OriginID counts the stations in the order of loading."""
    rows = [
        f"{name.format(station=station + 1, region=region + 1)},{count},{region + 1},"
        f"{MINUTES[region, station]}\n"
        for count, station in enumerate(loaded, 1)
        for region in range(len(REGIONS))
    ]
    return "Name,OriginID,DestinationID,Total_Minutes\n" + "".join(rows)


def minutes_of(text, keys=None, **files):
    study = load(KEYS | (keys or {}), t_csv=text, **(places() | files))
    return pytest.approx(study.territory.travel_minutes, abs=1e-3)


def refused(text, keys=None):
    return refusal(KEYS | (keys or {}), t_csv=text, **places())


@pytest.mark.parametrize("name", ["{station} - {region}", "{region} \u2013 {station}"])
def test_the_names_of_routes_are_read_in_place_of_row_numbers(name):
    text = arcgis([2, 0, 1, 4, 3], name)
    assert minutes_of(text) == MINUTES
    assert minutes_of(text, stations_csv="id\n1\n2\n3\n4\n5\n") == MINUTES
    assert said(load(KEYS, t_csv=text, **places()), "the ids in 'Name'")


@pytest.mark.parametrize(
    ("loaded", "words"),
    [([3, 4, 1, 2, 0], "row numbers"), ([1, 0, 2, 3, 4], "station 1, 2 fit one")],
)
def test_row_numbers_alone_are_refused_unless_the_check_is_off(loaded, words):
    text = arcgis(loaded, "Location {station} - Location {region}")
    message = refused(text)
    assert words in message
    assert "travel.check = false" in message
    assert minutes_of(text, {"travel.check": False}) == MINUTES[:, loaded]


def test_the_map_shows_which_column_holds_the_stations():
    assert minutes_of(pairs(MINUTES, "to,from,minutes")) == MINUTES
    named = {"travel.columns": {"station": "from", "region": "to"}}
    assert "unknown station" in refused(pairs(MINUTES, "to,from,minutes"), named)


@pytest.mark.parametrize("values", [MINUTES[:5], MINUTES[:5].T])
def test_the_map_shows_which_way_round_a_square_matrix_is(values):
    assert minutes_of(matrix(values), **places(REGIONS[:5])) == MINUTES[:5]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        (matrix(MINUTES * 60), MINUTES),
        (matrix(MINUTES / 60), (MINUTES / 60).round(4) * 60),
        (matrix(KM * 1000), KM * 2),
        (pairs(MINUTES * 60), MINUTES),
        (pairs(MINUTES * 60, "station,region,duration"), MINUTES),
        (pairs(KM * 1000, "station,region,km"), KM * 2),
    ],
    ids=["seconds", "hours", "metres", "mislabelled", "unlabelled", "metres as km"],
)
def test_the_unit_is_the_one_that_agrees_with_the_map(text, minutes):
    study = load(KEYS, t_csv=text, **places())
    assert study.territory.travel_minutes == pytest.approx(minutes, abs=1e-3)
    assert said(study, "which alone agrees with the map")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (pairs(MINUTES * 60), {"travel.unit": "minutes"}),
        (pairs(KM / 1.609, "station,region,km"), {}),
        (pairs(KM, "station,region,cost"), {}),
    ],
    ids=["the study's own", "miles as km", "minutes or km"],
)
def test_a_unit_that_the_map_cannot_settle_is_asked_for(text, keys):
    assert "Set travel.unit" in refused(text, keys)


def test_with_no_map_trips_of_many_hours_need_their_unit():
    files = {
        "regions_csv": "id\na\nb\n",
        "stations_csv": "id\nA\nB\n",
        "t_csv": "station,region,km\nA,a,850\nA,b,3400\nB,a,2900\nB,b,1200\n",
    }
    assert "Set travel.unit" in refusal({"travel.file": "t.csv"}, **files)
    study = load({"travel.file": "t.csv", "travel.unit": "m"}, **files)
    assert study.territory.travel_minutes[0, 0] == pytest.approx(1.7)


def test_times_over_a_river_with_one_far_bridge_are_taken_as_they_are():
    bridge = np.array([[-8, 6]])
    crosses = (REGIONS[:, 1:] > 6) != (STATIONS[:, 1] > 6)
    round_about = straight(REGIONS, bridge) + straight(bridge, STATIONS)
    minutes = np.where(crosses, 2 * round_about, MINUTES)
    assert minutes_of(pairs(minutes)) == minutes


def test_only_a_stations_own_region_may_be_no_time_from_it():
    minutes = MINUTES.copy()
    minutes[straight(REGIONS, STATIONS).argmin(axis=0), range(5)] = 0
    assert minutes_of(pairs(minutes)) == minutes
    far = KM[:, 0].argmax()
    minutes[far, 0] = 0
    assert f"cannot be true: 1 to {far + 1}." in refused(pairs(minutes))
