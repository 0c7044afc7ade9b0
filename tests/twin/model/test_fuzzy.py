from random import Random

import numpy as np
import pytest

from twin.model.fuzzy import rank, satisfaction


def test_ranking_goes_by_centre_then_mode_then_spread():
    # Centres 5.5, 5, 5, 5; modes 5, 5, 4; spreads 6, 4.
    descending = [(4, 5, 8), (2, 5, 8), (3, 5, 7), (3, 4, 9)]
    assert sorted(descending, key=rank) == descending[::-1]


@pytest.mark.parametrize(
    ("completion", "due", "due_latest", "expected"),
    [
        ((10, 20, 30), 15, 25, 0.5625),  # 5.625 of 10
        ((10, 20, 30), 15, 15, 0.125),
        ((10, 20, 30), 30, 40, 1),
        ((10, 20, 30), 5, 10, 0),
        ((20, 20, 20), 15, 35, 0.75),
        ((20, 20, 20), 20, 20, 1),
    ],
)
def test_satisfaction_on_paper(completion, due, due_latest, expected):
    assert satisfaction(completion, due, due_latest) == pytest.approx(expected)


def test_satisfaction_equals_numerical_integration():
    rng, times = Random(0), np.arange(0.0005, 12, 0.001)
    for _ in range(400):
        low, mode, high = sorted(rng.randint(1, 10) for _ in range(3))  # whole numbers, so that corners coincide
        due, latest = sorted(rng.randint(0, 11) for _ in range(2))
        high += low == high
        completion = np.interp(times, [low - 1e-9, mode, high + 1e-9], [0, 1, 0])
        met = np.interp(times, [due, latest + 1e-9], [1, 0])
        expected = np.minimum(completion, met).sum() / completion.sum()
        assert satisfaction((low, mode, high), due, latest) == pytest.approx(expected, abs=1e-4)
