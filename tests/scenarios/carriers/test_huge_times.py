import pytest
import xlsxwriter

import scenarios


@pytest.mark.parametrize(
    ("number", "code"), [(4006381333931, "[h]:mm"), (1e300, "[mm]:ss"), (-4006381333931, "yyyy-mm-dd")]
)
@pytest.mark.parametrize("header_row", [0, 3])
def test_a_number_too_large_for_its_time_format_is_refused_by_row(tmp_path, number, code, header_row):
    with xlsxwriter.Workbook(tmp_path / "plant.xlsx") as book:
        sheet = book.add_worksheet("routes")
        sheet.write_row(header_row, 0, ["product", "step", "machine", "time"])
        sheet.write_row(header_row + 1, 0, ["A", 1, "M", 5])
        sheet.write_row(header_row + 2, 0, ["B", 1, "M"])
        sheet.write(header_row + 2, 3, number, book.add_format({"num_format": code}))
    problems = scenarios.inspect(tmp_path / "plant.xlsx").problems
    [problem] = [one for one in problems if "too large" in one.message]
    assert (problem.origin.table, problem.origin.row) == ("routes", header_row + 3)
