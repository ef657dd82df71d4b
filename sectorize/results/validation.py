"""A prediction of a log's later calls, beside what happened."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from sectorize.model.territory import Territory
from sectorize.results.answer import Answer
from sectorize.results.record import Period, ValidationSummary


@dataclass(frozen=True, eq=False, kw_only=True)
class ValidationData(Answer):
    """How well the replay predicted a log's later calls, from `validate`.

    Every figure is there three times: as `observed` in the later calls, as `predicted`
    by a model of the earlier ones, and as `repeated`, which is the plain guess that the
    earlier calls' own figure holds again. `save` also writes validation.html,
    and leaves blank the log's figures of a region, station or hour with a few calls.

    Attributes:
        fitted: The `first` and `last` day of the earlier calls, and how many `calls`.
        judged: The same of the later calls.
        target_minutes: The response that counts as within target.
        observed: By name, each measure that the log shows.
        predicted: The same measures, from the model.
        repeated: The same measures, of the earlier calls.
        region_errors: By measure, how far a region's figure is off when `predicted`
            and when `repeated`, on average over the later calls. It is empty if no
            call has a place.
        overall: The first three as a table, by `measure`.
        distribution: By `share` of the calls, the minutes in which they are reached.
        regions: By region id: its later `calls`, each measure three times, and the
            share of those calls that was late by each cause.
        stations: By station id: the same measures of its district, and `utilisation`.
        hours: The same measures, by `hour` of the day.
    """

    fitted: Period
    judged: Period
    target_minutes: float
    observed: dict[str, float]
    predicted: dict[str, float]
    repeated: dict[str, float] = field(repr=False)
    region_errors: dict[str, dict[str, float]] = field(repr=False)
    overall: pd.DataFrame = field(repr=False)
    distribution: pd.DataFrame = field(repr=False)
    regions: pd.DataFrame = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    hours: pd.DataFrame = field(repr=False)
    territory: Territory = field(repr=False)
    # By the name of a table, which of its cells are not stored.
    _withheld: Mapping[str, pd.DataFrame] = field(repr=False)

    _JSON_KEYS = tuple(ValidationSummary.__annotations__)


def as_stored(validation: ValidationData) -> ValidationData:
    """The validation without its figures of a few calls."""
    tables: dict[str, Any] = {}
    for name, is_blank in validation._withheld.items():
        table = getattr(validation, name).astype({"calls": "Int64"})
        tables[name] = table.mask(is_blank.loc[table.index])
    return replace(validation, **tables)
