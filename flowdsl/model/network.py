"""The compiled model: a network in columns. Times are in steps, and amounts are per step."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from flowdsl.model.attributes import Attribute, Measure
from flowdsl.model.description import Description
from flowdsl.model.edges import Edges
from flowdsl.model.floor import FloorPlan
from flowdsl.model.numbers import Flags, Floats, Indices, Number, Numbers

Profile: TypeAlias = tuple[tuple[Number, Number], ...]
"""(time of entry, value) pairs in rising order of time, from 0. The column holds the first value."""


@dataclass(frozen=True, eq=False)
class Part:
    """The nodes, the arcs or the terminals. Columns that every solver reads are fields; others are `further`."""

    owner: ClassVar[str]
    """Its name in the table of attributes."""
    name: tuple[str, ...]
    further: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    """Columns and profiles by name. One that is left out is at its default."""

    @classmethod
    def of(cls, **columns: Any) -> Self:
        own = {entry.name: columns.pop(entry.name) for entry in fields(cls) if entry.name in columns}
        return cls(**own, further=columns)

    def __len__(self) -> int:
        return len(self.name)

    @property
    def columns(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if name != "further"} | dict(self.further)

    def column(self, attribute: Attribute) -> Any:
        found = self.columns.get(attribute.column)
        return default_column(attribute, len(self)) if found is None else found

    def profiles(self, attribute: Attribute) -> Mapping[int, Profile]:
        profiles: Mapping[int, Profile] = self.columns.get(attribute.profile_column, {})
        return profiles

    def is_set(self, attribute: Attribute) -> Flags:
        """The rows that are not at the default."""
        column, default = self.column(attribute), attribute.default
        if default is None:
            return np.ones(len(self), dtype=bool)
        if isinstance(column, Numbers):
            return column.differs_from(Numbers.full(len(self), default))
        return np.asarray(~np.isnan(column) if attribute.measure == Measure.COORDINATE else column != default)

    def is_used(self, attribute: Attribute) -> bool:
        return bool(self.is_set(attribute).any() or self.profiles(attribute))

    def changed(self, **columns: Any) -> Self:
        return self.of(**self.columns | columns)

    def followed_by(self, more: Self) -> Self:
        """Both have the same columns."""
        return self.changed(**{name: _joined(own, more.columns[name], len(self)) for name, own in self.columns.items()})

    def take(self, kept: Flags) -> Self:
        """Some of the rows."""
        position = np.cumsum(kept) - 1

        def rows_of(column: Any) -> Any:
            if isinstance(column, Mapping):
                return {int(position[row]): entry for row, entry in column.items() if kept[row]}
            if isinstance(column, tuple):
                return tuple(compress(column, kept.tolist()))
            return column.take(kept) if isinstance(column, Numbers) else column[kept]

        return self.changed(**{name: rows_of(column) for name, column in self.columns.items()})


def _joined(first: Any, second: Any, count: int) -> Any:
    if isinstance(first, Mapping):
        return {**first, **{count + row: entry for row, entry in second.items()}}
    if isinstance(first, Numbers):
        return Numbers.join([first, second])
    return first + second if isinstance(first, tuple) else np.concatenate([first, second])


def column_of(attribute: Attribute, values: list[Any]) -> Any:
    """The column that holds these values. None stands for the default."""
    values = [attribute.default if value is None else value for value in values]
    dtype = {Measure.FLAG: bool, Measure.COORDINATE: np.float64}.get(attribute.measure)
    return np.array(values, dtype=dtype) if dtype else Numbers.of(values)


def default_column(attribute: Attribute, count: int) -> Any:
    return column_of(attribute, [None] * min(count, 1)).take(np.zeros(count, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Nodes(Part):
    owner = "node"
    capacity: Numbers
    storage: Numbers
    """With the model's `waiting` default already applied."""
    through: Flags
    x: Floats
    y: Floats
    """NaN where a node has no coordinates."""
    capacity_profiles: Mapping[int, Profile] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Arcs(Part):
    """Names are unique, except that both directions of a labelled `<->` bear the label."""

    owner = "arc"
    tail: Indices
    head: Indices
    capacity: Numbers
    transit: Numbers
    release: Numbers
    deadline: Numbers
    """Bounds the arrival, not the entry."""
    cost: Numbers
    capacity_profiles: Mapping[int, Profile] = field(default_factory=dict)
    transit_profiles: Mapping[int, Profile] = field(default_factory=dict)
    congestion: Mapping[int, tuple[tuple[Number, Number], ...]] = field(default_factory=dict)
    """Rising (threshold, transit time) pairs: an inflow up to the threshold takes that time, and none may pass the
    last. The column holds the first time."""

    @property
    def has_negative_transit(self) -> bool:
        """On any arc and at any time, so profiles count."""
        in_profiles = any(transit < 0 for profile in self.transit_profiles.values() for _, transit in profile)
        return in_profiles or bool((self.transit.numerators < 0).any())


@dataclass(frozen=True, eq=False)
class Terminals(Part):
    """Names are unique among sources and sinks together."""

    owner = "terminal"
    node: Indices
    is_source: Flags
    commodity: Indices
    """Positions in `Model.commodities`."""
    amount: Numbers
    required: Flags
    """True for `supply` and `demand`, false for `limit` and for no amount."""
    release: Numbers
    deadline: Numbers
    rate: Numbers

    @property
    def at_sources(self) -> Number:
        """What all sources have together, whether they must send it or not."""
        return self.amount.take(self.is_source).sum()


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    nodes: Nodes
    arcs: Arcs
    terminals: Terminals
    commodities: tuple[str, ...] = ("",)
    """The empty name stands for the terminals outside every `commodity` block."""
    continuous: bool = False
    step_seconds: Number | None = None
    paths: tuple[tuple[int, ...], ...] = ()
    """Only an abstract network has any; see `abstract.py`."""
    edges: Edges = field(default_factory=Edges.empty)
    """Only `matching` looks at them."""
    floor: FloorPlan | None = None
    """The cells that the network, or a part of it, was made of. No flow depends on them."""
    description: Description = Description()

    def arc_keys(self) -> tuple[tuple[str, str], ...]:
        """The name of each arc and of its tail. Only both tell the directions of a labelled `<->` apart."""
        return tuple(zip(self.arcs.name, (self.nodes.name[tail] for tail in self.arcs.tail.tolist()), strict=True))

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.arcs, self.nodes, self.terminals
