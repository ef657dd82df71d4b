"""Where a study's response model comes from: its call log, its keys, or both."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from sectorize.calls.records import CallRecords
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.fit.logbook import Logbook
from sectorize.response.replay.keys import (
    CrewColumns,
    plain_model,
    with_columns,
    with_keys,
)
from sectorize.response.replay.model import ResponseModel
from sectorize.study.keys.schema import StudySettings
from sectorize.study.responses.logbook import logbook_of


class LogFit:
    """A study's call log, and the model that is fitted to it when first needed.

    The fit is to the service as it was, so a study and its `[what_if]` share one.

    Args:
        records: The log's calls and responses.
        filed: The territory of the stations as they are filed.
        given: The study's keys as they were written, before the log added to them.
        columns: What the stations' file says of shifts and types.
        is_straight: Whether travel is in straight lines.

    Attributes:
        filed: The territory before `[what_if]`, which the log is fitted on.
        given: The keys as written, which take the place of what the fit finds.
        columns: The stations' shifts and types before `[what_if]`.
    """

    def __init__(
        self,
        records: CallRecords,
        filed: Territory,
        given: StudySettings,
        columns: CrewColumns,
        is_straight: bool,
    ) -> None:
        self.filed = filed
        self.given = given
        self.columns = columns
        self._records = records
        self._has_speed = is_straight and "speed_kmh" in given.travel.model_fields_set
        self._model: ResponseModel | None = None
        self._fitting = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_fitting"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _fitting=threading.Lock())

    def equals(self, other: "LogFit") -> bool:
        """Return whether another reading of the same log knows the same stations."""
        mine, theirs = (fit._records.responses.station for fit in (self, other))
        return self is other or np.array_equal(mine, theirs)

    def logbook(self) -> Logbook:
        """Return the log as the fit reads it."""
        return logbook_of(self._records, self.filed.geography, self.given.calls)

    def model(self) -> ResponseModel:
        """Return the model of the whole log, as `fitted_to` gives it."""
        with self._fitting:
            if self._model is None:
                self._model = self.fitted_to(self.logbook())
            return self._model

    def fitted_to(self, log: Logbook) -> ResponseModel:
        """Return the model of some of the log, with the study's keys laid over it.

        Raises:
            InputError: A key does not fit the log.
        """
        from sectorize.response.replay.fit import Circumstances, fit_model

        keys = self.given.queueing
        model = fit_model(log, Circumstances(self.filed, keys, self.columns))
        return with_keys(model, keys, self._has_speed)


def response_model(
    territory: Territory,
    settings: QueueingSettings,
    fit: LogFit | None,
    columns: CrewColumns,
    stored: ResponseModel | None = None,
) -> ResponseModel:
    """Return a study's response model: that of its log if it has one, or a plain one.

    Args:
        territory: The study's territory, after any `[what_if]`.
        settings: Its `[queueing]` table.
        fit: What fits a model to its call log, or None if it has no log.
        columns: Its stations' shifts and types, after any `[what_if]`.
        stored: The model of `stored.model_file`, which takes the place of all these.

    Raises:
        InputError: A key does not fit the log.
    """
    if stored is not None:
        return stored
    if fit is None:
        model = with_keys(plain_model(territory, settings), settings)
        if settings.priorities:
            notice = "queueing.priorities is not used, since there is no call log."
            model = replace(model, notices=(notice,))
    else:
        model = fit.model()
    return replace(model, crews=with_columns(model.crews, columns))
