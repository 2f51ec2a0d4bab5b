"""Records that compiled helpers get by reference: they read and write as usual, but no index counts from the end."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl import jit
from flowdsl.jit.helpers import DraftCompiler, with_few_signatures
from tests.solvers.test_straight_routes import KINDS, answer, ask, town
from tests.support.strategies import horizons, mixed_models


class Ledger(NamedTuple):
    table: Any
    flags: Any
    strided: Any
    factor: int


def test_a_helper_reads_and_writes_through_a_reference():
    def post(ledger, row):
        ledger.table[row, 2] += ledger.factor * ledger.strided[row] + ledger.table[row][0]
        ledger.table[0, :2] = -1
        ledger.flags[row] = not ledger.flags[row - 1]
        return ledger.table[row, 1:].sum() + ledger.table.shape[1]

    def ledger():
        return Ledger(np.arange(6, dtype=np.int32).reshape(2, 3), np.zeros(2, dtype=bool), np.arange(4)[::3], 10)

    helper = with_few_signatures(numba.njit(no_cpython_wrapper=True, pipeline_class=DraftCompiler)(post), {Ledger})
    plain, compiled = ledger(), ledger()
    assert numba.njit(lambda record: helper(record, 1))(compiled) == post(plain, 1) == 45
    assert compiled.table.tolist() == plain.table.tolist()
    assert compiled.flags.tolist() == [False, True]


class FromTheStart(np.ndarray):
    def __getitem__(self, index):
        return super().__getitem__(checked(index))

    def __setitem__(self, index, value):
        super().__setitem__(checked(index), value)


def checked(index):
    parts = index if isinstance(index, tuple) else (index,)
    assert not any(isinstance(part, int | np.integer) and part < 0 for part in parts)
    return index


def watched(value):
    if type(value) not in jit._records_by_reference:
        return value
    return type(value)(*(field.view(FromTheStart) if isinstance(field, np.ndarray) else field for field in value))


def watching(kernel, *, compiled):
    def entry(function):
        return lambda *arguments: function(*map(watched, arguments))

    return SimpleNamespace(**{name: entry(value) if callable(value) else value for name, value in vars(kernel).items()})


TOWNS = st.builds(town, st.integers(0, 10**6), st.just(2), waiting=st.booleans(), closures=st.booleans())


@given(mixed_models() | TOWNS, st.sampled_from(KINDS), horizons)
def test_no_kernel_counts_from_the_end(model, kind, horizon):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "choose", watching)
        answer(model, ask(model, kind, 2 * horizon, method="time_expanded"))
