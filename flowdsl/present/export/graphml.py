"""The network as GraphML."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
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
        "node": list(map(flattened, network.nodes_with_terminals())),
        "edge": [flattened(without_defaults("arc", row)) for row in network.arcs()],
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
                yield f'  <key id="{owner}_{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>'
    yield f'  <graph edgedefault="directed">{_data("graph", rows["graph"][0])}'
    for row in rows["node"]:
        yield f"    <node id={_attribute(row['node'])}>{_data('node', row)}</node>"
    for position, row in enumerate(rows["edge"]):
        ends = f"source={_attribute(row['tail'])} target={_attribute(row['head'])}"
        yield f'    <edge id="e{position}" {ends}>{_data("edge", row)}</edge>'
    yield "  </graph>"
    yield "</graphml>"


def _data(owner: str, row: Row) -> str:
    shown = (name for name in row if name not in _IN_TAGS[owner])
    return "".join(f'<data key="{owner}_{name}">{_content(row[name])}</data>' for name in shown)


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
