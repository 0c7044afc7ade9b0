"""The genetic algorithm that every GA policy shares. A policy brings an `Encoding`; `evolve` does the rest."""

from policies.genetic.encoding import Encoding, Halt, Individual
from policies.genetic.loop import Evolution, GeneticSettings, Milestone, evolve, memetic
from policies.genetic.selection import Selection, roulette, tournament

Settings = GeneticSettings  # its released name

__all__ = [
    "Encoding",
    "Evolution",
    "GeneticSettings",
    "Halt",
    "Individual",
    "Milestone",
    "Selection",
    "Settings",
    "evolve",
    "memetic",
    "roulette",
    "tournament",
]
