"""New job shop solutions: random ones, and children by path relinking."""

import numpy as np

from policies.genetic.encoding import drawn, drifted
from policies.local_search.jobshop.jobshop_data import Indices, JobShopData, JobShopGenome
from twin.engine.compiler import jitted

THRIFT = (0.05, 8.0)
MOST_TASKS_WALKED = 2_000  # a random walk takes quadratic time; larger plans go in a straight line


def random_genome(shop: JobShopData, rng: np.random.Generator) -> JobShopGenome:
    """Orders advance side by side at random paces; machines are chosen for speed and an even load."""
    tasks, machines = shop.duration.shape
    order = np.cumsum(shop.step_before[:tasks] == tasks)
    sequence = np.empty(tasks, np.uint32)
    sequence[np.argsort(rng.permutation(order), kind="stable")] = np.arange(tasks)
    machine = shop.options[shop.first_option[:-1]]
    load = shop.available + np.bincount(machine, shop.duration[np.arange(tasks), machine], machines)
    _balance(shop, machine, load, rng.permutation(np.tile(np.arange(tasks), 3)))
    return JobShopGenome(sequence, machine, drawn(THRIFT, rng))


@jitted
def _balance(shop: JobShopData, machine: Indices, load: np.ndarray, turns: np.ndarray) -> None:
    """Give each task in turn the machine on which it adds least to the sum of squared loads."""
    for task in turns:
        load[machine[task]] -= shop.duration[task, machine[task]]
        least = np.inf
        for option in shop.options[shop.first_option[task] : shop.first_option[task + 1]]:
            added = shop.duration[task, option] * (2 * load[option] + shop.duration[task, option])
            if added < least:
                least = added
                machine[task] = option
        load[machine[task]] += shop.duration[task, machine[task]]


def relink(first: JobShopGenome, second: JobShopGenome, share: float, rng: np.random.Generator) -> JobShopGenome:
    """Path relinking: go `share` of the way from one plan to the other. The child keeps what both agree on."""
    machine = np.where(rng.random(len(first.machine)) < share, second.machine, first.machine)
    sequence = first.sequence.copy()
    goal = np.argsort(second.sequence)
    if len(sequence) <= MOST_TASKS_WALKED:
        _walk(sequence, goal, machine, share, rng)
    else:
        sequence = np.argsort((1 - share) * np.argsort(sequence) + share * goal).astype(np.uint32)
    return JobShopGenome(sequence, machine, drifted(first.thrift, THRIFT, rng))


@jitted
def _walk(sequence: Indices, goal: np.ndarray, machine: Indices, share: float, rng: np.random.Generator) -> None:
    """Swap random neighbours that the goal has the other way round, until `share` of such pairs on machines are."""
    swaps = 0.0
    for index, task in enumerate(sequence):
        for other in sequence[:index]:
            swaps += share * ((machine[task] == machine[other]) & (goal[other] > goal[task]))
    while swaps >= 1:
        index = int(rng.random() * (len(sequence) - 1))
        task = sequence[index]
        other = sequence[index + 1]
        if goal[task] > goal[other]:
            sequence[index] = other
            sequence[index + 1] = task
            swaps -= machine[task] == machine[other]


def distance(first: JobShopGenome, second: JobShopGenome) -> float:
    """Tasks on different machines, plus how far the others have shifted in their queues."""
    same = first.machine == second.machine
    shifts = np.abs(_places(first, same) - _places(second, same))
    return float((~same).sum() + shifts.sum() / 2)


def _places(genome: JobShopGenome, counted: np.ndarray) -> np.ndarray:
    tasks = genome.sequence[counted[genome.sequence]]
    return np.argsort(tasks[np.argsort(genome.machine[tasks], kind="stable")])
