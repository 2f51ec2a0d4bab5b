"""Rounds of moves, and the history that links earn between them."""

from typing import Any

from flowdsl.solvers.engines.negotiation.kernel.loads import add_order, greatest, is_at_fault
from flowdsl.solvers.engines.negotiation.kernel.moves import enlarge, move
from flowdsl.solvers.engines.negotiation.kernel.search import estimate_costs
from flowdsl.solvers.engines.negotiation.kernel.state import (
    ENDLESS,
    HORIZON,
    IS_STRICT,
    MOVES,
    WORK,
    State,
    draw,
    rate_of,
    shuffle,
)
from flowdsl.solvers.engines.negotiation.kernel.windows import choose_largest

ALLOCATES = False
NEGOTIATE, CUT_BACK, PUT_ON, TAKE_OFF = range(4)
"""The tasks of `work_on`. One entry for all of them halves the wait for the compiler."""
_BYSTANDERS = 0.03
"""The share of the sources that move in a round although they are not at fault."""
_RISE, _INTEREST, _MOST_HISTORY = 0.2, 0.05, 1000.0
"""In each round, an overloaded step's history gains the rise, and interest."""
_FADING = 0.3
"""The share of all history that is forgotten in as many moves as there are sources."""


def work_on(state: State, task: int) -> bool:
    """Gives whether no order is at fault afterwards."""
    if task == NEGOTIATE:
        _negotiate(state)
    elif task == CUT_BACK:
        _cut_back(state)
    else:
        for source in state.scratch.turn:
            add_order(state, source, 1 if task == PUT_ON else -1)
    is_sound = True
    for source in state.scratch.turn:
        is_sound = is_sound and not is_at_fault(state, source)
    return is_sound


def _negotiate(state: State) -> None:
    """One round. A strict one moves every source, and accepts no overload."""
    scratch, counter = state.scratch, state.counter
    _begin_round(state)
    for source in scratch.turn:
        at_fault = is_at_fault(state, source)
        scratch.stubbornness[source] = scratch.stubbornness[source] + 1 if at_fault else 0
        if state.orders.amount[source] > 0 and (at_fault or counter[IS_STRICT] or draw(counter) < _BYSTANDERS):
            move(state, source)
    _update_history(state)


def _cut_back(state: State) -> None:
    """Ends every fault by sending less, and then sends more wherever there is room."""
    _begin_round(state)
    for source in state.scratch.turn:
        if is_at_fault(state, source):
            add_order(state, source, -1)
            choose_largest(state, source, state.orders.amount[source])
            add_order(state, source, 1)
    for source in state.scratch.turn:
        if state.orders.amount[source] < state.roads.supply[source]:
            enlarge(state, source)


def _begin_round(state: State) -> None:
    shuffle(state.scratch.turn, state.counter)
    typical = state.scratch.turn[0]
    estimate_costs(state, rate_of(max(state.orders.amount[typical], 1), state.orders.steps[typical]))
    state.counter[WORK] += 2000 + 20 * (len(state.roads.tail) + len(state.roads.hub))


def _update_history(state: State) -> None:
    roads, traffic, counter = state.roads, state.traffic, state.counter
    kept = 1 - _FADING * min(counter[MOVES] / max(len(roads.hub), 100), 1.0)
    counter[MOVES] = 0
    for link in range(len(roads.tail)):
        if roads.room[link] < ENDLESS:
            is_overfull = traffic.taken[link] > roads.room[link]
            traffic.room_history[link] = _next_history(traffic.room_history[link], kept, is_overfull)
        if traffic.is_touched[link]:
            traffic.peak[link], traffic.is_touched[link] = greatest(traffic.load[link]), False
            counter[WORK] += traffic.load.shape[1] // 2
        if traffic.has_history[link] or traffic.peak[link] > roads.capacity[link]:
            history = traffic.history[link, : counter[HORIZON] + 1]
            traffic.has_history[link] = _age(history, traffic.load[link], roads.capacity[link], kept)
            counter[WORK] += 2 * len(history)


def _age(history: Any, load: Any, capacity: float, kept: float) -> bool:
    """Gives whether any history is left. What has faded to almost nothing is dropped, as it slows each search."""
    for step in range(len(history)):
        aged = _next_history(history[step], kept, load[step] > capacity)
        history[step] = aged if aged > 0.005 else 0.0
    return greatest(history) > 0


def _next_history(history: float, kept: float, is_overloaded: bool) -> float:
    return min(history * kept + (_RISE + _INTEREST * (1 + history) if is_overloaded else 0.0), _MOST_HISTORY)
