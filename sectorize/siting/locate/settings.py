"""The `[location]` table."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sectorize.model.settings import Settings

Rule = Literal["proportional", "cea", "cel", "talmud"]
Aggregation = Literal["prior", "posterior"]

_OTHER_NAMES = {
    "prop": "proportional",
    "constrained-equal-awards": "cea",
    "equal-awards": "cea",
    "constrained-equal-losses": "cel",
    "equal-losses": "cel",
}


def _short_name(rule: object) -> object:
    if not isinstance(rule, str):
        return rule
    name = rule.lower().replace("_", "-").replace(" ", "-")
    return _OTHER_NAMES.get(name, name)


class LocationSettings(Settings):
    """How many vehicles to place, where they may go, and by which method.

    Attributes:
        units: How many vehicles to place. Without it, "cover" and "cover-one-call"
            place as many as `target_share` needs.
        reach_minutes: A vehicle covers the regions within this much travel.
        sites: Whether vehicles may stand at the "stations", closed ones included, or
            in any of the "regions".
        method: "division" divides the vehicles by `rule`. "cover" places one at a
            time and empties the regions that it covers, and "cover-one-call" takes
            one call from each. "optimal" is the maximal cover.
        rule: The bankruptcy rule: "proportional", "cea" (constrained equal awards),
            "cel" (constrained equal losses) or "talmud".
        aggregation: With "prior", each site claims the value that it reaches. With
            "posterior", regions claim, and a site gets the awards that it reaches.
        value: The column of the regions that is their claim. Without it, they claim
            their demand.
        target_share: The share of value for which the number of vehicles that each
            covering method needs is reported.
        time_limit_seconds: The time allowed for the maximal cover.
    """

    units: int | None = Field(default=None, ge=0, le=100_000)
    reach_minutes: float | None = Field(default=None, ge=0)
    sites: Literal["stations", "regions"] = "stations"
    method: Literal["division", "cover", "cover-one-call", "optimal"] | None = None
    rule: Annotated[Rule, BeforeValidator(_short_name)] = "cea"
    aggregation: Aggregation = "posterior"
    value: str | None = None
    target_share: float = Field(default=0.95, gt=0, le=1)
    time_limit_seconds: float = Field(default=60.0, gt=0)

    @property
    def chosen_method(self) -> str:
        """The method named; else "division" if one of its keys is; else "optimal"."""
        if self.method:
            return self.method
        if {"rule", "aggregation"} & self.model_fields_set:
            return "division"
        return "optimal"
