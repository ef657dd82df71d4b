"""Dispatch orders, given and improved."""

from dataclasses import dataclass, field

import pandas as pd

from sectorize.results.answer import Answer


@dataclass(frozen=True, eq=False, kw_only=True)
class DispatchData(Answer):
    """The given dispatch orders beside better ones, from `dispatch`.

    The policies are "given", "proximity", "optimised" and, where the fleet is small
    enough, "state_dependent". That one has a figure for the `objective` only, and its
    three tables are None where it is absent.

    Attributes:
        method: The queueing method that scored the run cards.
        objective: What was optimised: "mean_response" or "within_target".
        mean_response_minutes: By policy.
        within_target: By policy, the share of calls reached within the target.
        seconds_saved_a_call: By policy, against the given orders.
        hours_saved_a_year: The same, over a year's calls.
        first_due_changes: How many regions get another first choice.
        violations: A sentence for each rule that the first choices break, which they
            can only under `dispatch.keep_first_due`.
        orders: By region id, the ids of the stations to try in turn.
        run_cards: Those orders as rows of `region`, `rank`, `station` and `minutes`.
        comparison: A row of scores for each `policy`.
        state_offsets: For each state of the fleet, what to add to each station's cost.
        call_costs: Each station's cost for each region. The state-dependent rule sends
            the free station of least cost plus offset.
        state_table: That rule's choice for each state and region, unless too large.
    """

    method: str
    objective: str
    mean_response_minutes: dict[str, float]
    within_target: dict[str, float]
    seconds_saved_a_call: dict[str, float]
    hours_saved_a_year: dict[str, float]
    first_due_changes: int
    violations: list[str]
    orders: dict[str, list[str]] = field(repr=False)
    run_cards: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    state_offsets: pd.DataFrame | None = field(default=None, repr=False)
    call_costs: pd.DataFrame | None = field(default=None, repr=False)
    state_table: pd.DataFrame | None = field(default=None, repr=False)

    _JSON_KEYS = (
        "method",
        "objective",
        "mean_response_minutes",
        "within_target",
        "seconds_saved_a_call",
        "hours_saved_a_year",
        "first_due_changes",
        "violations",
        "orders",
    )
