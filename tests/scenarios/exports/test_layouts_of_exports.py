"""However an export says it, 1,200 brackets take 630 and 2,430 minutes, and are due on Friday. Synthetic data."""

import pytest

FRIDAY = 4 * 1440 + 18 * 60  # its end, from Monday 06:00
KEYS = "Part No,Op No,Work Center"


def routes(headers, saw, mill, above=""):
    return f"{above}{KEYS},{headers}\nBracket,10,Saw,{saw}\nBracket,20,Mill,{mill}\n"


@pytest.mark.parametrize(
    "text",
    [
        routes("Setup Time,Run Time", "30,0.5", "30,2"),
        routes("Setup Hrs,Run Hrs/100", "0.5,0.8333333333", "0.5,3.3333333333"),
        routes("Setup [min],Run (sec per piece)", "30,30", "30,120"),
        routes("setup_minutes,minutes_per_piece", "30,0.5", "30,2"),
        routes("Est. Setup Hrs,Time per 120 pcs (h)", "0.5,1", "0.5,4"),
        routes("Fixed time,PPH", "30,120", "30,30"),
        routes("SetupMin,Pcs/Hr", "30,120", "30,30"),
        routes("Time,Rate (pcs/min)", "30,2", "30,0.5"),
        routes("Time,Cycle Time (mm:ss)", "30,0:30", "30,02:00"),
        routes("Setup,Run", "0.5 h,30 s/pc", "30 min,30 pcs/h"),
        routes("time,time_per_unit", "0.5 Std,50 min/100 St", "30 Minuten,2 min/Stk"),
        routes("Setup,Run Time,Base Qty", "30,50,100", "30,2,0"),
        routes("Setup Time,Run Time,Time Unit", "30,0.5,MIN", "1800,120,SEC"),
        routes("Setup,Unit,Machine time,Unit,Base quantity", "0.5,H,500,MIN,1000", "30,MIN,1,H,30"),
        routes("Setup Time,Run Time,Lot Size,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code",
               "0.5,5,10,HOURS,MINUTES", "30,2,1,MINUTES,MINUTES"),
        routes("Setup time,Run time,Process qty.", "0.5,1,120", "0.5,1,30"),
        routes("Setup,Run,Factor Unit", "30,120,Units/Hour", "30,2,Minutes/Unit"),
        routes("Setup,Teardown,Unit time", "20,10,0.5", "30,,2"),
        routes("Setup,Run time\n,,,h,s", "0.5,30", "0.5,120"),
        routes("Setup,Run time", "0.5,30", "0.5,120", above=",,,hours,sec/pc\n"),
        routes("Setup,Run time", "1800,30", "1800,120", above="Routings (all times in seconds)\n\n"),
        routes("Setup,Run time", "30,0.5", "30,2") + "Total,,,60,2.5\n",
        "Artikel;Vorgang;Arbeitsplatz;Rüstzeit in Std.;Stückzeit (Min)\n"
        "Bracket;0010;Saw;0,5;0,5\nBracket;0020;Mill;0,5;2",
        "Artículo;Operación;Centro de trabajo;Horas de preparación;Piezas por hora\n"
        "Bracket;1;Saw;0,5;120\n;2;Mill;0,5;30",
        "Article;Opération;Poste de travail;Temps de réglage;Temps unitaire\n"
        "Bracket;Scier;Saw;30;0,5\nBracket;Fraiser;Mill;30;2",
        "物料编码,物料名称,工序号,工作中心,准备时间（分钟）,单件工时（秒）\n"
        "Bracket,支架,10,Saw,30,30\nBracket,支架,20,Mill,30,120",
    ],
)  # fmt: skip
def test_times(plant, text):
    assert plant(routes=text).minutes == [630, 2430]


@pytest.mark.parametrize(
    "text",
    [
        "Order No,Item No,Item Name,Qty Ordered,Ship Date\nA,Bracket,Wall bracket,1200,2027-01-08",
        'Order,Item,Qty,Due day\nA,Bracket,"1,200 pcs",2027-01-08\nGrand Total,,1200 pcs,',
        "Order,Item,Qty,Due\nA,Bracket,1200,2027-01-08\nA Total,,1200,\n,,1200,\nPage 1 of 1",
        "Order,Item,Open Qty,Due Date,Due Time\nA,Bracket,1200,2027-01-08,24:00",
        "Order,Item,Qty,Due Date,Due Time\nA,Bracket,1200,2027-01-08,2400\n,,-,-,-",
        "Order,Item,Qty,Delivery Date,Time\nA,Bracket,1200,2027-01-09,00:00",
        "Auftrag\tArtikel\tAuftragsmenge\tLieferdatum\nA\tBracket\t1.200\t08.01.2027",
        "Pedido;Artículo;Cantidad;Fecha de entrega\nA;Bracket;1200 uds;8 de enero de 2027",
        "N° de commande;Code article;Désignation;Quantité;Date de livraison\nA;Bracket;x;1 200;8 janv. 2027",
        "订单号,产品编码,订单数量,交货日期\nA,Bracket,1200件,2027年1月8日",
        "----------\n|Order|Material|Target qty|Basic finish date|\n"
        "|-------|\n|A|Bracket|1.200,000|08.01.2027|\n-------",
    ],
)
def test_orders(plant, text):
    read = plant(orders=text)
    assert (read.minutes, read.dues) == ([630, 2430], {"A": FRIDAY})


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Due", "2027-W01"), ("Due", "KW 01/2027"), ("Due", "CW1"), ("Due Week", "1"),
     ("KW", "01.2027"), ("Due (week)", "202701")],
)  # fmt: skip
def test_a_week_is_due_at_its_end(plant, header, cell):
    assert plant(orders=f"Order,Item,Qty,{header}\nA,Bracket,1,{cell}").dues == {"A": FRIDAY + 2 * 1440}


def test_a_week_without_a_year_is_the_nearest_and_releases_on_its_monday(plant):
    [order] = plant(orders="order,product,quantity,release,due\nA,Bracket,1,KW 53,KW 2").scenario.orders
    assert (order.release, order.due) == (-7 * 1440 - 360, 14 * 1440 - 360)


def test_lines_are_orders_only_where_an_order_has_several(plant):
    assert list(plant(orders="Order,Item,Material\nS,10,Bracket\nS,20,Bracket").dues) == ["S-10", "S-20"]
    assert list(plant(orders="Order,Pos.,Item\nS,10,Bracket\nT,10,Bracket").dues) == ["S", "T"]


def test_an_order_that_is_called_total_stays(plant):
    assert list(plant(orders="order,product,quantity\nA,Bracket,5\nTotal,Bracket,7").dues) == ["A", "Total"]


def test_a_row_that_merely_lacks_its_names_is_no_total(plant):
    assert plant(orders="order,product,quantity\nA,Bracket,5\n,,7").scenario is None


def test_a_period_with_date_and_time_apart(plant):
    read = plant(closures="Start Date,Start Time,End Date,End Time\n2027-01-04,08:00,2027-01-05,10:00")
    assert [(row.start, row.end) for row in read.scenario.closures] == [(120, 1680)]


def test_work_centres_with_percentages_and_shifts_in_german(plant):
    read = plant(
        machines="Arbeitsplatz;Anzahl Maschinen;Nutzungsgrad;Schichtmodell\nSaw;1;50;Tag\nMill;3;100;Tag",
        shifts="Kalender;Tage;Von;Bis\nTag;Mo-Do;6:00;14:00",
    )
    assert read.minutes == [1260, 2430]
    assert (read.scenario.machines[1].count, read.scenario.shifts[0].days) == (3, (0, 1, 2, 3))


def test_scrap_is_what_the_yield_leaves(plant):
    assert plant(routes=routes("Time per unit,Scrap Factor %", "1,0", "1,20")).minutes == [1500, 1500]


def test_a_run_time_alone_keeps_its_meaning_and_says_so(plant):
    read = plant(routes=routes("Run Time", "5", "7"))
    assert read.minutes == [5, 7]
    assert '"Run Time" as minutes per task, whatever its quantity' in read.said


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"orders": "order,product,quantity,Ship Date\nA,Bracket,1200,ASAP"}, "read without its due"),
        ({"orders": "order,product,quantity,Ship Date\nA,Bracket,1200,03/04/2027"}, "ambiguous"),
        ({"orders": "order,product,Qty Ordered\nA,Bracket,1200\nB,Bracket,-4"}, "read without its quantity"),
        ({"routes": routes("time,time_per_unit,Setup", "30,0.5,see card", "30,2,0")}, "first part"),
        ({"routes": routes("time,time_per_unit,Order", "30,0.5,1", "30,2,2")}, "names no order"),
        ({"routes": routes("time,time_per_unit,Duration", "30,0.5,11", "30,2,41")}, '"Duration" has no effect'),
        ({"machines": "machine,Efficiency\nSaw,good\nMill,100%"}, "read without its efficiency"),
        ({"operations": "name,remark\nSawing,x"}, "has no effect"),
        ({"operations notes": "name,remark\nSawing,x"}, "is not a table"),
    ],
)
def test_what_opened_while_a_column_was_unknown_still_opens(plant, files, said):
    read = plant(**files)
    assert read.minutes[:2] == [630, 2430]
    assert said in read.said


def test_an_export_in_a_workbook_of_format_1_keeps_its_base_quantity(plant):
    read = plant(
        settings="key,value\nformat,1\nstart,2027-01-04",
        routes=routes("Setup,Run Time,Base Qty,Rate", "30,50,100,85", "30,2,1,85"),
    )
    assert read.minutes == [630, 2430]
