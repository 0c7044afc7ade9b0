"""The shape of one genetic algorithm."""

from dataclasses import dataclass, field

from policies.genetic.selection import Selection, tournament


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
