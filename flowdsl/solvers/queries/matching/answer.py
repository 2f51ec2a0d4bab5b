"""A matching and its proof, as a solution."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from flowdsl.model import Flow, Model, Solution, Status
from flowdsl.model.result_tables import Covered, Matched
from flowdsl.solvers.network.rates import rates_of, rows_of

_Key = TypeVar("_Key", int, str)
Rows: TypeAlias = list[tuple[_Key, int, int]]
"""Each with the steps from the second entry up to, but not at, the third."""


@dataclass
class Matching:
    active: Rows[str] = field(default_factory=list)
    """Edges by name, with their steps of activation."""
    cover: Rows[int] = field(default_factory=list)
    """Copies of nodes: a vertex cover of the expansion, or a Tutte-Berge set."""

    def solution(self, model: Model, horizon: int) -> Solution:
        edges, names = list(model.edges), model.nodes.name
        position = {edge.name: row for row, edge in enumerate(edges)}
        matched = tuple(
            Matched(edges[row].name, names[edges[row].node1], names[edges[row].node2], t_from, t_to)
            for row, t_from, t_to in _merged((position[name], t_from, t_to) for name, t_from, t_to in self.active)
        )
        cover = tuple(Covered(names[node], t_from, t_to) for node, t_from, t_to in _merged(self.cover))
        value = sum(row.t_to - row.t_from for row in matched)
        tables = {"matchings": matched, "matching_covers": cover}
        return Solution(Status.OPTIMAL, horizon, value, Flow.empty(), tables=tables)


def _merged(rows: Iterable[tuple[int, int, int]]) -> Rows[int]:
    return [row[:3] for row in rows_of(rates_of((*row, 1) for row in rows))]
