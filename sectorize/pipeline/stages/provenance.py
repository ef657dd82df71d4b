"""What every result says of the study and the software that made it."""

import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypedDict

from sectorize.results.record import Provenance
from sectorize.study.keys.merging import relative
from sectorize.study.keys.schema import StudySettings
from sectorize.study.study import Study, stored_notices

_PACKAGES = ("sectorize", "pymoo", "numpy", "numba", "scipy", "highspy")
"""Those whose version can change which plans are found."""


class AnswerFields(TypedDict):
    """The fields that every `Answer` has."""

    notices: tuple[str, ...]
    provenance: Provenance
    _files_read: tuple[str, ...]


def answer_fields(study: Study, notices: Iterable[str]) -> AnswerFields:
    """Those of an answer about a study, given the notices of the work on it."""
    return AnswerFields(
        notices=stored_notices(study, *notices),
        provenance=provenance(study),
        _files_read=files_read(study),
    )


def provenance(study: Study) -> Provenance:
    """The study's settings and inputs, and the versions of the software."""
    search = study.settings.search.resolved(study.territory.n_regions)
    settings = settled(study).model_copy(update={"search": search})
    return Provenance(
        settings=as_plain_data(settings, study.folder),
        inputs=dict(study.inputs),
        versions=dict(_versions()),
    )


def files_read(study: Study) -> tuple[str, ...]:
    """The full paths of the study's files, which saving a result must not replace."""
    return tuple(str(path.absolute()) for path in study.files_read)


def settled(study: Study) -> StudySettings:
    """The study's settings, with the defaults that its data decided."""
    settings = study.settings
    for table, keys in study.settled.items():
        settings = settings.with_keys(table, **keys)
    return settings


def as_plain_data(settings: StudySettings, folder: Path | None) -> dict[str, Any]:
    """Settings as JSON would give them, with paths as seen from `folder`."""

    def as_text(value: object) -> str:
        return relative(value, folder) if isinstance(value, Path) else str(value)

    return json.loads(json.dumps(settings.model_dump(), default=as_text))


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in _PACKAGES}
    return {"python": platform.python_version()} | packages
