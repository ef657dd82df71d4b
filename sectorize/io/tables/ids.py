"""Ids, which are text. Tables are joined by them, and never by position."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sectorize.io.tables.numbers import BLANKS
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Positions
from sectorize.model.errors import InputError, counted, gather, listed, suggestion, warn

BLANK = -1
"""In place of a position: the cell holds no id."""

LEFT_OUT = -2
"""In place of a position: the id is one that the study dropped on purpose."""

UNKNOWN = -3
"""In place of a position: the text matches no id, or more than one."""

CENSUS_PREFIX = re.compile(r"^\d{3}(?:[0-9A-Z]{2}){1,2}US(?=\d)")
"""What the US census puts before a GEOID to give its summary level, as in 1400000US."""

GRID_ID = re.compile(r"E\d+N\d+")
"""The id of a square of the grid that stands in where a study has no regions."""

_NUMBER = re.compile(r"0*(?P<whole>[0-9]+)(?:[.,](?P<fraction>[0-9]*?)0*)?")
_ROUNDED = r"[0-9][.,][0-9]+E\+[0-9]+"
_SPREADSHEET_ERROR = r"#(N/A|[A-Z/0]+[!?])"

_OR_MERGE = (
    " or, if these rows are one region, list the columns to add up, as in "
    'regions.sum_rows = ["calls"]'
)

_OF_ANOTHER_GRID = (
    "A grid's squares and their ids change with the calls. To carry a plan over to "
    "other calls, give its districts.gpkg as current.file."
)

# A message lists this many unknown ids. Only those are worth searching for a hint.
_IDS_SHOWN = 6


def loose(text: str) -> str:
    """Return an id without its case, spacing, spare zeros and any census prefix."""
    text = CENSUS_PREFIX.sub("", text)
    number = _NUMBER.fullmatch(text)
    if not number:
        return " ".join(text.casefold().split())
    if number["fraction"]:
        return f"{number['whole']}.{number['fraction']}"
    return number["whole"]


@dataclass(frozen=True, eq=False)
class Roster:
    """The regions or the stations, as other files refer to them.

    Attributes:
        noun: "region" or "station", for messages.
        file: The name of the file that lists them.
        ids: Their ids, in the order that gives them their positions.
        names: Their names, by which other files may also refer to them.
        left_out: Ids that the study dropped on purpose, which other files may still
            hold.
    """

    noun: str
    file: str
    ids: Sequence[str]
    names: Sequence[str] = ()
    left_out: Sequence[str] = ()

    @classmethod
    def of(cls, table: Table, noun: str) -> "Roster":
        """List the rows of a table. With no id column, their names are their ids.

        Raises:
            InputError: An id is blank, repeated, or spoilt by a spreadsheet.
        """
        id_name = "id"
        if not table.expects("id") and table.has("name"):
            id_name = "name"
            warn(f"{table.name} has no id column, so each {noun}'s name is its id.")
        _refuse_bad_ids(table, table.column(id_name), noun)

        ids = table.text(id_name)
        names = table.text("name") if table.has("name") else ids
        names = names.where(names != "", ids)
        ids_in_file = (table.unfiltered or table).text(id_name)
        left_out = set(ids_in_file) - set(ids) - {""}
        return cls(noun, table.name, ids.tolist(), names.tolist(), sorted(left_out))

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, texts: Iterable[str], source: str | None = None) -> Positions:
        """Look texts up by exact id, then by `loose` id, and then by name.

        Args:
            texts: The texts to look up.
            source: Where they came from. If it is given, matches that are not exact
                get a notice.

        Returns:
            For each text, its position, or else BLANK, LEFT_OUT or UNKNOWN.
        """
        if not isinstance(texts, pd.Series):
            texts = pd.Series(list(texts), dtype=object)
        codes, distinct = pd.factorize(texts)
        found = np.array([self._position(text) for text in distinct], dtype=np.int64)
        if source:
            self._report_inexact(distinct, found, source)
        return found[codes]

    def locate(
        self, table: Table, name: str, *, blank: bool = False, others: bool = False
    ) -> Positions:
        """Look up a table's column, as `find` does.

        Args:
            table: The table.
            name: Our name for its column of ids.
            blank: Whether a cell may be blank.
            others: Whether a cell may hold an unknown id.

        Raises:
            InputError: A cell is blank or unknown, and may not be.
        """
        column = table.column(name)
        texts = table.cells[column]
        found = self.find(texts, table.name)
        if not blank:
            cause = f"is blank. Fill in a {self.noun} id"
            table.refuse(column, (found == BLANK, cause))
        if not others and (found == UNKNOWN).any():
            unknown = texts[found == UNKNOWN].drop_duplicates()
            where = table.where(unknown.index[0], column)
            raise InputError(self.unmatched(unknown.tolist(), where))
        return found

    def named_in(self, key: str, ids: Iterable[str]) -> Positions:
        """Return the positions of the ids that a key of the study file gives.

        Raises:
            InputError: One of them is not in the study.
        """
        texts = list(ids)
        found = self.find(texts, key)
        unknown = [text for text, at in zip(texts, found, strict=True) if at < 0]
        if unknown:
            message = self.unmatched(unknown, key)
            if any("," in text for text in unknown):
                message += ' Write several as a list: ["A", "B"].'
            raise InputError(message)
        return found

    def unmatched(self, texts: list[str], where: str) -> str:
        """Write the error for the unknown ids `texts`, which were found at `where`."""
        count = counted(len(texts), f"unknown {self.noun} id")
        if all(map(GRID_ID.fullmatch, [*texts, *self.ids])):
            return f"{where}: {count}: {listed(texts, _IDS_SHOWN)}. {_OF_ANOTHER_GRID}"
        described = [self._with_hint(text) for text in texts[:_IDS_SHOWN]]
        shown = listed(described + texts[_IDS_SHOWN:], _IDS_SHOWN)
        return f"{where}: {count}: {shown}. Correct it, or add it to {self.file}."

    def name(self, positions: Positions) -> str:
        """List the ids at some positions, for a message."""
        return listed(self.ids[position] for position in positions)

    def _position(self, text: str) -> int:
        if text in self._by_id:
            return self._by_id[text]
        form = loose(text)
        matches = self._by_loose_id.get(form) or self._by_name.get(form, [])
        if len(matches) == 1:
            return matches[0]
        return BLANK if text.lower() in BLANKS else UNKNOWN

    def _report_inexact(
        self, texts: Iterable[str], found: Positions, source: str
    ) -> None:
        pairs = [
            f"'{text}' as '{self.ids[position]}'"
            for text, position in zip(texts, found, strict=True)
            if position >= 0 and text not in self._by_id
        ]
        if pairs:
            count = counted(len(pairs), f"{self.noun} id")
            warn(
                f"{source}: {count} matched by name, or but for zeros, case or a "
                f"census prefix: {listed(pairs, 3)}."
            )

    def _with_hint(self, text: str) -> str:
        positions = self._by_loose_id.get(loose(text), [])
        alike = [f"'{self.ids[position]}'" for position in positions if position >= 0]
        if alike:
            return f"'{text}' (Is it {' or '.join(alike)}?)"
        hint = suggestion(text, self.ids).strip()
        return f"'{text}' ({hint})" if hint else f"'{text}'"

    @cached_property
    def _by_id(self) -> dict[str, int]:
        positions = {text: position for position, text in enumerate(self.ids)}
        return dict.fromkeys(self.left_out, LEFT_OUT) | positions

    @cached_property
    def _by_loose_id(self) -> dict[str, list[int]]:
        return _by_loose_form(self._by_id.items())

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return _by_loose_form((name, at) for at, name in enumerate(self.names))


def locate_pairs(
    table: Table, regions: Roster, stations: Roster, *, blank: bool = False
) -> list[Positions]:
    """Look up a table's columns `region` and `station`.

    Args:
        table: The table.
        regions: The regions that it may name.
        stations: The stations that it may name.
        blank: Whether a station may be blank.

    Returns:
        The positions of each row's region, and those of its station.

    Raises:
        InputError: Either column has a fault. Those of both are listed.
    """
    return gather(
        lambda: regions.locate(table, "region"),
        lambda: stations.locate(table, "station", blank=blank),
    )


def _refuse_bad_ids(table: Table, column: int, noun: str) -> None:
    ids = table.cells[column]
    blank = (ids == "").to_numpy(dtype=bool)
    rounded = ids.str.fullmatch(_ROUNDED).to_numpy(dtype=bool)
    failed = ids.str.fullmatch(_SPREADSHEET_ERROR).to_numpy(dtype=bool)
    repeated = ids.duplicated().to_numpy() & ~(blank | rounded | failed)
    or_else = _OR_MERGE if noun == "region" and table.expects("id") else ""
    if noun == "station" and table.key == "stations":
        or_else = ', or name another column with stations.columns = { id = "..." }'
    as_text = "Export it again with the column as text"
    table.refuse(
        column,
        (blank, f"is blank. Give each {noun} an id"),
        (rounded, f"is an id that a spreadsheet has rounded. {as_text}"),
        (failed, "is a spreadsheet's error. Correct its formula"),
        (repeated, f"is a duplicate id. Give each {noun} its own{or_else}"),
    )


def _by_loose_form(entries: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for text, position in entries:
        groups[loose(text)].append(position)
    return dict(groups)
