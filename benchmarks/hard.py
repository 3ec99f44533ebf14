"""`solve` on the hard public instances, which have few jobs to a machine."""

import csv
from collections import Counter
from functools import partial

from resched import read, solve

from .measure import public_data, save_table, verified


def main() -> None:
    if not (data := public_data()):
        return
    with open(data / "pcmax_hard/optima.csv") as file:
        known = [*csv.DictReader(file)]
    cases = [(row, read(data / "pcmax_hard" / row["file"])) for row in known]
    sizes = Counter(row["file"].split("/")[0] for row in known)
    rows = []
    for name, limit in [("no arguments", None), ("time_limit=5", 5)]:
        proved: Counter[str] = Counter()
        seconds, worst = 0.0, 0.0
        for row, jobs in cases:
            took, schedule = verified(partial(solve, jobs, time_limit=limit))
            if row["optimum"]:
                assert schedule.lower_bound <= int(row["optimum"]) <= schedule.makespan, row["file"]
            proved[row["file"].split("/")[0]] += schedule.optimal
            seconds, worst = seconds + took, max(worst, 100 * schedule.gap)
        rows.append((name, *map(proved.__getitem__, sizes), proved.total(), worst, seconds))
    families = [f"{family} ({count})" for family, count in sizes.items()]
    save_table(
        "many_hard", ("solve", *families, f"all {len(cases)}", "worst gap, %", "seconds"), rows
    )
