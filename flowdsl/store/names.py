"""The names under which records are stored, in their stored order. They never change, whatever the classes do.

To rename a field, keep its stored name here and say where it went: `Stored(Rates, "item ...", item="new_name")`.
Attributes that came after format 1 need no entry: `attributes.py` stores them under their names in the language.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Generic, TypeVar

from flowdsl.model import Arcs, CutLinks, Model, Nodes, Rates, Shortfall, Terminals, Waiting
from flowdsl.model.certificates.duals import Tolls
from flowdsl.model.description import Area, Description
from flowdsl.model.edges import Edges
from flowdsl.model.floor import Exits, People, Rectangles, Stairs
from flowdsl.store.records import Origin

Record = TypeVar("Record")


class Stored(Generic[Record]):
    def __init__(self, kind: type[Record], names: str, **renamed: str) -> None:
        self.kind = kind
        self.fields = {name: renamed.get(name, name) for name in names.split()}

    def part(self, record: Record) -> dict[str, Any]:
        return {name: getattr(record, field) for name, field in self.fields.items()}

    def row(self, record: Record) -> tuple[Any, ...]:
        return tuple(self.part(record).values())

    def from_part(self, part: Mapping[str, Any], **others: Any) -> Record:
        return self.kind(**{field: part[name] for name, field in self.fields.items() if name in part}, **others)

    def from_row(self, row: Iterable[Any]) -> Record:
        return self.from_part(dict(zip(self.fields, row, strict=False)))


MODEL = Stored(Model, "name commodities continuous step_seconds paths")
NODES = Stored(Nodes, "name capacity storage through x y capacity_profiles")
ARCS = Stored(
    Arcs, "name tail head capacity transit release deadline cost capacity_profiles transit_profiles congestion"
)
TERMINALS = Stored(Terminals, "name node is_source commodity amount required release deadline rate")
EDGES = Stored(Edges, "name node1 node2 delay1 delay2")
NETWORK_PARTS: dict[str, Stored[Any]] = {"nodes": NODES, "arcs": ARCS, "terminals": TERMINALS, "edges": EDGES}
FLOOR_PARTS: dict[str, Stored[Any]] = {
    "stairs": Stored(Stairs, "lower upper length up down"),
    "people": Stored(People, "cell source speed reaction"),
    "exits": Stored(Exits, "name sink"),
    "rectangles": Stored(Rectangles, "node storey row column height width"),
}
DESCRIPTION = Stored(Description, "properties areas title counts remarks")
AREA = Stored(Area, "name shapes properties")
ORIGIN = Stored(Origin, "path texts params file_hashes overrides imports folder")

RATES = Stored(Rates, "item commodity t_from t_to rate")
WAITING = Stored(Waiting, "node commodity t_from t_to amount slope")
CUT_LINKS = Stored(CutLinks, "kind item t_from t_to capacity")
SHORTFALL = Stored(Shortfall, "terminals required possible")
TOLLS = Stored(Tolls, "horizon arcs nodes rates fares cost")
