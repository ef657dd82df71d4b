"""A study: a territory with its rules and settings, from a file or from Python."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.constraints import Constraints, Limits
from sectorize.model.errors import InputError, gather, listed, noting, warn
from sectorize.model.territory import Territory
from sectorize.study.file import Keys
from sectorize.study.files import Files
from sectorize.study.plans import rosters
from sectorize.study.reading import Reading
from sectorize.study.rules import edited_links, filed_links, read_forbidden
from sectorize.study.schema import StudySettings

SOLVER_TABLES = ("title", "search", "exact", "queueing", "dispatch", "shortlist", "location")

_QUEUEING_DEFAULTS = ("on_site_minutes", "lead_minutes", "loss_minutes", "target_minutes")


@dataclass(frozen=True, eq=False)
class Study:
    """Get one from `load_study` or `build_study`. `notices` says what was assumed."""

    territory: Territory
    constraints: Constraints
    settings: StudySettings
    notices: tuple[str, ...] = ()
    _inputs: Mapping[str, str] = field(default_factory=dict, repr=False)
    _observed: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _folder: Path | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        regions, stations = self.territory.travel_minutes.shape
        return f"<Study '{self.settings.title}': {regions:,} regions, {stations:,} stations>"


def load_study(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a study file. `overrides` are values by dotted key, as in `{"search.seed": 2}`."""
    return read_study(Path(path), overrides)


def build_study(
    regions: pd.DataFrame | Territory,
    stations: pd.DataFrame | None = None,
    *,
    travel: pd.DataFrame | None = None,
    calls: pd.DataFrame | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Study:
    """A study from tables with the columns of the files, or from a `Territory`.

    `settings` holds the study file's keys, nested or dotted: `{"constraints.contiguous": True}`.
    """
    keys = Keys().overridden(settings or {}, "settings")
    frames = {"regions": regions, "stations": stations, "travel": travel, "calls": calls}
    if not isinstance(regions, Territory):
        return from_keys(keys, Files({key: frame for key, frame in frames.items() if frame is not None}))
    unused = [key for key in list(frames)[1:] if frames[key] is not None]
    if unused := unused + [table for table in keys.tables if table not in (*SOLVER_TABLES, "constraints")]:
        raise InputError(
            f"A Territory is complete already, so {listed(unused)} would be ignored. Leave it out, or pass tables."
        )
    return _around(regions, keys.settings())


def read_study(path: Path, overrides: Mapping[str, Any] | None = None, *, as_sites: bool = False) -> Study:
    with noting() as notices:
        keys = Keys.read(path).overridden(overrides or {})
    study = from_keys(keys, Files(), path if path.is_dir() else path.parent, as_sites=as_sites)
    return replace(study, notices=(*notices, *study.notices))


def from_keys(keys: Keys, files: Files, folder: Path | None = None, *, as_sites: bool = False) -> Study:
    settings, problems = keys.checked()
    reading = Reading(settings, files)
    with noting() as notices:
        try:
            territory, forbidden = (reading.sites(), None) if as_sites else reading.districts()
        except InputError as fault:
            raise InputError(*problems, *fault.problems) from None
        if problems:
            raise InputError(*problems)
        settings, observed = reading.settings, {} if as_sites else reading.observed()
        constraints = Constraints(territory, None if as_sites else limits_of(settings), forbidden)
        if not as_sites:
            note_defaults(territory, settings)
    inputs = {relative(path, folder): digest for path, digest in files.digests.items()}
    return Study(territory, constraints, settings, tuple(notices), inputs, observed, folder)


def limits_of(settings: StudySettings) -> Limits:
    return Limits(**{key: getattr(settings.constraints, key) for key in Limits.model_fields})


def relative(path: Path, folder: Path | None) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On another drive.
        return path.as_posix()


def note_defaults(territory: Territory, settings: StudySettings) -> None:
    queueing = settings.queueing
    if not territory.has_current_plan:
        warn(
            "There is no current plan, so similarity does not apply, and plans are compared with each region at its "
            "nearest station."
        )
    elif "min_similarity" not in settings.constraints.model_fields_set:
        warn(f"constraints.min_similarity is {settings.constraints.min_similarity:g}, by default.")
    if settings.constraints.keep_home:
        homes = territory.homes
        if len(homeless := np.flatnonzero(homes < 0)):
            warn(
                f"keep_home: station {territory.name_stations(homeless)} stands in no region. "
                "Give it one in a home column."
            )
        if len(shared := np.flatnonzero(np.bincount(homes[homes >= 0]) > 1)):
            warn(
                f"keep_home: several stations stand in region {territory.name_regions(shared)}; "
                "any one of them may keep it."
            )
    if queueing.calls_per_hour is None and queueing.method != "none":
        warn("There is no call rate, so plans get no queueing scores. Add queueing.calls_per_hour, or a [calls] log.")
    elif queueing.wanted and (taken := [key for key in _QUEUEING_DEFAULTS if key not in queueing.model_fields_set]):
        warn(f"By default, {listed(f'queueing.{key} = {getattr(queueing, key):g}' for key in taken)}.")


def _around(territory: Territory, settings: StudySettings) -> Study:
    (regions, stations), rules, files = rosters(territory), settings.constraints, Files()
    with noting() as notices:
        forbidden, links, locks = gather(
            lambda: read_forbidden(rules, files, regions, stations),
            lambda: filed_links(rules, files, regions),
            lambda: regions.named_in("constraints.locked", rules.locked),
        )
        links = edited_links(
            rules, territory.links if links is None else links, regions, territory.geography, territory.has_current_plan
        )
        territory = replace(
            territory, links=links, locked=territory.locked | np.isin(np.arange(territory.n_regions), locks)
        )
        note_defaults(territory, settings)
    return Study(territory, Constraints(territory, limits_of(settings), forbidden), settings, tuple(notices))


def with_settings(study: Study, settings: StudySettings) -> Study:
    """The same territory under other solver settings and limits, without reading it again."""
    with noting() as outdated:
        note_defaults(study.territory, study.settings)
    with noting() as defaults:
        note_defaults(study.territory, settings)
    notices = (*(notice for notice in study.notices if notice not in outdated), *defaults)
    constraints = Constraints(study.territory, limits_of(settings), study.constraints.forbidden)
    return replace(study, settings=settings, constraints=constraints, notices=notices)
