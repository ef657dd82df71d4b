"""CSV and its relatives, in whatever encoding and with whatever delimiter."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sectorize.io.tables.cells import Block, Cells, Rows
from sectorize.io.tables.formats.plain_lines import plain_columns
from sectorize.io.tables.formats.request import Request
from sectorize.io.tables.headers import KnownHeaders
from sectorize.model.errors import InputError

_DELIMITERS = ",;\t|^"

# Enough to pass a block of titles, and to see the width of the rows under it.
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 60

# A polygon written as text is longer than the limit that Python starts with.
_LONGEST_CELL = 1 << 26

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|kml|\w+:\w+|ogr)", re.IGNORECASE)

# Open-data portals write an address on several lines, with "(lat, lon)" as the last.
_ENDS_IN_POINT = re.compile(r"\n\([-0-9., ]+\)$")

# Text may have a stray control character. Binary files are full of them.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MOST_CONTROL_SHARE = 0.05


class _Fit(NamedTuple):
    """How well a delimiter parts a sample. The fields are in order of importance."""

    known_headers: int = 0
    rows_of_one_width: int = 0
    width: int = 0


def read_delimited(request: Request) -> Cells:
    """Read delimited text. Its rows are parsed as they are asked for.

    Raises:
        InputError: It is not such text. A fault in a row is raised on reaching it.
    """
    request.pass_over_sheet()
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    data = request.path.read_bytes()
    encoding = request.encoding_of(data)
    delimiter = request.source.delimiter
    if delimiter is None:
        sample = data[:_SAMPLE_BYTES].decode(encoding, "ignore")
        _refuse_other_formats(sample, request.name)
        delimiter = _find_delimiter(sample, request.known)
    reader = _Reader(data, request.name, encoding, delimiter)
    return Cells(reader.rows(), delimiter, next_block=reader.next_block)


def _refuse_other_formats(sample: str, name: str) -> None:
    remedy = "Export it as CSV, or as GeoJSON or GeoPackage if it is a layer."
    if _MARKUP.match(sample):
        raise InputError(f"{name} is XML or a web page, and not a table. {remedy}")
    text = sample.rstrip("\0")  # Some programs pad a file to a whole block.
    if len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text):
        raise InputError(f"{name} is not text, nor a format that is read. {remedy}")


def _find_delimiter(sample: str, known: KnownHeaders) -> str:
    declared = re.match(r'"?sep=(.)', sample, re.IGNORECASE)  # As Excel writes it.
    if declared:
        return declared[1]
    return max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter, known))


def _fit(sample: str, delimiter: str, known: KnownHeaders) -> _Fit:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
    try:
        rows = list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:
        return _Fit()
    known_headers = max(map(known.count, rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    fits = [_Fit(known_headers, count, width) for width, count in widths.items()]
    return max(fits, default=_Fit(known_headers))


class _Reader:
    """One pass through a text, by single rows or by blocks, in any turn."""

    def __init__(self, data: bytes, name: str, encoding: str, delimiter: str) -> None:
        self._stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        self._name = name
        self._encoding = encoding
        self._delimiter = delimiter
        self._next_number = 1
        # What was met in looking ahead for a block, which the rows must meet too.
        self._held_lines: deque[str] = deque()
        self._held_fault: UnicodeError | None = None

    def rows(self) -> Rows:
        """Yield each row that no block has taken."""
        name = self._name
        delimiter = self._delimiter
        reader = csv.reader(
            self._lines(), delimiter=delimiter, skipinitialspace=delimiter != " "
        )
        n_lines_read = 0
        try:
            for cells in reader:
                number = self._next_number
                n_lines = reader.line_num - n_lines_read
                if n_lines > 1 and _has_swallowed_rows(cells, delimiter):
                    raise InputError(
                        f"{name}, row {number}: a quotation mark is never closed. "
                        "Close or remove it."
                    )
                n_lines_read += n_lines
                self._next_number += n_lines
                yield number, cells
        except UnicodeError:
            raise InputError(
                f"{name} is not {self._encoding} text after row "
                f"{self._next_number - 1}. Save it as UTF-8."
            ) from None
        except csv.Error:
            raise InputError(
                f"{name}, row {self._next_number}: a quotation mark is never closed, "
                "or this is not a table."
            ) from None

    def next_block(self, header: list[str], n_rows: int) -> Block | None:
        """Take the next rows at once, if they are plain. See `Cells.next_block`."""
        lines = self._held_lines
        if lines or self._held_fault or self._stream.closed:
            return None
        try:
            lines.extend(islice(self._stream, n_rows))
        except UnicodeError as fault:
            self._held_fault = fault
        if not lines or self._delimiter not in _DELIMITERS:
            return None
        columns = plain_columns(lines, header, self._delimiter)
        if columns is None:
            return None
        row_numbers = self._next_number + np.arange(len(lines))
        self._next_number += len(lines)
        lines.clear()
        return Block(row_numbers, columns)

    def _lines(self) -> Iterator[str]:
        with self._stream:  # Closing it frees the text.
            while True:
                if self._held_lines:
                    yield self._held_lines.popleft()
                elif self._held_fault:
                    raise self._held_fault
                elif line := self._stream.readline():
                    yield line
                else:
                    return


def _has_swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Tell a stray quotation mark from a note that really has several lines."""
    delimiters_in_a_row = max(1, len(cells) - 1)
    notes = (cell for cell in cells if not _ENDS_IN_POINT.search(cell))
    later_lines = (line for cell in notes for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= delimiters_in_a_row for line in later_lines)
