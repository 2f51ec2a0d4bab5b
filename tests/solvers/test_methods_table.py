import pytest

from flowdsl.model.queries import QUERIES
from flowdsl.solvers.methods import METHODS


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.function)
def test_every_row_names_a_function_of_its_query(method):
    assert method.solver().__module__.split(".")[3] == method.query


def test_no_two_rows_share_a_function():
    assert len({method.solver() for method in METHODS}) == len(METHODS)


def test_every_query_has_a_method():
    assert {method.query for method in METHODS} == set(QUERIES)
