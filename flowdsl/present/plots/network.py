"""The network with its flow, queues, terminals and bottlenecks, at one step or over all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flowdsl.model import Flags, Model, Number, refusal
from flowdsl.model.floor import NONE
from flowdsl.model.numbers import Floats, to_float
from flowdsl.present.plots.canvas import Canvas, Panel, canvas_for
from flowdsl.present.plots.style import (
    AMOUNT,
    BACKING,
    CUT,
    FLOW,
    IDLE,
    INK,
    LONGEST_TITLE,
    MUTED,
    QUEUE,
    SINK,
    SOURCE,
    add_legend,
    figures,
    label,
)
from flowdsl.present.plots.ways import ways_of
from flowdsl.present.scene.marks import Mark, bottleneck_marks
from flowdsl.present.scene.motion import arc_inflow, arc_load, node_queues, source_queues
from flowdsl.present.scene.positions import node_storeys
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import decimal
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals

_UNDER_WAY, _HALO = "#8dbbe0", "#f4b3ae"
_BADGE_OFFSETS = ((10, 10), (-10, 10), (10, -10))
_MOST_MARKS = len(_BADGE_OFFSETS)
_MOST_NAMED_SINKS = 12
_Entries = list[tuple[Artist, str]]


@dataclass(frozen=True, eq=False)
class _State:
    flow: Floats
    under_way: Flags
    queue: Floats
    marks: list[Mark]
    meaning: str
    """Of `flow`."""
    on_stairs: Floats
    """What has left each node for another storey."""
    unit: str = ""
    """Of `flow`."""


def draw_network(
    model: Model, solved: Solved | None, ranking: Solved | None, step: Number | None, storey: str | int | None
) -> Figure:
    """`ranking` is a result of `bottlenecks` for the same model."""
    if model.paths:
        raise refusal("an abstract network is no graph to draw", "`--kind curves` draws its arrivals")
    if not len(model.arcs):
        raise refusal("the model has no arcs to draw", "declare some, as in `arc a -> b capacity=1 transit=1`")
    terms = Terms(model)
    state = _state(terms, solved, ranking, step)
    canvas = canvas_for(model, _title(terms, solved, step), storey, _used(model, solved))
    for panel in canvas.panels:
        (_draw_arrows if canvas.labelled else _draw_lines)(canvas, panel, terms, state)
        _draw_queues(canvas, panel, state)
        _draw_stairs(canvas, panel, state)
        _draw_nodes(canvas, panel, terms, state)
        _draw_marks(canvas, panel, model, state)
    add_legend(canvas.figure, _legend(canvas, model, state), _notes(terms, state))
    return canvas.figure


def _state(terms: Terms, solved: Solved | None, ranking: Solved | None, step: Number | None) -> _State:
    model = terms.model
    still, nobody = np.zeros(len(model.arcs), dtype=bool), np.zeros(len(model.nodes))
    if solved is None:
        if step is not None:
            raise refusal("the model has no flow to show at a step", "add a query, such as `earliest_arrival`")
        return _State(still * 0.0, still, nobody, [], "", nobody)
    marks = bottleneck_marks(solved, terms, ranking, _MOST_MARKS)
    if step is None:
        total = intervals.amounts(solved.answer.solution.flow.arcs, len(model.arcs)).floats()
        return _State(total, still, nobody, marks, "flow in all", _on_stairs(model, total))
    if not 0 <= step <= solved.result.horizon:
        hint = f"give one from 0 to {decimal(solved.result.horizon)}"
        raise refusal(f"`{solved.result.name}` has no step {decimal(step)}", hint)
    if not model.continuous and step != int(step):
        raise refusal(f"{decimal(step)} is no whole step", f"use `--step {int(step)}`")
    at = [to_float(step)]
    queue = node_queues(solved, at)[0] + source_queues(solved, at)[0]
    flow, load = arc_inflow(solved, at)[0], arc_load(solved, at)[0]
    under_way, rate = (load > 1e-9) & (flow == 0), flow * to_float(terms.rate_factor)
    return _State(rate, under_way, queue, marks, "flow entering", _on_stairs(model, load), terms.rate_unit)


def _on_stairs(model: Model, amounts: Floats) -> Floats:
    """An arc between two storeys has no line to show its amount."""
    storey, arcs = node_storeys(model), model.arcs
    start, end = storey[arcs.tail], storey[arcs.head]
    climbs = (start != end) & (start != NONE) & (end != NONE) & (amounts > 1e-9)
    return np.bincount(arcs.tail, amounts * climbs, len(model.nodes)).astype(float)


def _used(model: Model, solved: Solved | None) -> Flags:
    """Over the whole horizon, so that the pictures of all steps have one frame."""
    used = np.full(len(model.nodes), solved is None)
    if solved is not None:
        arcs = solved.answer.solution.flow.arcs.item
        used[np.concatenate([model.arcs.tail[arcs], model.arcs.head[arcs], model.terminals.node])] = True
    return used


def _title(terms: Terms, solved: Solved | None, step: Number | None) -> str:
    if solved is None:
        return label(terms.title, LONGEST_TITLE)
    result = solved.result
    subject = f"{label(terms.title, LONGEST_TITLE)}, {label(result.name)}"
    total = f"{decimal(result.value)} {terms.noun}".rstrip()
    if step is None:
        return f"{subject}: {total} arrive by {terms.moment(result.horizon)}"
    return f"{subject} at {terms.moment(step)}: {decimal(result.arrived(step))} of {total} have arrived"


def _arcs_on(panel: Panel, model: Model) -> np.ndarray:
    return np.flatnonzero(panel.holds[model.arcs.tail] & panel.holds[model.arcs.head])


def _draw_lines(canvas: Canvas, panel: Panel, terms: Terms, state: _State) -> None:
    """For many arcs: three collections of plain lines."""
    model = terms.model
    arcs = _arcs_on(panel, model)
    ends = np.stack([canvas.points[model.arcs.tail[arcs]], canvas.points[model.arcs.head[arcs]]], axis=1)
    flow, weight = state.flow[arcs], _weight(canvas)
    busy, share = flow > 0, flow / (state.flow.max() or 1)
    for name, rows, colour, widths in (
        ("idle", ~busy & ~state.under_way[arcs], IDLE, 0.6 * weight),
        ("under-way", state.under_way[arcs], _UNDER_WAY, 1.4 * weight),
        ("flow", busy, FLOW, 0.8 * weight + 3.6 * share[busy]),
    ):
        courses = [canvas.shapes.get(arc, line) for arc, line in zip(arcs[rows].tolist(), ends[rows], strict=True)]
        lines = LineCollection(courses, colors=colour, linewidths=widths, capstyle="round", gid=name)
        lines.set_zorder(2 if name == "idle" else 3)
        panel.axes.add_collection(lines, autolim=False)
    if model.floor is not None and busy.any():
        middle, span = ends[busy].mean(axis=1), ends[busy, 1] - ends[busy, 0]
        way = span / np.maximum(np.hypot(*span.T), 1e-12)[:, None]
        panel.axes.quiver(
            *middle.T,
            *way.T,
            color=FLOW,
            pivot="mid",
            units="inches",
            scale_units="inches",
            scale=7 / weight,
            width=0.028 * weight,
            headwidth=4.5,
            headlength=5,
            headaxislength=4.5,
            zorder=3,
        )


def _weight(canvas: Canvas) -> float:
    """Thinner strokes and smaller marks where there are many nodes."""
    return float(np.clip((300 / len(canvas.points)) ** 0.25, 0.5, 1))


def _draw_arrows(canvas: Canvas, panel: Panel, terms: Terms, state: _State) -> None:
    """For few arcs: an arrow each, with its amount."""
    model, axes, ranks = terms.model, panel.axes, {mark.arc: rank for rank, mark in enumerate(state.marks, 1)}
    for arc, way in enumerate(ways_of(model.arcs, canvas.points)):
        flow = state.flow[arc]
        if flow:
            colour, width, text = FLOW, 1.2 + 3.6 * flow / state.flow.max(), figures(flow)
        elif state.meaning:
            colour, width, text = (_UNDER_WAY, 1.6, "") if state.under_way[arc] else (IDLE, 0.9, "")
        else:
            colour, width, text = MUTED, 0.9, _capacity_and_transit(terms, arc)
        if arc in ranks:
            axes.add_artist(way.arrow(arrowstyle="-", color=_HALO, linewidth=width + 7, zorder=1))
            _badge(panel, way.at(0.3), ranks[arc])
        layer = 3 if flow else 2
        axes.add_artist(way.arrow(arrowstyle="-|>", color=colour, linewidth=width, zorder=layer, gid=f"arc-{arc}"))
        axes.update_datalim([way.at(0.5)])
        if text:
            x, y = way.at(0.57)
            axes.text(x, y, text, color=colour, weight="bold" if flow else "normal", gid=f"amount-{arc}", **AMOUNT)


def _capacity_and_transit(terms: Terms, arc: int) -> str:
    capacity, transit = terms.model.arcs.capacity[arc], terms.model.arcs.transit[arc]
    if terms.model.step_seconds:
        return f"{figures(to_float(capacity * terms.rate_factor))}/h, {terms.span(transit)}"
    return f"{figures(to_float(capacity))}, {figures(to_float(transit))}"


def _draw_queues(canvas: Canvas, panel: Panel, state: _State) -> None:
    """The area of a disc grows with the queue."""
    nodes = np.flatnonzero(panel.holds & (state.queue > 0))
    if len(nodes):
        least, most = (170, 900) if canvas.labelled else (0, np.clip(12000 / np.count_nonzero(state.queue), 50, 330))
        sizes = least + most * state.queue[nodes] / state.queue.max()
        panel.dots(canvas.points[nodes], sizes, color=QUEUE, alpha=0.6, linewidth=0, zorder=2.5, gid="queues")


def _draw_stairs(canvas: Canvas, panel: Panel, state: _State) -> None:
    nodes = np.flatnonzero(panel.holds & (state.on_stairs > 0))
    if len(nodes):
        points, sizes = canvas.points[nodes], 12 + 70 * state.on_stairs[nodes] / state.on_stairs.max()
        panel.dots(points, sizes, c=FLOW, marker="D", edgecolor="white", zorder=4, clip_on=False, gid="stairs")


def _draw_nodes(canvas: Canvas, panel: Panel, terms: Terms, state: _State) -> None:
    model = terms.model
    sources, sinks = _terminal_nodes(canvas, model)
    size = 95 if canvas.labelled else 36 * _weight(canvas) ** 2
    for name, nodes, marker, colour, area in (
        ("nodes", ~sources & ~sinks & canvas.labelled, "o", INK, size / 2),
        ("sinks", sinks & (model.floor is None), "s", SINK, max(size, 16)),
        ("sources", sources, "^", SOURCE, size if sources.sum() < 100 else size / 2),
    ):
        points = canvas.points[nodes & panel.holds]
        layer = 2.7 if name == "sources" and not canvas.labelled else 5
        panel.dots(points, area, marker=marker, color=colour, linewidth=0, zorder=layer, gid=name)
    named = panel.holds & (canvas.labelled | (sinks & (sinks.sum() <= _MOST_NAMED_SINKS)))
    for node in np.flatnonzero(named).tolist():
        _name(canvas, panel, terms, node, state.queue[node])


def _name(canvas: Canvas, panel: Panel, terms: Terms, node: int, queue: float) -> None:
    """Above or below the node, whichever its arcs leave freer."""
    arcs, point = terms.model.arcs, canvas.points[node]
    spans = canvas.points[np.append(arcs.head[arcs.tail == node], arcs.tail[arcs.head == node])] - point
    rises = np.append(spans[:, 1] / np.maximum(np.hypot(*spans.T), 1e-12), 0)
    is_above = rises.max() < -rises.min() - 1e-9
    text = label(terms.node(node)) + (f"\n{figures(queue)} waiting" if queue else "")
    offset = (0, (17 if queue else 9) * (1 if is_above else -1))
    panel.caption(text, point, offset, va="bottom" if is_above else "top", bbox=BACKING, zorder=6, gid=f"name-{node}")


def _terminal_nodes(canvas: Canvas, model: Model) -> tuple[Flags, Flags]:
    """The nodes of sources, and those of sinks. A common sink that is not drawn shows as the nodes before it."""
    terminals, arcs, nodes = model.terminals, model.arcs, np.arange(len(model.nodes))
    sources, sinks = (np.isin(nodes, terminals.node[kind]) for kind in (terminals.is_source, ~terminals.is_source))
    hidden = ~np.any([panel.holds for panel in canvas.panels], axis=0) & (model.floor is None)
    sources[arcs.head[(sources & hidden)[arcs.tail]]] = True
    sinks[arcs.tail[(sinks & hidden)[arcs.head]]] = True
    return sources, sinks


def _draw_marks(canvas: Canvas, panel: Panel, model: Model, state: _State) -> None:
    for rank, mark in enumerate(state.marks, 1):
        if mark.arc is not None and canvas.labelled:
            continue
        nodes = [mark.node] if mark.arc is None else [model.arcs.tail[mark.arc], model.arcs.head[mark.arc]]
        if here := [node for node in nodes if node is not None and panel.holds[node]]:
            point, size = canvas.points[here].mean(axis=0), 260 if canvas.labelled else 150
            if mark.arc is not None and len(shape := canvas.shapes.get(mark.arc, np.empty(0))) > 2:
                point = shape[len(shape) // 2]
            panel.dots(point, size, facecolor="none", edgecolor=CUT, clip_on=False, linewidth=1.6, zorder=8)
            _badge(panel, point, rank, _BADGE_OFFSETS[rank - 1])


def _badge(panel: Panel, point: Floats, rank: int, offset: tuple[int, int] = (0, 0)) -> None:
    disc = {"boxstyle": "circle,pad=0.22", "facecolor": CUT, "edgecolor": "white", "linewidth": 0.6}
    lettering = {"va": "center", "color": "white", "fontsize": 7.5, "weight": "bold"}
    panel.caption(str(rank), point, offset, bbox=disc, zorder=9, gid=f"bottleneck-{rank}", **lettering)


def _legend(canvas: Canvas, model: Model, state: _State) -> _Entries:
    def dot(marker: str, colour: str, alpha: float = 1) -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, color=colour, markersize=8, markeredgewidth=0, alpha=alpha)

    sinks = [(dot("s", SINK), "sink")] if model.floor is None else []
    entries: _Entries = [(dot("^", SOURCE), "source"), *sinks, *canvas.legend]
    if state.flow.any():
        most = figures(state.flow.max()) + label(state.unit)
        entries.append((Line2D([], [], color=FLOW, linewidth=4), f"{state.meaning}, up to {most}"))
    if state.under_way.any():
        entries.append((Line2D([], [], color=_UNDER_WAY, linewidth=1.6), "still under way"))
    if not (state.under_way | (state.flow > 0)).all():
        idle = "unused" if state.meaning else "arc: capacity, transit" if canvas.labelled else "arc"
        entries.append((Line2D([], [], color=IDLE if state.meaning else MUTED, linewidth=1), idle))
    if state.queue.any():
        entries.append((dot("o", QUEUE, 0.6), f"waiting, up to {figures(state.queue.max())}"))
    if state.on_stairs.any():
        entries.append((dot("D", FLOW), f"on the stairs, up to {figures(state.on_stairs.max())}"))
    if state.marks:
        entries.append((dot("o", CUT), "bottleneck"))
    return entries


def _notes(terms: Terms, state: _State) -> list[str]:
    notes = []
    for rank, mark in enumerate(state.marks, 1):
        kind = "" if mark.arc is not None and terms.streets[mark.arc] else f"{mark.kind} "
        notes.append(f"{rank}  {kind}{label(mark.name, 60)}: {label(mark.note, 200)}")
    return [*notes, label(terms.credit, 200)] if terms.credit else notes
