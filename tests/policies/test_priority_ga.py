import numpy as np

import scenarios
import twin
from policies.general import Decoder, Genome
from policies.priority_ga import Genes, PriorityEncoding


def test_the_decoding_example():
    candidates = ["L1 L2", "L2", "L1", "L3 L4", "L3 L4", "L3 L4"]
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": f"L{line}"} for line in range(1, 5)],
            "routes": [
                {"product": f"B{batch}", "step": 1, "machine": line, "time": 10}
                for batch, lines in enumerate(candidates, start=1)
                for line in lines.split()
            ],
            "orders": [{"order": str(batch), "product": f"B{batch}"} for batch in range(1, 7)],
        }
    )
    genes = Genes(np.array([2, 1, 1, 2, 1, 2], np.int32) - 1, np.array([0.67, 0.34, 0.14, 0.45, 0.32, 0.01]))
    plan = Decoder(scenario).plan(Genome(*PriorityEncoding(scenario).decode(genes), np.ones(6, np.int32)))
    lines = {}
    for task in plan.in_order():
        lines.setdefault(task.machine, []).append(task.order)
    assert lines == {"L1": ["3"], "L2": ["1", "2"], "L3": ["5"], "L4": ["4", "6"]}


def test_grades_run_downwards_when_only_a_rise_needs_cleaning():
    # Two lines and six batches of 60 min: three on each, the highest grade first, end at 180 with no changeover.
    grades = range(1, 7)
    scenario = scenarios.from_tables(
        {
            "settings": {"objective": "makespan + changeovers"},
            "machines": [{"machine": "L1"}, {"machine": "L2"}],
            "products": [{"product": f"G{grade}", "grade": grade} for grade in grades],
            "routes": [
                {"product": f"G{grade}", "step": 1, "machine": line, "time": 60}
                for grade in grades
                for line in ("L1", "L2")
            ],
            "changeovers": [{"from": "*", "to": "*", "time": 30, "when": "grade_up"}],
            "orders": [{"order": f"B{grade}", "product": f"G{grade}"} for grade in grades],
        }
    )
    kpis = twin.plan(scenario, "priority-ga", generations=20).kpis
    assert (kpis["makespan"], kpis["changeovers"]) == (180, 0)
