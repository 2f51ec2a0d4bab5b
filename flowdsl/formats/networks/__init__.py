"""Network formats: one file a format, each giving tables of text and the attributes that they mean."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flowdsl.formats.archives import unpacked, zip_member, zip_members
from flowdsl.formats.grid import header_key
from flowdsl.formats.networks.dimacs import read_dimacs
from flowdsl.formats.networks.gmns import file_names, read_gmns
from flowdsl.formats.networks.graphml import read_graphml
from flowdsl.formats.networks.matsim import read_matsim
from flowdsl.formats.networks.parts import Input, NetworkFile
from flowdsl.formats.networks.tntp import read_nodes, read_tntp
from flowdsl.formats.networks.trips import read_totals, read_trips
from flowdsl.formats.networks.xml import root_tag, xml_source
from flowdsl.formats.networks.zet import read_zet
from flowdsl.formats.table import line_span
from flowdsl.model import refusal
from flowdsl.model.diagnostics import in_words
from flowdsl.model.limits import refuse_outside


@dataclass(frozen=True)
class Format:
    name: str
    read: Callable[[Input], NetworkFile]
    suffixes: tuple[str, ...] = ()
    root: str = ""
    """The outermost element, if it is XML."""
    mark: str = ""
    """A pattern for the start of a line that only this format has."""
    roads: bool = True
    """Whether its times are clock times."""


GMNS = Format("GMNS", read_gmns)
TNTP = Format("TNTP", read_tntp, (".tntp",), mark=r"<(NUMBER OF|END OF METADATA)")
FORMATS = (
    TNTP,
    GMNS,
    Format("MATSim", read_matsim, root="network"),
    Format("GraphML", read_graphml, root="graphml"),
    Format("DIMACS", read_dimacs, (".max", ".min", ".dimacs"), mark=r"p[ \t]+(max|min)\s", roads=False),
    Format("ZET", read_zet, (".dat",), mark=r"E([ \t]+\S+){2}([ \t]+[0-9.-]+){2}[ \t]*$", roads=False),
)
_HINT = f"`load network` reads {', '.join(entry.name for entry in FORMATS)} and maps; for a table, write `load arcs`"


def read_network(path: Path, read: Callable[[Path], bytes]) -> tuple[Format, NetworkFile]:
    """Reads a file or folder in any of the formats. `read` gives the bytes of each file that is needed."""
    given = _packed_gmns(_input(path, read))
    chosen = GMNS if given.packed else _recognise(given)
    network = chosen.read(given)
    if not any(part.kind == "arc" and len(part.table) for part in network.parts):
        raise refusal(f"`{path}` holds no links", f"check that it is a complete {chosen.name} network")
    return chosen, network


def read_tntp_table(path: Path, read: Callable[[Path], bytes], kind: str) -> NetworkFile:
    """One TNTP file alone: links as arcs, coordinates as nodes, or trips as sources or sinks."""
    given = _input(path, read)
    if kind == "arc":
        network = read_tntp(given)
        return NetworkFile(network.parts[:1], warnings=network.warnings, doubts=network.doubts)
    return NetworkFile([read_nodes(given.source())]) if kind == "node" else read_totals(given.source(), kind)


def read_tntp_trips(path: Path, read: Callable[[Path], bytes]) -> NetworkFile:
    return read_trips(_input(path, read).source())


def _input(path: Path, read: Callable[[Path], bytes]) -> Input:
    refuse_outside(path)
    return Input(path, cache(lambda file: unpacked(read(file), file)))


def _packed_gmns(given: Input) -> Input:
    """The table of links in a zip file that holds one. Any other input stays as it is."""
    path = given.path
    if path.is_dir() or not (data := given.read(path)).startswith(b"PK\x03\x04"):
        return given
    members = {path / name.lstrip("/"): name for name in zip_members(data, path)}
    found = [member for member in members if member.name.lower() in file_names("link")]
    if len(found) > 1:
        message = f"`{path}` holds several networks: {in_words([f'`{members[member]}`' for member in found])}"
        raise refusal(message, "unpack it, and name one of them")
    if not found:
        return given
    beside = [member for member in members if member.parent == found[0].parent]
    return Input(found[0], lambda member: unpacked(zip_member(data, path, members[member]), member), beside)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _recognise(given: Input) -> Format:
    """By content where that tells, else by suffix."""
    path = given.path
    if path.is_dir():
        return GMNS
    data = given.read(path)
    source = xml_source(data, str(path)) if data.lstrip().startswith(b"<?xml") or b"\0" in data[:2] else given.source()
    if _suffix(path) == ".csv" and "fromnodeid" in header_key(source.text[:2000]):
        return GMNS
    is_xml = re.match(r"\s*<([?!]|(\w+:)?(network|graphml)\b)", source.text) or _suffix(path) in (".xml", ".graphml")
    if is_xml:
        root = root_tag(source)
        if found := [entry for entry in FORMATS if entry.root == root]:
            return found[0]
        raise refusal(f"`{path}` holds a <{root}>, not a <network> or <graphml>", _HINT, line_span(source, 1))
    start = source.text[:10_000]
    found = [entry for entry in FORMATS if entry.mark and re.search(rf"(?mi)^[ \t]*{entry.mark}", start)]
    if found := found or [entry for entry in FORMATS if _suffix(path) in entry.suffixes]:
        return found[0]
    raise refusal(f"`{path}` is in no known network format", _HINT)
