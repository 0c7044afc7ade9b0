"""Every policy refuses by name what it does not support, and none depends on the order of rows."""

import importlib.util
from dataclasses import fields, replace
from functools import cache
from importlib.metadata import entry_points
from random import Random

import pytest

import scenarios
import twin
from policies.local_search import jobshop, sequencing
from scenarios.generators import generate
from tests.support import random_floor, random_scenario
from tests.support.small_shops import job_shop
from twin.model import features
from twin.model.errors import Origin
from twin.model.features import Feature, features_of, supported_by, uses_only
from twin.model.shop import shop_of

POLICIES = {one.name: one.load() for one in entry_points(group="twin.policies") if one.module.startswith("policies.")}
SEARCH = twin.Search(generations=0)


@cache
def plants():
    mixed = [random_scenario(seed) for seed in range(60)]
    return [*mixed, random_floor(mixed[0], twin.plan(mixed[0], "edd").plan, 0)[0]]


@pytest.mark.parametrize("name", POLICIES)
def test_each_feature_that_is_not_listed_is_refused_by_name(name):
    supported = supported_by(POLICIES[name])
    assert supported
    for scenario in plants():
        if beyond := features_of(shop_of(scenario)).keys() - supported:
            with pytest.raises(twin.Unsupported, match=f"^{name} cannot plan with") as refusal:
                POLICIES[name](scenario, SEARCH)
            assert all(feature in str(refusal.value) for feature in beyond)


def test_a_new_feature_is_refused_by_all(monkeypatch):
    polymer = scenarios.load("polymer-small")
    tables = generate("jobshop", 30)
    tables["settings"]["objective"] = "makespan"
    job_shop = scenarios.from_tables(tables)
    assert sequencing.applies(polymer) and jobshop.applies(job_shop)
    monkeypatch.setattr(features, "features_of", lambda shop: features_of(shop) | {"conveyors": "Belt 1"})
    assert not sequencing.applies(polymer) and not jobshop.applies(job_shop)
    for name in POLICIES:
        with pytest.raises(twin.Unsupported, match=r'conveyors \(see "Belt 1"\)'):
            twin.plan(polymer, name, generations=0)


def test_a_policy_of_ones_own_may_say_nothing_or_list_its_features():
    scenario = scenarios.load("polymer-small")

    def own(scenario, search):
        return POLICIES["edd"](scenario, search)

    assert supported_by(own) is None
    assert twin.plan(scenario, own).plan.tasks == twin.plan(scenario, twin.supports(Feature)(own)).plan.tasks
    with pytest.raises(twin.Unsupported, match="own cannot plan with changeovers"):
        twin.plan(scenario, twin.supports({Feature.TO_ORDER})(own))


def in_another_order(scenario, seed):
    """As if read from a file whose rows were shuffled."""
    rng, tables = Random(seed), {}
    for table in fields(scenario):
        if isinstance(rows := getattr(scenario, table.name), tuple):
            shuffled = enumerate(rng.sample(rows, len(rows)), 2)
            tables[table.name] = tuple(replace(row, origin=Origin("", table.name, place)) for place, row in shuffled)
    return replace(scenario, **tables)


@pytest.mark.parametrize("name", POLICIES)
def test_no_plan_depends_on_the_order_of_rows(name):
    if name == "cpsat" and not importlib.util.find_spec("pyjobshop"):
        pytest.skip("PyJobShop is not installed.")
    examples = [scenarios.load(f"{plant}-small") for plant in ("extrusion", "polymer", "knitting")]
    is_rule = name in ("fifo", "edd", "spt", "atcs")
    suited = [one for one in (*examples, *plants()) if uses_only(one, supported_by(POLICIES[name]))]
    if name == "cpsat":
        suited += [job_shop(seed, 2, 2, 2) for seed in range(2)]
        suited = [one for one in suited if len(shop_of(one).operations) <= 8]  # or one generation finds no plan
        suited = [replace(one, settings=replace(one.settings, objective="makespan")) for one in suited]
    assert suited
    for scenario in suited[: 30 if is_rule else 6]:
        first, second = (twin.plan(in_another_order(scenario, seed), name, generations=1).plan for seed in (1, 2))
        assert first == second, scenario
