"""Keeping the rows that hold certain values."""

import re
from collections.abc import Sequence

import numpy as np

from sectorize.io.tables.cells import as_text
from sectorize.io.tables.ids import loose
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask
from sectorize.model.errors import InputError, listed, suggestion, warn


def filtered(table: Table) -> Table:
    """Keep the rows that the table's `where` key asks for, with a notice of how many.

    Raises:
        InputError: The key names a column or a value that the table does not have.
    """
    for name, values in table.source.where.items():
        kept = matching(table, name, values, f"{table.key}.where")
        warn(
            f"{table.name}: {kept.sum():,} of {len(table):,} rows have "
            f"{name} = {listed(map(repr, values))}."
        )
        table = table.rows(kept)
    return table


def matching(table: Table, name: str, values: Sequence[object], key: str) -> Mask:
    """Mark the rows that hold one of some values, but for case and zeros.

    Args:
        table: The table.
        name: Our name for the column, or its header.
        values: The values to look for. True and False match words for yes and no.
        key: The key of the study file that gives them, for the error.

    Raises:
        InputError: No row holds one of the values, which is probably misspelt.
    """
    if all(isinstance(value, bool) for value in values):
        return np.isin(table.flags(name), np.array(values))
    texts = table.text(name)
    loose_forms = {text: loose(text) for text in texts.unique()}
    accepted = []
    alike = []
    for value in values:
        given = as_text(value)
        wanted = loose(given)
        spellings = [text for text, form in loose_forms.items() if form == wanted]
        if not spellings:
            hint = suggestion(wanted, loose_forms) or f" It has {listed(loose_forms)}."
            raise InputError(
                f"{key}: no row of {table.name} has '{value}' in '{name}'.{hint}"
            )
        accepted += [
            text for text in spellings if not _is_other_code(text, given, spellings)
        ]
        alike += spellings
    left_out = [f"'{text}'" for text in alike if text not in accepted]
    if left_out:
        warn(
            f"{key}: rows with {listed(left_out)} in '{name}' are left out, since a "
            "last zero can make another code. If they are wanted, list them too."
        )
    return texts.isin(accepted).to_numpy()


def _is_other_code(text: str, given: str, spellings: Sequence[str]) -> bool:
    """Tell whether a column has both of two codes such as 10.1 and 10.10."""
    has_fraction = re.fullmatch(r"\d+\.\d+", loose(given)) is not None
    ends_differently = text.lstrip("0") != given.lstrip("0")
    return has_fraction and given in spellings and ends_differently
