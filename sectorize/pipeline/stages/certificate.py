"""How near to the best possible a result's front is proven to be."""

from dataclasses import replace

from sectorize.districting.bound.gap import certified_gap, gap_window
from sectorize.districting.bound.lines import Bound
from sectorize.results.run import Result


def certified(result: Result) -> Result:
    """The result, with its certified gap and the window that the gap is taken in."""
    criteria = result.criteria
    bound = Bound.from_table(result.bound).shifted(*-criteria.origin)
    window = gap_window(bound, *criteria.values(result.scores.loc[result.baseline]))
    limits = (criteria.origin + window).tolist()

    record = result.run.copy()
    record["certified_gap"] = certified_gap(
        bound, criteria.values(result.front), window
    )
    record["gap_window"] = dict(zip(criteria.columns, limits, strict=True))
    return replace(result, run=record)
