"""Checks that routes are real journeys, and that together they are the flow."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowdsl.model import Flags, Indices, Integers, Model, Paths, Routes
from flowdsl.model.numbers import indices, magnitude
from flowdsl.verify.exact import are_positions, clipped_steps, spread, whole_steps
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.flow.feasibility import Movement
from flowdsl.verify.flow.many_routes import hold_on_arcs
from flowdsl.verify.flow.rows import Rows, read_rows
from flowdsl.verify.flow.timeline import Staircase, overlaps


def check_routes(movement: Movement, routes: Routes) -> None:
    model, line, paths = movement.model, movement.expansion.line, routes.paths
    _check_form(model, paths)
    offset = _steps(paths, "offset", len(paths.arc))
    duration = _steps(paths, "duration", len(paths))
    departures = read_rows(routes.departures, "route", range(len(paths)), len(model.commodities), line, movement.unit)
    if hold_on_arcs(movement, paths, offset, duration, departures):
        _check_terminals(movement, paths, duration, departures)
        return

    _check_connected(model, paths)
    starts = indices(paths.start)
    row, leg = spread(starts[departures.item], np.diff(starts)[departures.item])
    entries = _later(departures.take(row), offset[leg])._replace(item=indices(paths.arc)[leg])
    _check_sum(movement, "arc", model.arcs.name, movement.entering, entries)
    _check_terminals(movement, paths, duration, departures)
    _check_timing(movement, paths, offset, duration, entries, leg)


def _check_terminals(movement: Movement, paths: Paths, duration: Integers, departures: Rows) -> None:
    sent = departures.at(indices(paths.source))
    arrivals = _later(departures, duration[departures.item]).at(indices(paths.sink))
    _check_sum(movement, "terminal", movement.model.terminals.name, movement.terminals, sent, arrivals)


def _check_form(model: Model, paths: Paths) -> None:
    terminals = model.terminals
    known = all(are_positions(ends, len(terminals)) and len(ends) == len(paths) for ends in (paths.source, paths.sink))
    require(known and are_positions(paths.arc, len(model.arcs)), "the routes name no terminal or arc that exists")
    start = paths.start
    complete = are_positions(start, len(paths.arc) + 1) and len(start) == len(paths) + 1
    require(
        complete and start[0] == 0 and start[-1] == len(paths.arc) and (np.diff(start) >= 0).all(),
        "the routes' `start` column does not divide their arcs among them",
    )
    if (p := first(~terminals.is_source[paths.source] | terminals.is_source[paths.sink])) is not None:
        raise fault(f"route `{p}` does not lead from a source to a sink")


def _steps(paths: Paths, name: str, length: int) -> Integers:
    column = getattr(paths, name)
    steps = whole_steps(column, length, f"the routes' {name}s")
    require(not column.infinite.any(), f"a route's {name} is infinite")
    return steps


def _next_in_path(paths: Paths, of_leg: Integers, at_end: Integers) -> tuple[Integers, Integers]:
    """What comes first in each path, and what follows each leg: a leg's value, or the value of the path's end."""
    has_legs = np.flatnonzero(np.diff(paths.start))
    kind = np.result_type(of_leg, at_end)
    opening, following = at_end.astype(kind), np.roll(of_leg, -1).astype(kind, copy=False)
    opening[has_legs] = of_leg[paths.start[has_legs]]
    following[paths.start[has_legs + 1] - 1] = at_end[has_legs]
    return opening, following


def _path_of(paths: Paths, leg: int) -> int:
    return int(np.searchsorted(paths.start, leg, side="right")) - 1


def _check_connected(model: Model, paths: Paths) -> None:
    arcs, nodes, terminal_node = model.arcs, model.nodes, model.terminals.node
    head = arcs.head[paths.arc]
    opening, following = _next_in_path(paths, arcs.tail[paths.arc], terminal_node[paths.sink])
    if (p := first(opening != terminal_node[paths.source])) is not None:
        raise fault(f"route `{p}` is not connected to its source")
    if (leg := first(following != head)) is not None:
        raise fault(f"route `{_path_of(paths, leg)}` is not connected after arc `{arcs.name[paths.arc[leg]]}`")
    if not nodes.through.all():
        _, goes_on = _next_in_path(paths, np.ones(len(head), dtype=bool), np.zeros(len(paths), dtype=bool))
        if (leg := first(goes_on & ~nodes.through[head])) is not None:
            name = nodes.name[head[leg]]
            raise fault(f"route `{_path_of(paths, leg)}` passes through node `{name}`, which has through=false")


def _later(rows: Rows, steps: Integers) -> Rows:
    return rows._replace(t_from=rows.t_from + steps, t_to=rows.t_to + steps)


def _check_sum(movement: Movement, kind: str, names: Sequence[str], flow: Rows, *routed: Rows) -> None:
    line, commodity_count = movement.expansion.line, len(movement.model.commodities)
    for rows in routed:
        if (i := first((rows.t_from < 0) | (rows.t_to > line.end))) is not None:
            raise fault(f"a route uses {kind} `{names[rows.item[i]]}` outside the steps 0..{line.end - 1}")
    surplus = Staircase.of(*(rows.on(line, commodity_count) for rows in (flow.negated(), *routed)))
    if len(surplus.point):
        item, step = line.locate_one(surplus.point[0])
        difference = f"{movement.number(abs(surplus.level[0]))} {'more' if surplus.level[0] > 0 else 'less'}"
        name = names[item // commodity_count]
        raise fault(f"the routes add up to {difference} than the flow of {kind} `{name}` at step {step}")


def _check_timing(
    movement: Movement, paths: Paths, offset: Integers, duration: Integers, entries: Rows, leg: Indices
) -> None:
    arcs, expansion = movement.model.arcs, movement.expansion
    opening, following = _next_in_path(paths, offset, duration)
    if (p := first(opening < 0)) is not None:
        raise fault(f"route `{p}` moves on before it departs")
    allowed = following - offset
    changing = np.zeros(len(arcs), dtype=bool)
    changing[list(arcs.transit_profiles)] = True
    bound = magnitude(allowed) + 1
    too_fast: Flags = (clipped_steps(arcs.transit, -bound, bound)[paths.arc] > allowed) & ~changing[paths.arc]
    if changing.any():
        rows = np.flatnonzero(changing[entries.item])
        pieces = overlaps(entries.take(rows).on(expansion.line)[0], expansion.arcs.on(expansion.line))
        legs = leg[rows[pieces.row]]
        too_fast[legs[expansion.arcs.transit[pieces.match] > allowed[legs]]] = True
    if (i := first(too_fast)) is not None:
        raise fault(f"route `{_path_of(paths, i)}` moves on before it has crossed arc `{arcs.name[paths.arc[i]]}`")
