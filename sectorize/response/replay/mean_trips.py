"""The mean time of a trip from each site to each region, which the search minimises."""

from dataclasses import replace

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.compiled import kernel
from sectorize.model.geography import Geography
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.sites import Sites
from sectorize.response.replay.model import ARRIVES, MAIN_TYPE, ResponseModel
from sectorize.response.replay.trips import (
    Curve,
    Layout,
    band_of,
    curve_of,
    layout_of,
    nominal_minutes,
    usual_minutes,
)

# Eight points stand for a group's calls: four on each of two rings, whose radii are the
# mean distances of the nearer and of the farther half of a normal spread.
_ANGLES = np.arange(8) * np.pi / 4
_RADII = np.tile([0.73, 1.78], 4)
_DEVIATIONS = np.column_stack([_RADII * np.cos(_ANGLES), _RADII * np.sin(_ANGLES)])


def with_mean_trips(
    sites: Sites, geography: Geography, model: ResponseModel | None
) -> Sites:
    """Return the sites with the model's mean trips as their travel times.

    A mean is over the region's calls, each at its own point. The sites keep the times
    that they came with as their nominal ones, which stand if no curve is fitted.
    """
    if model is None or model.travel.is_nominal:
        return sites
    travel = model.travel
    pool = model.pool
    nominal = sites.nominal_minutes
    of_regions = np.bincount(pool.regions, pool.weights)[pool.regions]
    shares = np.divide(
        pool.weights, of_regions, np.ones(len(of_regions)), where=of_regions > 0
    )
    minutes = np.zeros(nominal.shape)
    _add_up(
        layout_of(nominal, geography, sites.points, travel.pace),
        curve_of(travel),
        np.ascontiguousarray(travel.band_edges, dtype=float),
        travel.scatter.mean(axis=1),
        pool.regions,
        pool.offsets[:, None] + pool.spreads[:, None] * _DEVIATIONS,
        shares / len(_DEVIATIONS),
        minutes,
    )
    minutes *= _mean_factor(model) * travel.by_region[:, None]
    minutes = np.where(np.isfinite(nominal), minutes, nominal)
    return replace(sites, travel_minutes=minutes, unfitted_minutes=nominal)


def _mean_factor(model: ResponseModel) -> float:
    """Return what the hour, the priority and the type of unit do to a mean trip."""
    travel = model.travel
    needs = model.needs
    of_hours = model.pool.week.reshape(-1, HOURS_A_DAY).sum(axis=0) @ travel.by_hour
    shares = needs.shares * needs.having(ARRIVES)
    factors = travel.by_priority[needs.priorities]
    of_priorities = np.average(factors, weights=shares if shares.any() else None)
    return float(of_hours * of_priorities * travel.by_type[MAIN_TYPE])


@kernel
def _add_up(
    layout: Layout,
    curve: Curve,
    band_edges: Floats,
    scatter: Floats,
    regions: Positions,
    points: Floats,
    shares: Floats,
    minutes: Floats,
) -> None:
    for group in range(len(regions)):
        region = regions[group]
        for site in range(minutes.shape[1]):
            total = 0.0
            for point in range(points.shape[1]):
                east = points[group, point, 0]
                north = points[group, point, 1]
                nominal = nominal_minutes(layout, region, east, north, site)
                band = band_of(band_edges, nominal)
                total += scatter[band] * usual_minutes(curve, nominal)
            minutes[region, site] += shares[group] * total
