@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_a_plant_too_large_to_search_gets_a_rule_s_plan_and_is_told_so(policy, monkeypatch):
    # 8 products over 5 days are 40 cells: 8 x (40 / 20) ^ 2.4 = 42 s.
    monkeypatch.setattr(searching, "CELLS_IN_A_SECOND", 20)
    scenario = scenarios.from_tables(extrusion(8, seed=3, days=5))
    rules = [twin.plan(scenario, rule) for rule in ("fifo", "edd", "spt", "atcs")]
    planned = twin.plan(scenario, policy, seconds=1)
    assert "best rule. A search of 8 products over 5 days takes about 42 s" in planned.notes[0]
    assert planned.plan in [rule.plan for rule in rules]
    assert policy != "ga" or planned.kpis["objective"] == min(rule.kpis["objective"] for rule in rules)
