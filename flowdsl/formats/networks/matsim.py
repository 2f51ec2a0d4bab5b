"""MATSim's network XML, versions 1 and 2."""

from __future__ import annotations

import json
import re
from contextlib import suppress

from flowdsl.formats.networks.doubts import banned_turns, labelled_by, links_without_cars, placeholder_capacity
from flowdsl.formats.networks.parts import Default, Doubt, Input, NetworkFile, Part, cells, without_nan
from flowdsl.formats.networks.xml import Element, Records, walk, xml_source
from flowdsl.formats.table import Table, line_span
from flowdsl.model import Source, refusal

_CLOCK = re.compile(r"([0-9]{1,6}):([0-9]{1,2})(?::([0-9]{1,2})(?:\.0*)?)?")
_SECONDS = re.compile(r"([0-9]{1,9})(?:\.0*)?")
_BANS = "disallowedNextLinks"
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
    if any("modes" in link for link in links.records):
        for link in links.records:
            link.setdefault("modes", "car")  # as the DTD has it; an empty `modes` allows nothing
    network, period = NetworkFile(link_ids="id"), periods[0] if periods else 3600
    arcs = without_nan(links.table(tail="from", head="to", id="id"), "id", "from", "to", "tail", "head")
    arcs, places = labelled_by(arcs, "id", network), without_nan(nodes.table(node="id"), "id", "node")
    stand_ins = {"capacity": str(period // 2 or 1), "freespeed": "14", "permlanes": "1"}
    network.parts += [Part("arc", arcs, _defaults(arcs, period), _EXAMPLES, stand_ins=stand_ins), Part("node", places)]
    network.check_ends(arcs, places)
    network.doubts += _other_modes(arcs) + placeholder_capacity(arcs, _EXAMPLES["capacity"], period / 3600)
    _add_turns(arcs, network)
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


def _other_modes(arcs: Table) -> list[Doubt]:
    modes = set(cells(arcs, "modes")) if "modes" in arcs.header else set()
    return links_without_cars(arcs, "modes", {text for text in modes if "car" not in re.split(r"[,\s]+", text)})


def _add_turns(arcs: Table, network: NetworkFile) -> None:
    """`disallowedNextLinks` lists for each mode the sequences of links that may not follow a link."""
    longer = []
    for row, (link, node, text) in enumerate(zip(*(cells(arcs, c) for c in ("id", "head", _BANS)), strict=True)):
        for sequence in _banned_for_cars(text) if text else ():
            if isinstance(sequence, list) and len(sequence) == 1:
                network.banned_turns.add((node, link, str(sequence[0])))
            else:
                longer.append(row)
    if network.banned_turns:
        network.doubts.append(banned_turns(len(network.banned_turns), f"`{_BANS}`"))
    if longer:
        message = f"bans in `{_BANS}` that are more than one turn cannot be applied ({len(longer):,} in all)"
        network.doubts.append(Doubt(message, "check that the routes avoid them", (), arcs, longer))


def _banned_for_cars(text: str) -> list[object]:
    """What cannot be read counts as one ban that cannot be applied."""
    with suppress(ValueError, RecursionError, AttributeError, TypeError):
        return list(json.loads(text).get("car", ()))
    return [text]
