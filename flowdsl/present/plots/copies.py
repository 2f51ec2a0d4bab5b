"""A small time expansion link by link, with a result's flow and the sides of its cut."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowdsl.model import Model, Port
from flowdsl.model.numbers import to_float
from flowdsl.model.queries import Trait, has_trait
from flowdsl.present.scene.motion import arc_inflow, carried, node_queues
from flowdsl.runtime import Solved
from flowdsl.verify.flow.expansion import KINDS, IntervalExpansion

Copy = tuple[int, int]
"""A place and a step."""
_Key = tuple[str, int, int]


class Link(NamedTuple):
    """A source's link has no tail, and a sink's no head."""

    kind: str
    item: int
    tail: Copy | None
    head: Copy | None
    amount: float
    in_cut: bool


@dataclass(frozen=True, eq=False)
class Copies:
    model: Model
    last_step: int
    links: list[Link]
    cut_step: int | None
    """The last step that the cut divides. None without a cut."""
    cut_capacity: float
    source_side: set[Copy]

    def place(self, node: int, port: Port) -> int:
        return int(_places(self.model)[node, port])


def node_of(copy: Copy) -> int:
    return copy[0] // len(Port)


def expand(solved: Solved) -> Copies:
    model, result, cut = solved.model, solved.result, solved.answer.proof.cut
    last_step = int(result.horizon)
    amounts = _amounts(solved, last_step)
    rows = list(zip(cut.kind, cut.item.tolist(), cut.t_from, cut.t_to, strict=True)) if cut else []
    crossed = {
        (kind, item, step)
        for kind, item, t_from, t_to in rows
        for step in range(int(t_from), int(min(t_to, last_step + 1)))
    }
    without = result.params.get("without", ())
    closed = set(without) if isinstance(without, tuple) else {without}
    links = [
        Link(*key[:2], tail, head, amounts.get(key, 0.0), key in crossed)
        for key, tail, head in _links(model, last_step)
        if key[0] != "arc" or model.arcs.name[key[1]] not in closed
    ]
    if cut is None or not rows:
        return Copies(model, last_step, links, None, 0, set())
    # The least horizon is proved by a cut that is too small one step earlier.
    cut_step = last_step - (has_trait(result.query, Trait.LEAST_HORIZON) and result.status != "infeasible")
    links = [link._replace(in_cut=link.in_cut and _latest(link) <= cut_step) for link in links]
    side = _source_side(model, [link for link in links if _latest(link) <= cut_step])
    return Copies(model, last_step, links, cut_step, to_float(cut.capacity.sum()), side)


def _latest(link: Link) -> int:
    return max(end[1] for end in (link.tail, link.head) if end)


def _places(model: Model) -> np.ndarray:
    """A node's ports share a place unless its capacity or `through=false` tells them apart."""
    nodes = model.nodes
    limited = ~nodes.capacity.infinite
    limited[list(nodes.capacity_profiles)] = True
    ports = np.where(nodes.through[:, None], np.outer(limited, [0, 1, 0, 1]), np.arange(len(Port)))
    return ports + len(Port) * np.arange(len(nodes))[:, None]


def _links(model: Model, last_step: int) -> Iterator[tuple[_Key, Copy | None, Copy | None]]:
    """All that have some capacity."""
    expansion, place = IntervalExpansion(model, last_step + 1), _places(model)
    links = expansion.links(place, place.size)
    periods = links.periods
    for row in np.flatnonzero(periods.capacity.positive).tolist():
        tail, head, transit = int(links.tail[row]), int(links.head[row]), int(periods.transit[row])
        for step in range(periods.t_from[row], periods.t_to[row]):
            yield (KINDS[links.kind[row]], int(periods.item[row]), step), (tail, step), (head, step + transit)
    terminals, windows, attached = model.terminals, expansion.terminals, expansion.terminal_places(place)
    for row in np.flatnonzero(windows.capacity.positive & terminals.amount.positive[windows.item]).tolist():
        item = int(windows.item[row])
        for step in range(windows.t_from[row], windows.t_to[row]):
            copy = int(attached[item]), step
            if terminals.is_source[item]:
                yield ("source", item, step), None, copy
            else:
                yield ("sink", item, step), copy, None


def _amounts(solved: Solved, last_step: int) -> dict[_Key, float]:
    """What each link carries, of all commodities together."""
    steps, terminals = np.arange(last_step + 1.0), solved.model.terminals
    ends = np.arange(last_step + 2.0)
    at_terminals = np.diff(carried(solved.answer.solution.flow.terminals, ends, len(terminals)), axis=0)
    tables = {
        "arc": arc_inflow(solved, steps),
        "storage": node_queues(solved, steps),
        "source": at_terminals * terminals.is_source,
        "sink": at_terminals * ~terminals.is_source,
    }
    amounts = {
        (kind, item, step): float(amount)
        for kind, table in tables.items()
        for (step, item), amount in np.ndenumerate(table)
    }
    return {key: amount for key, amount in amounts.items() if amount > 1e-9}


def _source_side(model: Model, links: list[Link]) -> set[Copy]:
    """Only the cut's links are stored. Its source side is what can be reached without crossing one."""
    onward: dict[Copy, list[Copy]] = defaultdict(list)
    for link in links:
        if link.tail and link.head and not link.in_cut:
            onward[link.tail].append(link.head)
    # Where `through=false`, one row of the cut stands for two links, of which it may cross only one.
    sure = [
        link
        for link in links
        if link.in_cut and (link.kind not in ("node", "storage") or model.nodes.through[link.item])
    ]
    side = _reached([link.tail for link in sure if link.tail], onward)
    beyond = {link.head for link in sure if link.head}
    beyond |= {link.tail for link in links if link.kind == "sink" and link.tail and not link.in_cut} - side
    for source in np.flatnonzero(model.terminals.is_source).tolist():
        own = [link for link in links if (link.kind, link.item) == ("source", source) and not link.in_cut]
        reached = _reached([link.head for link in own if link.head], onward)
        if not reached & beyond:  # The cut of a shortfall holds back only some sources.
            side |= reached
    return side


def _reached(starts: Iterable[Copy], onward: dict[Copy, list[Copy]]) -> set[Copy]:
    reached = set(starts)
    pending = list(reached)
    while pending:
        fresh = set(onward[pending.pop()]) - reached
        reached |= fresh
        pending += fresh
    return reached
