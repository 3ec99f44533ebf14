"""Algorithm FPTAS against n, and Theorem 1 against eps."""

from functools import partial

from resched import Instance, Schedule, fptas, subset_sum, verify
from resched.model.arrays import Array

from .families import forty_eight_bits, uniform
from .measure import peak_bytes, save_table, sort_time, timed


def build_and_run(durations: Array, resources: Array | None) -> Schedule:
    return fptas(Instance(durations, resources), 1e-3)


def against_n() -> None:
    rows = []
    for n in (10**6, 10**7):
        work = partial(build_and_run, *uniform(n, 10**6, n // 10))
        seconds, schedule = timed(work)
        verify(schedule)
        sorts = seconds / sort_time(n)
        rows.append((f"{n:,}", f"{seconds:.3f}", f"{sorts:.2f}", round(peak_bytes(work) / n)))
    save_table("fptas_n", ("jobs", "seconds", "sorts of n floats", "peak bytes a job"), rows)


def against_eps() -> None:
    rows = []
    for n, eps in [(100, 1e-3), (100, 1e-4), (100, 1e-5), (100, 1e-6), (200, 1e-5), (400, 1e-5)]:
        weights = forty_eight_bits(n)
        capacity = int(weights.sum()) // 2
        work = partial(subset_sum, weights, capacity, eps)
        seconds, subset = timed(work)
        assert (1 - eps) * capacity <= weights[subset.chosen].sum() <= capacity
        rows.append((n, f"{eps:.0e}", f"{seconds:.4f}", f"{peak_bytes(work) / 1e6:.2f}"))
    save_table("subset_sum_eps", ("weights", "ε", "seconds", "peak MB"), rows)


def main() -> None:
    against_n()
    against_eps()
