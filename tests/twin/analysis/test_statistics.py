"""Intervals, measures of risk and verdicts, against SciPy and arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from twin import InputError
from twin.analysis import paired
from twin.analysis.statistics import mean_interval, risk_measure, share_interval


def test_the_interval_of_a_mean_is_student_s():
    values = np.random.default_rng(1).gamma(2, 3, 12)
    assert mean_interval(values)[1:] == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


@pytest.mark.parametrize("hits", [0, 1, 17, 40])
def test_the_interval_of_a_share_is_wilson_s(hits):
    expected = stats.binomtest(hits, 40).proportion_ci(method="wilson")
    assert share_interval(np.array(hits), 40) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("risk", "expected"), [("mean", 5.5), ("p90", 9.1), ("cvar80", 9.5), ("cvar75", 9.2)])
def test_measures_of_risk(risk, expected):
    # Of 1 to 10: the 90th percentile lies 8.1 steps along; the worst quarter is 10, 9 and half of 8, so 23 / 2.5.
    assert risk_measure(risk)(np.arange(10.0, 0, -1)) == pytest.approx(expected)


def test_an_unknown_measure_of_risk_is_refused():
    with pytest.raises(InputError, match="cvar90"):
        risk_measure("worst")


def judged(**costs):
    samples = {name: pd.DataFrame({"objective": values, "profit": -values}) for name, values in costs.items()}
    differences = paired.differences(samples)
    return differences, paired.verdict(samples, differences)


def test_a_small_steady_gain_shows_through_noise_that_both_plans_share():
    noise = np.random.default_rng(2).normal(100, 50, 30)
    differences, verdict = judged(old=noise, new=noise - 1)
    assert (verdict.best, verdict.decisive) == ("new", True)
    assert differences[["mean", "better"]].values.tolist() == [[pytest.approx(1), "new"], [pytest.approx(-1), "new"]]


def test_equal_plans_are_rarely_told_apart_however_many_there_are():
    # With 15 pairs at 5% each, over a third of these comparisons would find a difference.
    rng = np.random.default_rng(3)
    runs = [judged(**{name: rng.normal(size=20) for name in "abcdef"}) for _ in range(100)]
    assert sum(differences["better"].notna().any() for differences, _ in runs) <= 10
    assert sum("Too close to call" in verdict.text for _, verdict in runs) >= 98
