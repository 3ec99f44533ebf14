"""Amounts of resources and unlimited machines, in Python, in files and in plans."""

import json
import pickle
import warnings
from fractions import Fraction

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched import (
    InfeasibleSchedule,
    InputError,
    InputWarning,
    Instance,
    Schedule,
    plot_gantt,
    read,
    solve,
    verify,
    write,
)
from resched.io.plans.check import check_plan
from resched.model.brute_force import brute_force

G = 2**30
SACCT = """JobID|JobName|Eligible|Elapsed|AllocCPUS|ReqMem|AllocTRES
71|prep|2026-03-02T08:00:00|00:40:00|2|6G|cpu=2,mem=6G,node=1
71.batch|batch|2026-03-02T08:00:00|00:40:00|2||cpu=2,mem=6G,node=1
72|fit|2026-03-02T08:00:00|01:00:00|8|12288M|cpu=8,mem=12G,node=1
73|plot|Unknown|00:30:00|1|8G|cpu=1,mem=8G,node=1
"""


@pytest.mark.parametrize(
    ("title", "cells", "capacity", "amounts"),
    [
        ("x", ["2", "", "0", "-", "0.5"], 4, [2, 0, 0, 0, 0.5]),
        ("X", ["0,5", "1,25"], 2, [0.5, 1.25]),
        ("x", ["512M", "1.5 GB", "2GiB", "1k", "0"], "4G", [G / 2, 1.5 * G, 2 * G, 1024, 0]),
        ("x", ["8589934593", "900"], "1T", [8 * G + 1, 900]),
        ("x", ["1G"], 2 * G, [G]),
        ("x_mb", ["2048", "1G"], "4G", [2 * G, G]),
        ("x (GB)", ["1.5"], "4G", [1.5 * G]),
        ("x (GB)", ["1.5"], 4, [1.5]),
        ("x", ["yes", "no", "x"], 2, [1, 0, 1]),
    ],
)
def test_a_column_of_amounts(saved, title, cells, capacity, amounts):
    path = saved(f"time;{title}\n" + "".join(f"1;{cell}\n" for cell in cells))
    assert [n.get("x", 0) for n in read(path, capacities={"x": capacity}).needs] == amounts


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_amounts_in_a_frame(make):
    columns = {"time": [1, 1], "gpus": [0.5, None], "mem": ["1G", "2G"], "db": [False, True]}
    jobs = read(make(columns), capacities={"gpus": 1, "mem": "2G", "db": 1})
    assert jobs.needs == ({"gpus": 0.5, "mem": G}, {"mem": 2 * G, "db": 1})


def test_a_json_files_own_capacities_find_their_columns(saved):
    document = {
        "machines": "unlimited",
        "capacities": {"mem": "3G"},
        "jobs": [{"time": 1, "mem": "2G"}] * 2,
    }
    jobs = read(saved(json.dumps(document), "a.json"))
    assert jobs.unlimited and solve(jobs).makespan == 2


@pytest.mark.parametrize(
    ("cell", "capacity", "message"),
    [
        ("4x", 8, 'line 3, column "mem": "4x" is not a number'),
        ("-4", 8, 'line 3, column "mem": "-4" is negative'),
        ("4000Mc", "8G", "line 3.*for each CPU"),
        ("9.5G", "8G", 'line 3: job 2 needs 9.5G of "mem", whose capacity is 8G'),
        ("4000", "8G", '"mem" has bare numbers'),
        ("1", "lots", 'capacity of "mem" must be'),
    ],
)
def test_a_bad_amount_is_named(saved, cell, capacity, message):
    with pytest.raises(InputError, match=message):
        read(saved(f"time,mem\n1,0\n1,{cell}"), capacities={"mem": capacity})


def test_thousandths_of_a_cpu_are_not_megabytes(saved):
    with pytest.raises(InputError, match="line 2.*as 0.5"):
        read(saved("time,cpu\n1,500m"), capacities={"cpu": 2})


def test_numbered_moulds_stay_labels(saved):
    with pytest.warns(InputWarning, match="which no job needs"):
        assert read(saved("time,mould\n1,1\n1,2"), capacities={"mould": 2}).resources == ("1", "2")


def test_named_amounts_count_only_with_a_capacity(saved):
    with pytest.warns(InputWarning, match='"cpu", "node", with no capacity'):
        jobs = read(saved(SACCT), resource_column="AllocTRES", capacities={"mem": "16G"})
    assert jobs.needs == ({"mem": 6 * G}, {"mem": 12 * G}, {"mem": 8 * G})
    text = "s\tresources\n2.5\t{'_cores': 1, 'mem_mb': 2048, 'tmpdir': '/tmp'}"
    with pytest.warns(InputWarning, match='"_cores", "tmpdir"'):
        jobs = read(saved(text), capacities={"mem_mb": "3G"})
    assert (jobs.needs, jobs.unit) == (({"mem_mb": 2 * G},), "s")
    assert read(saved("time,lock\n1,m=1000000000"), capacities={"m": 10**9}).needs == (
        {"m": 10**9},
    )


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_a_slurm_table_from_file_to_verified_plan(saved, run, suffix):
    flags = ["--machines", "unlimited", "--capacity", "AllocCPUS=9", "--capacity", "ReqMem=16G"]
    jobs, plan = saved(SACCT, "sacct.txt"), saved("", f"plan.{suffix}")
    status, text, errors = run("solve", jobs, *flags, "-o", plan)
    assert (status, errors) == (0, "") and "makespan     6000 s" in text and "ReqMem=12G" in text
    assert run("verify", jobs, plan, *flags)[::2] == (0, "")
    assert "hold 14G, and it has 13G" in run("verify", jobs, plan, *flags[:-1], "ReqMem=13G")[1]


def test_the_summary_says_when_the_machines_are_the_default(saved, run):
    texts = [run("solve", saved("time\n1"), *flags)[1] for flags in ([], ["--machines", "2"])]
    assert ["only the default" in text for text in texts] == [True, False]


AMOUNTS = [0, 1, 2, 0.1, 0.2, 0.3333333333333333, Fraction(1, 3), 1e-20, "1G", "1.1G", 10**18]


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.sampled_from(AMOUNTS)), min_size=1, max_size=5),
    st.sampled_from([0.3, 1, "2.1G", 10**18]),
    st.sampled_from([2, 3, "unlimited"]),
)
def test_amounts_are_exact_and_come_back_from_a_plan(saved, rows, capacity, machines):
    def exact(amount):
        return Fraction(str(amount).rstrip("G")) * (G if "G" in str(amount) else 1)

    rows = [(p, amount) for p, amount in rows if exact(amount) <= exact(capacity)] or [(1, 0)]
    needs = [{"r": amount} for _, amount in rows]
    jobs = Instance([p for p, _ in rows], needs, machines=machines, capacities={"r": capacity})
    plan = solve(pickle.loads(pickle.dumps(jobs)))
    assert plan.lower_bound <= brute_force(jobs).makespan <= plan.makespan
    running = [
        [j for j in range(len(rows)) if plan.start[j] <= t < plan.end[j]] for t in plan.start
    ]
    assert all(sum(exact(rows[j][1]) for j in some) <= exact(capacity) for some in running)
    assert not jobs.unlimited or plan.machines == max(1, *map(len, running))
    write(plan, path := saved("", "plan.json"))
    assert check_plan(jobs, path).makespan == plan.makespan
    with warnings.catch_warnings(action="ignore"):  # of the plan's own columns
        again = read(path)
    assert (again.needs, again.capacities, again.unlimited) == (
        jobs.needs,
        jobs.capacities,
        jobs.unlimited,
    )


@pytest.mark.parametrize(
    ("amount", "capacity", "version"),
    [(1, 1, 1), (1, 2, 2), (0.5, 1, 3), ("1G", "2G", 3)],
)
def test_a_plan_has_the_oldest_version_that_holds_it(saved, amount, capacity, version):
    jobs = Instance([1] * 3, [{"r": amount}] * 3, machines="unlimited", capacities={"r": capacity})
    write(solve(jobs), path := saved("", "plan.json"))
    assert json.loads(path.read_text())["format_version"] == version


def test_messages_and_charts_speak_in_the_users_units():
    jobs = Instance([2] * 3, [{"mem": "1.5G"}] * 3, machines="unlimited", capacities={"mem": "3G"})
    assert jobs.capacities == {"mem": 3 * G}
    lanes = plot_gantt(solve(jobs), resource_lanes=True).get_yticklabels()
    assert [lane.get_text() for lane in lanes] == ["M1", "M2", "", "mem (3G)"]
    with pytest.raises(InfeasibleSchedule, match="hold 4.5G, and it has 3G"):
        verify(Schedule(jobs, [0, 1, 70], [0] * 3, [2] * 3))
    with pytest.raises(InputError, match="all alike"):
        Instance([1], machines="unlimited", eligible=[0])
