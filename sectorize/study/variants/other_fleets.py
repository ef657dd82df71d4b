"""A study under another `[what_if]`, without reading its files for each."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from sectorize.io.tables.inputs import Inputs
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.model.errors import InputError, listed
from sectorize.study.load import for_districts
from sectorize.study.study import (
    Study,
    StudyFile,
    require_study,
)

_Numbers = Mapping[str, Mapping[str, str | float]]


class _KeptInputs(Inputs):
    """Inputs that keep each table. `shared` keeps a log already, in a smaller form."""

    def other(
        self,
        path: Path,
        key: str,
        vocabulary: Any,
        source: Source | None = None,
        **how: Any,
    ) -> Table:
        read = super().other
        if key == "calls":
            return read(path, key, vocabulary, source, **how)
        name = repr((path, key, source, how))
        return self.shared(name, lambda: read(path, key, vocabulary, source, **how))


_kept: "WeakKeyDictionary[Study, Inputs]" = WeakKeyDictionary()
"""A study lets go of its tables, which may be large, unless it is asked a what-if."""


def what_if(
    study: Study,
    *,
    close: Iterable[str] = (),
    open: _Numbers | None = None,
    change: _Numbers | None = None,
) -> Study:
    """Return the study that `load_study` would give with this `[what_if]` table.

    It takes the place of any such table that the study has. The first call on a study
    reads its files again, and later calls read none.

    Args:
        study: From `load_study`.
        close: The ids of the stations to close.
        open: By a new id, each new station's place and numbers.
        change: By id, a station's new numbers or place.

    Raises:
        InputError: The changes cannot be made, the study has no file, or a file is
            no longer as the study read it.
    """
    require_study(study)
    sources = study.sources
    if sources.keys is None or sources.file is None or "stored" in sources.keys.tables:
        raise InputError(
            "what_if needs a study from load_study, with a file of stations. Give "
            "build_study the keys of [what_if] among its settings."
        )
    overrides = {
        "what_if.close": [close] if isinstance(close, str) else list(close),
        "what_if.open": open or {},
        "what_if.change": change or {},
    }
    keys = sources.keys.overridden(overrides, "what_if")
    plain = study.before if any(dict(study.settings.what_if).values()) else study
    changed = for_districts(keys, _kept.setdefault(study, _KeptInputs()), plain)
    digests = study.inputs
    edited = [file for file in digests if changed.inputs.get(file) != digests[file]]
    if edited:
        del _kept[study]
        raise InputError(
            f"{listed(edited)} changed after the study was read. Read it again."
        )
    path, earlier = sources.file
    others = {key: earlier[key] for key in earlier if not key.startswith("what_if")}
    file = StudyFile(path, others | overrides)
    return replace(changed, sources=replace(changed.sources, file=file))
