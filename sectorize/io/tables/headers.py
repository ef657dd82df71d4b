"""Finding a column by any of the names that headers.toml lists for it."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sectorize.io.tables.source import Source

Vocabulary = Mapping[str, str]
"""Our name for each column, and the other names that it goes by.

Those are in `plain` form and parted by spaces. Names after a `|` are of lesser rank:
they are tried only when no header has a name before it.
"""

_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_PATTERN = re.compile(r"(\w+)\(([^)]*)\)")
_NEMSIS_ELEMENT = re.compile(r"(?i)e(?:times|response|dispatch|scene)[._]\d\d(?!\d)")
_AXES = {"x", "y"}

# CKAN and Socrata number the rows of every download so. No other file refers to that.
_PORTAL_COUNTERS = ("_id", ":id")


class Standard(NamedTuple):
    """A standard for call logs. call_standards.toml describes the fields."""

    headers: Vocabulary
    blanks: Collection[str] = ()
    rounded_crs: str | None = None

    def is_followed_by(self, headers: Iterable[str]) -> bool:
        """Return whether a table has any header of this standard's own."""
        own = set(" ".join(self.headers.values()).split())
        return any(own & _spellings(header) for header in headers)


_STANDARDS = Path(__file__).with_name("call_standards.toml").read_text("utf-8")
STANDARDS = [Standard(**keys) for keys in tomllib.loads(_STANDARDS).values()]


def _after_standards(usual: Vocabulary) -> Vocabulary:
    vocabulary = dict(usual)
    for standard in STANDARDS:
        for ours, others in standard.headers.items():
            vocabulary[ours] = f"{others} | {vocabulary.get(ours, '')}"
    return vocabulary


def _vocabulary(*tables: str) -> Vocabulary:
    """Join tables of headers.toml, with their patterns written out."""

    def expanded(found: re.Match[str]) -> str:
        pattern = _TABLES["patterns"][found[1]]
        return " ".join(pattern.replace("*", word) for word in found[2].split() or [""])

    return {
        ours: _PATTERN.sub(expanded, others)
        for table in tables
        for ours, others in _TABLES[table].items()
    }


REGIONS = _vocabulary("regions", "place")
STATIONS = _vocabulary("stations", "place")
CALLS = _after_standards(_vocabulary("calls", "place"))
PAIRS = _vocabulary("pairs")
TRAVEL = _vocabulary("pairs", "travel")
PLAN = _vocabulary("plan")
LINKS = _vocabulary("links")
STREETS = _vocabulary("streets")


class KnownHeaders:
    """Every header that means something in one kind of table.

    Args:
        vocabulary: The names that its columns commonly go by.
        named: The headers that the study itself names.
    """

    def __init__(self, vocabulary: Vocabulary, named: Iterable[str] = ()) -> None:
        self._names = set(map(plain, named))
        for ours in vocabulary:
            self._names.update(*ranked_names(ours, vocabulary))

    def __contains__(self, header: str) -> bool:
        return not self._names.isdisjoint(_spellings(header))

    def count(self, row: Iterable[str]) -> int:
        """Count the different known headers in a row."""
        found = self._names & set().union(*map(_spellings, row))
        # By itself, an x or a y is more often a tick or a withheld figure than an axis.
        if not found >= _AXES:
            found -= _AXES
        return len(found)


def plain(header: str) -> str:
    """Return a header without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


@lru_cache(maxsize=1024)
def _spellings(header: str) -> frozenset[str]:
    """Return a header's plain form, and apart any NEMSIS number and name within it."""
    spellings = {plain(header)}
    # One with two numbers is the time between them.
    if len(elements := _NEMSIS_ELEMENT.findall(header)) == 1:
        name = plain(header.replace(elements[0], ""))
        spellings |= {plain(elements[0]), name, name.removeprefix("incident")}
    return frozenset(spellings - {""})


def ranked_names(ours: str, vocabulary: Vocabulary) -> list[list[str]]:
    """List a column's plain names in groups, from our own down to the least sure."""
    others = [names.split() for names in vocabulary.get(ours, "").split("|")]
    return [[plain(ours)], *others]


def find_columns(
    headers: list[str], name: str, source: Source, vocabulary: Vocabulary
) -> list[int]:
    """Return the positions of the headers that best answer to a name.

    An exact match is best. After that, case and punctuation are ignored, and the
    vocabulary's names are tried by rank. A portal's row counter comes last.

    Args:
        headers: A table's headers.
        name: One of our names, or a header.
        source: The table's keys. A column that `columns` gives to one of our names
            answers to no other.
        vocabulary: The names that the columns may go by.
    """
    wanted = source.columns.get(name, name)
    if not wanted:
        return []  # The study says that the table has no such column.
    free = {position: _spellings(header) for position, header in enumerate(headers)}
    if name in source.columns:
        ranks = [[plain(wanted)]]
    else:
        ranks = ranked_names(name, vocabulary)
        if name in vocabulary:
            taken = set(map(plain, source.columns.values()))
            free = {at: forms for at, forms in free.items() if not forms & taken}

    exact = [position for position in free if headers[position] == wanted]
    if exact:
        return exact
    counters = []
    for names in ranks:
        alike = [at for at, forms in free.items() if not forms.isdisjoint(names)]
        if proper := [at for at in alike if headers[at] not in _PORTAL_COUNTERS]:
            return proper
        counters += alike
    return list(dict.fromkeys(counters))
