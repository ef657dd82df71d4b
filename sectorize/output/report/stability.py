"""The report's section on whether the options' gains will last."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from sectorize.districting.shortlist.stability import LEAST_DAYS
from sectorize.model.errors import counted
from sectorize.output.report.formats import clock
from sectorize.output.report.table import Cell, Table, baseline_title, measures
from sectorize.results.record import MonthsRecord
from sectorize.results.run import RunData
from sectorize.results.stability import (
    months_of,
    noise_warnings,
    scores_by_month,
    stability_of,
)


class StabilityView(NamedTuple):
    """What stability.html shows.

    Attributes:
        warnings: A sentence for each option whose gain may be noise.
        basis: Sentences on the calls, and on how the figures follow from them.
        summary: The options side by side, over all the months and resamples.
        months: The baseline and the options, in each month, if there are several.
        balance: What the first figure of each month is called.
    """

    warnings: list[str]
    basis: list[str]
    summary: Table
    months: Table
    balance: str


def stability_view(result: RunData) -> StabilityView | None:
    """Return the section, or None unless the result has options and a log's calls."""
    if result.calls_by_month is None or not result.options:
        return None
    column = result.criteria.balance.column
    [balance] = (each for each in measures(result) if each.score == column)
    record = months_of(result)
    today = scores_by_month(record, result.baseline)
    options = [scores_by_month(record, name) for name in result.options]
    headings = [f"Option {number + 1}" for number in range(len(options))]

    def cell(month: str, scores: pd.DataFrame) -> Cell:
        plan = scores.loc[month]
        trend = balance.trend(today.loc[month], plan)
        return Cell(balance.shown(plan), trend, clock(plan["compactness"]))

    months = [
        (f"{month}, {calls:,} calls", [cell(month, each) for each in (today, *options)])
        for month, calls in record["calls"].items()
    ]
    wins = [(each[column] < today[column]).sum() for each in options]
    rows = [
        ("Months with better balance", [Cell(f"{n} of {len(today)}") for n in wins]),
        *_of_resamples(result),
    ]
    if len(months) <= 1:  # That month is the whole log, and would only repeat it.
        months, rows = [], rows[1:]
    return StabilityView(
        warnings=noise_warnings(
            result.scores[column],
            result.run["lasting"],
            dict(zip(result.options, headings, strict=True)),
        ),
        basis=list(_basis(result, record)),
        summary=Table(headings, rows),
        months=Table([baseline_title(result), *headings], months),
        balance=balance.title,
    )


def _of_resamples(result: RunData) -> Iterator[tuple[str, list[Cell]]]:
    every = stability_of(result.run["lasting"], result.options).values()
    if not every:
        return
    cost = result.criteria.cost.noun
    yield (
        "Resamples with better balance",
        [Cell(f"{each.fairer:.0%}") for each in every],
    )
    yield f"Resamples with less {cost}", [Cell(f"{each.cheaper:.0%}") for each in every]
    shares = [
        f"{each.stable_share:.0%}" if each.gain > 0 else "no gain" for each in every
    ]
    yield "Gain in balance expected to last", list(map(Cell, shares))


def _basis(result: RunData, months: MonthsRecord) -> Iterator[str]:
    stability = result.run["lasting"]
    yield (
        f"Each option is compared with '{result.baseline}' on the log's "
        f"{months['placed_calls']:,} placed calls, of "
        f"{counted(stability['days'], 'day')}."
    )
    if months["is_demand"]:
        yield "The options were drawn to fit these same calls, which flatters them."
    else:
        yield "Demand here is those calls alone, and not the study's own measure of it."
    if stability["plans"]:
        yield (
            f"Each of {stability['resamples']} resamples draws as many whole days "
            "again, at random. The last row also takes out the part of today's "
            "imbalance that chance explains. None of this foresees a change in where "
            "calls come from."
        )
    elif stability["days"] < LEAST_DAYS:
        yield f"It takes {LEAST_DAYS} days of calls to tell a gain from noise."
