"""What the results of every command but `run` and `sweep` have in common."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import pandas as pd

from sectorize.results.record import Provenance


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """A result that is one JSON object and some tables.

    Attributes:
        notices: Assumptions and warnings, from reading the study and from this work.
    """

    notices: tuple[str, ...] = field(repr=False)
    provenance: Provenance = field(repr=False)
    # Saving must not replace these.
    _files_read: tuple[str, ...] = field(repr=False)

    _JSON_KEYS: ClassVar[tuple[str, ...]]
    """The attributes that `to_dict` gives."""

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return {key: getattr(self, key) for key in self._JSON_KEYS}


def record_of(answer: Answer) -> dict[str, Any]:
    """What an answer's run.json holds."""
    return {**answer.provenance, "notices": list(answer.notices), **answer.to_dict()}


def tables_of(answer: Answer) -> dict[str, pd.DataFrame]:
    """An answer's tables by name, as they are written: a named index is a column."""
    tables = {}
    for attribute in fields(answer):
        table = getattr(answer, attribute.name)
        if isinstance(table, pd.DataFrame):
            tables[attribute.name] = table.reset_index(drop=table.index.name is None)
    return tables
