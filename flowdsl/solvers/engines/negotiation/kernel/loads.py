"""What an order puts on the links, and what it pays for that."""

from typing import Any

import numpy as np

from flowdsl.jit import inline
from flowdsl.solvers.engines.negotiation.kernel.state import (
    ENDLESS,
    HORIZON,
    IS_STRICT,
    WORK,
    Roads,
    State,
    Traffic,
    last_arrival,
    rate_of,
)

ALLOCATES = False
TOLL = 0.25
"""The share of a step's history that every unit pays, whether it overloads the step or not."""
AIM = 0.996
"""Load above this share of a capacity costs as overload does, so that the last slight overloads are worth a move."""
STRICT_HISTORY = 1000.0
"""Where no overload is accepted, it costs as much as with this history."""
LATE = 1000.0
"""For each unit and step beyond the horizon."""
HURRY = 1e-8
"""What each unit pays for each step that its order ends later. It only breaks ties."""
_FINENESS = 4096.0


def add_order(state: State, source: int, sign: int) -> None:
    """Puts an order on the roads, or with a sign of -1 takes it off."""
    roads, traffic, orders = state.roads, state.traffic, state.orders
    step, steps, amount = orders.start[source], orders.steps[source], orders.amount[source]
    for position in range(orders.length[source]):
        link = orders.route[source, position]
        if roads.capacity[link] < ENDLESS:
            peak = _add_rate(traffic.load[link, step : step + steps], sign * rate_of(amount, steps))
            traffic.peak[link], traffic.is_touched[link] = max(traffic.peak[link], peak), True
        traffic.taken[link] += sign * amount
        traffic.passing[roads.tail[link]] += sign
        traffic.way[roads.tail[link]] = link
        step += roads.transit[link]
    state.counter[WORK] += orders.length[source] * (30 + steps // 2)


@inline
def _add_rate(load: Any, rate: float) -> float:
    for step in range(len(load)):
        load[step] += rate
    return greatest(load)


@inline
def greatest(load: Any) -> float:
    """Floats that are not negative order as their bits do, and a maximum of integers runs on vectors."""
    bits, most = load.view(np.int64), 0
    for step in range(len(bits)):
        most = max(most, bits[step])
    return np.int64(most).view(np.float64)


def is_at_fault(state: State, source: int) -> bool:
    """Whether an order that is on the roads is missing, late, or part of an overload."""
    roads, traffic, orders = state.roads, state.traffic, state.orders
    if orders.length[source] == 0:
        return orders.amount[source] > 0
    step, steps = orders.start[source], orders.steps[source]
    state.counter[WORK] += 5 * orders.length[source]
    for position in range(orders.length[source]):
        link = orders.route[source, position]
        capacity = roads.capacity[link]
        if traffic.peak[link] > capacity and greatest(traffic.load[link, step : step + steps]) > capacity:
            return True
        step += roads.transit[link]
    return traffic.taken[link] > roads.room[link] or last_arrival(orders, source) > state.counter[HORIZON]


@inline
def is_free(roads: Roads, traffic: Traffic, link: int, rate: float) -> bool:
    """Whether the rate pays nothing on the link, at whatever step."""
    return not traffic.has_history[link] and traffic.peak[link] + rate <= AIM * roads.capacity[link]


@inline
def step_cost(load: float, history: float, rate: float, capacity: float, is_strict: bool) -> float:
    """For each unit. Overload costs more the higher it piles up."""
    excess = load - (capacity if is_strict else AIM * capacity)
    overloading = min(max(excess * (1 / rate) + 1, 0.0), 1.0)
    weight = (STRICT_HISTORY if is_strict else 1 + history) * (1 + max(2 * excess + rate, 0.0) * (1 / capacity))
    return TOLL * history + overloading * weight


@inline
def link_cost(roads: Roads, traffic: Traffic, counter: Any, link: int, start: int, steps: int, rate: float) -> float:
    """Of entering the link at the rate for so many steps."""
    amount = rate * steps
    cost = amount * roads.delay_cost * roads.transit[link]
    if roads.room[link] < ENDLESS:
        load, history = traffic.taken[link], traffic.room_history[link]
        cost += amount * step_cost(load, history, amount, roads.room[link], counter[IS_STRICT] > 0)
    if is_free(roads, traffic, link, rate):
        return cost
    counter[WORK] += 40 + steps
    loads, histories = traffic.load[link, start : start + steps], traffic.history[link, start : start + steps]
    return cost + rate * _summed_cost(loads, histories, rate, roads.capacity[link], counter[IS_STRICT] > 0)


def _summed_cost(load: Any, history: Any, rate: float, capacity: float, is_strict: bool) -> float:
    total = 0
    for step in range(len(load)):
        cost = step_cost(load[step], history[step], rate, capacity, is_strict)
        total += int(np.int32(min(cost * _FINENESS, 2e9)))
    return total / _FINENESS


def order_cost(state: State, source: int) -> float:
    """Of an order that is off the roads."""
    roads, traffic, orders, counter = state.roads, state.traffic, state.orders, state.counter
    if orders.length[source] == 0:
        return ENDLESS
    step, steps, amount = orders.start[source], orders.steps[source], orders.amount[source]
    end = last_arrival(orders, source)
    cost = amount * (HURRY * end + LATE * max(end - counter[HORIZON], 0))
    for position in range(orders.length[source]):
        link = orders.route[source, position]
        cost += link_cost(roads, traffic, counter, link, step, steps, rate_of(amount, steps))
        step += roads.transit[link]
    return cost
