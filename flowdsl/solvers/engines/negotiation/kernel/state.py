"""The arrays of a negotiation, and its random numbers."""

from typing import Any, NamedTuple

from flowdsl.jit import inline

ALLOCATES = False

HORIZON, WORK, RANDOM, SEARCHES, HEAP_SIZE, MOVES, IS_STRICT, COUNTER_COUNT = range(8)
"""Positions in `State.counter`. WORK counts about the nanoseconds that compiled code takes."""
NEVER = 2**40
ENDLESS = 1e300
MODULUS = 2**31 - 1


class Roads(NamedTuple):
    """Links are sorted by their tails. A source's route begins at its hub, and ends at the hub of a sink."""

    tail: Any
    head: Any
    transit: Any
    capacity: Any
    """The most at any step, or ENDLESS. What a step lacks of it is load from the start."""
    room: Any
    """The most over all steps together: the limit of a shelter, or ENDLESS."""
    first_out: Any
    first_in: Any
    link_in: Any
    is_exit: Any
    quickest: Any
    """The least transit time from each place to an exit, or NEVER."""
    hub: Any
    supply: Any
    release: Any
    deadline: Any
    grain: int
    """A part of a supply is a multiple of this."""
    is_convergent: bool
    delay_cost: float
    """Of one unit for one step on the road, where one unit of overload costs 1."""


class Traffic(NamedTuple):
    load: Any
    history: Any
    """Both by link and step of entry."""
    peak: Any
    """No less than the link's greatest load."""
    is_touched: Any
    has_history: Any
    taken: Any
    room_history: Any
    passing: Any
    """How many routes leave each place. With convergent routes, all do so by the link `way`."""
    way: Any


class Orders(NamedTuple):
    """A row for each source, and then one for each in which a move saves the order that it may have to restore."""

    route: Any
    length: Any
    """Of the route; 0 where there is none."""
    duration: Any
    start: Any
    steps: Any
    amount: Any


class Scratch(NamedTuple):
    cost: Any
    estimate: Any
    """What it costs one unit to get from each place to an exit, roughly."""
    offset: Any
    came_by: Any
    seen: Any
    settled: Any
    """Both hold the number of the search that did so."""
    heap_key: Any
    heap_place: Any
    price: Any
    by_step: Any
    stack: Any
    turn: Any
    group: Any
    stubbornness: Any
    """For how many rounds in a row each source has been part of an overload."""


class State(NamedTuple):
    roads: Roads
    traffic: Traffic
    orders: Orders
    scratch: Scratch
    counter: Any


@inline
def draw(counter: Any) -> float:
    """Between 0 and 1, by the generator of Park and Miller."""
    counter[RANDOM] = counter[RANDOM] * 48271 % MODULUS
    return counter[RANDOM] / MODULUS


def shuffle(turn: Any, counter: Any) -> None:
    for last in range(len(turn) - 1, 0, -1):
        other = int(draw(counter) * (last + 1))
        turn[last], turn[other] = turn[other], turn[last]


def copy_order(orders: Orders, row: int, target: int) -> None:
    for position in range(orders.length[row]):
        orders.route[target, position] = orders.route[row, position]
    orders.length[target], orders.duration[target] = orders.length[row], orders.duration[row]
    orders.start[target], orders.steps[target] = orders.start[row], orders.steps[row]
    orders.amount[target] = orders.amount[row]


@inline
def last_arrival(orders: Orders, source: int) -> int:
    return orders.start[source] + orders.steps[source] - 1 + orders.duration[source]


@inline
def rate_of(amount: int, steps: int) -> float:
    return float((amount + steps - 1) // steps)
