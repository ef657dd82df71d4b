"""Read a log's file or files as one table."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from sectorize.calls.joining import joined
from sectorize.calls.layout import (
    possible_call_times,
    refuse_status_rows,
    require_call_time,
)
from sectorize.calls.settings import CallsTable, is_pattern
from sectorize.calls.standards import by_its_standard
from sectorize.io.tables import headers
from sectorize.io.tables.inputs import Inputs
from sectorize.io.tables.table import Table
from sectorize.io.tables.where import filtered
from sectorize.model.errors import InputError, gather


def read_log_table(inputs: Inputs, settings: CallsTable) -> Table:
    """Return the rows of the study's log that `calls.where` keeps.

    Raises:
        InputError: A file cannot be read, or the files do not fit together.
    """
    files = settings.file if isinstance(settings.file, list) else [settings.file]
    if "calls" in inputs.frames or len(files) == 1:
        table = replace(_read(inputs, settings, files[0]), source=settings)
    else:
        table = _read_all(inputs, settings, [file for file in files if file])
    # A value of `where` need not be in every file, so it is looked for in them all.
    table = filtered(table)
    if not len(table):
        raise InputError(f"calls.where leaves no row of {table.name}. Loosen it.")
    refuse_status_rows(table)
    return table


def _read_all(inputs: Inputs, settings: CallsTable, files: list[Path]) -> Table:
    has_namesakes = len({file.name for file in files}) < len(files)
    folder = os.path.commonpath(files) if has_namesakes else None

    def read(file: Path) -> Table:
        name = file.relative_to(folder).as_posix() if folder else file.name
        try:
            table = _read(inputs, settings, file)
        except InputError as fault:
            problems = (
                name + problem.removeprefix(file.name)
                if problem.startswith(file.name)
                else problem
                for problem in fault.problems
            )
            raise InputError(*problems) from None
        if not settings.where:
            refuse_status_rows(table)
        # A header that the study names may be that of only some of the files.
        columns = {
            ours: header
            for ours, header in table.source.columns.items()
            if not header or table.has(ours)
        }
        source = table.source.model_copy(update={"columns": columns})
        return replace(table, name=name, source=source)

    tables = gather(*(partial(read, file) for file in files))
    needed = ["incident", *settings.where, *(["type"] if settings.types else [])]
    table = joined(tables, replace(tables[0], source=settings), needed)
    return inputs.recorded(table)


def _read(inputs: Inputs, settings: CallsTable, file: Path | None) -> Table:
    """Read the columns of one file that mean something, with all its rows."""
    if file and is_pattern(file) and "calls" not in inputs.frames:
        raise InputError(f"calls.file: no file matches {file}. Correct the pattern.")
    source = settings.model_copy(update={"file": file, "where": {}})
    vocabulary = dict.fromkeys(settings.where, "") | dict(headers.CALLS)
    table = inputs.table("calls", source, vocabulary, known_only=True)
    if possible := possible_call_times(table, settings.time_format):
        vocabulary["time"] = headers.plain(possible[0])
        table = inputs.table("calls", source, vocabulary, known_only=True)
        require_call_time(table, possible, settings.time_format)
    return by_its_standard(table)
