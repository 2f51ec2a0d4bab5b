"""An earliest arrival flow in a static network, as chains along successive shortest paths."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flowdsl.model import INF, Context, Cut, Indices, Number, refusal
from flowdsl.solvers.engines.static.chains import Chain, first_to_arrive, repeated, steps_needed
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.network.residual import Residual

Sender = Callable[[Residual, int], Iterator[tuple[Indices, int]]]
"""Fills the shortest paths, which have the given length, and yields the edges and amount of each."""

_BYTES_A_CUT_ROW = 26
_BYTES_AN_EDGE = 200
"""What one edge of one chain takes while the chains are netted out."""


@dataclass(frozen=True, eq=False)
class EarliestChains:
    chains: list[Chain]
    horizon: int
    """The horizon asked for, else the last step at which something arrives."""
    cuts: list[Cut]
    """Minimum cuts for the steps at which the arrival curve bends, and for the horizon."""


def earliest_chains(
    static: StaticNetwork,
    horizon: int | None,
    context: Context,
    *,
    send: Sender | None = None,
    after_path: Callable[[Residual, int], None] = lambda graph, rate: None,
) -> EarliestChains:
    """The flow must be bounded: by the horizon and capacities, or by `static.most`.

    `after_path` may take room away. The flow then stays feasible, but its cuts need not be tight.
    """
    if static.most == 0:
        return EarliestChains([], horizon or 0, [static.cut_at_amount(horizon or 0)])
    amount = None if static.most == INF else static.units(static.most)
    graph = static.residual(longest=(horizon or 0) + (amount or 0))
    end: Number = INF if horizon is None else horizon
    chains: list[Chain] = []
    cuts: list[Cut] = []
    rate = cost = size = 0
    while True:
        # With the amount in sight, the last cut is for the step before it is reached.
        completed = steps_needed(rate, cost, amount) if rate and amount else INF
        limit = int(min(end + 1, completed, 2 * graph.beyond_all_paths))
        length = graph.distance_to(static.sink, static.source, limit)
        if length > 0 and (not cuts or cuts[-1].horizon < length - 1) and (length < limit or rate or end != INF):
            cuts.append(static.cut(graph.potential, length - 1))
            size += _BYTES_A_CUT_ROW * len(cuts[-1].sink_side)
        if length == limit:
            break
        for edges, more in send(graph, length) if send else graph.fill_shortest_paths(static.source, static.sink):
            chains.append(Chain(edges, length, more))
            after_path(graph, more)
            rate, cost, size = rate + more, cost + more * length, size + _BYTES_AN_EDGE * len(edges)
            if amount and steps_needed(rate, cost, amount) <= length:
                break
        _check_size(size, len(chains), context)
        context.progress("following shortest paths", length / (horizon + 1) if horizon else None)
    if amount is None or not chains or completed > end:
        return EarliestChains(repeated(chains, horizon or 0), horizon or 0, cuts or [static.cut(graph.potential, 0)])
    last = int(completed) if horizon is None else horizon
    return EarliestChains(first_to_arrive(chains, amount), last, [*cuts, static.cut_at_amount(last)])


def _check_size(size: int, chain_count: int, context: Context) -> None:
    if size > context.memory_limit:
        raise refusal(
            f"after {chain_count:,} paths, `successive_paths` needs more than {context.memory_limit:,} bytes of memory",
            "lower `T`, try `method=time_expanded`, or raise `--max-memory`",
        )
