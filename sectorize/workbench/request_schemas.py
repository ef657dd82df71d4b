"""The bodies of the page's requests. An unknown key or a wrong type is refused."""

from typing import Literal

from pydantic import Field

from sectorize.model.settings import Settings
from sectorize.workbench.edits import Edit, Name


class CopyRequest(Settings):
    """A new scenario, which starts as a copy of the one numbered `of`."""

    of: int
    name: Name | None = None


class RenameRequest(Settings):
    """A scenario's new name."""

    name: Name


class EditRequest(Settings):
    """An edit. Those of one `gesture`, such as a brush's stroke, undo together."""

    edit: Edit
    gesture: str | None = Field(default=None, max_length=64)


class StepRequest(Settings):
    """To undo, or to redo."""

    by: Literal[-1, 1]


class CallsRequest(Settings):
    """The calls that the regions' figures are of: all, or an hour's or a priority's."""

    hour: int | None = Field(default=None, ge=0, le=23)
    priority: str | None = None


class ImproveRequest(Settings):
    """What to improve, in the arguments of `sectorize.improve`."""

    aim: Literal["balance", "cost"] = "balance"
    slack: float = Field(default=0.0, ge=0)
    max_moves: int | None = Field(default=None, ge=1, le=1_000)
