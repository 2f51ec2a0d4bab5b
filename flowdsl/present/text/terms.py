"""What a model's things are called, and the units that its figures are told in: for summaries, reports and plots."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flowdsl.model import INF, Model, Number
from flowdsl.present.text.words import clock, decimal, moment, number

_ROAD_CLASSES = {
    **{kind: f"{kind} road" for kind in ("trunk", "primary", "secondary", "tertiary", "service")},
    "residential": "residential street",
    "pedestrian": "pedestrian street",
    "unclassified": "minor road",
}
_CREDIT = re.compile(r"©[^;]*")
_MOST_NAMES = 2

Part = tuple[str, int]
"""The kind of a link of a cut, and its position among the arcs, nodes or terminals."""


def part_names(model: Model, kind: str) -> tuple[str, ...]:
    """The model's own names. `kind` is that of a link of a cut."""
    return {"arc": model.arcs, "source": model.terminals, "sink": model.terminals}.get(kind, model.nodes).name


class Terms:
    """The model's author also reads steps, the names that statements take, and advice on what to type."""

    def __init__(self, model: Model, *, for_author: bool = True) -> None:
        self.model, self.for_author = model, for_author
        self.title = model.description.title or model.name
        self.noun = model.description.counts

    @property
    def credit(self) -> str:
        """Whose data it is, such as `© OpenStreetMap contributors, ODbL`."""
        found = (credit for remark in self.model.description.remarks for credit in _CREDIT.findall(remark))
        return "; ".join(dict.fromkeys(found))

    def advice(self, *sentences: str) -> list[str]:
        return list(sentences) if self.for_author else []

    def amount(self, value: Number) -> str:
        """`1,200 cars`. The noun is a plural, so 1 goes without."""
        return f"{number(value)} {self.noun}" if self.noun and value != 1 else number(value)

    def moment(self, time: Number) -> str:
        """`step 39 (39 min)` for the author, and `39 min` for others."""
        if self.for_author or not self.model.step_seconds or time == INF:
            return moment(time, self.model)
        return self.span(time)

    def span(self, time: Number) -> str:
        """`4 min`, or without a step `48 steps`."""
        if time == INF:
            return "no limit"
        time = Fraction(time)
        if self.model.step_seconds:
            return clock(time * self.model.step_seconds)
        return f"{decimal(time)} {'unit' if self.model.continuous else 'step'}{'' if time == 1 else 's'}"

    def total_span(self, time: Number) -> str:
        """A sum of everybody's times. From an hour on, its seconds tell nothing."""
        seconds = Fraction(time) * Fraction(self.model.step_seconds or 0)
        return clock(round(seconds / 60) * 60) if seconds >= 3600 else self.span(time)

    def rounded(self, amount: Number) -> str:
        """A flow splits cars into parts, which a list of places need not show."""
        if not self.noun or amount == INF:
            return decimal(amount)
        return decimal(round(Fraction(amount))) if amount >= 10 else f"{float(amount):.2g}"

    @property
    def rate_factor(self) -> Number:
        """What turns an amount per step into one per hour, where the model has a step."""
        return 3600 / Fraction(self.model.step_seconds) if self.model.step_seconds else 1

    @property
    def rate_unit(self) -> str:
        """It follows a figure without a further space."""
        return f"{' ' * bool(self.noun)}{self.noun}/h" if self.model.step_seconds else ""

    def capacity(self, value: Number, kind: str, *, bare: bool = False) -> str:
        """`1,200 cars/h`. A storage is an amount, and every other capacity a rate."""
        if kind == "storage":
            return decimal(value)
        return decimal(value * self.rate_factor) + ("" if bare else self.rate_unit)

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

    def arc(self, arc: int) -> str:
        return self.streets[arc] or self.model.arcs.name[arc]

    def stretch(self, arc: int) -> str:
        """The street, and which part of it: `Mill Road from High Street to Park Lane`."""
        street, arcs = self.streets[arc], self.model.arcs
        if not street:
            return arcs.name[arc]
        start, end = (
            next((name for name in self._meeting[int(node)] if name != street), "")
            for node in (arcs.tail[arc], arcs.head[arc])
        )
        return street + f" from {start}" * bool(start and start != end) + f" to {end}" * bool(end)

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

    def parts(self, parts: Sequence[Part]) -> list[str]:
        """Names that tell these apart. An arc says which stretch it is, unless its street's name is enough."""
        names = [self.part(kind, item) for kind, item in parts]
        repeats = Counter(names)
        names = [
            self.stretch(item) if kind == "arc" and (repeats[name] > 1 or not self.street_names[item]) else name
            for (kind, item), name in zip(parts, names, strict=True)
        ]
        return _numbered(names, [part_names(self.model, kind)[item] for kind, item in parts])

    def find(self, kind: str, name: str) -> Part:
        """The part that a row of a result's table names."""
        return kind, part_names(self.model, kind).index(name)

    def mentions(self, parts: Sequence[Part], quote: str = "") -> list[str]:
        """As `parts`, for a sentence. The model's own name stands in `quote`, and the author always gets it."""
        mentions = []
        for (kind, item), name in zip(parts, self.parts(parts), strict=True):
            own = part_names(self.model, kind)[item]
            quoted = f"{quote}{own}{quote}"
            mentions.append(quoted if name == own else f"{name} ({quoted})" if self.for_author else name)
        return mentions

    def part(self, kind: str, item: int) -> str:
        return {"arc": self.arc, "source": self.terminal, "sink": self.terminal}.get(kind, self.node)(item)

    def _place(self, terminal: int) -> str:
        own, node = self.model.terminals.name[terminal], int(self.model.terminals.node[terminal])
        place = self.node(node)
        return own if _has_letters(own) or place == self.model.nodes.name[node] else place

    @cached_property
    def _sinks(self) -> dict[int, str]:
        terminals = self.model.terminals
        sinks = (~terminals.is_source).nonzero()[0].tolist()
        names = _numbered([self._place(sink) for sink in sinks], [terminals.name[sink] for sink in sinks])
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


def _numbered(names: Sequence[str], own_names: Sequence[str]) -> list[str]:
    """Numbers the names that stand for more than one of the model's own."""
    alike: dict[str, dict[str, int]] = defaultdict(dict)
    for name, own in zip(names, own_names, strict=True):
        alike[name].setdefault(own, len(alike[name]) + 1)
    return [
        f"{name}, no. {alike[name][own]}" if len(alike[name]) > 1 and name != own else name
        for name, own in zip(names, own_names, strict=True)
    ]
