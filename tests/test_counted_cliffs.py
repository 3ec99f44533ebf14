"""With counted resources, a small change of an instance makes a small change of the result."""

from itertools import count
from random import Random

import numpy as np
import pytest

from benchmarks.shops import planted
from resched import Instance, solve, verify
from resched.general import methods
from resched.general.counted.job_types import as_job_types
from resched.general.problem import as_problem
from resched.general.turns import counted
from resched.search.loop import Method
from resched.search.steps import finish


def batch(n, types, resources=3, more_needs=lambda job: {}, more_room=(), **options):
    rng = Random(0)
    kinds = [{k: rng.randint(1, 20) for k in range(resources)} for _ in range(types)]
    needs = [kinds[job % types] | more_needs(job) for job in range(n)]
    capacities = dict.fromkeys(range(resources), 100) | dict(more_room)
    lengths = [rng.randint(1, 1000) for _ in needs]
    return Instance(lengths, needs, capacities=capacities, **{"machines": 16} | options)


def first_gap(jobs):
    verify(plan := solve(jobs, time_limit=0))
    return plan.gap


def ring(n, locks):
    return Instance([10] * n, [[job % locks, (job + 1) % locks] for job in range(n)], machines=n)


@pytest.mark.parametrize("resources", [7, 8, 20, 100, 300])
def test_a_full_schedule_is_found_again_with_any_number_of_resources(resources):
    jobs, optimum = planted(
        Random(0), 1200, machines=4, stretches=2, resources=resources, choices=4
    )
    verify(plan := solve(jobs, eps=0.01))
    assert plan.makespan <= 1.01 * optimum


@pytest.mark.parametrize("resources", [7, 8, 20])
def test_the_bound_sees_that_no_three_jobs_fit_with_any_number_of_resources(resources):
    """Each job takes 34% of the last resource, whose load is the least. Three fit into the others."""
    rng = Random(0)
    kinds = [{k: rng.randint(320, 333) for k in range(resources - 1)} for _ in range(5)]
    needs = [kinds[job % 5] | {"last": 340 + job % 5} for job in range(200)]
    capacities = dict.fromkeys([*range(resources - 1), "last"], 1000)
    # Small jobs that need only the others make those the busiest.
    needs += [dict.fromkeys(range(resources - 1), 100)] * 100
    plan = solve(Instance([10] * 300, needs, machines=300, capacities=capacities))
    assert plan.lower_bound == plan.makespan == 1000


def test_one_type_too_many_merges_only_two():
    types = finish(as_job_types(as_problem(batch(1290, 129, resources=20)), np.maximum))
    assert sorted(types.count) == [10] * 127 + [20]


@pytest.mark.parametrize("n", [4999, 5000, 20_000])
def test_the_first_plan_is_the_rounded_one_at_any_size(n):
    assert first_gap(batch(n, 40, resources=7)) < 0.01


@pytest.mark.parametrize(
    "change",
    [
        {
            "more_needs": lambda job: {"disk": 1 + job},
            "more_room": {"disk": 10**6},
            "machines": 500,
        },
        {"more_needs": lambda job: {f"lock {job // 2}": 1} if job < 1000 else {}},
        {"eligible": [[job] if job < 5 else None for job in range(5000)]},
        {"eligible": [Random(job).sample(range(16), 4) for job in range(5000)]},
    ],
    ids=["a resource that never binds", "rare locks", "five restricted jobs", "all restricted"],
)
def test_a_light_constraint_costs_little(change):
    assert first_gap(batch(5000, 20, **change)) < 0.02


def test_a_light_resource_with_few_amounts_makes_no_more_types():
    jobs = batch(
        1000,
        20,
        more_needs=lambda job: {"disk": 1 + job % 3},
        more_room={"disk": 900},
        machines=1000,
    )
    problem = as_problem(jobs)
    assert len(finish(as_job_types(problem, np.maximum)).work) == 60
    assert len(finish(as_job_types(problem, np.maximum, ignore_light=True)).work) == 20


def test_exact_rounding_alone_keeps_the_promise_where_a_light_resource_was_ignored(monkeypatch):
    """Lemma 81. One job in 20 needs the lock, so there are four types, or two without it."""
    needs = [{"gpu": 5 if job % 3 else 2} for job in range(400)]
    for need in needs[::20]:
        need["lock"] = 1
    jobs = Instance([1] * 400, needs, machines=400, capacities={"gpu": 8})
    offers = []
    real_phase_by_phase = counted.phase_by_phase

    def recorded(problem, types, phases):
        machine, start = yield from real_phase_by_phase(problem, types, phases)
        offers.append((len(types.work), int(start.max()) + 1))
        return machine, start

    rounding = [method for method in methods.METHODS if method.name == "rounding"]
    monkeypatch.setattr(methods, "METHODS", rounding)
    monkeypatch.setattr(counted, "phase_by_phase", recorded)
    monkeypatch.setattr("resched.solver.DEFAULT_STEPS", 10**6)
    monkeypatch.setattr("resched.general.rounds.QUICK_SEARCH", 0)  # a clique would end the search
    solve(jobs)
    [(type_count, makespan)] = offers
    assert type_count == 4
    assert makespan < 266 + type_count  # no two of the 266 large jobs fit together


def test_a_planted_schedule_with_eligible_machines_is_nearly_found():
    jobs, optimum = planted(Random(0), 10_000)
    verify(plan := solve(jobs, time_limit=0))
    assert plan.makespan <= 1.02 * optimum


@pytest.mark.parametrize(("n", "locks"), [(200, 5), (2000, 5), (2010, 5), (180, 9)])
def test_an_odd_ring_of_locks_is_proved(n, locks):
    plan = solve(ring(n, locks))
    assert plan.optimal
    assert plan.makespan == 10 * n // (locks // 2)


@pytest.mark.parametrize(
    ("jobs", "optimum"),
    [
        (ring(200, 5), 1000),
        (Instance([5] * 15 + [1], machines=7, eligible=[None] * 15 + [0]), 15),
    ],
    ids=["preemptive relaxation", "configuration LP"],
)
def test_a_bound_gets_its_turn_though_one_stretch_of_work_takes_all_steps(
    jobs, optimum, monkeypatch
):
    def by_gluttony(state):
        for _ in count():
            state.search.spend(10**5)
        yield 0

    glutton = Method("gluttony", by_gluttony, lambda state: True, time_slice=1)
    monkeypatch.setattr(methods, "METHODS", [glutton, *methods.METHODS])
    assert solve(jobs).lower_bound == optimum
