"""What the results of every command but `run` and `sweep` have in common."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from sectorize.results.record import Provenance


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """A result that is one JSON object and some tables.

    Attributes:
        notices: What was assumed or doubted, in reading the study and in this work.
    """

    _provenance: Provenance = field(repr=False)
    _files_read: tuple[str, ...] = field(default=(), repr=False)
    # A field and not a property, so that `dataclasses.asdict` keeps the notices.
    notices: tuple[str, ...] = field(init=False, repr=False)

    _JSON_KEYS: ClassVar[tuple[str, ...]]
    """The attributes that `to_dict` gives."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notices", tuple(self._provenance["notices"]))

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return {key: getattr(self, key) for key in self._JSON_KEYS}

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the folder that the command writes, and return its path.

        Args:
            folder: A new or empty folder.
            force: Whether to replace an earlier result there. Files that people added
                or edited are kept.

        Raises:
            InputError: The folder holds something else, holds a result that the study
                reads, or cannot be written.
        """
        from sectorize.output import forwards

        return forwards.save_answer(self, Path(folder), force, self._files_read)


def record_of(answer: Answer) -> dict[str, Any]:
    """What an answer's run.json holds."""
    return {**answer._provenance, **answer.to_dict()}


def tables_of(answer: Answer) -> dict[str, pd.DataFrame]:
    """An answer's tables by name, as they are written: a named index is a column."""
    tables = {}
    for attribute in fields(answer):
        table = getattr(answer, attribute.name)
        if isinstance(table, pd.DataFrame):
            tables[attribute.name] = table.reset_index(drop=table.index.name is None)
    return tables
