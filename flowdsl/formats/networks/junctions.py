"""What a GMNS network says of passing through its nodes: centroids, and the turns of movement.csv."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from flowdsl.formats.networks.doubts import as_float, banned_turns, none_of, one_of, rows_with
from flowdsl.formats.networks.parts import Doubt, NetworkFile, cells
from flowdsl.formats.table import Table

_NO_ZONE = ("", "0", "0.0", "-1", "-1.0")
_KINDS_OF_LINK = ("facility_type", "link_type_name", "link_type")


class Junctions:
    """For each node, the links that enter it and those that leave it, each as its id and its other end."""

    def __init__(self, links: Table, both_ways: Sequence[bool]) -> None:
        self.entering: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.leaving: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link, *ends, both in zip(*(cells(links, c) for c in ("link_id", "tail", "head")), both_ways, strict=True):
            for tail, head in (ends, ends[::-1])[: 1 + both]:
                self.entering[head].append((link, tail))
                self.leaving[tail].append((link, head))

    def can_be_crossed(self, node: str) -> bool:
        """Whether a path can do more there than turn back."""
        before, after = ({end for _, end in side[node]} for side in (self.entering, self.leaving))
        return bool(before and after) and len(before | after) > 1


def reached_by_connectors_only(links: Table) -> set[str]:
    connectors = {
        row
        for column in _KINDS_OF_LINK
        for row in rows_with(links, column, {text for text in set(cells(links, column)) if _is_connector(text)})
    }
    if not 0 < len(connectors) < len(links):
        return set()
    ends = list(zip(cells(links, "tail"), cells(links, "head"), strict=True))
    on_roads = {node for row, pair in enumerate(ends) if row not in connectors for node in pair}
    return {node for row in connectors for node in ends[row]} - on_roads


def _is_connector(kind: str) -> bool:
    return "connector" in kind.lower() or "centroid" in kind.lower()


def open_centroids(nodes: Table, junctions: Junctions) -> list[Doubt]:
    """GMNS has no rule against through traffic, and programs mark a centroid in several ways."""
    names = cells(nodes, "node")
    for rows, sign, condition in _marked_centroids(nodes):
        if 0 < len(rows) < len(nodes):
            if not (crossed := [names[row] for row in rows if junctions.can_be_crossed(names[row])]):
                return []
            message = f"traffic can cut through nodes that look like centroids by {sign}"
            message += f", such as `{crossed[0]}` ({len(crossed):,} in all)"
            hint = f"to close them, add `through={condition}`; to keep them open, add `through=true`"
            return [Doubt(message, hint, ("through=",))]
    return []


def _marked_centroids(nodes: Table) -> Iterator[tuple[list[int], str, str]]:
    """The rows that each sign marks, the surest sign first, with the condition that a node is not among them."""
    for column, words in (("node_type", ("centroid",)), ("is_centroid", ("1", "true", "yes"))):
        marks = {text for text in set(cells(nodes, column)) if any(word in text.lower() for word in words)}
        yield rows_with(nodes, column, marks), f"their `{column}`", none_of(column, marks)
    zones = cells(nodes, "zone_id")
    zoned = [row for row, zone in enumerate(zones) if zone not in _NO_ZONE]
    count = len({zones[row] for row in zoned})
    if count == len(zoned):
        yield zoned, "their `zone_id`", one_of("zone_id", set(zones) & set(_NO_ZONE))
    # Where each node names the zone that it lies in, a centroid has its zone's number.
    namesakes = [row for row, pair in enumerate(zip(cells(nodes, "node"), zones, strict=True)) if _alike(*pair)]
    if 2 * len(namesakes) > count > 1:
        yield namesakes, "their `zone_id`", "node_id != zone_id"
    yield rows_with(nodes, "only_connectors", {"true"}), "having only connectors", "not only_connectors"


def _alike(node: str, zone: str) -> bool:
    return node == zone or as_float(node) == as_float(zone)


def add_movements(movements: Table, junctions: Junctions, network: NetworkFile) -> None:
    """At a node that has movements, the turns that are not listed are banned."""
    sides = (junctions.entering, junctions.leaving)
    known = {name for side in sides for node, ways in side.items() for link, _ in ways for name in (node, link)}
    columns = (
        [name if name in known else name.removesuffix(".0") for name in cells(movements, column)]
        for column in ("node_id", "ib_link_id", "ob_link_id")
    )
    listed = set(zip(*columns, strict=True))
    count = 0
    for node in {node for node, _, _ in listed}:
        ways_in, ways_out = junctions.entering[node], junctions.leaving[node]
        links = {link for link, _ in ways_in + ways_out}  # the load may give a link another direction
        network.banned_turns |= set(product([node], links, links)) - listed
        # No path needs a U-turn, unless another turn is banned.
        turns = product(ways_in, ways_out)
        count += sum(start != end and (node, one, two) not in listed for (one, start), (two, end) in turns)
    if count:
        network.doubts.append(banned_turns(count, "movement.csv"))
