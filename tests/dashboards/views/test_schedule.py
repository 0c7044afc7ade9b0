import pytest

import twin
from dashboards.charts import gantt
from dashboards.report.markup import markup
from dashboards.views import replan_answer
from tests.support.paper_shops import shop


@pytest.fixture(scope="module")
def replanned():
    """The page's arguments at 01:00, when A is done and B and C are still to do."""
    plant = shop({name: [("M", 60)] for name in "ABC"})
    plan = twin.plan(plant, "fifo").plan
    floor = twin.snapshot(twin.simulate(plant, plan, replications=1), 60)
    answer = twin.replan(plant, plan, floor, policy="fifo", replications=1)
    return plant, answer.to_dict(), answer.forecast.events(), None


def test_a_replan_is_drawn_from_now_on(replanned):
    drawn = markup(replan_answer.answer(*replanned))
    assert "&quot;range&quot;:[&quot;2027-01-04 01:00:00&quot;,&quot;2027-01-04 03:00:00&quot;]" in drawn
    assert "first part" not in drawn


def test_a_chart_that_leaves_tasks_out_says_so(replanned, monkeypatch):
    monkeypatch.setattr(gantt, "MOST_TASKS", 1)
    assert "Only its first part is drawn." in markup(replan_answer.answer(*replanned))
