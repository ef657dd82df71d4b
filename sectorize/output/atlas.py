"""What every map of a territory shares: simplified shapes, borders and colours."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from sectorize.io.geo.adjacency import near_points, tidy
from sectorize.model.arrays import Floats, Objects, Plan, Positions
from sectorize.model.territory import Territory
from sectorize.output.colours import PALETTE, station_colours
from sectorize.results.run import RunData

_STEPS_ACROSS = 3_000
"""Detail finer than the map's width over this is dropped: it is less than a pixel."""

_MARGIN = 0.03
"""The space around the territory, as a share of its longer side."""

_MOST_ELONGATED = 3
"""A narrow territory is padded to about this ratio of sides, to leave room for text."""


class Borders(NamedTuple):
    """The lines along which regions meet.

    Attributes:
        lines: Each line's coordinates, of shape (vertices, 2).
        sides: The two regions that each line lies between, of shape (lines, 2).
    """

    lines: list[Floats]
    sides: Positions


class Atlas:
    """A territory's geometry, made ready to draw. Coordinates are flat kilometres.

    Args:
        territory: What is drawn.
        plans: The plans that will be shown, of shape (plans, regions), with the
            baseline first. They decide which stations need different colours.

    Attributes:
        territory: What is drawn.
        points: The regions' centres, of shape (regions, 2), or None if unknown.
        stations: The stations' places, of shape (stations, 2), or None if unknown.
    """

    def __init__(self, territory: Territory, plans: Plan) -> None:
        geography = territory.geography
        self.territory = territory
        self.points = self._flat(geography.region_points)
        self.stations = self._flat(geography.station_points)
        self._plans = plans
        self._exact_shapes = geography.shapes

    @classmethod
    def of(cls, result: RunData) -> "Atlas":
        """Make the atlas for all the plans of a result."""
        plans = [result.plan(name) for name in result.scores.index]
        return cls(result.territory, np.array(plans))

    @cached_property
    def extent(self) -> Floats:
        """The map's corners, as the rows (left, bottom) and (right, top)."""
        drawn = [part for part in (self.points, self.stations) if part is not None]
        if self._exact_shapes is not None:
            drawn.append(shapely.total_bounds(self._exact_shapes).reshape(2, 2))
        xy = np.concatenate(drawn)
        size = np.ptp(xy, axis=0)
        if size.any():
            padding = (size.max() / _MOST_ELONGATED - size) / 2
            margin = np.maximum(_MARGIN * size.max(), padding)
        else:
            margin = np.ones(2)
        return np.array([xy.min(axis=0) - margin, xy.max(axis=0) + margin])

    @cached_property
    def shapes(self) -> Objects | None:
        """Each region's simplified polygon, or None if the study has no polygons."""
        if self._exact_shapes is None:
            return None
        simplified = shapely.simplify(self._exact_shapes, self._tolerance)
        return shapely.orient_polygons(simplified)

    @cached_property
    def links(self) -> Positions:
        """The pairs of regions that look like neighbours, of shape (pairs, 2)."""
        if self._exact_shapes is not None:
            # Polygons that are digitised apart often miss each other by a hair.
            hair = self._tolerance / 10
            tree = shapely.STRtree(self._exact_shapes)
            pairs = tree.query(self._exact_shapes, predicate="dwithin", distance=hair)
            return tidy(pairs.T)
        if self.points is not None:
            return near_points(self.points)
        return np.zeros((0, 2), np.int64)

    @cached_property
    def borders(self) -> Borders:
        """The simplified lines between regions. There are none without polygons."""
        if self._exact_shapes is None:
            return Borders([], np.zeros((0, 2), np.int64))
        one_side, other_side = shapely.boundary(self._exact_shapes)[self.links.T]
        shared = shapely.line_merge(shapely.intersection(one_side, other_side))
        simplified = shapely.simplify(shared, self._tolerance)
        lines, link_of_line = shapely.get_parts(simplified, return_index=True)
        return Borders(_coordinates_of_each(lines), self.links[link_of_line])

    @cached_property
    def roads(self) -> list[Floats]:
        """The coordinates of each of the study's roads, if it has any."""
        return _coordinates_of_each(shapely.get_parts(self.territory.geography.roads))

    @cached_property
    def colours(self) -> list[str]:
        """Each station's colour, which is the same in every plan."""
        n_stations = self.territory.n_stations
        if n_stations <= len(PALETTE):
            return list(PALETTE[:n_stations])
        return station_colours(self._plans, self.links, n_stations)

    @cached_property
    def rings(self) -> list[list[Floats]]:
        """For each region, the coordinates of its outlines and of its holes."""
        parts, region_of_part = shapely.get_parts(self.shapes, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        regions = region_of_part[part_of_ring]
        grouped: list[list[Floats]] = [[] for _ in range(self.territory.n_regions)]
        for region, ring in zip(regions, _coordinates_of_each(rings), strict=True):
            grouped[region].append(ring)
        return grouped

    @property
    def _tolerance(self) -> float:
        return float(np.ptp(self.extent, axis=0).max() / _STEPS_ACROSS)

    def _flat(self, points: Floats | None) -> Floats | None:
        return None if points is None else self.territory.geography.flat(points)


def _coordinates_of_each(lines: Objects) -> list[Floats]:
    ends = shapely.get_num_coordinates(lines).cumsum()
    return np.split(shapely.get_coordinates(lines), ends)[:-1]
