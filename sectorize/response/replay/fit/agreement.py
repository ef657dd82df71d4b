"""Whether a model reproduces the log that it was fitted to."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.response.replay.fit.evidence import Evidence
from sectorize.response.replay.record import logged_utilisation
from sectorize.response.replay.scores import ReplayScores

# A model is far off past these. Times are held to a share of the log's, and shares of
# calls or of time to a difference. Sound fits to real logs miss by a third as much.
_FAR_MEAN = 0.15
_FAR_P90 = 0.2
_FAR_WITHIN_TARGET = 0.12
_FAR_WAITING = 0.25
_FAR_BUSY = 0.25

# Only the part of a miss that is past so many standard errors of the log counts.
_ERRORS = 3

# A few late entries must not decide a mean.
_CLIPPED_AT = 0.99

_FEWEST_RESPONSES = 200


class Miss(NamedTuple):
    """How far a model is from its log, by the measure that it misses most.

    Attributes:
        size: It is 0 if chance explains every miss, and over 1 if one is far off.
        words: That measure in the model and in the log.
    """

    size: float = 0.0
    words: str = ""


def worst_miss(known: Evidence, scores: ReplayScores) -> Miss:
    """Compare a log with a replay of its own service, like with like."""
    log = known.log
    has_response = ~np.isnan(log.response)
    if has_response.sum() < _FEWEST_RESPONSES:
        return Miss()
    if scores.is_overloaded:
        return Miss(np.inf, "a queue that grows without end, where the service kept up")

    record = scores.record
    sites = known.territory.to_site_positions(record.station)
    calls = record.rows(
        np.isfinite(record.response) & ~np.isin(sites, log.untimed_sites)
    )
    weights = weights_by_place(calls.region, log.calls.region[has_response])
    if not weights.any():
        return Miss()
    logged = log.unrounded_response[has_response]
    misses = _of_responses(
        calls.response, weights, logged, known.settings.target_minutes
    )

    if known.has_dispatch and log.has(log.units.close) and known.has_stations:
        waited = np.average(calls.wait > 0, weights=weights)
        at_most = log.was_awaited[log.calls.first][has_response].mean()
        words = (
            f"{waited:.0%} of calls waiting, where the log has at most {at_most:.0%}"
        )
        misses.append(Miss((waited - at_most) / _FAR_WAITING, words))
    busy = logged_utilisation(log, known.territory, scores.units_on_duty)
    if not np.isnan(busy).all():
        at = np.nanargmax(np.abs(scores.utilisation - busy))
        modelled = scores.utilisation[at]
        station = known.territory.station_ids[at]
        words = (
            f"station {station} {modelled:.0%} busy, where the log has {busy[at]:.0%}"
        )
        misses.append(Miss(abs(modelled - busy[at]) / _FAR_BUSY, words))
    return max(Miss(), *misses)


def weights_by_place(replayed: Positions, logged: Positions) -> Floats:
    """Weigh a replay's calls so that each region counts as it does among a log's.

    Args:
        replayed: The region of each of the replay's calls.
        logged: That of each of the log's, or a negative number.
    """
    n_regions = 1 + max(replayed.max(initial=0), logged.max(initial=0))
    in_log = np.bincount(logged[logged >= 0], minlength=n_regions)
    in_replay = np.bincount(replayed, minlength=n_regions)
    unplaced = (logged < 0).sum() / max(1, len(replayed))
    return (in_log / in_replay.clip(1))[replayed] + unplaced


def _of_responses(
    replayed: Floats, weights: Floats, logged: Floats, target: float
) -> list[Miss]:
    chance = _ERRORS / np.sqrt(len(logged))

    def miss(modelled: float, observed: float, deviation: float, far: float) -> float:
        return (abs(modelled - observed) - chance * deviation) / far

    longest = np.quantile(logged, _CLIPPED_AT)
    clipped = logged.clip(max=longest)
    mean = np.average(replayed.clip(max=longest), weights=weights)
    p90 = float(np.quantile(replayed, 0.9, weights=weights, method="inverted_cdf"))
    p85, logged_p90, p95 = np.quantile(logged, [0.85, 0.9, 0.95])
    within = np.average(replayed <= target, weights=weights)
    logged_within = (logged <= target).mean()
    return [
        Miss(
            miss(mean, clipped.mean(), clipped.std(), _FAR_MEAN * clipped.mean()),
            f"a mean response of {np.average(replayed, weights=weights):.1f} minutes, "
            f"where the log has {logged.mean():.1f}",
        ),
        Miss(
            miss(p90, logged_p90, 3 * (p95 - p85), _FAR_P90 * logged_p90),
            f"a 90th percentile of {p90:.1f} minutes, "
            f"where the log has {logged_p90:.1f}",
        ),
        Miss(
            miss(within, logged_within, 0.5, _FAR_WITHIN_TARGET),
            f"{within:.0%} within {target:g} minutes, where the log has "
            f"{logged_within:.0%}",
        ),
    ]
