"""The arrays of the evacuation kernel: made from a plain network, and widened as the horizon grows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from flowdsl.model import INF, Indices, Numbers
from flowdsl.model.numbers import INT64_ROOM, with_room
from flowdsl.solvers.engines.expansion.evacuation import state as evacuation
from flowdsl.solvers.engines.expansion.evacuation.state import FOREVER, Graph, State
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, whole

WORD = 64
_PATH_ROWS_A_PLACE = 64
LONGEST = FOREVER // 2
"""No table is this wide, so larger times are all alike."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A network as the kernel sees it. Limited storage is a loop of one step."""

    graph: Graph
    links: Links
    position: Indices
    """Where each of the kernel's links stands in the plain network; past its end for the loops."""
    first: Indices
    last: Indices
    amount: Any
    """For each hub. This and the capacities are cut down to a ceiling that no flow reaches."""

    def bytes_a_step(self) -> int:
        entry = 40 if self.amount.dtype == object else self.amount.dtype.itemsize
        # The last term stands for the solution and its check; the table is held twice while it is widened.
        return 2 * (len(self.links) * (entry + 1) + self.graph.first_hub * (entry + 5)) + 200


def lay_out(network: PlainNetwork, scale: int, ceiling: int) -> Layout:
    links = Links.join([network.links, _storage_loops(network)])
    position = np.argsort(links.head, kind="stable")
    links = links.take(position)
    dtype = np.int32 if ceiling < FOREVER else np.int64 if ceiling < INT64_ROOM else object

    def amounts(column: Numbers) -> Any:
        return np.minimum(with_room(column.scaled(scale, infinity=ceiling), ceiling), ceiling).astype(dtype)

    def steps(column: Numbers) -> Indices:
        return np.clip(whole(column, infinity=LONGEST), -LONGEST, LONGEST).astype(np.int64)

    places, out_link = np.arange(network.place_count + 1), np.argsort(links.tail, kind="stable")
    into, out_of = np.searchsorted(links.head, places), np.searchsorted(links.tail[out_link], places)
    graph = Graph(
        tail=links.tail.astype(np.int32),
        head=links.head.astype(np.int32),
        transit=steps(links.transit).astype(np.int32),
        capacity=amounts(links.capacity),
        into=into.astype(np.int32),
        out_of=out_of.astype(np.int32),
        out_link=out_link.astype(np.int32),
        waits=np.concatenate([network.storage.infinite, np.ones(len(network.amount), dtype=bool)]),
        first_hub=network.first_hub,
        sinks=(network.first_hub + np.flatnonzero(~network.is_source)).astype(np.int32),
        link_toll=int(3 * network.storage.infinite.sum() < network.first_hub),
    )
    return Layout(graph, links, position, steps(links.first), steps(links.last), amounts(network.amount))


def _storage_loops(network: PlainNetwork) -> Links:
    places = np.flatnonzero(network.storage.positive & ~network.storage.infinite)
    transit, first, last = (Numbers.full(len(places), value) for value in (1, 0, INF))
    origin = np.full(len(places), Origin.NODE, dtype=np.int64)
    return Links(places, places, network.storage.take(places), transit, first, last, origin, places)


def empty_state(layout: Layout) -> State:
    """No flow and no steps yet; no terminal gives or takes anything."""
    links, places, inner = len(layout.links), len(layout.graph.waits), layout.graph.first_hub
    dtype = layout.amount.dtype

    def for_places(value: int) -> Any:
        return np.full(places, value, dtype=np.int32)

    return State(
        flow=np.zeros((links + 1, 0), dtype=dtype),
        flow_row=np.zeros(links, dtype=np.int32),
        has_room=np.zeros((0, links), dtype=np.int64),
        has_flow=np.zeros((0, links), dtype=np.int64),
        waiting=np.zeros((inner + 1, 0), dtype=dtype),
        waiting_row=for_places(0),
        is_waiting=np.zeros((0, inner), dtype=np.int64),
        stock=np.zeros(places, dtype=dtype),
        demand=np.zeros(len(layout.graph.sinks) + 1, dtype=dtype),
        dead=for_places(-1),
        seen=for_places(-1),
        unseen=np.zeros((0, inner), dtype=np.int64),
        died=np.zeros((inner, 0), dtype=np.int16),
        visit=np.zeros((2 * places + 2, evacuation.VISIT_COLUMNS), dtype=np.int32),
        mask=np.zeros(2 * places + 2, dtype=np.int64),
        path=np.zeros((_PATH_ROWS_A_PLACE * places + 2, 2), dtype=np.int32),
        bucket=np.full(evacuation.BUCKETS, -1, dtype=np.int32),
        stair=np.zeros((2 * places + 2, evacuation.STAIR_COLUMNS), dtype=np.int32),
        top_stair=for_places(-1),
        bottom_stair=for_places(-1),
        reached=for_places(0),
        surveyed=for_places(0),
        penalty=for_places(0),
        copy_penalty=np.zeros((0 if layout.graph.waits.all() else inner, 0), dtype=np.int16),
        counter=np.zeros(evacuation.COUNTERS, dtype=np.int64),
    )


def widened(layout: Layout, state: State, words: int) -> State:
    """The same state with `words * WORD` steps."""
    return state._replace(
        flow=_padded(state.flow, words * WORD, 0, used=state.counter[evacuation.FLOW_ROWS] + 1),
        has_room=np.vstack([state.has_room, _window_bits(layout, len(state.has_room), words)]),
        has_flow=_with_words(state.has_flow, words, 0),
        waiting=_padded(state.waiting, words * WORD, 0, used=state.counter[evacuation.WAITING_ROWS] + 1),
        is_waiting=_with_words(state.is_waiting, words, 0),
        unseen=_with_words(state.unseen, words, -1),
        died=_widened_labels(state.died, words * WORD),
        copy_penalty=_padded(state.copy_penalty, words * WORD, 0),
    )


def with_more_records(state: State) -> State:
    names = ("visit", "mask", "path", "stair")
    return state._replace(**{name: np.concatenate([getattr(state, name)] * 2) for name in names})


def _widened_labels(died: Any, width: int) -> Any:
    """The largest table of all has 16 bits an entry for as long as that is enough. Its greatest value means "never"."""
    never = np.iinfo(np.int16).max
    if died.dtype == np.int16 and width >= never:
        died = np.where(died == never, FOREVER, died.astype(np.int32))
    return _padded(died, width, never if died.dtype == np.int16 else FOREVER)


def _with_words(bits: Any, words: int, value: int) -> Any:
    return np.pad(bits, ((0, words - len(bits)), (0, 0)), constant_values=value)


def _padded(table: Any, width: int, value: int, *, used: int | None = None) -> Any:
    """Rows past the `used` ones are not written, so they take no memory yet."""
    wider = np.zeros((len(table), width), dtype=table.dtype)
    wider[:used, : table.shape[1]] = table[:used]
    if value:
        wider[:, table.shape[1] :] = value
    return wider


def _window_bits(layout: Layout, start: int, end: int) -> Any:
    """The words `start..end - 1` of the bit sets that say when each link may be entered."""
    below = np.array([(1 << k) - 1 for k in range(WORD + 1)], dtype=np.uint64).view(np.int64)
    offset = np.arange(start, end)[:, None] * WORD
    before_first = below[np.clip(layout.first - offset, 0, WORD)]
    return below[np.clip(layout.last + 1 - offset, 0, WORD)] & ~before_first
