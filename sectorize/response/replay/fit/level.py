"""The last touches to travel, which make a replay's first arrivals match the log's.

Trips were fitted one by one, from the stations that really came. But a response is the
quickest of several trips, from whichever stations the replay sends.

Each function takes the log's minutes from dispatch to the first arrival, with NaN for
a call to leave out; a replay's record; and the logged call that each of those copies.
"""

from dataclasses import replace

import numpy as np

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.response.replay.fit.needs import FEWEST_TIMES
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.record import Record

# A larger miss is a fault that validation should show, and not one to hide.
_MOST_FACTOR = 1.25

# Times past this quantile count as it. The slowest tenth has causes of its own, and to
# match its mean would put the other nine out.
_SHARE_TO_MATCH = 0.9

# Stand-ins are few, so their miss must be this many standard errors to be believed.
_ERRORS_FOR_STAND_INS = 2


def with_stand_ins(
    model: ResponseModel,
    minutes: Floats,
    is_missed: Mask,
    record: Record,
    sources: Positions,
) -> ResponseModel:
    """Return the model in which other stations take as long as the log's did.

    `is_missed` marks the log's calls that their own station did not answer.
    """
    is_kept = ~np.isnan(minutes)
    stood_in = is_kept[sources] & (record.station >= 0) & (record.station != record.own)
    calls = record.rows(stood_in)
    observed = minutes[is_kept & is_missed]
    factor = _factor(observed, calls, calls.travel, _ERRORS_FOR_STAND_INS)
    return replace(model, travel=replace(model.travel, stand_in=factor))


def with_level(
    model: ResponseModel, minutes: Floats, record: Record, sources: Positions
) -> ResponseModel:
    """Return the model in which all first arrivals take as long as the log's did."""
    is_kept = ~np.isnan(minutes)
    calls = record.rows(is_kept[sources] & (record.station >= 0))
    scattered = calls.travel + calls.turnout * model.turnout_is_inferred
    factor = _factor(minutes[is_kept], calls, scattered, errors=0)
    travel = replace(model.travel, scatter=model.travel.scatter * factor)
    return replace(model, travel=travel)


def _factor(observed: Floats, calls: Record, scaled: Floats, errors: float) -> float:
    """Return the factor on one part of the times that gives the observed mean."""
    if min(len(observed), len(scaled)) < FEWEST_TIMES:
        return 1.0
    observed = observed.clip(max=np.quantile(observed, _SHARE_TO_MATCH))
    simulated = calls.turnout + calls.travel
    miss = observed.mean() - simulated.clip(max=observed.max()).mean()
    movable = (scaled * (simulated < observed.max())).mean()
    if not movable or abs(miss) <= errors * observed.std() / np.sqrt(len(observed)):
        return 1.0
    return float(np.clip(1 + miss / movable, 1 / _MOST_FACTOR, _MOST_FACTOR))
