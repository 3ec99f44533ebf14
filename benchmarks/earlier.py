"""The open-shop methods and the earlier approximations: their growth, and their true ratios."""

from functools import partial
from statistics import fmean

from resched import Instance, fptas, group_technology, max_load, one_split, open_shop, solve
from resched.paper.shop_methods import METHODS

from .families import uniform
from .measure import from_columns, save_table, sort_time, timed, verified

SIZES = 10**5, 10**6
EARLIER = {"group technology": group_technology, "max load": max_load, "one split": one_split}


def growth() -> None:
    times = {name: [] for name in (*METHODS, *EARLIER)}
    for n in SIZES:
        a, b = (uniform(n, 10**6, 0, seed)[0] for seed in (0, 1))
        for method in METHODS:
            seconds, shop = timed(partial(open_shop, a, b, method), repeats=15)
            assert shop.makespan == max(a.sum(), b.sum())
            times[method].append(seconds)
        for name, solver in EARLIER.items():
            work = partial(from_columns, solver, *uniform(n, 10**6, n // 10))
            times[name].append(verified(work, repeats=3)[0])
    times["one pass (a + b)"] = [
        timed(partial(sum, [uniform(n, 10**6, 0)[0]] * 2), repeats=15)[0] for n in SIZES
    ]
    times["one sort"] = [*map(sort_time, SIZES)]
    rows = [(name, small, large, large / small) for name, (small, large) in times.items()]
    save_table("growth", ("method", "10⁵ jobs, s", "10⁶ jobs, s", "growth"), rows)


def ratios() -> None:
    """On instances that are small enough to be lumpy, and not a trivial case."""
    drawn = (Instance(*uniform(12, 1000, 3 + seed % 3, seed)) for seed in range(1000))
    instances = [jobs for jobs in drawn if 2 * jobs.group_ticks.max() <= jobs.total][:300]
    optima = [solve(jobs, eps=0).makespan for jobs in instances]
    schemes = {f"FPTAS, ε = {eps}": partial(fptas, eps=eps) for eps in (0.1, 0.01, 0.001)}
    rows = []
    for name, solver in (EARLIER | schemes | {"solve": solve}).items():
        runs = [verified(partial(solver, jobs), repeats=3) for jobs in instances]
        true = [schedule.makespan / best for (_, schedule), best in zip(runs, optima)]
        rows.append(
            (name, 1e6 * fmean(t for t, _ in runs), f"{fmean(true):.4f}", f"{max(true):.4f}")
        )
    save_table("ratios", ("method", "microseconds", "mean ratio", "worst ratio"), rows)


def main() -> None:
    growth()
    ratios()
