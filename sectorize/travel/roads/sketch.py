"""A road network as a few lines, for maps."""

import numpy as np
import shapely

from sectorize.model.geography import Geography
from sectorize.travel.roads.network import Network

_MOST_SEGMENTS = 100_000
"""More would make a page slow and its map grey, so the slower streets are left out."""

_MARGIN = 0.1
"""How far past the regions roads are drawn, as a share of the territory's width."""

_STEPS_ACROSS = 3_000
"""Bends smaller than the territory's width over this are less than a pixel."""


def sketch(network: Network, geography: Geography) -> shapely.MultiLineString:
    """Return the fastest roads around the regions, simplified, in flat kilometres."""
    assert geography.region_points is not None
    places = geography.flat(geography.region_points)
    if geography.shapes is not None:
        places = shapely.total_bounds(geography.shapes).reshape(2, 2)
    width = np.ptp(places, axis=0).max()
    least = places.min(axis=0) - _MARGIN * width
    most = places.max(axis=0) + _MARGIN * width

    points = geography.flat(network.points)
    ends = np.stack([points[network.tails], points[network.heads]], axis=1)
    is_near = ((ends.max(axis=1) >= least) & (ends.min(axis=1) <= most)).all(axis=1)
    near = np.flatnonzero(is_near & (network.km > 0))
    minutes = np.minimum(network.forward_minutes, network.backward_minutes)[near]
    # Rounded, so that the segments of one road stay together in the order.
    pace = (minutes / network.km[near]).round(3)
    fastest = near[np.argsort(pace, kind="stable")[:_MOST_SEGMENTS]]
    if not len(fastest):
        return shapely.MultiLineString()
    merged = shapely.line_merge(shapely.multilinestrings(ends[fastest]))
    lines = shapely.simplify(shapely.get_parts(merged), width / _STEPS_ACROSS)
    return shapely.multilinestrings(lines)
