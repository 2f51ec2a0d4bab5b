"""A lexicographically maximum abstract flow on the expansion (Kappmeier 2015, Algorithm 6.2).

One maximum flow for each terminal of the order, which goes on from the last and keeps what the earlier terminals
have. The simplex method does the augmenting, as the paths are listed and need no oracle.
"""

from __future__ import annotations

from itertools import combinations

from flowdsl.model import Model, Query, Solution, Status, refusal
from flowdsl.solvers.engines.abstract.expansion import Expand, by_terminal, on_the_expansion
from flowdsl.solvers.engines.abstract.paths import SourceSinkPath, flow_of
from flowdsl.transforms.abstract_paths import open_paths
from flowdsl.transforms.priorities import listed_terminals


@on_the_expansion
def time_expanded(model: Model, query: Query, paths: list[SourceSinkPath], expand: Expand) -> Solution:
    listed, is_source = listed_terminals(model, query), model.terminals.is_source.tolist()
    _check_one_side(model, query, listed)
    _check_compatible(model, query, listed)
    expansion, covers = expand(), []
    for terminal in listed:
        expansion.maximise({("terminal", terminal): 1 if is_source[terminal] else -1}, query.horizon)
        covers.append(expansion.cover())
        expansion.hold()
    others = [int(sends and terminal not in listed) for terminal, sends in enumerate(is_source)]
    if any(others):
        expansion.maximise(by_terminal(others), query.horizon)
        covers.append(expansion.cover())
    trips = expansion.trips()
    return Solution(Status.OPTIMAL, query.horizon, sum(trips.values()), flow_of(model, trips), tuple(covers))


def _check_one_side(model: Model, query: Query, listed: list[int]) -> None:
    sides = model.terminals.is_source[listed].tolist()
    if sides != sorted(sides, reverse=True) or min(sides.count(True), sides.count(False)) > 1:
        message = "`lex_max` on an abstract network cannot take an order that mixes sources and sinks"
        hint = "list only sources, or one source and then sinks"
        raise refusal(message, hint, query.span_of("order"))


def _check_compatible(model: Model, query: Query, listed: list[int]) -> None:
    """Of two sources on one path, or two sinks, the one further along must be listed first."""
    terminals, paths = model.terminals, open_paths(model)
    rank = {terminal: place for place, terminal in enumerate(listed)}
    starts = {path[0]: sources for path, sources, _ in paths}
    ends = {path[-1]: sinks for path, _, sinks in paths}
    for path, _, _ in paths:
        for at in (starts, ends):
            for here, there in combinations([at[element] for element in path if element in at], 2):
                early = min(here, key=lambda terminal: rank.get(terminal, len(rank)))
                late = max(there, key=lambda terminal: rank.get(terminal, len(rank)))
                if rank.get(early, len(rank)) < rank.get(late, len(rank)):
                    first, second = terminals.name[early], terminals.name[late]
                    shown = ", ".join(model.arcs.name[element] for element in path)
                    message = (
                        f"this order is not compatible with `path {shown}`, which passes `{first}` before `{second}`"
                    )
                    raise refusal(message, f"list `{second}` before `{first}`", query.span_of("order"))
