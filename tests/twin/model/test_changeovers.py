from itertools import permutations

import pytest

from twin.model.changeovers import ChangeoverRules
from twin.model.durations import Duration
from twin.model.rows import Changeover


def row(before, after, minutes, **cells):
    return Changeover(before, after, Duration.fixed(minutes), **cells)


def minutes(rows, before, after, machine="M"):
    found = ChangeoverRules(rows, {"a": 1, "b": 2, "c": 2}).between(machine, before, after)
    return found.time.mean if found else 0


def test_the_most_specific_row_wins_in_any_order():
    rows = [row("*", "*", 40), row("a", "*", 30), row("a", "b", 20), row("*", "*", 10, machine="N")]
    for shuffled in permutations(rows):
        assert [minutes(shuffled, *pair) for pair in ("ba", "ac", "ab")] == [40, 30, 20]
        assert minutes(shuffled, "a", "b", "N") == 10


@pytest.mark.parametrize(("before", "after"), [("idle", "a"), ("a", "idle"), ("a", "a")])
def test_a_star_covers_neither_idle_nor_staying(before, after):
    assert minutes([row("*", "*", 5)], before, after) == 0
    assert minutes([row("*", "*", 5), row(before, after, 7)], before, after) == 7


def test_from_and_to_idle_with_any_family():
    rows = [row("idle", "*", 3), row("*", "idle", 4)]
    assert [minutes(rows, *pair) for pair in (("idle", "a"), ("a", "idle"), ("a", "b"))] == [3, 4, 0]


def test_a_condition_on_the_grade():
    rows = [row("*", "*", 9, when="grade_up"), row("*", "*", 2, when="grade_down")]
    assert [minutes(rows, *pair) for pair in ("ab", "ba", "bc", "az")] == [9, 2, 0, 0]


def test_of_two_equally_specific_rows_the_longer_wins():
    assert minutes([row("a", "*", 3), row("*", "b", 8)], "a", "b") == 8
    assert ChangeoverRules([Changeover("a", "*", None), row("*", "b", 8)], {}).between("M", "a", "b").time is None
