"""The base of every table of the study file."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Strict, so that `population = true` or a misspelt key is an error and never a silent guess."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
