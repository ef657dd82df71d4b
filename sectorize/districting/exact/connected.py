"""Contiguity, as cuts on the sets of regions that could be a piece of a district.

Each pair has a column that says how far its region is the root of a piece of its
station's district, and a district has no more roots than it may have pieces. Take any
set of regions, and a region in it. If a district has that region, then it has a root
in the set, or one of the regions around the set. A district with too many pieces
breaks this for one of them, since no two of its pieces can share a root.
"""

import numpy as np
from scipy import sparse

from sectorize.districting.exact.cuts import Rows
from sectorize.districting.exact.pairs import Pairs
from sectorize.model.arrays import Plan, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.contiguity import label_pieces

_REGIONS_A_PIECE = 3
"""A piece gets a row for so many of its regions. More would make long rows alike."""

_NO_COLUMN = -1


class Connected:
    """The `LearntRule` that no district has more pieces than it may.

    Args:
        constraints: They ask for contiguity.
        pairs: The programme's columns.
    """

    def __init__(self, constraints: Constraints, pairs: Pairs) -> None:
        self._constraints = constraints
        self._pairs = pairs
        self._minutes = constraints.territory.travel_minutes
        self._column = np.full(self._minutes.shape, _NO_COLUMN)
        self._column[pairs] = np.arange(pairs.n_columns)
        starts, neighbours = constraints.adjacency
        n_regions = len(self._minutes)
        self._links = sparse.csr_array(
            (np.ones(len(neighbours)), neighbours, starts), (n_regions, n_regions)
        )
        self._parts = [self._few_roots(), self._rooted_at_home(), self._never_alone()]
        self._known: set[tuple[int, bytes]] = set()

    def rows(self) -> Rows:
        """Return the rows so far. The rule's own columns are the pairs' roots."""
        of_pairs, of_own, upper = zip(*self._parts, strict=True)
        return Rows(sparse.vstack(of_pairs), sparse.vstack(of_own), np.hstack(upper))

    def learn(self, plan: Plan) -> bool:
        """Add rows for the pieces of each district that has too many."""
        constraints = self._constraints
        has_too_many = constraints.pieces(plan) > constraints.max_pieces
        labels = label_pieces(plan, *constraints.adjacency)
        n_parts = len(self._parts)
        for label in np.unique(labels[has_too_many[plan]]):
            station = int(plan[label])
            piece = np.flatnonzero(labels == label)
            if (key := (station, piece.tobytes())) not in self._known:
                self._known.add(key)
                self._parts.append(self._of_piece(station, piece))
        return len(self._parts) > n_parts

    def _few_roots(self) -> Rows:
        most = self._constraints.max_pieces
        n_pairs = self._pairs.n_columns
        entries = (np.ones(n_pairs), (self._pairs.stations, np.arange(n_pairs)))
        roots = sparse.coo_array(entries, (len(most), n_pairs))
        return Rows(sparse.coo_array(roots.shape), roots, most.astype(float))

    def _rooted_at_home(self) -> Rows:
        """Make a station's nearest region a root, if its district has it.

        Any region of a piece may be its root, so this rules out no plan. Nearly every
        good plan then has that root used up, which makes the other rows much stronger.
        """
        minutes = np.where(self._column == _NO_COLUMN, np.inf, self._minutes)
        homes = self._column[minutes.argmin(axis=0), np.arange(minutes.shape[1])]
        chosen = self._each_of(homes[homes != _NO_COLUMN])
        return Rows(chosen, -chosen, np.zeros(chosen.shape[0]))

    def _never_alone(self) -> Rows:
        """Return the rows of every set of one region, which most broken plans have."""
        regions, stations = self._pairs
        around = self._links[regions].tocoo()
        columns = self._column[around.col, stations[around.row]]
        exists = columns != _NO_COLUMN
        each = sparse.eye_array(len(regions))
        entries = (around.data[exists], (around.row[exists], columns[exists]))
        neighbours = sparse.coo_array(entries, each.shape)
        return Rows(each - neighbours, -each, np.zeros(len(regions)))

    def _of_piece(self, station: int, piece: Positions) -> Rows:
        columns = self._column[:, station]
        around = np.setdiff1d(self._links[piece].indices, piece)
        # The heaviest are those that a plan gains most by keeping.
        demand = self._constraints.territory.demand[piece]
        heaviest = piece[np.argsort(-demand, kind="stable")[:_REGIONS_A_PIECE]]
        for_each = sparse.csr_array(np.ones((len(heaviest), 1)))
        return Rows(
            self._each_of(columns[heaviest]) - for_each @ self._sum_of(columns[around]),
            -for_each @ self._sum_of(columns[piece]),
            np.zeros(len(heaviest)),
        )

    def _each_of(self, columns: Positions) -> sparse.csr_array:
        entries = (np.ones(len(columns)), (np.arange(len(columns)), columns))
        return sparse.csr_array(entries, (len(columns), self._pairs.n_columns))

    def _sum_of(self, columns: Positions) -> sparse.csr_array:
        columns = columns[columns != _NO_COLUMN]
        entries = (np.ones(len(columns)), (np.zeros_like(columns), columns))
        return sparse.csr_array(entries, (1, self._pairs.n_columns))
