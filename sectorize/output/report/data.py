"""What the page's script needs, kept small: each plan is a byte a region."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.adoption import keeps_limits
from sectorize.model.arrays import Plan
from sectorize.model.criteria import Cost
from sectorize.model.territory import Territory
from sectorize.output.atlas import Atlas
from sectorize.output.figures.front import label_sides, view
from sectorize.output.report.formats import clock, duration, region_labels
from sectorize.output.report.paths import Grid, map_paths
from sectorize.output.report.table import baseline_title, measures
from sectorize.results.run import RunData
from sectorize.results.storage.csvs import guarded

_MAX_CELLS = 8_000_000
"""Plans x regions. More would make the file too large to send by mail."""


def page_data(result: RunData, atlas: Atlas) -> dict[str, Any]:
    """The JSON object that the report's script draws its maps and tables from."""
    territory = result.territory
    names = _shown_plans(result)
    plans = np.array([result.plan(name) for name in names])
    front = front_data(result, names)
    for plan, facts in zip(front["plans"], _plan_facts(result, names), strict=True):
        plan |= facts
    shortlisted = result.shortlist[result.criteria.columns].to_numpy()
    return {
        **_packed(territory, plans),
        "stations": _stations(atlas),
        "front": front,
        "shortlist": result.options,
        "labelSides": label_sides(shortlisted, view(result)),
        "simulated": {
            name: _simulated(scores) for name, scores in result.run["simulated"].items()
        },
        "map": map_paths(atlas),
    }


def plan_titles(result: RunData) -> dict[str, str]:
    """What a reader calls each plan, by its name."""
    titles = {name: f"Plan {name}" for name in result.scores.index}
    titles[result.baseline] = baseline_title(result)
    for number, name in enumerate(result.options, start=1):
        titles[name] = f"Option {number}"
    return titles


def front_data(result: RunData, names: list[str]) -> dict[str, Any]:
    """What a `FrontChart` is made from, with a dot for each of the named plans."""
    titles = plan_titles(result)
    balance = result.criteria.balance
    cost = result.criteria.cost
    worded = "{:.1%}".format if cost.is_share else clock
    plans = [
        {
            "name": name,
            "title": titles[name],
            "x": plan[balance.column],
            "y": plan[cost.column],
            "cost": f"{cost.mean.capitalize()} {worded(plan[cost.column])}",
            "similarity": None if np.isnan(plan["similarity"]) else plan["similarity"],
        }
        for name, plan in result.scores.loc[names].iterrows()
    ]
    return {
        "plans": plans,
        "view": view(result).tolist(),
        "bound": result.bound[["slope", "value"]].to_numpy().tolist(),
        "balanceTitle": balance.title,
        "costTitle": cost.title,
    }


def gap_sentence(gap: float, cost: Cost) -> str:
    """How far a plan is from the bound, rounded up so that the claim stays true."""
    if cost.is_share:
        most = f"{math.ceil(1000 * gap + 1e-9) / 10:.1f} points"
    else:
        most = duration(math.ceil(60 * gap + 1e-9) / 60)
    return (
        "Within the rules, no plan as fair as this one can save more than "
        f"{most} of {cost.mean} on it."
    )


def region_data(territory: Territory) -> dict[str, Any]:
    """What the map's layers and the tables need to know of the regions."""
    columns = territory.region_columns
    counts = {
        name: columns[name].round().tolist() if name in columns else None
        for name in ("population", "calls")
    }
    return {
        "ids": [guarded(region) for region in territory.region_ids],
        "names": region_labels(territory),
        "demand": [float(f"{share:.7g}") for share in territory.demand],
        **counts,
    }


def figures(values: ArrayLike, digits: int) -> list[float | None]:
    """Numbers for a page, where null stands for one that is missing or infinite."""
    rounded = np.round(np.asarray(values, dtype=float), digits).tolist()
    return [value if math.isfinite(value) else None for value in rounded]


def _stations(atlas: Atlas) -> list[dict[str, Any]]:
    territory = atlas.territory
    points = [None] * territory.n_stations
    if atlas.points is not None and atlas.stations is not None:
        points = Grid.of(atlas).steps(atlas.stations).tolist()
    return [
        {
            "id": guarded(territory.station_ids[station]),
            "name": territory.station_names[station],
            "capacity": territory.capacity[station],
            "colour": atlas.colours[station],
            "point": points[station],
        }
        for station in range(territory.n_stations)
    ]


def _shown_plans(result: RunData) -> list[str]:
    """Every plan; or if those are too many, an even sample and the options."""
    names = list(result.scores.index)
    stride = 1 + len(names) * result.territory.n_regions // _MAX_CELLS
    shown = {*names[::stride], *result.options}
    return [name for name in names if name in shown]


def _packed(territory: Territory, plans: Plan) -> dict[str, Any]:
    """The regions, and each plan's choice for each.

    A region has few stations in all the plans together. Those are listed with the
    region, and a plan holds a position in that list.
    """
    stations = []
    minutes = []
    choices = np.empty_like(plans)
    for region, column in enumerate(plans.T):
        used, choices[:, region] = np.unique(column, return_inverse=True)
        stations.append(used.tolist())
        minutes.append(territory.travel_minutes[region, used].round(4).tolist())

    wide = bool(choices.max() > np.iinfo(np.uint8).max)
    as_bytes = choices.astype("<u2" if wide else "u1").tobytes()
    return {
        "regions": region_data(territory) | {"stations": stations, "minutes": minutes},
        "choices": base64.b64encode(as_bytes).decode(),
        "wide": wide,
    }


def _plan_facts(result: RunData, names: list[str]) -> list[dict[str, Any]]:
    today = result.scores.loc[result.baseline]
    shown = measures(result)
    criteria = result.criteria
    return [
        {
            "gap": gap_sentence(plan[criteria.gap_column], criteria.cost),
            "facts": [[each.shown(plan), each.trend(today, plan)] for each in shown],
            "warning": _beyond_the_limits(result, name),
        }
        for name, plan in result.scores.loc[names].iterrows()
    ]


def _beyond_the_limits(result: RunData, name: str) -> str:
    """Why a plan could not be an option, if it breaks the limits that those keep."""
    territory = result.territory
    limit = result.run["adoption"]["held_to_minutes"]
    plan = result.plan(name)
    if limit is None or keeps_limits(territory, plan, limit):
        return ""
    before, after = territory.minutes_under(np.array([territory.today, plan]))
    most = (after - before).max()
    if most > limit:
        added = duration(most)
        return f"This plan is not adoptable: it adds {added} to a region's travel."
    return "This plan is not adoptable: a station loses the region that it stands in."


def _simulated(scores: dict[str, Any]) -> dict[str, list[float | None]]:
    """One plan's response figures, by station and by region."""

    def by_station(score: str) -> list[float | None]:
        stations = scores["stations"].values()
        return figures([station.get(score, math.nan) for station in stations], 4)

    shown = {
        "busy": by_station("utilisation"),
        "responses": by_station("mean_response_minutes"),
    }
    if regions := scores["regions"]:
        shown["response"] = figures(regions["mean_response_minutes"], 3)
        shown["late"] = figures(1 - np.array(regions["within_target"], float), 3)
    return shown
