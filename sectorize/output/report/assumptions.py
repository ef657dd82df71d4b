"""The rules and the model behind a result, in a chief's words."""

from sectorize.model.errors import counted
from sectorize.output.result import Result


def rules_kept(result: Result) -> list[str]:
    rules, territory, changes = result.settings.constraints, result.territory, result.settings.what_if
    own = result.run["own_constraints"]
    kept = {
        f"At least {rules.min_similarity:.0%} of the {rules.similarity_by} must stay.": territory.has_current_plan,
        "No district is in more pieces than today.": rules.contiguous and territory.has_current_plan,
        "Every district is in one piece.": rules.contiguous and not territory.has_current_plan,
        "Each station keeps the region that it stands in.": rules.keep_home,
        f"No region is moved past {rules.max_travel_minutes or 0:g} minutes of travel.": rules.max_travel_minutes,
        f"No station's workload is over {rules.max_occupancy or 0:.0%}.": rules.max_occupancy,
        f"Locked: {counted(int(territory.locked.sum()), 'region')}.": territory.locked.any(),
        "Some pairs of station and region are forbidden.": rules.forbidden or rules.forbidden_file,
        f"The analyst's own rules: {', '.join(own)}.": own,
        f"What if closed: {', '.join(changes.close)}. 'Today' has their regions at the nearest other.": changes.close,
        f"What if opened: {', '.join(changes.open)}.": changes.open,
        f"What if changed: {', '.join(changes.change)}.": changes.change,
    }
    return [sentence for sentence, applies in kept.items() if applies]


def model_used(result: Result) -> list[str]:
    settings, said = result.settings, []
    travel, queueing = settings.travel, settings.queueing
    if source := travel.file or travel.roads:
        said.append(f"Travel times come from {source.name}.")
    elif result.run["inputs"]:
        said.append(f"Travel is by {travel.metric} lines at {travel.speed_kmh:.3g} km/h, not by road.")
    for key, weights in (("Demand", settings.demand.weights), ("Capacity", settings.capacity.weights)):
        if weights:
            said.append(f"{key} weighs {', '.join(f'{name} ({weight:g})' for name, weight in weights.items())}.")
    if method := result.run["queueing_method"]:
        said.append(
            f"Response times come from the {method} method, with {queueing.calls_per_hour:.3g} calls an hour, "
            f"{queueing.lead_minutes:.3g} minutes to set off and {queueing.on_site_minutes:.3g} minutes on site. "
            f"A call that finds every unit busy counts as {queueing.loss_minutes:g} minutes."
        )
    return said
