"""Splitting a step into whole-piece lots that end together, by water-filling."""

import math

import numpy as np

from twin.engine.build.builder_arrays import AUTO, BREACH, Builder
from twin.engine.compiler import inlined
from twin.engine.step import advance, open_time


@inlined
def split_among_offers(builder: Builder, operation: int, count: int, most_lots: int, quantity: float) -> int:
    """Set the quantities of the best of `count` offers, and return how many offers that concerns."""
    plant = builder.plant
    offers = builder.offers
    _sort(builder, count)
    first = plant.modes[offers[0].mode]
    if first.nominal_per_unit <= 0 or quantity < 2 or count == 1 or most_lots == 1:
        offers[0].quantity = quantity
        return 1
    # Leads are in the open time of the first machine, on which all lots should end at one level.
    machine = plant.machines[first.machine]
    origin = offers[0].begin
    taken = 0
    level = np.inf
    limit = count if most_lots == AUTO else min(count, most_lots)
    while taken < limit:
        offer = offers[taken]
        mode = plant.modes[offers[taken].mode]
        if mode.nominal_per_unit <= 0 or (taken and offer.score >= BREACH):
            break
        later = open_time(plant.windows, machine, min(origin, offer.begin), max(origin, offer.begin))
        offer.lead = mode.nominal + (later if offer.begin >= origin else -later)
        if offer.lead + mode.nominal_per_unit > level:
            break
        taken += 1
        level = _level(builder, taken, quantity)
        ends = advance(plant.windows, builder.window[first.machine], origin, level)[0]
        if most_lots == AUTO and ends <= builder.problem.due[operation] < np.inf:
            break
    _round(builder, taken, level, quantity)
    return taken


@inlined
def _sort(builder: Builder, count: int) -> None:
    """Insertion sort of the first `count` offers, by score."""
    offers = builder.offers
    for index in range(1, count):
        score = offers[index].score
        begin = offers[index].begin
        mode = offers[index].mode
        place = index
        while place and offers[place - 1].score > score:
            ahead = offers[place - 1]
            here = offers[place]
            here.score = ahead.score
            here.begin = ahead.begin
            here.mode = ahead.mode
            place -= 1
        offers[place].score = score
        offers[place].begin = begin
        offers[place].mode = mode


@inlined
def _level(builder: Builder, count: int, quantity: float) -> float:
    """The time at which all lots end together. Machines that would begin after it are left out."""
    level = np.inf
    for _ in range(count):
        pieces = quantity
        pace = 0.0
        for index in range(count):
            if builder.offers[index].lead < level:
                per_unit = builder.plant.modes[builder.offers[index].mode].nominal_per_unit
                pieces += builder.offers[index].lead / per_unit
                pace += 1 / per_unit
        if pieces / pace >= level:
            break
        level = pieces / pace
    return level


@inlined
def _round(builder: Builder, count: int, level: float, quantity: float) -> None:
    """Round down, then give each piece left over to the lot that it would end first."""
    offers = builder.offers
    modes = builder.plant.modes
    for index in range(count):
        pieces = (level - offers[index].lead) / modes[offers[index].mode].nominal_per_unit
        offers[index].quantity = min(max(math.floor(pieces + 1e-6), 0), math.floor(quantity))
        quantity -= offers[index].quantity
    while quantity > 1e-9:
        best = 0
        earliest = np.inf
        for index in range(count):
            ends = offers[index].lead + (offers[index].quantity + 1) * modes[offers[index].mode].nominal_per_unit
            if ends < earliest:
                best = index
                earliest = ends
        offers[best].quantity += min(quantity, 1.0)
        quantity -= 1
