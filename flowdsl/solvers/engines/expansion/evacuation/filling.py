"""The kernel's one entry."""

from __future__ import annotations

from flowdsl.solvers.engines.expansion.evacuation.augmenting import augment, repeat_paths
from flowdsl.solvers.engines.expansion.evacuation.search import NO_PATH, bury_visits, forget_visits, search
from flowdsl.solvers.engines.expansion.evacuation.state import STRAYED, SURVEY_COST, WORK, Graph, State
from flowdsl.solvers.engines.expansion.evacuation.survey import survey

ALLOCATES = False

DONE, PAUSED, OUT_OF_RECORDS = range(3)


def fill_sinks(graph: Graph, state: State, step: int, horizon: int, budget: int, repeat: bool) -> int:
    """Sends all that can arrive by `step`, within the copies up to `horizon`. Call again unless it returns DONE.

    With `repeat` it starts from the paths of the step before.
    """
    if repeat:
        repeat_paths(graph, state)
    state.counter[WORK] = 0
    for sink in range(len(graph.sinks)):
        while state.demand[sink] > 0 and state.demand[len(graph.sinks)] > 0:
            if state.counter[WORK] > budget:
                return PAUSED
            if state.counter[STRAYED] > state.counter[SURVEY_COST] and not survey(graph, state, step, horizon):
                return OUT_OF_RECORDS
            found = search(graph, state, graph.sinks[sink], step, horizon)
            if found == NO_PATH:
                bury_visits(graph, state, step)
                break
            forget_visits(graph, state)
            if found < 0:
                return OUT_OF_RECORDS
            augment(graph, state, found, sink)
    return DONE
