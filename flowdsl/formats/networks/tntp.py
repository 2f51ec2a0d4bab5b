"""The TNTP format of Transportation Networks for Research: links, and the node file beside them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from flowdsl.formats.networks.doubts import as_float, placeholder_capacity, sample, typical
from flowdsl.formats.networks.parts import (
    Default,
    Doubt,
    Input,
    NetworkFile,
    Part,
    cells,
    from_rows,
    with_columns,
    without_nan,
)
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
    **dict.fromkeys(("total_capacity", "capacity_per_lane", "lane_capacity", "daily_capacity"), "capacity"),
    **dict.fromkeys(("num_lanes", "number_of_lanes"), "lanes"),
    "speed_limit": "speed",
    "type": "link_type",
}
_METADATA = re.compile(r"<([^>]*)>(.*)")
_PHRASES = re.compile(r"(?:init|term|tail|head|from|to) node|free flow time|speed limit|link type")
_TIME_UNIT = re.compile(r"(?:time|fftt)\s*\(\s*(?:(h)(?:rs?|ours?)?|(s)(?:ec|econds?)?)\s*\)", re.IGNORECASE)
_TIME_WORDS = {"min": "minutes", "h": "hours", "s": "seconds"}
_OF_CAPACITY = re.compile(
    r"(?:(?:lane|daily|hourly)[ _])?capacit(?:y|ies)(?:[ _]units?)?"
    r"(?:\s*[(\[][^)\]]*|(?: is| are|:)?(?: given)?(?: in)?[ _]+(?:per|for|veh|pcu|pce|vp|pc)[^\t~]{0,30})?"
)
_PER_LANE = re.compile(r"(?:per|one|each|/)[ _]?(?:lane|ln)|ph?pl\b|^lane")
_PERIODS = {
    "24h": (re.compile(r"(?:per|/)[ _]?(?:day|d\b|24 ?h)|daily|vpd"), "day"),
    "1min": (re.compile(r"(?:per|/)[ _]?min"), "minute"),
    "1s": (re.compile(r"(?:per|/)[ _]?(?:s\b|sec)"), "second"),
    "1h": (re.compile(r"(?:per|/)[ _]?h|hourly|[vc]ph"), "hour"),
}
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
    if "NaN" in file.source.text or "nan" in file.source.text:
        links = without_nan(links, "init_node", "term_node")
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
    doubt, likely = ("", "") if stated else _doubt(links)
    defaults = {
        "capacity": _capacity(file, links, network),
        "transit": Default(f"free_flow_time * 1{unit}", f"free_flow_time in {_TIME_WORDS[unit]}", doubt, likely),
    }
    times = cells(links, "free_flow_time")
    endless = {text for text in set(times) if text.lower() in ("inf", "infinity")}
    closed = [row for row, text in enumerate(times) if text in endless] if endless else []
    if closed:
        links = with_columns(links, free_flow_time=["0" if text in endless else text for text in times])
        message = f"links whose time is `inf` are closed, and get the capacity 0 ({len(closed)} in all)"
        network.warnings.append(Diagnostic(message, "to open one, give it a time in the file", links.span(closed[0])))
    return Part("arc", links, defaults, closed=closed, stand_ins={"capacity": "1800", "lanes": "1"})


def _capacity(file: Sections, links: Table, network: NetworkFile) -> Default:
    """Per hour and for the whole link, unless the header or the metadata say otherwise."""
    lines = [*file.comments, *(f"{key} {value}" for key, (value, _) in file.metadata.items())]
    stated = _OF_CAPACITY.findall("\t".join(lines).lower())
    periods = [period for period, (pattern, _) in _PERIODS.items() if any(map(pattern.search, stated))]
    period = periods[0] if periods else "1h"
    per_lane, has_lanes = any(map(_PER_LANE.search, stated)), "lanes" in links.header
    lanes = "lanes * " * (per_lane and has_lanes)
    if per_lane and not has_lanes:
        message = "the file gives the capacity of one lane, but has no column `lanes`, so each link has one"
        hint = f"say how many there are, as in `capacity=2 * capacity / {period}`"
        network.doubts.append(Doubt(message, hint, ("capacity=",)))
    if period in ("1h", "24h") and (placeholder := placeholder_capacity(links, "1800/h")):
        network.doubts += placeholder
    elif not periods and _looks_daily(links):
        hint = "if they are for a day, add `capacity=capacity / 24h`, or `capacity=capacity / 10h` where the peak "
        hint += "hour carries a tenth of the day; if they are for an hour, add `capacity=capacity / 1h`"
        network.doubts.append(Doubt("the capacities look too large for an hour", hint, ("capacity=",)))
    return Default(f"{lanes}capacity / {period}", f"capacity per {'lane and ' * bool(lanes)}{_PERIODS[period][1]}")


def _looks_daily(links: Table) -> bool:
    """A lane carries about 2,000 an hour. So half the roads would have over six, or else over two and one over 20."""

    def of_roads(capacities: Iterable[float], times: Iterable[float]) -> list[float]:
        # Connectors take no time, or have a capacity of nines.
        return [capacity for capacity, time in zip(capacities, times, strict=True) if time > 0 and capacity < 99_999]

    usual = typical(of_roads(sample(links, "capacity"), sample(links, "free_flow_time")))
    columns = (map(as_float, cells(links, name)) for name in ("capacity", "free_flow_time"))
    return usual > 12_000 or (usual > 4000 and max(of_roads(*columns)) > 40_000)


def _doubt(links: Table) -> tuple[str, str]:
    """A hint, and the likely transit time.

    Lengths have no stated unit, but traffic covers about 1 km or mile a minute, or some hundred metres or feet.
    """
    lengths, times = sample(links, "length"), sample(links, "free_flow_time")
    speed = typical(length / time for length, time in zip(lengths, times, strict=True) if time > 0)
    seconds, hours, by_length = "free_flow_time * s", "free_flow_time * h", "length * m / (50km/h)"
    if 3 < speed < 130 and typical(lengths) > 25 and typical(times) > 1:
        first = f"if the times are seconds, add `transit={seconds}`; or " * (speed < 45)
        return f"the lengths look like metres: {first}go by them, with `transit={by_length}`", by_length
    for fits, word, likely in ((10 < speed < 130, "hours", hours), (speed < 0.03, "seconds", seconds)):
        if fits:
            return f"beside the lengths, the times look like {word}: if so, add `transit={likely}`", likely
    return "", ""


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
