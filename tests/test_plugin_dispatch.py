"""The plugin's scheduler on a made-up clock, beside xdist's own."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched.testing.locks import lowest_free
from resched.testing.tasks import OVERHEAD, Traits, estimates

from .simulated_xdist import MadeUp

ORDERS = pytest.mark.parametrize("order", ["pytest", "free"])


def end(log):
    return max(end for *_, end in log)


def plain(seconds, workers):
    return MadeUp([Traits({})] * len(seconds), seconds, workers)


def modules(count, tests, seconds, cost, workers):
    traits = [Traits({}, (), [f"rows|{i // tests}|"]) for i in range(count * tests)]
    return MadeUp(traits, [seconds] * len(traits), workers, {t.fixtures[0]: cost for t in traits})


def set_ups(suite, log):
    return len({(worker, *suite.traits[test].fixtures) for test, worker, *_ in log})


def test_a_new_test_is_taken_to_be_like_its_neighbours():
    known = {"a.py::f[1]": 8, "a.py::g": 2, "a.py::h": 4, "b.py::f": 1, "b.py::g": 1}
    guesses = estimates(["a.py::f[2]", "a.py::new", "c.py::f"], known)
    assert guesses == [seconds + OVERHEAD for seconds in (8, 4, 2)]


@given(st.sets(st.integers(0, 7)), st.integers(1, 8))
def test_the_lowest_free_units_are_taken(taken, units):
    free = sorted({*range(8)} - taken)
    found = lowest_free([range(unit, unit + 1) for unit in taken], 8, units)
    assert [unit for some in found for unit in some] == free[:units] * (units <= len(free))


@ORDERS
@settings(max_examples=300)
@given(st.randoms(use_true_random=True), st.integers(1, 60), st.integers(1, 5), st.booleans())
def test_each_test_runs_once_and_in_order_whatever_happens(order, rng, n, workers, rerun):
    needs = [{}, {}, {}, {"a": 1}, {"a": 1, "b": 1}, {"gpu": 1}, {"gpu": 1}, {"gpu": 2, "b": 1}]
    needs, ties = rng.sample(needs, 3), rng.choice([[[]], [[], [], [], ["x"], ["y"]]])
    traits = [Traits(rng.choice(needs), rng.choice(ties), [f"f|{i // 7}|"]) for i in range(n)]
    costs = {each.fixtures[0]: rng.choice([0, 0.5, 5]) for each in traits}
    seconds = [rng.choice([0.001, 0.3, 2]) for _ in traits]
    suite = MadeUp(traits, seconds, workers, costs, {"gpu": 2})
    timings = [rng.choice([0, 0.3, 2, 9]) for _ in range(rng.choice([0, n // 2, n]))]
    crashes = rng.sample(range(n), min(n, rng.choice([0, 0, 1, 3])))
    log = suite.ours(timings, rng.choice([{}, costs]), order, crashes=crashes, rerun=rerun)
    assert Counter(test for test, *_ in log) == Counter([*range(n), *crashes * rerun])
    for node in suite.nodes if order == "pytest" else ():
        mine = [test for test, worker, *_ in log if worker == node.gateway.id]
        assert mine == sorted(mine)
    for tie in "xy":
        group = [entry for entry in log if traits[entry[0]].ties == [tie]]
        for (test, worker, _, stop), (later, other, start, _) in zip(group, group[1:]):
            assert test <= later and stop <= start
            assert worker == other or any(t in crashes for t, w, *_ in log if w == worker)


@ORDERS
def test_a_long_test_at_the_end_starts_in_time(order):
    suite = plain([1] * 8 + [8], 2)
    assert end(suite.ours(suite.seconds, {}, order)) == 8 < end(suite.theirs())


@ORDERS
def test_a_worker_that_is_through_early_takes_work_over(order):
    suite = plain([0.1] * 11 + [5] * 4, 2)
    assert end(suite.ours([20] + [0.1] * 10 + [5] * 4, {}, order)) < 16


@given(
    st.lists(st.sampled_from([0.001, 0.05, 0.3, 7]), min_size=8, max_size=200), st.integers(1, 4)
)
def test_a_first_run_is_xdists_own(seconds, workers):
    suite = plain(seconds, workers)
    assert suite.ours([], {}) == suite.theirs()


@pytest.mark.parametrize("seed", range(20))
def test_right_timings_are_not_slower_than_xdist(seed):
    rng, suite = random.Random(seed), modules(12, 15, 0, 0, workers=2 + seed % 4)
    suite.seconds = [rng.lognormvariate(-2, 1.2) for _ in suite.traits]
    suite.costs = {key: rng.choice([0, 0.2, 1]) * (seed % 2) for key in suite.costs}
    assert end(suite.ours(suite.seconds, suite.costs)) <= 1.05 * end(suite.theirs())


@ORDERS
def test_a_module_is_split_only_where_that_gains(order):
    costly, long = modules(8, 15, 0.01, 1, workers=4), modules(3, 40, 1, 1, workers=2)
    assert set_ups(costly, costly.ours(costly.seconds, costly.costs, order)) == 8
    log = long.ours(long.seconds, long.costs, order)
    assert set_ups(long, log) <= 5 and end(log) <= 64


def test_a_first_run_learns_of_a_costly_fixture_as_it_goes():
    suite = modules(20, 15, 0.01, 1, workers=4)
    assert set_ups(suite, suite.ours([], {})) < 0.6 * set_ups(suite, suite.theirs())


def test_no_more_workers_take_a_resource_than_it_can_serve():
    traits = [Traits({"gpu": 1})] * 40 + [Traits({})] * 40
    suite = MadeUp(traits, [1] * 80, 4, {}, {"gpu": 2})
    for timings in ([], suite.seconds):
        log = suite.ours(timings, {})
        assert len({worker for test, worker, *_ in log if test < 40}) == 2 and end(log) <= 21


@ORDERS
@pytest.mark.parametrize("known", [0, 3000])
def test_quick_tests_are_sent_many_at_a_time(order, known):
    suite = plain([0.001] * 3000, 2)
    assert len(suite.ours(suite.seconds[:known], {}, order)) == 3000
    assert sum(node.messages for node in suite.nodes) < (600 if order == "free" else 100)
