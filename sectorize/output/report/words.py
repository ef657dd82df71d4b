"""Scores in a chief's words. What gets worse is said as plainly as what gets better."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.errors import counted
from sectorize.model.objectives import occupancy
from sectorize.output.result import Result


def clock(minutes: float) -> str:
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{whole}:{seconds:02}"


def duration(minutes: float) -> str:
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    return " ".join([f"{whole}\u00a0min"] * bool(whole) + [f"{seconds}\u00a0s"] * bool(seconds or not whole))


class Row(NamedTuple):
    score: str
    title: str
    shown: Callable[[float], str]
    sense: int
    """1 where more is better, -1 where less is, 0 where it is neither."""


def rows(result: Result) -> list[Row]:
    target = result.settings.queueing.target_minutes
    every = [
        Row("most_occupancy", "Busiest station's workload", "{:.0%}".format, -1),
        Row("least_occupancy", "Quietest station's workload", "{:.0%}".format, 1),
        Row("compactness", "Mean travel (min:s)", clock, -1),
        Row("mean_response_minutes", "Mean response (min:s)", clock, -1),
        Row("p90_response_minutes", "90th-percentile response (min:s)", clock, -1),
        Row("within_target", f"Calls reached within {target:g} min", "{:.1%}".format, 1),
        Row("moved", "Regions moved", "{:,.0f}".format, 0),
        Row("residents_moved", "Residents moved", "{:,.0f}".format, 0),
    ]
    return [row for row in every if row.score in result._scores and (row.sense or result.territory.has_current_plan)]


def trend(row: Row, today: pd.Series, plan: pd.Series) -> str:
    """A change too small to show is none."""
    if row.sense == 0 or row.shown(today[row.score]) == row.shown(plan[row.score]):
        return ""
    return "better" if (plan[row.score] - today[row.score]) * row.sense > 0 else "worse"


def verdicts(result: Result, name: str) -> dict[str, list[str]]:
    territory, today, plan = result.territory, result._scores.iloc[0], result._scores.loc[name]
    said: dict[str, list[str]] = {"better": [], "worse": [], "": []}
    for row in rows(result):
        kind, before, after = trend(row, today, plan), today[row.score], plan[row.score]
        as_shown = (round(60 * after) - round(60 * before)) / 60
        pace = f"{duration(as_shown)} {'faster' if after < before else 'slower'}"
        sentences = {
            "most_occupancy": f"The busiest station's workload goes from {before:.0%} to {after:.0%}.",
            "least_occupancy": f"The quietest station's goes from {before:.0%} to {after:.0%}.",
            "mean_response_minutes"
            if "mean_response_minutes" in plan
            else "compactness": f"The average call is reached {pace}.",
            "p90_response_minutes": f"Nine calls in ten are reached within {clock(after)}, which is {pace}.",
            "within_target": f"Calls reached on time go from {before:.1%} to {after:.1%}.",
        }
        said[kind] += [sentences[row.score]] if row.score in sentences else []
    extra = territory.minutes_under(result.plan(name)) - territory.minutes_under(territory.today)
    for kind, regions, word in (("better", extra < -1 / 120, "nearer"), ("worse", extra > 1 / 120, "farther")):
        if regions.any():
            people = territory.region_columns.get("population")
            who = counted(int(regions.sum()), "region") + (
                "" if people is None else f" ({people[regions].sum():,.0f} residents)"
            )
            said[kind].append(
                f"{who} {'gets' if regions.sum() == 1 else 'get'} a {word} station, by up to "
                f"{duration(np.abs(extra[regions]).max())}."
            )
    return said


def extreme_stations(result: Result, name: str) -> dict[str, str]:
    loads, names = occupancy(result.territory, result.plan(name))[0], result.territory.station_names
    return {"most_occupancy": names[loads.argmax()], "least_occupancy": names[loads.argmin()]}


def rules_kept(result: Result) -> list[str]:
    rules, territory, changes = result.settings.constraints, result.territory, result.settings.what_if
    kept = {
        f"At least {rules.min_similarity:.0%} of the {rules.similarity_by} must stay.": territory.has_current_plan,
        "No district is in more pieces than today."
        if territory.has_current_plan
        else "Every district is in one piece.": rules.contiguous,
        "Each station keeps the region that it stands in.": rules.keep_home,
        f"No region is moved past {rules.max_travel_minutes or 0:g} minutes of travel.": rules.max_travel_minutes,
        f"No station's workload is over {rules.max_occupancy or 0:.0%}.": rules.max_occupancy,
        f"Locked: {counted(int(territory.locked.sum()), 'region')}.": territory.locked.any(),
        "Some pairs of station and region are forbidden.": rules.forbidden or rules.forbidden_file,
        f"The analyst's own rules: {', '.join(result.run['own_constraints'])}.": result.run["own_constraints"],
        f"What if closed: {', '.join(changes.close)}. 'Today' has their regions at the nearest other.": changes.close,
        f"What if opened: {', '.join(changes.open)}.": changes.open,
        f"What if changed: {', '.join(changes.change)}.": changes.change,
    }
    return [sentence for sentence, applies in kept.items() if applies]


def model_used(result: Result) -> list[str]:
    settings = result.settings
    travel, queueing = settings.travel, settings.queueing
    source = travel.file or travel.roads
    said = [
        f"Travel times come from {source.name}."
        if source
        else f"Travel is by {travel.metric} lines at {travel.speed_kmh:.3g} km/h, not by road."
    ] * bool(source or result.run["inputs"])
    for key, weights in (("Demand", settings.demand.weights), ("Capacity", settings.capacity.weights)):
        said += (
            [f"{key} weighs {', '.join(f'{name} ({weight:g})' for name, weight in weights.items())}."]
            if weights
            else []
        )
    if method := result.run["queueing_method"]:
        said.append(
            f"Response times come from the {method} method, with {queueing.calls_per_hour:.3g} calls an hour, "
            f"{queueing.lead_minutes:.3g} minutes "
            f"to set off and {queueing.on_site_minutes:.3g} minutes on site. "
            f"A call that finds every unit busy counts as {queueing.loss_minutes:g} minutes."
        )
    return said
