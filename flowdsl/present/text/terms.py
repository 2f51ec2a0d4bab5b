"""What a model's things are called, and the units that its figures are told in: for summaries, reports and plots."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from flowdsl.model import INF, Model, Number
from flowdsl.model.places import Places, numbered
from flowdsl.present.text.words import clock, decimal, moment, number

_CREDIT = re.compile(r"©[^;]*")

Part = tuple[str, int]
"""The kind of a link of a cut, and its position among the arcs, nodes or terminals."""


def part_names(model: Model, kind: str) -> tuple[str, ...]:
    """The model's own names. `kind` is that of a link of a cut."""
    return {"arc": model.arcs, "source": model.terminals, "sink": model.terminals}.get(kind, model.nodes).name


class Terms(Places):
    """The model's author also reads steps, the names that statements take, and advice on what to type."""

    def __init__(self, model: Model, *, for_author: bool = True) -> None:
        super().__init__(model)
        self.for_author = for_author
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

    def by(self, time: Number) -> str:
        """`by step 39 (39 min)` for the author, and `within 39 min` for others."""
        return f"{'within' if self.model.step_seconds and not self.for_author else 'by'} {self.moment(time)}"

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

    def parts(self, parts: Sequence[Part]) -> list[str]:
        """Names that tell these apart. An arc says which stretch it is, unless its street's name is enough."""
        names = [self.part(kind, item) for kind, item in parts]
        repeats = Counter(names)
        names = [
            self.stretch(item) if kind == "arc" and (repeats[name] > 1 or not self.street_names[item]) else name
            for (kind, item), name in zip(parts, names, strict=True)
        ]
        return numbered(names, [part_names(self.model, kind)[item] for kind, item in parts])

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
