"""What is valid but seldom meant gets a warning that says what follows from it."""

from datetime import datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import scenarios
from scenarios.reading.locating import STARTER

SHIFTS = "calendar,days,start,end\nDay,Mon-Fri,{}"
ON_SHIFT = "machine,calendar\nSaw,Day\nMill,Day"
ORDERS = "order,product,quantity,due,weight\nA,Bracket,{}\nB,Bracket,{}"


def test_a_sound_plant_has_none(plant):
    assert plant(machines=ON_SHIFT, shifts=SHIFTS.format("22:00,06:00")).said == ""


@pytest.mark.parametrize(
    ("files", "consequence"),
    [
        ({"orders": "order,product,Nbr\nA,Bracket,9"}, "No quantity column was found, so every order is 1 piece"),
        ({"orders": "order,product,qty,Wanted\nA,Bracket,9,2027-01-08"}, "so no order can be late"),
        ({"orders": "order,product,qty,Status\nA,Bracket,9,Closed"}, "is planned all the same"),
        ({"orders": "order,product,qty,Priority\nA,Bracket,9,1"}, "no effect on the plan"),
        ({"orders": "order,product,qty,UoM\nA,Bracket,9,KG\nB,Bracket,2,T"}, "in kg and t are taken as they stand"),
        ({"orders": "order,product,qty,due\nA,Bracket,9,2026-01-08"}, "so every order is late"),
        ({"routes": "product,step,machine,Cycle Time\nBracket,1,Saw,02:30"}, "read as hours and minutes per piece"),
        ({"routes": "product,step,machine,time,cycle\nBracket,1,Saw,5,1\nBracket,2,Saw,5,"}, "does not grow"),
        ({"machines": "machine,MTBF,MTTR\nSaw,40,2\nMill,,"}, '"MTBF" as minutes'),
        ({"orders": "order,product,qty,Open Qty\nA,Bracket,9,4"}, 'All of "qty" is planned'),
        ({"orders": "order,product,Qty (1000)\nA,Bracket,9"}, "not multiplied out"),
        ({"orders": "order,product,qty\nA,Bracket,9 kg\nB,Bracket,2 t"}, "counted in kg and t"),
        ({"orders": "order\tproduct\tqty\nA\tBracket\t1.200"}, '"1.200" is read as 1.2'),
        ({"orders": "order,product,qty,due\nA,Bracket,9,2027-01-08 00:00:00"}, "finished on its due day is late"),
        ({"orders": ORDERS.format("5,2 h", ",3 h")}, "not row 3, so each is for 1 piece"),
        ({"orders": ORDERS.format("5,2 h", "5,")}, "so they are never late"),
        ({"orders": ORDERS.format("5,2 h,7.5", "10,2 h,15")}, "looks like a mass"),
        ({"orders": ORDERS.format("5,,2", "10,,3")}, "The weight has no effect"),
        ({"routes": "product,step,machine,time\nBracket,1,Saw,5"}, "1,000 pieces take as long as 1"),
        ({"machines": "machine\nSaw\nMill\nMILL"}, "They count as different machines"),
        ({"products": "product,family\nBracket,Red 1\nBra cket,Red1"}, '"Bracket" and "Bra cket" differ only'),
        ({"products": "product,stock\nBracket,500"}, "orders are made in full"),
        ({"components": "product,component\nBrackets,Bolt", "products": "product\nBolt"}, 'Did you mean "Bracket"'),
        ({"machines": "machine,speed\nSaw,2\nMill,"}, "The speed has no effect"),
        ({"machines": "machine,at_shift_end\nSaw,finish\nMill,"}, "the machine never closes"),
        ({"bulkers": "bulker,storage\nB1,Silos"}, "hold no work back"),
        ({"overtime": "start,end\n1 h,2 h"}, "overtime has no effect"),
        ({"shifts": SHIFTS.format("6:00,14:00")}, "Saw, Mill can work day and night"),
        ({"shifts": SHIFTS.format("6:00,14:00"), "machines": ON_SHIFT[:-3]}, "so they are open day and night"),
        ({"shifts": SHIFTS.format("8:00,5:00"), "machines": ON_SHIFT}, "lasts 21 hours"),
        ({"settings": None, "orders": ORDERS.format("1,2026-12-01", "1,2027-02-01")}, "1 of 2 orders are late already"),
    ],
)
def test_a_warning_states_its_consequence_and_stays_with_the_scenario(plant, files, consequence):
    read = plant(**files)
    assert read.scenario, read.said
    assert consequence in "\n".join(map(str, read.scenario.warnings))


def test_a_warning_that_changes_nothing_does_not_stay(plant):
    read = plant(orders="order,product,quantity,Customer\nA,Bracket,9,Acme")
    assert ("Customer" in read.said, read.scenario.warnings) == (True, ())


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])  # never on the same day
def test_today_is_the_plants_own(plant, zone):
    before = datetime.now(ZoneInfo(zone)).date()
    start = plant(settings=f"key,value\nstart,Today 6:00\ntimezone,{zone}").scenario.settings.start
    assert before <= start.date() <= datetime.now(ZoneInfo(zone)).date()
    assert start.hour == 6


@pytest.fixture
def template(tmp_path):
    """Written over from the top left, as far as these rows reach."""

    def with_rows(clear, **sheets):
        scenarios.write_tables(scenarios.read_tables(STARTER), path := tmp_path / "plant.xlsx")
        book = openpyxl.load_workbook(path)
        for name, rows in sheets.items():
            if clear:
                book[name].delete_rows(2, 20)
            headers = [cell.value for cell in book[name][1]]
            for number, row in enumerate(rows, 2):
                for column, value in row.items():
                    book[name].cell(number, headers.index(column) + 1, value)
        book.save(path)
        return path

    return with_rows


OWN = {
    "machines": [{"machine": name} for name in ("Saw", "Mill", "Drill")],
    "routes": [{"product": "Bracket", "step": 1, "machine": "Saw", "time": 5, "time_per_unit": 1}],
    "orders": [{"order": "A", "product": "Bracket", "quantity": 10}],
}


def test_the_untouched_template_is_whole(template, opened):
    read = opened(template(clear=False))
    assert (read.said, len(read.scenario.orders), read.scenario.settings.note[:9]) == ("", 6, "Synthetic")


def test_the_templates_other_sheets_and_note_stay_out_of_an_own_plant(template, opened):
    read = opened(template(clear=True, **OWN))
    plant = read.scenario
    assert (plant.products, plant.changeovers, plant.closures, plant.shifts, plant.settings.note) == ((),) * 4 + ("",)
    assert "begins at the template's 2027-01-04" in read.said


def test_an_export_pasted_into_the_template_replaces_the_samples(template, opened):
    read = opened(template(clear=False, operations=[{"order": "A", "machine": "Saw", "time": 5}]))
    assert (list(read.dues), [row.machine for row in read.scenario.machines]) == (["A"], ["Saw"])
    assert read.scenario.shifts == ()


def test_what_is_left_below_and_beside_own_rows_is_dropped_or_named(template, opened):
    read = opened(template(clear=False, **OWN))
    assert (list(read.dues), read.minutes) == (["A"], [15])
    assert "row 4, time_between_failures: The template's sample value still holds" in read.said
