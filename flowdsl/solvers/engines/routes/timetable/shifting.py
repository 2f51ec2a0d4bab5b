"""Hands each wait from place to place, until a terminal takes it."""

from __future__ import annotations

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.routes.timetable.cells import change_flow
from flowdsl.solvers.engines.routes.timetable.state import (
    CAME_BY,
    DICE,
    ENDED_WAITS,
    HEAD,
    NONE,
    PARKED_WAITS,
    PLACE,
    ROOM,
    SINCE,
    TAIL,
    TRANSIT,
    WORK,
    Network,
    Timetable,
)

ALLOCATES = False

NO_MOVE = 2**30
# The ranks of moves, and what adds to them.
_LAST_RESORT, _ADVANCE, _DELAY, _TO_SOURCE = 1, 2, 3, 10
_TAKES_ALL, _SPARES_ROUTES = 2, 4


def shift_waits(network: Network, table: Timetable, places: Any, until_work: int, reach: int, roams: bool) -> int:
    """Tries to end all waits at these places, each in `reach` moves. Returns how many places it got through.

    A few links may hand a wait round for ever. One that `roams` may be cut in two, and takes any move that fits.
    """
    surplus, steps = table.surplus, table.surplus.shape[1]
    for done in range(len(places)):
        if table.counter[WORK] > until_work:
            return done
        place = places[done]
        table.has_waiting[place] = False
        table.counter[WORK] += steps >> 4
        for since in range(steps):
            left = surplus[place, since]
            while left > 0 and surplus[place, since] > 0:
                until = since + 1
                while surplus[place, until] >= 0:
                    until += 1
                amount = min(left, surplus[place, since], -surplus[place, until])
                length = until - since - (_roll(table, until - since) if roams and _roll(table, 4) == 0 else 0)
                _add_wait(table, place, since, length, -amount)
                _hand_on(network, table, place, since, length, amount, reach, roams)
                left -= amount
    return len(places)


@inline
def _hand_on(
    network: Network, table: Timetable, place: int, since: int, length: int, amount: Any, reach: int, roams: bool
) -> None:
    """Where a move takes only a part of a wait, the rest stays on a stack."""
    waits, amounts, top = table.waits, table.wait_amount, 0
    waits[0, PLACE], waits[0, SINCE], waits[0, CAME_BY], amounts[0] = place, since, NO_MOVE, amount
    last_work = table.counter[WORK] + reach
    while top >= 0:
        table.counter[WORK] += 1
        place, since, amount = waits[top, PLACE], waits[top, SINCE], amounts[top]
        move, moved = _best_move(network, table, place, since, length, amount, waits[top, CAME_BY], roams)
        is_tired = table.counter[WORK] > last_work + (0 if network.holds[place] else reach)
        if move == NO_MOVE or is_tired or top + 1 == len(waits):
            _add_wait(table, place, since, length, amount)
            table.has_waiting[place] = True
            table.counter[PARKED_WAITS] += 1
            top -= 1
            continue
        link, taken_at, given_at = _slots(network, move, since, length)
        change_flow(network, table, link, taken_at, -moved)
        change_flow(network, table, link, given_at, moved)
        amounts[top] -= moved
        top -= amounts[top] == 0
        if _far_end(network, move) == NONE:
            table.counter[ENDED_WAITS] += 1
        else:
            top += 1
            waits[top, PLACE], waits[top, CAME_BY], amounts[top] = _far_end(network, move), move, moved
            waits[top, SINCE] = taken_at if move >= 0 else given_at + network.link[link, TRANSIT]


@inline
def _add_wait(table: Timetable, place: int, since: int, length: int, amount: Any) -> None:
    table.surplus[place, since] += amount
    table.surplus[place, since + length] -= amount


@inline
def _best_move(
    network: Network, table: Timetable, place: int, since: int, length: int, amount: Any, came_by: int, roams: bool
) -> tuple[int, Any]:
    """A move, and how much of the wait it takes. Steady flows stay steady if equal cases get the same move."""
    best, best_rank, best_amount = NO_MOVE, 0, amount
    first, count = network.moves_at[place], network.moves_at[place + 1] - network.moves_at[place]
    turn = _roll(table, count) if roams else -1
    for _ in range(count):
        turn = turn + 1 if turn + 1 < count else 0
        move = network.move[first + turn]
        movable = min(amount, _movable(network, table, move, since, length, roams))
        if movable > 0:
            link, taken_at, _ = _slots(network, move, since, length)
            rank = _rank(network, place, move, came_by)
            if rank >= _ADVANCE and roams:
                rank += _roll(table, 2) * (move >= 0) - (rank == _DELAY)
            elif rank >= _ADVANCE:
                rank += _TAKES_ALL * (movable == amount) + _SPARES_ROUTES * (table.unrouted[link, taken_at] >= movable)
            if rank > best_rank:
                best, best_rank, best_amount = move, rank, movable
    return best, best_amount


@inline
def _rank(network: Network, place: int, move: int, came_by: int) -> int:
    """The higher the better; 0 rules a move out."""
    far_end = _far_end(network, move)
    if far_end == NONE:
        return _TO_SOURCE if move >= 0 else _LAST_RESORT
    if not network.may_wait[far_end]:
        return 0
    if move == ~came_by:
        return 0 if network.holds[place] else _LAST_RESORT
    return _DELAY if move >= 0 else _ADVANCE


@inline
def _movable(network: Network, table: Timetable, move: int, since: int, length: int, roams: bool) -> Any:
    link, taken_at, given_at = _slots(network, move, since, length)
    if min(taken_at, given_at) < 0 or max(taken_at, given_at) + 1 >= table.flow.shape[1]:
        return 0
    taken, given = table.flow[link, taken_at], table.flow[link, given_at]
    if network.link[link, ROOM] != NONE:
        room = table.room[network.link[link, ROOM], given_at]
    else:
        room = network.capacity[link] - given
    return min(taken if roams else taken - given, room)


@inline
def _slots(network: Network, move: int, since: int, length: int) -> tuple[int, int, int]:
    """The link of a move, the step at which less enters it, and the step at which more does."""
    if move >= 0:
        entry = since - network.link[move, TRANSIT]
        return move, entry, entry + length
    return ~move, since + length, since


@inline
def _far_end(network: Network, move: int) -> int:
    return int(network.link[move, TAIL] if move >= 0 else network.link[~move, HEAD])


@inline
def _roll(table: Timetable, sides: int) -> int:
    """A number below `sides` that looks random, and is the same in every run."""
    table.counter[DICE] = (table.counter[DICE] * 1_664_525 + 1_013_904_223) & (2**32 - 1)
    return int((table.counter[DICE] >> 8) * sides >> 24)
