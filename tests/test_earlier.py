"""The earlier approximations, against exact optima."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched import InputError, Instance, fptas, group_technology, max_load, one_split
from resched.model.brute_force import brute_force
from resched.paper.shop_methods import METHODS

from .oracles import assert_feasible, assert_honest, instances, two_machine_optimum


def split_resources(schedule):
    pairs = set(zip(schedule.instance.group.tolist(), schedule.machine.tolist()))
    return len(pairs) - len({group for group, _ in pairs})


@given(st.integers(1, 4).flatmap(lambda m: instances(max_size=6, machines=m)))
def test_the_ratio_on_any_number_of_machines(instance):
    optimum, m = brute_force(instance).makespan, instance.machines
    for method in (group_technology, max_load):
        assert_honest(schedule := method(instance), optimum)
        assert schedule.makespan <= Fraction(2 * m, m + 1) * optimum
    assert split_resources(group_technology(instance)) == 0


@pytest.mark.parametrize("method", [group_technology, max_load])
@given(st.sampled_from([2, 3, 5, 10**30]).flatmap(lambda m: instances(max_size=40, machines=m)))
def test_larger_instances_keep_the_ratio_to_the_bound(method, instance):
    assert_feasible(schedule := method(instance))
    m = instance.machines
    assert schedule.makespan <= Fraction(2 * m, m + 1) * schedule.lower_bound


@st.composite
def three_large_groups(draw):
    """The hard case of the proof of 6/5."""
    rng = draw(st.randoms(use_true_random=True))
    durations = [
        d for _ in range(3) for d in (rng.randint(30, 60), rng.randint(0, 25), rng.randint(0, 9))
    ]
    return Instance(durations, [0, 0, 0, 1, 1, 1, 2, 2, 2])


@settings(max_examples=600)
@given(instances(max_size=10) | three_large_groups())
def test_one_split(instance):
    assert_honest(schedule := one_split(instance), optimum := two_machine_optimum(instance))
    assert schedule.makespan <= min(Fraction(6, 5) * optimum, group_technology(instance).makespan)
    assert split_resources(schedule) <= 1


@given(instances(), st.sampled_from(list(METHODS)))
def test_the_open_shop_method_does_not_change_the_makespan(instance, method):
    assert_feasible(schedule := fptas(instance, 0.01, method=method))
    assert schedule.makespan == fptas(instance, 0.01).makespan


def test_the_methods_are_different_constructions():
    rng = np.random.default_rng(0)
    shops = [rng.integers(1, 99, (2, 9)) for _ in range(20)]
    assert len({str([method(*shop) for shop in shops]) for method in METHODS.values()}) == 5


def test_bad_arguments():
    with pytest.raises(InputError, match="one_split is for two machines"):
        one_split(Instance([1], machines=3))
    with pytest.raises(InputError, match="method"):
        fptas(Instance([1]), 0.1, method="x")
