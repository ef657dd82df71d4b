"""The ways to get a study: from a file, from tables, or around a territory."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sectorize.io.tables.inputs import Inputs
from sectorize.model.errors import InputError, noting
from sectorize.model.territory import Territory
from sectorize.study.assembly import Assembly
from sectorize.study.complete import around, digests_of, from_stored
from sectorize.study.keys.merging import Keys, study_path, with_absolute_paths
from sectorize.study.study import (
    Refusal,
    Study,
    StudyFile,
    completed,
)

Frames = Mapping[str, pd.DataFrame]
"""Tables that stand in for a study's files, by the name of the study's table."""

_SWEEP_NOTICE = (
    "The [sweep] table is left aside. `sectorize sweep` checks and does its runs."
)


def load_study(
    path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Study:
    """Read a study file and the data that it names.

    A study with a `[location]` table is accepted even if only `locate` can use it, as
    when its stations have no units yet. It then says so in a notice, and the other
    commands raise the `InputError` that says what they lack.

    Args:
        path: The TOML file, or a folder that holds a `study.toml`.
        overrides: Values by dotted key, as in `{"search.seed": 2}`. Paths among them
            are relative to the working folder.

    Raises:
        InputError: If the study cannot be used. It lists every problem found.
    """
    return _from_file(for_any_command, Path(path), overrides or {}, "overrides")


def build_study(
    regions: pd.DataFrame | Territory,
    stations: pd.DataFrame | None = None,
    *,
    travel: pd.DataFrame | None = None,
    calls: pd.DataFrame | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Study:
    """Build a study from tables with the columns of the files, or from a territory.

    Like `load_study`, it accepts tables that only `locate` can use.

    Args:
        regions: The table of regions, or a `Territory`, which needs no other table.
        stations: The table of stations.
        travel: Travel times, with one row a pair, or as a matrix with ids for its
            headers and in its first column or its index.
        calls: A call log.
        settings: The study file's keys, nested or dotted, as in
            `{"constraints.contiguous": True}`.

    Raises:
        InputError: If the study cannot be used. It lists every problem found.
        TypeError: If a table is not a DataFrame, or the settings are no dictionary.
    """
    if settings and not isinstance(settings, Mapping):
        raise TypeError('settings must be a dictionary, as in {"search.seed": 2}.')
    keys = Keys().overridden(settings or {}, "settings")
    optional = {"stations": stations, "travel": travel, "calls": calls}
    frames = {name: frame for name, frame in optional.items() if frame is not None}
    for name, frame in frames.items():
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(
                f"{name} must be a DataFrame. Territory.from_arrays takes arrays."
            )
    if travel is not None:
        frames["travel"] = _with_its_ids(travel)
    if not isinstance(regions, Territory):
        return for_any_command(keys, {"regions": regions, **frames})

    return around(regions, keys, Inputs(frames))


def read_study(
    path: Path, overrides: Mapping[str, Any], origin: str, to_locate: bool = False
) -> Study:
    """Read a study file for a command.

    Args:
        path: The study file.
        overrides: Values by dotted key.
        origin: What error messages call the overrides, such as "--set".
        to_locate: Whether to accept a study that only `locate` can use.
    """
    read = for_any_command if to_locate else from_keys
    return _from_file(read, path, overrides, origin)


def from_keys(keys: Keys, frames: Frames | None = None) -> Study:
    """Read the data that `keys` name, for drawing and scoring districts.

    Raises:
        InputError: With the problems of the keys and of the data together.
    """
    inputs = Inputs(frames)
    if not keys.tables.get("stored"):
        return for_districts(keys, inputs)
    return from_stored(keys, inputs)


def _with_its_ids(travel: pd.DataFrame) -> pd.DataFrame:
    """Name an index that holds a matrix's ids, so that it is read as a column."""
    is_unnamed = travel.index.names == [None]
    only_numbers = all(map(pd.api.types.is_numeric_dtype, travel.dtypes))
    if is_unnamed and only_numbers and pd.api.types.is_string_dtype(travel.index):
        return travel.rename_axis("id")
    return travel


def _from_file(
    read: Callable[[Keys], Study], path: Path, overrides: Mapping[str, Any], origin: str
) -> Study:
    with noting() as notices:
        keys = Keys.read(path).overridden(overrides, origin)
    if "sweep" in keys.tables:
        notices.append(_SWEEP_NOTICE)
    study = read(keys)
    file = StudyFile(study_path(path), with_absolute_paths(overrides))
    sources = replace(study.sources, keys=keys, file=file)
    return replace(study, notices=(*notices, *study.notices), sources=sources)


def for_any_command(keys: Keys, frames: Frames | None = None) -> Study:
    """Read a study for districts or, failing that, for `locate` if it is meant so."""
    try:
        return from_keys(keys, frames)
    except InputError as fault:
        if not keys.tables.get("location") or keys.tables.get("stored"):
            raise
        refusal = Refusal(fault.problems, fault.notices)
    try:
        return _without_fleet(keys, Inputs(frames), refusal)
    except InputError as fault:
        problems = dict.fromkeys([*refusal.problems, *fault.problems])
        raise InputError(*problems, notices=refusal.notices) from None


def _without_fleet(keys: Keys, inputs: Inputs, refusal: Refusal) -> Study:
    """Read a study with a unit at every site in place of today's fleet."""
    settings, problems = keys.checked()
    assembly = Assembly(settings, inputs)
    with _listing(problems) as notices:
        constraints = assembly.with_one_unit_each()
        settings = assembly.settings
        observed = assembly.observed()
        sources = assembly.sources(has_fleet=False)
    study = Study(
        constraints.territory,
        constraints,
        settings,
        notices=tuple(notices),
        inputs=digests_of(inputs, keys),
        observed=observed,
        folder=keys.folder,
        settled={"demand": assembly.demand_keys()},
        refusal=refusal,
        sources=replace(sources, keys=keys),
    )
    return completed(study)


def for_districts(keys: Keys, inputs: Inputs, plain: Study | None = None) -> Study:
    """Read a study for districts, through `inputs` that may hold earlier readings.

    Args:
        keys: The study's keys, which must not have a `[stored]` table.
        inputs: Its files, with whatever has been read from them already.
        plain: The same study with no `[what_if]`, if that is at hand.

    Raises:
        InputError: With the problems of the keys and of the data together.
    """
    settings, problems = keys.checked()
    assembly = Assembly(settings, inputs, plain.sources.model if plain else None)
    with _listing(problems) as notices:
        constraints = assembly.districts()
        observed = assembly.observed()
        sources = assembly.sources()

    has_what_if = any(dict(settings.what_if).values())
    study = Study(
        constraints.territory,
        constraints,
        assembly.settings,
        notices=tuple(notices),
        inputs=digests_of(inputs, keys),
        observed=observed,
        folder=keys.folder,
        settled={
            "demand": assembly.demand_keys(),
            "capacity": assembly.capacity_keys(),
        },
        closed_by_what_if=assembly.closed_by_what_if(),
        site_columns=assembly.site_columns(),
        before=(plain or _without_what_if(keys, inputs)) if has_what_if else None,
        sources=replace(sources, keys=keys),
    )
    return completed(study)


def _without_what_if(keys: Keys, inputs: Inputs) -> Study | None:
    """Read the study again without its `[what_if]`.

    It is None if other files or keys need a station that `[what_if]` opens.
    """
    plain_keys = replace(keys, tables=keys.tables | {"what_if": {}})
    with suppress(InputError):
        return for_districts(plain_keys, inputs)
    return None


@contextmanager
def _listing(key_problems: list[str]) -> Iterator[list[str]]:
    """Collect a block's notices, and raise its problems with those of the keys."""
    problems = list(key_problems)
    with noting() as notices:
        try:
            yield notices
        except InputError as fault:
            problems += fault.problems
    if problems:
        raise InputError(*problems, notices=notices)
