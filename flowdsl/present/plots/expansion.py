"""The time expansion as textbooks draw it: a row for each node, and a column for each step."""

from __future__ import annotations

from collections import Counter

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.path import Path

from flowdsl.model import Model, Port, Status, refusal
from flowdsl.model.queries import Trait, has_trait
from flowdsl.present.plots.copies import Copies, Copy, Link, expand, node_of
from flowdsl.present.plots.style import AMOUNT, CUT, FLOW, IDLE, INK, add_legend, figures, label, new_figure
from flowdsl.present.text.words import clock, counted, decimal
from flowdsl.runtime import Result, Solved

MOST_NODES, MOST_STEPS, MOST_ARC_COPIES = 20, 40, 1200
_SOURCE_SIDE, _SINK_SIDE = "#fdf0d5", "#e3f1f4"
_STUB = np.array([0.26, 0.42])
_Point = tuple[float, float]


def draw_expansion(solved: Solved) -> Figure:
    result = solved.result
    _check_size(solved.model, result)
    copies = expand(solved)
    model, rows = copies.model, _rows(copies.model)
    steps = copies.last_step + 1
    figure = new_figure(max(7, 1.4 + min(0.95 * steps, 4 + 0.5 * steps)), 1.9 + 0.8 * len(rows), _title(result, copies))
    axes = figure.add_subplot()
    _shade(axes, copies, rows)
    _draw_links(axes, copies, rows)
    x, y = np.meshgrid(np.arange(steps), np.arange(len(rows)))
    axes.scatter(x, y, s=42, facecolor="white", edgecolor=INK, linewidth=0.9, zorder=5, gid="copies")
    axes.set_xticks(range(steps))
    axes.set_yticks(list(rows.values()), [label(model.nodes.name[node]) for node in rows], fontsize=10)
    axes.set(xlim=(-0.5, steps - 0.5), ylim=(len(rows) - 0.3, -0.7))
    axes.set_xlabel(f"steps of {clock(model.step_seconds)}" if model.step_seconds else "step")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    add_legend(figure, _legend(copies))
    return figure


def _check_size(model: Model, result: Result) -> None:
    other = "`--kind network` draws it at one step"
    if model.paths:
        raise refusal("an abstract network has no arcs to expand", "`--kind curves` draws its arrivals")
    if model.continuous:
        raise refusal("continuous time has no steps to expand", f"use `time discrete`; or {other}")
    if model.arcs.congestion:
        raise refusal("a congested arc has no fixed transit time, so it has no place in a time expansion", other)
    nodes, arcs, steps = len(model.nodes), len(model.arcs), result.horizon + 1
    most_steps = min(MOST_STEPS, MOST_ARC_COPIES // max(arcs, 1))
    if nodes > MOST_NODES or most_steps < 2:
        message = f"the time expansion of {counted(nodes, 'node')} and {counted(arcs, 'arc')} is too large to read"
        raise refusal(message, f"about {MOST_NODES} nodes fit; {other}")
    if steps > most_steps:
        message = f"the time expansion of `{result.name}` has {decimal(steps)} steps, too many to read"
        raise refusal(message, f"ask for a shorter horizon, as in -e 'max_flow T={most_steps - 1}'; or {other}")


def _title(result: Result, copies: Copies) -> str:
    title = f"{result.name}: {decimal(result.value)} arrive by step {copies.last_step}"
    if copies.cut_step is None:
        return title
    when = f" by step {copies.cut_step}" if copies.cut_step < copies.last_step else ""
    if result.status == Status.INFEASIBLE:
        return f"{title}. The cut shows what holds back the rest."
    if has_trait(result.query, Trait.OBLIGATIONS) and copies.cut_step < copies.last_step:
        # Its cut may count only some of the terminals.
        return f"{title}. The cut shows why step {copies.cut_step} is too early."
    return f"{title}. The cut lets no more than {figures(copies.cut_capacity)} pass{when}."


def _rows(model: Model) -> dict[int, int]:
    """The row of each node: sources on top, then the others as flow meets them, and sinks at the bottom."""
    terminals, arcs = model.terminals, model.arcs
    sources = dict.fromkeys(terminals.node[terminals.is_source].tolist())
    sinks = set(terminals.node[~terminals.is_source].tolist()) - set(sources)
    met = list(sources)
    for node in met:
        met += [head for head in dict.fromkeys(arcs.head[arcs.tail == node].tolist()) if head not in met]
    order = sorted(dict.fromkeys([*met, *range(len(model.nodes))]), key=lambda node: node in sinks)
    return {node: row for row, node in enumerate(order)}


def _shade(axes: Axes, copies: Copies, rows: dict[int, int]) -> None:
    """A cut may run through a node that has a capacity: the left half is what arrives there, the right what leaves."""
    if copies.cut_step is None:
        return
    sides: dict[bool, list[list[_Point]]] = {True: [], False: []}
    for node, row in rows.items():
        top, bottom = row - (0.5 if row else 0.7), row + (0.5 if row < len(rows) - 1 else 0.7)
        for port, shift in ((Port.ARRIVED, -0.5), (Port.LEAVING, 0)):
            place = copies.place(node, port)
            for step in range(copies.cut_step + 1):
                left, right = step + shift, step + shift + 0.5
                sides[(place, step) in copies.source_side].append(
                    [(left, top), (right, top), (right, bottom), (left, bottom)]
                )
    for cells, colour, name in ((sides[True], _SOURCE_SIDE, "source-side"), (sides[False], _SINK_SIDE, "sink-side")):
        axes.add_collection(PolyCollection(cells, facecolors=colour, linewidths=0, antialiaseds=False, gid=name))


def _draw_links(axes: Axes, copies: Copies, rows: dict[int, int]) -> None:
    def point(copy: Copy) -> np.ndarray:
        return np.array([copy[1], rows[node_of(copy)]], dtype=float)

    most = max((link.amount for link in copies.links), default=0) or 1
    taken = [np.array([step, row]) for step in range(copies.last_step + 1) for row in rows.values()]
    twins: Counter[tuple[float, ...]] = Counter()
    for link in sorted(_visible(copies), key=lambda link: link.kind == "arc"):
        start = point(link.tail) if link.tail else point(link.head or (0, 0)) - _STUB
        end = point(link.head) if link.head else start + _STUB
        if link.kind == "node":
            axes.scatter(
                start[0], start[1], s=170, facecolor="none", edgecolor=CUT, linewidth=2, zorder=6, gid="cut-node"
            )
            continue
        if (start == end).all():
            continue
        ends = (*start, *end)
        bend = 0.16 * (twins[ends] + (link.kind == "arc" and _hides_something(end - start)))
        twins[ends] += 1
        arrow = _arrow(link, start, end, bend, link.amount / most)
        axes.add_artist(arrow)
        if link.amount:
            at = _free_spot(link, start, end, bend, taken)
            taken.append(at)
            colour, name = arrow.get_edgecolor(), f"amount-{arrow.get_gid()}"
            axes.text(at[0], at[1], figures(link.amount), color=colour, weight="bold", gid=name, **AMOUNT)


def _visible(copies: Copies) -> list[Link]:
    """Idle terminals and the inner workings of nodes would only clutter."""
    shown: dict[tuple[str, int, int], Link] = {}
    for link in copies.links:
        if link.kind in ("arc", "storage") or link.in_cut or link.amount:
            key = link.kind, link.item, _step(link)
            crosses = link.tail in copies.source_side and link.head not in copies.source_side
            if key not in shown or crosses:
                shown[key] = link
    return list(shown.values())


def _step(link: Link) -> int:
    return next(end[1] for end in (link.tail, link.head) if end)


def _hides_something(span: np.ndarray) -> bool:
    """Whether a straight line would run through another copy, or along the links of waiting."""
    across, down = (int(length) for length in span)
    return down == 0 or np.gcd(across, down) > 1


def _arrow(link: Link, start: np.ndarray, end: np.ndarray, bend: float, share: float) -> FancyArrowPatch:
    gap = min(0.4, 0.08 / np.hypot(*(end - start)))
    points = _bow(start, end, bend, np.array([[gap], [0.5], [1 - gap]]))
    points[1] = 2 * points[1] - (points[0] + points[2]) / 2
    return FancyArrowPatch(
        path=Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]),
        arrowstyle="-|>",
        mutation_scale=9 if link.amount or link.in_cut else 7,
        color=CUT if link.in_cut else FLOW if link.amount else IDLE,
        linewidth=1.2 + 1.8 * share if link.amount else 0.8,
        zorder=2 + bool(link.amount) + link.in_cut,
        in_layout=False,
        gid=f"{link.kind}-{link.item}-{_step(link)}",
    )


def _free_spot(link: Link, start: np.ndarray, end: np.ndarray, bend: float, taken: list[np.ndarray]) -> np.ndarray:
    """A point on the link for its amount, clear of the copies and of the amounts so far."""
    if link.kind != "arc":
        spot = start if link.kind == "source" else end + _STUB / 4 if link.kind == "sink" else (start + end) / 2
        while link.kind != "storage" and any((spot == other).all() for other in taken):
            spot = spot + [0.25, 0]
        return spot
    along = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18])[:, None]
    spots = _bow(start, end, bend, along)
    room = np.linalg.norm(spots[:, None] - np.array(taken)[None], axis=2).min(axis=1)
    if start[1] != end[1]:  # On a row, it would read as an amount that waits.
        room = np.minimum(room, 2 * abs(spots[:, 1] - spots[:, 1].round()))
    return spots[np.minimum(room, 0.32).argmax()]


def _bow(start: np.ndarray, end: np.ndarray, bend: float, along: np.ndarray) -> np.ndarray:
    """The points at these shares of a link's length."""
    span = end - start
    aside = bend / max(1, np.hypot(*span) / 2) * np.array([-span[1], span[0]])
    return start + along * span + 2 * along * (1 - along) * aside


def _legend(copies: Copies) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], color=IDLE, linewidth=1), "unused"),
        (Line2D([], [], color=FLOW, linewidth=2.4), "flow"),
    ]
    if copies.cut_step is not None:
        entries.append((Line2D([], [], color=CUT, linewidth=2.4), "in the cut"))
        entries += [(Patch(color=_SOURCE_SIDE), "source side"), (Patch(color=_SINK_SIDE), "sink side")]
    return entries
