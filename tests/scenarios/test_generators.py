import pytest

import scenarios
from scenarios.generators import PLANTS, generate
from twin.model.errors import InputError
from twin.model.shop import shop_of

BY_TASKS = [plant for plant in PLANTS if plant != "extrusion"]


@pytest.mark.parametrize("plant", ["tobacco", "polymer", "extrusion", "knitting", "rolling", "workshop"])
def test_each_example_is_what_its_generator_makes(plant):
    found = scenarios.inspect(plant)
    assert not found.problems
    assert found.scenario == scenarios.from_tables(generate(plant))
    assert found.scenario.settings.note.startswith("Synthetic")


@pytest.mark.parametrize("plant", BY_TASKS)
@pytest.mark.parametrize("size", [1, 30, 1500])
def test_any_size_is_a_sound_scenario_of_about_that_many_tasks(plant, size):
    found = scenarios.inspect(generate(plant, size, seed=size))
    assert [problem for problem in found.problems if size > 30 or problem.severity == "error"] == []
    assert len(shop_of(found.scenario).operations) == pytest.approx(size, rel=0.1, abs=8)


@pytest.mark.parametrize("plant", BY_TASKS)
def test_a_large_plant_has_more_machines(plant):
    size = 13_000 if plant == "ordinary" else 10_000  # its usual size is larger than the others'
    assert len(generate(plant, size)["machines"]) >= 4 * len(generate(plant)["machines"])


@pytest.mark.parametrize("plant", PLANTS)
def test_the_seed_decides(plant):
    assert generate(plant, seed=1) == generate(plant, seed=1) != generate(plant, seed=2)


def test_knitting_gauges_carry_their_loads():
    shop = shop_of(scenarios.load("knitting"))
    work = {"G21": 0.0, "G24": 0.0, "G27": 0.0}
    for operation in shop.operations:
        machine, mode = next(iter(operation.modes.items()))
        work[machine[:3]] += mode.nominal(operation.quantity)
    week = 5 * 24 * 60
    loads = [minutes / machines / week for minutes, machines in zip(work.values(), (5, 13, 11), strict=True)]
    assert loads == pytest.approx([0.28, 0.80, 0.49], abs=0.03)


def test_bad_requests_are_named():
    with pytest.raises(InputError, match='Did you mean "tobacco"'):
        generate("tabacco")
    with pytest.raises(InputError, match="1 or more"):
        generate("tobacco", 0)
