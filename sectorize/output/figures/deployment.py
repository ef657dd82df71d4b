"""The fleets of `deploy`: their objective against resources, and against changes."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sectorize.model.errors import counted
from sectorize.output.figures.style import ACCENT, GREY, HALO, INK, styled
from sectorize.results.deployment import DeploymentData

_LINE = "#195a96"


@styled
def fleets_figure(result: DeploymentData) -> Figure:
    """The front and, where several changes were tried, the best fleet for each."""
    settings = result.source.settings
    score = settings.deploy.score
    front = result.front[~result.front["overloaded"]]
    by_changes = front[front["best_for_changes"]].sort_values("changes")
    figure = Figure(figsize=(11, 4.2))
    n_panels = 2 if len(by_changes) > 1 else 1
    first, *others = figure.subplots(1, n_panels, sharey=True, squeeze=False)[0]

    across = _resource(front)
    _draw_front(first, front[front["on_front"]], across, score)
    _draw_marks(first, result, front[front["on_front"]], across)
    first.set_title("The best fleet for its resources")
    for axes in others:
        axes.plot(by_changes["changes"], by_changes[score], "o-", color=_LINE, ms=5)
        _draw_marks(axes, result, by_changes, "changes")
        size = counted(by_changes["units"].iloc[0], "unit")
        axes.set_title(f"The best fleet of {size} for its changes")

    if result.objective == "mean_response":
        first.set_ylabel("Mean response (minutes)")
    else:
        first.set_ylabel(f"Calls within {settings.queueing.target_minutes:g} minutes")
        first.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _resource(front: pd.DataFrame) -> str:
    """Return the column to draw across: the one in which the fleets differ."""
    if "cost" in front:
        return "cost"
    return "stations" if front["units"].nunique() == 1 else "units"


def _draw_front(axes: Axes, front: pd.DataFrame, across: str, score: str) -> None:
    if across == "stations" or front["stations"].nunique() <= 1:
        axes.plot(front[across], front[score], "o-", color=_LINE, ms=5)
        return
    dots = axes.scatter(
        front[across], front[score], c=front["stations"], cmap=colormaps["viridis_r"]
    )
    scale = axes.figure.colorbar(dots, pad=0.01)
    scale.ax.set_title("Stations", loc="center", size=9, weight="normal")
    scale.ax.yaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_marks(
    axes: Axes, result: DeploymentData, shown: pd.DataFrame, across: str
) -> None:
    """Mark today's fleet, any standard and the shortlist, and label the axis."""
    settings = result.source.settings.deploy
    score = settings.score

    def name(text: str, scores: "pd.Series | dict[str, float]", lift: int) -> None:
        point = (scores[across], scores[score])
        look = {"color": INK, "weight": "bold", "path_effects": [HALO], "size": 9}
        axes.annotate(text, point, (7, lift), textcoords="offset points", **look)

    if not result.today["overloaded"]:
        axes.plot(result.today[across], result.today[score], "X", color=ACCENT, ms=10)
        name("Today", result.today, -11)
    if settings.standard is not None:
        axes.axhline(settings.standard, color=GREY, ls="--", label="The standard")
        axes.legend()
    for option in result.shortlist.index.intersection(shown.index):
        name(option, shown.loc[option], 5)
    axes.set_xlabel(across.capitalize())
    axes.xaxis.set_major_locator(MaxNLocator(integer=across != "cost"))
    axes.margins(x=0.1, y=0.1)
    axes.grid()
