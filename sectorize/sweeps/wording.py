"""What a sweep's page and the terminal say beside its tables."""

from collections.abc import Sequence

import pandas as pd

from sectorize.model.criteria import Criteria
from sectorize.model.errors import listed
from sectorize.response.score import OVERLOADED
from sectorize.sweeps.statistics import MAX_SAMPLES_IN_PAIRS, least_p_value

_SHOWN_SCORES = 4
"""As many as fit across a table beside the settings' names."""

_WINDOW_COLUMNS = ["gap_window_equilibrium", "gap_window_compactness"]


def shown_scores(scores: Sequence[str]) -> list[str]:
    """Return the main scores, which a table shows.

    The share of calls that is lost takes the place of the 90th percentile, which is
    no arrival time in a run that loses over a tenth of them.
    """
    return [
        "loss_probability" if score == "p90_response_minutes" else score
        for score in scores[:_SHOWN_SCORES]
    ]


def overloads(done: pd.DataFrame) -> str | None:
    """Name the settings in whose finished runs a plan overloads the fleet, if any."""
    if "overloaded" not in done:
        return None
    settings = done["setting"][done["overloaded"]].unique()
    return f"With {listed(settings, 10)}: {OVERLOADED}"


def gap_windows(done: pd.DataFrame) -> str | None:
    """State the windows of the finished runs' certified gaps, if they have any."""
    if done.empty or "certified_gap" not in done:
        return None
    if done.reindex(columns=_WINDOW_COLUMNS).isna().any(axis=None):
        return (
            "Each certified gap is among plans in its run's own window, on its own "
            "two objectives. summary.csv has each."
        )
    equilibrium, compactness = (done[column] for column in _WINDOW_COLUMNS)
    equilibria = _span(equilibrium, ".3f")
    minutes = _span(compactness, ".2f")
    if equilibrium.nunique() == compactness.nunique() == 1:
        return (
            "Each certified gap is among plans with an equilibrium up to "
            f"{equilibria} and a compactness up to {minutes} minutes."
        )
    return (
        "Each certified gap is among plans in its run's own window. The windows end at "
        f"an equilibrium of {equilibria} and a compactness of {minutes} minutes, and "
        "summary.csv has each."
    )


def where_plots_stop(criteria: Criteria, balance: float, cost: float) -> str:
    """State the far corner of a group's box, given in the two scores of `criteria`."""
    if criteria.are_the_papers:
        return (
            "This group's plots and hypervolumes stop at an equilibrium of "
            f"{balance:.3f} and a compactness of {cost:.2f} minutes."
        )
    limits = criteria.up_to(balance, cost)
    return f"This group's plots and hypervolumes are of plans with {limits}."


def rank_test_notes(settings: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Say what the rank tests could have shown, and which were made.

    Args:
        settings: The table of settings.csv.
        tests: The table of rank_tests.csv.
    """
    if tests.empty:
        return []
    seeds = settings.set_index(["group", "setting"])["runs"].to_dict()
    least = min(
        least_p_value(seeds[test.group, test.better], seeds[test.group, test.worse])
        for test in tests.itertuples()
    )
    notes = [f"With these numbers of seeds, the least possible p is {least:.3g}."]
    tested = settings[settings["runs"] > 1]
    if tested["group"].value_counts().max() > MAX_SAMPLES_IN_PAIRS:
        notes.append(
            f"Where a group has more than {MAX_SAMPLES_IN_PAIRS} settings to test, "
            "each is tested only against the one with the highest median. Holm's "
            "correction does not allow for that choice."
        )
    if len(tested) < len(settings):
        notes.append("A setting with one finished seed is not tested.")
    return notes


def _span(values: pd.Series, form: str) -> str:
    least = format(values.min(), form)
    most = format(values.max(), form)
    return least if least == most else f"{least} to {most}"
