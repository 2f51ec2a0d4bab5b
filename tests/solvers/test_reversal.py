"""Time reversal: what is solved in the reverse and mirrored back holds in the model."""

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, Cut, NestedCuts, Numbers, Query, Solution, Status, single_places
from flowdsl.model.numbers import indices, ratio
from flowdsl.solvers.engines.expansion.explicit import expand
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation
from flowdsl.solvers.network.plain import flow_on
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.network.reversal import mirror_cut, mirror_nested_cuts, mirror_rates, reverse
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.verify import verify
from tests.support import reference
from tests.support.strategies import mixed_models


def maximum_flow(network, horizon):
    """The value, the rates on links and a minimum cut."""
    graph = expand(network, horizon, Context().memory_limit, bytes_an_arc=0)
    capacity = graph.capacity.scaled(network.scale, infinity=UNLIMITED)
    tail, head = np.append(graph.tail, graph.sink), np.append(graph.head, graph.source)
    solver = Circulation(graph.node_count, tail, head, np.append(capacity, UNLIMITED), np.append(0 * graph.tail, -1))
    solver.solve()
    flow, value = solver.flow[:-1], int(solver.flow[-1])
    residual = Residual(graph.node_count, graph.tail, graph.head, indices(flow != capacity), flow=flow)
    unreached = residual.first_to_reach(indices([graph.source])) < 0
    place, step = np.nonzero(graph.table(unreached, too_early=True, too_late=False))
    cut = Cut(horizon, network.is_source | True, network.place, place, Numbers.over(step), Numbers.over(step + 1))
    return ratio(value, network.scale), graph.link_rates(flow, network.scale), cut


@given(mixed_models(), st.integers(0, 8))
def test_a_maximum_flow_and_its_cut_mirror_back(model, horizon):
    expected, network = reference.max_flow(model, horizon), split_nodes(model)
    assume(expected < INF)
    value, rates, cut = maximum_flow(reverse(network, horizon), horizon)
    flow = flow_on(network.links, mirror_rates(rates, network, horizon))
    solution = Solution(Status.OPTIMAL, horizon, value, flow, (mirror_cut(cut, horizon),))
    verify(model, Query("max_flow", {"T": horizon}), solution)
    assert value == expected


def test_nested_cuts_swap_sides_and_direction():
    forward = NestedCuts(single_places(2), np.array([[0, 1, 2], [2, 2**31 - 1, -5]], dtype=np.int32))
    backward = mirror_nested_cuts(forward)
    assert backward.backward
    for step in range(3):
        assert ((backward.label >= 2 - step) == (forward.label <= step)[:, ::-1]).all()
