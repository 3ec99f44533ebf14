"""Workbooks, JSON, JUnit, the benchmark formats, and arbitrary bytes."""

import csv
import json
import re
import zipfile
from datetime import date, time, timedelta
from io import BytesIO
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from resched import InputError, InputWarning, Instance, fptas, read, write
from resched.io.plan import check_plan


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


REPORT = """
<?xml version="1.0"?><testsuites><testsuite time="99"><testcase classname="c" name="a" time="1.5"/>
<testsuite><testcase classname="c" name="a" time="0"/><testcase name="b" time="1,000.5"/></testsuite>
</testsuite></testsuites>"""
DZN = (
    "% a comment\nn_machines = 3;\nn_jobs = 3;\nn_jobs_per_resource = [1, 2];\nduration = [4, 5, 6]"
)
SAMPLES = [
    (
        '[{"Name": "a", "time": 1.5, "lock": ["db"]}, {"Name": 7, "time": "2"}]',
        ["a", "7"],
        [1.5, 2],
        2,
    ),
    ('{"a": 1.024, "duration": 2}', ["a", "duration"], [1.024, 2], 2),
    ('[["a", 1], ["a", 2]]', ["a", "a"], [1, 2], 2),
    ('{"machines": 4, "jobs": [1, 2]}', ["1", "2"], [1, 2], 4),
    (REPORT, ["c::a", "c::a", "b"], [1.5, 0, 1000.5], 2),
    (DZN, ["1", "2", "3"], [4, 5, 6], 3),
    ("c note\r\np p_cmax 2 5\r\n7 8 0\r\n", ["1", "2"], [7, 8], 5),
    ("job,time,tool\na,1h 5m,x\n", ["a"], [3900], 2),
]


@pytest.mark.parametrize(("content", "names", "durations", "machines"), SAMPLES)
def test_each_format_is_known_by_its_content(saved, content, names, durations, machines):
    jobs = read(saved(content, ".timings"))
    assert (list(jobs.names), jobs.durations.tolist(), jobs.machines) == (
        names,
        durations,
        machines,
    )
    assert read(saved(content, ".timings"), machines=9).machines == 9


def test_missing_times_are_counted(saved):
    with pytest.warns(InputWarning, match="1 of 3 test cases"):
        assert read(saved(REPORT.replace(' time="1.5"', ""), "a.xml")).durations[0] == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 10**5, "nested past"),
        ("<testsuite>" * 10**4, "nested past"),
        ('<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><testsuite name="&b;"/>', "entities"),
        ('{"a": 1e999999999}', "entry 1.*digits"),
        ('{"a": NaN}', "entry 1.*not a number"),
        ('{"a": 1, "a": 2}', '"a" appears twice'),
        ('[{"time": 1},\n {"time": }]', "line 2"),
        ('[{"time": 1}, {"job": "b"}]', "entry 2.*empty"),
        ('[{"time": 1, "resource": ["a", "b"]}]', "only one resource"),
        ('{"format_version": 2, "jobs": []}', "format_version"),
        (REPORT.replace('"0"', '"-1"'), "line 3.*negative"),
        (REPORT[:-5], "line 4.*not valid XML"),
        ("<html/>", "JUnit"),
        (DZN.replace("5, ", ""), "adds up to 3"),
        (DZN[:-1], "not closed"),
        (DZN.replace("5", "x"), "line 5"),
        ("p p_cmax 3 2\n7 8 0", "promises 3 jobs, but 2"),
        (b"PK\x03\x04junk", "workbook"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(content, "jobs"))


SEEDS = [sample[0].encode() for sample in SAMPLES] + [workbook(S=[["job", "time"], ["a", 1]])]


@st.composite
def damaged(draw):
    content = bytearray(draw(st.sampled_from(SEEDS)))
    pieces = st.binary(max_size=3) | st.text('",;:.e-/\n[]{}<>=09 \\', max_size=4).map(str.encode)
    for _ in range(draw(st.integers(1, 3))):
        at, piece = draw(st.integers(0, len(content))), draw(pieces)
        content[at : at + draw(st.sampled_from([0, len(piece), 5]))] = piece
    return bytes(content)


@pytest.mark.filterwarnings("ignore::resched.InputWarning")
@settings(max_examples=1500)
@given(st.binary() | damaged(), st.sampled_from(["a", "a", "a.csv", "a.json", "a.xml", "a.dzn"]))
def test_any_bytes_give_an_instance_or_an_input_error(saved, content, name):
    try:
        assert isinstance(read(saved(content, name)), Instance)
    except InputError as error:
        assert name in str(error)


def public_files(data):
    """Each file with its durations, by a reader that knows only that folder."""
    for path in data.glob("unit_resources/*.dzn"):
        yield path, json.loads(re.findall(r"\[.*?\]", path.read_text())[1])
    for path in data.glob("pcmax/*/*"):
        yield path, [*map(int, path.read_text().split()[4:-1])]
    for path in data.glob("test_durations/*.json"):
        yield path, [*dict(json.loads(path.read_text())).values()]
    for path in data.glob("junit/**/*.xml"):
        yield path, [float(c.get("time", 0)) for c in ElementTree.parse(path).iter("testcase")]
    for path in data.glob("nextflow/*.tsv"):
        cells = [
            row["duration"] for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")
        ]
        scale = {"": 1, "ms": 0.001, "s": 1, "m": 60}
        yield (
            path,
            [
                sum(float(x) * scale[u] for x, u in re.findall(r"([\d.]+)([a-z]*)", c))
                for c in cells
            ],
        )


@pytest.mark.filterwarnings("ignore::resched.InputWarning")
def test_every_public_file_is_read_and_its_plan_verifies(data, tmp_path):
    files = list(public_files(data))
    assert len(files) == 156 + 410 + 2 + 10 + 2
    for path, durations in files:
        jobs = read(path, machines=2)
        assert jobs.durations.tolist() == pytest.approx(durations, rel=1e-12, abs=0), path
        write(schedule := fptas(jobs, 0.01), tmp_path / "plan.csv")
        assert check_plan(jobs, tmp_path / "plan.csv").makespan == schedule.makespan, path


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(tmp_path):
    book = Workbook()
    book.active.append(["duration (mm:ss)"])
    book.active.append([time(1, 30)])
    book.save(path := tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="0:01:30"):
        assert read(path).durations.tolist() == [90]
