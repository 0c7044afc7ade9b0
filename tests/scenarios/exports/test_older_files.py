"""Before format 2, its names were free for the user's own columns and sheets."""

import pytest

ROUTES = "product,step,machine,time,time_per_unit,{}\nBracket,10,Saw,30,0.5,{}\nBracket,20,Mill,30,2,{}\n"
OWN = [
    {"routes": ROUTES.format("rate", "see list", "")},
    {"routes": ROUTES.format("rate", 85, 90)},
    {"routes": ROUTES.format("yield", "good", 0)},
    {"routes": ROUTES.format("needs", "gloves", "coolant")},
    {"routes": ROUTES.format("order", "first", "second")},
    {"machines": "machine,count,efficiency\nSaw,0,high\nMill,,\n"},
    {"tools": "Supplier,Phone\nAcme,123\n"},
    {"receipts": "product,quantity,date\nPaper,5,soon\n"},
    {"floor": "machine,status\nSaw,fine\n"},
    {"operations": "order,machine,time\nX,Lathe,long\n"},
]


@pytest.mark.parametrize("files", OWN)
def test_they_open_with_a_warning_unless_they_state_format_2(plant, files):
    read = plant(**files)
    assert read.minutes == [630, 2430]
    assert any(words in read.said for words in ("is read without its", "opens only without it"))
    assert plant(settings="key,value\nformat,2\n", **files).scenario is None


def test_sound_cells_beside_a_bad_one_are_read(plant):
    assert plant(routes=ROUTES.format("per", 10, "box")).minutes == [30 + 60, 2430]


def test_a_file_that_needs_format_2_is_held_to_it(plant):
    machines = "machine,group\nSaw 1,Saw\nMill,\n"
    assert plant(machines=machines, routes=ROUTES.format("yield", "good", 1)).scenario is None
