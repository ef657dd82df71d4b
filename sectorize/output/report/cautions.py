"""The boxes at the top of a report, which the terminal prints too."""

from collections.abc import Iterator

from sectorize.model.arrays import FREE
from sectorize.model.errors import counted, listed
from sectorize.output.report.assumptions import loss_rule, travels_by_lines
from sectorize.output.report.formats import clock
from sectorize.output.report.misses import in_short
from sectorize.response.score import OVERLOADED, is_overloaded
from sectorize.results.run import RunData
from sectorize.study.keys.schema import StudySettings
from sectorize.study.places.coordinates import PLACE_KEYS

_NOTABLE_LOSS = 0.005
"""From this share, lost calls add several seconds to a mean response."""

_NOTABLE_CROSSING = 0.1
"""From this share, units that go out of turn visibly blunt a change of boundary."""


def cautions(result: RunData) -> list[str]:
    """What a reader must know before trusting the first table."""
    return [
        *_of_overload(result),
        *_of_criteria(result),
        *_of_drawn_plan(result),
        *_of_what_if(result),
        *_of_free_regions(result),
        *_of_lost_calls(result),
        *_of_filters(result),
        *_of_dispatch(result),
        *_of_the_log(result),
        *of_travel(result.settings),
    ]


def of_travel(settings: StudySettings) -> Iterator[str]:
    """A warning that travel does not follow the roads, where that is so."""
    if travels_by_lines(settings):
        yield (
            "Travel is worked out from distances, which ignore roads, rivers and "
            "hills. Check on a road map that each change makes sense."
        )


def _of_overload(result: RunData) -> Iterator[str]:
    if any(is_overloaded(plan) for _, plan in result.shortlist.iterrows()):
        yield f"{OVERLOADED} Check the units, the call rate and the time on site."


def _of_criteria(result: RunData) -> Iterator[str]:
    search = result.settings.search
    target = result.settings.queueing.target_minutes
    if search.balance == "busiest":
        yield (
            "Balance here is the busiest station's workload. "
            "The other stations may be less even than they could be."
        )
    meanings = {
        "response": "the mean response",
        "late": f"the share of calls that take over {target:g} min",
    }
    if search.minimise in meanings:
        yield (
            f"The search traded balance against {result.criteria.cost.noun}: "
            f"{meanings[search.minimise]}, if each region's own station always had a "
            "unit free."
        )


def _of_drawn_plan(result: RunData) -> Iterator[str]:
    if drawn := result.run.get("drawn"):
        for violation in drawn["violations"]:
            yield f"Option 1 breaks the rule {violation}."


def _of_what_if(result: RunData) -> Iterator[str]:
    territory = result.territory
    what_if = result.settings.what_if
    names = dict(zip(territory.station_ids, territory.station_names, strict=True))
    if before := result.run["before_what_if"]:
        names |= before["station_names"]

    changes = [f"{names.get(station, station)} closed" for station in what_if.close]
    changes += [f"{names.get(station, station)} opened" for station in what_if.open]
    for station, keys in what_if.change.items():
        numbers = {key: keys[key] for key in keys if key not in PLACE_KEYS}
        what = ["moved"] if len(numbers) < len(keys) else []
        if numbers:
            what.append(f"had {listed(f'{key} = {numbers[key]:g}' for key in numbers)}")
        changes.append(f"{names.get(station, station)} {' and '.join(what)}")
    if changes:
        yield (
            f"What if {', and '.join(changes)}? "
            f"Ticks, crosses, reasons and maps compare each option with "
            f"'{result.baseline}' under that change, and not with the service as it is."
        )


def _of_free_regions(result: RunData) -> Iterator[str]:
    territory = result.territory
    free = int((territory.current == FREE).sum())
    if free and territory.has_current_plan:
        yield (
            f"With no open station of their own: {counted(free, 'region')}. 'Today' "
            "has each at its nearest station. Where a plan sends one elsewhere, maps "
            "and lists show it, but it is not among the table's regions moved."
        )


def _of_lost_calls(result: RunData) -> Iterator[str]:
    if "loss_probability" not in result.scores:
        return
    losses = result.shortlist["loss_probability"]
    if losses.max() >= _NOTABLE_LOSS:
        shares = dict.fromkeys(f"{share:.1%}" for share in (losses.min(), losses.max()))
        yield (
            f"These plans lose {' to '.join(shares)} of calls in the model. "
            f"{loss_rule(result)}"
        )


def _of_filters(result: RunData) -> Iterator[str]:
    if filters := result.settings.shortlist.filters:
        yield f"The options are chosen among the plans with {' and '.join(filters)}."


def _of_dispatch(result: RunData) -> Iterator[str]:
    model = result.model
    if not result.run["queueing_method"]:
        return
    if result.settings.queueing.dispatch == "nearest":
        yield (
            "This service sends the nearest free unit. New boundaries change whose "
            "ground a place is, and not who goes, so response times and busy time are "
            "the same under every plan."
        )
    elif model and model.crews.cross_to_nearer >= _NOTABLE_CROSSING:
        yield (
            "Where a free station is a little nearer than a call's own, the model "
            f"sends it {model.crews.cross_to_nearer:.0%} of the time"
            + (", as the log shows" if _is_fitted(result) else "")
            + ". So new boundaries change who goes by less than they change workload. "
            "For boundaries that are always kept, set queueing.crossing_share = 0."
        )


def _is_fitted(result: RunData) -> bool:
    return result.settings.queueing.crossing_share is None


def _of_the_log(result: RunData) -> Iterator[str]:
    observed = result.run["observed"]
    validation = result.run["replay"]["validation"] if "replay" in result.run else None
    if validation:
        yield in_short(validation)
    elif observed and result.run["queueing_method"]:
        target = result.settings.queueing.target_minutes
        yield (
            "In the call log, the mean response was "
            f"{clock(observed['mean_response_minutes'])}, and "
            f"{observed['within_target']:.0%} of calls were reached within {target:g} "
            "min. The figures here are modelled: use them to compare plans, and not "
            "as forecasts."
        )
    elif result.run["queueing_method"]:
        yield (
            "The response times are modelled, and were not checked against real ones. "
            "Use them to compare plans, and not as forecasts."
        )
