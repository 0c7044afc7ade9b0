"""The genetic algorithm that every GA policy shares. A policy brings an `Encoding`; `evolve` does the rest."""

from policies.genetic.encoding import Encoding, Halt, Individual
from policies.genetic.loop import Evolution, Milestone, evolve
from policies.genetic.selection import Selection, roulette, tournament
from policies.genetic.settings import Settings, memetic

__all__ = [
    "Encoding",
    "Evolution",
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
