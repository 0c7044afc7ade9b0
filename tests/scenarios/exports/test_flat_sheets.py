"""One sheet with a row per order and step. All data is synthetic."""

import random

import pytest

import scenarios

BY_HAND = [115, 645, 285]  # 15 + 100, 45 + 600, 45 + 240
FLAT = """Order,Part,Op No,Work Center,Setup Time,Run Time,Qty
WO1,Shaft,10,Saw,15,1,100
WO1,Shaft,20,Lathes,45,6,100
WO2,Shaft,20,Lathes,45,6,40
"""
SAP = """Order;Material;Material description;Operation/Activity;Operation short text;Work center;Sequence;\
Operation Quantity (MEINH);Unit;Base Quantity;Standard value 1;Unit;Standard value 2;Unit;System Status
WO1;Shaft;Drive shaft;0010;Sawing;Saw;0;100;PC;100;0,25;H;100;MIN;REL
WO1;Shaft;Drive shaft;0020;Turning;Lathes;0;100;PC;10;45;MIN;1;H;PRT  REL
WO1;;;;;;;200;;;;;;;
WO2;Shaft;Drive shaft;0020;Turning;Lathes;0;40;PC;10;45;MIN;1;H;CRTD
WO3;Shaft;Drive shaft;0020;Turning;Lathes;0;40;PC;10;45;MIN;1;H;CNF  REL
"""
BUSINESS_CENTRAL = """Status,Prod. Order No.,Item No.,Operation No.,Type,No.,Work Center No.,Description,Setup Time,\
Run Time,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code,Lot Size,Input Quantity,Routing Status
Released,WO1,Shaft,10,Work Center,Saw,Saw,Sawing,0.25,1,HOURS,MINUTES,0,100,Planned
Released,WO1,Shaft,20,Work Center,Lathes,Lathes,Turning,45,1,MINUTES,HOURS,10,100,
Released,WO2,Shaft,20,Work Center,Lathes,Lathes,Turning,45,6,MINUTES,MINUTES,1,40,Planned
"""
DYNAMICS = """Production,Item number,Oper. No.,Operation,Resource,Setup time,Run time,Process qty.,Quantity
WO1,Shaft,10,Sawing,Saw,0.25,1,60,100
WO1,Shaft,20,Turning,Lathes,0.75,0.1,1,100
WO2,Shaft,20,Turning,Lathes,0.75,0.1,1,40
"""
ODOO = """Work Order,Work Center,Manufacturing Order,Product,Original Production Quantity,Expected Duration,\
Real Duration,Duration Per Unit,Status
Sawing,Saw,WO1,Shaft,100,115,0,0,Ready
Turning,Lathes,WO1,Shaft,100,645,0,0,Waiting for another WO
Painting,Booth,WO1,Shaft,100,50,0,0,Cancelled
Turning,Lathes,WO2,Shaft,40,285,0,0,To Do
"""
ODOO_ORDERS = """Reference,Product,Quantity To Produce,Work Orders/Work Order,Work Orders/Work Center,\
Work Orders/Expected Duration
WO1,Shaft,100,Sawing,Saw,115
,,,Turning,Lathes,645
WO2,Shaft,40,Turning,Lathes,285
"""
ERPNEXT = """ID,Item To Manufacture,Qty To Manufacture,Operation (Operations),Workstation (Operations),\
Time (Operations),Hour Rate (Operations),Batch Size (Operations),Sequence ID (Operations)
WO1,Shaft,100,Sawing,Saw,115,60,1,0
,,,Turning,Lathes,645,80,1,0
WO2,Shaft,40,Turning,Lathes,285,80,1,0
"""
JOB_CARDS = """ID,Work Order,Production Item,Operation,Workstation,Qty To Manufacture,Expected Time Required (In Mins),\
Sequence Id,Total Time in Mins
PO-JOB2,WO1,Shaft,Turning,Lathes,100,645,2,0
PO-JOB1,WO1,Shaft,Sawing,Saw,100,115,1,0
PO-JOB3,WO2,Shaft,Turning,Lathes,40,285,2,0
"""
PER_LOT = FLAT.replace(",1,100", ",100,100").replace(",6,100", ",600,100").replace(",6,40", ",240,40")
WITH_TOTALS = """Job,Part,Line,Machine,Setup,Cycle Time,Qty,Hours
WO1,Shaft,1,Saw,15,1,100,1.92
WO1,Shaft,2,Lathes,45,6,100,10.75
WO2,Shaft,2,Lathes,45,6,40,4.75
"""
UNKNOWN = "Ticket;Drawing;Pos;Cell;Mk ready;Each;Batch of;Wanted\n" + "".join(
    f"{line.replace(',', ';')};2027-01-08\n" for line in FLAT.splitlines()[1:]
)
MAPPING = {
    "operations": {
        "Ticket": "order",
        "Drawing": "product",
        "Pos": "step",
        "Cell": "machine",
        "Mk ready": "setup",
        "Each": "time_per_unit (min)",
        "Batch of": "quantity",
        "Wanted": "due",
    }
}


@pytest.mark.parametrize(
    "text",
    [FLAT, SAP, BUSINESS_CENTRAL, DYNAMICS, ODOO, ODOO_ORDERS, ERPNEXT, JOB_CARDS, PER_LOT, WITH_TOTALS],
    ids=lambda text: text[:30],
)  # fmt: skip
def test_each_systems_export_gives_the_same_work(export, text):
    read = export(text)
    assert read.minutes == BY_HAND
    assert [(order.order, order.product, order.quantity) for order in read.scenario.orders] == [
        ("WO1", "Shaft", 100),
        ("WO2", "Shaft", 40),
    ]


@pytest.mark.parametrize("name", ["open.csv", "orders.csv", "Work Orders.txt", "routing.tsv", "list.xls"])
def test_one_file_is_a_scenario_under_any_name(opened, tmp_path, name):
    (tmp_path / name).write_text(FLAT)
    read = opened(tmp_path / name)
    assert read.minutes == BY_HAND
    assert "each work centre is one machine, open day and night" in read.said


def test_other_tables_add_to_the_sheet(export):
    read = export(
        FLAT,
        machines="Work Center,No. of Machines\nLathes,2",
        shifts="calendar,days,start,end\nDay,Mon-Fri,6:00,14:00",
        orders="order,product,quantity,due\nWO2,Shaft,40,2 h\nWO3,Shaft,10,3 h",
    )
    assert (read.minutes, read.dues) == ([*BY_HAND, 25, 105], {"WO1": None, "WO2": 120, "WO3": 180})
    assert [(row.machine, row.count, row.calendar) for row in read.scenario.machines] == [
        ("Lathes", 2, None),
        ("Saw", 1, "Day"),
    ]
    assert '"Saw": not in machines' in read.said


def test_a_half_made_order_lends_its_product_no_route(export):
    read = export(FLAT.replace("WO2,Shaft", "WO2,Pin"), orders="order,product\nWO3,Pin")
    assert "Only other orders have a route" in read.said


def test_each_step_is_timed_for_its_own_quantity(export):
    read = export(FLAT.replace("6,100", "6,90"))
    assert read.minutes == [115, 585, 285]
    assert "differ in quantity" in read.said


def test_order_lines_with_the_same_steps_are_orders(export):
    read = export("Order,Line,Item,Op,Machine,Time\nS,1,P,10,M,5\nS,2,P,10,M,7")
    assert (list(read.dues), read.minutes) == (["S-1", "S-2"], [5, 7])


def test_two_products_in_one_order_are_refused(export):
    assert 'row 3, product: WO1 is for both "Shaft" and "Pin"' in export(FLAT.replace("Shaft,20", "Pin,20", 1)).said


def test_a_flat_sheet_equals_its_three_tables():
    draw = random.Random(4)
    for _ in range(10):
        orders = [{"order": f"O{n}", "product": f"P{n}", "quantity": draw.randint(1, 99)} for n in range(5)]
        routes = [
            {"order": order["order"], "product": order["product"], "step": step, "machine": draw.choice("ABC")}
            | {"time": draw.randint(1, 60)}
            for order in orders
            for step in draw.sample(range(1, 9), draw.randint(1, 4))
        ]
        rows = [route | order for route in routes for order in orders if order["order"] == route["order"]]
        draw.shuffle(rows)
        flat = scenarios.from_tables({"operations": rows})
        machines = [{"machine": name} for name in {route["machine"] for route in routes}]
        apart = scenarios.from_tables({"machines": machines, "routes": routes, "orders": orders})
        for table in ("machines", "routes", "orders"):
            assert set(getattr(flat, table)) == set(getattr(apart, table))


def test_unknown_headers_are_refused_until_they_are_mapped(export):
    assert "twin map" in export(UNKNOWN).said
    read = export(UNKNOWN, MAPPING)
    assert read.minutes == BY_HAND
    assert "assumed" not in read.said


def test_a_mapping_overrules_a_known_header_and_brings_settings(export):
    mapping = {"operations": {"Run Time": "time (h)", "Setup Time": "ignore"}, "settings": {"start": "2027-03-01"}}
    read = export(FLAT, mapping, settings=None)
    assert (read.minutes, read.scenario.settings.start.month) == ([60, 360, 360], 3)


def test_a_mapped_column_that_has_gone_is_named(export):
    text = "".join(line.rpartition(";")[0] + "\n" for line in UNKNOWN.splitlines())
    assert '"Wanted" is not in this file, so no row has a due' in export(text, MAPPING).said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("operations:\n  Each: time_per_unti", 'line 2, Each: "time_per_unti" is not a column of operations. Did you'),
        ("operations: {Each: time_per_unit (kg)}", '"kg" is not a unit of time_per_unit'),
        ("operatons: {Each: time}", 'Did you mean "operations"'),
        ("Each: time", "This is not a mapping"),
        ("statuses: {Z9: over}", '"over" is not a status'),
    ],
)
def test_mistakes_in_a_mapping(export, tmp_path, text, message):
    (path := tmp_path / "mapping.yaml").write_text(text)
    assert message in export(UNKNOWN, path).said
