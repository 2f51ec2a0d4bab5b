"""When an order that is off the roads should leave, along the route that it has."""

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.negotiation.kernel.loads import HURRY, is_free, order_cost, step_cost
from flowdsl.solvers.engines.negotiation.kernel.state import ENDLESS, HORIZON, IS_STRICT, WORK, State, draw, rate_of

ALLOCATES = False


@inline
def departure_span(state: State, source: int, duration: int) -> int:
    """At how many steps, from its release on, the source can leave and arrive in time."""
    return min(state.counter[HORIZON] - duration, state.roads.deadline[source]) - state.roads.release[source] + 1


def choose_window(state: State, source: int, is_kick: int) -> float:
    """Tries a few lengths, each at every start, and gives the order's cost. A late route gets the first step.

    A kick takes a random length, whatever it costs.
    """
    orders, counter = state.orders, state.counter
    span = departure_span(state, source, orders.duration[source])
    if span < 1:
        orders.start[source], orders.steps[source] = state.roads.release[source], 1
        return order_cost(state, source)
    fewest, present = min(_fewest_steps(state, source), span), orders.steps[source]
    chance = draw(counter)
    anywhere = fewest + int((span + 1 - fewest) * chance * chance * chance)
    nearby = int(present * (0.85 + 0.3 * draw(counter)) + 3 * draw(counter) - 1)
    least, tried = ENDLESS, 0
    for wanted in (present, nearby, anywhere, span):
        steps = min(max(anywhere if is_kick else wanted, fewest), span)
        if steps != tried:
            tried = steps
            cost, start = _cheapest_start(state, source, span, steps)
            if cost < least:
                least, orders.start[source], orders.steps[source] = cost, state.roads.release[source] + start, steps
    return order_cost(state, source)


@inline
def _fewest_steps(state: State, source: int) -> int:
    narrowest = float(state.orders.amount[source])
    for position in range(state.orders.length[source]):
        narrowest = min(narrowest, state.roads.capacity[state.orders.route[source, position]])
    return (state.orders.amount[source] - 1) // int(narrowest) + 1


def _cheapest_start(state: State, source: int, span: int, steps: int) -> tuple[float, int]:
    """The cost for each unit, and the start counted from the release."""
    roads, traffic, orders, by_step = state.roads, state.traffic, state.orders, state.scratch.by_step[:span]
    rate, step = rate_of(orders.amount[source], steps), roads.release[source]
    _fill(by_step, 0.0)
    for position in range(orders.length[source]):
        link = orders.route[source, position]
        if not is_free(roads, traffic, link, rate):
            load, history = traffic.load[link, step : step + span], traffic.history[link, step : step + span]
            _add_costs(by_step, load, history, rate, roads.capacity[link], state.counter[IS_STRICT] > 0)
            state.counter[WORK] += 40 + span
        step += roads.transit[link]
    state.counter[WORK] += 3 * span
    least, best, total = ENDLESS, 0, 0.0
    for end in range(span):
        total += by_step[end] - (by_step[end - steps] if end >= steps else 0.0)
        if end >= steps - 1 and total + HURRY * steps * end < least:
            least, best = total + HURRY * steps * end, end - steps + 1
    return least / steps, best


def _add_costs(costs: Any, load: Any, history: Any, rate: float, capacity: float, is_strict: bool) -> None:
    for step in range(len(costs)):
        costs[step] += step_cost(load[step], history[step], rate, capacity, is_strict)


@inline
def _fill(values: Any, value: float) -> None:
    for position in range(len(values)):
        values[position] = value


def choose_largest(state: State, source: int, wanted: int) -> None:
    """Sets the window and the amount so that the most, up to `wanted`, leaves with no overload.

    That is the largest rectangle under the route's spare capacity, step by step.
    """
    roads, orders, stack = state.roads, state.orders, state.scratch.stack
    orders.amount[source] = 0
    span = departure_span(state, source, orders.duration[source])
    if orders.length[source] > 0 and span > 0:
        last_link = orders.route[source, orders.length[source] - 1]
        wanted = int(min(float(wanted), roads.room[last_link] - state.traffic.taken[last_link]))
        spare, depth = state.scratch.by_step[:span], 0
        _find_spare_capacity(state, source, spare, wanted)
        for end in range(span + 1):
            while depth > 0 and (end == span or spare[stack[depth - 1]] >= spare[end]):
                depth -= 1
                start, rate = stack[depth - 1] + 1 if depth > 0 else 0, spare[stack[depth]]
                amount = int(min(float(wanted), rate * (end - start))) // roads.grain * roads.grain
                if amount > orders.amount[source]:
                    orders.amount[source], orders.start[source] = amount, roads.release[source] + start
                    orders.steps[source] = (amount - 1) // int(rate) + 1
            stack[depth], depth = end, depth + 1
    if orders.amount[source] == 0:
        orders.length[source] = 0


@inline
def _find_spare_capacity(state: State, source: int, spare: Any, most: int) -> None:
    roads, span, step = state.roads, len(spare), state.roads.release[source]
    _fill(spare, float(max(most, 0)))
    for position in range(state.orders.length[source]):
        link = state.orders.route[source, position]
        load, capacity = state.traffic.load[link, step : step + span], roads.capacity[link]
        if state.traffic.peak[link] + most > capacity:
            for later in range(span):
                spare[later] = min(spare[later], max(capacity - load[later], 0.0))
        step += roads.transit[link]
    state.counter[WORK] += (state.orders.length[source] + 10) * span
