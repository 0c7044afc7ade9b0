"""One cell at a time. The scenario starts on Monday 2027-01-04 at 06:00."""

from datetime import date, datetime, time, timedelta

import pytest

from scenarios.cells import kinds
from scenarios.cells.conventions import AmbiguousCell, Conventions
from twin.model.clock import Clock
from twin.model.durations import Duration

BERLIN = Clock(datetime(2027, 1, 4, 6), "Europe/Berlin")
FEBRUARY_13 = 40 * 1440 - 360  # at midnight


def read(kind, cell, unit="", **conventions):
    return kind.parse(kind.tidy(cell, Conventions(year=2027, **conventions), unit), BERLIN)


@pytest.mark.parametrize(
    "cell",
    [1234.5, "1234.5", "1234,5", "1,234.5", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.5", "€1,234.50", "1.2345e3"],
)
def test_a_number_in_any_spelling(cell):
    assert read(kinds.NUMBER, cell) == 1234.5


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234", "point", 1234),
        ("1,234", "comma", 1.234),
        ("1.234", "comma", 1234),
        ("1.234", None, 1.234),
        ("0,125", None, 0.125),
        ("1.234.567", None, 1234567),
        ("1,23,456", None, 123456),
        ("１２", None, 12),
    ],
)
def test_thousands_follow_the_convention(cell, decimal, value):
    assert read(kinds.NUMBER, cell, decimal=decimal) == value


@pytest.mark.parametrize(("cell", "decimal"), [("1,234", None), ("1.234", "unknown")])
def test_a_number_with_two_meanings_names_the_setting(cell, decimal):
    with pytest.raises(AmbiguousCell, match=r"1\.234 or 1234.*set decimal"):
        read(kinds.NUMBER, cell, decimal=decimal)


@pytest.mark.parametrize(
    "cell", ["NaN", float("nan"), "inf", "1e999", 10**400, "12 kg", "1,2,3", "1 2", True, "-1", [1]]
)
def test_what_is_no_amount_is_refused(cell):
    with pytest.raises(ValueError, match="Write"):
        read(kinds.AMOUNT, cell)


@pytest.mark.parametrize(
    "cell",
    [
        *(90, "90", "1.5 h", "1,5h", "1.5 Hours", "5400 s", "90 min.", "1:30", "01:30:00", "1h30", "1 h 30 min"),
        *("PT1H30M", "0 days 01:30:00", time(1, 30), timedelta(minutes=90)),
    ],
)
def test_ninety_minutes_in_any_spelling(cell):
    assert read(kinds.DURATION, cell) == Duration.fixed(90)


def test_a_time_cell_of_over_a_day_shows_as_january_1900():
    assert read(kinds.MINUTES, datetime(1900, 1, 1, 2)) == 26 * 60


@pytest.mark.parametrize(
    ("cell", "unit", "parameters"),
    [
        ("Triangular(1 h, 90, 2h)", "", (60, 90, 120)),
        ("triangular(1; 1,5; 2) h", "", (60, 90, 120)),
        ("triangular(1, 1.5, 120 min)", "h", (60, 90, 120)),
        ("weibull(1.5, 2)", "h", (1.5, 120)),
        ("empirical(100,200,300)", "", (100, 200, 300)),
    ],
)
def test_a_distributions_values_take_units(cell, unit, parameters):
    assert read(kinds.DURATION, cell, unit).parameters == parameters


@pytest.mark.parametrize(
    "cell",
    ["-5", "soon", "2 weeks", "normal(1, 2)", "empirical(1,5, 2,5)", "__import__('os')", date(2027, 1, 5), "1:75"],
)
def test_what_is_no_duration_is_refused(cell):
    with pytest.raises(ValueError, match=r"Write|Choose|Part"):
        read(kinds.DURATION, cell)


@pytest.mark.parametrize(
    "cell", ["22:00", "22:00:00", "10 PM", "10:00 p.m.", "10pm", "22h", "22.00", "2200", 22, time(22), 22 / 24]
)
def test_ten_at_night_in_any_spelling(cell):
    assert read(kinds.TIME_OF_DAY, cell) == 1320


@pytest.mark.parametrize(("cell", "minute"), [("12 AM", 0), ("12 PM", 720), ("24:00", 1440), (timedelta(days=1), 1440)])
def test_noon_and_midnight(cell, minute):
    assert read(kinds.TIME_OF_DAY, cell) == minute


@pytest.mark.parametrize("cell", ["25:00", "13 PM", "6:60", 6.5, 1320, "early"])
def test_what_is_no_time_of_day_is_refused(cell):
    with pytest.raises(ValueError, match="not a time of day"):
        read(kinds.TIME_OF_DAY, cell)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-02-13 14:30", "2027-02-13T14:30:00", "2027-02-13T13:30:00Z", "2027-02-13 08:30 -0500"),
        *("13/02/2027 14:30", "2/13/27 2:30 PM", "13.02.2027 14:30:00", "Sat, 13 Feb 2027 14:30", "13-Feb-27 14:30"),
        *("February 13th, 2027 at 2:30 pm", "2027/2/13 14:30:00.000", "2027年2月13日 14:30", "968.5 h"),
        *(datetime(2027, 2, 13, 14, 30), 46431 + 14.5 / 24),
    ],
)
def test_an_instant_in_any_spelling(cell):
    assert read(kinds.DEADLINE, cell) == FEBRUARY_13 + 14.5 * 60


@pytest.mark.parametrize("cell", ["2027-02-13", "20270213", "13.2.27", date(2027, 2, 13), 46431.0])
def test_a_date_alone_is_the_days_beginning_or_for_a_deadline_its_end(cell):
    assert (read(kinds.INSTANT, cell), read(kinds.DEADLINE, cell)) == (FEBRUARY_13, FEBRUARY_13 + 1440)


def test_day_or_month_first_is_never_guessed():
    with pytest.raises(AmbiguousCell, match=r"3 February or 2 March.*set date_order"):
        read(kinds.INSTANT, "03/02/2027")
    assert read(kinds.INSTANT, "03/02/2027", date_order="day-first") == FEBRUARY_13 - 10 * 1440
    assert read(kinds.INSTANT, "03/02/2027", date_order="month-first") == FEBRUARY_13 + 17 * 1440
    with pytest.raises(AmbiguousCell, match="four digits"):
        read(kinds.INSTANT, "27/02/13")


@pytest.mark.parametrize(("cell", "cause"), [("2027-03-28 02:30", "skips"), ("2027-10-31 02:30", "repeats")])
def test_a_time_in_the_clock_change_needs_its_offset(cell, cause):
    with pytest.raises(ValueError, match=rf"{cause}.*02:30\+0\d:00.*timezone"):
        read(kinds.INSTANT, cell)
    assert read(kinds.INSTANT, f"{cell}+01:00") - read(kinds.INSTANT, f"{cell}+02:00") == 60


@pytest.mark.parametrize(
    "cell", [90, "90", "14:00", time(14), "2027-02-30", "9999-12-31", "2127-01-01", "1e300 h", "next week"]
)
def test_what_is_no_instant_is_refused(cell):
    with pytest.raises(ValueError, match=r"Write|Correct"):
        read(kinds.INSTANT, cell)


@pytest.mark.parametrize("minutes", [0, -90, 1 / 3, 1080, 431_790, 431_850])  # the last two: 02:30 twice in October
def test_a_written_instant_reads_back_exactly(minutes):
    assert read(kinds.DEADLINE, kinds.DEADLINE.write(minutes, BERLIN)) == minutes


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon-Fri", (0, 1, 2, 3, 4)),
        ("monday to Friday", (0, 1, 2, 3, 4)),
        ("Sun – Tue", (0, 1, 6)),
        ("Sat, Sun", (5, 6)),
        (["Mon", "Wed-Thurs"], (0, 2, 3)),
        ("weekend", (5, 6)),
    ],
)
def test_weekdays(cell, days):
    assert read(kinds.DAYS, cell) == days


@pytest.mark.parametrize("cell", ["Mon-", "S", "1-5", "Mon-Dimanche"])
def test_what_is_no_weekday_is_refused(cell):
    with pytest.raises(ValueError, match="weekdays"):
        read(kinds.DAYS, cell)
