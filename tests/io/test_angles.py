import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize.io.geo.angles import read_angle
from tests.study.place_support import copy_fault, drafted
from tests.support import STATIONS, assert_same_territory, load, refusal

SPELLINGS = [
    "{d}°{m:02}'{s:04.1f}\"{h}",
    "{d}º {m}' {s}'' {h}",
    "{d}° {m}\u2032 {s}\u2033 {h}",
    "{h} {d} {m} {s}",
    "{h}{d:03}°{m:02}\u2019{s}\u201d",
    "{d}-{m:02}-{s:04.1f}{h}",
    "{d:02}{m:02}{s:04.1f}{h}",
    "{d}d{m}m{s}s{h}",
    "{d} deg {m} min {s} sec {h}",
    "{sign}{d}:{m:02}:{s}",
    "{sign}{d}d {m}m {s}s",
    "{sign}{d}°{m}'{s}",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from("NSEW"),
    st.sampled_from(".,"),
)
def test_every_spelling_gives_the_same_angle(spelling, d, m, tenths, h, mark):
    sign = "-" if h in "SW" else ""
    text = spelling.format(d=d, m=m, s=tenths / 10, h=h, sign=sign)
    expected = float(f"{sign}1") * (d + m / 60 + tenths / 36_000)
    assert read_angle(text.replace(".", mark)).degrees == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("8°30.6'W", -8.51), ("8.51° S", -8.51), ("8,51 East", 8.51), ("-0°30'", -0.5)],
)
def test_minutes_and_seconds_are_optional(text, degrees):
    assert read_angle(text).degrees == pytest.approx(degrees)


@pytest.mark.parametrize(
    "text",
    ["8°61'", "8°1'61", "8.5°30'", "-8°30'E", "N8S", "8°30'O", "8°30' or so", '8°30"'],
)
def test_what_is_not_wholly_one_angle_is_not_read(text):
    assert read_angle(text) is None


def test_a_log_in_degrees_minutes_and_seconds_is_placed():
    copy_fault("degrees-minutes-seconds")
    study = drafted(regions="regions.csv", stations="stations.csv", calls="calls.csv")
    assert study.territory.region_columns["calls"].tolist() == [0, 4, 4, 4]


def test_a_column_may_mix_notations_and_a_hemisphere_must_suit_it():
    mixed = STATIONS.replace("-8.395,41.505", "8°23'42\"W,41°30'18\"N")
    assert_same_territory(load(stations_csv=mixed).territory, load().territory)
    swapped = mixed.replace("lon,lat", "lat,lon")
    assert "hemisphere of the other axis" in refusal(stations_csv=swapped)
