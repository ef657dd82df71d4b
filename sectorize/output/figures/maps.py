"""A plan's districts, with its changes marked.

A study with no coordinates gets a row of tiles for each station in place of a map.
Sizes of figures are in inches, and those of text, lines and markers are in points.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from sectorize.model.arrays import Floats, Mask, Plan, Positions
from sectorize.model.errors import counted
from sectorize.model.objectives import OBJECTIVES
from sectorize.output.atlas import Atlas
from sectorize.output.figures.style import GREY, HALO, INK, entitle, label, styled
from sectorize.results.run import RunData


class _Triangle(NamedTuple):
    """One layer of a station's marker: first a white halo, and then the mark."""

    area: float
    edge_colour: str
    edge_width: float


_LARGE_MARKER = (_Triangle(120, "white", 2.5), _Triangle(95, INK, 0.9))
_SMALL_MARKER = (_Triangle(30, "white", 1.5), _Triangle(24, INK, 0.6))

_MAX_NAMED_STATIONS = 25
"""More names and large markers than this would hide the map."""

_NAME_LETTERS = 26
"""A longer station name is cut, so that it does not cover its neighbours'."""

_UNCHANGED_STRENGTH = 0.5
"""Regions that stay are half white, so that those that change stand out."""

_FULL_WIDTH_REGIONS = 324
"""With more regions than this, lines and dots shrink as the regions do."""

_LARGE_MAP_REGIONS = 500
"""From this many regions, the figure is larger so that each can still be seen."""

_MAX_VECTOR_REGIONS = 5_000
"""With more, an SVG holds the regions as an image, to stay small and quick to open."""

_MAX_LABELLED_ROW = 25
_MAX_LABELLED_TILES = 1_000
"""Past either of these, a tile is too small to hold its region's id."""

_TILE_WIDTH = 0.9
_TILE_HEIGHT = 0.8


@styled
def plan_figure(result: RunData, name: str, atlas: Atlas) -> Figure:
    """Draw the plan `name` of a result, with the regions that change in strong colour.

    Raises:
        InputError: If the result has no such plan.
    """
    territory = result.territory
    plan = result.plan(name)
    changed = plan != territory.today
    colours = to_rgba_array(atlas.colours)[plan]
    colours[~changed, :3] = 1 - (1 - colours[~changed, :3]) * _UNCHANGED_STRENGTH

    figure, axes = blank_map(atlas)
    if atlas.points is None:
        _draw_tiles(axes, atlas, plan, colours, changed)
    else:
        stations = np.arange(territory.n_stations)
        draw_regions(axes, atlas, colours, changed, plan)
        draw_stations(axes, atlas, stations, territory.station_names, atlas.colours)

    title = name.capitalize()
    if result.settings.title:
        title += f": {result.settings.title}"
    entitle(figure, axes, title, _scores_note(result, name, int(changed.sum())))
    _add_legend(figure, atlas, has_changes=bool(changed.any()))
    return figure


def station_key(text: str) -> Line2D:
    """Make the legend's entry for a station's marker."""
    return Line2D(
        [],
        [],
        marker="^",
        linestyle="",
        color="white",
        markeredgecolor=INK,
        markersize=9,
        label=text,
    )


def blank_map(atlas: Atlas) -> tuple[Figure, Axes]:
    """Make a figure of the territory's shape, with a scale bar if it has a scale."""
    if atlas.points is None:
        rows_height = 0.5 * atlas.territory.n_stations
        figure = Figure(figsize=(9, min(40, 1.4 + rows_height)))
        return figure, figure.subplots()

    (left, bottom), (right, top) = atlas.extent
    longer_side = 9 if atlas.territory.n_regions < _LARGE_MAP_REGIONS else 11
    inches_a_km = longer_side / max(right - left, top - bottom)
    # The title and the legend need some width, and an inch of height.
    width = max(7.5, (right - left) * inches_a_km)
    height = (top - bottom) * inches_a_km + 1
    figure = Figure(figsize=(width, height))
    axes = figure.subplots()
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.axis("off")
    _draw_scale_bar(axes, left, right, bottom)
    return figure, axes


def draw_regions(
    axes: Axes,
    atlas: Atlas,
    colours: Floats,
    outlined: Mask,
    districts: Plan | None = None,
) -> None:
    """Draw the regions as polygons, or as dots if they have none.

    Args:
        axes: The axes of `blank_map`.
        atlas: The geometry, which must have the regions' points.
        colours: Each region's red, green, blue and alpha, of shape (regions, 4).
        outlined: Which regions get a dark outline.
        districts: A plan whose borders between districts are drawn.
    """
    n_regions = len(colours)
    scale = min(1.0, np.sqrt(_FULL_WIDTH_REGIONS) / np.sqrt(n_regions))
    rasterized = n_regions > _MAX_VECTOR_REGIONS
    if atlas.shapes is None:
        assert atlas.points is not None
        axes.scatter(
            *atlas.points.T,
            c=colours,
            s=110 * scale**2,
            edgecolors=INK,
            linewidths=np.where(outlined, scale, 0),
            rasterized=rasterized,
        )
        return

    paths = _paths(atlas)
    fills = PathCollection(
        paths,
        facecolors=colours,
        edgecolors="white",
        linewidths=0.4 * scale,
        rasterized=rasterized,
    )
    axes.add_collection(fills)
    if districts is not None:
        lines = _district_borders(atlas, districts)
        borders = LineCollection(lines, colors=GREY, linewidths=0.3 + 0.8 * scale)
        axes.add_collection(borders)
    outlines = PathCollection(
        [paths[region] for region in np.flatnonzero(outlined)],
        facecolors="none",
        edgecolors=INK,
        linewidths=0.9 * scale,
        zorder=2.5,
        rasterized=rasterized,
    )
    axes.add_collection(outlines)


def draw_stations(
    axes: Axes,
    atlas: Atlas,
    stations: Positions,
    names: Sequence[str],
    colours: list[str],
) -> None:
    """Mark stations where their places are known, and name them if they are few.

    Args:
        axes: The axes of `blank_map`.
        atlas: The geometry.
        stations: The stations to mark.
        names: The text over each of those.
        colours: The colour of each of those.
    """
    if atlas.stations is None:
        return
    places = atlas.stations[stations]
    few = len(stations) <= _MAX_NAMED_STATIONS
    marker = _LARGE_MARKER if few else _SMALL_MARKER
    for triangle in marker:
        axes.scatter(
            *places.T,
            marker="^",
            s=triangle.area,
            c=colours or None,
            edgecolors=triangle.edge_colour,
            linewidths=triangle.edge_width,
            zorder=4,
        )
    if not few:
        return
    for name, place in zip(names, places, strict=True):
        text = axes.annotate(
            label(name, _NAME_LETTERS),
            place,
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            size=8.5,
            weight="bold",
            path_effects=[HALO],
            zorder=5,
        )
        # A name near the edge must not shrink the map.
        text.set_in_layout(False)


def _scores_note(result: RunData, name: str, n_changed: int) -> str:
    scores = result.scores.loc[name]
    note = (
        f"equilibrium {scores['equilibrium']:.3f}, "
        f"mean travel {scores['compactness']:.2f} minutes"
    )
    criteria = result.criteria
    balance, cost = criteria.columns
    if balance not in OBJECTIVES:
        note += f", busiest station {scores[balance]:.0%}"
    if cost not in OBJECTIVES:
        note += f",\n{criteria.cost.mean} {criteria.cost.amount(scores[cost])}"
    if name == result.baseline:
        return note
    return f"{counted(n_changed, 'region')} changed, {note}"


def _add_legend(figure: Figure, atlas: Atlas, has_changes: bool) -> None:
    keys: list[Artist] = []
    if has_changes:
        changes = "Changes station (strong, outlined)"
        keys.append(Patch(facecolor="#d5d8dc", label="Stays (pale)"))
        keys.append(Patch(facecolor=GREY, edgecolor=INK, label=changes))
    if atlas.stations is not None:
        keys.append(station_key("Station"))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=3, fontsize=9)


def _draw_scale_bar(axes: Axes, left: float, right: float, bottom: float) -> None:
    """Draw a bar of about an eighth of the map's width, rounded to one digit."""
    km = float(f"{(right - left) / 8:.1g}")
    axes.plot([left, left + km], [bottom] * 2, color=INK, linewidth=2, clip_on=False)
    axes.annotate(
        f"{km:g} km",
        (left, bottom),
        xytext=(0, 4),
        textcoords="offset points",
        size=8,
    )


@lru_cache(maxsize=1)
def _paths(atlas: Atlas) -> list[Path]:
    """Return a path for each region. The maps of one result share them."""
    paths = []
    for rings in atlas.rings:
        closed = [Path(ring, closed=True) for ring in rings]
        paths.append(Path.make_compound_path(*closed))
    return paths


def _district_borders(atlas: Atlas, plan: Plan) -> list[Floats]:
    one_side, other_side = plan[atlas.borders.sides].T
    between_districts = np.flatnonzero(one_side != other_side)
    return [atlas.borders.lines[line] for line in between_districts]


def _draw_tiles(
    axes: Axes, atlas: Atlas, plan: Plan, colours: Floats, changed: Mask
) -> None:
    """Draw a row for each station and a tile for each region, with changes last."""
    territory = atlas.territory
    order = np.lexsort((changed, plan))
    row_starts = np.searchsorted(plan[order], plan[order])
    columns = np.empty(len(plan))
    columns[order] = np.arange(len(plan)) - row_starts
    axes.barh(
        plan,
        width=_TILE_WIDTH,
        height=_TILE_HEIGHT,
        left=columns,
        color=colours,
        edgecolor=INK,
        linewidth=np.where(changed, 1.2, 0),
    )
    if columns.max() < _MAX_LABELLED_ROW and len(plan) < _MAX_LABELLED_TILES:
        for region, region_id in enumerate(territory.region_ids):
            is_dark = colours[region, :3].mean() < 0.5
            axes.text(
                columns[region] + _TILE_WIDTH / 2,
                plan[region],
                label(region_id, 6),
                ha="center",
                va="center",
                size=8,
                color="white" if is_dark else INK,
            )
    names = [label(name, _NAME_LETTERS) for name in territory.station_names]
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set(
        xticks=[],
        ylim=(territory.n_stations - 0.5, -0.5),
        xlabel="Regions of each station (the study has no coordinates)",
    )
    axes.spines[:].set_visible(False)
