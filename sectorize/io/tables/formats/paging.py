"""Refusing JSON that says it is only one page of a web service's answer."""

import json
from collections.abc import Iterator
from typing import Any

from sectorize.io.tables.headers import plain
from sectorize.model.errors import InputError

# Keys in plain form, as ArcGIS, OGC services, CKAN, Opendatasoft, OData and the common
# web frameworks write them.
_SAYS_MORE = {
    *("exceededtransferlimit", "hasmore", "hasnext", "hasnextpage", "truncated"),
    *("istruncated", "nextlink", "odatanextlink", "nextpage", "nextpagetoken"),
    *("nextpageurl", "nextcursor", "nextrecordsurl"),
}
_COUNTS_ALL = {
    *("numbermatched", "totalfeatures", "totalcount", "nhits", "odatacount"),
    *("totalrecords", "totalrows", "totalresults", "totalitems", "totalelements"),
}
# These may be a sum of the data, and count rows only beside a key of `_PAGES`.
_MAY_COUNT_ALL = {"total", "count"}
_PAGES = {"limit", "offset", "page", "perpage", "pagesize", "next", "resourceid"}


def refuse_partial(document: dict[str, Any], n_rows: int, file: str) -> None:
    """Check what a document says of itself beside its `n_rows` records.

    Raises:
        InputError: It says that there are more.
    """
    entries = list(_entries(document))
    is_paged = any(plain(key) in _PAGES for key, _ in entries)
    names = _COUNTS_ALL | _MAY_COUNT_ALL if is_paged else _COUNTS_ALL
    totals = [
        (key, value)
        for key, value in entries
        if plain(key) in names and str(value).isdecimal()
    ]
    signs = [(key, value) for key, value in totals if int(value) > n_rows]
    for key, value in entries:
        is_set = value and str(value).lower() != "false"
        # CKAN links to a next page even from the last, so a total is surer.
        is_link = plain(key) == "next" and isinstance(value, str) and not totals
        if is_set and (plain(key) in _SAYS_MORE or is_link):
            signs.append((key, value))
    if signs:
        key, value = signs[0]
        # A link may hold the user's key to the service.
        shown = "" if isinstance(value, str) else f": {json.dumps(value)}"
        raise InputError(
            f'{file} is an incomplete download: its entry "{key}"{shown} says that '
            f"there are more rows than these {n_rows:,}. Download them all or, if "
            "these are all that you want, delete that entry."
        )


def _entries(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the plain values outside any list, and each link by its relation."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _entries(value)
        elif not isinstance(value, list):
            yield key, value
        elif key == "links":
            links = (link for link in value if isinstance(link, dict))
            yield from ((str(link.get("rel")), link.get("href")) for link in links)
