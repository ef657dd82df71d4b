"""Hold-out validation: fit on a log's earlier calls, and predict the later ones."""

import datetime
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.calls.log import CallLog
from sectorize.model.arrays import Mask
from sectorize.model.errors import InputError, counted
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.response.replay.fit import fit_model
from sectorize.response.replay.keys import with_columns
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.response.replay.scores import ReplayScores
from sectorize.response.replay.validation import (
    BY_PLACE,
    Comparison,
    compare,
    mean_errors,
)
from sectorize.response.score import OVERLOADED, Scorer
from sectorize.results.record import Period, ValidationSummary
from sectorize.study.study import Study

_EARLIER_SHARE = 2 / 3

# With fewer responses on either side, a miss would be mostly chance.
_FEWEST_RESPONSES = 100

_MINUTES_A_DAY = 1_440
_FIRST_DAY = datetime.date(1970, 1, 1)


class Validated(NamedTuple):
    """A validation in a few figures, its tables, and the territory that they are of."""

    summary: ValidationSummary
    comparison: Comparison
    territory: Territory


def validation_of(study: Study, start: datetime.date | None = None) -> Validated:
    """Fit to the calls before a date, and compare with the rest.

    Args:
        study: Its `[what_if]` and its growth play no part, as the log is of neither.
        start: The first day to predict. By default, the one that leaves about a third.

    Raises:
        InputError: There is no log of responses, too few on one side of the date, or
            the model's fleet is overloaded.
    """
    log = study.sources.log
    service = study.sources.filed
    if log is None or service is None or not study.observed:
        raise InputError(
            "Validation needs a call log with response times. Name one in [calls], "
            "with a column of arrival times or of responses."
        )
    days = log.calls.minute // _MINUTES_A_DAY
    first_day = _default_day(log) if start is None else (start - _FIRST_DAY).days
    _check_sides(log, days < first_day, _date(first_day))
    earlier = log.during(log.hours // HOURS_A_DAY < first_day)
    later = log.during(log.hours // HOURS_A_DAY >= first_day)

    model = fit_model(earlier, service)
    model = replace(model, crews=with_columns(model.crews, service.fleet.columns))
    filed = service.territory
    sites = with_mean_trips(filed.sites, filed.geography, model)
    territory = filed.with_sites(sites, filed.fleet)
    rate = service.settings.calls_per_hour or earlier.calls_per_hour
    keys = {"calls_per_hour": rate, "growth": 1.0, "method": "replay"}
    settings = study.settings.queueing.model_copy(update=keys)
    scorer = Scorer(territory, settings, study.settings.search.seed, model)
    scores = scorer.score(territory.today)
    if scores.is_overloaded:
        raise InputError(
            f"{OVERLOADED} The real service did keep up, so check the stations' units, "
            "the call rate and the time on site."
        )
    assert isinstance(scores, ReplayScores)
    found = compare(scores, earlier, later)

    summary = ValidationSummary(
        fitted=_period(earlier),
        judged=_period(later),
        target_minutes=settings.target_minutes,
        observed=found.overall["observed"].to_dict(),
        predicted=found.overall["predicted"].to_dict(),
        repeated=found.overall["repeated"].to_dict(),
        region_errors={},
    )
    if found.regions["calls"].any():
        summary["region_errors"] = {
            measure: mean_errors(found.regions, measure) for measure in BY_PLACE
        }
    return Validated(summary, found, territory)


def _default_day(log: CallLog) -> int:
    """Return the midnight nearest to the end of the first two thirds of the calls."""
    minute = log.calls.minute[int(_EARLIER_SHARE * len(log))]
    return round(minute / _MINUTES_A_DAY)


def _check_sides(log: CallLog, is_earlier: Mask, start: str) -> None:
    has_response = ~np.isnan(log.response)
    before = int((has_response & is_earlier).sum())
    after = int(has_response.sum()) - before
    if min(before, after) < _FEWEST_RESPONSES:
        period = _period(log)
        raise InputError(
            f"{log.file} has {counted(before, 'response')} before {start} and "
            f"{after:,} from then on, and validation needs {_FEWEST_RESPONSES} of "
            f"each. Its calls run from {period['first']} to {period['last']}. Give a "
            "longer log, or another date."
        )


def _period(log: CallLog) -> Period:
    first, last = log.calls.minute[[0, -1]] // _MINUTES_A_DAY
    return Period(first=_date(first), last=_date(last), calls=len(log))


def _date(day: float) -> str:
    return (_FIRST_DAY + datetime.timedelta(days=int(day))).isoformat()
