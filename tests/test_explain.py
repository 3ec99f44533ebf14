import re
from decimal import Decimal
from fractions import Fraction
from html import unescape

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resched import InputError, Instance, explain, fptas
from resched.model.instance import workshop
from resched.paper.theorem2 import Claim

from .oracles import epsilons, instances


def test_each_step_is_shown_with_its_numbers():
    text = str(explain(workshop(), 0.02))
    for expected in [
        "max p(V) <= L:  25 <= 40",
        'H_1 holds "A", "C", "F".',
        "case (a)",
        "C_eps < (1 - eps) L:  39 < 39.2",
        "C_max = 2L - C_eps:  41 = 41",
        "C_max <= (1 + eps) LB:  41 <= 41.82",
    ]:
        assert expected in text
    assert re.search(r'"tray" +14 +\d+ +11 +0\n', text)


@given(instances(), epsilons)
def test_it_explains_the_schedule_of_fptas(instance, eps):
    told, plan = explain(instance, eps), fptas(instance, eps)
    assert (told.schedule.start == plan.start).all()
    assert (told.schedule.machine == plan.machine).all()
    assert f"(1 + eps) LB:  {plan.makespan} <= " in str(told)


@given(st.lists(st.floats(0, 1e12) | st.fractions(0, 50, max_denominator=99), max_size=8))
def test_every_claim_holds_for_floats_and_fractions(durations):
    assert "The guarantee (5)" in explain(Instance(durations), 0.01)._repr_markdown_()


def test_both_trivial_cases_are_named():
    assert 'Job "big" outweighs' in str(explain(Instance([9, 1], names=["big", "b"]), 0.1))
    assert 'Resource "r" outweighs' in str(explain(Instance([2, 2, 1], ["r", "r", None]), 0.1))


def test_a_false_claim_cannot_be_made():
    with pytest.raises(AssertionError):
        Claim("x", ("a", "b"), ("<=",), (Fraction(2), Fraction(1)))


def test_it_stays_short():
    rng = np.random.default_rng(0)
    told = explain(Instance(rng.integers(1, 999, 10**5), rng.integers(0, 999, 10**5)), 1e-3)
    assert len(str(told)) < 2500 and len(told._repr_markdown_()) < 4000


def test_names_stay_text():
    names = ["<script>x</script>", "$a_1$ | *b*", "[x](y) `c`\x1b"]
    told = explain(Instance([3, 3, 4], names, names), 0.01)
    coded = re.findall("<code>(.*?)</code>", told._repr_markdown_())
    assert {unescape(name) for name in coded} == {*names[:2], "[x](y) `c`\\x1b"}
    assert all(re.fullmatch(r"(\w|&#\d+;)*", name) for name in coded) and "\x1b" not in str(told)


def test_more_machines_are_refused():
    with pytest.raises(InputError, match="explain is for two machines"):
        explain(Instance([1], machines=3), 0.1)


def test_a_total_longer_than_any_one_duration_may_be():
    assert "case (a)" in str(explain(Instance([Decimal("9e999")] * 5), 0.01))
