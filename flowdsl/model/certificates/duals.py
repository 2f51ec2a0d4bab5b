"""Dual solutions: prices, potentials and tolls under which no flow can do better."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Floats, Indices, Integers, Number
from flowdsl.model.solution import Certificate


@frozen(eq=False)
class Prices(Certificate):
    """A price for each copy, which proves a flow to be of least cost: no residual link has negative reduced cost."""

    place: Indices
    copy: Integers
    """`copy[place, step]`."""
    terminal: Integers
    denominator: int = 1
    ticks: int = 1
    """In continuous time, how many steps of the table make a unit of time."""


@frozen(eq=False)
class StaticFlow:
    """A flow without time, with potentials under which no residual link has a negative reduced transit time.

    All sources hang from one place, each by a link as long as its release, and all sinks lead to another.
    """

    arcs: Integers
    terminals: Integers
    potential: Integers
    """`potential[node, port]`."""
    source_potential: int
    sink_potential: int


@frozen(eq=False)
class Snapshot(Certificate):
    """The cheapest static flows between which an arc's tail gets too far from the sources or the sinks."""

    denominator: int
    """Of all amounts in the static flows."""
    brackets: tuple[tuple[StaticFlow | None, StaticFlow], ...]
    """For each arc of the name, two flows one unit apart; the first is None where the second is empty."""
    last_step: int
    """`T`, or the step at which the amount of a lone terminal runs out."""
    ending: StaticFlow | None = None
    """With such an amount: a best flow for the step before the last, large enough to bring the rest in one step."""
    ticks: int = 1
    """In continuous time, how many steps make a unit of time."""


@frozen(eq=False)
class RoundedCosts(Certificate):
    """With each cost rounded down to a multiple of `unit`, the cheapest path is quickly found: a lower bound."""

    unit: Number


@frozen(eq=False)
class Tolls(Certificate):
    """Proves a horizon too short: the obligations' fares exceed all that the tolls could collect by then.

    A unit pays a toll on each arc, node and terminal's rate, and `cost` times its cost. No way from a source to a sink
    pays less than the sum of their fares.
    """

    horizon: Number
    """INF for every horizon; -1 needs no proof."""
    arcs: tuple[int, ...]
    nodes: tuple[int, ...]
    rates: tuple[int, ...]
    fares: tuple[int, ...]
    cost: int


@frozen(eq=False)
class LinearDual(Certificate):
    """The dual of a linear program: a length for each bound that flow shares, as `table[item, step]`.

    They bound the worth of every flow, which is what it gains at terminals less `cost_weight` times its cost: if no
    path is shorter than it is worth, no flow is worth more than the sum of all lengths times their bounds.
    """

    arc: Floats
    node: Floats
    storage: Floats
    rate: Floats
    amount: Floats
    """One for each terminal. A negative one counts on an obligation: the bound is then for flows that meet it."""
    arrival_worth: Floats
    """What a unit gains by arriving at each step; with `for_ever`, the last step's holds from then on."""
    terminal_worth: Floats
    """What a unit gains by leaving each source, or by entering each sink."""
    cost_weight: float = 0.0
    for_ever: bool = False
    """Whether the bound holds for all horizons. The steps after the tables' last then count as one, without bounds."""

    @property
    def last_step(self) -> int:
        return len(self.arrival_worth) - 1


@frozen(eq=False)
class ExitEstimates(Certificate):
    """All are by position among the terminals."""

    capacity: Mapping[int, Number]
    """What can reach each exit in a step, where it has the network to itself; at most everybody."""
    quota: Mapping[int, Number] = field(default_factory=dict)
    potential: Mapping[int, Number] = field(default_factory=dict)
    """Of the sources and exits in the transport problem, in which the outside has 0."""
    penalty: Number = 0
    """What a person beyond a quota costs there. One without an exit costs twice that."""
