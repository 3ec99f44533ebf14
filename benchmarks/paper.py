"""Algorithm FPTAS against n, and Theorem 1 against eps."""

from functools import partial

from resched import fptas, solve, subset_sum

from .families import forty_eight_bits, uniform
from .measure import from_columns, peak_bytes, save_table, sort_time, timed, verified


def against_n() -> None:
    rows = []
    for n in (10**6, 10**7):
        work = partial(from_columns, fptas, *uniform(n, 10**6, n // 10), eps=1e-3)
        seconds, _ = verified(work, repeats=3)
        rows.append((n, seconds, seconds / sort_time(n), peak_bytes(work) / n))
    save_table("fptas_n", ("jobs", "seconds", "sorts of n floats", "peak bytes a job"), rows)


def against_eps() -> None:
    rows = []
    for n, eps in [(100, 1e-3), (100, 1e-4), (100, 1e-5), (100, 1e-6), (200, 1e-5), (400, 1e-5)]:
        weights = forty_eight_bits(n)
        capacity = int(weights.sum()) // 2
        work = partial(subset_sum, weights, capacity, eps)
        seconds, subset = timed(work)
        assert (1 - eps) * capacity <= weights[subset.chosen].sum() <= capacity
        rows.append((n, f"{eps:.0e}", seconds, peak_bytes(work) / 1e6))
    save_table("subset_sum_eps", ("weights", "ε", "seconds", "peak MB"), rows)


def curves() -> None:
    cases = [(solver, forty_eight_bits(n)) for n in (41, 101) for solver in (fptas, solve)]
    rows = [
        (10**k, *(verified(partial(from_columns, *case, eps=10**-k), 3)[0] for case in cases))
        for k in range(1, 7)
    ]
    titles = (f"{solver.__name__}, {len(weights)} jobs" for solver, weights in cases)
    save_table("against_eps", ("1 / ε", *titles), rows)


def main() -> None:
    against_n()
    against_eps()
    curves()
