"""The files that put a fleet of `deploy` or `locate` into service, or into a run."""

from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.io.geo.crs import converted
from sectorize.model.arrays import Counts, Plan
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.output.fleet_study import fleet_study, needs_travel_file
from sectorize.output.handover import CARD_DEPTH
from sectorize.output.layers import write_districts
from sectorize.response.queueing.service import own_station_first
from sectorize.results.fleet_source import FleetSource
from sectorize.results.storage.csvs import write_csv
from sectorize.results.tables import run_cards


def write_fleet(
    source: FleetSource,
    fleet: Counts,
    districts: Plan | None,
    fresh: Path,
    folder: Path,
) -> None:
    """Write a fleet's stations and study, and any districts with their run cards.

    Args:
        source: The study that the fleet was found for.
        fleet: The units at each site.
        districts: Each region's own site.
        fresh: Where to write.
        folder: Where the files will be once they are moved.
    """
    sites = _sites_table(source, fleet)
    write_csv(_stations_file(source, fleet, sites), fresh / "stations.csv")
    if needs_travel_file(source):
        write_csv(
            _travel_file(source.candidates.territory, fleet), fresh / "travel.csv"
        )
    if source.file:
        text = fleet_study(source, fleet, sites, folder)
        (fresh / "study.toml").write_text(text, encoding="utf-8")
    if districts is None:
        return
    territory, plan = source.candidates.laid_out(fleet, districts)
    table = {"region": territory.region_ids, "station": territory.station_ids_at(plan)}
    write_csv(pd.DataFrame(table), fresh / "districts.csv")
    depth = source.settings.queueing.depth or CARD_DEPTH
    cards = run_cards(territory, own_station_first(territory, plan, depth))
    write_csv(cards, fresh / "run_cards.csv")


def write_fleet_layers(
    source: FleetSource, fleet: Counts, districts: Plan, folder: Path
) -> None:
    """Write a fleet's districts as GIS layers, if the regions have places."""
    territory, plan = source.candidates.laid_out(fleet, districts)
    if territory.geography.region_points is not None:
        stations = {
            "station": territory.station_ids,
            "name": territory.station_names,
            "units": territory.units,
        }
        write_districts(territory.geography, plan, pd.DataFrame(stations), folder)


def _sites_table(source: FleetSource, fleet: Counts) -> pd.DataFrame:
    """Return every site, with the columns of a stations file."""
    territory = source.candidates.territory
    geography = territory.geography
    table = pd.DataFrame({"id": territory.station_ids, "name": territory.station_names})
    points = geography.station_points
    if points is not None and geography.on_globe:
        table[["lon", "lat"]] = points
    elif points is not None:
        table[["x", "y"]] = converted(points, geography.crs, back=True).round(9)
    if not np.isnan(territory.lead_minutes).all():
        table["lead_minutes"] = territory.lead_minutes
    if source.settings.constraints.keep_home:
        table["home"] = np.array([*territory.region_ids, ""])[territory.homes]
    table["units"] = fleet
    for shift, (start, _) in source.settings.queueing.shifts.items():
        never = [0] * HOURS_A_DAY
        fewer = [
            source.off_duty.get(site, never)[start % HOURS_A_DAY]
            for site in table["id"]
        ]
        table[f"units_{shift}"] = np.where(fleet, (fleet - fewer).clip(0), 0)
    return table


def _stations_file(
    source: FleetSource, fleet: Counts, sites: pd.DataFrame
) -> pd.DataFrame:
    """The study's own sites stay, with or without units, as other files name them."""
    candidates = source.candidates
    table = sites[(np.arange(len(fleet)) < candidates.n_known) | (fleet > 0)]
    others = candidates.territory.closed_ids if candidates.n_known else ()
    if not others or not (source.settings.travel.file or source.replaces_stations):
        return table
    return pd.concat([table, pd.DataFrame({"id": others, "units": 0})])


def _travel_file(territory: Territory, fleet: Counts) -> pd.DataFrame:
    """Return a row for each site with a unit and each region that it can reach."""
    regions, sites = np.nonzero(np.isfinite(territory.travel_minutes) & (fleet > 0))
    columns = {
        "station": territory.station_ids_at(sites),
        "region": np.array(territory.region_ids, dtype=object)[regions],
        "minutes": territory.travel_minutes[regions, sites],
    }
    return pd.DataFrame(columns)
