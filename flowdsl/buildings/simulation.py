"""From a model with a floor plan to the step at which each person arrives in each run."""

from __future__ import annotations

from functools import partial

import numpy as np

from flowdsl.buildings.automaton import FAR, ROUND, STRAIGHT
from flowdsl.buildings.headings import choose_exits
from flowdsl.buildings.moves import moves_of, rounded_up
from flowdsl.buildings.runs import Automaton, Walkers
from flowdsl.model import Context, Diagnostic, Indices, Model, Query
from flowdsl.model.certificates.composite import STUCK
from flowdsl.model.queries import DEFAULT_RUNS
from flowdsl.transforms.closures import without_arcs

_MOST_PLAIN_WORK = 150_000
"""In turns of one person, or cells of one field: about as long as it takes to load the compiled kernel."""


class Simulation:
    def __init__(self, model: Model, query: Query, *, compiled: bool | None = None) -> None:
        """`compiled` changes the speed alone. Left out, it goes by the amount of work."""
        plan, model = model.floor, _without_closed_exits(model)
        assert plan is not None and model.step_seconds is not None
        self._runs, self._seed = query.arguments.get("runs", DEFAULT_RUNS), query.arguments.get("seed", 0)
        moves, people = moves_of(model, plan), plan.people
        cell = moves.of_cell[people.cell]
        exits = [moves.of_cell[np.flatnonzero(plan.exit == exit)] for exit in range(len(plan.exits))]
        is_large = moves.cell_count * len(exits) > _MOST_PLAIN_WORK
        self.automaton = Automaton(moves, exits, compiled=is_large if compiled is None else compiled)
        distance = self.automaton.fields[:, cell]
        exit, self.warnings = choose_exits(model, plan, query, distance)
        if compiled is None and not is_large and self._runs * _turns(distance, exit) > _MOST_PLAIN_WORK:
            self.automaton = Automaton(moves, exits, compiled=True)
        if moves.unused_arcs.any():
            message = f"arc `{model.arcs.name[moves.unused_arcs.argmax()]}` is no part of the floor plan"
            self.warnings.append(Diagnostic(message, "nobody takes it in the simulation", query.span))
        fastest, tick_seconds = float(people.speed.max()), moves.tick_seconds
        self._tick_steps = tick_seconds / float(model.step_seconds)
        pace, ready = rounded_up(ROUND * fastest / people.speed), rounded_up(people.reaction / tick_seconds)
        self._walkers = Walkers(cell, exit, pace, ready)
        self.sink = plan.exits.sink[exit]

    def arrivals(self, context: Context) -> Indices:
        """By run and person: the first step by which they are out, or STUCK."""
        steps = np.empty((self._runs, len(self.sink)), dtype=np.int64)
        for run in range(self._runs):
            report = partial(context.progress, f"simulating run {run + 1}", run / self._runs)
            report()
            ticks = self.automaton.run(self._walkers, f"{self._seed} {run}", report)
            steps[run] = np.where(ticks == STUCK, STUCK, rounded_up(ticks * self._tick_steps))
        return steps


def _without_closed_exits(model: Model) -> Model:
    terminals = model.terminals
    closed = terminals.node[~terminals.is_source & ~terminals.rate.positive]
    return without_arcs(model, np.flatnonzero(np.isin(model.arcs.head, closed)).tolist())


def _turns(distance: Indices, exit: Indices) -> int:
    """A guess for one run: everyone walks their way, and waits some rounds for each one ahead."""
    own = distance[exit, np.arange(len(exit))]
    return int(own[own < FAR].sum()) // STRAIGHT + 2 * len(exit) ** 2
