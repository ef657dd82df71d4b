"""A study around a territory that is complete already: given, or stored."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from sectorize.io.tables.files import check_file
from sectorize.io.tables.inputs import Inputs
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError, gather, listed, noting
from sectorize.model.territory import Territory
from sectorize.study.keys.merging import Keys, relative
from sectorize.study.keys.schema import SOLVER_TABLES, StudySettings
from sectorize.study.rules.links import edited_links, filed_links
from sectorize.study.rules.plans import rosters
from sectorize.study.rules.regions import read_forbidden
from sectorize.study.stored import DAMAGE
from sectorize.study.stored.response_model import read_model
from sectorize.study.stored.territory import read_territory
from sectorize.study.study import Sources, Study, completed

_Stored = TypeVar("_Stored")


def from_stored(keys: Keys, inputs: Inputs) -> Study:
    """Return the study around the territory that `[stored]` names."""
    path = keys.settings().stored.territory_file
    if path is None:
        raise InputError(
            "stored.model_file goes with stored.territory_file. Give both, or neither."
        )
    territory = _stored(read_territory, path, inputs)
    return around(territory, keys, inputs)


def digests_of(inputs: Inputs, keys: Keys) -> dict[str, str]:
    """Return the digest of each file that was read, by its path from the study's."""
    return {
        relative(path, keys.folder): digest for path, digest in inputs.digests.items()
    }


def _stored(read: Callable[[Path], _Stored], path: Path, inputs: Inputs) -> _Stored:
    check_file(path)
    inputs.digest(path)
    try:
        return read(path)
    except DAMAGE:
        raise InputError(
            f"{path.name} is damaged, or is not the file of a result that its key in "
            "[stored] asks for. Name the result's own."
        ) from None


def around(territory: Territory, keys: Keys, inputs: Inputs) -> Study:
    """Apply the keys of `[constraints]` to a territory that is complete otherwise."""
    if not set(keys.tables) <= {*StudySettings.model_fields, "sweep"}:
        keys.settings()  # Its error says which key may have been meant.
    usable = (*SOLVER_TABLES, "constraints", "stored", "sweep")
    unused = [*inputs.frames, *(table for table in keys.tables if table not in usable)]
    if unused:
        raise InputError(
            f"A Territory is complete already, so {listed(unused)} would be ignored. "
            "Leave it out, or pass tables."
        )
    settings = keys.settings()
    model = None
    if settings.stored.model_file:
        model = _stored(read_model, settings.stored.model_file, inputs)
    regions, stations = rosters(territory)
    rules = settings.constraints
    with noting() as notices:
        forbidden, links, named_as_locked = gather(
            lambda: read_forbidden(rules, inputs, regions, stations),
            lambda: filed_links(rules, inputs, regions),
            lambda: regions.named_in("constraints.locked", rules.locked),
        )
        if links is None:
            links = territory.links
        links = edited_links(
            rules, links, regions, territory.geography, territory.has_current_plan
        )
    locked = territory.locked | np.isin(np.arange(len(regions)), named_as_locked)
    territory = replace(territory, links=links, locked=locked)
    constraints = Constraints(territory, settings.limits, forbidden)
    if settings.queueing.shifts and model is None:
        raise InputError(
            "queueing.shifts needs a column of the stations for each shift, which a "
            "Territory does not have. Pass tables."
        )
    study = Study(
        territory,
        constraints,
        settings,
        notices=tuple(notices),
        inputs=digests_of(inputs, keys),
        folder=keys.folder,
        sources=Sources(model=model),
    )
    return completed(study)
