"""The network as GraphML."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from flowdsl.model import Diagnostic, refusal
from flowdsl.present.export.tabular import padded_names
from flowdsl.runtime.flat import flattened
from flowdsl.runtime.network import Network, Row, without_defaults

_TYPES = {bool: "boolean", float: "double", str: "string"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TAGS = {"graph": (), "node": ("node",), "edge": ("tail", "head")}


def graphml_lines(network: Network, warn: Callable[[Diagnostic], None]) -> Iterator[str]:
    rows = {
        "graph": [flattened(network.settings())],
        "node": _with_properties(network.nodes_with_terminals(), network.properties("node")),
        "edge": _with_properties([without_defaults("arc", row) for row in network.arcs()], network.properties("arc")),
    }
    for loss in padded_names(
        [*network.nodes(), *rows["edge"], *network.terminals("source"), *network.terminals("sink")]
    ):
        warn(loss)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, owned in rows.items():
        types = {name: _TYPES[type(value)] for row in owned for name, value in row.items()}
        for name, kind in types.items():
            if name not in _IN_TAGS[owner]:
                yield f'  <key id={_key(owner, name)} for="{owner}" attr.name={_attribute(name)} attr.type="{kind}"/>'
    yield f'  <graph edgedefault="directed">{_data("graph", rows["graph"][0])}'
    for row in rows["node"]:
        yield f"    <node id={_attribute(row['node'])}>{_data('node', row)}</node>"
    for position, row in enumerate(rows["edge"]):
        ends = f"source={_attribute(row['tail'])} target={_attribute(row['head'])}"
        yield f'    <edge id="e{position}" {ends}>{_data("edge", row)}</edge>'
    yield "  </graph>"
    yield "</graphml>"


def legible(text: str) -> str:
    """No flow depends on a property, so a character that XML cannot hold is marked there, not refused."""
    return _NOT_XML.sub("\ufffd", text)


def _with_properties(rows: list[Row], properties: list[Row]) -> list[Row]:
    pairs = zip(rows, properties, strict=True)
    return [flattened(row) | {legible(name): legible(text) for name, text in own.items()} for row, own in pairs]


@cache
def _key(owner: str, name: str) -> str:
    return _attribute(f"{owner}_{name}")


def _data(owner: str, row: Row) -> str:
    shown = (name for name in row if name not in _IN_TAGS[owner])
    return "".join(f"<data key={_key(owner, name)}>{_content(row[name])}</data>" for name in shown)


def _content(value: Any) -> str:
    if isinstance(value, str):
        return escape(_checked(value), {"\r": "&#13;"})
    return "Infinity" if value == math.inf else str(value).lower()


def _attribute(name: str) -> str:
    return quoteattr(_checked(name))


def _checked(name: str) -> str:
    if _NOT_XML.search(name):
        raise refusal(f"XML cannot hold the control character in the name {name!r}", "rename it, or export JSON")
    return name
