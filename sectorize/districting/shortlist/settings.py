"""The `[shortlist]` table."""

import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from sectorize.model.settings import Settings

METHOD_KEYS = {
    "bands": "bands",
    "weights": "weights",
    "judgements": "weights",
    "reference": "reference",
}
"""The keys that only one method reads, and so imply it."""

_FILTER = re.compile(
    r"""
    \s* (?P<score>\w+)
    \s* (?P<comparison><=|>=|<|>)
    \s* (?:
        (?P<today>today)
        | (?P<number>[-+]?\d*\.?\d+(?:e[-+]?\d+)?)
          \s* (?P<percent>%?)
          (?P<times_today>\s*\*\s*today)?
    ) \s*
    """,
    re.VERBOSE,
)


class Filter(NamedTuple):
    """A condition that every option must meet.

    Attributes:
        score: The name of the score.
        comparison: One of <, <=, > and >=.
        number: What the score is compared with.
        of_today: Whether `number` is a multiple of today's score.
    """

    score: str
    comparison: str
    number: float
    of_today: bool

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a filter such as "moved <= 20", or raise a ValueError."""
        found = _FILTER.fullmatch(text)
        if not found:
            raise ValueError(
                f"'{text}' is not a filter. "
                'Write "moved <= 20" or "compactness <= 1.02 * today"'
            )
        number = float(found["number"] or 1)
        if found["percent"]:
            number /= 100
        of_today = bool(found["today"] or found["times_today"])
        return cls(found["score"], found["comparison"], number, of_today)


def _checked(text: str) -> str:
    Filter.parse(text)
    return text


_FilterText = Annotated[str, AfterValidator(_checked)]


class ShortlistSettings(Settings):
    """How the options are chosen from the plans found.

    Attributes:
        size: The most options.
        method: The way to choose. By default, the one that the other keys imply.
        filters: Conditions on scores that every option must meet.
        adoptable: Whether options keep within `max_added_minutes`, leave each station
            the region that it stands in, and have only moves that earn something.
        max_added_minutes: The most that an option adds to any region's travel. By
            default it is twice today's mean travel.
        bands: The lower edge of each band of similarity.
        weights: How much each score counts.
        judgements: By "a/b", how many times the score a matters as much as b.
        reference: The value hoped for in each score.
    """

    size: int = Field(default=3, ge=1, le=20)
    method: Literal["story", "bands", "weights", "reference", "spread"] = "story"
    filters: list[_FilterText] = Field(default_factory=list)
    adoptable: bool = True
    max_added_minutes: float | None = Field(default=None, ge=0)
    bands: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    weights: dict[str, Annotated[float, Field(ge=0)]] | None = None
    judgements: dict[str, Annotated[float, Field(gt=0, le=9)]] | None = None
    reference: dict[str, float] | None = None

    @model_validator(mode="before")
    @classmethod
    def _follows_its_keys(cls, table: object) -> object:
        if not isinstance(table, dict) or "method" in table:
            return table
        implied = {method for key, method in METHOD_KEYS.items() if table.get(key)}
        if len(implied) > 1:
            methods = " and ".join(sorted(implied))
            raise ValueError(
                f"it has keys of the methods {methods}. Name one as method"
            )
        return table | {"method": implied.pop()} if implied else table

    @model_validator(mode="after")
    def _has_no_idle_limit(self) -> Self:
        if self.max_added_minutes is not None and not self.adoptable:
            raise ValueError(
                "adoptable = false would lift max_added_minutes. "
                "Remove one of the two keys"
            )
        return self

    @model_validator(mode="after")
    def _has_what_its_method_needs(self) -> Self:
        has_weights = any((self.weights or {}).values())
        if self.method == "weights" and has_weights == bool(self.judgements):
            raise ValueError(
                'method = "weights" needs either '
                "weights = { equilibrium = 2, compactness = 1 } "
                'or judgements = { "equilibrium/compactness" = 2 }'
            )
        if self.method == "reference" and not self.reference:
            raise ValueError(
                'method = "reference" needs a point, '
                "as in reference = { equilibrium = 0.1, moved = 20 }"
            )
        return self
