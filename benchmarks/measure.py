"""Clocks, scales and tables that all benchmarks share."""

import csv
import math
import os
import platform
import re
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from resched import Instance, Schedule, verify
from resched.model.text import aligned

T = TypeVar("T")
RESULTS = Path(__file__).parent / "results"


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least wall time of some runs, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def verified(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """`timed`, for work that gives a schedule or None. The schedule is checked, off the clock."""
    seconds, schedule = timed(work, repeats)
    if schedule is not None:
        verify(schedule)
    return seconds, schedule


def from_columns(
    solver: Callable[..., Schedule | None], *columns: Any, machines: int = 2, **options: Any
) -> Any:
    """Build the `Instance` too, so that it is on the clock."""
    return solver(Instance(*columns, machines=machines), **options)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that the work held at once, numpy's included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@cache
def sort_time(n: int) -> float:
    """One "sort": a stable argsort of n random floats."""
    floats = np.random.default_rng(0).random(n)
    return timed(lambda: np.argsort(floats, kind="stable"))[0]


def public_data() -> Path | None:
    """The folder of public instances, if there is one."""
    if folder := os.environ.get("RESCHED_DATA"):
        return Path(folder)
    print("RESCHED_DATA is not set, so the public instances are skipped")
    return None


def cell(value: object) -> str:
    """A result as text, with three digits in a float, or all those before its point."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and not value >= 100:
        return "" if math.isnan(value) else f"{value:.3g}"
    return f"{round(value):,}" if isinstance(value, int | float) else str(value)


def save_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, and store it for the site."""
    lines = [header, *([*map(cell, row)] for row in rows)]
    print(*aligned(lines, left={0}), sep="\n", end="\n\n", flush=True)
    with open(RESULTS / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def make_tables(tables: dict[str, Callable[[], None]], names: Sequence[str]) -> None:
    """Run those that are named, or else all."""
    if unknown := set(names) - set(tables):
        sys.exit(f"unknown table {', '.join(unknown)}; choose from {', '.join(tables)}")
    for name in names or tables:
        tables[name]()


def save_setup() -> None:
    """The hardware and the versions."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = (
        "numpy",
        "highspy",
        "pytest-xdist",
        "ortools",
        "pyjobshop",
        "prtpy",
        "numberpartitioning",
    )
    rows = [
        ("processor", f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"),
        ("Python", f"{platform.python_version()} on {platform.system()}"),
        *((package, version(package)) for package in packages),
        ("one sort, in seconds", sort_time(10**6)),
    ]
    save_table("setup", ("what", "which"), rows)
