"""From lines with named ends to the tables of a network."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

from flowdsl.formats.maps import MapOptions
from flowdsl.formats.maps.tags import JUNCTION_CAPACITY, Travel
from flowdsl.formats.networks.parts import Default, NetworkFile, Part
from flowdsl.formats.table import Table
from flowdsl.geometry.earth import Line, as_wkt, degrees_text, lengths
from flowdsl.model import Diagnostic, Source, refusal
from flowdsl.model.description import GEOMETRY
from flowdsl.model.nearest_first import nearest_first

Vertex = TypeVar("Vertex", bound=Hashable)

BY_SPEED = Default("length / speed_kph * 3.6s", "free flow at speed_kph in km/h")
_CAPACITIES = {
    "car": Default("lanes * lane_capacity / 1h", "capacities per hour by class of road"),
    "walk": Default("width * 1.3 / 1s", "1.3 people a second for each metre of width"),
}
_AT_JUNCTIONS = Default("capacity / 1h", f"{JUNCTION_CAPACITY:,} cars an hour and lane at junctions")
_PERCENT_IN_ONE_PIECE = 90


class Link(NamedTuple):
    tail: str
    head: str
    line: Line
    cells: Mapping[str, str]
    number: int
    """Of its way or feature in the file, from 1."""

    def turned(self) -> Link:
        return self._replace(tail=self.head, head=self.tail, line=self.line[::-1])


def split_at_junctions(
    ways: Sequence[Sequence[Vertex]], also_at: Iterable[Vertex] = ()
) -> Iterator[tuple[int, Sequence[Vertex]]]:
    """Each stretch between two vertices that end a way or are passed twice, with the position of its way."""
    passes = Counter(chain.from_iterable(ways))
    passes.update(also_at)
    for position, way in enumerate(ways):
        cuts = [0, *(at for at in range(1, len(way) - 1) if passes[way[at]] > 1), len(way) - 1]
        yield from ((position, way[start : end + 1]) for start, end in pairwise(cuts) if start < end)


def road_network(
    source: Source, roads: Sequence[tuple[Link, Sequence[Travel]]], options: MapOptions, blocked: Iterable[str] = ()
) -> NetworkFile:
    """A row for each direction of each road. Nothing passes through the nodes that are `blocked`."""
    mode = options.mode or "car"
    if "both" in options.given:
        message = f"`both=` does not apply to `{source.name}`, whose roads have a row for each open direction"
        raise refusal(message, "remove it; to open a street against its direction, declare that `arc`")
    if not roads:
        hint = "check that the map is complete, with the nodes of its ways" + ", or add `mode=walk`" * (mode == "car")
        raise refusal(f"`{source.name}` holds no way that is open for `mode={mode}`", hint)
    links = [
        (link.turned() if travel.backward else link)._replace(cells={**link.cells, **travel.cells})
        for link, travels in roads
        for travel in travels
    ]
    arcs = Part("arc", arc_table(source, links), {"capacity": _CAPACITIES[mode], "transit": BY_SPEED})
    assumed = Counter(name for _, travels in roads for travel in travels for name in travel.assumed)
    counts = " and ".join(f"{count:,} the default {name}" for name, count in assumed.items())
    notes = [f"of the map's {len(links):,} links, {counts.replace(' ', ' took ', 1) or 'none took a default'}"]
    notes += ["turn restrictions are not applied"] * (mode == "car")
    notes += ["map data © OpenStreetMap contributors, ODbL"]
    junctions = _junction_capacities(links) if mode == "car" and "capacity" not in options.given else {}
    return NetworkFile([arcs, node_part(source, links, blocked, junctions)], notes)


def _junction_capacities(links: Iterable[Link]) -> dict[str, int]:
    """Cars an hour, where three streets or more meet. A road that carries more is built so that nothing crosses it."""
    neighbours, lanes, spared = defaultdict(set), Counter[str](), set()
    for link in links:
        for end, other in ((link.tail, link.head), (link.head, link.tail)):
            neighbours[end].add(other)
            lanes[end] = max(lanes[end], int(link.cells["lanes"]))
            if int(link.cells["lane_capacity"]) > JUNCTION_CAPACITY:
                spared.add(end)
    junctions = (node for node, others in neighbours.items() if len(others) > 2 and node not in spared)
    return {node: lanes[node] * JUNCTION_CAPACITY for node in junctions}


def arc_table(source: Source, links: Sequence[Link]) -> Table:
    names = dict.fromkeys(chain.from_iterable(link.cells for link in links))
    columns = {name: [link.cells.get(name, "") for link in links] for name in names}
    columns["tail"], columns["head"] = [link.tail for link in links], [link.head for link in links]
    columns["length"] = [f"{metres:.2f}" for metres in lengths([link.line for link in links])]
    columns[GEOMETRY] = [as_wkt(link.line) for link in links]
    return Table(source, tuple(columns), tuple(columns.values()), [link.number for link in links])


def node_part(
    source: Source, links: Sequence[Link], blocked: Iterable[str] = (), junctions: Mapping[str, int] | None = None
) -> Part:
    places: dict[str, tuple[float, float]] = {}
    for link in links:
        places.setdefault(link.tail, link.line[0])
        places.setdefault(link.head, link.line[-1])
    columns = {"node": list(places)}
    columns["x"], columns["y"] = ([degrees_text(place[axis]) for place in places.values()] for axis in (0, 1))
    if barriers := places.keys() & blocked:
        columns["through"] = ["false" if name in barriers else "" for name in places]
    if junctions:
        columns["capacity"] = [str(junctions.get(name, "")) for name in places]
    table = Table(source, tuple(columns), tuple(columns.values()), range(1, len(places) + 1))
    return Part("node", table, {"capacity": _AT_JUNCTIONS} if junctions else {})


def warn_of_pieces(links: Iterable[Link], hint: str) -> list[Diagnostic]:
    """Nearly every map has a few stray streets at its rim, so those do not count as falling apart."""
    neighbours = defaultdict(list)
    numbers: dict[str, int] = {}
    for link in links:
        tail, head = (numbers.setdefault(end, len(numbers)) for end in (link.tail, link.head))
        neighbours[tail].append((head, 0))
        neighbours[head].append((tail, 0))
    pieces: list[tuple[int, str]] = []
    seen: set[int] = set()
    for name, start in numbers.items():
        if start not in seen:
            piece = [node for node, _, _ in nearest_first([start], neighbours.__getitem__, 0)]
            seen.update(piece)
            pieces.append((len(piece), name))
    pieces.sort(key=lambda piece: -piece[0])
    if 100 * pieces[0][0] >= _PERCENT_IN_ONE_PIECE * len(numbers):
        return []
    message = (
        f"the network falls into {len(pieces):,} pieces: the largest has {pieces[0][0]:,} of {len(numbers):,} nodes, "
        f"and `{pieces[1][1]}` lies in the next"
    )
    return [Diagnostic(message, hint)]
