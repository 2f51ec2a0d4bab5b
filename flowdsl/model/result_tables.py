"""The tables that a solution may carry beside its flow. Each is declared here, and nowhere else.

A row is a named tuple, whose fields are `str`, `bool`, `int`, `float` or the exact `Number`, each perhaps `| None`.
Arcs, nodes and terminals stand in it by name, so that `without` cannot shift them. A row of `RESULT_TABLES` makes
the table a public view, in which a `Number` is a DOUBLE, and text too in a further column `NAME_exact`.
The verifier's check of a query must cover the tables of its answers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, get_args, get_type_hints

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Number

Tables: TypeAlias = Mapping[str, Sequence[Any]]
"""The rows of each table, by its name in `RESULT_TABLES`."""


@frozen()
class ResultTable:
    name: str
    description: str
    row: Any
    """The class of its rows."""
    printed: tuple[str, ...] = ()
    """The columns that are printed under the summary. With none, the table is not printed."""
    in_decimals: bool = False
    """Whether fractions are printed as decimals alone, to keep a wide table narrow."""

    @cached_property
    def columns(self) -> dict[str, type]:
        """The type of each field; `Fraction` stands for `Number`."""
        kinds = {name: get_args(hint) or (hint,) for name, hint in get_type_hints(self.row).items()}
        return {name: Fraction if Fraction in kind else kind[0] for name, kind in kinds.items()}


class FormulaPiece(NamedTuple):
    """The value is `slope * x + intercept` from `x_from` up to `x_to`, where the next piece takes over."""

    variable: str
    x_from: Number
    x_to: Number
    slope: Number
    intercept: Number


class FormulaText(NamedTuple):
    variable: str
    text: str
    latex: str


class PatternStep(NamedTuple):
    """Both are totals up to and at the step. They grow evenly from one row to the next, and not after the last."""

    step: int
    possible: Number
    arrived: Number


class Matched(NamedTuple):
    """The edge is activated at each step from `t_from` up to, but not at, `t_to`."""

    edge: str
    node1: str
    node2: str
    t_from: Number
    t_to: Number


class Covered(NamedTuple):
    node: str
    t_from: Number
    t_to: Number


class SimulatedStep(NamedTuple):
    """How many have arrived by the step: over the runs, and in an earliest arrival flow. Every step has a row."""

    step: int
    mean: Number
    low: int
    """The 5th percentile."""
    high: int
    """The 95th percentile."""
    earliest: Number


class SimulatedRun(NamedTuple):
    run: int
    last_arrival: int
    arrived: int
    stuck: int


class SimulatedExit(NamedTuple):
    run: int
    exit: str
    arrived: int
    last_arrival: int | None


class SimulatedOutcome(NamedTuple):
    """With several runs, of their mean."""

    scenario: str
    """`unplanned`, `reactive`, `planned` or `bound`."""
    arrived: Number
    stuck: Number
    half_out: int | None
    nine_tenths_out: int | None
    """The steps by which these shares of everybody have arrived."""
    last_arrival: Number


class UnplannedStep(NamedTuple):
    step: int
    arrived: Number


class SimulatedQueue(NamedTuple):
    """In the first run, so many stood at most at the end of an arc or in front of a source, waiting to pass `node`."""

    kind: str
    name: str
    node: str
    longest: Number
    step: int
    delay: float
    """The steps that all of them waited there, together."""
    room: Number | None


class Spillback(NamedTuple):
    basis: str
    """`length` or `storage`."""
    arcs: int
    length_unit: str | None


class Stuck(NamedTuple):
    run: int
    node: str
    reason: str
    """`no way out`, `no orders` or `gridlock`."""
    amount: Number


class Gridlock(NamedTuple):
    """An arc of a ring in which nothing moves after `step`, as each arc is full and waits for the next."""

    run: int
    ring: int
    step: int
    arc: str
    tail: str
    head: str
    stuck: Number


class Assigned(NamedTuple):
    """So many of the people of a source, which stands at `node`, take the sink `exit`."""

    source: str
    node: str
    exit: str
    amount: Number
    distance: Number
    """The transit time of the shortest way there."""


class ExitLoad(NamedTuple):
    """Every sink has a row."""

    exit: str
    amount: Number
    sources: int
    farthest: Number | None


class Unassigned(NamedTuple):
    source: str
    node: str
    amount: Number


class Order(NamedTuple):
    """`rate` leaves at each step from `t_from` up to, but not at, `t_to`. The clock needs a model with a `step`."""

    source: str
    place: str
    amount: Number
    t_from: int
    t_to: int
    rate: Number
    streets: str
    exit: str
    exit_place: str
    last_arrival: int
    clock_from: str | None
    clock_to: str | None
    clock_arrival: str | None
    x: float | None
    y: float | None


class Reversal(NamedTuple):
    """The arc is given up. Its capacity goes to the arc `partner`; with none, the arc itself runs the other way."""

    arc: str
    tail: str
    head: str
    capacity: Number
    partner: str | None


class ChosenSink(NamedTuple):
    sink: str
    node: str
    open: bool


class Bottleneck(NamedTuple):
    """What it gains to widen this alone: an amount by `T`, or else the steps by which all is over sooner."""

    rank: int
    kind: str
    """`arc`, `node`, `storage`, `source` or `sink`, as in the view of cuts."""
    name: str
    capacity: Number
    widened: Number
    gain: Number
    gain_per_unit: Number
    """For each unit of capacity that is added."""
    total_time_saved: Number | None
    """Without `T`: by how much the sum of all arrival times falls."""


class TightLink(NamedTuple):
    """Where no single widening helps: what each of the equally tight cuts crosses."""

    cut: int
    kind: str
    name: str


RESULT_TABLES = {
    table.name: table
    for table in (
        ResultTable("arrival_patterns", "The most that could arrive by each step, and what does.", PatternStep),
        ResultTable("matchings", "When a `matching` activates each edge.", Matched, ("edge", "t_from", "t_to")),
        ResultTable("matching_covers", "The nodes and steps that prove a `matching` maximum.", Covered),
        ResultTable("simulated_arrivals", "Mean and 90% band of a simulation's arrivals, by step.", SimulatedStep),
        ResultTable("simulated_runs", "When each run of a simulation ends.", SimulatedRun),
        ResultTable("simulated_exits", "How many leave by each exit in each run of a simulation.", SimulatedExit),
        ResultTable(
            "simulated_outcomes",
            "A simulation on a network, beside the unplanned departure and the bound.",
            SimulatedOutcome,
            SimulatedOutcome._fields,
            in_decimals=True,
        ),
        ResultTable("unplanned_arrivals", "The arrivals if all left at once for the nearest exit.", UnplannedStep),
        ResultTable("simulated_queues", "Where a simulation has queues, from the greatest delay down.", SimulatedQueue),
        ResultTable("simulated_spillback", "On how many arcs a simulation limits the queue, and by what.", Spillback),
        ResultTable("simulated_stuck", "Who never gets out in a simulation on a network, and why.", Stuck),
        ResultTable("gridlocks", "The rings of full arcs that end a run of a simulation.", Gridlock),
        ResultTable("exit_assignments", "How many of each source's people take each exit.", Assigned),
        ResultTable("exit_loads", "How many are assigned to each exit.", ExitLoad, ExitLoad._fields),
        ResultTable("unassigned", "The people for whom `assign_exits` or `evacuation_plan` finds no exit.", Unassigned),
        ResultTable(
            "bottlenecks",
            "What widening each bottleneck gains, from the most down.",
            Bottleneck,
            ("rank", "kind", "name", "capacity", "widened", "gain", "gain_per_unit", "total_time_saved"),
            in_decimals=True,
        ),
        ResultTable("tight_cuts", "The equally tight cuts that keep any single widening from helping.", TightLink),
        ResultTable("orders", "For each place: how many leave, when, by which streets and to which exit.", Order),
        ResultTable("reversals", "The arcs that `contraflow` gives up to the other direction.", Reversal),
        ResultTable("chosen_sinks", "Which sinks `choose_sinks` opens.", ChosenSink),
        ResultTable("formula_pieces", "The linear pieces of a `formula`, in order.", FormulaPiece),
        ResultTable("formulas", "Each `formula` as text that sympy reads, and as LaTeX.", FormulaText),
    )
}
