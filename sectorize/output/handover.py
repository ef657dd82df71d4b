"""The files that put one plan into service: tables, run cards and district layers."""

from pathlib import Path

import pandas as pd

from sectorize.model.arrays import Positions
from sectorize.model.territory import Territory
from sectorize.output import comparison
from sectorize.output.layers import write_districts
from sectorize.output.workbook import write_workbook
from sectorize.response.queueing.service import own_station_first
from sectorize.results.run import RunData
from sectorize.results.storage.csvs import write_csv
from sectorize.results.tables import run_cards

CARD_DEPTH = 20
"""Stations on a card where `queueing.depth` sets no limit. Each adds a row a region."""

_WORKBOOK_CARD_DEPTH = 5
"""The workbook is read by people, so its cards have only the first few choices."""


def write_tables(result: RunData, name: str, folder: Path) -> None:
    """Write the named plan's assignment, stations and run cards as CSV files."""
    cards = run_cards(result.territory, _orders(result, name))
    write_csv(comparison.assignment(result, name), folder / "assignment.csv")
    write_csv(comparison.stations(result, name), folder / "stations.csv")
    write_csv(cards, folder / "run_cards.csv")


def write_plan_workbook(result: RunData, name: str, folder: Path) -> None:
    """Write the named plan's tables, with the shortlist, as plan.xlsx."""
    sheets = {
        "Plan": comparison.assignment(result, name),
        "Stations": comparison.stations(result, name),
        "Run cards": _first_choices(result.territory, _orders(result, name)),
        "Shortlist": result.shortlist,
    }
    write_workbook(sheets, folder / "plan.xlsx")


def write_layers(result: RunData, name: str, folder: Path) -> None:
    """Write the named plan's districts as GIS layers, if the regions have places."""
    geography = result.territory.geography
    if geography.region_points is not None:
        stations = comparison.stations(result, name)
        write_districts(geography, result.plan(name), stations, folder)


def _orders(result: RunData, name: str) -> Positions:
    depth = result.settings.queueing.depth or CARD_DEPTH
    return own_station_first(result.territory, result.plan(name), depth)


def _first_choices(territory: Territory, orders: Positions) -> pd.DataFrame:
    """Lay out run cards with a row for each region, and a column for each choice."""
    cards = pd.DataFrame({"region": territory.region_ids})
    for rank, stations in enumerate(orders.T[:_WORKBOOK_CARD_DEPTH], start=1):
        cards[f"choice_{rank}"] = territory.station_ids_at(stations)
    return cards
