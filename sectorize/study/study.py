"""A study: a territory with its rules and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from sectorize.calls.counts import CallCounts
from sectorize.calls.log import CallLog
from sectorize.calls.privacy import without_cells
from sectorize.model.arrays import Floats
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError
from sectorize.model.territory import Territory
from sectorize.response.replay.fit import FiledService
from sectorize.response.replay.keys import (
    NO_COLUMNS,
    CrewColumns,
    plain_model,
    with_columns,
    with_keys,
)
from sectorize.response.replay.model import ResponseModel
from sectorize.response.score import Scorer
from sectorize.study.defaults import default_notices
from sectorize.study.keys.merging import UNSET, Keys, dotted_place
from sectorize.study.keys.schema import StudySettings
from sectorize.study.lost_calls import with_default_loss
from sectorize.study.places.siting_inputs import SitingInputs


class StudyFile(NamedTuple):
    """What to give `load_study` to read a study again, from any working folder.

    Attributes:
        path: The absolute path of the study file.
        overrides: Values by dotted key, in which every path is absolute.
    """

    path: Path
    overrides: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sources:
    """What a study was made from, which our own code needs and no result stores.

    Attributes:
        keys: Its keys, after `extends` and overrides, unless it was built on a
            territory.
        file: Its file, if it came from one.
        log: Its calls, which can identify people.
        log_columns: By each file of the log, the names that its columns go by.
        counts: The log's counts, where the log itself is left behind.
        validation: Likewise, the summary of its validation, or why there is none.
        filed: The service that the log is fitted on, if it is.
        model: The response model that is fitted to the log, or that `[stored]` names.
        crew_columns: The stations' shifts and types of unit, after any `[what_if]`.
        siting_inputs: The new sites and the groups of `deploy` and `locate`.
    """

    keys: Keys | None = None
    file: StudyFile | None = None
    log: CallLog | None = None
    log_columns: Mapping[str, set[str]] = field(default_factory=dict)
    counts: CallCounts | None = None
    validation: Mapping[str, Any] | str | None = None
    filed: FiledService | None = None
    model: ResponseModel | None = None
    crew_columns: CrewColumns = NO_COLUMNS
    siting_inputs: SitingInputs = field(default_factory=SitingInputs)

    def overridden_keys(self) -> dict[str, Any]:
        """Return what a file that extends the study's must say, for its overrides."""
        if self.keys is None or self.file is None:
            return {}
        tables: dict[str, Any] = {}
        for dotted, value in self.file.overrides.items():
            name, *inner = dotted_place(dotted, "overrides")
            given = self.keys.tables[name]
            if isinstance(given, Mapping):
                keys = {key: given.get(key, UNSET) for key in inner[:1] or value}
                given = tables.get(name, {}) | keys
            tables[name] = given
        return tables


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A territory, the rules that its plans must keep, and the methods' settings.

    It is the input of every command, and holds its data in memory. Get one from
    `load_study` or `build_study`.

    Attributes:
        territory: The regions and the open stations, after any `[what_if]`.
        constraints: The rules of `[constraints]`, worked out for the territory.
        settings: The study file's keys as attributes, with the values that a call
            log gave and the `queueing.loss_minutes` that is used.
        notices: What was assumed or doubted in reading it, a message each. They may
            quote cells of its call log, which a result's own notices leave out.
        inputs: The SHA-256 of each file that was read, by its path from `folder`.
        observed: A call log's own response figures, under the names of the queueing
            scores. It is empty where there is no log of responses.
        folder: The folder of the study file, if there is one.
        settled: By table, the keys whose defaults depend on the data, as they were
            taken.
        closed_by_what_if: The ids of the stations that `what_if.close` names.
        site_columns: The columns of the stations' file that give units and capacity,
            by name and as they are filed, with a number for each of its rows. Those
            of a shift or of a type of unit are not a number where they are blank.
        before: The same study without its `[what_if]`, where it has one and can be
            read so.
        refusal: Why districts cannot be drawn, if only `locate` can use the study.
            Its territory then has one unit at every candidate site.
        sources: What it was made from.
    """

    territory: Territory
    constraints: Constraints
    settings: StudySettings
    notices: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    observed: Mapping[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    settled: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    closed_by_what_if: tuple[str, ...] = ()
    before: "Study | None" = None
    refusal: "Refusal | None" = None
    site_columns: Mapping[str, Floats] = field(default_factory=dict)
    sources: Sources = field(default_factory=Sources)

    @cached_property
    def scorer(self) -> Scorer:
        """What gives its plans their response figures, under any fleet."""
        queueing = self.settings.queueing
        model = self.sources.model
        is_stored = model is not None and self.sources.log is None
        if not queueing.takes_replay(is_stored or bool(self.observed)):
            model = None
        else:
            model = model or with_keys(plain_model(self.territory, queueing), queueing)
            crews = with_columns(model.crews, self.sources.crew_columns)
            model = replace(model, crews=crews)
        return Scorer(self.territory, queueing, self.settings.search.seed, model)

    @property
    def files_read(self) -> list[Path]:
        """Its own file, those that it extends, and its data."""
        of_keys = self.sources.keys.files if self.sources.keys else ()
        return [*of_keys, *(Path(self.folder or "", name) for name in self.inputs)]

    def __repr__(self) -> str:
        return (
            f"<Study '{self.settings.title}': {self.territory.n_regions:,} regions, "
            f"{self.territory.n_stations:,} stations>"
        )


class Refusal(NamedTuple):
    """The contents of the `InputError` that reading a study for districts raised."""

    problems: tuple[str, ...]
    notices: tuple[str, ...]


def require_study_type(study: object) -> Study:
    """Return `study`, or raise `TypeError` if it is not one."""
    if not isinstance(study, Study):
        raise TypeError(
            f"This needs a Study, not a {type(study).__name__}. "
            "Get one from load_study or build_study."
        )
    return study


def require_study(study: object) -> None:
    """Refuse anything but a study with a fleet, as every command but `locate` must.

    Raises:
        TypeError: If it is not a study.
        InputError: If only `locate` can use it. The error says what is missing.
    """
    checked = require_study_type(study)
    if checked.refusal:
        raise InputError(*checked.refusal.problems, notices=checked.refusal.notices)


def with_settings(study: Study, settings: StudySettings) -> Study:
    """Return the study under other solver settings and limits, without reading it.

    `settings` must agree with the study's own in `StudySettings.as_read`.
    """
    return completed(replace(study, settings=settings, notices=_data_notices(study)))


def completed(study: Study) -> Study:
    """Add what follows from the settings to a study whose data has been read.

    That is the default of `queueing.loss_minutes`, the limits of the constraints, and
    the notices about the settings, which the study must not hold yet.
    """
    before = study.before
    compared = [study] if before is None else [study, before]
    all_sites = [each.territory.sites for each in compared]
    settings = with_default_loss(study.settings, *all_sites)
    if before is not None:
        queueing = {"queueing": settings.queueing}
        before = replace(before, settings=before.settings.model_copy(update=queueing))

    forbidden = study.constraints.forbidden
    constraints = Constraints(study.territory, settings.limits, forbidden)
    study = replace(study, settings=settings, constraints=constraints, before=before)
    return replace(study, notices=(*study.notices, *_settings_notices(study)))


def stored_notices(study: Study, *more: str) -> tuple[str, ...]:
    """Return its notices and some more, as they may be stored or sent."""
    columns = study.sources.log_columns
    return tuple(without_cells(notice, columns) for notice in (*study.notices, *more))


def _data_notices(study: Study) -> tuple[str, ...]:
    """Return the notices that came from reading, without those of `completed`."""
    of_settings = _settings_notices(study)
    return tuple(notice for notice in study.notices if notice not in of_settings)


def _settings_notices(study: Study) -> list[str]:
    notices = default_notices(study.territory, study.settings, study.scorer.model)
    if study.refusal:
        notices.append(
            "Only `locate` can use this study, so its territory has one unit at every "
            f"candidate site. For districts: {study.refusal.problems[0]}"
        )
    return notices
