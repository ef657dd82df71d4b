"""The compiled loop against a plain one, dispatch by dispatch, on the same calls."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from sectorize import build_study
from sectorize.response.queueing.service import Service
from sectorize.response.replay import spreads
from sectorize.response.replay.keys import plain_model
from sectorize.response.replay.model import ARRIVES, OUTSIDE, STOOD_DOWN, Crews
from sectorize.response.replay.scorer import Replay
from sectorize.response.replay.stream import draw_stream


def random_replay(seed, keys):
    """Two types, two priorities, several units a call, a night shift and own points."""
    random = np.random.default_rng(seed)
    regions, stations = (
        pd.DataFrame(random.uniform(0, 9, (count, 2)), columns=["x", "y"]).assign(
            id=range(count)
        )
        for count in (6, 4)
    )
    study = build_study(
        regions,
        stations.assign(units=random.integers(2, 4, 4)),
        settings={"regions.crs": "km", "queueing": keys},
    )
    model = plain_model(study.territory, study.settings.queueing)
    pool = replace(model.pool, offsets=random.normal(0, 1.5, (6, 2)))
    needs = replace(
        model.needs,
        shares=np.array([0.4, 0.3, 0.2, 0.1]),
        priorities=np.array([1, 0, 0, 1]),
        starts=np.array([0, 1, 3, 5, 6]),
        tasks=np.array([0, 0, 1, 0, 3, 2]),
        roles=np.array([ARRIVES, ARRIVES, STOOD_DOWN, OUTSIDE]),
        unit_types=np.array([0, 1, 0, 0]),
        minutes=np.outer([50, 40, 5, 6], spreads.exponential()),
        priority_names=("high", "low"),
    )
    two = np.tile(spreads.lognormal(0.5), (2, 1))
    model = replace(
        model,
        pool=pool,
        needs=needs,
        handling=replace(model.handling, mean_minutes=2.0, spreads=two),
        turnout=replace(model.turnout, spreads=two),
        travel=replace(
            model.travel, pace=2.0, by_priority=np.ones(2), by_type=np.ones(2)
        ),
        crews=Crews(
            type_names=("engine", "ladder"),
            other_units={name: [1] for name in "0123"},
            off_duty={"0": [1] * 6 + [0] * 18},
        ),
    )
    settings = study.settings.queueing
    stream = draw_stream(
        model, 6, settings.calls_per_hour, settings.simulated_calls, random
    )
    return Replay(Service.of(study.territory, settings), model, stream)


def plain_dispatches(replay, scores):
    """By request: the station sent and the minute. It looks at every moment afresh."""
    calls, requests, *_ = replay.stream
    territory = replay.service.territory
    keys = replay.service.settings
    points = territory.geography.region_points[calls.region] + calls.offset
    places = territory.geography.station_points
    units = [
        {"station": station, "type": kind, "free": -math.inf, "sleeps": False}
        for station, count in enumerate(territory.units)
        for kind in [0] * count + [1]
    ]
    units[territory.units[0] - 1]["sleeps"] = True
    sent = {}

    def send(request, now):
        call = requests.call[request]
        order = list(scores.orders[calls.region[call]])
        if keys.dispatch == "nearest":
            order.sort(key=lambda station: math.dist(places[station], points[call]))
        able = [
            unit
            for station in order
            for unit in units
            if (unit["station"], unit["type"]) == (station, requests.unit_type[request])
            and unit["free"] <= now
            and not (unit["sleeps"] and now % 1440 < 360)
        ]
        if not able:
            return False
        busy = requests.minutes[request]
        if requests.role[request] == ARRIVES:
            travel = 2 * math.dist(places[able[0]["station"]], points[call])
            busy += requests.turnout_factor[request] + travel
        if not calls.is_probe[call]:
            able[0]["free"] = now + busy
        sent[request] = (able[0]["station"], now)
        return True

    waiting = []
    now = -math.inf
    for call, ready in [*enumerate(calls.ready), (None, math.inf)]:
        while waiting:
            morning = 1440 * ((now - 360) // 1440 + 1) + 360
            now = min(
                [morning, *(unit["free"] for unit in units if unit["free"] > now)]
            )
            if now > ready:
                break
            waiting.sort(key=lambda each: (calls.priority[requests.call[each]], each))
            waiting = [request for request in waiting if not send(request, now)]
        now = ready
        for request in np.flatnonzero(requests.call == call):
            is_ours = requests.role[request] != OUTSIDE
            if is_ours and not send(request, now) and keys.calls_wait:
                waiting.append(request)
    return sent


@settings(max_examples=16)
@given(
    st.integers(0, 999),
    st.sampled_from(["district", "nearest"]),
    st.sampled_from([True, True, False]),
    st.integers(2, 4),
)
def test_every_dispatch_is_that_of_a_plain_loop(seed, rule, waits, depth):
    keys = {"dispatch": rule, "waiting": waits, "depth": depth}
    replay = random_replay(
        seed, {"calls_per_hour": 4, "simulated_calls": 1_000, **keys}
    )
    plan = np.random.default_rng(seed).integers(4, size=6)
    scores = replay.score_plan(plan)
    assert not scores.is_overloaded

    calls, requests, *_ = replay.stream
    dispatches = scores.replayed.dispatches
    ours = np.flatnonzero(dispatches.station >= 0)
    expected = plain_dispatches(replay, scores)
    assert ours.tolist() == sorted(expected)
    stations, minutes = np.array([expected[request] for request in ours]).T
    assert (dispatches.station[ours] == stations).all()
    sent_at = calls.ready[requests.call] + dispatches.wait
    np.testing.assert_allclose(sent_at[ours], minutes, atol=1e-6)
    assert (dispatches.wait > 0).any()

    arrivals = pd.Series(dispatches.wait + dispatches.turnout + dispatches.travel)
    by_call = arrivals[requests.role != STOOD_DOWN].groupby(pd.Series(requests.call))
    counted = np.flatnonzero(scores.setup.is_counted)
    handling = calls.handling[counted]
    first = by_call.min().reindex(counted) + handling
    np.testing.assert_allclose(scores.record.response, first)
    last = by_call.max().where(by_call.size() > 1).reindex(counted) + handling
    np.testing.assert_allclose(scores.record.full_alarm, last)
