"""The front over its bound, with today's plan and the shortlist marked."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sectorize.model.arrays import Array
from sectorize.model.front import non_dominated, practical
from sectorize.model.objectives import OBJECTIVES
from sectorize.output.figures.style import ACCENT, GREY, INK, entitle, styled
from sectorize.output.result import Result


def view(result: Result) -> Array:
    """Rows of least and greatest (equilibrium, compactness): the practical front, today's plan and the shortlist."""
    front = result.front[list(OBJECTIVES)].to_numpy()
    front = front[non_dominated(front)]
    shown = np.concatenate([front[practical(front)], result.shortlist[list(OBJECTIVES)].to_numpy()])
    span = np.where(np.ptp(shown, axis=0) > 0, np.ptp(shown, axis=0), np.maximum(shown.max(axis=0), 0.1))
    return np.array([(shown.min(axis=0) - 0.07 * span).clip(-0.02 * span), shown.max(axis=0) + 0.07 * span])


@styled
def front_figure(result: Result) -> Figure:
    figure = Figure(figsize=(8.5, 5.4))
    axes, front, small, (least, most) = figure.subplots(), result.front, result.small_changes, view(result)
    steps = np.linspace(max(0, least[0]), most[0], 300)
    bound = result._bound.least_compactness(steps)
    axes.fill_between(steps, least[1], bound, color="#eef0f2", linewidth=0)
    axes.plot(steps, bound, color=GREY, linewidth=1, label="Bound: no plan lies below")
    shading: dict[str, object] = {"color": "#4477aa"}
    if similar := front["similarity"].notna().all():
        shading = {"c": front["similarity"], "cmap": "viridis", "vmin": min(front["similarity"].min(), 0.95), "vmax": 1}
    dots = axes.scatter(
        front["equilibrium"], front["compactness"], s=16, linewidth=0, label="Front", zorder=3, **shading
    )
    if len(small):
        axes.scatter(
            small["equilibrium"],
            small["compactness"],
            c=small["similarity"],
            norm=dots.norm,
            cmap=dots.cmap,
            s=14,
            marker="x",
            linewidth=0.9,
            label="Best with fewer moves",
        )
    if similar:
        figure.colorbar(
            dots,
            label="Similarity to today's plan",
            format=PercentFormatter(1, 0),
            ticks=MaxNLocator(6, steps=[1, 2, 5, 10]),
            pad=0.02,
            aspect=30,
        ).outline.set_visible(False)
    for number, plan in enumerate(result.shortlist.itertuples()):
        place = plan.equilibrium, plan.compactness
        mark = (
            {"marker": "*", "s": 240, "color": ACCENT, "linewidth": 0}
            if number == 0
            else {"s": 130, "facecolor": "none", "edgecolor": INK, "linewidth": 1.5}
        )
        axes.scatter(*place, zorder=4, label="Shortlist" if number == 1 else None, **mark)
        leftward = place[0] > least[0] + 0.85 * (most[0] - least[0])
        axes.annotate(
            plan.plan.capitalize(),
            place,
            xytext=(-8 if leftward else 8, 9),
            textcoords="offset points",
            weight="bold",
            ha="right" if leftward else "left",
            zorder=5,
        )
    axes.set(
        xlim=(least[0], most[0]),
        ylim=(least[1], most[1]),
        xlabel="Equilibrium: spread of workload (lower is fairer)",
        ylabel="Compactness: mean travel, minutes",
    )
    beyond = int((front["compactness"] > most[1]).sum())
    note = (
        f"{len(front)} plans"
        + f" ({beyond} with more travel not shown)" * bool(beyond)
        + f", certified gap {result.certified_gap:.2%}"
    )
    entitle(figure, axes, result.settings.title or "Pareto front", note + ", interrupted" * result.interrupted)
    figure.legend(loc="outside lower center", ncols=4, fontsize=9)
    return figure
