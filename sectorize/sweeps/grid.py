"""A `[sweep]` table as axes, whose every combination is a run."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sectorize.model.errors import InputError, listed, warn
from sectorize.study.keys.merging import Keys
from sectorize.sweeps.commands import COMMANDS

MAX_RUNS = 100_000
"""Every run is checked and held in memory, so a mistyped range must be refused."""

SCENARIO = "scenario"
"""The name of the axis, and of the column, that the scenarios make."""


class Choice(NamedTuple):
    """One value of an axis.

    Attributes:
        label: What tells it from the others: its key and value, or a scenario's name.
        keys: The values that it sets, by dotted key.
        folder: Where the paths among those start from.
    """

    label: dict[str, Any]
    keys: dict[str, Any]
    folder: Path


Axis = list[Choice]


class Grid(NamedTuple):
    """What a `[sweep]` table asks for.

    Attributes:
        command: What each run does.
        axes: The choices on each axis. A run takes one from each.
    """

    command: str
    axes: list[Axis]

    @classmethod
    def of(cls, keys: Keys, held: Collection[str]) -> "Grid":
        """Read a study's `[sweep]` table.

        Args:
            keys: The study's keys.
            held: Dotted keys that were given one value, and so are not swept.

        Raises:
            InputError: If the table is missing or faulty, or asks for too many runs.
        """
        given = keys.tables.get("sweep")
        table = dict(given) if isinstance(given, dict) else {}
        command = table.pop("command", "run")
        if not table:
            raise InputError(
                f"{keys.name} has nothing to sweep. Add a [sweep] table, "
                'with lines such as "search.seed" = [1, 2, 3].'
            )
        if not isinstance(command, str) or command not in COMMANDS:
            raise InputError(
                f"{keys.name}: sweep.command = {command!r} must be one of "
                f"{listed(COMMANDS)}."
            )

        axes = []
        if "scenarios" in table:
            folder = keys.folders["sweep", "scenarios"]
            axes.append(_scenario_axis(table.pop("scenarios"), folder))
        by_key = _list_axes(table, keys)
        axes += [axis for key, axis in by_key.items() if key not in held]
        _refuse_too_many(math.prod(len(axis) for axis in axes))
        _refuse_overlap(axes)
        return cls(command, axes)

    @property
    def swept_keys(self) -> set[str]:
        """The dotted keys that any choice sets."""
        return {key for axis in self.axes for key in _keys_of(axis)}


def as_cell(value: Any) -> Any:
    """Return a key's value as one cell of a table, in JSON if it has parts."""
    if isinstance(value, list | dict | bool):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value


def dotted(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten tables by one level, so that `search = { seed = 1 }` is "search.seed"."""
    flat: dict[str, Any] = {}
    for name, value in keys.items():
        is_table = isinstance(value, Mapping) and "." not in name
        if is_table:
            flat |= {f"{name}.{key}": inner for key, inner in value.items()}
        else:
            flat[name] = value
    return flat


def _list_axes(table: Mapping[str, Any], keys: Keys) -> dict[str, Axis]:
    """Make an axis of each list or range, by its dotted key."""
    axes = {}
    for name, entry in table.items():
        folder = keys.folders["sweep", name]
        for key, values in _value_lists(name, entry):
            axes[key] = [Choice({key: value}, {key: value}, folder) for value in values]
    return axes


def _value_lists(key: str, entry: Any) -> Iterator[tuple[str, list[Any]]]:
    """Yield each dotted key at or under `key`, with the values that it takes."""
    if isinstance(entry, dict) and ("from" in entry or "to" in entry):
        yield key, _range_values(key, entry)
    elif isinstance(entry, dict):
        for name, inner in entry.items():
            yield from _value_lists(f"{key}.{name}", inner)
    elif isinstance(entry, list) and entry:
        distinct = {as_cell(value): value for value in entry}
        if len(distinct) < len(entry):
            warn(f'[sweep]: "{key}" lists a value more than once. Each is run once.')
        yield key, list(distinct.values())
    else:
        example = json.dumps([1, 2] if entry == [] else [entry], default=str)
        raise InputError(
            f'[sweep]: "{key}" needs a list of one value or more, as in {example}.'
        )


def _range_values(key: str, span: Mapping[str, Any]) -> list[int]:
    # Not isinstance, which takes true and false for whole numbers.
    is_whole = all(type(end) is int for end in span.values())
    if set(span) != {"from", "to"} or not is_whole or span["to"] < span["from"]:
        raise InputError(
            f'[sweep]: write the range of "{key}" in whole numbers, '
            "as in { from = 1, to = 30 }."
        )
    _refuse_too_many(span["to"] - span["from"] + 1)
    return list(range(span["from"], span["to"] + 1))


def _scenario_axis(scenarios: Any, folder: Path) -> Axis:
    are_tables = isinstance(scenarios, dict) and all(
        isinstance(keys, dict) for keys in scenarios.values()
    )
    if not scenarios or not are_tables:
        raise InputError(
            "sweep.scenarios: write each as a table [sweep.scenarios.NAME] of keys, "
            "with its own name."
        )
    return [
        Choice({SCENARIO: name}, dotted(keys), folder)
        for name, keys in scenarios.items()
    ]


def _keys_of(axis: Axis) -> set[str]:
    return {key for choice in axis for key in choice.keys}


def _refuse_too_many(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"[sweep] asks for {count:,} runs, and the limit is {MAX_RUNS:,}. Split it."
        )


def _refuse_overlap(axes: list[Axis]) -> None:
    """Refuse two axes that set one key, since a run's label would then be untrue."""
    seen: set[str] = set()
    for axis in axes:
        keys = _keys_of(axis)
        if keys & seen:
            raise InputError(
                f'[sweep]: "{min(keys & seen)}" is set by a scenario and swept as a '
                "list. Remove one of the two."
            )
        seen |= keys
