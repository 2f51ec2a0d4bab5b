"""Declares the nodes, arcs and terminals that stand for a building."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowdsl.buildings.passages import centres, passages, refuse_dead_ends, seconds_to_exit, whole_ticks
from flowdsl.buildings.stacking import Stack
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.model import Model, Note, refusal
from flowdsl.model.floor import NONE
from flowdsl.model.numbers import indices, ratio
from flowdsl.model.units import Step

_TICKS_A_CONTINUOUS_STEP = 100


class FloorNetwork:
    def __init__(self, stack: Stack, step: Step, *, continuous: bool) -> None:
        self.stack, self.plan, self.span = stack, stack.plan, stack.storeys[0].span
        self.step_seconds = Fraction(step.seconds)
        self.ticks = _TICKS_A_CONTINUOUS_STEP if continuous else 1
        self.names = self._node_names()
        self.sources: list[int] = []

    def add_to(self, network: Network) -> Note:
        """Comes after all other declarations, as a sink that they put at an exit takes the place of the plan's."""
        self._add_nodes(network)
        arcs = self._add_arcs(network)
        self._add_sources(network)
        served = {node for kind, rows in network.terminals if kind == "sink" for node in rows.column("node")}
        if exits := [name for name in self.plan.exits.name if name not in served]:
            network.add("sink", self._rows(node=exits, label=exits))
        plan = self.plan
        sizes = (_some(len(plan.storeys), "storey"), _some(int(plan.walkable.sum()), "cell"))
        people = "1 person" if len(plan.people) == 1 else f"{len(plan.people):,} people"
        return Note(
            f"built {_some(len(self.names), 'node')} and {_some(arcs, 'arc')} from {' with '.join(sizes)} of "
            f"{plan.cell_size:g} m; {people} at {float(self.stack.walking.speed):.3g} m/s, "
            f"{_some(len(plan.exits), 'exit')}",
            self.span,
        )

    def attached_to(self, model: Model) -> Model:
        """The model with its plan, whose nodes and terminals are then numbered as in the model."""
        plan, terminals = self.plan, model.terminals
        position = {name: number for number, name in enumerate(model.nodes.name)}
        nodes = indices(position[name] for name in self.names)
        exit_nodes = (position[name] for name in plan.exits.name)
        sinks = indices(int(np.argmax((terminals.node == node) & ~terminals.is_source)) for node in exit_nodes)
        floor = replace(
            plan,
            node=np.where(plan.node == NONE, NONE, nodes[plan.node]),
            people=replace(plan.people, source=indices(self.sources)),
            exits=replace(plan.exits, sink=sinks),
            rectangles=replace(plan.rectangles, node=nodes),
        )
        return replace(model, floor=floor)

    def _node_names(self) -> list[str]:
        """`upper[3,5,12]` has its top left cell in row 5 and column 12 of the drawing of `upper[3]`."""
        boxes, exits = self.plan.rectangles, self.plan.exits.name
        _, tops, lefts = self.plan.locate(
            np.concatenate([self.stack.cells(number, indices([0])) for number in range(len(self.plan.storeys))])
        )
        starts = [f"{name[:-1]}," if name.endswith("]") else f"{name}[" for name in self.plan.storeys]
        corners = (boxes.storey, boxes.row - tops[boxes.storey] + 1, boxes.column - lefts[boxes.storey] + 1)
        rooms = np.column_stack(corners)[: -len(exits)].tolist()
        names = [*(f"{starts[storey]}{row},{column}]" for storey, row, column in rooms), *exits]
        [(name, count)] = Counter(names).most_common(1)
        if count > 1:
            raise refusal(f"two places of the building are called `{name}`", "rename the exit or storey", self.span)
        return names

    def _add_nodes(self, network: Network) -> None:
        x, y = (np.round(axis, 6).tolist() for axis in centres(self.plan))
        network.add("node", self._rows(node=self.names, x=x, y=y))

    def _add_arcs(self, network: Network) -> int:
        ways = passages(self.stack)
        to_exit = seconds_to_exit(self.plan, ways)
        refuse_dead_ends(self.stack, ways, to_exit)
        times = whole_ticks(ways, to_exit, float(self.step_seconds / self.ticks))
        network.add_arcs(
            self._rows(
                tail=[self.names[way.tail] for way in ways],
                head=[self.names[way.head] for way in ways],
                capacity=[ratio(way.people_a_second * self.step_seconds) for way in ways],
                transit=times if self.ticks == 1 else [ratio(time, self.ticks) for time in times],
            )
        )
        return len(ways)

    def _add_sources(self, network: Network) -> None:
        nodes = self.plan.node.flat[self.plan.people.cell].tolist()
        releases = (math.ceil(reaction / self.step_seconds * self.ticks) for reaction in self.stack.reactions)
        starts = list(zip(nodes, releases, strict=True))
        groups = dict(sorted(Counter(starts).items()))
        earlier = sum(rows.count for _, rows in network.terminals)
        position = {start: number for number, start in enumerate(groups, earlier)}
        self.sources = [position[start] for start in starts]
        columns: dict[str, list[Any]] = {"node": [self.names[node] for node, _ in groups]}
        columns |= {"supply": list(groups.values()), "release": [ratio(tick, self.ticks) for _, tick in groups]}
        network.add("source", self._rows(**columns))

    def _rows(self, **columns: Sequence[Any]) -> Rows:
        return Rows(len(next(iter(columns.values()))), columns, lambda row: self.span)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
