"""What people call a model's arcs, nodes and terminals: by their streets, where it has any."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from flowdsl.model.network import Model

_ROAD_CLASSES = {
    **{kind: f"{kind} road" for kind in ("trunk", "primary", "secondary", "tertiary", "service")},
    "residential": "residential street",
    "pedestrian": "pedestrian street",
    "unclassified": "minor road",
}
_MOST_NAMES = 2


class Places:
    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def street_names(self) -> list[str]:
        """For each arc, the name or else the number of its street, or nothing."""
        names, numbers = (self.model.description.property("arc", key) for key in ("name", "ref"))
        return [_joined(names.get(arc, ())) or _road_number(numbers.get(arc, ())) for arc in self.model.arcs.name]

    @cached_property
    def streets(self) -> list[str]:
        """As `street_names`, but a street without a name goes by its class of road."""
        kinds = self.model.description.property("arc", "highway")
        return [
            street or (_road_class(kinds[arc][0]) if arc in kinds else "")
            for street, arc in zip(self.street_names, self.model.arcs.name, strict=True)
        ]

    def node(self, node: int) -> str:
        """A node that has only a number goes by its `name`, or by the streets that meet there."""
        own = self.model.nodes.name[node]
        if _has_letters(own):
            return own
        if own in self._node_names:
            return self._node_names[own][0]
        return " at ".join(self._meeting[node][:_MOST_NAMES]) or self._unnamed_roads.get(node, own)

    def terminal(self, terminal: int) -> str:
        """Sinks that would have one name are numbered."""
        return self._sinks.get(terminal) or self._place(terminal)

    def _place(self, terminal: int) -> str:
        own, node = self.model.terminals.name[terminal], int(self.model.terminals.node[terminal])
        place = self.node(node)
        return own if _has_letters(own) or place == self.model.nodes.name[node] else place

    @cached_property
    def _sinks(self) -> dict[int, str]:
        terminals = self.model.terminals
        sinks = (~terminals.is_source).nonzero()[0].tolist()
        names = numbered([self._place(sink) for sink in sinks], [terminals.name[sink] for sink in sinks])
        return dict(zip(sinks, names, strict=True))

    @cached_property
    def _node_names(self) -> dict[str, tuple[str, ...]]:
        return self.model.description.property("node", "name")

    @cached_property
    def _meeting(self) -> dict[int, list[str]]:
        """The named streets at each node."""
        meeting: dict[int, list[str]] = defaultdict(list)
        for node, street in self._ends(self.street_names):
            if street not in meeting[node]:
                meeting[node].append(street)
        return meeting

    @cached_property
    def _unnamed_roads(self) -> dict[int, str]:
        return dict(self._ends(self.streets))

    def _ends(self, streets: list[str]) -> list[tuple[int, str]]:
        ends = self.model.arcs.head.tolist() + self.model.arcs.tail.tolist()
        return [(node, street) for node, street in zip(ends, streets * 2, strict=True) if street]


def _joined(names: Sequence[str]) -> str:
    """A merged street has a list of names, and OpenStreetMap puts `;` between several."""
    parts = dict.fromkeys(part.strip() for name in names for part in name.split(";"))
    return " / ".join(list(filter(None, parts))[:_MOST_NAMES])


def _road_number(numbers: Sequence[str]) -> str:
    number = _joined(numbers)
    return f"road {number}" if number[:1].isdigit() else number


def _road_class(highway: str) -> str:
    return "slip road" if highway.endswith("_link") else _ROAD_CLASSES.get(highway, highway.replace("_", " "))


def _has_letters(name: str) -> bool:
    return any(map(str.isalpha, name))


def numbered(names: Sequence[str], own_names: Sequence[str]) -> list[str]:
    """Numbers the names that stand for more than one of the model's own."""
    alike: dict[str, dict[str, int]] = defaultdict(dict)
    for name, own in zip(names, own_names, strict=True):
        alike[name].setdefault(own, len(alike[name]) + 1)
    return [
        f"{name}, no. {alike[name][own]}" if len(alike[name]) > 1 and name != own else name
        for name, own in zip(names, own_names, strict=True)
    ]
