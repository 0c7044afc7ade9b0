from pathlib import Path

import pytest

import scenarios
from scenarios.importers import LAYOUTS, import_tables
from twin.model.errors import InputError
from twin.model.plan import Plan, Task
from twin.studies.replicating import nominal_run

DATA = Path(__file__).parents[4] / "shared" / "data"

# All synthetic.
JSP = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FJSP = "2 3 1.5\n2  2 1 5 3 4  1 2 6\n1  1 3 2\n"
LABELLED = "JOBS\n1\nMACHINES\n2\nROUTES\n1 0\nTIMES\n( 1, 2,6)(4,4,4)\nDUE\n(5,9)\nDESV:0.1\n"
FLEXIBLE = "1 2 2\n1 1,2,3 2,3,4\n2 5,6,7 1,1,1\n"
ATSP = "DIMENSION : 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 1 2 30\n99 40 500 600 99\nEOF\n"
WTSDS = (
    "Problem Size: 2\nProcess Times:\n10\n20\nWeights:\n3\n0\nDuedates:\n25\n0\n"
    "Setup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t4\n1\t0\t8\nEnd Problem Specification\n"
)
ORDER_BOOK = {
    "order.tsv": "Order\tProduct\tQuantity\tDeadline\n007\ta\t6\t2\n1\tb\t4\t4\n2\tc\t1\t9\n",
    "production.tsv": "ProductionLine\tProduct\tProductionRate\n0\ta\t3\n0\tb\t2\n",
    "transition.tsv": "ProductionLine\tSourceProduct\tDestinationProduct\tTransitionTime\n"
    "0\ta\tb\t1\n0\tb\ta\tForbidden\n",
}


@pytest.fixture
def read(tmp_path):
    def scenario(layout, text):
        (tmp_path / "made-up.txt").write_text(text)
        return scenarios.from_tables(import_tables(layout, tmp_path / "made-up.txt").tables)

    return scenario


def kpis(scenario, *tasks):
    return nominal_run(scenario, Plan([Task(*task) for task in tasks]))[1]


def test_jsp_machines_count_from_zero(read):
    # J2 holds M1 until 4, then J1 takes 2 more.
    assert kpis(read("jsp", JSP), ("M0", "J1", 1), ("M1", "J2", 1), ("M1", "J1", 2), ("M0", "J2", 2))["makespan"] == 6


def test_fjsp_has_a_route_per_eligible_machine(read):
    routes = [(row.product, row.step, row.machine, row.time.mean) for row in read("fjsp", FJSP).routes]
    assert routes == [("J1", 1, "M1", 5), ("J1", 1, "M3", 4), ("J1", 2, "M2", 6), ("J2", 1, "M3", 2)]


def test_both_fuzzy_layouts(read):
    scenario = read("fuzzy", LABELLED)
    assert [(row.machine, row.time.corners) for row in scenario.routes] == [("M1", (1, 2, 6)), ("M0", (4, 4, 4))]
    assert (scenario.orders[0].due, scenario.orders[0].due_latest) == (5, 9)
    scenario = read("fuzzy", FLEXIBLE)
    assert [row.time.mean for row in scenario.routes] == [2, 3, 6, 1]
    assert scenario.settings.fuzzy_maximum == "ranking"


def test_an_atsp_plan_costs_its_closed_tour(read):
    assert kpis(read("atsp", ATSP), ("L1", "N2", 1), ("L1", "N3", 1))["changeover_time"] == 1 + 40 + 500


def test_wtsds_charges_the_first_setup(read):
    # J0 ends at 2 + 20 + 8 + 10 = 40, 15 late at weight 3; J1 weighs nothing.
    assert kpis(read("wtsds", WTSDS), ("L1", "J1", 1), ("L1", "J0", 1))["tardiness"] == 45


def test_an_order_book_is_in_hours_and_names_the_orders_that_no_line_can_make(tmp_path):
    for name, text in ORDER_BOOK.items():
        (tmp_path / name).write_text(text)
    imported = import_tables("order_book", tmp_path)
    scenario = scenarios.from_tables(imported.tables)
    # 2 h, 1 h of changeover and 2 h: the second order is an hour late.
    assert kpis(scenario, ("0", "007", 1), ("0", "1", 1))["tardiness"] == 60
    assert [row.time for row in scenario.changeovers if row.from_ == "b"] == [None]
    assert ['product "c"' in warning.message for warning in imported.warnings] == [True]
    (tmp_path / "order.tsv").write_text(ORDER_BOOK["order.tsv"].replace("\t4\t4", "\t4"))
    with pytest.raises(InputError, match=r"order\.tsv row 3: This row has 3 values"):
        import_tables("order_book", tmp_path)


@pytest.mark.parametrize(
    ("layout", "text", "line", "words"),
    [
        ("jsp", JSP.replace("1 4", "2 4"), 4, "a machine: a whole number, from 0 to 1"),
        ("jsp", JSP.replace("0 3", "0 -3"), 3, "a duration"),
        ("jsp", JSP.replace("0 3", "0 nan"), 3, "a duration"),
        ("jsp", JSP.replace("1 2\n", "1\n"), 3, "line ends"),
        ("jsp", JSP + "0 1\n", 5, "more than the counts"),
        ("jsp", "", 1, "file ends"),
        ("fjsp", FJSP.replace("3 4", "1 4"), 2, "one machine twice"),
        ("fjsp", FJSP.replace("2 6", "2 6 7"), 2, "more than the counts"),
        ("fjsp", JSP, 3, "fjsp layout"),
        ("fuzzy", LABELLED.replace("1, 2", "3, 2"), 8, "low, likely, high"),
        ("fuzzy", LABELLED.replace("5,9", "9,5"), 10, "ends before it begins"),
        ("atsp", ATSP.replace("FULL_MATRIX", "UPPER_ROW"), 2, "FULL_MATRIX"),
        ("atsp", ATSP.replace("600 ", ""), 6, "a distance"),
        ("wtsds", WTSDS.replace("10\n", ""), 4, "Process Times"),
        ("wtsds", WTSDS.replace("10\n", "10\n11\n"), 5, "more than the counts"),
        ("wtsds", WTSDS.replace("1\t0\t8", "2\t0\t8"), 15, "from -1 to 1"),
    ],
)
def test_a_malformed_file_is_refused_at_its_line(read, layout, text, line, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(layout, text)
    assert refusal.value.problems[0].origin.row == line


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_missing_file_is_named(layout, tmp_path):
    with pytest.raises(InputError, match="absent"):
        import_tables(layout, tmp_path / "absent")


@pytest.mark.skipif(not DATA.is_dir(), reason="the public data is absent")
@pytest.mark.parametrize("layout", ["fjsp", "jsp", "fuzzy", "atsp", "wtsds"])
def test_every_public_file_is_read(layout):
    paths = sorted((DATA / layout).iterdir(), key=lambda path: path.stat().st_size)
    imported = [import_tables(layout, path).tables for path in paths]
    assert all(len(tables["orders"]) >= 6 for tables in imported)
    assert len(scenarios.from_tables(imported[0]).orders) == len(imported[0]["orders"])
