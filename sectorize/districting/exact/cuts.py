"""Rules that a programme learns as it goes, since they have too many rows to state.

HiGHS solves without most of those rows. If its plan breaks the rule, rows that rule it
out are added, and HiGHS solves again. No row rules out a plan that keeps the rule, so
the bound of every round is true.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Floats, Plan
from sectorize.model.highs import Programme


class Rows(NamedTuple):
    """Rows that say `of_pairs @ pairs + of_own @ own <= upper`.

    Attributes:
        of_pairs: A sparse array of rows x the programme's pairs.
        of_own: A sparse array of rows x the rule's own columns, which are continuous
            and cost nothing.
        upper: The greatest value of each row.
    """

    of_pairs: Any
    of_own: Any
    upper: Floats


class LearntRule(Protocol):
    """A rule whose rows are added as plans break it."""

    def rows(self) -> Rows:
        """Return the rows so far."""

    def learn(self, plan: Plan) -> bool:
        """Add rows against a plan if it breaks the rule, and say if any is new."""


def with_rules(programme: Programme, rules: Sequence[LearntRule]) -> Programme:
    """Return a programme over pairs, with each rule's columns and rows after them."""
    if not rules:
        return programme
    parts = [rule.rows() for rule in rules]
    of_own = sparse.block_diag([part.of_own for part in parts])
    of_pairs = sparse.vstack([part.of_pairs for part in parts])
    n_rows, n_own = of_own.shape
    return Programme(
        costs=np.append(programme.costs, np.zeros(n_own)),
        rows=sparse.block_array([[programme.rows, None], [of_pairs, of_own]]),
        lower=np.append(programme.lower, np.full(n_rows, -np.inf)),
        upper=np.concatenate([programme.upper, *(part.upper for part in parts)]),
        binary=np.append(programme.binary, np.zeros(n_own, dtype=bool)),
    )
