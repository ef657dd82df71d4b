"""Resectorization as a pymoo problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from sectorize.model.arrays import PLAN, Array, Counts, Floats, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError
from sectorize.model.objectives import CHANGE, Measure, measured
from sectorize.model.territory import Territory


class ResectorizationProblem(Problem):
    """The problem of Lima et al. (2023): give each region a station.

    A solution `X` is a plan: for each region, the position of its station in
    `territory.station_ids`. That is the paper's matrix form binary grouping (MFBG),
    regions x stations with one 1 in each row, stored as the column of each row's 1.

    `F` has a column for each of `objective_names`, all minimised: equilibrium, which
    is the standard deviation of occupancy; compactness, which is the mean travel in
    minutes, weighted by demand; and then any others. `G` has one column, the total
    violation of the rules, which is 0 for a feasible plan.

    Args:
        territory: The regions and stations, such as `study.territory`.
        constraints: Their rules, such as `study.constraints`. Without them, the only
            limit is the default similarity floor.
        objectives: More objectives, by name. Each is a function of the territory and
            one plan that returns a finite number.
        similarity_objective: Whether one minus the similarity is the third objective,
            which is then named "change".
        own_constraints: More rules, by name. Each is a function of the territory and
            one plan that returns True if the plan is acceptable, or an amount that
            must be 0 or less.

    Attributes:
        territory: As given.
        constraints: As given, or the default ones.
        objective_names: The name of each column of `F`.

    Raises:
        TypeError: If `territory` or `constraints` is not that part of a study.
        InputError: If the constraints are those of another current plan, or if
            similarity is an objective and there is no current plan.
    """

    def __init__(
        self,
        territory: Territory,
        constraints: Constraints | None = None,
        *,
        objectives: Mapping[str, Measure] | None = None,
        similarity_objective: bool = False,
        own_constraints: Mapping[str, Measure] | None = None,
    ) -> None:
        _check_parts(territory, constraints)
        self.territory = territory
        self.constraints = constraints or Constraints(territory)
        if own_constraints:
            self.constraints = self.constraints.with_custom(own_constraints)
        self.custom_objectives = dict(objectives or {})
        self.similarity_objective = similarity_objective
        if similarity_objective and not self.constraints.move_weights.any():
            raise InputError(
                "Similarity cannot be an objective "
                "where no region has a current station."
            )
        self._primary = replace(self.constraints.objectives, territory=territory)
        change = [CHANGE] if similarity_objective else []
        self.objective_names = (*self._primary.names, *change, *self.custom_objectives)
        super().__init__(
            n_var=territory.n_regions,
            n_obj=len(self.objective_names),
            n_ieq_constr=1,
            xl=0,
            xu=territory.n_stations - 1,
            vtype=int,
        )

    def to_matrix(self, plans: ArrayLike) -> Counts:
        """Return plans as the paper's matrices of 0 and 1.

        Args:
            plans: One plan, or an array with a plan in each row.

        Returns:
            A regions x stations matrix for each plan.

        Raises:
            InputError: If a plan lacks a station's position for each region.
        """
        given = np.asarray(plans)
        self.territory.as_plans(given.reshape(-1, *given.shape[-1:]), "Each plan")
        identity = np.eye(self.territory.n_stations, dtype=np.uint8)
        return identity[given.astype(PLAN)]

    def from_matrix(self, matrices: ArrayLike) -> Plan:
        """Return the paper's matrices of 0 and 1 as plans.

        Args:
            matrices: One regions x stations matrix, or a stack of them.

        Returns:
            A plan for each matrix.

        Raises:
            InputError: If the shape is wrong, or a row is not all 0 but for one 1.
        """
        cells = np.asarray(matrices)
        n_regions, n_stations = self.territory.travel_minutes.shape
        if (
            cells.shape[-2:] != (n_regions, n_stations)
            or not np.isin(cells, (0, 1)).all()
            or (cells.sum(axis=-1) != 1).any()
        ):
            raise InputError(
                f"An MFBG matrix is {n_regions} x {n_stations}, "
                "with one 1 in each row and 0 elsewhere."
            )
        return cells.argmax(axis=-1).astype(PLAN)

    def measure(self, plans: Plan) -> Floats:
        """Return the objectives of plans that are known to be valid.

        pymoo's `evaluate` checks its plans first, and gives their violation too.

        Args:
            plans: Plans x regions.

        Returns:
            Plans x objectives, in the order of `objective_names`.

        Raises:
            InputError: If one of the user's objectives returns no finite number.
        """
        columns = [self._primary.measure(plans)]
        if self.similarity_objective:
            columns.append(1 - self.constraints.similarity(plans))
        for name, function in self.custom_objectives.items():
            label = f"The objective '{name}'"
            values = [measured(function, label, self.territory, plan) for plan in plans]
            columns.append(np.array(values, float))
        return np.column_stack(columns)

    def _evaluate(
        self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any
    ) -> None:
        plans = self.territory.as_plans(x, "Each solution")
        out["F"] = self.measure(plans)
        out["G"] = self.constraints.excess(plans)


def _check_parts(territory: object, constraints: object) -> None:
    is_rules = not constraints or isinstance(constraints, Constraints)
    if not isinstance(territory, Territory) or not is_rules:
        raise TypeError(
            "Give the problem a study's parts: "
            "ResectorizationProblem(study.territory, study.constraints). "
            "Functions of your own go in objectives and own_constraints."
        )
    if isinstance(constraints, Constraints) and not np.array_equal(
        territory.current, constraints.territory.current
    ):
        raise InputError(
            "The constraints are those of another territory, with another current "
            "plan. Give the territory and the constraints of one study."
        )
