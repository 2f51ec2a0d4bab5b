"""The quickest way from each source to its nearest exit."""

import pytest
from hypothesis import given

from flowdsl.model import ModelError
from flowdsl.transforms.nearest_exits import Way, quickest_ways
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import models


def all_ways(model, at, passed=()):
    arcs, terminals = model.arcs, model.terminals
    if not model.nodes.capacity[at]:
        return
    for k in range(len(terminals)):
        if terminals.node[k] == at and not terminals.is_source[k] and terminals.amount[k] and terminals.rate[k]:
            yield Way(k, passed, sum(arcs.transit[a] for a in passed))
    if model.nodes.through[at] or not passed:
        for a in range(len(arcs)):
            if arcs.tail[a] == at and arcs.capacity[a] and arcs.head[a] not in (at, *arcs.tail[list(passed)]):
                yield from all_ways(model, arcs.head[a], (*passed, a))


@given(models())
def test_it_is_the_best_of_all_ways(model):
    found = quickest_ways(model)
    for k in model.terminals.is_source.nonzero()[0].tolist():
        ways = all_ways(model, model.terminals.node[k])
        assert found.get(k) == min(ways, key=lambda way: (way.transit, len(way.arcs), way.arcs), default=None)


def test_it_avoids_what_is_shut_and_keeps_to_its_commodity():
    model = build(
        arc("s", "z", 0, 1),
        arc("s", "gate", 1, 1),
        arc("gate", "z", 1, 1),
        node("gate", through=False),
        arc("s", "z", {0: 0, 9: 1}, 5),
        source("s", commodity="red"),
        sink("z", commodity="red"),
        source("s", commodity="blue"),
        sink("gate", commodity="blue"),
        source("z", commodity="blue"),
        source("z", commodity="red"),
    )
    assert quickest_ways(model) == {0: Way(1, (3,), 5), 2: Way(3, (1,), 1), 5: Way(1, (), 0)}


def test_negative_transit_times_are_refused():
    with pytest.raises(ModelError, match="no nearest exit"):
        quickest_ways(build(arc("s", "z", 1, -1), source("s"), sink("z")))
