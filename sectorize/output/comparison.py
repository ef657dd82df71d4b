"""One plan beside today's: by region, and by station."""

import numpy as np
import pandas as pd

from sectorize.model.objectives import occupancy
from sectorize.results.run import RunData

_SIMULATED = (
    "utilisation",
    "mean_response_minutes",
    "p90_response_minutes",
    "within_target",
)


def assignment(result: RunData, name: str) -> pd.DataFrame:
    """Tabulate each region's station and travel minutes, before and under a plan.

    The new station's column is `station`, so that `evaluate --plan` reads the table
    as it is.
    """
    territory = result.territory
    plan = result.plan(name)
    old = territory.current if territory.has_current_plan else territory.today
    return pd.DataFrame(
        {
            "region": territory.region_ids,
            "name": territory.region_names,
            "old_station": territory.station_ids_at(old),
            "station": territory.station_ids_at(plan),
            "changed": plan != old,
            "old_minutes": territory.minutes_under(territory.today),
            "minutes": territory.minutes_under(plan),
        }
    )


def stations(result: RunData, name: str) -> pd.DataFrame:
    """Tabulate each station's regions and occupancy, before and under a plan.

    A plan that was simulated also has each station's queueing scores. The baseline's
    columns begin with `old_`.
    """
    territory = result.territory
    table = pd.DataFrame(
        {
            "station": territory.station_ids,
            "name": territory.station_names,
            "units": territory.units,
        }
    )
    sides = {"old_": result.baseline, "": name}
    for prefix, side in sides.items():
        regions = np.bincount(result.plan(side), minlength=territory.n_stations)
        table[f"{prefix}regions"] = regions
    for prefix, side in sides.items():
        table[f"{prefix}occupancy"] = occupancy(territory, result.plan(side))[0]

    simulated = result.run["simulated"]
    if name not in simulated:
        return table
    for score in _SIMULATED:
        for prefix, side in sides.items():
            by_station = simulated[side]["stations"].values()
            table[prefix + score] = [scores.get(score, np.nan) for scores in by_station]
    return table
