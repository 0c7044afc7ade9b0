"""What the questions say of operators, tools and deliveries."""

import pytest

import scenarios
import twin
from scenarios.changes import change_from_text
from tests.twin.engines.test_needs import tables

FEW = {"replications": 2, "workers": 1}


def two_tasks(needs="O", size=1, **others):
    tasks = [(60, needs, ("due", "60 min")), (60, needs, ("due", "60 min"))]
    scenario = scenarios.from_tables(tables(tasks, [("O", size)], tools=[{"tool": "T"}], **others))
    return scenario, twin.Plan([twin.Task("A", "a", 1), twin.Task("B", "b", 1)])


def with_resin(delay=0):
    receipts = [{"product": "resin", "quantity": 1, "date": "500 min", "delay": delay}]
    return two_tasks(size=2, components=[{"product": "b", "component": "resin"}], receipts=receipts)


@pytest.mark.parametrize(
    ("case", "cause", "name", "minutes", "remedy"),
    [
        (two_tasks("O"), "crew", "O", 60, "One more in O"),
        (two_tasks("T"), "tool", "T", 60, "Another T"),
        (with_resin(), "material", "resin", 500, "resin"),
    ],
)
def test_explain_names_what_an_order_waits_for_and_tries_more_of_it(case, cause, name, minutes, remedy):
    answer = twin.explain(*case, "b", **FEW)
    assert answer.to_dict()["awaited"] == [{"order": "b", "cause": cause, "name": name, "minutes": minutes}]
    assert f"({name}, " in answer.text
    assert any(remedy in one for one in answer.remedies.loc[answer.remedies["helps"], "remedy"])


@pytest.mark.parametrize(
    ("case", "kind", "text", "makespan"),
    [
        (two_tasks("O"), "add-operator", "O", 60),
        (two_tasks("T"), "add-tool", "T", 60),
        (two_tasks("O"), "absence", "O,30 min,100 min", 190),
        (two_tasks("O", 2), "absence", "O,0 min,1 d", 120),
        (two_tasks("O", 2), "absence", "O,1 d,2 d", 60),
        (with_resin(), "delivery", "resin,100 min", 160),
        (with_resin(), "delivery", "resin,900 min,500 min", 960),
    ],
)
def test_what_if(case, kind, text, makespan):
    answer = twin.whatif(*case, [change_from_text(kind, text, case[0])], again=False, **FEW)
    assert answer.cases[0].keep.kpis.loc["makespan", "after"] == makespan


def test_stress_ranks_deliveries_operators_and_absences():
    answer = twin.stress(*with_resin("uniform(0, 100)"), levels=[0, 1], outage=30, replications=20, workers=1)
    assert ("delivery delays", "resin") in zip(answer.sources["source"], answer.sources["machine"], strict=True)
    calm = answer.levels.query("grows == 'both' and level == 0 and kpi == 'makespan'")
    assert calm[["after", "p90"]].to_numpy().tolist() == [[610, 610]]
    answer = twin.stress(*two_tasks(), levels=[1], outage=30, **FEW)
    assert answer.sources.iloc[0][["source", "machine", "cost"]].tolist() == ["waits for operators", "O", 60]
    assert answer.outages.loc["One of O", "objective"] == 60


def test_a_rush_order_that_takes_the_stock_has_the_other_make_its_component():
    given = tables([(60, None, ("due", "5 d")), (30, None)], components=[{"product": "a", "component": "b"}])
    scenario = scenarios.from_tables(
        given | {"orders": given["orders"][:1], "products": [{"product": "b", "stock": 1}]}
    )
    answer = twin.whatif(scenario, twin.Plan([twin.Task("A", "a", 1)]), [twin.Rush("a", 1, 60)], again=False, **FEW)
    assert answer.cases[0].keep.after.orders["planned"].to_dict() == {"Rush": 60, "a": 120}
