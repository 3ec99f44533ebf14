"""Clocks, scales and tables that all benchmarks share."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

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
    """Print a Markdown table, and store it for the site."""
    lines = [header, ["---"] * len(header), *rows]
    text = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
    print(text, flush=True)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
