"""The rules about single regions, from keys, files and columns.

Each reader raises `InputError` for an id that is unknown.
"""

import numpy as np

from sectorize.io.tables import headers
from sectorize.io.tables.ids import Roster, locate_pairs
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import FREE, Mask, Positions
from sectorize.model.errors import gather
from sectorize.study.keys.schema import ConstraintsTable
from sectorize.study.places.places import Places


def read_forbidden(
    settings: ConstraintsTable, inputs: Inputs, regions: Roster, stations: Roster
) -> Positions:
    """Return the pairs of `forbidden` and `forbidden_file`, as rows (region, station).

    A pair in the file whose region or station the study left out is dropped.
    """
    key = "constraints.forbidden"
    named = gather(
        lambda: regions.named_in(key, (pair.region for pair in settings.forbidden)),
        lambda: stations.named_in(key, (pair.station for pair in settings.forbidden)),
    )
    pairs = np.column_stack(named)
    if settings.forbidden_file:
        table = inputs.other(settings.forbidden_file, "constraints", headers.PAIRS)
        filed = np.column_stack(locate_pairs(table, regions, stations))
        pairs = np.concatenate([pairs, filed])
    return pairs[(pairs >= 0).all(axis=1)]


def read_locked(places: Places) -> Mask:
    """Return whether each region is locked, by its column or `constraints.locked`."""
    table = places.region_table
    is_locked = np.zeros(len(table), dtype=bool)
    if table.expects("locked"):
        is_locked |= table.flags("locked")
    ids = places.settings.constraints.locked
    is_locked[places.regions.named_in("constraints.locked", ids)] = True
    return is_locked


def read_homes(places: Places) -> Positions:
    """Return the region that each station's `home` column names, or else `FREE`."""
    table = places.station_table
    homes = np.full(len(places.stations), FREE)
    if table.expects("home"):
        named = places.regions.locate(table, "home", blank=True)
        homes[: len(table)] = named.clip(FREE)
    return homes
