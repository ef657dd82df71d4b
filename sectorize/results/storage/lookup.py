"""The station for a region in one state of the fleet, from a stored table."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from sectorize.model.errors import InfeasibleError, InputError, suggestion, warn
from sectorize.results.storage.csvs import unguarded
from sectorize.results.tables import BUSY, COST, OFFSET, REGION


def look_up(folder: Path, busy: Mapping[str, int], region: str) -> str:
    """Find the station that should answer a call.

    Args:
        folder: What `exact --units-out` wrote, or what `dispatch` wrote with a
            state-dependent rule.
        busy: The number of units that are out, by station id. Others have none out.
        region: The id of the call's region.

    Returns:
        The station's id.

    Raises:
        InputError: If the folder has no such table, state, station or region.
        InfeasibleError: If the table gives the region no station in that state.
    """
    assignments = folder / "availability.csv"
    offsets = folder / "state_offsets.csv"
    if assignments.is_file():
        station = _assigned_station(_state_row(assignments, busy), region)
    elif offsets.is_file():
        state = _state_row(offsets, busy)
        station = _cheapest_station(state, _read(folder / "call_costs.csv"), region)
    elif (folder / "run_cards.csv").is_file():
        raise InputError(
            f"{folder} has run cards, and no rule for each state of the fleet. "
            "Read run_cards.csv."
        )
    else:
        raise InputError(
            f"{folder} holds no table of states. "
            "Write one with `sectorize exact --units-out K` or `sectorize dispatch`."
        )
    if not station:
        raise InfeasibleError(f"No free unit can reach region {region} in this state.")
    return station


def _state_row(path: Path, busy: Mapping[str, int]) -> pd.Series:
    table = _read(path)
    stations = _ids_after(BUSY, table.columns)
    _check_known(busy, stations, "station")
    counts = table[[BUSY + station for station in stations]]
    wanted = [str(busy.get(station, 0)) for station in stations]
    rows = table[(counts == wanted).all(axis=1)]
    if rows.empty:
        raise InputError(
            f"{path.name} has no state with those units out. "
            "Check the counts, or make it with a larger --units-out."
        )
    return rows.iloc[0]


def _assigned_station(state: pd.Series, region: str) -> str:
    _check_known([region], _ids_after(REGION, state.index), "region")
    if state["status"] == "overloaded":
        overload = float(state["overload"])
        warn(
            "This state has too little capacity: "
            f"its busiest station is {overload:.1%} past its limit."
        )
    return unguarded(state[REGION + region])


def _cheapest_station(state: pd.Series, costs: pd.DataFrame, region: str) -> str:
    """Return the station with the least cost plus offset, or "" if none can go."""
    regions = [unguarded(name) for name in costs["region"]]
    _check_known([region], regions, "region")
    region_costs = costs.iloc[regions.index(region)]
    totals = {}
    for station in _ids_after(OFFSET, state.index):
        cost = region_costs[COST + station]
        offset = state[OFFSET + station]
        # A blank cell marks a station that cannot be sent.
        if cost and offset:
            totals[station] = float(cost) + float(offset)
    return min(totals, key=totals.__getitem__, default="")


def _read(path: Path) -> pd.DataFrame:
    # Given a path, pandas would take one such as "file:x/table.csv" for a URL.
    with path.open("rb") as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


def _ids_after(prefix: str, columns: Iterable[str]) -> list[str]:
    return [
        column.removeprefix(prefix) for column in columns if column.startswith(prefix)
    ]


def _check_known(names: Iterable[str], known: list[str], noun: str) -> None:
    for name in names:
        if name not in known:
            hint = suggestion(name, known)
            raise InputError(f"The table has no {noun} '{name}'.{hint}")
