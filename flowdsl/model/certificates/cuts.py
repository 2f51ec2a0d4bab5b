"""Cuts over time.

A cut splits the copies (place, step) of the time expansion into a source side and a sink side. A node has up to
four places, its ports:

    arcs -> ARRIVED -(node capacity)-> DELIVERING -> sinks
    sources -> STARTED -(node capacity)-> LEAVING -> arcs

Flow waits in ARRIVED and STARTED. Where `through=false`, a free link leads from STARTED to ARRIVED. At any other
node STARTED is ARRIVED and DELIVERING is LEAVING, and without a node capacity all four are one place.

Terminals have no side. A source adds the smaller of its amount and what its rate lets into the sink side, and a
sink the smaller of its amount and what its rate lets out of the source side.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Flags, Indices, Number, Numbers
from flowdsl.model.solution import Certificate


class Port(IntEnum):
    ARRIVED = 0
    DELIVERING = 1
    STARTED = 2
    LEAVING = 3


def single_places(node_count: int) -> Indices:
    """The `place` table in which each node is one place."""
    return np.repeat(np.arange(node_count, dtype=np.int64), len(Port)).reshape(node_count, len(Port))


@frozen(eq=False)
class Cut(Certificate):
    """A cut over time: an upper bound on what the `counted` sources can send to the `counted` sinks."""

    horizon: Number
    """The horizon that it is meant for; INF for a bound that no horizon beats."""
    counted: Flags
    """One flag for each terminal."""
    place: Indices
    """`place[node, port]`."""
    sink_side: Indices
    t_from: Numbers
    t_to: Numbers
    """Row i puts the copies of place `sink_side[i]` from `t_from[i]` up to `t_to[i]` on the sink side. The rows of
    a place do not overlap, `t_to` may be INF, and all other copies are on the source side."""
    departing_from: Number = 0
    """Counts only what leaves the sources at this step or later."""


@frozen(eq=False)
class NestedCuts(Certificate):
    """One cut for each step k of the table's width, as a label for each copy.

    Forward, cut k bounds what arrives by step k, and its sink side holds the copies with `label <= k`.
    Backward, it bounds what departs at step k or later, and its source side holds the copies with `label >= k`.
    The expansion that they cut has the steps of the table's width.
    """

    place: Indices
    label: NDArray[Any]
    """`label[place, step]`."""
    backward: bool = False
    ticks: int = 1
    """In continuous time, how many steps of the table make a unit of time."""


@frozen(eq=False)
class ThresholdCuts:
    """Cut i is for the horizon `steps[i]`. Its sink side holds the copies of each place up to `last[i, place]`."""

    place: Indices
    steps: tuple[int, ...]
    last: NDArray[Any]


@frozen(eq=False)
class PatternCuts(Certificate):
    """Cuts that each bound what arrives by their own horizon, and so by every earlier step."""

    commodity: int | None
    """The one whose terminals they count; None for all terminals, as if of one commodity."""
    cuts: tuple[Cut, ...]
    thresholds: ThresholdCuts | None = None
    steady: bool = False
    """Whether nothing takes time and the cuts never change, so that each bounds the steps up to the next by a line."""


@frozen(eq=False)
class Stranding(Certificate):
    """A cut that holds supplies back for ever: those of one commodity, or with None of all as if they were one."""

    commodity: int | None
    cut: Cut


@frozen(eq=False)
class GrowingCut(Certificate):
    """In continuous time, a cut that is too small at its own horizon and at all later ones before the answer's.

    Its times that are off the grid of the model's times move along with the horizon.
    """

    cut: Cut


@frozen(eq=False)
class Cover(Certificate):
    """A cut over time with weights, which bounds the sum of what each terminal moves times its `worth`.

    However it waits, each trip that arrives by `horizon` meets weights of at least the worth of its two terminals.
    """

    horizon: Number
    worth: tuple[Number, ...]
    terminals: Mapping[int, Number]
    """The weight on each terminal's amount."""
    elements: tuple[tuple[int, int, int, Number], ...]
    """(element, t_from, t_to, weight), by time of entry and in order. An element is a position among the arcs."""
