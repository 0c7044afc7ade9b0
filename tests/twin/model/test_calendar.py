from datetime import datetime
from random import Random

import pytest

from twin.model.calendar import Calendar, merge
from twin.model.clock import Clock
from twin.model.errors import InputError
from twin.model.rows import EVERY_DAY, Shift

MONDAY = Clock(datetime(2027, 1, 4, 6))
DAYS = [Shift("day", (0, 1, 2, 3, 4), 360, 840)]


def test_work_skips_nights_and_weekends():
    calendar = Calendar(MONDAY, DAYS)
    assert calendar.advance(0, 480) == 480  # at closing, not at the next opening
    assert calendar.advance(0, 5 * 480 + 1) == 7 * 1440 + 1
    assert calendar.advance(0, 520 * 5 * 480 + 1) == 520 * 7 * 1440 + 1  # it never runs out


def test_a_closure_beats_overtime():
    calendar = Calendar(MONDAY, DAYS, overtime=[(480, 600)], closures=[(500, 520)])
    assert list(calendar.windows(0, 1441)) == [(0, 500), (520, 600), (1440, 1920)]


def test_adjoining_shifts_are_one_stretch():
    calendar = Calendar(MONDAY, [*DAYS, Shift("day", (0,), 840, 1320)])
    assert calendar.next_start(100, 860) == 100
    assert calendar.next_start(101, 860) == 7 * 1440


def test_last_night_s_shift_is_open_at_the_start():
    assert Calendar(MONDAY, [Shift("night", (6,), 1320, 420)]).window(0) == (0, 60)


@pytest.mark.parametrize(("start", "hours"), [(datetime(2027, 3, 27, 22), 7), (datetime(2027, 10, 30, 22), 9)])
def test_the_night_of_a_clock_change(start, hours):
    calendar = Calendar(Clock(start, "Europe/Berlin"), [Shift("night", EVERY_DAY, 1320, 360)])
    assert calendar.window(0) == (0, 60 * hours)


def test_a_calendar_that_never_opens_is_an_error_and_no_hang():
    with pytest.raises(InputError, match="30 years"):
        Calendar(MONDAY, DAYS, closures=[(0, 1e9)]).advance(0, 1)


def test_merging_drops_empty_periods():
    assert merge([(5, 9), (0, 2), (2, 3), (4, 4), (6, 7)]) == [(0, 3), (5, 9)]


@pytest.mark.parametrize("seed", range(20))
def test_open_time_equals_counting_hours(seed):
    rng = Random(seed)
    rows = [(rng.sample(range(7), 3), rng.randrange(24), rng.randrange(25)) for _ in range(rng.randint(1, 3))]
    overtime, closures = ([(at, at + rng.randint(1, 30)) for at in rng.sample(range(900), 4)] for _ in range(2))
    hours = {
        24 * day + hour
        for days, start, end in rows
        for day in range(-1, 100)
        if day % 7 in days
        for hour in range(start, end if end > start else end + 24)
    }
    hours |= {hour for span in overtime for hour in range(*span)}
    hours = sorted(hours - {hour for span in [(-24, 0), *closures] for hour in range(*span)})
    calendar = Calendar(
        Clock(datetime(2027, 1, 4)),
        [Shift("c", tuple(days), 60 * start, 60 * end) for days, start, end in rows],
        *([(60 * start, 60 * end) for start, end in spans] for spans in (overtime, closures)),
    )
    for _ in range(10):
        since, work = rng.randrange(900), rng.randint(1, 20)
        end = [hour for hour in hours if hour >= since][work - 1] + 1
        assert calendar.advance(60 * since, 60 * work) == 60 * end
        assert calendar.open_time(60 * since, 60 * end) == 60 * work
