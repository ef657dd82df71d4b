"""A sweep's page: its tables, and plots of fronts, attainment, convergence and sensitivity."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sectorize.model.arrays import Array
from sectorize.model.front import window
from sectorize.output.atlas import PALETTE
from sectorize.output.figures.style import GREY, label, styled
from sectorize.output.report.page import picture, render
from sectorize.sweep.summary import SEED, Summary

_MOST_GROUPS = 12
_MOST_SEEDS = 30
_AXES = {"xlabel": "Equilibrium", "ylabel": "Compactness, minutes"}


def sweep_page(summary: Summary, title: str) -> str:
    groups = list(summary.done.groupby("group"))
    keys = [
        key for key in summary.swept if summary.done[key].nunique() > 1 and (key != SEED or len(summary.swept) == 1)
    ]
    return render(
        "sweep.html",
        title=title,
        runs=summary.runs,
        settings=summary.over_seeds().to_dict("records"),
        tests=summary.rank_tests().to_dict("records"),
        groups={group: picture(group_figure(summary, runs)) for group, runs in groups[:_MOST_GROUPS]},
        hidden_groups=len(groups[_MOST_GROUPS:]),
        sensitivities={key: picture(sensitivity_figure(summary.done, key)) for key in keys},
    )


@styled
def group_figure(summary: Summary, runs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(13, 4.8))
    overlaid, attained, converging = figure.subplots(1, 3)
    settings = list(runs.groupby("setting", sort=False))
    points = np.concatenate([summary.fronts[key] for key in runs["run"]])
    least, corner = points.min(axis=0), window(points)
    steps = np.linspace(least[0], corner[0], 500)
    for (name, seeds), colour in zip(settings[:: 1 + (len(settings) - 1) // len(PALETTE)], PALETTE, strict=False):
        for key in seeds["run"][:_MOST_SEEDS]:
            overlaid.scatter(*summary.fronts[key].T, s=5, color=colour, linewidth=0, alpha=0.7)
            converging.step(
                *summary.convergence[key].reshape(-1, 2).T, where="post", color=colour, linewidth=0.9, alpha=0.7
            )
        surfaces = np.array([attainment(summary.fronts[key], steps).clip(max=2 * corner[1]) for key in seeds["run"]])
        best, median, worst = np.quantile(surfaces, [0, 0.5, 1], axis=0, method="inverted_cdf")
        attained.fill_between(steps, best, worst, step="post", color=colour, alpha=0.25, linewidth=0)
        attained.step(steps, median, where="post", color=colour, label=label(name, 70))
    margin = 0.03 * (corner - least)
    for axes, title in ((overlaid, "Every front"), (attained, "Attainment: median, best to worst seed")):
        axes.set(xlim=(least[0] - margin[0], corner[0]), ylim=(least[1] - margin[1], corner[1]), title=title, **_AXES)
    converging.set(title="Convergence", xlabel="Seconds", ylabel="Share of the run's final hypervolume")
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    return figure


def attainment(front: Array, steps: Array) -> Array:
    """The least compactness that a front reaches within each equilibrium."""
    return np.append(np.inf, np.minimum.accumulate(front[:, 1]))[np.searchsorted(front[:, 0], steps, side="right")]


@styled
def sensitivity_figure(runs: pd.DataFrame, key: str) -> Figure:
    """Hypervolume is shown only where every run's is on one scale."""
    figure = Figure(figsize=(13, 3.4))
    scores = [
        "hypervolume" if runs["group"].nunique() == 1 else "certified_gap",
        "best_equilibrium",
        "best_compactness",
        "seconds",
    ]
    for axes, score in zip(figure.subplots(1, len(scores)), scores, strict=True):
        _against(axes, runs[key], runs[score])
        axes.set(title=score.replace("_", " ").capitalize(), xlabel=label(key))
    return figure


def _against(axes: Axes, values: pd.Series, scores: pd.Series) -> None:
    numeric = pd.api.types.is_numeric_dtype(values)
    places, names = (values, []) if numeric else pd.factorize(values.astype(str))
    axes.scatter(places, scores, s=14, color=PALETTE[0], alpha=0.6, linewidth=0)
    axes.plot(scores.groupby(places).median(), color=GREY, marker="_", markersize=14, linestyle="-" if numeric else "")
    if not numeric:
        axes.set_xticks(
            range(len(names)), [label(name, 24) for name in names], rotation=25, ha="right", parse_math=False
        )
        axes.margins(x=0.25)
