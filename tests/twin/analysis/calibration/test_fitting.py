import numpy as np
import pytest

from twin.analysis.calibration.distributions import fit, observed
from twin.analysis.calibration.processing import ProcessingTimes, fit_line
from twin.analysis.calibration.visits import Visit
from twin.analysis.calibration.waits import uncensored

DRAWS = {
    "exponential": (lambda random: random.exponential(50, 2000), (50,)),
    "gamma": (lambda random: random.gamma(4, 10, 2000), (40, 20)),
    # Mean exp(3 + 0.32) = 27.7, and sd 27.7 x sqrt(exp(0.64) - 1) = 26.2.
    "lognormal": (lambda random: random.lognormal(3, 0.8, 2000), (27.7, 26.2)),
    "weibull": (lambda random: 100 * random.weibull(3, 2000), (3, 100)),
    "uniform": (lambda random: random.uniform(10, 30, 2000), (10, 30)),
    "triangular": (lambda random: random.triangular(10, 20, 60, 2000), (10, 20, 60)),
}


@pytest.mark.parametrize("kind", DRAWS)
def test_each_family_is_recognised(kind):
    draw, parameters = DRAWS[kind]
    duration = fit(draw(np.random.default_rng(0))).duration
    assert duration.kind == kind
    assert duration.parameters == pytest.approx(parameters, rel=0.08)


def test_a_sample_that_fits_no_family_is_kept_as_observed():
    random = np.random.default_rng(0)
    sample = np.concatenate([random.normal(10, 1, 200), random.normal(100, 1, 200)])
    assert fit(sample).duration.kind == "empirical"
    assert observed(sample[:333]).mean == pytest.approx(sample[:333].mean())


def test_a_line_has_only_the_parts_that_the_data_need():
    random = np.random.default_rng(0)
    quantities, noise = random.integers(1, 50, 400).astype(float), random.gamma(100, 0.01, 400)
    for line in ((30, 0), (0, 2), (30, 2)):
        assert fit_line(quantities, (line[0] + line[1] * quantities) * noise) == pytest.approx(line, rel=0.05)


def visits(product, minutes):
    return [Visit("", product, "Cut", "Saw", minutes=value) for value in minutes]


def test_a_thin_sample_leans_on_products_that_are_alike():
    draw = np.random.default_rng(0).gamma
    alike = [visit for name in "ABCDEF" for visit in visits(name, draw(16, 100 / 16, 30))]
    thin = ProcessingTimes(alike + visits("new", [140])).get("new", "Cut", "Saw")
    assert thin.of(1).mean == pytest.approx(100, abs=12)
    assert (thin.noise.samples, thin.noise.pooled) == (1, 181)


def test_a_thin_sample_stands_where_products_differ():
    draw = np.random.default_rng(0).gamma
    unlike = [visit for mean in (10, 50, 300) for visit in visits(str(mean), draw(400, mean / 400, 30))]
    thin = ProcessingTimes(unlike + visits("new", [140])).get("new", "Cut", "Saw")
    assert thin.of(1).mean == pytest.approx(140, abs=2)
    assert thin.of(1).quantile(0.84) == pytest.approx(147, abs=3)  # the others' 5% noise


def test_long_waits_are_made_up_for():
    # Waits of 0 and 60 are equally common, but a log of 100 shows only 40% of the long ones.
    assert uncensored([0] * 100 + [60] * 40, 100).mean() == pytest.approx(30)


def test_machines_of_different_speeds_do_not_hide_a_time_per_unit():
    # The fast machine gets the large lots, so that all take about an hour.
    lots = {"Slow": (1.0, (50, 55, 60, 65, 70)), "Fast": (0.25, (200, 220, 240, 260, 280))}
    seen = [
        Visit("", "A", "1", machine, minutes=pace * lot * (1 + 0.01 * (-1) ** lot), quantity=lot + 0.0)
        for machine, (pace, sizes) in lots.items()
        for lot in sizes
    ]
    seen[5].minutes *= 1.01
    for machine, (pace, _) in lots.items():
        assert ProcessingTimes(seen).get("A", "1", machine).of(1000).mean == pytest.approx(1000 * pace, rel=0.1)
