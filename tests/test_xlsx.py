"""Workbooks, in and out."""

import errno
import gc
import re
import tempfile
import zipfile
from datetime import date, time, timedelta
from io import BytesIO

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from resched import InputError, InputWarning, Instance, fptas, read
from resched.io.columns.roles import DURATION, JOB, RESOURCE
from resched.io.files.titles import Role
from resched.io.files.xlsx.file import read_xlsx
from resched.io.plans.check import check_plan
from resched.io.plans.xlsx_plan import write_xlsx

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["job", "duration", "resource"]
JOBS = [HEADER, ["a", 30, "cup"], ["b", 20, "cup"], ["c", 25, "lid"]]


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
    monkeypatch.setattr("resched.io.files.xlsx.file.MAX_BYTES", 10**6)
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


def written(rows, finish=lambda book, sheet: None):
    """A workbook by XlsxWriter. A pair is a formula and its result, or a number and its format."""
    book = xlsxwriter.Workbook(file := BytesIO(), {"in_memory": True})
    sheet = book.add_worksheet("My jobs")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if not isinstance(cell, tuple):
                sheet.write(r, c, cell)
            elif isinstance(cell[0], str):
                sheet.write_formula(r, c, cell[0], None, cell[1])
            else:
                sheet.write(r, c, cell[0], book.add_format({"num_format": cell[1]}))
    finish(book, sheet)
    book.close()
    return file.getvalue()


def edited(data, pattern, new, part=None):
    """A workbook with a replacement in the XML of one part, or of all."""
    count = 0
    with zipfile.ZipFile(BytesIO(data)) as old, zipfile.ZipFile(file := BytesIO(), "w") as archive:
        for name in old.namelist():
            xml = old.read(name).decode()
            if part in (None, name):
                xml, found = re.subn(pattern, new, xml)
                count += found
            archive.writestr(name, xml)
    assert count
    return file.getvalue()


def calculated(data):
    return edited(data, ' fullCalcOnLoad="1"', "")


def table(data, **options):
    roles = [DURATION, JOB, RESOURCE, Role("quantity", "qty")]
    return read_xlsx("a.xlsx", data, roles, None, **options)


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_formulas_that_were_never_calculated(mode):
    rows = [HEADER, ["a", "=D2*3"], ["b", 5], ["all", ("=SUM(B2:B3)", 5)]]
    with pytest.raises(InputError, match="row 2: the duration cell is a formula with no result"):
        table(written(rows, lambda book, sheet: book.set_calc_mode(mode)))


def test_stored_results_are_trusted_with_their_zeros():
    rows = [HEADER, ["a", ("=D2*3", 6), "", "=1+1"], ["b", ("=D3*3", 0)]]
    assert table(written(rows)).columns["duration"] == ["6", "0"]
    assert table(calculated(written([HEADER, ["a", "=D2*3"]]))).columns["duration"] == ["0"]
    with pytest.warns(InputWarning, match="row 4: .*may never have been calculated"):
        table(written([*rows, ["c", "=D4+E4"]]))


TOTALS = ["SUM(B2:B4)", "sum($B$2:$B$4)", "SUBTOTAL(9,B1:B4)", "AVERAGE(B2:B4)", "B2+B3+B4"]
TOTALS += ["+B2 + B3", "SUM(B2,B3,B4)", "SUM(B4)", "SUM(B4:B4)", "SUM('My jobs'!B2:B4)"]
TOTALS += ['SUMIF(C2:C4,"cup",B2:B4)', "SUMPRODUCT(B2:B4,D2:D4)", "ROUND(SUM(B2:B4),1)"]
TOTALS += ["SUM(times)", "SUM(B2:B3)+B4", "SUM([duration])"]


@pytest.mark.parametrize("formula", TOTALS)
def test_a_row_that_sums_up_its_column_is_left_out(formula):
    data = written(
        [*JOBS, ["Ergebnis", (formula, 75)]],
        lambda book, sheet: book.define_name("times", "='My jobs'!$B$2:$B$4"),
    )
    found = table(data)
    assert (found.columns["job"], found.noted) == (["a", "b", "c"], {"left out as a total": 1})
    assert len(table(data, total_rows="keep")) == 4


@pytest.mark.parametrize(
    "formula",
    ["B2", "B2*2", "B2+B2", "B4+5", "MAX(B2,10)", "SUM(D5:F5)", "SUM(D2:D4)", "SUM(AB2:AB4)"]
    + ["SUM(Other!B2:B4)", "SUM([1]Other!B2:B4)", "SUM(Other[duration])", 'LEN("B2:B4")']
    + ["B20+B21", "Jobs[[#This Row],[duration]]", "LOG10(B2)"],
)
def test_other_formulas_belong_to_jobs(formula):
    assert len(table(written([*JOBS, ["d", (formula, 60)]]))) == 4


@pytest.mark.parametrize(
    "row",
    [
        ["d", ("SUM(B2:B4)*0.1", 7.5)],
        ["d", ("B2-B3", 10)],
        ["d", ("VLOOKUP(E5,A2:B4,2,0)", 30)],
        ["d", ("AVERAGE(B2:B4)", 25), "lid"],
        ["pack", 2, "", ("SUM(D2:D4)", 9)],
    ],
)
def test_a_row_that_may_be_a_total_is_kept_with_a_warning(row):
    data = written([[*HEADER, "qty"], *JOBS[1:], row])
    with pytest.warns(InputWarning, match="row 5: .*its own column.*--total-rows skip"):
        assert len(table(data)) == 4
    assert [len(table(data, total_rows=option)) for option in ("skip", "keep")] == [3, 4]


def test_subtotals_by_shared_formulas():
    rows = [["job", "qty", "duration"], ["a", 1, 1], ["b", 1, 2], ["x", "=FIRST", "=NEXT"]]
    rows += [["c", 1, 3], ["d", 1, 4], ["y", 2, "=NEXT"], ["z", "=B4+B7"]]
    data = edited(written(rows), "<f>FIRST", '<f t="shared" si="0" ref="B4:C7">SUM(B2:B3)')
    found = table(edited(data, "<f>NEXT</f>", '<f t="shared" si="0"/>'))
    assert (found.columns["job"], found.noted) == (list("abcd"), {"left out as a total": 3})
    assert found.place(2).endswith("row 5")


@pytest.mark.parametrize("total_row", [True, False])
def test_the_totals_of_an_excel_table(saved, total_row):
    def finish(book, sheet):
        columns = [{"header": title} for title in HEADER]
        options = {"name": "Jobs", "columns": columns, "total_row": total_row}
        sheet.add_table(0, 0, 3 + total_row, 2, options)
        sheet.write_row(4, 0, ["Ergebnis", 75 if total_row else "=SUM(Jobs[duration])"])

    assert read(saved(written(JOBS, finish), "a.xlsx")).names == ("a", "b", "c")


def test_a_plan_whose_starts_are_formulas(saved):
    rows = [["job", "machine", "start", "duration"], ["a", 1, 0, 30], ["b", 1, ("C2+D2", 30), 20]]
    rows += [["c", 1, ("SUM(D2:D3)", 50), 25], ["alle", "", "", "=SUM(D2:D4)"]]
    jobs = read(saved(written(JOBS), "a.xlsx"))
    assert check_plan(jobs, saved(written(rows), "plan.xlsx")).makespan == 75


@pytest.mark.parametrize(
    ("title", "cells", "durations", "unit"),
    [
        ("time", [(90, '0" min"'), (2, r"0\ \h")], [90, 120], "min"),
        ("time", [(1.5, '[Blue]#,##0.0 "Hrs.";-0 "x"'), (2, 'General "h"')], [1.5, 2], "h"),
        ("time (h)", [(90, '0 "min"'), 2], [1.5, 2], "h"),
        ("time", [(3, '0 "Std."'), (4, '"$"0')], [3, 4], None),
        ("time", [(3000, '0, "s"')], [3000], None),
        ("time", [(1.25, "d hh:mm"), (0.0625, 'd "days" h:mm')], [108000, 5400], "s"),
        ("time", [(1.25, "h:mm"), (2, '[h] "h"'), (1, "[mm]")], [108000, 172800, 86400], "s"),
    ],
)
def test_a_number_format_gives_the_unit(saved, title, cells, durations, unit):
    jobs = read(saved(written([[title], *([cell] for cell in cells)]), "a.xlsx"))
    assert (jobs.durations.tolist(), jobs.unit) == (durations, unit)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[(90, '0 "min"')], [(2, '0 "Std."')]], 'shown in "min", "std"'),
        ([[(90, '0 "min"')], [(2, '0 "h"')], [3]], "row 4.*has no unit"),
        ([[(90, '0 "min"'), "h"]], "row 2.*change one"),
        ([[(45000.5, "d hh:mm")]], "not a number"),
        ([[(1.25, "d/m hh:mm")]], "not a number"),
    ],
)
def test_formats_that_leave_the_time_open(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read(saved(written([["time", "unit"], *rows]), "a.xlsx"))


def test_a_format_beside_other_signs_of_the_unit(saved):
    rows = [["time", "unit"], [(90, '0 "min"'), "min"], [(2, '0 "h"'), "h"]]
    assert read(saved(written(rows), "a.xlsx")).durations.tolist() == [5400, 7200]
    with pytest.warns(InputWarning, match="row 3: the duration shows no unit"):
        found = table(written([["time", "qty"], [(90, '0 "min"'), (4, '0 "m"')], [5, 1]]))
    assert (found.columns, found.unit) == ({"duration": ["90", "5"], "quantity": ["4", "1"]}, "min")


def test_whole_floats_are_whole_names(saved):
    data = written([HEADER, [1001, 30, 7], [(12, "0000"), 30, "7"]])
    jobs = read(saved(edited(data, r"<v>(1001|12|7)<", r"<v>\1.0<"), "a.xlsx"))
    assert (jobs.names, jobs.resources) == (("1001", "0012"), ("7", "7"))


def test_hidden_rows():
    data = written(JOBS, lambda book, sheet: sheet.set_row(2, options={"hidden": True}))
    with pytest.warns(InputWarning, match="row 3: this row is hidden.*--hidden-rows skip"):
        assert len(table(data)) == 3
    assert table(data, hidden_rows="keep").noted == {"hidden, and kept": 1}
    found = table(data, hidden_rows="skip")
    assert (found.columns["job"], found.noted) == (["a", "c"], {"left out as hidden": 1})


def test_a_lookup_that_gives_zero():
    data = written([*JOBS, ["d", 1, "=VLOOKUP(A5,F:G,2,0)"]])
    with pytest.warns(InputWarning, match="row 5: a formula gives the resource 0"):
        table(calculated(data))
    with pytest.raises(InputError, match="row 5: .*recalculate.*lookup of an empty cell"):
        table(data)
    assert table(written([HEADER, ["d", 1, 0]])).columns["resource"] == ["0"]


def test_cells_merged_across_columns():
    rows = [["job", "duration", "note", "resource"], ["a", 1, "cup"], ["b", 2], ["c", 3]]
    assert table(workbook("C2:D3", S=rows)).columns["resource"] == ["cup", "cup", ""]
    assert table(workbook("B4:D4", S=rows)).columns["resource"] == ["", "", ""]
    with pytest.raises(InputError, match="row 3: the duration cell is merged"):
        table(workbook("B2:B3", S=rows))


def test_other_spellings_of_the_same_workbook():
    data = written(JOBS)
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    spellings = [
        edited(data, f"{usual}/(spreadsheetml|officeDocument)/2006", rf"{strict}/\1"),
        edited(edited(data, r"<(/?)(?=\w)", r"<\1x:", SHEET), "xmlns=", "xmlns:x=", SHEET),
        edited(data, r' r="\w+"', "", SHEET),
        edited(data, '"', "'"),
        edited(data, 'ref="A1:C4"', 'ref="A1"'),
        edited(data, 'Target="worksheets', 'Target="/xl/worksheets'),
        edited(data, "<t>cup</t>", "<r><t>c</t></r><r><t>up</t></r><rPh><t>kappu</t></rPh>"),
    ]
    expected = dict(zip(HEADER, [["a", "b", "c"], ["30", "20", "25"], ["cup", "cup", "lid"]]))
    assert [table(each).columns for each in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize("stored", ["11:59:59.9999999999", "PT12H", "1899-12-30T12:00:00"])
def test_times_in_a_strict_workbook(stored):
    data = edited(written([["time"], [(0.5, "h:mm")]]), "><v>0.5", f' t="d"><v>{stored}')
    assert table(data).columns["duration"] == ["43200.000s"]


@pytest.mark.parametrize(
    ("row", "count"),
    [("<row/>", 2**20), ('<row r="1048577"/>', 1), ('<row><c r="XFD1"/></row>', 3100)],
)
def test_too_large_a_sheet_is_refused_before_it_is_parsed(row, count):
    data = edited(written(JOBS), "</sheetData>", row * count + "</sheetData>")
    with pytest.raises(InputError, match="past the limit of 1,048,576 rows"):
        table(edited(data, "<v>30</v>", "<v>not XML"))


@pytest.mark.parametrize(
    "rows", ["<row r='1048577'/>", "<row><c r='XFD1'/></row>" * 3100], ids=["rows", "cells"]
)
def test_the_parser_keeps_the_limits_too(rows):
    with pytest.raises(InputError, match="past the limit of 1,048,576 rows"):
        table(edited(written(JOBS), "</sheetData>", rows + "</sheetData>"))


@pytest.mark.parametrize(
    "part", [SHEET, "xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml"]
)
def test_nesting_and_entities(part):
    def nested(levels):
        return edited(written(JOBS), r"(?=</\w+>\s*$)", "<a>" * levels + "</a>" * levels, part)

    assert len(table(nested(99))) == 3
    with pytest.raises(InputError, match="nested past the limit of 100"):
        table(nested(100))
    doctype = f'?><!--{" " * 10**4}--><!DOCTYPE x [<!ENTITY a "b">]>'
    with pytest.raises(InputError, match="entities"):
        table(edited(written(JOBS), r"\?>", doctype, part))


WORDS = st.text("ab<>&\"' =é模_\n", min_size=1).map(str.strip).filter(bool)


@settings(max_examples=40)
@given(st.lists(st.tuples(WORDS, st.integers(0, 10**15) | st.floats(0, 1e30)), min_size=1))
def test_openpyxl_and_the_reader_see_the_plan_that_was_written(jobs):
    names, durations = zip(*jobs)
    write_xlsx(fptas(Instance(durations, names, names), 0.5), file := BytesIO())
    _, *rows = load_workbook(file).active.values
    assert [(row[0], float(row[4]), row[5]) for row in rows] == [(n, p, n) for n, p in jobs]
    found = table(file.getvalue()).columns
    assert [*zip(found["job"], map(float, found["duration"]))] == jobs


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), SystemExit(143)])
def test_a_failed_write_leaves_nothing_behind(tmp_path, monkeypatch, failure):
    class Failing(BytesIO):
        def write(self, data):
            raise failure

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(type(failure)):
        write_xlsx(fptas(Instance([1, 2]), 0.1), Failing())
    gc.collect()  # pytest fails on an exception in a finalizer
    assert not list(tmp_path.iterdir())
