from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from resched import InputError, open_shop
from resched.paper.shop_methods import METHODS


def assert_optimal(a, b, method):
    shop = open_shop(a, b, method=method)
    on_a = [(s, s + p) for s, p in zip(shop.start_a.tolist(), a, strict=True)]
    on_b = [(s, s + p) for s, p in zip(shop.start_b.tolist(), b, strict=True)]
    for x, y in [*combinations(on_a, 2), *combinations(on_b, 2), *zip(on_a, on_b)]:
        assert min(x[1], y[1]) <= max(x[0], y[0])
    assert all(start >= 0 for start, _ in on_a + on_b)
    bound = max([sum(a), sum(b), *(x + y for x, y in zip(a, b))])
    assert shop.makespan == max((end for _, end in on_a + on_b), default=0) == bound


@pytest.mark.parametrize("method", METHODS)
@given(
    st.sampled_from([3, 20, 2**64]).flatmap(
        lambda top: st.lists(st.tuples(*[st.integers(0, top)] * 2))
    )
)
def test_the_bound_is_met(method, jobs):
    assert_optimal([a for a, _ in jobs], [b for _, b in jobs], method)


@pytest.mark.parametrize("method", METHODS)
def test_every_shop_of_three_short_jobs(method):
    for lengths in product(range(4), repeat=6):
        assert_optimal(lengths[:3], lengths[3:], method)


def test_the_two_columns_share_one_exact_clock():
    assert open_shop([1, 2], [0.1, 2.2]).makespan == 4.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(([1], [1, 2]), "b has 2"), (([1], [-1]), r"b\[0\]"), (([1], [1], "x"), "gonzalez-sahni")],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        open_shop(*arguments)
