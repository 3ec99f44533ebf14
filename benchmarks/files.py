"""Large files from file to file: a CSV beside the csv module alone, `verify`, and a workbook."""

import csv
import json
import random
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from openpyxl import Workbook

from resched import read

from .families import uniform
from .measure import save_table, timed

# The command runs under a small parent, because a child's peak memory starts at its parent's.
WITH_PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "resched", *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def command(*arguments: object) -> int:
    """Run the command line in a new process, and return its peak memory in bytes."""
    return int(subprocess.check_output([sys.executable, "-c", WITH_PEAK, *map(str, arguments)]))


def csv_alone(jobs: Path, rows: list[list[str]]) -> None:
    """Read the jobs and keep nothing; write rows that are already text."""
    with open(jobs, newline="") as file:
        deque(csv.reader(file), maxlen=0)
    with open(jobs.with_name("copy.csv"), "w", newline="") as file:
        csv.writer(file).writerows(rows)


def workbook(jobs: Path, csv_seconds: float) -> None:
    """The same jobs from a workbook to a workbook."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    with open(jobs, newline="") as file:
        for n, (name, duration, resource) in enumerate(csv.reader(file)):
            sheet.append([name, int(duration) if n else duration, resource])
    book.save(source := jobs.with_suffix(".xlsx"))
    seconds, peak = timed(partial(command, "solve", source, "-o", jobs.with_name("plan.xlsx")))
    header = "jobs", "workbook, s", "CSV, s", "ratio", "peak MB"
    save_table("workbook", header, [(n, seconds, csv_seconds, seconds / csv_seconds, peak / 1e6)])


def growth() -> None:
    """Each kind of table at one size and at ten times that."""

    def wide(title: str, n: int) -> str:
        return f"job,duration,{title}\na,1,{'; '.join(f'P{i}' for i in range(n))}\nb,1,P1\n"

    def rows(header: str, cells: Callable[[random.Random], str], n: int) -> str:
        rng = random.Random(0)
        return f"job,duration,{header}\n" + "".join(
            f"j{j},{j % 97},{cells(rng)}\n" for j in range(n)
        )

    presses = [f"P{i}" for i in range(200)]
    memory = {"capacities": {"cpus": 64, "mem": "256G"}}
    kinds: dict[str, tuple[Callable[[int], str], int, dict[str, Any]]] = {
        "resources of one job, in JSON": (
            lambda n: json.dumps([{"duration": 1, "resources": [f"r{i}" for i in range(n)]}]), 10**4, {}
        ),
        "resources in one cell": (partial(wide, "resources"), 1500, {}),
        "machines in one cell": (partial(wide, "eligible"), 1500, {}),
        "jobs that each list 100 machines": (
            partial(rows, "eligible", lambda rng: ";".join(rng.sample(presses, 100))), 5000, {}
        ),
        "jobs with 20 columns of ticks": (
            partial(rows, ",".join(presses[:20]), lambda rng: ",".join(["x", *rng.choices("x-", k=19)])),
            5000, {"machines": presses[:20]},
        ),
        "jobs with cores and bytes of memory": (
            partial(rows, "cpus,mem", lambda rng: f"{rng.randint(1, 8)},{rng.getrandbits(35)}"), 10**4, memory
        ),
    }  # fmt: skip
    table = []
    with TemporaryDirectory() as folder:
        for kind, (make, n, options) in kinds.items():
            times = []
            for size in (n, 10 * n):
                (path := Path(folder, "jobs")).write_text(make(size))
                times.append(timed(partial(read, path, **options))[0])
            table.append((kind, 10 * n, times[1], times[1] / times[0]))
    save_table("reading", ("what grows", "to", "seconds", "over a tenth of that size"), table)


def main() -> None:
    growth()
    table = []
    for n, kind in [(10**5, "whole"), (10**6, "whole"), (10**6, "two decimals")]:
        durations, resources = uniform(n, 10**6, n // 10)
        values = durations if kind == "whole" else durations / 100
        with TemporaryDirectory() as folder:
            jobs, plan = Path(folder, "jobs.csv"), Path(folder, "plan.csv")
            lines = (
                f"job {j},{p},tool {k}\n"
                for j, (p, k) in enumerate(zip(values.tolist(), resources))
            )
            jobs.write_text("job,duration,resource\n" + "".join(lines))
            ours, peak = timed(partial(command, "solve", jobs, "-o", plan))
            checking, _ = timed(partial(command, "verify", jobs, plan))
            if not table:
                workbook(jobs, ours)
            with open(plan, newline="") as file:
                theirs, _ = timed(partial(csv_alone, jobs, list(csv.reader(file))))
        table.append((n, kind, ours, theirs, ours / theirs, peak / 1e6, checking / ours))
    header = (
        "jobs",
        "durations",
        "resched, s",
        "csv module, s",
        "ratio",
        "peak MB",
        "verify / solve",
    )
    save_table("files", header, table)
