"""How near to the best possible a front is proven to be."""

import pandas as pd

from sectorize.districting.bound.gap import certified_gap, gap_window
from sectorize.districting.bound.lines import Bound
from sectorize.model.criteria import Criteria
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import Certificate


def certify(plans: ScoredPlans, lines: pd.DataFrame, criteria: Criteria) -> Certificate:
    """The front's gap to a bound's lines, and the window that the gap is taken in."""
    bound = Bound.from_table(lines).shifted(*-criteria.origin)
    window = gap_window(bound, *criteria.values(plans.scores.loc[plans.baseline]))
    limits = (criteria.origin + window).tolist()
    return Certificate(
        certified_gap=certified_gap(bound, criteria.values(plans.front), window),
        gap_window=dict(zip(criteria.columns, limits, strict=True)),
    )
