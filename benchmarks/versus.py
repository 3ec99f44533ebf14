"""`solve` beside other solvers, on the same two-machine instances."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from resched import Schedule, solve

from .families import hard_splits, uniform
from .measure import from_columns, save_table, verified
from .rivals import better_run, complete_greedy, cp_sat, differencing, py_job_shop

CAP = 10  # seconds
SOLVERS: dict[str, Callable[..., Schedule | None]] = {
    "resched": partial(solve, time_limit=CAP),
    "CP-SAT": partial(cp_sat, seconds=CAP),
    "PyJobShop": partial(py_job_shop, seconds=CAP),
    "prtpy": partial(complete_greedy, seconds=CAP),
    "numberpartitioning": differencing,
}


def attempt(name: str, *columns: Any) -> tuple[float, Any]:
    run = partial(from_columns, SOLVERS[name], *columns)
    return better_run(run) if name in ("CP-SAT", "PyJobShop") else verified(run)


def general_solvers() -> None:
    names, rows = ["resched", "CP-SAT", "PyJobShop"], []
    for n in (30, 100, 1000):
        columns = [uniform(n, 1000, n // 5, seed) for seed in range(5)]
        runs = [[attempt(name, *each) for each in columns] for name in names]
        assert all(
            ours.optimal and (not theirs or ours.makespan <= theirs.makespan)
            for group in runs
            for (_, ours), (_, theirs) in zip(runs[0], group)
        )
        row = [n]
        for group in runs:
            row += [sum(t for t, _ in group), sum(bool(s and s.optimal) for _, s in group)]
        rows.append(row)
    rows.append(["all", *(sum(column) for column in list(zip(*rows))[1:])])
    header = [f"{name}, {what}" for name in names for what in ("s", "proved")]
    save_table(
        "general",
        ("jobs", *header, "CP-SAT / resched"),
        [[*row, row[3] / row[1]] for row in rows],
    )


def karmarkar_karp() -> None:
    rows = []
    for name, top in [("10³", 10**3), ("10⁶", 10**6), ("10⁹", 10**9), ("2⁴⁸", 2**48)]:
        columns = uniform(10**5, top, 0)
        (ours, mine), (theirs, other) = (
            verified(partial(from_columns, solver, *columns), repeats=2)
            for solver in (solve, differencing)
        )
        excess = other.makespan - mine.makespan
        rows.append((name, ours, theirs, theirs / ours, mine.optimal, excess))
    header = (
        "durations up to",
        "resched, s",
        "theirs, s",
        "ratio",
        "ours proved",
        "theirs longer by",
    )
    save_table("karmarkar_karp", header, rows)


def outcome(seconds: float, schedule: Schedule | None, best: int) -> str:
    if schedule is None:
        return "none"
    verdict = "proved" if schedule.optimal else f"+{schedule.makespan - best:.3g}"
    return f"{float(f'{seconds:.2g}'):g} s, {verdict}"


def hard_families() -> None:
    rows = []
    for family, durations in hard_splits().items():
        runs = [attempt(name, durations) for name in SOLVERS]
        best = min(schedule.makespan for _, schedule in runs if schedule)
        assert all(s.makespan == best for _, s in runs if s and s.optimal)
        rows.append((family, *(outcome(*run, best) for run in runs)))
    save_table("hard", ("durations", *SOLVERS), rows)


def against_n() -> None:
    """Each solver's time to an optimum. One that is slow at 10,000 jobs or more gets no more."""
    rows, alive = [], set(SOLVERS)
    for n in (10, 30, 100, 300, 10**3, 10**4, 10**5, 10**6):
        columns, times = uniform(n, 1000, 0), dict.fromkeys(SOLVERS, math.nan)
        optimum = from_columns(solve, *columns)
        assert optimum.optimal
        for name in filter(alive.__contains__, SOLVERS):
            seconds, schedule = attempt(name, *columns)
            if schedule and schedule.makespan == optimum.makespan and seconds < CAP:
                times[name] = seconds
            if n >= 10**4 and not times[name] < CAP / 8:
                alive.remove(name)
        rows.append((n, *times.values()))
    save_table("against_n", ("jobs", *SOLVERS), rows)


def main() -> None:
    for name in SOLVERS:  # no one pays for a first call
        attempt(name, [3, 2, 2])
    general_solvers()
    karmarkar_karp()
    hard_families()
    against_n()
