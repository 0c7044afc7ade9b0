"""The shape of one genetic algorithm."""

import math
from dataclasses import dataclass, field

from policies.genetic.selection import Selection, tournament
from twin.model.policy import Search


@dataclass(frozen=True)
class Settings:
    population: int = 80
    children: int = 80
    """Bred in each generation."""
    selection: Selection = field(default_factory=tournament)
    elite: int | None = None
    """How many of the best parents compete with the children for a place; None: all of them."""
    diversity: float = 0.0
    """Survivors keep this share of the first population's mean distance apart, shrinking to none as time runs out."""
    patience: int | None = None
    """End after this many generations without a better genome."""
    threaded: bool = True
    """False where the operators hold the GIL, so that more threads would only slow them."""


def memetic(search: Search, tasks: int, seconds_per_child: float) -> Settings:
    """For a costly local search: a population small enough to converge in the time, kept diverse until the end."""
    population = children = 8
    if search.seconds is not None:
        affordable = search.seconds * search.workers / seconds_per_child
        population = min(max(round(math.sqrt(affordable) / 2), 2), 60)
        children = search.workers * math.ceil(population / search.workers)
    return Settings(population, children, tournament(1), diversity=0.5, patience=20 + tasks**2 // 10)
