"""A sweep's page: its tables and its plots."""

from typing import NamedTuple

import pandas as pd

from sectorize.model.criteria import Criteria
from sectorize.output.pages import picture, render
from sectorize.sweeps import wording
from sectorize.sweeps.figures import MAX_SEEDS, fronts_figure, sensitivity_figure
from sectorize.sweeps.summary import SEED, Summary

_MAX_GROUPS = 12
"""Each group's plot adds to the page's size, and to the time to write it."""

_NUMBER_FORMS = {"certified_gap": "{:.2%}", "seconds": "{:.1f}"}


class _Plot(NamedTuple):
    heading: str
    note: str
    image: str


def sweep_page(summary: Summary, title: str) -> str:
    """Return the text of summary.html."""
    return render(
        "sweep.html",
        title=title,
        runs=summary.runs,
        scores=wording.shown_scores(summary.scores),
        shown=_format_score,
        overloads=wording.overloads(summary.done),
        gap_note=wording.gap_windows(summary.done),
        settings=summary.settings.to_dict("records"),
        tests=summary.rank_tests.to_dict("records"),
        test_notes=wording.rank_test_notes(summary.settings, summary.rank_tests),
        fronts=_front_plots(summary),
        hidden_groups=max(0, len(summary.boxes) - _MAX_GROUPS),
        sensitivities=_sensitivity_pictures(summary),
    )


def _format_score(score: str, value: float) -> str:
    if pd.isna(value):
        return "-"
    return _NUMBER_FORMS.get(score, "{:,.4f}").format(value)


def _front_plots(summary: Summary) -> list[_Plot]:
    def plot(heading: str, note: str, runs: pd.DataFrame) -> _Plot:
        if runs["setting"].value_counts().max() > MAX_SEEDS:
            note += (
                " Attainment is over every seed, and the other plots have the first "
                f"{MAX_SEEDS} of a setting."
            )
        return _Plot(heading, note, picture(fronts_figure(summary, runs)))

    done = summary.done
    plots = []
    if len(summary.boxes) > 1 and summary.shared_criteria(done):
        plots.append(plot("All groups", "The axes span every group's own.", done))
    for group, box in list(summary.boxes.items())[:_MAX_GROUPS]:
        runs = done[done["group"] == group]
        criteria = summary.criteria[runs["run"].iloc[0]]
        note = wording.where_plots_stop(criteria, *(criteria.origin + box.corner))
        plots.append(plot(f"Group {group}", note, runs))
    return plots


def _sensitivity_pictures(summary: Summary) -> dict[str, str]:
    """Return a plot for each key that varies. The seed has one only if it is alone."""
    varied = [key for key in summary.axes if summary.done[key].nunique() > 1]
    keys = [key for key in varied if key != SEED] or varied
    scores = _plotted_scores(summary)
    pictures = {}
    for key in keys:
        others = [other for other in keys if other != key]
        pictures[key] = picture(sensitivity_figure(summary.done, key, others, scores))
    return pictures


def _plotted_scores(summary: Summary) -> list[str]:
    if not summary.fronts:
        return wording.shown_scores(summary.scores)
    # Hypervolumes of different groups are on different scales.
    quality = "hypervolume" if len(summary.boxes) == 1 else "certified_gap"
    criteria = summary.shared_criteria(summary.done) or Criteria()
    return [quality, *(f"best_{name}" for name in criteria.columns), "seconds"]
