"""One factor on all trips, which makes a replay's first arrivals match the log's.

Trips were fitted one by one, from the stations that really came. But a response is the
quickest of several trips, from whichever stations the replay sends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.response.replay.fit.agreement import weights_by_place
from sectorize.response.replay.fit.needs import FEWEST_TIMES
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.record import Record

# A larger miss is a fault that validation should show, and not one to hide.
_MOST_FACTOR = 1.25

# Times past this quantile count as it. The slowest tenth has causes of its own, and to
# match its mean would put the other nine out.
_SHARE_TO_MATCH = 0.9


class Arrivals(NamedTuple):
    """A log's first arrivals.

    Attributes:
        minutes: The time of each from its dispatch or, if that is unknown, its call.
        regions: The region of each, or a negative number.
        hold_waits: Whether those times hold any wait for a unit.
        own_share: The share that came from the call's own station, if the log says.
    """

    minutes: Floats
    regions: Positions
    hold_waits: bool
    own_share: float | None


def with_level(model: ResponseModel, logged: Arrivals, record: Record) -> ResponseModel:
    """Return the model in which first arrivals take as long as the log's did.

    Args:
        model: The model that gave the record.
        logged: The log's arrivals.
        record: A replay of the log's own service, without the calls of stations that
            log no times.
    """
    calls = record.rows(~np.isnan(record.travel))
    if len(calls.region) < FEWEST_TIMES:
        return model
    weights = _like_the_log(calls, logged)
    minutes = logged.minutes
    longest = np.quantile(minutes, _SHARE_TO_MATCH)
    simulated = calls.turnout + calls.travel + calls.wait * logged.hold_waits
    scaled = calls.travel + calls.turnout * model.turnout_is_inferred
    movable = weights @ (scaled * (simulated <= longest))
    if not movable:
        return model
    miss = weights @ (minutes.clip(max=longest).mean() - simulated.clip(max=longest))
    factor = np.clip(1 + miss / movable, 1 / _MOST_FACTOR, _MOST_FACTOR)
    travel = replace(model.travel, scatter=model.travel.scatter * factor)
    return replace(model, travel=travel)


def _like_the_log(calls: Record, logged: Arrivals) -> Floats:
    """Weigh replayed calls, so that trips are not scaled for a fault of another kind.

    A log may have times for only some places, and the replay may send another station
    more often than the service did.
    """
    weights = weights_by_place(calls.region, logged.regions)
    if logged.own_share is not None:
        is_own = calls.station == calls.own
        shares = (logged.own_share, 1 - logged.own_share)
        for kind, share in zip((is_own, ~is_own), shares, strict=True):
            weights[kind] *= share / max(weights[kind].sum(), 1e-9)
    return weights
