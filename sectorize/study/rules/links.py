"""The neighbours that contiguity is judged on: from a file or the map, then edited.

Links are rows of two regions' positions, the lower first.
"""

import numpy as np

from sectorize.io.geo.adjacency import (
    island_links,
    joining_across_gaps,
    near_points,
    sharing_borders,
    tidy,
)
from sectorize.io.tables import headers
from sectorize.io.tables.ids import Roster
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import Positions
from sectorize.model.errors import InputError, counted, gather, listed, warn
from sectorize.model.geography import Geography
from sectorize.study.keys.schema import ConstraintsTable


def filed_links(
    settings: ConstraintsTable, inputs: Inputs, regions: Roster
) -> Positions | None:
    """Return the links of `constraints.adjacency`, or None if there is no such file.

    Raises:
        InputError: If the file cannot be read, or names an unknown region.
    """
    if settings.adjacency is None:
        return None
    table = inputs.other(settings.adjacency, "constraints", headers.LINKS)
    ends = gather(
        lambda: regions.locate(table, "a"), lambda: regions.locate(table, "b")
    )
    links = np.column_stack(ends)
    return tidy(links[(links >= 0).all(axis=1)])


def edited_links(
    settings: ConstraintsTable,
    links: Positions | None,
    regions: Roster,
    geography: Geography,
    has_plan: bool,
) -> Positions | None:
    """Return the links that contiguity is judged on, or `links` if it is not asked for.

    Args:
        settings: Its `cut_links` are taken out, and its `add_links` put in.
        links: The links that were given. With None, they come from `geography`.
        regions: The regions that the keys may name.
        geography: The regions' polygons or points.
        has_plan: Whether there is a current plan. Without one, each district must be
            one piece, so each island is linked to its nearest neighbour.

    Raises:
        InputError: If an id is unknown, a link to cut is not there, or there is
            nothing to tell the neighbours by.
    """
    added = _named_links("constraints.add_links", settings.add_links, regions)
    cut = _named_links("constraints.cut_links", settings.cut_links, regions)
    if not settings.contiguous:
        return links
    if links is None:
        links = _mapped_links(settings, geography)
    _warn_of_scattered(settings, regions, geography)
    links = _without(tidy(links), cut, regions)
    links = tidy(np.concatenate([links, added]))
    return links if has_plan else _with_islands_joined(links, regions, geography)


def _named_links(key: str, pairs: list[list[str]], regions: Roster) -> Positions:
    ids = [region for pair in pairs for region in pair]
    return tidy(regions.named_in(key, ids))


def _mapped_links(settings: ConstraintsTable, geography: Geography) -> Positions:
    if geography.shapes is not None:
        return sharing_borders(geography.shapes, _tolerance_km(settings))
    if geography.region_points is None:
        raise InputError(
            "constraints.contiguous needs to know the neighbours. "
            "Add regions.shapes, constraints.adjacency or the regions' coordinates."
        )
    warn(
        "With no polygons, neighbours are the Delaunay graph of the regions' points, "
        "without its long edges."
    )
    return near_points(geography.flat(geography.region_points))


def _tolerance_km(settings: ConstraintsTable) -> float | None:
    metres = settings.border_tolerance_metres
    return None if metres is None else metres / 1000


def _warn_of_scattered(
    settings: ConstraintsTable, regions: Roster, geography: Geography
) -> None:
    if geography.shapes is None:
        return
    scattered = joining_across_gaps(geography.shapes, _tolerance_km(settings))
    if len(scattered):
        warn(
            f"Contiguity takes {counted(len(scattered), 'region')} in several separate "
            f"parts for one piece each: {regions.name(scattered)}. A district that "
            "holds one can be in pieces on the map. To prevent that, make each part a "
            "region."
        )


def _without(links: Positions, cut: Positions, regions: Roster) -> Positions:
    # One number for each link, so that rows can be compared as a set.
    codes = links @ [len(regions), 1]
    cut_codes = cut @ [len(regions), 1]
    absent = cut[~np.isin(cut_codes, codes)]
    if len(absent):
        raise InputError(
            f"constraints.cut_links: {_describe(absent, regions)} are not neighbours, "
            "so there is no link to cut."
        )
    return links[~np.isin(codes, cut_codes)]


def _with_islands_joined(
    links: Positions, regions: Roster, geography: Geography
) -> Positions:
    if geography.region_points is None:
        return links
    bridges = island_links(links, geography.flat(geography.region_points))
    if not len(bridges):
        return links
    warn(
        f"With no current plan, {counted(len(bridges), 'link')} join each island to "
        f"its nearest neighbour: {_describe(bridges, regions)}."
    )
    return tidy(np.concatenate([links, bridges]))


def _describe(links: Positions, regions: Roster) -> str:
    ids = regions.ids
    return listed(f"{ids[one]} and {ids[other]}" for one, other in links)
