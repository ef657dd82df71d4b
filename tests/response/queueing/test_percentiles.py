"""The 90th percentile against a list of single calls, sorted with the lost last."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sectorize import Territory, build_study, evaluate
from sectorize.model.errors import noting
from sectorize.response.queueing.percentiles import p90_is_reached
from sectorize.response.queueing.scores import Scores
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings

P90 = "p90_response_minutes"

# No count of calls here is a multiple of ten, so no share is exactly nine tenths.
CALLS = 41


def ninth_in_ten(calls, loss_minutes):
    """A lost call is infinity."""
    minutes = sorted(calls)[math.ceil(0.9 * len(calls)) - 1]
    return loss_minutes if minutes == math.inf else minutes


def scores_of(travel, shares, loss_minutes, demand=None, plan=None):
    territory = Territory.from_arrays(travel, demand=demand)
    settings = QueueingSettings(
        calls_per_hour=1, lead_minutes=0, loss_minutes=loss_minutes
    )
    service = Service.of(territory, settings)
    orders = service.orders(territory.today if plan is None else plan)
    return Scores(service, orders, np.array(shares), "chain")


@given(st.integers(0, 10**6), st.sampled_from([0.0, 12.5, 99.0]))
def test_percentiles_equal_those_of_a_list_of_calls(seed, loss_minutes):
    random = np.random.default_rng(seed)
    travel = random.integers(1, 30, (4, 3))
    demand = random.integers(1, 3, 4)
    plan = random.integers(3, size=4)
    counts = random.multinomial(CALLS, [0.6, 0.2, 0.1, 0.1], size=4)
    scores = scores_of(travel, counts[:, :3] / CALLS, loss_minutes, demand, plan)
    calls = [
        np.repeat([*travel[region, order], math.inf], counts[region]).tolist()
        for region, order in enumerate(scores.orders)
    ]

    def expected(regions):
        together = [call for at in regions for call in calls[at] * demand[at]]
        return ninth_in_ten(together, loss_minutes)

    assert scores.headline()[P90] == expected(range(4))
    assert scores.by_region()[P90].tolist() == [expected([at]) for at in range(4)]
    for station in set(plan):
        district = np.flatnonzero(plan == station)
        assert scores.by_station()[str(station)][P90] == expected(district)


@pytest.mark.parametrize(
    ("shares", "expected"),
    [([0.6, 0.3, 0.0], 40), ([0.7, 0.2, 0.0], 40), ([0.6, 0.2999, 0.0], 5)],
)
def test_exactly_a_tenth_may_be_lost(shares, expected):
    scores = scores_of([[20, 40, 60]], [shares], loss_minutes=5)
    headline = scores.headline()
    assert headline[P90] == scores.by_region()[P90][0] == expected
    assert p90_is_reached(headline["loss_probability"]) == (expected == 40)


def test_a_short_loss_time_does_not_shorten_the_percentile():
    territory = Territory.from_arrays([[10], [40]], demand=[92, 8])
    keys = {"calls_per_hour": 0.05, "lead_minutes": 0, "loss_minutes": 15}
    with noting():
        found = evaluate(build_study(territory, settings={"queueing": keys})).queueing
    assert 0.03 < found["loss_probability"] < 0.1
    assert found[P90] == 40
