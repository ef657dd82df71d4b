"""A placement's map, and coverage against the number of vehicles."""

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sectorize.model.errors import counted
from sectorize.output.atlas import Atlas
from sectorize.output.colours import PALETTE
from sectorize.output.figures.maps import (
    blank_map,
    draw_regions,
    draw_stations,
    station_key,
)
from sectorize.output.figures.style import GREY, INK, entitle, styled
from sectorize.results.location import LocationData, Placement

_MEANINGS = {
    "cover": "a covered region is emptied",
    "cover-one-call": "a covered region loses one call",
}
_MARKS = ({"marker": "*", "s": 130}, {"marker": "D", "s": 40})
"""For the best cover, and for the study's method."""


@styled
def placement_figure(result: LocationData) -> Figure:
    """A map of the vehicles, and of the regions that they cover and do not."""
    placement = result.placement
    territory = placement.territory
    atlas = Atlas(territory, territory.today[None])
    figure, axes = blank_map(atlas)
    keys = _draw_cover(axes, atlas, placement) + _draw_sites(axes, atlas, placement)
    figure.legend(handles=keys, loc="outside lower center", ncols=4, fontsize=9)

    vehicles = counted(placement.units.sum(), "vehicle")
    note = (
        f"{vehicles} by {result.method}: {result.covered:.1%} of demand "
        f"within {placement.settings.location.reach_minutes:g} minutes"
    )
    entitle(figure, axes, placement.settings.title or "Placement", note)
    return figure


@styled
def curve_figure(result: LocationData) -> Figure:
    """The share of value that each covering method deals with, vehicle by vehicle."""
    placement = result.placement
    settings = placement.settings.location
    vehicles = int(placement.units.sum())
    figure = Figure(figsize=(8, 4.8))
    axes = figure.subplots()

    # Covering one call at a time can need hundreds of vehicles, and would squash the
    # other curve against the axis.
    most_shown = max(5 * result.curve["cover"].count(), int(1.2 * vehicles), 40)
    curves = result.curve.loc[:most_shown].items()
    for (name, shares), colour in zip(curves, PALETTE, strict=False):
        axes.plot(shares, marker=".", color=colour, label=f"{name}: {_MEANINGS[name]}")

    methods = dict.fromkeys(["optimal", result.method])
    for method, mark in zip(methods, _MARKS, strict=False):
        share = result.comparison.at[method, "value_covered"]
        label = f"{method}: within reach"
        axes.scatter(vehicles, share, color=INK, zorder=3, label=label, **mark)
    axes.axhline(
        settings.target_share, color=GREY, linestyle="--", linewidth=1, label="target"
    )

    axes.set(xlabel="Vehicles", xlim=(0, None))
    axes.set(ylabel=f"Share of {settings.value or 'demand'}", ylim=(0, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.grid()
    axes.legend(loc="lower right")
    note = (
        f"One vehicle at a time, by {settings.rule} "
        f"with {settings.aggregation} aggregation"
    )
    entitle(figure, axes, placement.settings.title or "Coverage", note)
    return figure


def _draw_cover(axes: Axes, atlas: Atlas, placement: Placement) -> list[Artist]:
    """Shade the regions, and return the legend's keys for that."""
    demand = placement.territory.demand
    blues = colormaps["Blues"]
    oranges = colormaps["Oranges"]
    # The palest and darkest ends of the two scales cannot be told apart.
    depth = 0.15 + 0.7 * np.sqrt(demand / demand.max())
    colours = np.where(placement.covered[:, None], blues(depth), oranges(depth))
    draw_regions(axes, atlas, colours, np.zeros(len(demand), dtype=bool))
    return [
        Patch(color=blues(0.55), label="Covered"),
        Patch(color=oranges(0.55), label="Not covered (darker: more demand)"),
    ]


def _draw_sites(axes: Axes, atlas: Atlas, placement: Placement) -> list[Artist]:
    """Mark the sites, and return the legend's keys for that."""
    units = placement.units
    keys: list[Artist] = []
    if atlas.stations is not None and placement.settings.location.sites == "stations":
        x, y = atlas.stations[units == 0].T
        cross = {"marker": "x", "s": 30, "color": INK, "linewidth": 1, "zorder": 3}
        keys.append(axes.scatter(x, y, label="Empty site", **cross))

    used = np.flatnonzero(units)
    names = []
    for site in used:
        name = placement.territory.station_names[site]
        names.append(f"{name} ({units[site]})" if units[site] > 1 else name)
    draw_stations(axes, atlas, used, names, ["white"] * len(used))
    return [*keys, station_key("Vehicles")]
