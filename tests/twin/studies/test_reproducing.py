from dataclasses import replace

import pytest

import twin
from scenarios.logs import calibrate
from tests.twin.studies.synthetic_logs import EXECUTIONS, coating_log, shop_log
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.model.clock import DAY
from twin.model.rows import Order
from twin.studies.trace_validation import reproduce


@pytest.mark.parametrize("name", ["strict", "flexible", "edd", "spt"])
def test_the_execution_that_wrote_a_log_is_found(name):
    chosen, _ = reproduce(FittedPlant(shop_log(name, days=25)))
    assert (chosen.execution, chosen.random_waits) == (EXECUTIONS[name], False)


def test_a_rule_that_goes_by_releases_is_taken_for_flexible_execution():
    # A log shows when work began, and not when orders were released.
    assert reproduce(FittedPlant(shop_log("fifo", days=25)))[0].execution.mode == "flexible"


def test_the_plan_as_run_keeps_the_execution():
    assert calibrate(shop_log("flexible", days=25)).plan.execution.mode == "flexible"


def test_a_new_order_draws_the_waits_that_no_machine_explains():
    log = coating_log()
    fitted = calibrate(log)
    replay = twin.simulate(fitted.scenario, fitted.plan, replications=1)
    assert replay.kpis.loc["makespan", "mean"] == pytest.approx(log.end, abs=60)
    scenario = replace(fitted.scenario, orders=(Order("new", "Slow", 10),))
    scenario = replace(scenario, routes=tuple(route for route in scenario.routes if route.order is None))
    result = twin.simulate(scenario, twin.plan(scenario, "fifo").plan, replications=200)
    # The coater takes 3 to 9 days, and all else an hour and a half.
    assert result.kpis.loc["makespan", "mean"] == pytest.approx(6 * DAY, abs=0.6 * DAY)
