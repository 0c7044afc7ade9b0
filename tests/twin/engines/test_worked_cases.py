"""Answers worked out on paper, on both engines."""

from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import scenarios
import twin
from twin.model.checker import check_times
from twin.model.objective import KPIS
from twin.model.plan import Commitment, FloorState, MachineState

FEATURES = yaml.safe_load(Path(__file__).with_name("features.yaml").read_text(encoding="utf-8"))


def on_each_engine(cases):
    return pytest.mark.parametrize(
        ("name", "engine"), [(name, engine) for name in cases for engine in ("simpy", "kernel")]
    )


def built(case):
    settings = {"start": "2027-01-04 06:00"} | case["scenario"].get("settings", {})
    scenario = scenarios.from_tables(case["scenario"] | {"settings": settings})
    header, *lines = map(str.split, case["plan"])
    rows = [{column: cell for column, cell in zip(header, line, strict=True) if cell != "-"} for line in lines]
    return scenario, scenarios.plan_from_rows(rows, scenario)


@on_each_engine(FEATURES)
def test_feature(name, engine):
    case = FEATURES[name]
    result = twin.simulate(*built(case), replications=1000 if "means" in case else 2, engine=engine, workers=1)
    states = (
        result.events(0).assign(minutes=lambda log: log.end - log.start).groupby(["machine", "state"]).minutes.sum()
    )
    found = {
        "kpis": lambda kpi: result.samples[kpi].to_numpy(),
        "completions": lambda order: result.completions[order].to_numpy(),
        "nominal": result.nominal.get,
        "fuzzy": lambda order: list(result.fuzzy_completions.loc[order]),
        "states": lambda machine: states[machine].to_dict(),
        "means": lambda order: result.orders.loc[order, "mean"],
    }
    for part in case.keys() - {"scenario", "plan"}:
        for key, wanted in case[part].items():
            tolerance = 0.8 if part == "means" else 1e-6  # over three standard errors
            assert found[part](key) == pytest.approx(wanted, abs=tolerance), (part, key)
    assert check_times(result.scenario, result.plan) == []


def test_every_kpi_has_a_case_on_paper():
    covered = {kpi for case in FEATURES.values() for kpi, value in case.get("kpis", {}).items() if value}
    assert set(KPIS) - covered == {"moves"}  # which needs a floor state, below


@pytest.mark.parametrize("engine", ["simpy", "kernel"])
def test_a_replan_goes_on_from_the_floor(engine):
    # At 130, A is done and B has 70 of its 100 minutes left. M is down until 150, and next fails at 160 worked, 30 on:
    # B ends at 150 + 70 + 10. C follows, with the failure at 240 worked: 230 + 100 + 10.
    # D has moved to N, which starts now: one move.
    scenario, before = built(
        {
            "scenario": {
                "machines": [{"machine": "M", "time_between_failures": 80, "time_to_repair": 10}, {"machine": "N"}],
                "routes": [{"product": "P", "step": 1, "machine": machine, "time": 100} for machine in "MN"],
                "orders": [{"order": order, "product": "P"} for order in "ABCD"],
            },
            "plan": ["machine order step", "M A 1", "M B 1", "M C 1", "M D 1"],
        }
    )
    a, b, c, d = before.tasks
    begun = Commitment(replace(a, start=0, end=95), "done", 1), Commitment(replace(b, start=95), "running", 0.3)
    state = FloorState(130, begun, (MachineState("M", down_until=150, worked=130),), before, move_cost=7)
    plan = twin.Plan((a, b, c, replace(d, machine="N")))
    result = twin.simulate(replace(scenario, state=state), plan, replications=2, engine=engine, workers=1)
    assert result.orders["mean"].to_dict() == pytest.approx({"A": 95, "B": 230, "C": 340, "D": 230})
    assert list(result.kpis.loc[["moves", "objective"], "mean"]) == pytest.approx([1, 347])
