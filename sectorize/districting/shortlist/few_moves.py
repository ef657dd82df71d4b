"""What a few moves buy."""

from typing import TypedDict

import pandas as pd

from sectorize.model.criteria import Criteria

_COUNTS = (5, 10, 20)
"""Round numbers of moves, few enough to go through in a meeting."""


class FewMoves(TypedDict):
    """The name of the most balanced plan found within a number of moves."""

    moves: int
    plan: str


def best_in_few_moves(
    scores: pd.DataFrame, today: pd.Series, criteria: Criteria
) -> list[FewMoves]:
    """For each of a few numbers of moves, the name of the most balanced plan.

    It costs no more than today's, if any such plan is more balanced than today's.
    A number of moves that buys nothing new is left out.

    Args:
        scores: A row for each plan found, by its name.
        today: The scores of today's plan.
        criteria: Which scores are balance and cost.
    """
    balance, cost = criteria.columns
    fairer = scores[scores[balance] < today[balance]]
    best: dict[int, str] = {}
    for count in _COUNTS:
        within = fairer[fairer["moved"] <= count]
        no_farther = within[within[cost] <= today[cost]]
        eligible = no_farther if len(no_farther) else within
        if eligible.empty:
            continue
        name = eligible[balance].idxmin()
        if name not in best.values():
            best[count] = name
    return [FewMoves(moves=count, plan=name) for count, name in best.items()]
