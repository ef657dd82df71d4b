"""Tables with a row for each state of the fleet: their columns, and looking a station up."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.model.arrays import Array, Plan
from sectorize.model.errors import InfeasibleError, InputError, suggestion, warn
from sectorize.model.territory import Territory
from sectorize.output.csvs import unguarded

_BUSY, _REGION, _OFFSET, _COST = "busy ", "region ", "offset ", "cost "


def busy_columns(territory: Territory, states: Array) -> pd.DataFrame:
    return pd.DataFrame(states, columns=[_BUSY + station for station in territory.station_ids])


def region_columns(territory: Territory, plans: Plan) -> pd.DataFrame:
    columns = [_REGION + region for region in territory.region_ids]
    return pd.DataFrame(territory.station_ids_at(plans), columns=columns, dtype=object)


def offset_columns(territory: Territory, offsets: Array) -> pd.DataFrame:
    return _by_station(territory, offsets).add_prefix(_OFFSET)


def costs_table(territory: Territory, costs: Array) -> pd.DataFrame:
    return pd.DataFrame({"region": territory.region_ids}).join(_by_station(territory, costs).add_prefix(_COST))


def look_up(folder: Path, busy: Mapping[str, int], region: str) -> str:
    """From the table of `exact`, or else by the state-dependent rule of `dispatch`."""
    if (folder / "availability.csv").is_file():
        station = _from_table(_state(folder / "availability.csv", busy), region)
    elif (folder / "state_offsets.csv").is_file():
        station = _by_offsets(_state(folder / "state_offsets.csv", busy), _read(folder / "call_costs.csv"), region)
    elif (folder / "run_cards.csv").is_file():
        raise InputError(f"{folder} has run cards, and no rule for each state of the fleet. Read run_cards.csv.")
    else:
        raise InputError(
            f"{folder} holds no table of states. "
            "Write one with `sectorize exact --units-out K` or `sectorize dispatch`."
        )
    if not station:
        raise InfeasibleError(f"No free unit can reach region {region} in this state.")
    return station


def _state(path: Path, busy: Mapping[str, int]) -> pd.Series:
    table = _read(path)
    stations = _named(table.columns, _BUSY)
    _check_known(busy, stations, "station")
    wanted = [str(busy.get(station, 0)) for station in stations]
    rows = table[(table[[_BUSY + station for station in stations]] == wanted).all(axis=1)]
    if rows.empty:
        raise InputError(
            f"{path.name} has no state with those units out. Check the counts, or make it with a larger --units-out."
        )
    return rows.iloc[0]


def _from_table(state: pd.Series, region: str) -> str:
    _check_known([region], _named(state.index, _REGION), "region")
    if state["status"] == "overloaded":
        past = float(state["overload"])
        warn(f"This state has too little capacity: its busiest station is {past:.1%} past its limit.")
    return unguarded(state[_REGION + region])


def _by_offsets(state: pd.Series, costs: pd.DataFrame, region: str) -> str:
    regions = [unguarded(name) for name in costs["region"]]
    _check_known([region], regions, "region")
    own = costs.iloc[regions.index(region)]
    cells = {station: (own[_COST + station], state[_OFFSET + station]) for station in _named(state.index, _OFFSET)}
    totals = {station: float(cost) + float(offset) for station, (cost, offset) in cells.items() if cost and offset}
    return min(totals, key=totals.__getitem__, default="")


def _by_station(territory: Territory, values: Array) -> pd.DataFrame:
    """Blank where a station cannot be sent."""
    return pd.DataFrame(np.where(np.isinf(values), np.nan, values.round(9)), columns=territory.station_ids)


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _named(columns: Iterable[str], prefix: str) -> list[str]:
    return [column.removeprefix(prefix) for column in columns if column.startswith(prefix)]


def _check_known(names: Iterable[str], known: list[str], noun: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"The table has no {noun} '{name}'.{suggestion(name, known)}")
