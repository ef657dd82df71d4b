"""A name in `columns` is one of ours, or one that another key uses."""

import pytest

from tests.support import load, refusal


@pytest.mark.parametrize("table", ["regions", "stations", "current", "travel", "calls"])
def test_an_unknown_name_is_refused(table):
    message = refusal({f"{table}.columns.banana": "hospital"})
    assert f"{table}.columns: unknown name 'banana'. The names are" in message


def test_a_slip_gets_a_hint():
    assert "'population'" in refusal({"regions.columns.populaton": "people"})
    assert 'as in id = "GEOID"' in refusal({"regions.columns.GEOID": "id"})


@pytest.mark.parametrize(
    "keys",
    [
        {"demand.weights.risk": 1},
        {"location.value": "risk"},
        {"deploy.group_by": "risk"},
        {"regions.sum_rows": ["risk"]},
    ],
)
def test_a_name_that_another_key_uses_is_known(keys):
    study = load({"regions.columns.risk": "population"} | keys)
    assert study.settings.regions.columns == {"risk": "population"}


def test_it_stays_known_when_that_key_is_overridden():
    extra = 'columns = { crews = "units" }\n[capacity]\nweights = { crews = 1 }'
    study = load({"capacity.weights": {"units": 1}}, extra=extra)
    assert study.settings.capacity.weights == {"units": 1}
