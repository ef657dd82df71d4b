"""What may leave a log: none of its cells, and no figure of a few calls.

A message that names the log puts any cell in single quotes, as every message does.
That is all that it takes to keep the cell out of what is stored or sent.
"""

import re
from collections.abc import Collection, Mapping

# To the last closing quote, since a cell may hold quotes and line breaks of its own.
_QUOTATIONS = r"(?<!\w)'.*'(?!\w)"


def without_cells(notice: str, columns: Mapping[str, Collection[str]]) -> str:
    """Blank all that a notice about a call log quotes, but for the names of columns.

    Args:
        notice: It is about the log if it names one of its files, or `calls.where`.
        columns: By each of the log's files, its headers and our names for columns.
    """
    if not any(subject in notice for subject in (*columns, "calls.where")):
        return notice
    names = "|".join(re.escape(name) for each in columns.values() for name in each)
    pattern = re.compile(rf"('(?:{names})'(?!\w))|{_QUOTATIONS}", re.DOTALL)
    return pattern.sub(lambda found: found[1] or "'...'", notice)
