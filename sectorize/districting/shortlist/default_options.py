"""The default shortlist: the options that a chief most often asks for."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sectorize.districting.shortlist.candidates import Candidates, Option, Ranking
from sectorize.districting.shortlist.settings import ShortlistSettings
from sectorize.model.criteria import Criteria
from sectorize.model.errors import counted
from sectorize.model.front import PRACTICAL_TRAVEL

_ROUNDING = 1 + 1e-12
"""Two sums of the same cost may differ in their last bits."""

_MOST_OF_THE_GAIN = 2 / 3
"""Enough of the gain to be worth a change, yet little enough to need fewer moves."""

A_LITTLE_MORE = 1.02
"""A few seconds on a typical journey."""

_NEAR_THE_KNEE = 0.02
"""In spans of the front. The knee is flat, so its neighbours serve as well as it."""

_A_REAL_KNEE = 2.0
"""Under this ratio of slopes a front is too straight to be said to have a knee."""


def story(candidates: Candidates, _: ShortlistSettings) -> Iterator[Ranking]:
    """Better balance at no cost, the knee, a small change, and then the two ends."""
    scores = candidates.scores
    today = candidates.today
    front = candidates.front
    balance, cost = candidates.criteria.columns
    measure = candidates.criteria.cost
    fairer = scores[scores[balance] < today[balance]]
    fairer = fairer.sort_values([balance, "moved"], kind="stable")
    no_dearer = fairer[fairer[cost] <= today[cost] * _ROUNDING]
    off_the_knee = candidates.off_the_knee
    off_the_knee = off_the_knee[off_the_knee.index.isin(front.index)]

    # With no current plan, the baseline has the least travel that there is.
    has_current_plan = not np.isnan(today["similarity"])
    if len(no_dearer) and has_current_plan:
        main = no_dearer.iloc[0]
        reason = f"The best balance found with {measure.noun} no worse than today's"
        yield [Option(main.name, reason)]
    else:
        main = scores.loc[off_the_knee.index[0]]
        near = fairer[fairer[cost] <= measure.times(today[cost], A_LITTLE_MORE)]
        extra = measure.margin(today[cost], A_LITTLE_MORE)
        reason = f"The best balance found for at most {extra} more {measure.noun}"
        yield [Option(name, reason) for name in near.index[:1]]

    at_the_knee = off_the_knee <= off_the_knee.iloc[0] + _NEAR_THE_KNEE
    yield (_compromise(candidates, name) for name in off_the_knee.index[at_the_knee])

    if scores["moved"].any():
        yield _smallest_change(fairer, today, main, candidates.criteria)

    extra = measure.margin(front[cost].min(), PRACTICAL_TRAVEL)
    reason = f"About the best balance found within {extra} of the least {measure.noun}"
    yield [Option(front.index[0], reason)]
    yield [Option(front.index[-1], f"The least {measure.noun} found")]


def _compromise(candidates: Candidates, name: str) -> Option:
    """The plan is called a knee only where the front bends there."""
    front = candidates.whole_front[candidates.criteria.columns]
    cost = candidates.criteria.cost.noun
    if len(front) == 1:
        return Option(name, f"The best found in both balance and {cost}")
    if name == front.index[0]:
        return Option(name, "The best balance found")
    if name == front.index[-1]:
        return Option(name, f"The least {cost} found")

    plan = front.loc[name]
    steepening = _slope(plan, front.iloc[0]) / _slope(front.iloc[-1], plan)
    if steepening < _A_REAL_KNEE:
        return Option(name, f"A compromise between balance and {cost}")
    return Option(
        name,
        "At the knee of the front: going on to the best balance found costs "
        f"{math.floor(steepening):,} times as much {cost} for the same gain",
    )


def _slope(start: pd.Series, fairer: pd.Series) -> float:
    """The cost paid for each unit of balance, between two plans' objectives."""
    change_in_balance, paid = fairer - start
    return paid / -change_in_balance


def _smallest_change(
    fairer: pd.DataFrame, today: pd.Series, main: pd.Series, criteria: Criteria
) -> Ranking:
    """The fewest moves that get most of the main option's gain in balance."""
    balance, cost = criteria.columns
    gain = today[balance] - main[balance]
    balanced = fairer[balance] <= today[balance] - _MOST_OF_THE_GAIN * gain
    cheap = fairer[cost] <= max(today[cost], main[cost]) * _ROUNDING
    enough = fairer[balanced & cheap]
    if gain <= 0 or enough.empty:
        return []

    plan = enough.loc[enough["moved"].idxmin()]
    share = (today[balance] - plan[balance]) / gain
    moves = counted(int(plan["moved"]), "move")
    dearest = main.name if main[cost] > today[cost] * _ROUNDING else "today"
    reason = (
        f"The smallest change found that gets two thirds of {main.name}'s gain in "
        f"balance with no more {criteria.cost.noun} than {dearest}: "
        f"{moves} for {share:.0%} of it"
    )
    return [Option(plan.name, reason)]
