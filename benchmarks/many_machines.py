"""`solve` on more than two machines: beside CP-SAT, against published optima, and at scale."""

import csv
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from resched import Instance, group_technology, read, solve

from .families import few_jobs_family, uniform
from .measure import from_columns, public_data, save_table, sort_time, verified
from .rivals import better_run, cp_sat


def beside_cp_sat(name: str, instances: Sequence[Instance]) -> list[object]:
    ours = [verified(partial(solve, jobs)) for jobs in instances]
    theirs = [better_run(partial(cp_sat, jobs, 3)) for jobs in instances]
    pairs = [(mine, other) for (_, mine), (_, other) in zip(ours, theirs)]
    assert all(mine.lower_bound <= other.makespan for mine, other in pairs if other)
    row: list[object] = [name, len(instances)]
    for runs in (ours, theirs):
        row += [sum(bool(s and s.optimal) for _, s in runs), sum(t for t, _ in runs)]
    better = sum(not other or mine.makespan < other.makespan for mine, other in pairs)
    worse = sum(bool(other and mine.makespan > other.makespan) for mine, other in pairs)
    return [*row, better, worse]


def random_instances(jobs_each: Sequence[int]) -> list[Instance]:
    """So many jobs a machine. The resources get equal numbers of jobs, so that one rarely binds."""
    shapes = [
        (m * each, top, resources, m)
        for m in (3, 4, 7, 12, 20)
        for each in jobs_each
        for top, resources in [(100, 3 * m // 2), (1000, 2 * m)]
    ]
    return [
        Instance(uniform(n, top, 0, seed)[0], np.arange(n) % resources, machines=m)
        for seed, (n, top, resources, m) in enumerate(shapes)
    ]


def with_resources(data: Path | None) -> None:
    sets = {
        "random, 6 to 20 jobs a machine": random_instances([6, 10, 20]),
        "random, 2 to 4 jobs a machine": few_jobs_family(),
    }
    if data:
        sets = {"Godet et al.": [*map(read, sorted(data.glob("unit_resources/*.dzn")))]} | sets
    header = "set", "instances", "proved", "seconds", "CP-SAT proved", "CP-SAT seconds"
    rows = [beside_cp_sat(*each) for each in sets.items()]
    save_table("many_resources", (*header, "ours shorter", "ours longer"), rows)


def without_resources(data: Path) -> None:
    with open(data / "pcmax/optima.csv") as file:
        known = [row for row in csv.DictReader(file) if row["m"] != "2"]
    cases = [(read(data / "pcmax" / row["file"]), int(row["optimum"])) for row in known]
    rows = []
    for name, solver in [
        ("solve, time_limit=2", partial(solve, time_limit=2)),
        ("solve", solve),
        ("longest job first", group_technology),
    ]:
        runs = [(*verified(partial(solver, jobs)), best) for jobs, best in cases]
        assert all(s.lower_bound <= best <= s.makespan for _, s, best in runs)
        above = [100 * (s.makespan / best - 1) for _, s, best in runs]
        proved, seconds = sum(s.optimal for _, s, _ in runs), sum(t for t, _, _ in runs)
        rows.append((name, fmean(above), max(above), above.count(0), proved, seconds))
    header = (
        "method",
        "mean excess, %",
        "worst, %",
        f"optimal, of {len(cases)}",
        "proved",
        "seconds",
    )
    save_table("many_pcmax", header, rows)


def at_scale() -> None:
    rows = []
    for n, top, resources, m in [
        (10**6, 10**6, 10**4, 64),
        (10**6, 10**12, 10**4, 64),
        (10**6, 10**6, 0, 64),
        (10**6, 10**6, 100, 64),
        (10**4, 10**9, 10**4, 1000),
        (10**3, 10**4, 0, 300),
    ]:
        columns = uniform(n, top, resources)
        seconds, s = verified(partial(from_columns, solve, *columns, machines=m), repeats=3)
        rows.append((n, f"{top:.0e}", resources, m, seconds, seconds / sort_time(10**6), s.gap))
    header = "jobs", "durations up to", "resources", "machines", "seconds", "sorts", "gap"
    save_table("many_scale", header, rows)


def main() -> None:
    with_resources(data := public_data())
    if data:
        without_resources(data)
    at_scale()
