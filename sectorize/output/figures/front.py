"""The front over its bound, with today's plan and the shortlist marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sectorize.districting.bound.lines import Bound
from sectorize.model.arrays import Floats
from sectorize.model.errors import counted
from sectorize.model.front import non_dominated, practical
from sectorize.model.objectives import COST, EQUILIBRIUM
from sectorize.output.colours import PALETTE
from sectorize.output.figures.style import ACCENT, GREY, HALO, INK, entitle, styled
from sectorize.results.run import RunData

_CORNERS = np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)])
"""Where a label can go, in order of preference: a front runs through the last two."""

_LABEL = np.array([0.17, 0.07])
"""A label's width and height, as shares of the view."""

_MARGIN = 0.07
"""Room around the plans for their labels, as a share of the plans' span."""


def view(result: RunData) -> Floats:
    """The part of the plane to draw: the practical front, today's plan and the options.

    Returns:
        Two rows of (balance, cost): the least and the greatest.
    """
    criteria = result.criteria
    front = criteria.values(result.front)
    front = front[non_dominated(front)]
    shown = np.concatenate([front[practical(front)], criteria.values(result.shortlist)])
    shown += criteria.origin

    least = shown.min(axis=0)
    most = shown.max(axis=0)
    span = np.where(most > least, most - least, np.maximum(most, 0.1))
    just_under_zero = -0.02 * span
    return np.array(
        [(least - _MARGIN * span).clip(just_under_zero), most + _MARGIN * span]
    )


def bound_curve(result: RunData, limits: Floats, count: int) -> Floats:
    """`count` rows of (balance, cost) on the bound, across a `view`."""
    left, right = limits[:, EQUILIBRIUM]
    equilibria = np.linspace(max(result.criteria.least_balance, left), right, count)
    least = Bound.from_table(result.bound).least_compactness(equilibria)
    return np.column_stack([equilibria, least])


def label_sides(places: Floats, limits: Floats) -> list[tuple[int, int]]:
    """For each mark, the corner at which its label hides the least.

    Args:
        places: Rows of (balance, cost).
        limits: The `view`.

    Returns:
        For each, (rightward, upward) as 1 or -1.
    """
    least, most = limits
    marks = (places - least) / (most - least)
    labels = np.zeros((0, 2))
    sides = []
    for number, mark in enumerate(marks):
        centres = mark + _CORNERS * _LABEL * 0.6
        over_labels = _count_near(centres, labels, _LABEL)
        over_marks = _count_near(
            centres, np.delete(marks, number, axis=0), _LABEL * 0.6
        )
        outside = (np.abs(centres - 0.5) > 0.5 - _LABEL * 0.3).any(axis=1)
        # A label that is cut off is worst, and two on top of each other next.
        best = (3 * outside + 2 * over_labels + over_marks).argmin()
        labels = np.vstack([labels, centres[best]])
        rightward, upward = _CORNERS[best].tolist()
        sides.append((rightward, upward))
    return sides


@styled
def front_figure(result: RunData) -> Figure:
    """The plans by balance and cost, with the certified gap above them."""
    limits = view(result)
    figure = Figure(figsize=(8.5, 5.4))
    axes = figure.subplots()
    _draw_bound(axes, result, limits)
    _draw_plans(figure, axes, result)
    _mark_shortlist(axes, result, limits)
    axes.set(
        xlim=limits[:, EQUILIBRIUM],
        ylim=limits[:, COST],
        xlabel=result.criteria.balance.label,
        ylabel=result.criteria.cost.label,
    )
    title = result.settings.title or "Pareto front"
    entitle(figure, axes, title, _note(result, limits))
    figure.legend(loc="outside lower center", ncols=4, fontsize=9)
    return figure


def _count_near(points: Floats, others: Floats, size: Floats) -> Floats:
    """For each point, how many of the others are within `size` on both axes."""
    return (np.abs(points[:, None] - others) < size).all(axis=2).sum(axis=1)


def _note(result: RunData, limits: Floats) -> str:
    plans = counted(len(result.front), "plan")
    _, most = limits
    hidden = int((result.front[result.criteria.columns] > most).any(axis=1).sum())
    if hidden:
        plans += f" ({hidden} beyond this view)"
    if result.interrupted:
        plans += ", interrupted"
    return f"{plans}\nCertified gap {result.certified_gap:.2%}, for {result.gap_window}"


def _draw_bound(axes: Axes, result: RunData, limits: Floats) -> None:
    equilibria, least = bound_curve(result, limits, 300).T
    bottom, _ = limits[:, COST]
    axes.fill_between(equilibria, bottom, least, color="#eef0f2", linewidth=0)
    label = "Bound: no plan within the rules lies below"
    axes.plot(equilibria, least, color=GREY, linewidth=1, label=label)


def _draw_plans(figure: Figure, axes: Axes, result: RunData) -> None:
    front = result.front
    columns = result.criteria.columns
    as_dots = {"s": 16, "linewidth": 0, "label": "Front", "zorder": 3}
    if front["similarity"].isna().any():
        axes.scatter(*columns, data=front, color=PALETTE[0], **as_dots)
        return

    lowest = min(front["similarity"].min(), 0.95)
    shading = {"c": "similarity", "cmap": "viridis", "vmin": lowest, "vmax": 1}
    dots = axes.scatter(*columns, data=front, **shading, **as_dots)
    if len(result.small_changes):
        label = "Fewer moves, or adoptable"
        as_crosses = {"s": 14, "marker": "x", "linewidth": 0.9, "label": label}
        axes.scatter(*columns, data=result.small_changes, **shading, **as_crosses)
    scale = figure.colorbar(
        dots,
        label="Similarity to today's plan",
        pad=0.02,
        aspect=30,
        format=PercentFormatter(1, 0),
        ticks=MaxNLocator(6, steps=[1, 2, 5, 10]),
    )
    scale.outline.set_visible(False)


def _mark_shortlist(axes: Axes, result: RunData, limits: Floats) -> None:
    shortlist = result.shortlist
    places = shortlist[result.criteria.columns].to_numpy()
    today = places[0]
    options = places[1:]
    axes.scatter(*today, marker="*", s=240, color=ACCENT, linewidth=0, zorder=4)
    if len(options):
        as_rings = {"s": 130, "facecolor": "none", "edgecolor": INK, "linewidth": 1.5}
        axes.scatter(*options.T, zorder=4, label="Shortlist", **as_rings)

    sides = label_sides(places, limits)
    for name, place, side in zip(shortlist["plan"], places, sides, strict=True):
        rightward, upward = side
        axes.annotate(
            name.capitalize(),
            place,
            (8 * rightward, 12 * upward),
            textcoords="offset points",
            ha="left" if rightward > 0 else "right",
            va="center",
            weight="bold",
            path_effects=[HALO],
            zorder=5,
        )
