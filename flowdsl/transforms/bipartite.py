"""Whether the edges of a matching form a bipartite graph."""

from __future__ import annotations

from collections import defaultdict, deque

from flowdsl.model.edges import Edge, Edges


class Forest:
    """A breadth-first tree in each connected part of the graph."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges
        self.root: dict[int, int] = {}
        self.side: dict[int, bool] = {}
        self.entry: dict[int, Edge] = {}
        """For each node but the roots, the edge from its parent, which is `node1`. Parents come first."""
        leaving = defaultdict(list)
        for edge in edges:
            leaving[edge.node1].append(edge)
            leaving[edge.node2].append(edge.turned())
        for root in leaving:
            if root not in self.root:
                self._grow(root, leaving)

    def _grow(self, root: int, leaving: dict[int, list[Edge]]) -> None:
        self.root[root], self.side[root] = root, False
        queue = deque([root])
        while queue:
            for edge in leaving[queue.popleft()]:
                if (node := edge.node2) not in self.root:
                    self.root[node], self.side[node], self.entry[node] = root, not self.side[edge.node1], edge
                    queue.append(node)

    def odd_cycle(self) -> list[int]:
        """Its nodes, the first again at the end. None if the graph is bipartite."""
        for edge in self._edges:
            if self.side[edge.node1] == self.side[edge.node2]:
                left, right = [edge.node1], [edge.node2]
                while left[-1] != right[-1]:
                    left.append(self.entry[left[-1]].node1)
                    right.append(self.entry[right[-1]].node1)
                return left[::-1] + right
        return []
