"""Files as people save them give the same scenario as clean ones, or a message that names the cause."""

import csv
import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import scenarios
from twin import InputError

PLANT = {
    "settings": {"start": "2027-01-04 06:00"},
    "shifts": [{"calendar": "NO", "days": "Sat,Sun", "start": "06:00", "end": "22:00"}],
    "machines": [{"machine": "007", "calendar": "NO"}],
    "routes": [{"product": "NA", "step": 1, "machine": "007", "time": 90}],
}
ORDERS = [
    {"order": "A", "product": "NA", "quantity": 1250, "due": "2027-02-03", "weight": 0.5},
    {"order": "B", "product": "NA", "quantity": 3, "due": "2027-02-13 14:30"},
]
CLEAN = scenarios.from_tables(PLANT | {"orders": ORDERS})
PLAIN = "order,product,quantity,due,weight\nA,NA,1250,2027-02-03,0.5\nB,NA,3,2027-02-13 14:30,\n"


@pytest.fixture
def folder(tmp_path):
    def with_files(settings=None, **files):
        scenarios.write_tables(PLANT | {"orders": ORDERS, "settings": PLANT["settings"] | (settings or {})}, tmp_path)
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path

    return with_files


def errors(source):
    with pytest.raises(InputError) as refusal:
        scenarios.load(source)
    return str(refusal.value)


@pytest.mark.parametrize(
    "orders",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(PLAIN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n,,,,,,\n")),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Order book, week 5\nPrinted,2027-01-04\n\n" + PLAIN,
        PLAIN.replace("\nB", "\norder,product,quantity,due,weight\nB"),
        PLAIN.replace("1250", '"1,250"'),
        PLAIN.replace("NA", '="NA"').replace("A,", '"A" ,'),
        "Order No.;ITEM;Qty (kg); Due Date ;Weight\nA;NA;1.250;03.02.2027;0,5\nB;NA;3;13.02.2027 14:30;-\n",
        ",Job,Customer,SKU,due,qty,weight\n,A,Acme,NA,03/02/27,1 250,.5\n,B,Bolt,NA,13/02/27 2:30 PM,3\n",
        "order,product,due,quantity,weight,Due Date\nA,NA,,1250,0.5,2/3/2027\nB,NA,,3,,2/13/2027 14:30\n",
    ],
)
def test_an_untidy_csv_reads_like_the_clean_one(folder, orders):
    assert scenarios.load(folder(orders=orders)) == CLEAN


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Crème brûlée", "cp1252"),
        ("Größe Ø12", "cp1252"),
        ("Łódź Wyciąg", "cp1250"),
        ("Заказ первый", "cp1251"),
        ("白色", "gbk"),
        ("第一批针织订单", "gbk"),
        ("注文の表", "cp932"),
        ("첫번째 주문서 흰색 페인트", "cp949"),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_is_reported(folder, name, page):
    inspection = scenarios.inspect(folder(orders=f"order,product\n{name},NA\n".encode(page)))
    assert inspection.scenario.orders[0].order == name
    assert [f"read as {page}" in problem.message for problem in inspection.problems] == [True]


def test_the_encoding_setting_settles_a_code_page(folder):
    inspection = scenarios.inspect(folder({"encoding": "cp1250"}, orders="order,product\nŘezačka,NA".encode("cp1250")))
    assert (inspection.scenario.orders[0].order, inspection.problems) == ("Řezačka", ())


@pytest.mark.parametrize(
    ("orders", "setting", "column", "value"),
    [
        ("order;product;quantity\nA;NA;1.250", {"decimal": "comma"}, "quantity", 1250),
        ("order;product;quantity\nA;NA;1,250", {"decimal": "comma"}, "quantity", 1.25),
        ("order;product;quantity;release\nA;NA;1,250;1.5 h", {"decimal": "comma"}, "quantity", 1.25),
        ("order;product;quantity;release\nA;NA;2,5;1.125 h", {"decimal": "point"}, "release", 67.5),
        ('order,product,quantity,release\nA,NA,1.125,"1,5 h"', {"decimal": "point"}, "quantity", 1.125),
        ('order,product,release\nA,NA,"1,125 h"', {"decimal": "comma"}, "release", 67.5),
        ("order,product,release\nA,NA,05/01/2027 06:00", {"date_order": "day-first"}, "release", 1440),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_resolves_it(folder, orders, setting, column, value):
    assert f"{column}: " in (message := errors(folder(orders=orders)))
    assert f"set {next(iter(setting))} to" in message
    with pytest.raises(InputError, match="ambiguous"):
        scenarios.read_tables(folder(orders=orders))
    assert getattr(scenarios.load(folder(setting, orders=orders)).orders[0], column) == value


def test_another_table_can_settle_the_order_of_day_and_month(folder):
    source = folder(orders="order,product,release\nA,NA,05/01/2027 06:00", closures="start,end\n25/12/2027,26/12/2027")
    assert scenarios.load(source).orders[0].release == 1440


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"orders": "order,product,deu\nA,NA,2 h"},
            'orders.csv row 1, deu: "deu" is not a column. Did you mean "due"?',
        ),
        ({"orders": "order,product,Weight (kg)\nA,NA,800"}, 'Did you mean "weight" (How much its lateness counts'),
        ({"orders": "order,product,qty,pcs\nA,NA,1,2"}, 'Both "qty" and "pcs" stand for quantity'),
        ({"orders": "order,product,quantity\nA,NA,1,5"}, "orders.csv row 2: This row has more cells than the header"),
        ({"orders": 'order,product\n"A,NA\nB,NA\n'}, "orders.csv row 2: A quotation mark opens here"),
        ({"orders": "order\nA"}, 'orders.csv row 1, product: The column "product" is missing'),
        ({"orders": ""}, "The table orders is missing or empty"),
        ({"orders": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"}, "orders.csv"),
        ({"changovers": "from,to,time\n*,*,5"}, 'Did you mean "changeovers"?'),
        ({"Order book": PLAIN}, "stand for the table orders"),
        ({"closures": "start,end\n2027-02-01,#REF!"}, 'closures.csv row 2, end: "#REF!" is a spreadsheet error'),
    ],
)
def test_nothing_is_dropped_silently(folder, files, message):
    assert message in errors(folder(**files))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("key,value\ntimezon,UTC", 'row 2, timezon: "timezon" is not a setting. Did you mean "timezone"?'),
        ("key,value\ntimezone,Berlin", 'Did you mean "Europe/Berlin"?'),
        ("key,value\nname,Acme, Inc.", "row 2, name: This row has too many cells"),
        ("key,value\nname,A\nName,B", "set twice"),
        ("start: 2027-01-04\n", "no value beside it"),
        ("key,value\nname,A\nobjective,speed", "row 3, objective"),
        ("key,value\nstart,2027-03-28 02:30\ntimezone,Europe/Paris", "row 2, start"),
        ("key,value\nformat,3\nstart,someday", "This is format 3, but this version reads up to 2"),
    ],
)
def test_mistakes_in_the_settings(folder, content, message):
    source = folder()
    (source / "settings.csv").write_text(content)
    assert message in errors(source)


def test_an_unused_column_or_file_is_a_warning_unless_it_is_marked(folder):
    source = folder(orders="order,product,Customer,#Colour,Notes\nA,NA,x,y,z", prices="a,b\n1,2", **{"#old": "a\n1"})
    found = scenarios.inspect(source)
    assert found.scenario is not None
    assert [problem.message.split()[0] for problem in found.problems] == ['"prices"', '"Customer"']


def test_a_unit_in_the_header_applies_to_bare_numbers(folder):
    assert scenarios.load(folder(routes="product,step,Resource,Time (h)\nNA,1,007,1.5")) == CLEAN


@pytest.mark.parametrize(
    "matrix",
    [
        "from,NA,idle\nNA,-,15\nidle,forbidden,\n",
        "Changeover times\n\n,NA,idle\nNA,,15\nidle,Forbidden,\n",
        "Changeover times in hours\n,NA,idle\nNA,,0.25\nidle,forbidden,\n",
        "From / To (h);idle;NA;Notes\nNA;0,25;;checked\nidle;;forbidden;\n",
    ],
)
def test_a_matrix_has_the_family_before_in_its_rows(folder, matrix):
    listed = [{"from": "NA", "to": "idle", "time": 15}, {"from": "idle", "to": "NA", "time": "forbidden"}]
    found = scenarios.read_tables(folder(changeovers=matrix))["changeovers"]
    assert [row | {"time": 15 if row["time"] == "0.25 h" else row["time"]} for row in found] == listed


def test_a_matrix_per_machine_and_in_yaml(folder):
    wanted = {"machine": "007", "from": "NA", "to": "idle", "time": 15}
    assert scenarios.read_tables(folder(changeovers="machine,from,idle\n007,NA,15"))["changeovers"] == [wanted]
    nested = scenarios.from_tables(PLANT | {"orders": ORDERS, "changeovers": {"NA": {"idle": 15}}})
    assert scenarios.to_tables(nested)["changeovers"] == [{"from": "NA", "to": "idle", "time": 15}]
    assert "Transpose" in errors(folder(changeovers="to/from,NA,idle\nNA,,15\nidle,5,"))


def test_unquoted_yaml_keeps_its_meaning(tmp_path):
    (path := tmp_path / "plant.yml").write_text(
        """
        settings: {start: 2027-01-04 06:00}
        shifts: [{calendar: NO, days: Sat,Sun, start: 6:00, end: 22:00}]
        machines: [{machine: 007, calendar: NO}]
        routes: [{product: NA, step: 1, machine: 007, time: 1,5 h}]
        orders:
          - &first {order: A, product: NA, quantity: 1250, due: 2027-02-03, weight: 0.5}
          - {<<: *first, order: B, quantity: 3, due: 2027-02-13 14:30:00, weight: }
        """
    )
    assert scenarios.load(path) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("orders: []\norders: []", '"orders" appears twice'),
        ("orders: [\n", "not valid YAML"),
        ("- a\n- b", "no tables"),
        ("orders: 5", "not a list of rows"),
        ("orders: [A]", '"A" is not a row'),
        ("start: 2027-01-04", "Move it under settings"),
        ("orders:\n- {order: A, product: P, due: 1 h}\n- {order: B, product: P, deu: 1 h}", 'Did you mean "due"'),
        ("orders: [{order: [A, B], product: P}]", "several values"),
    ],
)
def test_mistakes_in_yaml(tmp_path, text, message):
    (path := tmp_path / "plant.yaml").write_text(text)
    assert message in errors(path)


@pytest.fixture
def workbook():
    book = openpyxl.Workbook()
    sheets = {
        "Settings": [["Start", datetime(2027, 1, 4, 6)]],
        "Shifts": [["Calendar", "Days", "From", "To"], ["NO", "Sat, Sun", time(6), time(22)]],
        "Resources": [["Our lines"], [], [None, "Resource", "Calendar"], [None, 7, "NO"]],
        "Routing": [["Item", "Op", "Machine", "Duration"], ["NA", 1.0, "007", timedelta(minutes=90)]],
        "Order Book": [
            ["Order", "Product", "Qty", "Due Date", "Weight"],
            ["A", "NA", 1250, date(2027, 2, 3), 0.5],
            ["B", None, "3", datetime(2027, 2, 13, 14, 30)],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["Resources"]["B4"].number_format = "000"
    book["Order Book"].merge_cells("B2:B3")
    return book


def test_a_workbook_reads_as_it_looks(workbook, tmp_path):
    workbook.save(path := tmp_path / "plant.xlsx")
    assert scenarios.load(path) == CLEAN


@pytest.mark.parametrize(("cell", "cause"), [("#N/A", "spreadsheet error"), ("=TODAY()", "no result yet")])
def test_a_broken_formula_is_not_an_empty_cell(workbook, tmp_path, cell, cause):
    workbook["Order Book"]["D3"] = cell
    workbook.save(path := tmp_path / "plant.xlsx")
    assert "plant.xlsx, orders row 3, due: " in errors(path)
    assert cause in errors(path)


def test_a_zipped_folder_is_a_folder(folder, tmp_path):
    files = list(folder().iterdir())
    with zipfile.ZipFile(path := tmp_path / "plant.zip", "w") as archive:
        for file in files:
            archive.write(file, f"plant/{file.name}")
    assert scenarios.load(path) == CLEAN


def test_all_problems_come_at_once_and_none_follows_from_another(folder):
    routes = "product,step,machine,time\nNA,1,007,-5\nNA,two,007,NaN\nNA,3,070,5"
    orders = io.StringIO()
    csv.writer(orders).writerows(
        [("order", "product", "quantity"), ("A", "NB", "lots"), ("B", "NA", 1), ("B", "NA", 2)]
    )
    found = scenarios.inspect(folder(routes=routes, orders=orders.getvalue()))
    places = {(one.origin.table, one.origin.row, one.column) for one in found.problems if one.severity == "error"}
    assert found.scenario is None
    assert places == {
        *(("routes", 2, "time"), ("routes", 3, "step"), ("routes", 3, "time"), ("routes", 4, "machine")),
        *(("orders", 2, "quantity"), ("orders", 2, "product"), ("orders", 4, "order")),
    }
