"""The rules and the model behind a result, in a chief's words."""

from collections.abc import Iterator

import numpy as np

from sectorize.model.errors import counted
from sectorize.output.report.formats import duration
from sectorize.response.replay.model import ResponseModel
from sectorize.results.run import RunData, calls_wait
from sectorize.study.keys.schema import StudySettings


def meaning_of_workload(result: RunData) -> str:
    """What the percentages of workload say, and what they do not."""
    even = 1 / result.territory.capacity.sum()
    if result.run["simulated"]:
        overload = "Busy time per unit says how hard a station really works."
    else:
        overload = "It cannot say whether a station is overloaded."
    return (
        "Workload is relative: it compares the stations with each other, and would "
        "stay the same if demand doubled everywhere. With the work shared evenly for "
        f"their resources, every station would be at {even:.0%}. {overload}"
    )


def meaning_of_adoptable(result: RunData) -> str:
    """What the options keep beyond the study's rules. It is empty if nothing."""
    adoption = result.run["adoption"]
    if not result.options or adoption["held_to_minutes"] is None:
        return ""
    territory = result.territory
    options = np.array([result.plan(name) for name in result.options])
    added = territory.minutes_under(options) - territory.minutes_under(territory.today)
    limit = duration(adoption["held_to_minutes"])
    if result.settings.shortlist.max_added_minutes is None:
        limit += ", which is twice today's mean travel"
    earning = ""
    if adoption["idle"] is not None:
        earning = " No move can be undone without a loss, or without breaking a rule."
    when = ", once the change is made" if result.run["before_what_if"] else ""
    return (
        f"Each option is adoptable{when}: a station that stands in its own district "
        "still does, and the most that one adds to a region's travel is "
        f"{duration(max(0, added.max()))}. The limit was {limit}.{earning}"
    )


def rules_kept(result: RunData) -> Iterator[str]:
    """A sentence for each rule that every plan found keeps. Today's may not."""
    limits = result.settings.constraints
    territory = result.territory
    has_today = territory.has_current_plan
    if has_today:
        yield (
            f"At least {100 * limits.min_similarity:g}% of the {limits.similarity_by} "
            "with a station today must keep it."
        )
    if limits.contiguous and has_today:
        yield "Each district is in one piece, or in no more pieces than today."
    elif limits.contiguous:
        yield "Every district is in one piece."
    if limits.keep_home:
        yield "A region that is home to a station is served from there."
    if cap := limits.max_travel_minutes:
        unless = ", unless it is today; then it gets no farther" if has_today else ""
        yield f"No region is over {cap:g} minutes from its station{unless}."
    if (added := limits.max_added_minutes) is not None:
        yield f"No region's travel grows by more than {added:g} minutes."
    if limits.max_occupancy:
        yield f"No station's workload is over {100 * limits.max_occupancy:g}%."
    if territory.locked.any():
        yield f"Locked: {counted(int(territory.locked.sum()), 'region')}."
    if limits.forbidden or limits.forbidden_file:
        yield "Some pairs of station and region are forbidden."
    if custom := result.run["own_constraints"]:
        yield f"The analyst's own rules: {', '.join(custom)}."


def travels_by_lines(settings: StudySettings) -> bool:
    """Whether travel is known to come from distances, and not from roads or a table."""
    # A study that was built from tables may have brought minutes of its own.
    has_times = settings.travel.file or settings.travel.roads
    return bool(settings.stations.file) and not has_times


def model_used(result: RunData) -> Iterator[str]:
    """Sentences on where travel, demand, capacity and response times come from."""
    settings = result.settings
    travel = settings.travel
    source = travel.file or travel.roads
    if result.territory.sites.unfitted_minutes is not None:
        basis = source.name if source else "the distances"
        yield (
            "Travel times are the mean trips of the model that is fitted to the call "
            f"log, on the basis of {basis}."
        )
    elif source:
        yield f"Travel times come from {source.name}."
    elif travels_by_lines(settings):
        speed = f"{travel.speed_kmh:.3g} km/h"
        yield f"Travel is by {travel.metric} lines at {speed}, not by road."

    weighed = {"Demand": settings.demand.weights, "Capacity": settings.capacity.weights}
    for subject, weights in weighed.items():
        if weights:
            columns = [f"{name} ({weight:g})" for name, weight in weights.items()]
            yield f"{subject} weighs {', '.join(columns)}."

    if model := result.model:
        yield from _of_the_replay(result, model)
    elif method := result.run["queueing_method"]:
        queueing = settings.queueing
        yield (
            f"Response times come from the {method} method, with "
            f"{queueing.expected_calls_per_hour:.3g} calls an hour, "
            f"{_lead_minutes(result)} minutes to set off and "
            f"{queueing.on_site_minutes:.3g} minutes on site. {loss_rule(result)}"
        )


def not_modelled(result: RunData) -> Iterator[str]:
    """What a reader might expect the response times to cover, and they do not."""
    model = result.model
    if model is None or not model.logged_calls:
        profile = model and result.settings.queueing.hourly_profile
        changing = "traffic" if profile else "calls and traffic"
        yield (
            f"Changes in {changing} through the day and the year, and calls that need "
            "more than one unit."
        )
    else:
        yield "The seasons, and days of storm or crisis: every week is an average one."
    if not calls_wait(result):
        yield "Queues: a call that finds no unit free does not wait, and is lost."
    if model is None or not model.travel.pace:
        yield "Differences within a region: all its calls come from one point."
    if model is not None:
        yield (
            "Units that are sent from the road, moved to cover an empty station, or "
            "taken off one call for another."
        )
    if result.settings.queueing.dispatch == "district":
        yield (
            "Sending the nearest free unit whatever the district. Where a service does "
            'so, set queueing.dispatch = "nearest".'
        )


def loss_rule(result: RunData) -> str:
    """When a call is lost, and how it is then counted."""
    queueing = result.settings.queueing
    where = ""
    if queueing.depth and queueing.depth < result.territory.n_stations:
        where = f" at its first {counted(queueing.depth, 'station')}"
    why = "no unit that it could ever be sent" if calls_wait(result) else "no unit free"
    return (
        f"A call that finds {why}{where} is lost: it counts as late, and as "
        f"{queueing.loss_minutes:g} minutes in the mean response."
    )


def _of_the_replay(result: RunData, model: ResponseModel) -> Iterator[str]:
    queueing = result.settings.queueing
    source = "the study's keys"
    if model.logged_calls:
        source = f"a fit to {counted(model.logged_calls, 'logged call')}"
    growth = (
        f", which is {queueing.growth:g} times today's" if queueing.growth != 1 else ""
    )
    rule = "A call that finds no unit free waits for one."
    yield (
        f"Response times come from a replay of {source}, at "
        f"{queueing.expected_calls_per_hour:.3g} calls an hour{growth}. "
        f"{rule if calls_wait(result) else loss_rule(result)}"
    )
    crews = model.crews
    if crews.away_alone or crews.away_together:
        away = 1 - (1 - crews.away_alone) * (1 - crews.away_together)
        yield (
            f"At an average station, a unit cannot be sent for {away:.0%} of the time, "
            "for reasons other than the calls."
        )


def _lead_minutes(result: RunData) -> str:
    """A station may have a lead time of its own."""
    default = result.settings.queueing.lead_minutes
    minutes = np.nan_to_num(result.territory.lead_minutes, nan=default)
    if minutes.min() == minutes.max():
        return f"{minutes.min():.3g}"
    return f"{minutes.min():.3g} to {minutes.max():.3g}"
