"""Writing plans, and checking plans that are read back."""

import csv
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from resched import InfeasibleSchedule, InputError, InputWarning, Instance, fptas, read, write
from resched.io.plans.check import check_plan

TABLES = ["csv", "tsv", "xlsx", "json"]
NAMES = ["=1+1", "'=x", "-5", "@a", "007", "#N/A", 'a "b" ,c', "x\ny", "_x0041_\x07", "模具", "NA"]


@pytest.mark.filterwarnings("ignore::resched.InputWarning")
@pytest.mark.parametrize("suffix", TABLES)
def test_names_read_back_the_same(tmp_path, suffix):
    write(fptas(Instance(range(len(NAMES)), NAMES, NAMES), 0.1), path := tmp_path / f"a.{suffix}")
    assert read(path).names == read(path).resources == tuple(NAMES)


def test_no_name_becomes_a_formula(tmp_path):
    schedule = fptas(Instance([1] * len(NAMES), NAMES, NAMES), 0.1)
    write(schedule, tmp_path / "a.xlsx")
    write(schedule, tmp_path / "a.csv")
    for row in load_workbook(tmp_path / "a.xlsx").active.iter_rows(min_row=2):
        assert "".join(cell.data_type for cell in row) == "snnnns"
    with open(tmp_path / "a.csv", encoding="utf-8", newline="") as file:
        assert not any(cell[0] in "=+-@" for row in csv.reader(file) for cell in row)


def test_decimals_come_out_as_typed(saved, tmp_path):
    schedule = fptas(read(saved("job,time,tool\na,0.1,x\nb,0.2,x\nc,0.00001,\n")), 0.1)
    write(schedule, tmp_path / "a.csv")
    write(schedule, tmp_path / "a.json")
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "job,machine,start,end,duration,resource",
        "a,1,0,0.1,0.1,x",
        "b,1,0.1,0.3,0.2,x",
        "c,2,0,0.00001,0.00001,",
    ]
    plan = json.loads((tmp_path / "a.json").read_text(), parse_float=Decimal)
    assert plan["makespan"] == plan["jobs"][1]["end"] == Decimal("0.3") and plan["optimal"] is True


numbers = [
    st.integers(0, 2**70),
    st.floats(0, 1e18),
    st.floats(0, 9).map(lambda x: round(x, 3)),
    st.decimals(0, 99, places=25),
    st.fractions(0, 9, max_denominator=12),
]
rows = st.one_of(
    st.lists(st.tuples(number, st.sampled_from([None, "r", 0]), st.sampled_from("ab")), max_size=7)
    for number in numbers
)


@pytest.mark.parametrize("suffix", TABLES)
@settings(max_examples=120)
@given(rows)
def test_every_written_plan_verifies(saved, suffix, rows):
    jobs = Instance(*([row[i] for row in rows] for i in range(3)))
    write(schedule := fptas(jobs, 0.1), path := saved("", f"plan.{suffix}"))
    assert float(check_plan(jobs, path).makespan) == float(schedule.makespan)


JOBS = Instance([0.1, 0.2, 0.2, 5], ["db", "db", None, None], ["a", "b", "b", "d"])


@pytest.mark.parametrize(
    "plan",
    [
        "job,machine,start\nd,2,0\nb,1,0.3\nb,1,0.1\na,1,0",
        "Edited\nTask;Start;Finish;Press\nd;0;5;M2\nb;0,1;0,3;M1\nb;0,3;0,5;M1\na;0;0,1;M1",
        "job,machine,start,resource\nb,2,0,\nb,1,0.1,db\na,1,0,db\nd,2,0.2,",
    ],
)
@pytest.mark.filterwarnings("ignore:.*row order")
def test_a_plan_typed_by_hand(saved, plan):
    assert check_plan(JOBS, saved(plan)).makespan in (5, Decimal("5.2"))


def test_each_fault_of_an_edited_plan_is_named(saved):
    jobs = Instance([2, 2, 1, 1, 1], ["db", "db", None, None, None], list("abcde"))
    plan = "job,machine,start,end,duration\na,1,0,2,2\nb,2,1,3,2\nc,1,1,5,4\nd,3,-1,0,1\nd,1,8,9,1\nz,1,9,9,0"
    with pytest.raises(InfeasibleSchedule) as caught:
        check_plan(jobs, saved(plan))
    expected = [
        '"d" is repeated',
        '"z" is unknown',
        '"e" is missing',
        '"c" has the duration 4 in the plan, but 1',
        '"d" (-1 to 0) is on machine 3',
        '"d" (-1 to 0) starts before',
        '"c" (1 to 5) does not run for its duration',
        '"a" (0 to 2) and "c" (1 to 5) overlap on machine 1',
        '"a" (0 to 2) and "b" (1 to 3) both hold resource "db"',
    ]
    for part, problem in zip(expected, caught.value.problems, strict=True):
        assert part in problem


def test_a_plan_in_another_unit(saved):
    jobs = Instance([90, 20], unit="min")
    assert check_plan(jobs, saved("job,machine,start (h)\n1,M1,0\n2,Machine 1,1.5")).makespan == 110
    with pytest.raises(InfeasibleSchedule, match="overlap"):
        check_plan(jobs, saved("job,machine,start (s)\n1,1,0\n2,1,5399"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1,1,0:00:00\n2,1,1:00:00", "--unit"), ("1,Press 1,0\n2,Lathe 1,0", 'line 3.*"Lathe 1"')],
)
def test_a_plan_that_could_be_misread_is_refused(saved, rows, message):
    with pytest.raises(InputError, match=message):
        check_plan(Instance([3, 4]), saved(f"job,machine,start\n{rows}"))


def test_a_plan_with_the_users_own_title_and_repeated_names(saved):
    plan = saved("Auftrag,machine,start\na,1,0\na,1,3")
    with pytest.warns(InputWarning, match="row order"):
        assert (
            check_plan(Instance([3, 4], names=["a", "a"]), plan, job_column="Auftrag").makespan == 7
        )


def test_a_plan_cannot_talk_its_way_out_of_a_resource(saved):
    plan = saved("job,machine,start,resource\n1,1,0,db\n2,2,0,other")
    with pytest.warns(InputWarning, match="other"), pytest.raises(InfeasibleSchedule, match="hold"):
        check_plan(Instance([1, 1], ["db", "db"]), plan)


def test_the_input_is_never_replaced(saved, tmp_path):
    path = saved("duration\n1\n")
    (tmp_path / "link.csv").symlink_to(path)
    for target in (path, tmp_path / "link.csv"):
        with pytest.raises(InputError, match="is the input file"):
            write(fptas(read(path), 0.1), target)
    assert path.read_text() == "duration\n1\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "plan.csv").write_text("old")
    with pytest.raises(InputError, match="cannot write"):
        write(fptas(Instance([1], names=["\ud800"]), 0.1), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("suffix", "sign"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_charts(tmp_path, suffix, sign):
    write(fptas(JOBS, 0.1), path := tmp_path / f"a.{suffix}", resource_lanes=True)
    assert path.read_bytes().startswith(sign)


@pytest.mark.parametrize("places", [0, 2, 4, 7])
def test_a_long_plan_keeps_every_digit(tmp_path, places):
    typed = [Decimal(k * k % 99_991).scaleb(-places) for k in range(12_000)]
    write(fptas(Instance(map(float, typed)), 0.1), tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        for row, duration in zip(csv.DictReader(file), typed, strict=True):
            assert Decimal(row["end"]) - Decimal(row["start"]) == duration
            assert row["duration"] == f"{duration.normalize():f}"


def test_a_job_too_short_to_move_a_float_needs_no_end_column(saved):
    jobs = Instance([1e9 / 3, 1e-9])
    assert check_plan(jobs, saved(f"job,machine,start\n1,1,0\n2,1,{1e9 / 3!r}")).makespan > 1e9 / 3
    with pytest.raises(InfeasibleSchedule, match="overlap"):
        check_plan(jobs, saved("job,machine,start\n1,1,0\n2,1,300000000.5"))
