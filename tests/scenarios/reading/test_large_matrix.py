"""A matrix that is kept as one means the same as its rows."""

import pickle
import random

import pytest

import scenarios
from scenarios.reading import matrix_layout
from twin.model.matrix import ChangeoverMatrix
from twin.model.shop import shop_of

FAMILIES = ["a", "b", "c", "d", "idle", "*"]


@pytest.fixture
def both(tmp_path, monkeypatch):
    """The inspections of a matrix read as rows, and kept as a matrix."""

    def of(text):
        tables = {
            "settings": {"decimal": "comma"},
            "machines": [{"machine": "M", "initial_family": "a"}, {"machine": "L", "count": 2}],
            "routes": [{"product": name, "step": 1, "machine": one, "time": 5} for name in "abc" for one in "ML"],
            "orders": [{"order": name, "product": name} for name in "abc"],
        }
        scenarios.write_tables(tables, tmp_path / "plant")
        (tmp_path / "plant" / "changeovers.csv").write_text(text)
        monkeypatch.setattr(matrix_layout, "MAX_CELLS_UNFOLDED", 10_000)
        as_rows = scenarios.inspect(tmp_path / "plant")
        monkeypatch.setattr(matrix_layout, "MAX_CELLS_UNFOLDED", 0)
        return as_rows, scenarios.inspect(tmp_path / "plant")

    return of


@pytest.mark.parametrize("seed", range(8))
def test_a_matrix_agrees_with_its_rows(both, tmp_path, seed):
    draw = random.Random(seed)
    cells = ["", "", "-", "0", "1,125", "2", "30 min", "forbidden"]
    lines = [(machine, family) for machine in ("", draw.choice("ML")) for family in draw.sample(FAMILIES, 4)]
    text = ";".join(["machine", "from (h)", *FAMILIES]) + "\n"
    text += "\n".join(";".join([*line, *draw.choices(cells, k=len(FAMILIES))]) for line in lines)
    as_rows, kept = both(text)
    assert isinstance(kept.scenario.changeovers, ChangeoverMatrix)
    assert kept.scenario == as_rows.scenario == pickle.loads(pickle.dumps(kept.scenario))
    assert kept.problems == as_rows.problems
    one, other = shop_of(kept.scenario).changeovers, shop_of(as_rows.scenario).changeovers
    for pair in [(machine, before, after) for machine in ("M", "L 2") for before in "abcx" for after in FAMILIES]:
        assert one.between(*pair) == other.between(*pair)
    families = ["idle", *"abcx"]
    for machine in (None, "M", "L 2"):
        rows, indices = one.table(machine, families, families)
        singly = [other.between(machine, before, after) for before in families for after in families]
        assert [row and (row.time,) for row in singly] == [rows[at] and (rows[at].time,) for at in indices.ravel()]
    assert scenarios.from_tables(scenarios.read_tables(tmp_path / "plant")) == as_rows.scenario
    for name in ("copy.yaml", "copy.xlsx", "copy"):
        scenarios.save(kept.scenario, tmp_path / name)
        copy = scenarios.load(tmp_path / name)
        assert set(copy.changeovers) == set(as_rows.scenario.changeovers)


@pytest.mark.parametrize("text", ["from,a,b\na,,5\nb,soon,", "from,a,b\na,,5\na,7,6", "from,a,b\na,,5\n,7,"])
def test_faults_are_found_in_the_same_place(both, text):
    as_rows, kept = both(text)
    errors = [[one for one in found.problems if one.severity == "error"] for found in (as_rows, kept)]
    assert errors[0] == errors[1] != []
