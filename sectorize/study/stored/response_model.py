"""response_model.json: a replay's model, as text that anyone can inspect."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, get_origin, get_type_hints

import numpy as np

from sectorize.migrations import migrated_model
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.response.replay.model import ResponseModel

_DTYPES: dict[Any, type] = {Floats: float, Positions: np.int64, Mask: bool}


def write_model(model: ResponseModel, path: Path) -> None:
    """Store a model."""
    text = json.dumps(model, default=_as_plain, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def read_model(path: Path) -> ResponseModel:
    """Return the model that `write_model` stored.

    Raises:
        ValueError: The file is not such a model.
    """
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        return _typed(migrated_model(stored), ResponseModel)
    except (KeyError, TypeError, AttributeError) as fault:
        raise ValueError(fault) from None


def _as_plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return value.tolist()


def _typed(value: Any, hint: Any) -> Any:
    if isinstance(hint, type) and is_dataclass(hint):
        hints = get_type_hints(hint)
        return hint(**{name: _typed(each, hints[name]) for name, each in value.items()})
    if hint in _DTYPES:
        return np.array(value, dtype=_DTYPES[hint])
    return tuple(value) if get_origin(hint) is tuple else value
