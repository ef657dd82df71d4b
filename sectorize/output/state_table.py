"""Tables with a row for each state of the fleet: their columns, and looking a station up."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from sectorize.model.arrays import Array, Plan
from sectorize.model.errors import InfeasibleError, InputError, suggestion, warn
from sectorize.model.territory import Territory
from sectorize.output.csvs import unguarded

_FILES = ("availability.csv", "state_table.csv")
_BUSY, _REGION = "busy ", "region "


def busy_columns(territory: Territory, states: Array) -> pd.DataFrame:
    return pd.DataFrame(states, columns=[_BUSY + station for station in territory.station_ids])


def region_columns(territory: Territory, plans: Plan) -> pd.DataFrame:
    columns = [_REGION + region for region in territory.region_ids]
    return pd.DataFrame(territory.station_ids_at(plans), columns=columns, dtype=object)


def look_up(folder: Path, busy: Mapping[str, int], region: str) -> str:
    path = next((folder / name for name in _FILES if (folder / name).is_file()), None)
    if path is None:
        raise InputError(
            f"{folder} holds no table of states. "
            "Write one with `sectorize exact --units-out K` or `sectorize dispatch`."
        )
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    stations, regions = (
        [name.removeprefix(prefix) for name in table if name.startswith(prefix)] for prefix in (_BUSY, _REGION)
    )
    _check_known(busy, stations, f"{path.name} has no station")
    _check_known([region], regions, f"{path.name} has no region")
    wanted = [str(busy.get(station, 0)) for station in stations]
    rows = table[(table[[_BUSY + station for station in stations]] == wanted).all(axis=1)]
    if rows.empty:
        raise InputError(
            f"{path.name} has no state with those units out. Check the counts, or make it with a larger --units-out."
        )
    row = rows.iloc[0]
    if row.get("status") == "overloaded":
        warn(f"This state has too little capacity: its busiest station is {float(row['overload']):.1%} past its limit.")
    if not row[_REGION + region]:
        raise InfeasibleError(f"No free unit can reach region {region} in this state.")
    return unguarded(row[_REGION + region])


def _check_known(names: Iterable[str], known: list[str], complaint: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{complaint} '{name}'.{suggestion(name, known)}")
