"""The `[shortlist]` table."""

import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from sectorize.model.settings import Settings

_FILTER = re.compile(r"\s*(\w+)\s*(<=|>=|<|>)\s*(?:(today)|([-+]?\d*\.?\d+(?:e[-+]?\d+)?)(\s*\*\s*today)?)\s*")


class Filter(NamedTuple):
    score: str
    comparison: str
    number: float
    of_today: bool

    @classmethod
    def parse(cls, text: str) -> "Filter":
        if not (found := _FILTER.fullmatch(text)):
            raise ValueError(f'\'{text}\' is not a filter. Write "moved <= 20" or "compactness <= 1.02 * today"')
        return cls(found[1], found[2], float(found[4] or 1), bool(found[3] or found[5]))


def _checked(text: str) -> str:
    Filter.parse(text)
    return text


class ShortlistSettings(Settings):
    size: int = Field(default=3, ge=1, le=20)
    method: Literal["story", "bands", "weights", "reference", "spread"] = "story"
    filters: list[Annotated[str, AfterValidator(_checked)]] = Field(default_factory=list)
    bands: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    weights: dict[str, Annotated[float, Field(ge=0)]] | None = None
    judgements: dict[str, Annotated[float, Field(gt=0, le=9)]] | None = None
    reference: dict[str, float] | None = None

    @model_validator(mode="after")
    def _has_what_its_method_needs(self) -> Self:
        if self.method == "weights" and bool(self.judgements) == any((self.weights or {}).values()):
            raise ValueError(
                'method = "weights" needs either weights = { equilibrium = 2, compactness = 1 } '
                'or judgements = { "equilibrium/compactness" = 2 }'
            )
        if self.method == "reference" and not self.reference:
            raise ValueError('method = "reference" needs a point, as in reference = { equilibrium = 0.1, moved = 20 }')
        return self
