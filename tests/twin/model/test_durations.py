import math

import numpy as np
import pytest
from scipy import stats

from twin.model.durations import Duration

SIGMA = math.sqrt(math.log(1 + (15 / 60) ** 2))
REFERENCES = {
    "triangular(10, 20, 1 h)": stats.triang(0.2, 10, 50),
    "triangular(10, 10, 30)": stats.triang(0, 10, 20),
    "fuzzy(10, 30, 30)": stats.triang(1, 10, 20),
    "uniform(30 s, 2)": stats.uniform(0.5, 1.5),
    "lognormal(1 h, 15)": stats.lognorm(SIGMA, scale=60 * math.exp(-(SIGMA**2) / 2)),
    "gamma(60, 30)": stats.gamma(4, scale=15),
    "gamma(10, 20)": stats.gamma(0.25, scale=40),
    "exponential(2 d)": stats.expon(scale=2880),
    "weibull(1.5, 2 h)": stats.weibull_min(1.5, scale=120),
    "empirical(9, 1, 5, 5)": stats.rv_discrete(values=([1, 5, 9], [0.25, 0.5, 0.25])),
}
SHARES = np.array([1e-6, 0.01, 0.1, 0.3, 0.6, 0.9, 0.999999])


@pytest.mark.parametrize("text", REFERENCES)
def test_mean_and_quantiles_equal_scipy_s(text):
    duration, reference = Duration.parse(text), REFERENCES[text]
    assert duration.mean == pytest.approx(reference.mean())
    assert duration.quantile(SHARES) == pytest.approx(reference.ppf(SHARES))
    assert duration.scaled(3).quantile(SHARES) == pytest.approx(3 * reference.ppf(SHARES))
    assert Duration.parse(str(duration)) == duration


@pytest.mark.parametrize("text", ["1.5 h", "5400s", "90", "triangular(90, 90, 90)", "gamma(90, 0)", "empirical(90)"])
def test_a_duration_without_spread_is_its_mean(text):
    assert Duration.parse(text).quantile(SHARES) == pytest.approx(90)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-5", "negative"),
        ("nan", "not a time"),
        ("1e999", "finite"),
        ("3 weeks", "not a time"),
        ("2 + 3", "not a time"),
        ("normal(5, 1)", "not a distribution"),
        ("triangular(3, 2, 1)", "out of order"),
        ("uniform(1)", "uniform.low, high."),
        ("weibull(2 h, 5)", "no unit"),
        ("lognormal(0, 5)", "check the units"),
    ],
)
def test_an_impossible_duration_says_what_to_write(text, words):
    with pytest.raises(ValueError, match=words):
        Duration.parse(text)
