"""What every map of a territory shares: simplified shapes, borders, and a colour for each station."""

from functools import cached_property

import numpy as np
import shapely

from sectorize.model.arrays import Array, Plan
from sectorize.model.territory import Territory
from sectorize.study.geo.adjacency import near_points, tidy

PALETTE = (
    "#4477aa",
    "#ee7733",
    "#44aa99",
    "#ddcc77",
    "#aa4499",
    "#88ccee",
    "#882255",
    "#999933",
    "#332288",
    "#cc6677",
    "#117733",
)
"""From Paul Tol's schemes for colour-blind readers."""

_ALIKE = ((0, 4), (0, 8), (1, 7), (2, 9), (6, 8), (6, 10), (9, 7), (4, 9), (2, 5), (3, 7), (2, 10))
"""Pairs that some readers find closer than the rest, and that neighbours get last."""

_DETAIL = 3_000


class Atlas:
    """Coordinates are flat kilometres. `points` is None where the territory has no geometry."""

    def __init__(self, territory: Territory, plans: Plan) -> None:
        geography = territory.geography
        self.territory, self._plans, self._exact = territory, plans, geography.shapes
        self.points = None if geography.region_points is None else geography.flat(geography.region_points)
        self.stations = (
            None
            if geography.station_points is None or self.points is None
            else geography.flat(geography.station_points)
        )

    @cached_property
    def extent(self) -> Array:
        """Rows of least and greatest (x, y), with a margin."""
        parts = [
            self.points,
            self.stations,
            None if self._exact is None else shapely.total_bounds(self._exact).reshape(2, 2),
        ]
        xy = np.concatenate([part for part in parts if part is not None])
        size = np.ptp(xy, axis=0)
        margin = np.maximum(0.03 * size.max(), (size.max() / 3 - size) / 2) if size.any() else 1.0
        return np.array([xy.min(axis=0) - margin, xy.max(axis=0) + margin])

    @cached_property
    def shapes(self) -> Array | None:
        return None if self._exact is None else shapely.orient_polygons(shapely.simplify(self._exact, self._tolerance))

    @cached_property
    def links(self) -> Array:
        if self._exact is not None:
            return tidy(
                shapely.STRtree(self._exact).query(self._exact, predicate="dwithin", distance=self._tolerance / 10).T
            )
        return np.zeros((0, 2), np.int64) if self.points is None else near_points(self.points)

    @cached_property
    def borders(self) -> tuple[list[Array], Array]:
        """(Lines, the two regions that each lies between.)"""
        if self._exact is None:
            return [], np.zeros((0, 2), np.int64)
        shared = shapely.line_merge(shapely.intersection(*shapely.boundary(self._exact)[self.links.T]))
        lines, link = shapely.get_parts(shapely.simplify(shared, self._tolerance), return_index=True)
        return split_coordinates(lines), self.links[link]

    @cached_property
    def colours(self) -> list[str]:
        """One a station, the same in every plan. Those that touch today, or in many plans, differ most surely."""
        m = self.territory.n_stations
        if m <= len(PALETTE):
            return list(PALETTE[:m])
        touching = np.zeros((m, m))
        for number, plan in enumerate(self._plans[:: max(1, len(self._plans) // 300)]):
            touching[plan[self.links[:, 0]], plan[self.links[:, 1]]] += 1e4 if number == 0 else 1
        touching = np.sqrt(touching + touching.T) * (1 - np.eye(m))
        clash = np.eye(len(PALETTE))
        clash[tuple(np.transpose(_ALIKE))] = 0.002
        clash, chosen = np.maximum(clash, clash.T), np.zeros((m, len(PALETTE)))
        for station in np.tile(np.argsort(-(touching > 0).sum(axis=1), kind="stable"), 8):
            chosen[station] = 0
            chosen[station, (touching[station] @ chosen @ clash + 1e-6 * chosen.sum(axis=0)).argmin()] = 1
        return [PALETTE[colour] for colour in chosen.argmax(axis=1)]

    @cached_property
    def rings(self) -> list[list[Array]]:
        """Each region's rings of coordinates."""
        parts, regions = shapely.get_parts(self.shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        grouped: list[list[Array]] = [[] for _ in range(self.territory.n_regions)]
        for region, ring in zip(regions[part], split_coordinates(rings), strict=True):
            grouped[region].append(ring)
        return grouped

    @property
    def _tolerance(self) -> float:
        return float(np.ptp(self.extent, axis=0).max() / _DETAIL)


def split_coordinates(lines: Array) -> list[Array]:
    return (
        np.split(shapely.get_coordinates(lines), shapely.get_num_coordinates(lines).cumsum()[:-1]) if len(lines) else []
    )
