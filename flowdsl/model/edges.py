"""The edges of a matching over time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Indices, Numbers, indices


class Edge(NamedTuple):
    """Activated at step t, it takes `node1` at `t + delay1` and `node2` at `t + delay2`."""

    name: str
    node1: int
    node2: int
    delay1: Any
    delay2: Any

    def steps(self, horizon: int) -> int:
        """It can be activated in this many steps, from 0 on."""
        return int(max(0, horizon + 1 - max(self.delay1, self.delay2)))

    def turned(self) -> Edge:
        return Edge(self.name, self.node2, self.node1, self.delay2, self.delay1)


@frozen(eq=False)
class Edges:
    name: tuple[str, ...]
    """Unique."""
    node1: Indices
    node2: Indices
    delay1: Numbers
    delay2: Numbers

    @staticmethod
    def empty() -> Edges:
        return Edges((), indices([]), indices([]), Numbers.of([]), Numbers.of([]))

    def __len__(self) -> int:
        return len(self.name)

    def __iter__(self) -> Iterator[Edge]:
        return map(Edge, self.name, self.node1.tolist(), self.node2.tolist(), self.delay1, self.delay2)
