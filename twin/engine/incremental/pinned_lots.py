"""Pinned tasks among the lots of a built schedule."""

import numpy as np

from twin.engine.arrays import NONE, Array, Plant, record

PIN = record("operation mode", "quantity time")
# A lot before it is linked. `place` is its turn in an order that can be run.
UNLINKED = record("operation mode", "quantity place pinned_at", "follows")
JUST = 1e-6  # of a place or a minute


def with_pinned_lots(lots: Array, pins: Array) -> Array:
    """Make each pin a lot, with its quantity taken from its operation's other lots. Sorted by operation."""
    lots = lots.copy()
    pinned = np.zeros(pins.size, UNLINKED)
    for name in ("operation", "mode"):
        pinned[name] = pins[name]
    pinned["pinned_at"] = pins["time"]
    for number, pin in enumerate(pins):
        for index in np.flatnonzero(lots["operation"] == pin["operation"]):
            taken = min(lots["quantity"][index], pin["quantity"] - pinned["quantity"][number])
            lots["quantity"][index] -= taken
            pinned["quantity"][number] += taken
            pinned["place"][number] = lots["place"][index] + JUST * (number + 1)
    lots = np.concatenate([lots, pinned]).astype(UNLINKED)
    lots = lots[lots["quantity"] > 1e-9]
    return lots[np.argsort(lots["operation"], kind="stable")]


def ranks_around_pins(plant: Plant, lots: Array, arcs: Array, nodes: Array) -> Array:
    """Ranks that put each pin at its time, its predecessors ahead of it, and its successors behind it."""
    is_pinned = lots["pinned_mode"][: nodes.size] != NONE
    ranks = np.where(is_pinned, lots["pinned_at"][: nodes.size], nodes["rank"])
    lasts = nodes["takes"] + plant.modes["min_wait"][nodes["mode"]] + JUST
    concerned = np.flatnonzero(np.isin(lots["order"][: nodes.size], lots["order"][: nodes.size][is_pinned]))
    latest = np.where(is_pinned, ranks, np.inf)
    for index in concerned[::-1]:
        successors = arcs[lots["first_successor"][index] : lots["last_successor"][index]]
        latest[index] = min(latest[index], latest[successors].min(initial=np.inf) - lasts[index])
    ranks = np.minimum(ranks, latest)
    for index in concerned:
        predecessors = arcs[lots["first_predecessor"][index] : lots["last_predecessor"][index]]
        if ranks[index] <= ranks[predecessors].max(initial=-np.inf):
            ranks[index] = (ranks[predecessors] + lasts[predecessors]).max()
    return ranks
