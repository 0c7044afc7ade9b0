"""Synthetic exports in which 200 pieces take a setup of 30 minutes and 1.5 minutes each."""

import pytest

KEYS = "Order,Item,Op No,Work Center,Qty"
TIMED = f"{KEYS},Setup (min),Run (min/pc)"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Setup min,Run Hrs/M", "30,25"),
        ("Setup min,Run hrs per C", "30,2.5"),
        ("Setup (min),Total Run Time (min)", "30,300"),
        ("Setup (min),Run Time Total (h)", "30,5"),
        ("Setup (min),Run Time (min/lot)", "30,300"),
        ("Setup (min),Run (min/pc),Total Run Time (min)", "30,1.5,300"),
        ("Unit,Setup Time,Unit,Run Time", "H,0.5,S,90"),
        ("Setup Time,Run Time,UoM,Time UoM", "0.5,0.025,PCS,HOURS"),
        ("Setup (min),Run (min/pc),Work", "30,1.5,Cut"),
        ("Tps réglage (h),Tps unitaire (min)", "0.5,1.5"),
        ("Expected Duration", "330:00"),
    ],
)
def test_times(export, headers, cells):
    assert export(f"{KEYS},{headers}\nA,P,10,Saw,200,{cells}").minutes == [330]


@pytest.mark.parametrize(
    ("above", "below"),
    [("Time unit:,Hours\n", ""), ("Plant 1,,,,,h,h/pc\n", ""), ("", "\n\nAll times in hours")],
)
def test_units_around_the_table(export, above, below):
    assert export(f"{above}{KEYS},Setup,Run\nA,P,10,Saw,200,0.5,0.025{below}").minutes == [330]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Due Date,Time Due", "2027-01-08,14:00"),
        ("Due Date,Due Hour", "2027-01-08,14"),
        ("Fecha entrega,Hora de entrega", "2027-01-08,14:00"),
        ("Date de livraison,Heure de livraison", "2027-01-08,14h00"),
        ("Due (dd/mm/yyyy)", "08/01/2027 14:00"),
        ("Due (MM/DD/YYYY)", "01/08/2027 14:00"),
    ],
)
def test_friday_at_two(export, headers, cells):
    assert export(f"{TIMED},{headers}\nA,P,10,Saw,200,30,1.5,{cells}").dues == {"A": 4 * 1440 + 8 * 60}


@pytest.mark.parametrize(
    ("headers", "first", "second", "pieces"),
    [
        ("% Complete", "100", "25", 50),
        ("Complete %", "100", "25", 50),
        ("Progress", "100%", "12.5%", 25),
        ("Progress", "1", "0.25", 50),
        ("Completed", "200", "50", 50),
        ("Done", "x", "", None),
        ("Erledigt", "ja", "nein", None),
        ("Finished", "1", "0", None),
        ("Status,Routing Status", "Released,Finished", "Released,Planned", None),
        ("Status,Status (Operations)", "In Process,Completed", ",Pending", None),
        ("Status,Status", "Started,Done", "Started,Open", None),
        ("Status,Actual End", "Released,2027-01-03 10:00", "Released,", None),
    ],
)
def test_the_first_step_is_done(export, headers, first, second, pieces):
    read = export(f"{TIMED},{headers}\nA,P,10,Saw,200,30,1.5,{first}\nA,P,20,Mill,200,10,1,{second}")
    done, *begun = read.scenario.floor
    assert (done.step, done.status) == (10, "done")
    assert [(report.step, report.quantity_done) for report in begun] == ([(20, pieces)] if pieces else [])


@pytest.mark.parametrize(
    ("rows", "minutes"),
    [
        ("A,Saw,10\nB,Saw,20\n,Saw,30\nC,Mill,5\n,Mill,5", [10, 20, 5]),
        ("A,Saw,10\nB,Saw,20\nSubtotal,Saw,30\nC,Mill,5\nSubtotal,Mill,5", [10, 20, 5]),
        ("A,Saw,10\nA,Mill,20\nA,Total,30\nB,Saw,5\nB,Total,5", [10, 20, 5]),
        ("A,Saw,10\n,Mill,20\n,Drill,30", [10, 20, 30]),  # steps that only happen to add up
    ],
)
def test_subtotals_that_name_something(export, rows, minutes):
    assert export(f"Order,Work Center,Total time (min)\n{rows}").minutes == minutes


def test_coded_steps_run_in_the_order_of_their_numbers(export):
    assert export(f"{TIMED}\nA,P,OP20,Mill,200,10,1\nA,P,OP10,Saw,200,30,1.5").minutes == [330, 210]


def test_lines_of_one_product_at_one_machine_are_orders(export):
    read = export("Order,Line,Item,Work Center,Qty,Run (min/pc)\nS,1,P,Saw,200,1\nS,2,P,Saw,100,1")
    assert list(read.dues) == ["S-1", "S-2"]


def test_a_flat_sheet_that_lacks_a_column_says_which(export):
    assert 'The column "order" is missing' in export("Ticket,Item,Op No,Work Center,Run\nA,P,10,Saw,1").said


def test_a_confirmed_order_is_not_taken_for_done(export):
    assert export(f"{TIMED},Confirmed\nA,P,10,Saw,200,30,1.5,Y\nB,P,10,Saw,100,30,1.5,N").minutes == [330, 180]


def test_a_blank_setup_among_filled_ones_is_warned_of(export):
    read = export(f"{TIMED}\nA,P,10,Saw,200,30,1.5\nA,P,20,Mill,200,,1")
    assert read.minutes == [330, 200]
    assert "not row 3, so none is planned there" in read.said


def test_an_order_book_that_disagrees_wins_with_a_warning(export):
    read = export(f"{TIMED}\nA,P,10,Saw,200,30,1.5", orders="order,product,quantity\nA,P,100")
    assert read.minutes == [180]
    assert "give A another quantity" in read.said


def test_an_unreadable_export_is_not_said_to_lack_tables(export):
    read = export(f"{TIMED}\nA,P\0,10,Saw,200,30,1.5")
    assert "not a text file" in read.said
    assert "is missing" not in read.said
