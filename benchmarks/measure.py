"""Clocks, scales and tables that all benchmarks share."""

import csv
import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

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


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that the work held at once, numpy's included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@cache
def sort_time(n: int = 10**6) -> float:
    """One "sort": a stable argsort of n random floats."""
    floats = np.random.default_rng(0).random(n)
    return timed(lambda: np.argsort(floats, kind="stable"))[0]


def public_data() -> Path | None:
    """The folder of public instances, if there is one."""
    if folder := os.environ.get("RESCHED_DATA"):
        return Path(folder)
    print("RESCHED_DATA is not set, so the public instances are skipped")
    return None


def save_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, and store it for the site with three digits in each float."""
    lines = [
        header,
        *([f"{x:.3g}" if isinstance(x, float) else str(x) for x in row] for row in rows),
    ]
    print(*aligned(lines, left={0}), sep="\n", end="\n\n", flush=True)
    with open(RESULTS / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
