"""A table's columns by our names, each checked as it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sectorize.io.tables import numbers
from sectorize.io.tables.cells import FEATURE_NUMBER
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.headers import Vocabulary, find_columns, plain
from sectorize.io.tables.source import Source, advice
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, counted, listed, suggestion, warn

_YES = [
    *("true", "t", "yes", "y", "1", "1.0", "x", "locked"),
    *("sim", "oui", "ja", "si", "wahr", "vrai", "verdadeiro"),
]
_NO = [
    *("false", "f", "no", "n", "0", "0.0"),
    *("não", "nao", "non", "nein", "falsch", "faux", "falso"),
    *numbers.BLANKS,
]

# No count or time is this large, and floats stop holding whole numbers soon after it.
_LARGEST_NUMBER = 1e15

# A column is judged by its first rows, so that a long table is not parsed whole.
_ROWS_FOR_A_HINT = 200
_ROWS_FOR_A_DECIMAL_MARK = 2000

_ID_COLUMNS = ("id", "region", "station", "current")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text, with columns that are found by our names for them.

    A method that takes a `name` wants one of ours, such as "population", or else a
    header. One that takes a `column` wants a position in `headers`.

    Attributes:
        name: What messages call the table. It is usually the file's name.
        key: The table of the study file that settles how this one is read.
        source: That table's keys.
        vocabulary: The names that the columns may go by.
        headers: The header of every column in the file.
        cells: Trimmed text. Its index is the row's number in the file, and its columns
            are positions in `headers`.
        delimiter: What parted the cells, or None if the file was not delimited text.
        geometry: For a layer, a `GeoSeries` with the index of `cells`. Otherwise None.
        unfiltered: The table as it was before any rows were dropped, if some were.
        typed_as_text: A workbook's columns that hold a number such as 1.200 as text.
        first_rows: A few rows as they were read, with the columns that `cells` lacks.
    """

    name: str
    key: str
    source: Source
    vocabulary: Vocabulary
    headers: list[str]
    cells: Columns
    delimiter: str | None
    geometry: Any = None
    unfiltered: "Table | None" = None
    typed_as_text: frozenset[int] = frozenset()
    first_rows: Sequence[list[str]] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def rows(self, kept: Mask) -> "Table":
        """Return a table of only the `kept` rows."""
        return replace(
            self,
            cells=self.cells.rows(kept),
            geometry=None if self.geometry is None else self.geometry[kept],
            unfiltered=self.unfiltered or self,
        )

    def candidates(self, name: str) -> list[int]:
        """Return the columns that best answer to a name. There may be any number."""
        return find_columns(self.headers, name, self.source, self.vocabulary)

    def has(self, *names: str) -> bool:
        """Return whether some column answers to each of the names."""
        return all(self.candidates(name) for name in names)

    def expects(self, name: str) -> bool:
        """Return whether it has the column, or the study says that it does."""
        return self.has(name) or bool(self.source.columns.get(name))

    def column(self, name: str) -> int:
        """Return the column that answers to a name, with a notice if that is a guess.

        Raises:
            InputError: No column does, or more than one.
        """
        found = self.candidates(name)
        if len(found) != 1:
            raise self._no_single_column(name, found)
        header = self.headers[found[0]]
        if name not in self.source.columns and plain(header) != plain(name):
            warn(f"{self.name}: the column '{header}' is read as '{name}'.")
        return found[0]

    def text(self, name: str) -> pd.Series:
        """Return the cells of the column that `column` finds."""
        return self.cells[self.column(name)]

    def numbers(
        self,
        name: str,
        *,
        blank: float | None = None,
        least: float = 0,
        most: float = _LARGEST_NUMBER,
    ) -> Floats:
        """Read the column that answers to a name, as `numbers_at` does."""
        return self.numbers_at(self.column(name), blank=blank, least=least, most=most)

    def numbers_at(
        self,
        column: int,
        *,
        blank: float | None = None,
        least: float = 0,
        most: float = _LARGEST_NUMBER,
    ) -> Floats:
        """Read a column that must hold numbers.

        Args:
            column: Its position.
            blank: The value of a blank cell. With None, a blank is refused.
            least: The smallest value allowed.
            most: The largest value allowed.

        Raises:
            InputError: A cell is not a number within those limits.
        """
        values = self.parsed(column)
        is_blank = numbers.is_blank(self.cells[column])
        too_small = "is negative" if least == 0 else f"is under {least:g}"
        self.refuse(
            column,
            (is_blank & (blank is None), "is blank. Fill in a number"),
            (np.isnan(values) & ~is_blank, "is not a number. Correct it"),
            (values < least, f"{too_small}. Correct it"),
            (values > most, f"is over {most:,g}. Correct it"),
        )
        return values if blank is None else np.where(is_blank, blank, values)

    def flags(self, name: str) -> Mask:
        """Read a column of yes and no. A blank is no.

        Raises:
            InputError: A cell is neither.
        """
        column = self.column(name)
        words = self.cells[column].str.lower()
        neither = ~words.isin(_YES + _NO).to_numpy()
        self.refuse(column, (neither, "is neither yes nor no. Write true or false"))
        return words.isin(_YES).to_numpy()

    def parsed(self, column: int, largest: float = np.inf) -> Floats:
        """Read a column's numbers, under whichever decimal mark it uses.

        Args:
            column: Its position.
            largest: The largest size that a value could have. A mark that gives a
                larger one is ruled out.

        Returns:
            A value for each row. It is NaN where the cell is not a number.

        Raises:
            InputError: The two marks give different values, and nothing settles which
                is meant.
        """
        texts = self.cells[column]
        if self.source.decimal:
            return numbers.parse(texts, self.source.decimal)
        by_point = numbers.parse(texts, ".")
        if len(texts) > _ROWS_FOR_A_DECIMAL_MARK and _proves_points(texts, by_point):
            return by_point
        has_mark = texts.str.contains("[.,]").to_numpy(dtype=bool)
        if not has_mark.any():
            return by_point
        by_comma = numbers.parse(texts, ",")

        evident = numbers.evident_reading(by_point, by_comma, largest)
        if evident is not None:
            return evident
        mark = self._customary_mark(column, by_point[~has_mark])
        if mark is None:
            otherwise = "Write the number without it, or with four decimals"
            remedy = advice(self.key, 'decimal to "." or ","', otherwise)
            if column in self.typed_as_text:
                remedy = "Store the column as numbers, and not as text"
            cause = f"is ambiguous: the mark may part thousands or decimals. {remedy}"
            self.refuse(column, (has_mark, cause))
        return by_comma if mark == "," else by_point

    def refuse(self, column: int, *faults: tuple[Mask, str]) -> None:
        """Raise an error if any row has one of some faults.

        Args:
            column: The column that the faults are in.
            *faults: For each fault, the rows that have it, and the words that follow
                the cell's text in the message, such as "is negative. Correct it".

        Raises:
            InputError: It has a problem for each fault found, which quotes the first
                row and lists the others.
        """
        problems = []
        for rows, cause in faults:
            if rows.any():
                faulty = self.cells[column][rows]
                problems.append(self._problem(column, faulty, cause))
        if problems:
            raise InputError(*problems)

    def counts_rows(self, column: int) -> bool:
        """Return whether a column merely numbers the rows, from 0 or from 1."""
        steps = numbers.parse(self.cells[column], ".") - np.arange(len(self))
        return bool((steps == 0).all() or (steps == 1).all())

    def unknown_numbers(self) -> str:
        """Write a sentence on the columns of numbers that we have no name for.

        It begins with a space, to follow another. It is empty if there are none.
        """
        known = {column for name in self.vocabulary for column in self.candidates(name)}
        spare = []
        for column, texts in self.cells.rows(slice(_ROWS_FOR_A_HINT)).items():
            header = self.headers[column]
            if column in known or header in ("", FEATURE_NUMBER):
                continue
            if numbers.are_all(texts):
                spare.append(f"'{header}'")
        return f" Its other columns of numbers are {listed(spare)}." if spare else ""

    def where(self, row: int, column: int | None = None) -> str:
        """Name a row, or a cell, for a message. `row` is its number in the file."""
        if column is None:
            return f"{self.name}, row {row}"
        return f"{self.name}, row {row}, column '{self.headers[column]}'"

    def _no_single_column(self, name: str, found: list[int]) -> InputError:
        setting = f'columns = {{ {name} = "..." }}'
        remedy = advice(self.key, setting, f"Call the right one '{name}'")
        if found:
            rivals = listed(f"'{self.headers[column]}'" for column in found)
            return InputError(
                f"{self.name}: more than one column could be '{name}': {rivals}. "
                f"{remedy}."
            )
        wanted = self.source.columns.get(name, name)
        return InputError(
            f"{self.name} has no column '{wanted}'.{suggestion(wanted, self.headers)} "
            f"Its columns are {listed(filter(None, self.headers), 15)}. "
            f"{remedy}, or add it."
        )

    def _problem(self, column: int, faulty: pd.Series, cause: str) -> str:
        first_row, *other_rows = faulty.index
        text = faulty.iloc[0]
        subject = f"'{text[:60]}'" if text else "the cell"
        problem = f"{self.where(first_row, column)}: {subject} {cause}."
        if other_rows:
            more = counted(len(other_rows), "more row")
            problem += f" Likewise {more}: {listed(other_rows)}."
        return problem

    def _customary_mark(self, column: int, whole_numbers: Floats) -> str | None:
        """Settle a column such as 1.799 by the rest of the file, if possible."""
        has_commas = self.cells[column].str.contains(",").any()
        # Files are parted by semicolons where the decimal mark is a comma.
        has_semicolons = self.delimiter == ";"
        # 739 beside 1.799 may be a count in thousands. 2.301 beside 1.799 is not.
        has_hundreds = (whole_numbers >= 100).any()
        if column in self.typed_as_text:
            # A workbook's true numbers all have points, so only commas prove anything.
            if self._proven_marks == {","}:
                return ","
            return None if has_hundreds or "," in self._proven_marks else "."
        if not has_commas:
            is_doubtful = self.delimiter and (has_semicolons or has_hundreds)
            if not is_doubtful:
                return "."
        if self._proven_marks == {","}:
            return ","
        if self._proven_marks == {"."} and not (has_semicolons and has_commas):
            return "."
        return None

    @cached_property
    def _proven_marks(self) -> set[str]:
        """The decimal marks that columns prove. Ids such as 104.10 prove nothing."""
        ids = {column for name in _ID_COLUMNS for column in self.candidates(name)}
        sample = self.cells.rows(slice(_ROWS_FOR_A_DECIMAL_MARK))
        marks = {numbers.only_mark(sample[column]) for column in set(sample) - ids}
        return {mark for mark in marks if mark}


def _proves_points(texts: pd.Series, by_point: Floats) -> bool:
    """Return whether a point reads every cell, and a comma fails among the first."""
    if numbers.only_mark(texts.iloc[:_ROWS_FOR_A_DECIMAL_MARK]) != ".":
        return False
    return bool(numbers.is_blank(texts[np.isnan(by_point)]).all())
