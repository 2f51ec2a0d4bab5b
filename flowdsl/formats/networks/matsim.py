"""MATSim's network XML, versions 1 and 2."""

from __future__ import annotations

import re

from flowdsl.formats.networks.parts import Default, Input, NetworkFile, Part, cells
from flowdsl.formats.networks.xml import Element, Records, walk, xml_source
from flowdsl.formats.table import Table, line_span
from flowdsl.model import Diagnostic, Source, refusal

_CLOCK = re.compile(r"([0-9]{1,6}):([0-9]{1,2})(?::([0-9]{1,2})(?:\.0*)?)?")
_SECONDS = re.compile(r"([0-9]{1,9})(?:\.0*)?")
_EXAMPLES = {"capacity": "permlanes * 1800/h", "transit": "length * m / (50km/h)"}


def read_matsim(given: Input) -> NetworkFile:
    source = xml_source(given.read(given.path), str(given.path))
    nodes, links = Records(source, "id"), Records(source, "from", "to")
    periods: list[int] = []

    def visit(element: Element) -> None:
        if element.tag in ("node", "link"):
            (nodes if element.tag == "node" else links).add(element)
        elif element.tag == "links":
            periods.append(_period(element, source))
        elif element.tag == "attribute":
            owner = element.parent and element.parent.parent
            if owner and owner.tag == "link" and (name := element.attributes.get("name")):
                owner.attributes.setdefault(name, element.text)

    walk(source, visit)
    arcs, places = links.table(tail="from", head="to", label="id"), nodes.table(node="id")
    network = NetworkFile([Part("arc", arcs, _defaults(arcs, periods[0] if periods else 3600), _EXAMPLES)])
    network.parts.append(Part("node", places))
    network.check_ends(arcs, places)
    network.warnings += _other_modes(arcs)
    return network


def _defaults(arcs: Table, period: int) -> dict[str, Default]:
    defaults = {}
    if "capacity" in arcs.header:
        words = "hour" if period == 3600 else f"{period} s"
        defaults["capacity"] = Default(f"capacity / {period}s", f"capacity per {words}")
    if "length" in arcs.header and "freespeed" in arcs.header:
        defaults["transit"] = Default("length / freespeed * 1s", "length in m and freespeed in m/s")
    return defaults


def _period(links: Element, source: Source) -> int:
    """The seconds that capacities refer to."""
    text, seconds = links.attributes.get("capperiod", "01:00:00").strip(), 0
    if clock := _CLOCK.fullmatch(text):
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    elif plain := _SECONDS.fullmatch(text):
        seconds = int(plain[1])
    if not seconds:
        message = f"the `capperiod` is `{text}`, which is no length of time"
        raise refusal(message, 'write `capperiod="01:00:00"` for an hour', line_span(source, links.line))
    return seconds


def _other_modes(arcs: Table) -> list[Diagnostic]:
    modes = cells(arcs, "modes")
    carless = {text for text in set(modes) if text and "car" not in re.split(r"[,\s]+", text)}
    rows = [row for row, text in enumerate(modes) if text in carless]
    if not rows:
        return []
    message = f"links that allow no `car` are loaded like the others ({len(rows)} in all)"
    hint = f'to close them, give a capacity such as `capacity=0 if modes == "{modes[rows[0]]}" else capacity / h`'
    return [Diagnostic(message, hint, arcs.span(rows[0]))]
