from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from resched import InputError, Instance, fptas, lower_bound
from resched.model.brute_force import brute_force
from resched.paper.fptas import run_fptas

from .oracles import (
    assert_feasible,
    assert_honest,
    epsilons,
    instances,
    published_two_machine_instances,
    two_machine_optimum,
)


def test_theorem_2_in_both_cases_and_both_trivial_cases():
    reached = Counter()

    @settings(max_examples=1000)
    @given(instances(), epsilons)
    def holds(instance, eps):
        run, optimum = run_fptas(instance, Fraction(eps)), two_machine_optimum(instance)
        assert_honest(run.schedule, optimum)
        assert lower_bound(instance) <= run.schedule.lower_bound
        assert run.schedule.makespan <= (1 + eps) * run.schedule.lower_bound  # gives (5)
        total = sum(instance.durations.tolist())
        if run.h1 is None:
            case = (
                "long job"
                if instance.resources[run.schedule.machine.argmin()] is None
                else "resource"
            )
        else:
            assert run.schedule.makespan == total - run.h1.total  # (6)
            case = "a" if 2 * run.h1.total < (1 - eps) * total else "b"
        assert run.schedule.optimal or case == "b"
        reached[case] += 1

    holds()
    assert min(reached[case] for case in ("a", "b", "long job", "resource")) >= 10


@given(instances(max_size=6), epsilons)
def test_the_ratio_against_a_search_over_schedules(instance, eps):
    assert fptas(instance, eps).makespan <= (1 + eps) * brute_force(instance).makespan


@pytest.mark.parametrize(
    ("durations", "resources", "optimum"),
    [
        ([], None, 0),
        ([], [], 0),
        ([5], None, 5),
        ([0, 0, 0], ["r", "r", None], 0),
        ([0, 4, 0, 4], ["r", "r", "s", "s"], 4),
        ([7] * 9, None, 35),
        ([1, 2, 3], ["r"] * 3, 6),
        ([2, 2, 3], None, 4),
        ([0.1, 0.2, 0.3], None, 0.3),
        ([2**64 + 1, 2**64 + 2, 2**64 + 4], None, 2**65 + 3),
        (np.array([100, 100, 100], np.int8), np.array([-128, 127, 0], np.int8), 200),
        (np.array([0.5, 0.25, 0.75], np.float32), None, 0.75),
    ],
)
def test_edge_cases_are_exact_when_eps_times_c_is_below_one(durations, resources, optimum):
    schedule = fptas(Instance(durations, resources), 1e-30)
    assert_honest(schedule, optimum)
    assert schedule.optimal and schedule.gap == 0


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_durations_from_a_nanosecond_to_a_gigasecond(dtype):
    instance = Instance(np.array([1e-9, 1e9, 1e9, 1e-3, 0.1, 1e-9], dtype), [0, 0, 1, 1, None, 2])
    schedule = fptas(instance, 1e-6)
    assert_feasible(schedule)
    assert (schedule.end > schedule.start).all() and schedule.gap <= 1e-6
    assert schedule.lower_bound <= two_machine_optimum(instance) <= schedule.makespan


def test_more_groups_than_one_radix_digit():
    rng = np.random.default_rng(0)
    schedule = fptas(Instance(rng.integers(0, 99, 200_000), rng.integers(0, 70_000, 200_000)), 1e-4)
    assert_feasible(schedule)
    assert schedule.gap <= 1e-4


@pytest.mark.parametrize("eps", [0, -0.1, float("nan"), float("inf"), "0.1", None, True])
def test_eps_must_be_positive_even_in_a_trivial_case(eps):
    with pytest.raises(InputError, match="eps must be"):
        fptas(Instance([1]), eps)


def test_only_two_machine_instances_are_taken():
    with pytest.raises(InputError, match="machines is 3"):
        fptas(Instance([1], machines=3), 0.1)
    with pytest.raises(InputError, match="must be an Instance"):
        fptas([1, 2], 0.1)


@pytest.mark.parametrize("eps", [Fraction(1, 20), Fraction(1, 10**4)])
def test_published_instances(data, eps):
    cases = list(published_two_machine_instances(data))
    assert len(cases) == 24 + 300 + 320
    for instance, optimum in cases:
        schedule = fptas(instance, eps)
        assert_honest(schedule, optimum)
        assert schedule.makespan <= (1 + eps) * optimum
