from collections import Counter
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF
from flowdsl.transforms import intervals
from tests.support.builders import rates

small = st.integers(0, 6)
rows = st.lists(st.tuples(st.integers(0, 2), small, small, st.integers(0, 3), st.integers(0, 1)), max_size=8)


def listed(rates):
    return list(zip(rates.commodity, rates.item, rates.t_from, rates.t_to, rates.rate, strict=True))


@given(rows, rows, st.sampled_from([1, Fraction(1, 3), 2**57, 2**70]), st.sampled_from([1, Fraction(2, 7), 2**60]))
def test_sums_are_exact_and_canonical(kept, passing, tick, unit):
    def scaled(rows):
        return rates(*((item, a * tick, b * tick, rate * unit, commodity) for item, a, b, rate, commodity in rows))

    expected = Counter()
    for item, a, b, rate, commodity in kept:
        expected.update({(commodity, item, t): rate * unit for t in range(a, b) if rate})
    result = intervals.subtract(scaled(passing + kept), scaled(passing))
    found = listed(result)
    assert {(c, i, t): rate for c, i, a, b, rate in found for t in range(a // tick, b // tick)} == expected
    for one, other in pairwise(found):
        assert (*one[:2], one[3]) <= other[:3]
        assert (*one[:2], *one[3:]) != (*other[:3], other[4])
    by_item = [sum(rate * tick for (_, i, _), rate in expected.items() if i == item) for item in range(3)]
    assert intervals.amounts(result, 3).tolist() == by_item


def test_a_negative_sum_is_refused():
    with pytest.raises(ValueError, match="negative"):
        intervals.subtract(rates((0, 0, 3, 1)), rates((0, 2, 4, 1)))


def test_amounts_by_a_step_and_the_last_step():
    some = rates((0, 2, 5, 3), (1, 4, 10**20, 1))
    assert [intervals.amount_by(some, step) for step in (1, 2, 4, INF)] == [0, 3, 10, 10**20 + 5]
    assert intervals.amount_by(some, Fraction(5, 2), continuous=True) == Fraction(3, 2)
    assert intervals.last_step(some) == 10**20 - 1
    assert intervals.last_step(some, continuous=True) == 10**20
    assert intervals.last_step(rates()) is None
