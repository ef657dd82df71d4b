"""Who gains and who loses by an option, which its column of scores does not say."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import counted, listed
from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory
from sectorize.output.report.formats import clock, duration, region_labels
from sectorize.response.score import is_overloaded
from sectorize.results.run import RunData

_HALF_A_SECOND = 1 / 120
"""In minutes. A smaller change in travel would be shown as none."""

_A_POINT = 0.01
"""A smaller change in a station's workload could be shown as none."""

_NAMES_SHOWN = 5


def verdicts(result: RunData, name: str) -> dict[str, list[str]]:
    """Under "better" and "worse", sentences on the stations and on the regions."""
    territory = result.territory
    plans = np.array([territory.today, result.plan(name)])
    loads = occupancy(territory, plans)
    busy = _busy_times(result, name)
    before, after = territory.minutes_under(plans)
    return {
        "better": [
            *_of_stations(territory, loads, busy, "less"),
            *_of_regions(territory, before - after, "nearer"),
            *_of_the_target(result, name, before - after, "in time"),
        ],
        "worse": [
            *_of_stations(territory, loads, busy, "more"),
            *_of_regions(territory, after - before, "farther"),
            *_of_the_target(result, name, after - before, "late"),
        ],
    }


def against_today_as_it_is(result: RunData, name: str) -> list[str]:
    """Under `[what_if]`, sentences on what the change and an option do together."""
    real = result.run["before_what_if"]
    if not real:
        return []
    sentences = []
    plan = result.scores.loc[name]
    if "mean_response_minutes" in real["scores"] and not is_overloaded(plan):
        before = real["scores"]["mean_response_minutes"]
        after = plan["mean_response_minutes"]
        sentences.append(
            f"The mean response goes from {clock(before)} to {clock(after)}."
        )
    if real["travel_minutes"]:
        territory = result.territory
        added = territory.minutes_under(result.plan(name)) - real["travel_minutes"]
        sentences += _of_regions(territory, added, "farther")
        sentences += _of_regions(territory, -added, "nearer")
    return sentences


def _busy_times(result: RunData, name: str) -> Floats:
    """Each station's busy time per unit, before and after. It is NaN if unknown."""
    sides = [
        result.run["simulated"].get(plan, {}).get("utilisation", {})
        for plan in (result.baseline, name)
    ]
    stations = result.territory.station_ids
    return np.array([[side.get(at) for at in stations] for side in sides], dtype=float)


def _of_stations(
    territory: Territory, loads: Floats, busy: Floats, word: str
) -> Iterator[str]:
    before, after = loads
    change = after - before if word == "more" else before - after
    count = int((change >= _A_POINT).sum())
    if not count:
        return
    most = change.argmax()
    name = _station(territory, most)
    figures = f"from {before[most]:.0%} to {after[most]:.0%}"
    if np.isfinite(busy[:, most]).all():
        figures += " (busy time per unit: from {:.0%} to {:.0%})".format(*busy[:, most])
    if count == 1:
        yield f"{name} has {word} work: {figures}."
        return
    sentence = f"{count:,} stations have {word} work, above all {name}: {figures}."
    busiest = np.where(change >= _A_POINT, after, -1).argmax()
    if word == "more" and busiest != most:
        name = _station(territory, busiest)
        sentence += f" The busiest of them is then {name}, at {after[busiest]:.0%}."
    yield sentence


def _station(territory: Territory, station: np.intp) -> str:
    """A station that goes by a number would be read as one more figure."""
    name = territory.station_names[station]
    return f"Station {name}" if name.isdigit() else name


def _of_regions(territory: Territory, minutes: Floats, word: str) -> Iterator[str]:
    regions = minutes > _HALF_A_SECOND
    if regions.any():
        most = duration(minutes.max())
        name = region_labels(territory)[minutes.argmax()]
        who = _who_gets(territory, regions)
        yield f"{who} a {word} station, by up to {most} in {name}."


def _of_the_target(
    result: RunData, name: str, minutes: Floats, outcome: Literal["in time", "late"]
) -> Iterator[str]:
    """Name the regions whose new station takes most of their calls across the target.

    Regions that stay are left out, since one near the line may cross it by chance.
    """
    simulated = result.run["simulated"]
    plans = (result.baseline, name)
    if not all(plan in simulated and simulated[plan]["regions"] for plan in plans):
        return
    shares = [simulated[plan]["regions"]["within_target"] for plan in plans]
    before, after = np.array(shares, dtype=float)
    if outcome == "late":
        before, after = 1 - before, 1 - after
    crossing = (minutes > _HALF_A_SECOND) & (before < 0.5) & (after > 0.5)
    if crossing.any():
        labels = region_labels(result.territory)
        by_demand = np.argsort(-result.territory.demand, kind="stable")
        names = listed((labels[at] for at in by_demand if crossing[at]), _NAMES_SHOWN)
        target = result.settings.queueing.target_minutes
        change = "come within" if outcome == "in time" else "go over"
        yield (
            f"In {crossing.sum():,} of them, most calls {change} the target of "
            f"{target:g} min: {names}."
        )


def _who_gets(territory: Territory, regions: Mask) -> str:
    count = int(regions.sum())
    who = counted(count, "region")
    if "population" in territory.region_columns:
        residents = territory.region_columns["population"][regions].sum()
        who += f" ({residents:,.0f} residents)"
    return f"{who} {'gets' if count == 1 else 'get'}"
