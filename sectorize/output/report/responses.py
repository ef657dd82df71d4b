"""The report's section on response times: differences, parts, late calls and misses."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sectorize.output.atlas import Atlas
from sectorize.output.figures.validation import lateness_figure
from sectorize.output.pages import picture
from sectorize.output.report import causes, misses
from sectorize.output.report.formats import clock, rounded_up
from sectorize.output.report.table import measures
from sectorize.response.queueing.intervals import margin_name
from sectorize.results.run import RunData

_percent = "{:.1%}".format

_DETAILS: dict[str, tuple[str, Callable[[float], str]]] = {
    "p90_handling_minutes": ("90th percentile of handling (min:s)", clock),
    "p90_wait_minutes": ("90th percentile of waiting for a unit", clock),
    "p90_turnout_minutes": ("90th percentile of turnout", clock),
    "p90_travel_minutes": ("90th percentile of travel", clock),
    "p90_full_alarm_minutes": ("90th percentile of the full first alarm", clock),
    "waited_share": ("Calls that wait for a unit", _percent),
    "overlap_share": ("Calls that overlap another in their district", _percent),
}


class Rows(NamedTuple):
    """A table of text. Each row starts with its title."""

    headings: list[str]
    rows: list[list[str]]


def responses_section(result: RunData, atlas: Atlas) -> dict[str, Any]:
    """Return what responses.html shows. A part that the result lacks is None."""
    section: dict[str, Any] = {
        "differences": _differences(result),
        "details": None,
        "causes": None,
        "late_map": None,
        "validation": None,
        "how_causes_are_found": causes.HOW_CAUSES_ARE_FOUND,
    }
    model = result.model
    if model is None:
        return section

    replay = result.run["replay"]
    late = pd.DataFrame(replay["late_by_cause"])
    calls = np.bincount(model.pool.regions, model.pool.weights, len(late)).astype(float)
    section["details"] = _details(result)
    section["causes"] = causes.cause_rows(late, calls)
    if section["causes"] and atlas.points is not None:
        target_minutes = result.settings.queueing.target_minutes
        section["late_map"] = picture(lateness_figure(late, atlas, target_minutes))
    if summary := replay["validation"]:
        headings = ["", "Observed", "Predicted", "Its past, repeated", "The miss"]
        section["validation"] = Rows(headings, misses.overall_rows(summary))
    return section


def _differences(result: RunData) -> Rows | None:
    scores = result.scores
    today = scores.loc[result.baseline]
    rows = []
    for measure in measures(result):
        margin = margin_name(measure.score)
        if margin not in scores or not result.options:
            continue
        row = [measure.title.removesuffix(" (min:s)")]
        for _, plan in scores.loc[result.options].iterrows():
            change = measure.value(plan) - measure.value(today)
            is_time = measure.score.endswith("_minutes")
            row.append(_difference(change, plan[margin], is_time))
        rows.append(row)
    return Rows(["", *_option_titles(result)], rows) if rows else None


def _difference(change: float, margin: float, is_time: bool) -> str:
    if not math.isfinite(change):
        return ""
    size = f"{60 * change:+z.1f}" if is_time else f"{100 * change:+z.2f}"
    return f"{size} ± {rounded_up(margin, is_time)}"


def _details(result: RunData) -> Rows | None:
    simulated = result.run["simulated"]
    if not simulated:
        return None
    plans = [simulated[name] for name in (result.baseline, *result.options)]
    rows = [
        [title, *(worded(plan[name]) for plan in plans)]
        for name, (title, worded) in _DETAILS.items()
        if all(misses.is_number(plan[name]) for plan in plans)
    ]
    return Rows(["", result.baseline.capitalize(), *_option_titles(result)], rows)


def _option_titles(result: RunData) -> list[str]:
    return [f"Option {number}" for number, _ in enumerate(result.options, start=1)]
