"""The ratio 5/3: the algorithm, and what `solve` makes of it."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched import Instance, five_thirds, group_technology, solve
from resched.model.brute_force import brute_force

from .oracles import assert_feasible, assert_honest, instances


@st.composite
def heavy_groups(draw):
    """A few more groups than machines, most of them nearly as heavy as a machine's share."""
    rng = draw(st.randoms(use_true_random=True))
    m, top = rng.randint(2, 40), rng.choice([12, 100, 2**70])
    least = rng.choice([0, top // 2, 9 * top // 10])
    jobs = []
    for group in range(m + rng.randint(1, 3)):
        size = rng.randint(least, top)
        cuts = sorted(rng.randint(0, size) for _ in range(rng.choice([0, 1, 2, 3, 8])))
        jobs += [(end - begin, group) for begin, end in zip([0, *cuts], [*cuts, size])]
    rng.shuffle(jobs)
    return Instance(*map(list, zip(*jobs)), machines=m)


def the_proofs_target(instance):
    m, longest = instance.machines, sorted(instance.durations, reverse=True)
    pair = longest[m - 1] + longest[m] if len(longest) > m else 0
    return max(-(-sum(longest) // m), int(max(instance.group_ticks)), pair)


@given(st.integers(1, 4).flatmap(lambda m: instances(max_size=7, machines=m)))
def test_the_ratio_to_the_optimum(instance):
    assert_honest(schedule := five_thirds(instance), optimum := brute_force(instance).makespan)
    assert schedule.makespan <= Fraction(5, 3) * optimum


@settings(max_examples=600)
@given(heavy_groups())
def test_the_ratio_to_the_target_on_many_machines(instance):
    assert_feasible(schedule := five_thirds(instance))
    assert schedule.lower_bound == the_proofs_target(instance)
    assert 3 * schedule.makespan <= 5 * schedule.lower_bound


@pytest.mark.parametrize("durations", [[], [0, 0], [3, 1, 2], [0.5, 0.25]])
def test_more_machines_than_jobs(durations):
    assert_feasible(schedule := five_thirds(Instance(durations, machines=10**400)))
    assert schedule.optimal


@given(heavy_groups())
def test_solve_keeps_the_ratio_with_no_time(instance):
    assert_feasible(schedule := solve(instance, time_limit=0))
    m = instance.machines
    assert schedule.makespan <= min(Fraction(2 * m, m + 1), Fraction(5, 3)) * schedule.lower_bound


def test_solve_cuts_a_group_where_neither_first_plan_has_the_ratio():
    m = 20  # wrapping puts two of the long jobs on one machine, and whole groups do no better
    instance = Instance(
        [90] * (m - 1) + [1] * 180, [*range(m - 1), *np.repeat([m, m + 1], 90)], machines=m
    )
    assert_feasible(schedule := solve(instance, time_limit=0))
    assert schedule.makespan <= Fraction(5, 3) * 95 < group_technology(instance).makespan
