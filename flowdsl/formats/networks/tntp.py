"""The TNTP format of Transportation Networks for Research: links, and the node file beside them."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median

from flowdsl.formats.networks.parts import Default, Input, NetworkFile, Part, cells, from_rows, with_columns
from flowdsl.formats.table import Table, line_span
from flowdsl.model import Diagnostic, Source, refusal

_LINK_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
_OTHER_NAMES = {
    **dict.fromkeys(("tail", "tail_node", "from", "from_node", "init"), "init_node"),
    **dict.fromkeys(("head", "head_node", "to", "to_node", "term"), "term_node"),
    **dict.fromkeys(("fftt", "ftime", "fft"), "free_flow_time"),
    **dict.fromkeys(("id", "node_id", "nodeid"), "node"),
    "total_capacity": "capacity",
    "speed_limit": "speed",
    "type": "link_type",
}
_METADATA = re.compile(r"<([^>]*)>(.*)")
_PHRASES = re.compile(r"(?:init|term|tail|head|from|to) node|free flow time|speed limit|link type")
_TIME_UNIT = re.compile(r"(?:time|fftt)\s*\(\s*(?:(h)(?:rs?|ours?)?|(s)(?:ec|econds?)?)\s*\)", re.IGNORECASE)
_TIME_WORDS = {"min": "minutes", "h": "hours", "s": "seconds"}
_SAMPLE = 1000


@dataclass
class Sections:
    """A TNTP file, taken apart."""

    source: Source
    metadata: dict[str, tuple[str, int]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    """What stands above the first row, and is no metadata. The header is among it."""
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def sections(source: Source) -> Sections:
    found = Sections(source)
    for line, text in enumerate(source.text.split("\n"), 1):
        start = text.lstrip(" \t;\xa0\x1a")[:1]
        if start == "<" and (entry := _METADATA.match(text.strip())):
            found.metadata[" ".join(entry[1].upper().split())] = entry[2].strip(" \t;\xa0"), line
        elif start and start not in "~#" and (found.rows or start.isdigit() or text.lower().split()[0] == "origin"):
            found.rows.append(text)
            found.lines.append(line)
        elif start and not found.rows:
            if start not in "~#" and sum(word[0].isdigit() for word in text.split()) > 1 and "\t" in text.strip():
                raise refusal("this row does not start with a node's number", "correct it", line_span(source, line))
            found.comments.append(text)
    return found


def read_tntp(given: Input) -> NetworkFile:
    file, network = sections(given.source()), NetworkFile()
    if file.rows and file.rows[0].lower().split()[0] == "origin":
        raise refusal(f"`{given.path}` holds trips, not links", "read it with `load sources` or `load sinks`")
    links = _table(file, _LINK_COLUMNS, 5)
    links = with_columns(links, tail=cells(links, "init_node"), head=cells(links, "term_node"))
    if "NUMBER OF LINKS" in file.metadata:
        announced, line = file.metadata["NUMBER OF LINKS"]
        network.check_count(file.source, line, announced, len(links), "links")
    network.parts += [_arcs(file, links, network), _zones(file, links, network)]
    stem = re.sub(r"(?i)_?net(work)?$", "", re.sub(r"(?i)(\.tntp|\.txt|\.gz)+$", "", given.path.name))
    names = [f"{stem}_{word}{end}" for word in ("node", "nodes") for end in (".tntp", ".tntp.gz", ".txt")]
    if path := given.sibling(*names):
        network.parts.append(read_nodes(given.source(path)))
        network.notes.append(f"coordinates from {path.name}")
    return network


def read_nodes(source: Source) -> Part:
    return Part("node", _table(sections(source), ("node", "x", "y"), 3))


def _arcs(file: Sections, links: Table, network: NetworkFile) -> Part:
    stated = _TIME_UNIT.search(" ".join([*file.comments, file.metadata.get("ORIGINAL HEADER", ("",))[0]]))
    unit = (stated[1] or stated[2]).lower() if stated else "min"
    doubt = "" if stated else _doubt(links)
    defaults = {
        "capacity": Default("capacity / 1h", "capacity per hour"),
        "transit": Default(f"free_flow_time * 1{unit}", f"free_flow_time in {_TIME_WORDS[unit]}", doubt),
    }
    times = cells(links, "free_flow_time")
    endless = {text for text in set(times) if text.lower() in ("inf", "infinity")}
    closed = [row for row, text in enumerate(times) if text in endless] if endless else []
    if closed:
        links = with_columns(links, free_flow_time=["0" if text in endless else text for text in times])
        message = f"links whose time is `inf` are closed, and get the capacity 0 ({len(closed)} in all)"
        network.warnings.append(Diagnostic(message, "to open one, give it a time in the file", links.span(closed[0])))
    return Part("arc", links, defaults, closed=closed)


def _doubt(links: Table) -> str:
    """Lengths have no stated unit, but traffic covers about 1 km or mile a minute, or some hundred metres or feet."""
    speeds, stride = [], len(links) // _SAMPLE + 1
    for length, time in zip(cells(links, "length")[::stride], cells(links, "free_flow_time")[::stride], strict=True):
        with suppress(ValueError, ZeroDivisionError):
            speeds.append(float(length) / float(time))
    speed = median([speed for speed in speeds if speed > 0] or [1])
    if 10 < speed < 130:
        return "beside the lengths, the times look like hours: if so, add `transit=free_flow_time * h`"
    if speed < 0.03:
        return "beside the lengths, the times look like seconds: if so, add `transit=free_flow_time * s`"
    return ""


def _zones(file: Sections, links: Table, network: NetworkFile) -> Part:
    first, line = file.metadata.get("FIRST THRU NODE", ("1", 1))
    if not _is_id(first):
        raise refusal("<FIRST THRU NODE> is not a node's number", "write a whole number", line_span(file.source, line))
    limit, ends = int(first), {*cells(links, "tail"), *cells(links, "head")}
    if odd := {name for name in ends if name and not _is_id(name)}:
        pairs = zip(cells(links, "tail"), cells(links, "head"), strict=True)
        row, name = next((row, name) for row, pair in enumerate(pairs) for name in pair if name in odd)
        raise refusal(f"`{name}` is not a node's number", "write a whole number", links.span(row))
    zones = [(name, "false") for name in ends if name and limit > 1 and int(name) < limit]
    if zones:
        network.notes.append(f"nodes below {limit} carry no through traffic")
    return Part("node", from_rows(file.source, ("node", "through"), sorted(zones), [line] * len(zones)))


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 100


def _table(file: Sections, standard: tuple[str, ...], needed: int) -> Table:
    """The rows under the header's names, or without a header under the standard ones."""
    rows = [text.replace(";", " ").split() for text in file.rows]
    widths = set(map(len, rows))
    header, layout = _header(file, standard[:2])
    gaps = len(widths) > 1 or (bool(rows) and "" in _by_tabs(file.rows[0].strip(" \t;")))
    if not header or (not gaps and rows and tuple(header[:needed]) == standard[:needed]):
        names, width = header or standard, max([needed, *map(len, rows[:_SAMPLE])])
        header = [*names[:width], *(f"column{position + 1}" for position in range(len(names), width))]
    if widths - {len(header)}:
        layout = next((text for text, row in zip(file.rows, rows, strict=True) if len(row) == len(header)), layout)
        for index, row in enumerate(rows):
            if len(row) != len(header):
                rows[index] = _with_gaps(file, index, _by_tabs(layout), len(header))
    return from_rows(file.source, header, rows, file.lines)


def _header(file: Sections, needed: tuple[str, ...]) -> tuple[list[str], str]:
    """The names in the last line above the rows that has the needed ones, and that line."""
    for comment in reversed(file.comments):
        text = re.sub(r"\([^)]*\)|[~#;]", "", comment.lower())
        text = _PHRASES.sub(lambda phrase: phrase[0].replace(" ", "_"), text)
        words = re.split(r"\t| {2,}", text) if "\t" in text.strip() else text.split()
        names = ["_".join(word.split()) for word in words if word.strip()]
        names = [_OTHER_NAMES.get(name, name) for name in names]
        if set(needed) <= set(names):
            return names, text
    return [], ""


def _by_tabs(text: str) -> list[str]:
    return [cell.strip() for cell in text.replace(";", "").split("\t")]


def _with_gaps(file: Sections, index: int, layout: list[str], width: int) -> list[str]:
    """A row with empty cells, which only its tabs can place: they must stand as in a full row."""
    row = _by_tabs(file.rows[index])
    if len(row) == len(layout):
        placed = [cell for cell, model in zip(row, layout, strict=True) if model]
        if len(placed) == width and [cell for cell in placed if cell] == " ".join(row).split():
            return placed
    message = f"this row has {len(' '.join(row).split())} values, but {width} are expected"
    raise refusal(message, "give each column one value", line_span(file.source, file.lines[index]))
