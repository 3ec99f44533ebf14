"""Workbooks, in and out."""

import zipfile
from datetime import date, time, timedelta
from io import BytesIO

import pytest
from openpyxl import Workbook

from resched import InputError, InputWarning, read


def workbook(merge=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(file := BytesIO())
    return file.getvalue()


def test_a_workbook_with_a_title_time_cells_and_a_merged_mould(saved):
    rows = [["Week 12"], [], ["Task", "Duration", "Mould"], [7, time(1, 30), "cup"]]
    rows += [["b", timedelta(hours=25)], ["c", "29,5 s", 3]]
    jobs = read(saved(workbook(Notes=[["hello"]], Plan=rows, merge="C4:C5"), "a.xlsx"))
    assert (jobs.names, jobs.resources) == (("7", "b", "c"), ("cup", "cup", "3"))
    assert (jobs.durations.tolist(), jobs.unit) == ([5400, 90000, 29.5], "s")


def test_number_cells_are_untouched_by_decimal_commas(saved):
    path = saved(workbook(S=[["time"], [1.024], ["2,5"]]), "a.xlsx")
    assert read(path).durations.tolist() == [1.024, 2.5]


def test_choosing_a_sheet(saved):
    path = saved(workbook(May=[["time"], [1]], June=[["time"], [2]]), "a.xlsx")
    assert [read(path, sheet=sheet).total for sheet in ("june", 1)] == [2, 1]
    for sheet, message in [(None, "--sheet"), ("July", '"May", "June"')]:
        with pytest.raises(InputError, match=message):
            read(path, sheet=sheet)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, "=A1"], "formula with no result"),
        ([1, "#N/A"], "holds the error"),
        ([date(2024, 1, 2), "x"], "is not a number"),
        ([True, "x"], "is not a number"),
    ],
)
def test_a_bad_cell_names_its_sheet_and_row(saved, row, message):
    with pytest.raises(InputError, match=f'sheet "S", row 2: .*{message}'):
        read(saved(workbook(S=[["time", "tool"], row]), "a.xlsx"))


def test_a_workbook_that_unpacks_past_the_limit(saved, monkeypatch):
    monkeypatch.setattr("resched.io.xlsx_file.MAX_BYTES", 10**6)
    with zipfile.ZipFile(path := saved(workbook(S=[["time"], [1]]), "a.xlsx"), "a", 8) as archive:
        archive.writestr("padding", bytes(10**6))
    with pytest.raises(InputError, match="unpacked"):
        read(path)


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(tmp_path):
    book = Workbook()
    book.active.append(["duration (mm:ss)"])
    book.active.append([time(1, 30)])
    book.save(path := tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="0:01:30"):
        assert read(path).durations.tolist() == [90]
