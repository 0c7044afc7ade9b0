import random
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from tests.twin.studies.synthetic_logs import coating_log, shop_log
from twin import InputError
from twin.analysis.calibration.production_log import Log, LogRow
from twin.analysis.calibration.scoring import calibrated_tail, depth, quantiles, scores_of
from twin.model.clock import DAY, Clock
from twin.studies.backtest import backtest

CUTOFF, CUTOFF_MINUTE = date(2027, 2, 13), 40 * DAY


@pytest.fixture(scope="module")
def log():
    return coating_log()


@pytest.fixture(scope="module")
def tested(log):
    return backtest(log, CUTOFF, replications=60)


def test_the_twin_beats_the_naive_forecast_and_its_interval_holds(tested):
    scores = tested.scores.query("group == 'all' and conditioned").set_index("forecast")
    # The products' lead times are 5 days apart, and only the twin tells them apart.
    assert scores.loc["twin", "mean_absolute_error"] < 0.6 * scores.loc["naive", "mean_absolute_error"]
    assert 0.66 < scores.loc["twin", "coverage"] < 0.94  # 80% of about 80 orders, within three standard errors


def test_orders_that_the_log_cuts_short_are_not_scored(log, tested):
    packed = {report.order for report in log.reports if report.step == "Pack"}
    assert not tested.orders["finished"].all()
    assert list(tested.orders["finished"]) == [order in packed for order in tested.orders["order"]]


def test_scrambling_the_later_times_leaves_the_forecast_unchanged(log, tested):
    # All that stays is the day on which each order began, and the day on which the log ends.
    draw, begun, reports = random.Random(1), {}, []
    for report in log.reports:
        first = report.order not in begun
        day = begun.setdefault(report.order, report.start // DAY * DAY)
        if report.end > CUTOFF_MINUTE:
            start = draw.uniform(day, day + DAY) if first else draw.uniform(max(day, CUTOFF_MINUTE), 80 * DAY)
            report = replace(report, start=start, end=draw.uniform(max(start, CUTOFF_MINUTE), 80 * DAY))
        reports.append(report)
    past = [report for report in reports if report.end <= CUTOFF_MINUTE]
    later = [report for report in reports if report.end > CUTOFF_MINUTE]
    draw.shuffle(later)
    scrambled = backtest(replace(log, reports=(*past, *later)), CUTOFF, replications=60).orders
    assert (scrambled["actual"] != tested.orders["actual"]).all()
    pd.testing.assert_frame_equal(scrambled.drop(columns="actual"), tested.orders.drop(columns="actual"))


def test_scores_by_arithmetic():
    orders = pd.DataFrame({"group": "new", "actual": [100, 200, 900]})
    for name in ("twin", "naive", "unconditioned_twin", "unconditioned_naive"):
        orders[[f"{name}_p10", f"{name}_p50", f"{name}_p90"]] = 50, 200, 300
    score = scores_of(orders).iloc[0]
    # Errors of +100, 0 and -700.
    assert list(score["mean_absolute_error":]) == pytest.approx([800 / 3, 100, -200, 2 / 3, 250])


def test_outcomes_beyond_the_log_are_left_out():
    assert list(quantiles(np.arange(1.0, 1000), 99)) == pytest.approx([10, 50, 90])


@pytest.mark.parametrize("cutoff", [date(2027, 1, 4), date(2028, 1, 1)])
def test_a_cutoff_outside_the_log_is_refused(log, cutoff):
    with pytest.raises(InputError, match="runs from 2027-01-04 to 2027-03-24"):
        backtest(log, cutoff)


def test_the_tail_is_set_so_that_four_in_five_earlier_outcomes_lie_inside():
    sample = np.arange(0.5, 1000) * 100
    # Outcomes fill only the middle half of the forecast, so 80% of them lie within its middle 40%.
    depths = [depth(sample, np.inf, actual) for actual in np.linspace(25_000, 75_000, 199)]
    assert calibrated_tail(depths) == pytest.approx(0.3, abs=0.005)
    assert calibrated_tail(depths[:19]) == 0.1


def test_the_forecast_is_that_of_the_calibrated_scenario():
    # One order a day takes 600 minutes of a machine that the log shows to be open all the time.
    reports = [LogRow(day, "Saw", day * DAY, day * DAY + 600, "run", str(day), "P", "Cut") for day in range(20)]
    orders = backtest(Log(Clock(datetime(2027, 1, 4)), tuple(reports)), date(2027, 1, 16), replications=3).orders
    assert list(orders["unconditioned_twin_p50"]) == pytest.approx(list(orders["release"] + 600))


@pytest.mark.parametrize(("name", "found"), [("strict", "strict"), ("edd", "live (edd)")])
def test_a_busy_shop_is_forecast_under_its_own_execution(name, found):
    tested = backtest(shop_log(name), date(2027, 1, 29), replications=40)
    scores = tested.scores.query("group == 'all' and conditioned").set_index("forecast")
    assert tested.execution == found
    assert scores.loc["twin", "mean_absolute_error"] < scores.loc["naive", "mean_absolute_error"]
    assert 0.6 < scores.loc["twin", "coverage"] < 0.97  # 80% of about 60 orders, within three standard errors
