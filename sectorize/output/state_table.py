"""Reading a table with a row for each state of the fleet, and a column for each region."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from sectorize.model.errors import InfeasibleError, InputError, suggestion, warn
from sectorize.output.csvs import unguarded


def look_up(folder: Path, busy: Mapping[str, int], region: str) -> str:
    path = next((folder / name for name in ("availability.csv", "state_table.csv") if (folder / name).is_file()), None)
    if path is None:
        raise InputError(
            f"{folder} holds no table of states. Write one with `sectorize exact --units-out K` or `sectorize "
            "dispatch`."
        )
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    known = {
        kind: [name.removeprefix(f"{kind} ") for name in table if name.startswith(f"{kind} ")]
        for kind in ("busy", "region")
    }
    for noun, kind, names in (("station", "busy", busy), ("region", "region", [region])):
        for name in set(names) - set(known[kind]):
            raise InputError(f"{path.name} has no {noun} '{name}'.{suggestion(name, known[kind])}")
    wanted = [str(busy.get(station, 0)) for station in known["busy"]]
    rows = table[(table[[f"busy {station}" for station in known["busy"]]] == wanted).all(axis=1)]
    if rows.empty:
        raise InputError(
            f"{path.name} has no state with those units out. Check the counts, or make it with a larger --units-out."
        )
    row = rows.iloc[0]
    if row.get("status") == "overloaded":
        warn(f"This state has too little capacity: its busiest station is {float(row['overload']):.1%} past its limit.")
    if not row[f"region {region}"]:
        raise InfeasibleError(f"No free unit can reach region {region} in this state.")
    return unguarded(row[f"region {region}"])
