"""The best plan of a tiny model, by trying every route and window; and a plan's replay, step by step."""

from collections import Counter
from fractions import Fraction

from tests.support.builders import arc, build, sink, source
from tests.support.reference import value_at


def small_town(random, *, shelters=False):
    """Two or three sources, two exits, and roads that mostly run both ways."""
    names, pick = ["a", "b", "c", "j", "x", "y"], random.choice
    ends = {(name, pick(names[index + 1 :])) for index, name in enumerate(names[:4])}
    ends |= {tuple(sorted(random.sample(names, 2))) for _ in range(3)}
    arcs = []
    for tail, head in sorted(ends):
        capacity, transit = pick([1, 1, 2, 3]), pick([1, 1, 2, 3])
        arcs += [
            arc(tail, head, capacity, transit),
            *[arc(head, tail, pick([1, 2]), transit)] * (random.random() < 0.6),
        ]
    sources = [source(name, supply=pick([2, 3, 4, 6])) for name in names[: pick([2, 3])]]
    return build(*arcs, *sources, *(sink(name, **({"limit": pick([4, 6, 9])} if shelters else {})) for name in "xy"))


def _routes(model, node, seen=()):
    """Each simple way to a sink, as (arcs, sink)."""
    terminals, arcs = model.terminals, model.arcs
    for k in range(len(terminals)):
        if not terminals.is_source[k] and terminals.node[k] == node:
            yield (), k
    for e in range(len(arcs)):
        if arcs.tail[e] == node and arcs.head[e] not in (*seen, node):
            yield from (((e, *rest), k) for rest, k in _routes(model, arcs.head[e], (*seen, node)))


def _fits(model, waiting, horizon, load, way, convergent):
    if not waiting:
        return True
    arcs, terminals, supply = model.arcs, model.terminals, model.terminals.amount[waiting[0]]
    for route, exit in _routes(model, terminals.node[waiting[0]]):
        turns = {arcs.tail[e]: e for e in route} | {terminals.node[exit]: None}
        if load["sink", exit] + supply > terminals.amount[exit]:
            continue
        if convergent and any(way.get(node, e) != e for node, e in turns.items()):
            continue
        offsets = [sum(arcs.transit[e] for e in route[:position]) for position in range(len(route) + 1)]
        for end in range(1, horizon - offsets[-1] + 2):
            for start in range(end):
                rate = Fraction(supply, end - start)
                cells = [(e, t + offset) for e, offset in zip(route, offsets, strict=False) for t in range(start, end)]
                if all(load[cell] + rate <= arcs.capacity[cell[0]] for cell in cells):
                    more = load + Counter(dict.fromkeys(cells, rate) | {("sink", exit): supply})
                    if _fits(model, waiting[1:], horizon, more, way | turns, convergent):
                        return True
    return False


def has_plan(model, horizon, *, convergent=False):
    """Whether all supplies can arrive by the horizon. Only for models such as `small_town`."""
    return _fits(model, model.terminals.is_source.nonzero()[0].tolist(), horizon, Counter(), {}, convergent)


def replay(model, routes):
    """Sends every step's departures on without a stop, asserts every bound, and gives (amount, last arrival)."""
    nodes, arcs, terminals, paths, rows = model.nodes, model.arcs, model.terminals, routes.paths, routes.departures
    assert len(set(paths.source[rows.item].tolist())) == len(rows)
    load, amounts, last = Counter(), Counter(), 0
    for path, t_from, t_to, rate in zip(rows.item, rows.t_from, rows.t_to, rows.rate, strict=True):
        origin, exit = paths.source[path], paths.sink[path]
        for departure in range(t_from, t_to):
            t, node = departure, terminals.node[origin]
            for position, e in enumerate(paths.arc[paths.start[path] : paths.start[path + 1]]):
                assert arcs.tail[e] == node and (nodes.through[node] or position == 0) and t >= arcs.release[e]
                load.update({(arcs, "capacity", e, t): rate, (nodes, "capacity", node, t): rate})
                t, node = t + value_at(arcs, "transit", e, t), arcs.head[e]
                assert t <= arcs.deadline[e]
            assert node == terminals.node[exit]
            load[nodes, "capacity", node, t] += rate
            for k, step in ((origin, departure), (exit, t)):
                assert terminals.release[k] <= step <= terminals.deadline[k]
                load[terminals, "rate", k, step] += rate
                amounts[k] += rate
            last = max(last, t)
    for (part, key, row, t), carried in load.items():
        assert carried <= (part.rate[row] if key == "rate" else value_at(part, key, row, t))
    assert all(amount <= terminals.amount[k] for k, amount in amounts.items())
    return sum(amount for k, amount in amounts.items() if terminals.is_source[k]), last
