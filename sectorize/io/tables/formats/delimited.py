"""CSV and its relatives, in whatever encoding and with whatever delimiter.

Arrow parses the rows of the usual width. It reads nothing else, so the csv
module takes the titles, the header, rows of another width, and files whose quotation
marks are out of place.
"""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sectorize.io.tables.cells import Block, Cells, Row, Rows
from sectorize.io.tables.formats.request import Request
from sectorize.io.tables.headers import KnownHeaders
from sectorize.io.tables.text import decode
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


def read_delimited(request: Request) -> Cells:
    """Open delimited text. Its rows are parsed as they are asked for.

    Raises:
        InputError: It is not such text. A fault in a row is raised on reaching it.
    """
    request.pass_over_sheet()
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    data = request.path.read_bytes()
    encoding = request.encoding_of(data)
    delimiter = request.source.delimiter
    if delimiter is None:
        sample = data[:_SAMPLE_BYTES].decode(encoding, "ignore").lstrip("\ufeff")
        _refuse_other_formats(sample, request)
        delimiter = _find_delimiter(sample, request.known)
    if encoding != "utf-8" or not data.isascii():
        # The parsers would not name the row of a damaged character.
        decode(data, encoding, request.name, request.encoding_advice)
    parser = _Parser(request, encoding, delimiter)
    return Cells(parser.rows(), delimiter, rows_after=parser.rows_after)


def _refuse_other_formats(sample: str, request: Request) -> None:
    name = request.name
    remedy = "Export it as CSV, or as GeoJSON or GeoPackage if it is a layer."
    if _MARKUP.match(sample):
        raise InputError(f"{name} is XML or a web page, and not a table. {remedy}")
    text = sample.rstrip("\0")  # Some programs pad a file to a whole block.
    if len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text):
        raise InputError(
            f"{name} is not text, nor a format that is read. {remedy} "
            f"{request.encoding_advice} if it is text."
        )


def _find_delimiter(sample: str, known: KnownHeaders) -> str:
    """Prefer the one that gives most known headers, and then most rows of one width."""
    declared = re.match(r'"?sep=(.)', sample, re.IGNORECASE)  # As Excel writes it.
    if declared:
        return declared[1]

    def merit(delimiter: str) -> tuple[int, tuple[int, int]]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
        rows = list(islice(reader, _SAMPLE_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        commonest = max(((n, width) for width, n in widths.items()), default=(0, 0))
        return max(map(known.count, rows), default=0), commonest

    return max(_DELIMITERS, key=merit)


@dataclass(frozen=True)
class _Parser:
    request: Request
    encoding: str
    delimiter: str

    def rows(self) -> Rows:
        """Yield the file's rows one by one."""
        with self.request.path.open(encoding=self.encoding, newline="") as file:
            first_line = file.readline().removeprefix("\ufeff")
            yield from self._split(chain([first_line], file))

    def rows_after(self, last: Row, width: int) -> tuple[Block, Rows] | None:
        """Parse all the later rows at once. See `Cells.rows_after`."""
        number, cells = last
        n_skipped = number + _n_breaks(" ".join(cells))
        try:
            columns, ragged = self._parse(n_skipped, width)
        except ValueError:  # A cell is huge, or the delimiter is not ASCII.
            return None
        multiline = [column for column in columns if _has_line_break(column)]
        chunks = (chunk for column in multiline for chunk in column.chunks)
        notes = chain.from_iterable(chunk.to_pylist() for chunk in chunks)
        # Arrow takes a quotation mark after a space for part of the value.
        if (
            any(map(_has_space_before_quote, columns))
            or any(f'{self.delimiter} "' in text for text in ragged.values())
            or self._has_unclosed_quote(notes, width)
        ):
            return None

        # Arrow counts rows, where an editor counts lines.
        n_lines = np.ones(len(columns[0]) + len(ragged), dtype=np.int32)
        n_lines[list(ragged)] += np.fromiter(map(_n_breaks, ragged.values()), np.int32)
        regular = np.delete(np.arange(len(n_lines), dtype=np.int32), list(ragged))
        for column in multiline:
            breaks = pc.count_substring_regex(column, r"\r\n?|\n")
            n_lines[regular] += breaks.to_numpy()
        numbers = n_skipped + 1 + n_lines.cumsum(dtype=np.int32) - n_lines
        others = self._split(ragged.values(), numbers[list(ragged)].tolist())
        return Block(numbers[regular], columns), others

    def _parse(
        self, n_skipped: int, width: int
    ) -> tuple[list[pa.ChunkedArray], dict[int, str]]:
        """Return the columns, and the text of each ragged row by its position."""
        ragged = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            ragged[row.number - n_skipped - 1] = row.text
            return "skip"

        names = list(map(str, range(width)))
        # Given a path, Arrow would choose a decompressor by its suffix.
        with pa.OSFile(os.fsencode(self.request.path)) as file:
            table = pyarrow.csv.read_csv(
                file,
                pyarrow.csv.ReadOptions(
                    column_names=names,
                    skip_rows=n_skipped,
                    encoding=self.encoding,
                    use_threads=False,  # With threads, a ragged row has no number.
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string())
                ),
            )
        return table.columns, ragged

    def _split(self, lines: Iterable[str], row_numbers: Iterable[int] = ()) -> Rows:
        """Parse lines into rows, which follow each other unless they are numbered."""
        reader = csv.reader(
            lines, delimiter=self.delimiter, skipinitialspace=self.delimiter != " "
        )
        given = iter(row_numbers)
        number = next(given, 1)
        try:
            for cells in reader:
                n_breaks = _n_breaks(" ".join(cells))
                if n_breaks and self._has_unclosed_quote(cells, len(cells)):
                    raise csv.Error
                yield number, cells
                number = next(given, number + 1 + n_breaks)
        except csv.Error:
            raise InputError(
                f"{self.request.name}, row {number}: a quotation mark is never closed. "
                "Close or remove it."
            ) from None

    def _has_unclosed_quote(self, cells: Iterable[str], width: int) -> bool:
        """Tell a cell that has swallowed rows from a note that has several lines."""
        notes = (cell for cell in cells if not _ENDS_IN_POINT.search(cell))
        lines = (line for cell in notes for line in cell.splitlines()[1:])
        return any(line.count(self.delimiter) >= max(1, width - 1) for line in lines)


def _n_breaks(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def _has_line_break(column: pa.ChunkedArray) -> bool:
    # Searching all the bytes at once is many times quicker than searching each cell.
    texts = (bytes(chunk.buffers()[2]) for chunk in column.chunks)
    return any(b"\n" in text or b"\r" in text for text in texts)


def _has_space_before_quote(column: pa.ChunkedArray) -> bool:
    padded = column.filter(pc.starts_with(column, " "))
    return bool(pc.any(pc.match_substring_regex(padded, '^ +"')).as_py())
