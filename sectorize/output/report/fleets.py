"""The fleets of `deploy` in words, for its report and for the terminal."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from sectorize.model.errors import counted, listed
from sectorize.output.report.formats import clock, duration, region_labels, rounded_up
from sectorize.response.queueing.percentiles import NEVER_REACHED, p90_is_reached
from sectorize.response.queueing.scorer import ALWAYS_FREE
from sectorize.results.deployment import (
    TODAY,
    DeploymentData,
)

NOTICEABLE_SECONDS = 5
"""A region gains or loses if its mean response changes by at least this."""

_INTERRUPTED = "Interrupted: these are the best fleets so far, and better may exist."
_SIMULATED = ("simulation", "replay")
_NAMES_SHOWN = 12


def headings(result: DeploymentData) -> list[str]:
    """Return the headings of `rows`."""
    target = result.source.settings.queueing.target_minutes
    return [
        "Fleet",
        "Units",
        "Stations",
        "Changes",
        *["Cost"] * ("cost" in result.front),
        "Mean response",
        "90th percentile",
        f"Within {target:g} min",
        "Against today",
    ]


def rows(result: DeploymentData, names: Iterable[str]) -> list[list[str]]:
    """Return a row of text for today's fleet, and for each of some deployments."""

    def row(name: str, scores: Any, verdict: str) -> list[str]:
        counts = [f"{scores[each]:,}" for each in ("units", "stations", "changes")]
        if "cost" in scores:
            counts.append(f"{scores['cost']:,.10g}")
        if scores["overloaded"]:
            return [name, *counts, "Overloaded", "", "", verdict]
        times = ("mean_response_minutes", "p90_response_minutes")
        shown = [clock(scores[each]) for each in times]
        if not p90_is_reached(scores["loss_probability"]):
            shown[-1] = NEVER_REACHED
        return [name, *counts, *shown, f"{scores['within_target']:.1%}", verdict]

    return [
        row("Today", result.today, ""),
        *(
            row(name, result.front.loc[name], difference(result, name))
            for name in names
        ),
    ]


def difference(result: DeploymentData, name: str) -> str:
    """Say how a deployment's objective differs from today's, and how surely."""
    scores = result.front.loc[name]
    score = result.source.settings.deploy.score
    change = scores[f"{score}_change"]
    if not scores["keeps_rules"]:
        return "No plan keeps the rules"
    if not scores["changes"] and not abs(change) > 0:
        return "Today's fleet"
    if math.isnan(change):
        return "" if scores["overloaded"] else "Clears the queue"
    if scores["against_today"] == "no clear difference":
        return "No clear difference"
    margin = scores[f"{score}_margin"]
    if result.objective == "mean_response":
        size = f"{60 * abs(change):,.1f}"
        unit = f"± {rounded_up(margin, is_time=True)}" if margin > 0 else "s"
        return f"{size} {unit} {'slower' if change > 0 else 'faster'}"
    size = f"{100 * abs(change):.2f}"
    unit = f"± {rounded_up(margin, is_time=False)}" if margin > 0 else "points"
    return f"{size} {unit} {'more' if change > 0 else 'fewer'}"


def what_changes(result: DeploymentData, name: str) -> str:
    """Say which stations a deployment opens and closes, and which gain or lose."""
    changes = result.changes[result.changes["deployment"] == name]
    before = changes["units_today"]
    after = changes["units"]
    kinds = {
        "Opens": before == 0,
        "Closes": after == 0,
        "More units at": (after > before) & (before > 0),
        "Fewer at": (after < before) & (after > 0),
    }
    sentences = [
        f"{kind} {listed(changes['name'][applies], _NAMES_SHOWN)}."
        for kind, applies in kinds.items()
        if applies.any()
    ]
    return " ".join(sentences) or "It is today's fleet."


def who_gains(result: DeploymentData, name: str) -> str:
    """Say how many regions gain and lose by a deployment, and which loses most."""
    territory = result.source.candidates.territory
    added = regions_of(result, name)["added_seconds"][territory.demand > 0].dropna()
    if added.empty:
        return "Regions cannot be compared, since one of the fleets is overloaded."

    def some(applies: pd.Series) -> str:
        share = territory.demand[added.index[applies]].sum()
        return f"{counted(int(applies.sum()), 'region')} ({share:.0%} of calls)"

    text = (
        f"The mean response is at least {NOTICEABLE_SECONDS} s faster in "
        f"{some(added <= -NOTICEABLE_SECONDS)}, and that much slower in "
        f"{some(added >= NOTICEABLE_SECONDS)}."
    )
    if added.max() < NOTICEABLE_SECONDS:
        return text
    worst = region_labels(territory)[added.idxmax()]
    return f"{text} {worst} loses most: {duration(added.max() / 60)}."


def cautions(result: DeploymentData) -> list[str]:
    """Return what a reader must know before taking a fleet of the shortlist."""
    said = (
        _INTERRUPTED if result.interrupted else "",
        missed_standard(result),
        unclear_gains(result),
        beyond_the_limit(result),
    )
    return [sentence for sentence in said if sentence]


def beyond_the_limit(result: DeploymentData) -> str:
    """Name the shortlisted fleets that do what was asked only at a place's expense."""
    names = result.shortlist.index
    beyond = names[~result.front.loc[names, "within_limit"]]
    if beyond.empty or result.limit_minutes is None:
        return ""
    return (
        "Shortlisted to answer what was asked, though some place is over "
        f"{duration(result.limit_minutes)} slower: {listed(beyond)}."
    )


def missed_standard(result: DeploymentData) -> str:
    """Say so if no fleet meets `deploy.standard`, and how near the best one comes."""
    settings = result.source.settings.deploy
    scores = result.front[settings.score][result.front["keeps_rules"]].dropna()
    if settings.standard is None or result.smallest_for_standard or scores.empty:
        return ""
    if result.objective == "mean_response":
        standard = f"a mean response of {clock(settings.standard)}"
        best = clock(scores.min())
    else:
        standard = f"{100 * settings.standard:g}% of calls within the target"
        best = f"{scores.max():.1%}"
    return (
        f"No fleet that was tried meets the standard of {standard}. The best, of up to "
        f"{counted(int(result.front['units'].max()), 'unit')}, has {best}. Where more "
        "units have stopped helping, only more sites or quicker responses can."
    )


def unclear_gains(result: DeploymentData) -> str:
    """Name the shortlisted fleets that move today's units for no clear gain."""
    fleets = result.front.loc[result.shortlist.index]
    is_unclear = (
        (fleets["against_today"] == "no clear difference")
        & (fleets["units"] >= result.today["units"])
        & (fleets["changes"] > 0)
    )
    if not is_unclear.any():
        return ""
    return (
        f"Not clearly better than today's fleet: {listed(fleets.index[is_unclear])}. "
        "The difference may be chance in the simulation."
    )


def how_good(result: DeploymentData, name: str) -> str:
    """Say what is proven of a deployment, or nothing."""
    scores = result.front.loc[name]
    sentences = []
    if scores["all_tried"]:
        size = counted(scores["units"], "unit")
        sentences.append(f"Every fleet of {size} that the rules allow was tried.")
    bound = result.shortlist["bound"].get(name, math.nan)
    if not math.isnan(bound):
        gap = result.shortlist.at[name, "gap"]
        if result.objective == "mean_response":
            best = f"a mean under {clock(math.floor(60 * bound) / 60)}"
            distance = duration(gap)
        else:
            best = f"over {math.ceil(1000 * bound) / 1000:.1%} within target"
            distance = f"{100 * gap:.1f} points"
        sentences.append(
            f"No {counted(scores['stations'], 'station')} of these sites could give "
            f"{best}, even with a unit always free. This fleet is {distance} from that."
        )
    return " ".join(sentences)


def how_scored(result: DeploymentData) -> str:
    """Say where the figures come from."""
    methods = sorted({result.today["method"], *result.front["method"]})
    found = f"{counted(len(result.front), 'deployment')} of {result.trials:,} tried."
    if result.limit_minutes is not None and not result.front["adoptable"].all():
        found += (
            " An adoptable one gains something, and makes no place over "
            f"{duration(result.limit_minutes)} slower (shortlist.max_added_minutes)."
        )
    if methods == [ALWAYS_FREE]:
        return f"{found} The figures are modelled, with no unit ever busy."
    text = f"{found} The figures are modelled, by the {' or the '.join(methods)}."
    if set(methods) & set(_SIMULATED):
        text += " Simulated ones are of fresh calls, and ± is a 95% interval."
    return text


def regions_of(result: DeploymentData, name: str = TODAY) -> pd.DataFrame:
    """Return one fleet's rows of `regions`, by the regions' positions."""
    table = result.regions
    return table[table["deployment"] == name].reset_index(drop=True)
