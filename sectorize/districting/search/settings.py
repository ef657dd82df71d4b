"""The `[search]` table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sectorize.model.criteria import BalanceKey, CostKey, Criteria
from sectorize.model.objectives import even_occupancy
from sectorize.model.settings import Settings
from sectorize.model.territory import Territory

_PAPER: dict[str, object] = {
    "population": 100,
    "generations": 500,
    "mutation_rate": 0.03,
    "seeders": [],
    "local_search": False,
}
"""The values of Lima et al. (2023), who have no seeds and no local search."""

_TUNED_POPULATION = 40
"""Smaller than the paper's, since each child is annealed and the archive keeps more."""


class SearchSettings(Settings):
    """How the front is searched for. A key left at None takes its preset's value.

    Attributes:
        minimise: What is traded against balance: "travel", or the "response" or the
            share of "late" calls if each region's own station answers.
        balance: Whether that is the "spread" of occupancy, or that of the "busiest"
            station.
        preset: "paper" is the algorithm of Lima et al. (2023) as printed. "tuned" adds
            seeds, crossover by districts, annealing and an archive.
        algorithm: Which of pymoo's algorithms chooses the survivors.
        seed: The same seed gives the same plans, unless a time limit cuts in.
        population: How many plans survive each generation, and how many are bred.
        generations: How many generations to breed. If it is not set, the tuned preset
            also stops once they add next to nothing.
        mutation_rate: The probability that each region of a child is mutated.
        time_limit_seconds: The time for seeding, the search and the bound together.
        threads: How many threads to use, or None for every core.
        max_plans: The most plans that the front may have.
        similarity_objective: Whether similarity is a third objective.
        seeders: Where the first plans come from: today's plan, the Lagrangian
            relaxation ("prices"), and exact solutions under workload limits.
        local_search: Whether seeds and children are improved by descent and annealing.
        crossover: Whether children have more than one parent.
        checkpoint_seconds: The least time between two checkpoints.
    """

    minimise: CostKey = "travel"
    balance: BalanceKey = "spread"
    preset: Literal["tuned", "paper"] = "tuned"
    algorithm: Literal["nsga2", "sms-emoa", "spea2"] = "nsga2"
    seed: int = Field(default=1, ge=0)
    population: int | None = Field(default=None, ge=2, le=2_000)
    generations: int | None = Field(default=None, ge=0)
    mutation_rate: float | None = Field(default=None, ge=0, le=1)
    time_limit_seconds: float | None = Field(default=None, gt=0)
    threads: int | None = Field(default=None, ge=1, le=1_024)
    max_plans: int = Field(default=200, ge=1, le=5_000)
    similarity_objective: bool = False
    seeders: list[Literal["today", "prices", "exact"]] | None = None
    local_search: bool | None = None
    crossover: bool = True
    checkpoint_seconds: float = Field(default=10.0, ge=0)

    @model_validator(mode="after")
    def _paper_has_no_local_search(self) -> Self:
        if self.preset == "paper" and self.local_search:
            raise ValueError(
                'local_search belongs to preset = "tuned". Remove one of the two keys'
            )
        return self

    def criteria(self, territory: Territory) -> Criteria:
        """Return what `balance` and `minimise` choose, for a territory."""
        return Criteria.chosen(self.balance, self.minimise, even_occupancy(territory))

    def resolved(self, n_regions: int) -> Self:
        """Return the settings with the preset's values for a territory of this size.

        Under a time limit, the tuned preset leaves `generations` open.
        """
        preset = _PAPER if self.preset == "paper" else self._tuned(n_regions)
        unset = [key for key in preset if getattr(self, key) is None]
        return self.model_copy(update={key: preset[key] for key in unset})

    def _tuned(self, n_regions: int) -> dict[str, object]:
        return {
            "population": _TUNED_POPULATION,
            "generations": None if self.time_limit_seconds else _generations(n_regions),
            "mutation_rate": 1 / n_regions,
            "seeders": ["today", "prices", "exact"],
            "local_search": True,
        }


def _generations(n_regions: int) -> int:
    """Return from 3 to 60 generations.

    More regions need more, up to a point. With very many, each is so small that the
    relaxation's plans are nearly optimal as they are, and a generation is slow.
    """
    rising = min(30 + n_regions // 50, 60)
    falling = max(3, 200_000 // n_regions)
    return min(rising, falling)
