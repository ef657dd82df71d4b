"""The files that put one fleet of `deploy` into service, or into a run."""

from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.model.arrays import Counts
from sectorize.model.hours import HOURS_A_DAY
from sectorize.output.follow_up import extending, stations_table
from sectorize.output.handover import CARD_DEPTH
from sectorize.output.layers import write_districts
from sectorize.response.queueing.service import own_station_first
from sectorize.results.deployment import Source
from sectorize.results.storage.csvs import write_csv
from sectorize.results.tables import run_cards

_HEADING = """\
# The study under this fleet. `sectorize run` balances its districts, and
# `sectorize evaluate --plan districts.csv` scores it as it is.
"""


def write_fleet(source: Source, fleet: Counts, fresh: Path, folder: Path) -> None:
    """Write a fleet's stations, districts, run cards and study.

    Args:
        source: The study that the fleet was found for.
        fleet: The units at each site.
        fresh: Where to write.
        folder: Where the files will be once they are moved.
    """
    territory, plan = source.candidates.laid_out(fleet)
    depth = source.settings.queueing.depth or CARD_DEPTH
    districts = {
        "region": territory.region_ids,
        "station": territory.station_ids_at(plan),
    }
    write_csv(pd.DataFrame(districts), fresh / "districts.csv")
    cards = run_cards(territory, own_station_first(territory, plan, depth))
    write_csv(cards, fresh / "run_cards.csv")
    write_csv(_stations_file(source, fleet), fresh / "stations.csv")
    if source.file:
        text = _follow_up_study(source, fleet, source.file, folder)
        (fresh / "study.toml").write_text(text, encoding="utf-8")


def write_fleet_layers(source: Source, fleet: Counts, folder: Path) -> None:
    """Write a fleet's districts as GIS layers, if the regions have places."""
    territory, plan = source.candidates.laid_out(fleet)
    if territory.geography.region_points is not None:
        stations = {
            "station": territory.station_ids,
            "name": territory.station_names,
            "units": territory.units,
        }
        write_districts(territory.geography, plan, pd.DataFrame(stations), folder)


def _sites_table(source: Source, fleet: Counts) -> pd.DataFrame:
    """Return every site, with the columns of a stations file."""
    table = stations_table(source.candidates.territory, fleet)
    for shift, (start, _) in source.settings.queueing.shifts.items():
        never = [0] * HOURS_A_DAY
        fewer = [
            source.off_duty.get(site, never)[start % HOURS_A_DAY]
            for site in table["id"]
        ]
        table[f"units_{shift}"] = np.where(fleet, (fleet - fewer).clip(0), 0)
    return table


def _stations_file(source: Source, fleet: Counts) -> pd.DataFrame:
    """The study's own sites stay, with or without units, as other files name them."""
    is_known = np.arange(len(fleet)) < source.n_known
    table = _sites_table(source, fleet)[is_known | (fleet > 0)]
    others = source.candidates.territory.closed_ids
    if not others or source.settings.travel.file is None:
        return table
    return pd.concat([table, pd.DataFrame({"id": others, "units": 0})])


def _follow_up_study(
    source: Source, fleet: Counts, extended: Path, folder: Path
) -> str:
    """Return a study that has the fleet as a `[what_if]`.

    A log is fitted to the stations as they are filed, so those must not be replaced.
    """
    settings = source.settings
    what_if = settings.what_if.model_dump()
    rows = _sites_table(source, fleet).to_dict("records")
    for site in np.flatnonzero(fleet != source.candidates.today):
        row = {key: value for key, value in rows[site].items() if pd.notna(value)}
        name = row.pop("id")
        if site >= source.n_known:
            what_if["open"][name] = row
        elif fleet[site]:
            units = {key: row[key] for key in row if key.startswith("units")}
            what_if["change"][name] = what_if["change"].get(name, {}) | units
            what_if["close"] = [other for other in what_if["close"] if other != name]
        else:
            what_if["close"].append(name)

    tables = dict(source.overridden)
    tables["title"] = str(tables.get("title", settings.title))
    tables["what_if"] = what_if
    tables["capacity"] = {"model": "shares", "weights": {"units": 1}}
    if fleet[source.n_known :].any():
        # A new site would change the default, which follows from the slowest trip.
        loss = {"loss_minutes": settings.queueing.loss_minutes}
        tables["queueing"] = tables.get("queueing", {}) | loss
    return _HEADING + extending(extended, tables, folder)
