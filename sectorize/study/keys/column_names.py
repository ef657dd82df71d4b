"""Which names a table's `columns` may give a header to."""

from collections.abc import Collection, Iterator, Mapping

from sectorize.io.tables import headers
from sectorize.model.errors import listed, suggestion
from sectorize.study.keys.schema import StudySettings

_OUR_NAMES = {
    "regions": [*headers.REGIONS, "busy_minutes"],
    "stations": [*headers.STATIONS],
    "current": [*headers.PLAN, "geometry"],
    "travel": [*headers.TRAVEL, *headers.STREETS, "geometry"],
    "calls": [*headers.CALLS],
}

# The keys that can refer to a column by a name of the user's own.
_NAMING_KEYS = ("weights", "value", "group_by", "sum_rows", "where")


def names_used(place: tuple[str, ...], value: object) -> Iterator[str]:
    """Yield the names by which a key and its value may refer to columns."""
    if place[0] == "sweep" or (place[1:] and place[1] in _NAMING_KEYS):
        yield from _words([place[1:], value])


def unknown_columns(
    settings: StudySettings, used: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield the table and a message for each name in `columns` that nothing reads.

    Args:
        settings: The study's keys.
        used: The `names_used` by all its keys, even those that were later overridden.
    """
    for key, names in _OUR_NAMES.items():
        for name, header in getattr(settings, key).columns.items():
            # The units of a shift or of a type are under a name of the user's.
            is_units = key == "stations" and name.startswith("units_")
            if name in names or name in used or is_units:
                continue
            hint = suggestion(name, names) or f" The names are {listed(names, 60)}."
            if header in names:
                hint = f' Our name comes first, as in {header} = "{name}".'
            yield key, f"{key}.columns: unknown name '{name}'.{hint}"


def _words(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield from (value, value.rpartition(".")[2])  # A sweep's keys are dotted.
    elif isinstance(value, Mapping):
        yield from _words(list(value.items()))
    elif isinstance(value, list | tuple):
        for entry in value:
            yield from _words(entry)
