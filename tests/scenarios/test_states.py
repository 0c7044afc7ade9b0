"""The floor's state in and out."""

import json

import pytest

import scenarios
import twin
from scenarios.states import load_state, save_state

PLANT = scenarios.from_tables(
    {
        "settings": {"start": "2027-01-04 06:00", "decimal": "comma"},
        "machines": [{"machine": "Säge"}],
        "routes": [{"product": "P", "step": 1, "machine": "Säge", "time": 60}],
        "orders": [{"order": "007", "product": "P", "quantity": 2}],
    }
)
FLOOR = twin.Snapshot(30, (twin.Report("running", "Säge", "007", 1, quantity_done=1.125, start=0.5),))


@pytest.mark.parametrize("name", ["state.csv", "state.xlsx", "state.yaml", "state.json"])
def test_a_state_reads_back_the_same(tmp_path, name):
    save_state(FLOOR, tmp_path / name, PLANT)
    assert load_state(tmp_path / name, PLANT) == FLOOR


def test_a_state_named_json_is_json(tmp_path):
    save_state(FLOOR, path := tmp_path / "state.json", PLANT)
    assert json.loads(path.read_text())["state"][0] == {"status": "now", "start": "2027-01-04T06:30:00+00:00"}


def test_a_state_is_not_written_under_a_name_that_could_not_be_opened(tmp_path):
    with pytest.raises(twin.InputError, match=r"End the name in \.csv or \.xlsx"):
        save_state(FLOOR, tmp_path / "state.xlsm", PLANT)
    assert list(tmp_path.iterdir()) == []
