"""Synthetic plants of any size. The same size and seed always give the same tables."""

from collections.abc import Callable

from scenarios.generators.extrusion import extrusion
from scenarios.generators.jobshop import jobshop
from scenarios.generators.knitting import knitting
from scenarios.generators.ordinary import ordinary
from scenarios.generators.polymer import polymer
from scenarios.generators.rolling_mill import rolling
from scenarios.generators.tobacco import tobacco
from scenarios.generators.workshop import workshop
from scenarios.schema import Tables
from twin.model.errors import InputError, suggest

__all__ = ["PLANTS", "generate"]

_GENERATORS: dict[str, Callable[..., Tables]] = {
    generator.__name__: generator
    for generator in (tobacco, polymer, extrusion, knitting, rolling, workshop, jobshop, ordinary)
}
PLANTS = tuple(_GENERATORS)


def generate(plant: str, size: int | None = None, seed: int = 0) -> Tables:
    """The tables of a plant with about `size` tasks before any is split; for `extrusion`, with `size` products.

    Without a size, and with seed 0, they are those of the example of that name.
    """
    if plant not in _GENERATORS:
        raise InputError(f'"{plant}" is not a plant. {suggest(plant, PLANTS)}')
    if size is None:
        return _GENERATORS[plant](seed=seed)
    if size < 1:
        raise InputError(f"A plant cannot have size {size}. Give a whole number, 1 or more.")
    return _GENERATORS[plant](size, seed)
