"""People, exits and the distances between them, and an assignment as an answer."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from flowdsl.model import (
    Certificate,
    Context,
    Diagnostic,
    Flow,
    Model,
    Numbers,
    Query,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.numbers import Number, indices, integers, ratio
from flowdsl.model.result_tables import Assigned, ExitLoad, Unassigned
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.network.shortest_paths import ShortestPaths
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.columns import at_best

Assignment: TypeAlias = dict[int, dict[int, int]]
"""`assignment[source][exit]` people."""


@dataclass(frozen=True, eq=False)
class ExitProblem:
    """Sources and exits are positions among the terminals. A person is `1 / scale` of a unit of flow."""

    model: Model
    query: Query
    scale: int
    people: dict[int, int]
    room: dict[int, int]
    """For each exit; at most everybody."""
    distance: dict[int, dict[int, Any]]
    """From each source to the exits that it can reach."""

    @staticmethod
    def of(model: Model, query: Query) -> ExitProblem:
        terminals = model.terminals
        for source in np.flatnonzero(terminals.is_source & ~terminals.required).tolist():
            message = f"`assign_exits` cannot take a source without a supply (source `{terminals.name[source]}`)"
            raise refusal(message, "say how many start there, as in `supply=100`", query.span)
        scale, amounts = terminals.amount.denominator, terminals.amount.tolist()
        people = {k: int(amounts[k] * scale) for k in np.flatnonzero(terminals.is_source).tolist() if amounts[k]}
        everybody = sum(people.values())
        most = terminals.amount.scaled(scale, infinity=everybody).tolist()
        room = {k: min(most[k], everybody) for k in np.flatnonzero(~terminals.is_source).tolist()}
        return ExitProblem(model, query, scale, people, room, _distances(model, list(people), list(room)))

    def refuse_limits(self, method: str) -> None:
        """A limit does no harm if it has room for all who can reach it."""
        for sink, room in self.room.items():
            if room < sum(count for source, count in self.people.items() if sink in self.distance[source]):
                message = f"method `{method}` cannot take a limited sink (sink `{self.model.terminals.name[sink]}`)"
                hint = "`method=earliest_arrival` and `method=min_cost` can take this model"
                raise refusal(message, hint, self.query.span_of("method"))

    def nearest(self) -> Assignment:
        return {
            source: {min(ways, key=ways.__getitem__): self.people[source]} if ways else {}
            for source, ways in self.distance.items()
        }

    def capacities(self, context: Context) -> dict[int, Number]:
        """For each exit, a static maximum flow from all sources, but no more than everybody in one step."""
        plain = split_nodes(self.model)
        links, hubs, scale = plain.links, plain.first_hub, plain.scale
        everybody = sum(self.people.values()) * scale // self.scale
        start, gate = plain.place_count, plain.place_count + 1
        sources = hubs + indices(self.people)
        tail = np.concatenate([links.tail, np.full(len(sources), gate), [start]])
        head = np.concatenate([links.head, sources, [gate]])
        room = integers([*links.capacity.scaled(scale, infinity=everybody).tolist(), *[everybody] * (len(sources) + 1)])
        capacity: dict[int, Number] = {}
        for sink in self.room:
            context.progress("measuring the exits", len(capacity) / len(self.room))
            paths = Residual(gate + 1, tail, head, room).fill_shortest_paths(start, hubs + sink)
            capacity[sink] = ratio(sum(int(amount) for _, amount in paths), scale) if self.room[sink] else 0
        return capacity

    def answer(self, assignment: Assignment, *proof: Certificate, warnings: tuple[Diagnostic, ...] = ()) -> Solution:
        terminals, nodes = self.model.terminals, self.model.nodes.name
        rows, behind = [], []
        horizon: Number = 0
        for source, count in self.people.items():
            name, node = terminals.name[source], nodes[terminals.node[source]]
            taken = {sink: part for sink, part in sorted(assignment[source].items()) if part}
            for sink, part in taken.items():
                distance = self.distance[source][sink]
                rows.append(Assigned(name, node, terminals.name[sink], ratio(part, self.scale), distance))
                horizon = max(horizon, terminals.release[source] + distance, terminals.release[sink])
            if rest := count - sum(taken.values()):
                behind.append(Unassigned(name, node, ratio(rest, self.scale)))
        loads = self._loads(rows)
        tables: dict[str, Any] = {"exit_assignments": rows, "exit_loads": loads, "unassigned": behind}
        status, value = Status.INFEASIBLE if behind else Status.FEASIBLE, _sum(rows)
        warnings += self._unmet_demands(loads)
        return Solution(status, horizon, value, Flow.empty(), proof, warnings=warnings, tables=tables)

    def _loads(self, rows: list[Assigned]) -> list[ExitLoad]:
        by_exit: dict[str, list[Assigned]] = {self.model.terminals.name[sink]: [] for sink in self.room}
        for row in rows:
            by_exit[row.exit].append(row)
        return [
            ExitLoad(name, _sum(own), len(own), max((row.distance for row in own), default=None))
            for name, own in by_exit.items()
        ]

    def _unmet_demands(self, loads: list[ExitLoad]) -> tuple[Diagnostic, ...]:
        terminals = self.model.terminals
        for sink, load in zip(self.room, loads, strict=True):
            if terminals.required[sink] and load.amount < terminals.amount[sink]:
                message = f"`{load.exit}` gets less than its demand, which `assign_exits` reads as a limit"
                return (Diagnostic(message, "ask `quickest_transshipment` to meet every demand", self.query.span),)
        return ()


def _sum(rows: list[Assigned]) -> Number:
    return ratio(Fraction(sum(row.amount for row in rows)))


def _distances(model: Model, sources: list[int], exits: list[int]) -> dict[int, dict[int, Any]]:
    """Dijkstra's algorithm backwards from each exit. What changes with time counts as it is at its best."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    transit = at_best(min, arcs.transit, arcs.transit_profiles)
    is_open, open_arcs = (at_best(max, part.capacity, part.capacity_profiles).positive for part in (nodes, arcs))
    open_arcs &= ~arcs.release.infinite & ~transit.infinite
    usable = terminals.rate.positive & terminals.amount.positive & ~terminals.release.infinite & is_open[terminals.node]
    distance: dict[int, dict[int, Any]] = {source: {} for source in sources}
    for sink in (sink for sink in exits if usable[sink]):
        end = int(terminals.node[sink])
        rows = open_arcs & ((is_open & nodes.through)[arcs.head] | (arcs.head == end))
        tree = ShortestPaths(len(nodes), arcs.head[rows], arcs.tail[rows], transit.numerators[rows], end)
        far = Numbers.over(tree.distance[terminals.node], transit.denominator).tolist()
        reached = np.flatnonzero(usable & tree.is_reached[terminals.node])
        for source in np.intersect1d(indices(sources), reached).tolist():
            distance[source][sink] = far[source]
    return distance
