"""Hold-out validation: fit on a log's earlier calls, and predict the later ones."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sectorize.calls.log import CallLog
from sectorize.calls.privacy import is_withheld, without_cells
from sectorize.calls.zones import zone_needed
from sectorize.model.arrays import Counts, Mask, Positions
from sectorize.model.errors import InputError, counted, noting
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.response.replay.fit import fit_model
from sectorize.response.replay.keys import with_columns
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.response.replay.model import ResponseModel
from sectorize.response.replay.scores import ReplayScores
from sectorize.response.replay.validation import (
    BY_PLACE,
    Comparison,
    compare,
    mean_errors,
)
from sectorize.response.score import OVERLOADED, Scorer
from sectorize.results.record import Period, ValidationSummary
from sectorize.study.keys.schema import StudySettings
from sectorize.study.study import Study

_EARLIER_SHARE = 2 / 3

# With fewer responses on either side, a miss would be mostly chance.
_FEWEST_RESPONSES = 100

_MINUTES_A_DAY = 1_440
_FIRST_DAY = datetime.date(1970, 1, 1)


class HeldOut(NamedTuple):
    """A log in two parts, and the model, territory and call rate of the earlier one."""

    earlier: CallLog
    later: CallLog
    model: ResponseModel
    territory: Territory
    calls_per_hour: float


def hold_out(study: Study, start: datetime.date | None = None) -> HeldOut:
    """Fit to the calls before a date.

    Args:
        study: Its `[what_if]` and its growth play no part, as the log is of neither.
        start: The first day to predict. By default, the one that leaves about a third.

    Raises:
        InputError: There is no log of responses, or too few on one side of the date.
    """
    log = study.sources.log
    service = study.sources.filed
    if log is None or service is None or not study.observed:
        raise InputError(
            "Validation needs a call log with response times. Name one in [calls], "
            "with a column of arrival times or of responses, and leave calls.fit on."
        )
    if not log.has_local_hours:
        raise zone_needed(log.file, "validation by date and hour")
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
    return HeldOut(earlier, later, model, territory, rate)


def validation_of(
    held_out: HeldOut, settings: StudySettings
) -> tuple[ValidationSummary, Comparison]:
    """Predict the later calls, and compare: in a few figures, and in tables.

    Raises:
        InputError: The model's fleet is overloaded.
    """
    earlier, later, model, territory, rate = held_out
    keys = {"calls_per_hour": rate, "growth": 1.0, "method": "replay"}
    queueing = settings.queueing.model_copy(update=keys)
    scorer = Scorer(territory, queueing, settings.search.seed, model)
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
        target_minutes=queueing.target_minutes,
        observed=found.overall["observed"].to_dict(),
        predicted=found.overall["predicted"].to_dict(),
        repeated=found.overall["repeated"].to_dict(),
        region_errors={},
    )
    if found.regions["calls"].any():
        summary["region_errors"] = {
            measure: mean_errors(found.regions, measure) for measure in BY_PLACE
        }
    return summary, found


def summary_or_cause(
    study: Study, hold: Callable[[], HeldOut] | None = None
) -> ValidationSummary | str:
    """The validation that a run stores, or why there is none.

    Args:
        study: One whose log is left behind has this worked out already.
        hold: Stands in for `hold_out`, where studies share a log.
    """
    if study.sources.validation:
        return cast(ValidationSummary | str, study.sources.validation)
    try:
        # Warnings about part of the log would be taken to be about all of it.
        with noting():
            held_out = hold() if hold else hold_out(study)
            summary, _ = validation_of(held_out, study.settings)
    except InputError as fault:
        return without_cells(str(fault), study.sources.log_columns)
    return summary


def withheld(held_out: HeldOut, found: Comparison) -> dict[str, pd.DataFrame]:
    """Mark the cells of each of a validation's tables that are of too few calls."""
    territory = held_out.territory
    earlier, later = (_calls_behind(log, territory) for log in held_out[:2])

    def cells(name: str, totals: ArrayLike = 0) -> pd.DataFrame:
        table = getattr(found, name)
        marks = {}
        for column in table:
            calls = earlier if column.startswith("repeated_") else later
            is_blank = is_withheld(
                calls["jobs" if column.endswith("_utilisation") else name], totals
            )
            marks[column] = is_blank & (not column.startswith("predicted_"))
        return pd.DataFrame(marks, index=table.index)

    return {
        "regions": cells("regions", totals=territory.today),
        "stations": cells("stations"),
        "hours": cells("hours"),
    }


def _calls_behind(log: CallLog, territory: Territory) -> dict[str, Counts]:
    """Count the responses by region, district and hour, and the jobs by station."""

    def tally(groups: Positions, n_groups: int) -> Counts:
        return np.bincount(groups[groups >= 0], minlength=n_groups)

    has_response = ~np.isnan(log.response)
    regions = log.calls.region[has_response & (log.calls.region >= 0)]
    senders = territory.from_site_positions(log.units.site[log.units.site >= 0])
    return {
        "regions": tally(regions, territory.n_regions),
        "stations": tally(territory.today[regions], territory.n_stations),
        "hours": tally(log.hour_of_day[has_response], HOURS_A_DAY),
        "jobs": tally(senders, territory.n_stations),
    }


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
