"""An unlimited machine is shown as one machine, though the twin gives each of its tasks a slot."""

import scenarios
import twin
from dashboards.findings import loads
from dashboards.findings.material_flow import flow_of
from twin.model.shop import shop_of


def test_it_has_as_many_lanes_as_tasks_at_once_and_no_load():
    # The saw sends an order every 60 minutes, and each stays 100: never more than two are out.
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": "Saw"}, {"machine": "Plating", "count": "unlimited"}],
            "routes": [
                {"product": "p", "step": 1, "machine": "Saw", "time": 60},
                {"product": "p", "step": 2, "machine": "Plating", "time": 100},
            ],
            "orders": [{"order": name, "product": "p"} for name in "abcd"],
        }
    )
    shop = shop_of(scenario)
    events = twin.simulate(scenario, twin.plan(scenario, "fifo").plan, replications=1).events(0)
    labels, rows = loads.machine_lanes(shop, events)
    assert labels == ["Saw", "Plating", "Plating #2"]
    assert [rows[f"Plating ({name} step 2)"] for name in "abcd"] == [1, 2, 1, 2]
    assert list(loads.open_shares(shop, events).index) == ["Saw"]
    assert list(flow_of(shop).members.values()) == [["Saw"], ["Plating"]]
