"""Comparing, planning with a policy of one's own, and trade-offs, on plants small enough for paper."""

import itertools
import json

import numpy as np
import pytest

import scenarios
import twin
from twin.studies import registry
from twin.studies.tradeoffs import undominated


def press(time="uniform(20, 40)"):
    """A is due first: in the order A, B neither is ever late; in the order B, A, A is late by 20 on average."""
    return scenarios.from_tables(
        {
            "machines": [{"machine": "M"}],
            "routes": [{"product": "P", "step": 1, "machine": "M", "time": time}],
            "orders": [
                {"order": "A", "product": "P", "due": "40 min"},
                {"order": "B", "product": "P", "due": "80 min"},
            ],
        }
    )


def backwards(scenario, search):
    return twin.Plan([twin.Task("M", "B", 1), twin.Task("M", "A", 1)])


def test_a_worse_policy_is_behind_by_what_arithmetic_says():
    comparison = twin.compare(press(), [backwards, "edd"], replications=2000)
    row = comparison.differences.set_index("kpi").loc["tardiness"]
    assert row["ci95_low"] < 20 < row["ci95_high"]
    assert (comparison.verdict.best, comparison.verdict.decisive, row["better"]) == ("edd", True, "edd")
    assert json.loads(json.dumps(comparison.to_dict()))["verdict"]["best"] == "edd"


def test_the_same_plan_twice_differs_by_exactly_nothing():
    plan = backwards(None, None)
    comparison = twin.compare(press(), [], [plan, plan], replications=50)
    assert [entry.name for entry in comparison.entries] == ["plan", "plan 2"]
    assert not comparison.differences[["mean", "ci95_low", "ci95_high"]].to_numpy().any()
    assert comparison.verdict.text.startswith("Too close to call")


def test_a_plan_with_work_missing_is_refused_whoever_made_it():
    with pytest.raises(twin.Unsupported, match=r"(?s)forgetful.*B"):

        def forgetful(scenario, search):
            return twin.Plan([twin.Task("M", "A", 1)])

        twin.plan(press(), forgetful)


def test_a_policy_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "our_rule.py").write_text(
        "import twin\ndef rule(scenario, search):\n    return twin.Plan([twin.Task('M', name, 1) for name in 'BA'])\n"
    )
    (info := tmp_path / "our_rule-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: our-rule\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[twin.policies]\nours = our_rule:rule\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_installed", registry._installed.__wrapped__)
    assert twin.plan(press(30), "ours").kpis["tardiness"] == 20
    assert "ours" not in registry.default_policies(press())


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"seconds": 1, "generations": 1}, "Give one"),
        ({"seconds": float("nan")}, "seconds"),
        ({"policy": "eddd"}, '"edd"'),
    ],
)
def test_bad_options_are_refused(options, named):
    with pytest.raises(twin.InputError, match=named):
        twin.plan(press(), **options)


def test_precision_goes_on_until_the_interval_is_narrow_or_the_cap_is_reached():
    # A's lateness has mean 20 and sd 8.16, so 1% takes about (1.96 x 8.16 / 0.2)^2 = 6,400 futures.
    precise = twin.simulate(press(), backwards(None, None), precision=0.01)
    mean, high = precise.kpis.loc["objective", ["mean", "ci95_high"]]
    assert high - mean <= 0.01 * mean
    assert 6000 < precise.replications < 9000
    capped = twin.simulate(press(), backwards(None, None), precision=0.01, replications=500)
    assert capped.replications == 500
    assert "cap" in capped.notes[0]


def test_undominated_rows():
    assert undominated(np.array([[3, 1], [1, 5], [2, 5], [1, 5], [2, 2], [4, 1.0]])) == [1, 4, 0]


def test_the_front_lies_on_the_true_one_and_has_both_its_ends():
    colours, dues = ["red", "blue"] * 3, [10, 25, 40, 55, 70, 85]
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": "M"}],
            "routes": [{"product": colour, "step": 1, "machine": "M", "time": 10} for colour in colours[:2]],
            "changeovers": [{"from": "*", "to": "*", "time": 5}],
            "orders": [
                {"order": f"O{due}", "product": colour, "due": f"{due} min"}
                for colour, due in zip(colours, dues, strict=True)
            ],
        }
    )

    def outcome(order):
        changes = np.cumsum([0, *(colours[one] != colours[two] for one, two in itertools.pairwise(order))])
        return changes[-1], sum(max(10 * (n + 1) + 5 * changes[n] - dues[job], 0) for n, job in enumerate(order))

    every = set(map(outcome, itertools.permutations(range(6))))
    true = sorted(
        one for one in every if not any(two != one and two[0] <= one[0] and two[1] <= one[1] for two in every)
    )
    found = list(
        map(tuple, twin.pareto(scenario, ["changeovers", "tardiness"], generations=2, replications=2).table.values)
    )
    assert set(found) <= set(true)
    assert (found[0], found[-1]) == (true[0], true[-1])
    assert len(found) > 2
