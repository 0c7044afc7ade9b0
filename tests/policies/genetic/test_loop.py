import _thread
import itertools
import threading
import time

import numpy as np
import pytest

from policies.genetic import Encoding, GeneticSettings, Individual, evolve, roulette, tournament
from policies.genetic.selection import survivors
from twin.model.policy import Search


class Zeros(Encoding):
    """Cost is the number of bits set, so the optimum is 0."""

    def random(self, rng):
        return rng.integers(2, size=30)

    def breed(self, first, second, rng):
        return np.where(rng.random(30) < 0.5, first, second) ^ (rng.random(30) < 1 / 30)

    def cost(self, genome):
        return genome.sum()

    def distance(self, first, second):
        return (first != second).sum()


class Endless(Zeros):
    """Its local search finds the optimum, but returns it only when halted."""

    def __init__(self, on_start=lambda: None):
        self.on_start = on_start

    def improve(self, genome, rng, halt):
        if not halt[0]:
            self.on_start()
        while not halt[0]:
            time.sleep(0.001)
        return genome * 0


@pytest.mark.parametrize(
    "settings",
    [
        GeneticSettings(20, 20),
        GeneticSettings(20, 20, roulette, elite=2),
        GeneticSettings(20, 20, diversity=0.5, threaded=False),
    ],
)
def test_finds_the_optimum_and_records_each_improvement(settings):
    evolution = evolve(Zeros(), settings, Search(1, generations=60))
    assert evolution.cost == evolution.best.sum() == 0
    assert len(evolution.population) == 20
    assert all(later.cost < earlier.cost for earlier, later in itertools.pairwise(evolution.history[:-1]))
    assert evolution.history[-1].generation == 60


def test_result_depends_on_the_seed_and_not_on_the_workers():
    def genomes(seed=1, workers=1):
        evolution = evolve(Zeros(), GeneticSettings(10, 10), Search(seed, generations=3, workers=workers))
        return [member.genome.tolist() for member in evolution.population]

    assert genomes(workers=1) == genomes(workers=3) != genomes(seed=2)


def test_a_start_is_kept_even_without_elitism_or_a_sound_local_search():
    class Spoiling(Zeros):
        def starts(self):
            return [np.ones(30, int), np.zeros(30, int)]

        def improve(self, genome, rng, halt):
            return genome | 1

    assert evolve(Spoiling(), GeneticSettings(4, 4, elite=0), Search(1, generations=2)).cost == 0


def test_ends_at_the_lower_bound_or_when_patience_runs_out():
    class Bounded(Zeros):
        def lower_bound(self):
            return 0

    *_, found, end = evolve(Bounded(), GeneticSettings(20, 20), Search(1, generations=999)).history
    assert (end.cost, end.generation) == (0, found.generation)
    *_, found, end = evolve(Zeros(), GeneticSettings(20, 20, patience=7), Search(1, generations=999)).history
    assert end.generation == found.generation + 7


def test_the_deadline_halts_a_local_search():
    shares = []
    assert evolve(Endless(), GeneticSettings(4, 4), Search(1, seconds=0.3, progress=shares.append)).cost == 0
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_cancelling_and_ctrl_c_return_the_work_in_hand():
    search = Search(1, generations=5)
    assert evolve(Endless(search.cancel.set), GeneticSettings(4, 4), search).cost == 0
    search = Search(1, generations=5)
    assert evolve(Endless(threading.Timer(0.2, _thread.interrupt_main).start), GeneticSettings(4, 4), search).cost == 0
    assert search.cancel.is_set()


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        evolve(Endless(lambda: 1 / 0), GeneticSettings(4, 4), Search(1, generations=1, workers=2))


def test_survivors_keep_their_distance_while_there_is_a_choice():
    line = [Individual(place, cost) for place, cost in [(0, 1), (1, 2), (2, 3), (9, 4), (0, 1)]]

    def places(size, spacing):
        return [member.genome for member in survivors(line, size, lambda a, b: abs(a - b), spacing)]

    assert places(3, 0) == [0, 1, 2]  # the twin goes
    assert places(2, 5) == [0, 9]
    assert places(3, 5) == [0, 2, 9]  # of those too close, the farthest fills the place


@pytest.mark.parametrize(
    ("selection", "costs", "chances"),
    [
        (tournament(2), [1, 2, 3], [5 / 9, 3 / 9, 1 / 9]),  # best of two draws: 1 - (2/3)², (2/3)² - (1/3)², (1/3)²
        (roulette, [-4, -2, -1, np.inf], [3 / 4, 1 / 4, 0, 0]),  # leads over the worst are 3, 1, 0
        (roulette, [5, 5, np.inf], [1 / 2, 1 / 2, 0]),
        (roulette, [np.inf, np.inf], [1 / 2, 1 / 2]),
    ],
)
def test_selection_chances(selection, costs, chances):
    picks = selection(np.array(costs, float), 40_000, np.random.default_rng(0))
    assert np.bincount(picks, minlength=len(costs)) / 40_000 == pytest.approx(chances, abs=0.01)
