"""A validation as pictures, and maps of where calls are late and why."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from sectorize.model.arrays import Floats
from sectorize.output.atlas import Atlas
from sectorize.output.figures.maps import draw_regions
from sectorize.output.figures.style import ACCENT, GREY, INK, styled
from sectorize.results.validation import ValidationData

CAUSE_TITLES = {
    "handling": "Handling",
    "turnout": "Turnout",
    "distance": "Distance",
    "first_unit_busy": "First unit busy or away",
    "slow_trip": "Slower trip than usual",
}
"""What each cause of a late call is called."""

_LOOKS = {
    "observed": {"color": INK, "linewidth": 2.2, "label": "Observed"},
    "predicted": {"color": ACCENT, "linewidth": 1.5, "label": "Predicted"},
    "repeated": {
        "color": GREY,
        "linewidth": 1,
        "linestyle": ":",
        "label": "Its past, repeated",
    },
}

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_CAUSE_COLOURS = ("#cc79a7", "#f0e442", "#0072b2", "#d55e00", "#009e73")
_BLANK = "#e3e6e9"

# A few regions with a handful of calls must not set a map's scale.
_SHARE_WITHIN_SCALE = 0.95
_LEAST_SCALE = 0.05

# With fewer calls an hour's mean is mostly chance, so hours are shown in blocks.
_CALLS_TO_SHOW_AN_HOUR = 200
_BLOCK_HOURS = 3

# An error within so many standard errors may be chance, and keeps this much colour.
_ERRORS_OF_CHANCE = 2
_CHANCE_STRENGTH = 0.25

# A region's cause is shown if it has this share of the late calls of an average one.
_NOTABLE_LATENESS = 0.5


@styled
def validation_figure(validation: ValidationData, atlas: Atlas) -> Figure:
    """Draw the distribution, the hours, the stations, and the regions' errors."""
    figure = Figure(figsize=(10.5, 8))
    (distribution, hours), (stations, regions) = figure.subplots(2, 2)
    target = f"within {validation.target_minutes:g} min"
    _draw_distribution(distribution, validation)
    _draw_hours(hours, validation.hours)
    stations.set_title(f"Each station's district: share {target}")
    _draw_against(stations, validation.stations)
    if atlas.points is None:
        regions.set_title(f"Each region: share {target}")
        _draw_against(regions, validation.regions)
    else:
        regions.set_title(f"Each region: error in share {target}")
        _draw_errors(regions, atlas, validation.regions)
    return figure


@styled
def lateness_figure(late: pd.DataFrame, atlas: Atlas, target_minutes: float) -> Figure:
    """Map the share of calls that is late, and its main cause.

    Args:
        late: A row for each region, and a column for each cause: the share of its
            calls that is late for it. A region with no call has NaN.
        atlas: The geometry, which must have the regions' points.
        target_minutes: The response past which a call is late.
    """
    (left, bottom), (right, top) = atlas.extent
    height = np.clip(5 * (top - bottom) / (right - left), 2.5, 6)
    figure = Figure(figsize=(10.5, height + 1))
    halves = figure.subfigures(1, 2)
    where, why = (half.subplots() for half in halves)
    titles = (f"Calls that take over {target_minutes:g} min", "The commonest cause")
    for half, title in zip(halves, titles, strict=True):
        half.suptitle(title, x=0.02, ha="left", weight="bold")
    shares = late.sum(axis=1, min_count=1).to_numpy()
    bar = _colour_bar(where, Normalize(0, _scale(shares)), "YlOrRd", "")
    _draw_map(where, atlas, bar.to_rgba(shares))

    causes = late.fillna(0).to_numpy().argmax(axis=1)
    is_notable = shares > _NOTABLE_LATENESS * np.nanmean([*shares, 0])
    colours = np.where(is_notable, np.array(_CAUSE_COLOURS)[causes], _BLANK)
    _draw_map(why, atlas, to_rgba_array(colours))
    keys = [
        Patch(color=_CAUSE_COLOURS[cause], label=CAUSE_TITLES[late.columns[cause]])
        for cause in np.unique(causes[is_notable])
    ]
    keys.append(Patch(color=_BLANK, label="Few calls, or few late ones"))
    halves[1].legend(handles=keys, loc="outside lower center", ncols=2, fontsize=9)
    return figure


def _draw_distribution(axes: Axes, validation: ValidationData) -> None:
    table = validation.distribution
    for source, look in _LOOKS.items():
        axes.plot(table[source], table.index, **look)
    axes.axvline(validation.target_minutes, color=GREY, linewidth=0.8)
    longest = max(table["observed"].iloc[-3], 1.1 * validation.target_minutes)
    axes.set(title="Calls reached by each time", xlabel="Response, minutes")
    axes.set(xlim=(0, longest), ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid()
    axes.legend(loc="lower right")


def _draw_hours(axes: Axes, hours: pd.DataFrame) -> None:
    calls = hours["calls"].astype(float)
    block = 1 if calls.fillna(0).median() >= _CALLS_TO_SHOW_AN_HOUR else _BLOCK_HOURS
    blocks = hours.index // block
    for source, look in _LOOKS.items():
        minutes = hours[f"{source}_mean_response_minutes"] * calls
        weights = calls.where(minutes.notna())
        means = minutes.groupby(blocks).sum(min_count=1) / weights.groupby(blocks).sum()
        means = means.reindex(range(24 // block))
        axes.plot((means.index + 0.5) * block, means, marker=".", **look)
    axes.set(title="Mean response by time of day, minutes", xlabel="Hour of the day")
    # From zero, since a narrow scale would make chance look like a pattern.
    axes.set(xticks=range(0, 25, 3), xlim=(0, 24), ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.grid()


def _draw_against(axes: Axes, table: pd.DataFrame) -> None:
    """Plot predicted shares against observed ones, in dots as large as their calls."""
    table = table.astype(float).query("calls > 0")
    observed = table["observed_within_target"]
    predicted = table["predicted_within_target"]
    sizes = 8 + 60 * table["calls"] / table["calls"].max()
    axes.scatter(observed, predicted, s=sizes, color=ACCENT, alpha=0.6, linewidths=0)
    least = max(0, np.nanmin([*observed, *predicted, 1]) - 0.05)
    axes.plot([least, 1], [least, 1], color=GREY, linewidth=0.8)
    axes.set(xlabel="Observed", ylabel="Predicted")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid()


def _draw_errors(axes: Axes, atlas: Atlas, regions: pd.DataFrame) -> None:
    predicted = regions["predicted_within_target"].to_numpy()
    errors = predicted - regions["observed_within_target"].to_numpy()
    calls = regions["calls"].astype(float).clip(1).to_numpy()
    # Half a call is added, since a share of a few calls moves in large steps.
    chance = (
        _ERRORS_OF_CHANCE * np.sqrt(predicted * (1 - predicted) / calls) + 0.5 / calls
    )
    most = _scale(np.abs(errors))
    label = "Red is too hopeful. An error that may be chance is faded"
    colours = _colour_bar(axes, Normalize(-most, most), "RdBu_r", label).to_rgba(errors)
    colours[np.abs(errors) <= chance, 3] = _CHANCE_STRENGTH
    _draw_map(axes, atlas, colours)


def _colour_bar(
    axes: Axes, scale: Normalize, palette: str, label: str
) -> ScalarMappable:
    colours = ScalarMappable(scale, colormaps[palette].with_extremes(bad=_BLANK))
    axes.figure.colorbar(
        colours,
        ax=axes,
        location="bottom",
        shrink=0.7,
        aspect=30,
        pad=0.02,
        extend="both" if scale.vmin else "max",
        format=PercentFormatter(1, decimals=0),
        label=label,
    )
    return colours


def _draw_map(axes: Axes, atlas: Atlas, colours: Floats) -> None:
    (left, bottom), (right, top) = atlas.extent
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.axis("off")
    draw_regions(axes, atlas, colours, np.zeros(len(colours), dtype=bool))
    if atlas.shapes is not None:
        axes.collections[0].set_edgecolor("#c4c9ce")  # White would hide pale regions.
    else:
        # Dots are sized for a map of its own, and this one has half the width.
        dots = axes.collections[-1]
        dots.set_sizes(dots.get_sizes() / 4)
    if atlas.stations is not None:
        size = 40 if len(atlas.stations) < 30 else 12
        axes.scatter(
            *atlas.stations.T,
            marker="^",
            s=size,
            c=INK,
            edgecolors="white",
            linewidths=0.5,
        )


def _scale(shares: Floats) -> float:
    known = shares[~np.isnan(shares)]
    if not len(known):
        return _LEAST_SCALE
    return max(_LEAST_SCALE, float(np.quantile(known, _SHARE_WITHIN_SCALE)))
