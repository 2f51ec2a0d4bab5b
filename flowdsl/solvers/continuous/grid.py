"""One query in continuous time, and its answers on finer and finer grids.

The times of the model and the query lie on a coarsest grid, whose ticks are called cells here. While a horizon moves
within one cell, the most that can arrive is concave in it: it is the least of the capacities of cuts, each linear.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from flowdsl.model import Context, InternalError, Model, ModelError, Number, Numbers, Query, Solution, refusal
from flowdsl.solvers.method import Solver
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.solvers.reductions.ticks import from_ticks, in_ticks
from flowdsl.transforms.time_scaling import grid_of, least_denominator

_FINEST_SEARCH = 4096
"""Ticks to a cell, past which a search on the time expansion gives up: each doubling there doubles the work."""


@dataclass(frozen=True, eq=False)
class Grid:
    solver: Solver
    model: Model
    query: Query
    context: Context
    expands_ticks: bool = False

    @cached_property
    def cells(self) -> int:
        """How many make a unit of time."""
        return grid_of(self.model, self.query)

    @cached_property
    def network(self) -> PlainNetwork:
        """With one step for each cell."""
        return split_nodes(in_ticks(self.model, self.query, self.cells)[0])

    def solve(self, ticks: int) -> Solution:
        try:
            return from_ticks(self.solver(*in_ticks(self.model, self.query, ticks), self.context), self.query, ticks)
        except ModelError as error:
            fault = error.diagnostics[0]
            if isinstance(error, InternalError) or "memory" not in f"{fault.message} {fault.hint}":
                raise
            message = f"in continuous time this query takes steps of {Fraction(1, ticks)}, and {fault.message}"
            hint = "use rounder times, or `time discrete`; or raise `--max-memory`"
            raise ModelError(replace(fault, message=message, hint=hint)) from None

    def finer(self, ticks: int) -> int:
        """The next grid in the search for a moment within a cell's first tick, where ticks cost no time.

        A burst of 1e-400 is found in twenty rounds and not in a thousand.
        """
        return ticks * max(2, ticks // (256 * self.cells))

    def refined(self, ticks: int) -> int:
        """The same for a search that solves on each grid."""
        if not self.expands_ticks:
            return self.finer(ticks)
        if ticks >= _FINEST_SEARCH * self.cells:
            message = f"in continuous time, `time_expanded` cannot resolve a burst shorter than {Fraction(1, ticks)}"
            hint = "give the arcs a smaller `capacity`, or the terminals a `rate`; or use `time discrete`"
            raise refusal(message, hint, self.query.span)
        return 2 * ticks

    def is_instant(self, ticks: int, cells_so_far: Number, added: Number = 0) -> bool:
        """Whether what a cell adds within its first tick can only have come all at once, at an infinite rate.

        A finite cut that is too small when the cell begins lacks at least the smallest amount that the data can
        express, and gains no faster than all finite capacities in all cells together. Where the amount `added`
        in that tick is known, it takes the place of the smallest one, which fine fractions make tiny.
        """
        capacity = self.network.links.capacity
        wanted = Numbers.of([self.query.arguments.get("amount", 0)])
        scale = least_denominator(capacity, self.network.storage, self.network.amount, wanted)
        fastest = self.cells * capacity.take(~capacity.infinite).sum() * (cells_so_far + 1)
        return bool(ticks * max(added, Fraction(1, scale)) > fastest)
