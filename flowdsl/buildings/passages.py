"""The arcs between the rectangles of a plan: how many may pass, and how long they take."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.buildings.stacking import Stack
from flowdsl.model import Indices, refusal
from flowdsl.model.floor import NONE, FloorPlan
from flowdsl.model.nearest_first import nearest_first
from flowdsl.model.numbers import Floats


class Passage(NamedTuple):
    tail: int
    head: int
    people_a_second: Fraction
    seconds: float


def centres(plan: FloorPlan) -> tuple[Floats, Floats]:
    """The x and y of each rectangle."""
    boxes, size = plan.rectangles, plan.cell_size
    rows_below = plan.walkable.shape[1] - boxes.row - boxes.height / 2
    return plan.origin[0] + (boxes.column + boxes.width / 2) * size, plan.origin[1] + rows_below * size


def passages(stack: Stack) -> list[Passage]:
    """One for each way between rectangles that touch or that a stair joins. None leaves an exit."""
    return [*_on_the_level(stack), *_on_stairs(stack)]


def _borders(node: Indices) -> tuple[Indices, Indices]:
    """The cells on either side of each border between two nodes, in both orders."""
    cells = np.arange(node.size).reshape(node.shape)
    firsts, seconds = [], []
    for one, other in ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:, :, :-1], np.s_[:, :, 1:])):
        meet = (node[one] != node[other]) & (node[one] != NONE) & (node[other] != NONE)
        firsts.append(cells[one][meet])
        seconds.append(cells[other][meet])
    return np.concatenate(firsts + seconds), np.concatenate(seconds + firsts)


def _on_the_level(stack: Stack) -> Iterator[Passage]:
    plan, walking, count = stack.plan, stack.walking, len(stack.plan.rectangles)
    start, end = _borders(plan.node)
    inside = plan.exit.flat[start] == NONE
    start, end = start[inside], end[inside]
    keys = plan.node.flat[start] * count + plan.node.flat[end]
    pairs, first, pair, widths = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    tails, heads = np.divmod(pairs, count)
    # A wide exit is left where it is met, not at its centre.
    leaves = plan.exit.flat[end[first]] != NONE
    dx, dy = (
        np.where(leaves, np.bincount(pair, met, len(pairs)) / widths, centre[heads]) - centre[tails]
        for centre, met in zip(centres(plan), plan.centres(end), strict=True)
    )
    slowness = (1 / plan.speed_factor.flat[start[first]] + 1 / plan.speed_factor.flat[end[first]]) / 2
    seconds = np.sqrt(dx * dx + dy * dy) * slowness / float(walking.speed)
    rates = {width: width * walking.cell * walking.flow for width in set(widths.tolist())}
    return map(Passage, tails.tolist(), heads.tolist(), map(rates.__getitem__, widths.tolist()), seconds.tolist())


def _on_stairs(stack: Stack) -> Iterator[Passage]:
    node, stairs, walking = stack.plan.node, stack.plan.stairs, stack.walking
    links = zip(node.flat[stairs.lower].tolist(), node.flat[stairs.upper].tolist(), stairs.length.tolist(), strict=True)
    for (lower, upper, length), cells in Counter(links).items():
        width = cells * walking.cell
        yield Passage(upper, lower, width * walking.flow_down, length / float(walking.speed * walking.stair_down))
        yield Passage(lower, upper, width * walking.flow_up, length / float(walking.speed * walking.stair_up))


def seconds_to_exit(plan: FloorPlan, ways: Sequence[Passage]) -> list[float]:
    """From each node to its nearest exit, or infinity."""
    entering = defaultdict(list)
    for way in ways:
        entering[way.head].append((way.tail, way.seconds))
    count = len(plan.rectangles)
    least = [math.inf] * count
    for node, seconds, _ in nearest_first(range(count - len(plan.exits), count), entering.__getitem__, 0.0):
        least[node] = seconds
    return least


def whole_ticks(ways: Sequence[Passage], to_exit: Sequence[float], tick: float) -> list[int]:
    """The time of each passage, rounded so that errors do not add up along the way to the nearest exit.

    Passages are often shorter than a tick. So each node's time to the exit is rounded, and each passage's detour.
    """

    def nearest(seconds: float) -> int:
        return math.floor(seconds / tick + 0.5 + 1e-9)

    def ticks(way: Passage) -> int:
        before, after = to_exit[way.tail], to_exit[way.head]
        if before == math.inf:
            return nearest(way.seconds)
        return max(0, nearest(before) - nearest(after) + nearest(way.seconds + after - before))

    return list(map(ticks, ways))


def refuse_dead_ends(stack: Stack, ways: Sequence[Passage], to_exit: Sequence[float]) -> None:
    """Looks at every cell where somebody may be placed, so that no seed hides a room without a door."""
    plan, shut_in = stack.plan, np.isinf(to_exit)
    entered = {way.head for way in ways}
    for number, storey in enumerate(stack.storeys):
        for name, cells in storey.drawing.exits.items():
            if plan.node.flat[stack.cells(number, cells)[0]] not in entered:
                hint = "put floor beside it; a space is outside the building, and a corner is no way through"
                raise refusal(f"no floor touches exit `{name}`", hint, storey.drawing.place(int(cells[0])))
        for crowd in storey.drawing.crowds:
            stuck = crowd.seats[shut_in[plan.node.flat[stack.cells(number, crowd.seats)]]]
            if crowd.count and len(stuck):
                message = f"people here, on `{storey.name}`, cannot reach an exit"
                hint = "add a door or a stair; a corner is no way through"
                raise refusal(message, hint, storey.drawing.place(int(stuck[0])))
