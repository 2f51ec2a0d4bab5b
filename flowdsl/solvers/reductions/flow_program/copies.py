"""The columns of a flow program: one time expansion for each group of commodities, less what it cannot use."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from flowdsl.model import Context, Indices, Numbers, refusal
from flowdsl.model.numbers import indices, with_room
from flowdsl.solvers.engines.expansion.explicit import NO_LINK, KeptSteps, useful_steps
from flowdsl.solvers.engines.memory import memory_size
from flowdsl.solvers.network.plain import Origin, PlainNetwork, whole
from flowdsl.solvers.reductions.flow_program.groups import Group

STORAGE = len(Origin)
"""The origin of a copy that stands for waiting."""
OUTSIDE = -1
"""The tail of a source's copy, and the head of a sink's."""
BYTES_A_COLUMN = 1500
_BYTES_A_LENGTH = 64


@dataclass(frozen=True, eq=False)
class Copies:
    """Copy i leads from the vertex `tail[i]` to `head[i]`. No two groups share a vertex."""

    tail: Indices
    head: Indices
    group: Indices
    origin: Indices
    """An `Origin`, or STORAGE."""
    item: Indices
    """A position among the arcs, terminals or nodes."""
    step: Indices
    """Of entry."""
    link: Indices
    """A position among the plain network's links, or NO_LINK for waiting."""

    def __len__(self) -> int:
        return len(self.tail)


def copies_of(
    network: PlainNetwork, groups: list[Group], horizon: int, context: Context, *, for_ever: bool = False
) -> Copies:
    """With `for_ever`, one more step stands for all after the horizon. Refuses before it builds anything large."""
    tables = _BYTES_A_LENGTH * (len(network.links) + network.place_count) * (horizon + 1)
    if tables > context.memory_limit:
        check_size(horizon * len(groups) * len(network.links), horizon, context, besides=tables)
    kept: list[tuple[Indices, KeptSteps]] = []
    size = 0
    for group in groups:
        context.progress("building the program", len(kept) / len(groups))
        own = _own_links(network, group)
        steps = (_kept_for_ever if for_ever else useful_steps)(replace(network, links=network.links.take(own)), horizon)
        kept.append((own, steps))
        size += steps.arc_count
        if size * BYTES_A_COLUMN + tables > context.memory_limit:
            check_size(size * len(groups) // len(kept), horizon, context, besides=tables)
    parts, vertex_count = [Copies(*[indices([])] * len(fields(Copies)))], 0
    for position, (own, steps) in enumerate(kept):
        parts.append(_copies(network, own, steps, position, vertex_count, horizon + for_ever))
        vertex_count += steps.copy_count
    return Copies(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Copies)))


def longest_program(network: PlainNetwork, context: Context) -> int:
    """About the last step that fits in memory."""
    return context.memory_limit // (BYTES_A_COLUMN * (len(network.links) + 1))


def check_size(columns: int, horizon: int, context: Context, *, besides: int = 0) -> None:
    needed = columns * BYTES_A_COLUMN + besides
    if needed > context.memory_limit:
        raise refusal(
            f"the linear program for T={horizon} has about {columns:,} variables and needs about {memory_size(needed)} "
            f"of memory, and the limit is {memory_size(context.memory_limit)}",
            "choose a coarser `step` or a lower `T`, let `quickest_transshipment` or `earliest_arrival` approximate "
            "with `method=condensed eps=1/2`, or raise `--max-memory`",
        )


def _own_links(network: PlainNetwork, group: Group) -> Indices:
    links = network.links
    return np.flatnonzero((links.origin != Origin.TERMINAL) | np.isin(links.item, group.terminals))


def _kept_for_ever(network: PlainNetwork, horizon: int) -> KeptSteps:
    """The steps up to `horizon + 1`. The last copy of a link stands for all that leave and arrive after the horizon."""
    links, after = network.links, horizon + 1

    def clipped(column: Numbers, infinity: int = 0) -> Indices:
        return indices(np.clip(with_room(whole(column, infinity=infinity), 2**61), -(2**60), 2**60))

    transit = clipped(links.transit)
    top = after + np.maximum(-transit, 0)
    first, last = np.minimum(clipped(links.first), top), np.minimum(clipped(links.last, 2**60), top)
    start, end = np.zeros(network.first_hub, dtype=np.int64), np.full(network.first_hub, after)
    return KeptSteps(transit, first, last, start, end, np.where(network.storage.positive, horizon, -1))


def _copies(
    network: PlainNetwork, own: Indices, kept: KeptSteps, group: int, first_vertex: int, last_step: int
) -> Copies:
    links = network.links.take(own)
    tail, head, step, row, place = kept.arcs(links, last_step)
    return Copies(
        tail=np.where(tail < kept.copy_count, first_vertex + tail, OUTSIDE),
        head=np.where(head < kept.copy_count, first_vertex + head, OUTSIDE),
        group=np.full(len(step), group),
        origin=np.append(links.origin[row], np.full(len(place), STORAGE)),
        item=np.append(links.item[row], network.node_of_place[place]),
        step=step,
        link=np.append(own[row], np.full(len(place), NO_LINK)),
    )
