"""CSV files whose text no spreadsheet will run. The table reader undoes the guard."""

import re
from pathlib import Path

import pandas as pd

_RUNNABLE = re.compile(r"'*[-=+@\t\r]")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _RUNNABLE.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _RUNNABLE.match(text) else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.rename(columns=guarded)
    for name in table.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]]:
        if risky := {text: guarded(text) for text in set(table[name].tolist()) if guarded(text) is not text}:
            table[name] = table[name].replace(risky)
    table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")
