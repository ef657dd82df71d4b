"""How well the response model predicts a service's own later calls."""

import datetime

import pandas as pd

from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting, warn
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.pipeline.stages.validation import hold_out, validation_of, withheld
from sectorize.public_results import Validation
from sectorize.study.study import Study, require_study


def validate(
    study: Study,
    start: datetime.date | str | None = None,
    *,
    progress: Progress | None = None,
) -> Validation:
    """Fit the replay to a log's earlier calls, and predict its later ones.

    The prediction stands beside what happened, and beside the plain guess that each
    place repeats its past.

    Args:
        study: From `load_study` or `build_study`, with a call log that has responses.
        start: The first day to predict, as a date or as "2017-03-01". By default, the
            first two thirds of the calls are fitted to.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The three side by side: overall, and by region, station and hour.

    Raises:
        InputError: There is no such log, `start` is no date or leaves too few calls on
            one side, or the model's fleet is overloaded.
    """
    require_study(study)
    with noting() as notices, Effort(1, progress) as effort, effort.stage("validating"):
        held_out = hold_out(study, _as_date(start))
        summary, found = validation_of(held_out, study.settings)
        _warn_of_unused_keys(study)

    territory = held_out.territory
    found = found._replace(
        regions=found.regions.set_axis(pd.Index(territory.region_ids, name="region")),
        stations=found.stations.set_axis(
            pd.Index(territory.station_ids, name="station")
        ),
    )
    return Validation(
        **summary,
        overall=found.overall,
        distribution=found.distribution,
        regions=found.regions,
        stations=found.stations,
        hours=found.hours.rename_axis("hour").query("calls > 0"),
        territory=territory,
        _withheld=withheld(held_out, found),
        **answer_fields(study, notices),
    )


def _as_date(start: datetime.date | str | None) -> datetime.date | None:
    if isinstance(start, datetime.datetime):
        return start.date()
    if not isinstance(start, str):
        return start
    try:
        return datetime.date.fromisoformat(start)
    except ValueError:
        raise InputError(
            f"'{start}' is not a date to validate from. Write it as 2017-03-01."
        ) from None


def _warn_of_unused_keys(study: Study) -> None:
    settings = study.settings
    if any(dict(settings.what_if).values()) or settings.queueing.growth != 1:
        warn(
            "The log is of the service as it was, so [what_if] and queueing.growth "
            "play no part in a validation."
        )
    if study.scorer.model is None:
        warn(
            "This validates the replay. The study's own scores do not use it, since "
            f'queueing.method = "{settings.queueing.method}".'
        )
