"""The moves of one source: to a cheaper route and window, or to a route on which more of its supply can leave."""

from flowdsl.jit import inline
from flowdsl.solvers.engines.negotiation.kernel.loads import add_order, is_at_fault, order_cost
from flowdsl.solvers.engines.negotiation.kernel.search import NOT_FOUND, begin_search, cheapest_exit, take_way
from flowdsl.solvers.engines.negotiation.kernel.state import (
    ENDLESS,
    HORIZON,
    IS_STRICT,
    MOVES,
    SEARCHES,
    WORK,
    State,
    copy_order,
    draw,
    last_arrival,
    rate_of,
)
from flowdsl.solvers.engines.negotiation.kernel.windows import choose_largest, choose_window, departure_span

ALLOCATES = False
_PATIENCE, _KICKS = 20, 0.15
"""History alone cannot part equal rivals. So sources that have been at fault for so many rounds get up to so many
kicks a round, between them. More would undo what a large plan has found."""
_USUAL_GROUP = 6
"""A move of more sources than this is tried less often, in proportion."""


def move(state: State, source: int) -> None:
    """Looks for a cheaper route from some place on, and a window. All whose routes must agree there move together."""
    orders, group, saved = state.orders, state.scratch.group, len(state.roads.hub)
    state.counter[MOVES] += 1
    pivot, count = _choose_group(state, source)
    before = 0.0
    for member in group[:count]:
        add_order(state, member, -1)
        before += _retime(state, member) if count == 1 else order_cost(state, member)
        copy_order(orders, member, saved + member)
    exit_place = _propose(state, pivot, count, before)
    after, placed = 0.0, 0
    while exit_place != NOT_FOUND and placed < count and after < before:
        member = group[placed]
        if not take_way(state, member, _links_before(state, member, pivot)[0], exit_place):
            break
        after += choose_window(state, member, 0)
        add_order(state, member, 1)
        placed += 1
        if state.counter[IS_STRICT] and is_at_fault(state, member):
            after = ENDLESS
    if placed < count or after >= before:
        for member in group[:placed]:
            add_order(state, member, -1)
        for member in group[:count]:
            copy_order(orders, saved + member, member)
            add_order(state, member, 1)


@inline
def _retime(state: State, source: int) -> float:
    """Often tries other windows on the present route. Gives the order's cost."""
    orders = state.orders
    cost, start, steps = order_cost(state, source), orders.start[source], orders.steps[source]
    if orders.length[source] == 0 or state.counter[IS_STRICT]:
        return cost
    is_late = last_arrival(orders, source) > state.counter[HORIZON]
    is_kick = state.scratch.stubbornness[source] > _PATIENCE and draw(state.counter) * len(state.roads.hub) < _KICKS
    if is_late or is_kick or draw(state.counter) < 0.5:
        retimed = choose_window(state, source, int(is_kick))
        if retimed <= cost or is_late or is_kick:
            return retimed
        orders.start[source], orders.steps[source] = start, steps
    return cost


@inline
def _choose_group(state: State, source: int) -> tuple[int, int]:
    """The place from which to reroute, and how many sources pass it. They are the first of `scratch.group`."""
    roads, orders, group = state.roads, state.orders, state.scratch.group
    group[0] = source
    if not roads.is_convergent or orders.length[source] == 0:
        return roads.hub[source], 1
    pivot = roads.tail[orders.route[source, int(draw(state.counter) * orders.length[source])]]
    size, count = state.traffic.passing[pivot], 1
    if size == 1 or draw(state.counter) * size > _USUAL_GROUP:
        return roads.hub[source], 1
    for other in state.scratch.turn:
        if count < size and other != source and _links_before(state, other, pivot)[0] < orders.length[other]:
            group[count], count = other, count + 1
    return pivot, count


def _links_before(state: State, source: int, place: int) -> tuple[int, int]:
    """How many links of the route come before the place, and their transit time."""
    roads, orders = state.roads, state.orders
    position, offset = 0, 0
    while position < orders.length[source] and roads.tail[orders.route[source, position]] != place:
        position, offset = position + 1, offset + roads.transit[orders.route[source, position]]
    state.counter[WORK] += 2 * position
    return position, offset


def _propose(state: State, pivot: int, count: int, cost: float) -> int:
    """Searches as if the group passed the pivot at one steady rate: in its present window, or in a random one."""
    roads, orders, counter = state.roads, state.orders, state.counter
    begin_search(counter)
    first, end, amount, soonest, latest = counter[HORIZON], 0, 0, counter[HORIZON], 0
    for member in state.scratch.group[:count]:
        kept, offset = _links_before(state, member, pivot)
        for position in range(kept):
            state.scratch.settled[roads.tail[orders.route[member, position]]] = counter[SEARCHES]
        first = min(first, orders.start[member] + offset)
        end = max(end, orders.start[member] + orders.steps[member] + offset)
        soonest, latest = min(soonest, roads.release[member] + offset), max(latest, roads.release[member] + offset)
        amount += orders.amount[member]
    span = counter[HORIZON] - roads.quickest[pivot] - soonest + 1
    if span < 1:
        return NOT_FOUND
    steps, longest = min(end - first, span), counter[HORIZON] - latest
    if cost >= ENDLESS:
        first, steps = soonest, span * 4 // 5 + 1
    else:
        if draw(counter) < 0.5:
            stretch = 0.6 + draw(counter)
            steps = max(min(int(steps * stretch * stretch + draw(counter)), span), 1)
            first = soonest + int(draw(counter) * (span - steps + 1))
        leeway = int(0.06 * draw(counter) * (first + steps - soonest)) + 1
        longest = min(longest, max(counter[HORIZON] - (first + steps - 1), roads.quickest[pivot]) + leeway)
    # The longer a source has been stuck, the wider it searches.
    trust = (0.2 + 1.6 * draw(counter)) / (1 + 0.03 * state.scratch.stubbornness[state.scratch.group[0]])
    return cheapest_exit(state, pivot, first, steps, rate_of(amount, steps), longest, 1.1 * cost, trust)


def enlarge(state: State, source: int) -> None:
    """Sends as much of the source's supply as fits with no overload, on its route or on a new one."""
    roads, orders, counter, saved = state.roads, state.orders, state.counter, len(state.roads.hub) + source
    add_order(state, source, -1)
    choose_largest(state, source, roads.supply[source])
    copy_order(orders, source, saved)
    span, missing = departure_span(state, source, roads.quickest[roads.hub[source]]), roads.supply[source]
    missing -= orders.amount[source]
    if missing > 0 and span > 0:
        steps = int(span * draw(counter)) + 1
        start = roads.release[source] + int(draw(counter) * (span - steps + 1))
        chance = draw(counter)
        rate = rate_of(orders.amount[source] + int(missing * chance * chance) + 1, steps)
        begin_search(counter)
        longest = counter[HORIZON] - start - int(draw(counter) * steps)
        exit_place = cheapest_exit(state, roads.hub[source], start, steps, rate, longest, ENDLESS, draw(counter))
        if exit_place != NOT_FOUND and take_way(state, source, 0, exit_place):
            choose_largest(state, source, roads.supply[source])
            if orders.amount[source] < orders.amount[saved]:
                copy_order(orders, saved, source)
    add_order(state, source, 1)
