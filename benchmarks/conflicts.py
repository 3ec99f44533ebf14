"""Many conflicts: exams, graph colouring and vector packing, beside networkx and CP-SAT."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from random import Random
from statistics import fmean

import networkx as nx
import numpy as np

from resched import Instance, Schedule, read, solve

from .families import shared_by_four
from .general import CP_SAT_SECONDS, beside_cp_sat
from .measure import MILLION, Row, peak_bytes, public_data, read_csv, sort_time, verified
from .other_solvers import better_run, cp_sat_with_loads, from_starts
from .runs import percent_excess


def networkx_dsatur(jobs: Instance) -> Schedule:
    """Colour the graph of the locks. Each colour lasts as long as its longest job."""
    graph = nx.empty_graph(len(jobs))
    demands = jobs.demands
    by_lock = np.argsort(demands.resource, kind="stable")
    ends = np.cumsum(np.bincount(demands.resource))
    for holders in np.split(demands.job[by_lock], ends[:-1]):
        graph.add_edges_from(combinations(holders.tolist(), 2))
    colour_of = nx.greedy_color(graph, "DSATUR")
    colour = np.array([colour_of[job] for job in range(len(jobs))])
    lasts = np.zeros(colour.max() + 1, dtype=np.int64)
    np.maximum.at(lasts, colour, jobs.durations)
    return from_starts(jobs, (np.cumsum(lasts) - lasts)[colour].tolist(), optimal=False)


def cases(folder: str) -> list[tuple[str, Instance, int]]:
    """The name, the jobs and the best known makespan of each file."""
    path = public_data() / folder
    return [
        (row["name"], read(path / f"{row['name']}.json"), int(row["best_plan"]))
        for row in read_csv(path / "best_known.csv")
    ]


def with_mean(rows: list[Row]) -> list[Row]:
    """The rows, and one more with their mean excess."""
    last: Row = dict.fromkeys(rows[0])
    last["instance"] = "mean"
    last["excess, %"] = fmean(row["excess, %"] for row in rows)
    return [*rows, last]


def beside_others(folder: str, with_networkx: bool) -> list[Row]:
    rows = []
    for name, jobs, best_known in cases(folder):
        seconds, schedule = verified(partial(solve, jobs))
        assert schedule.lower_bound <= best_known, name
        _, by_cp_sat = better_run(partial(cp_sat_with_loads, jobs, CP_SAT_SECONDS))
        row = {
            "instance": name,
            "jobs": len(jobs),
            "best known": best_known,
            "makespan": schedule.makespan,
            "excess, %": percent_excess(schedule, best_known),
            "lower bound": schedule.lower_bound,
            "time, sorts": seconds / sort_time(MILLION),
            "CP-SAT": by_cp_sat and by_cp_sat.makespan,
        }
        if with_networkx:
            row["networkx"] = verified(partial(networkx_dsatur, jobs))[1].makespan
        rows.append(row)
    return with_mean(rows)


def exams() -> list[Row]:
    return beside_others("exams", with_networkx=True)


def colouring() -> list[Row]:
    return beside_others("colouring", with_networkx=True)


def colouring_for_a_minute(seconds: float = 60) -> list[Row]:
    """Each run ends after a minute, or once it has the best known number of colours."""
    rows = []
    for name, jobs, best_known in cases("colouring"):
        bound = solve(jobs).lower_bound
        took, schedule = verified(
            partial(solve, jobs, time_limit=seconds, eps=(best_known - bound) / bound + 1e-9)
        )
        rows.append(
            {
                "instance": name,
                "best known": best_known,
                "makespan": schedule.makespan,
                "excess, %": percent_excess(schedule, best_known),
                "time, s": took,
            }
        )
    return with_mean(rows)


def vector_packing() -> list[Row]:
    return beside_others("vector_packing", with_networkx=False)


def meetings(rng: Random, n: int) -> Instance:
    """Meetings of half an hour to two hours, mostly within a team, in rooms of three sizes."""
    teams = n // 12
    rooms = max(n // 25, 3)
    people = []
    for _ in range(n):
        team = rng.randrange(teams)
        own = rng.sample(range(8 * team, 8 * team + 8), rng.randint(2, 6))
        guests = rng.sample(range(8 * teams), rng.choice([0, 0, 1, 2, 5]))
        people.append(sorted({*own, *guests}))
    seats = [(4, 7, 12)[-1 - room % 3] for room in range(rooms)]
    fits = [[room for room in range(rooms) if seats[room] >= len(each)] for each in people]
    lengths = rng.choices([30, 45, 60, 90, 120], weights=[4, 1, 4, 1, 1], k=n)
    return Instance(lengths, people, machines=rooms, eligible=fits)


def migrations(rng: Random, n: int) -> Instance:
    """Migrations of 40 to 80 s, which lock 2 to 12 tables, some far more often than others."""
    tables = range(2 * n)
    popularity = [1 / (20 + table) for table in tables]
    locks = [sorted({*rng.choices(tables, popularity, k=rng.randint(2, 12))}) for _ in range(n)]
    return Instance([rng.randint(40, 80) for _ in locks], locks, machines=max(n // 12, 4))


MADE_UP: dict[str, Callable[[Random, int], Instance]] = {
    "meetings in a few rooms": meetings,
    "migrations that lock tables": migrations,
}


def made_up(sizes: Sequence[int] = (60, 150, 400, 1000)) -> list[Row]:
    return [
        beside_cp_sat(name, [make(Random(n), n) for n in sizes]) for name, make in MADE_UP.items()
    ]


def scale(sizes: Sequence[int] = (5000, 20_000, 80_000)) -> list[Row]:
    """The first schedule. Making the `Instance` is not on the clock."""
    rows = []
    for n in sizes:
        first_schedule = partial(solve, shared_by_four(n), time_limit=0)
        seconds, schedule = verified(first_schedule, repeats=2)
        rows.append(
            {
                "jobs": n,
                "locks": 10 * n,
                "periods": schedule.makespan // 120,
                "time, s": seconds,
                "time, sorts": seconds / sort_time(MILLION),
                "peak memory, bytes a lock": peak_bytes(first_schedule) / (10 * n),
            }
        )
    return rows


TABLES = exams, colouring, colouring_for_a_minute, vector_packing, made_up, scale
