"""What a row in the table of methods says, and how its solver is found."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.model.frozen import frozen
from flowdsl.solvers.features import BASIC_COLUMNS, Feature

Solver = Callable[[Model, Query, Context], Solution]


@frozen()
class Method:
    function: str
    """The solver, as `module:function` under `queries/`. It gives the query and the name, and is imported late."""
    accepts: frozenset[Feature]
    complexity: str
    """In n nodes, m arcs, k terminals and the horizon T; MCF is one minimum cost flow on the static network."""
    reference: str
    fastest: str = "wherever it applies"
    effort: Callable[[Model, Query], float] | None = None
    """A rough guess of the running time, for the automatic choice. Without one, the method runs only by name."""
    objection: Callable[[Model], str] | None = None
    """Names what else stops the method, if anything. For tests that cost too much to be features of every query."""
    honours: frozenset[str] = BASIC_COLUMNS
    """The columns that it takes account of. A model that uses any other is refused."""
    takes: tuple[str, ...] = ()
    """Arguments, such as `eps`, that it can use. The query's methods that do not list one refuse it."""
    needs: tuple[str, ...] = ()
    """Likewise, but it cannot run without them."""
    on_ticks: bool = True
    """Whether it takes continuous time, if at all, as a discrete model of ticks. If not, it gets the rational times."""
    expands_ticks: bool = False
    """Whether its work grows with the number of ticks, so that a search for a fine enough grid must give up."""
    merges_commodities: bool = False
    """Whether it does so by itself. If not, commodities that share a sink are pooled for it."""
    serves: tuple[str, ...] = ()
    """The values of `approx` that it answers where an earliest arrival flow may not exist."""
    is_exact_where_possible: bool = False
    """Whether it also answers the other values of `approx`, where an earliest arrival flow is sure to exist."""

    @property
    def query(self) -> str:
        return re.split("[.:]", self.function)[0]

    @property
    def name(self) -> str:
        """That of the function, or of its module where the function is just `solve`."""
        return re.split("[.:]", self.function.removesuffix(":solve"))[-1]

    @property
    def abstract(self) -> bool:
        """Such a method takes abstract networks only."""
        return Feature.ABSTRACT in self.accepts

    def solver(self) -> Solver:
        module, name = self.function.split(":")
        solve: Solver = getattr(import_module(f"flowdsl.solvers.queries.{module}"), name)
        return solve
