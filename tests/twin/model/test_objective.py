import pytest

from twin.model.errors import InputError
from twin.model.objective import Objective

KPIS = {"tardiness": 100, "changeover_time": 30, "profit": 7}


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Tardiness", 100),
        ("tardiness + 0.5 changeover_time", 115),
        ("2*tardiness + tardiness + 1e-1 changeover_time", 303),
        ("profit", -7),
        ("tardiness - 2 profit", 86),
        ("tardiness + 2 profit", 86),
    ],
)
def test_cost_is_the_weighted_sum_and_profit_counts_against_it(text, cost):
    objective = Objective.parse(text)
    assert objective.cost(KPIS) == pytest.approx(cost)
    assert Objective.parse(str(objective)) == objective


@pytest.mark.parametrize(
    "text", ["", "speed", "tardiness makespan", "tardiness +", "- makespan", "0 makespan", "3", "1e999 makespan"]
)
def test_nonsense_is_refused(text):
    with pytest.raises(InputError):
        Objective.parse(text)
