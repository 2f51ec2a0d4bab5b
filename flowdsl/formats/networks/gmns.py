"""The General Modeling Network Specification: a folder with link.csv, node.csv and config.csv."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from flowdsl.formats.csv import read_csv
from flowdsl.formats.decimals import plain_numbers
from flowdsl.formats.grid import Options, Wanted, header_key
from flowdsl.formats.networks.parts import Default, Input, NetworkFile, Part, arc_parts, cells, with_columns
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic, ModelError, refusal

_SPELLINGS = {
    "mi": ("mile", "miles"),
    "km": ("kilometer", "kilometers", "kilometre", "kilometres"),
    "m": ("meter", "meters", "metre", "metres"),
    "ft": ("foot", "feet"),
}
_LENGTHS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)}
_SPEEDS = {
    **dict.fromkeys(("mph", "mi/h"), "mi/h"),
    **dict.fromkeys(("kph", "kmh", "kmph", "km/h", "km/hr"), "km/h"),
    **dict.fromkeys(("m/s", "mps"), "m/s"),
}
_KNOWN = {header_key(name): name for name in ("from_node_id", "to_node_id", "node_id", "long_length", "speed")}
_NUMERIC = ("length", "free_speed", "capacity", "lanes", "toll", "grade", "x_coord", "y_coord")
_BOTH_WAYS = {"": False, "1": False, "true": False, "yes": False, "0": True, "false": True, "no": True}


def read_gmns(given: Input) -> NetworkFile:
    links = _table(given, "link", "from_node_id", "to_node_id")
    if links is None:
        raise refusal(f"the folder `{given.folder}` has no `link.csv`", "name a GMNS folder, or a network's file")
    network = NetworkFile()
    length, speed = _units(_table(given, "config"), network)
    links = with_columns(links, tail=cells(links, "from_node_id"), head=cells(links, "to_node_id"))
    links = with_columns(links, label=cells(links, "link_id"))
    lanes = "lanes * " if any(cells(links, "lanes")) else ""
    examples = {"capacity": f"{lanes}1800/h", "transit": f"length * {length} / (50km/h)"}
    network.parts += arc_parts(links, _both_ways(links, network), _defaults(links, lanes, length, speed), examples)
    if (nodes := _table(given, "node", "node_id")) is not None:
        columns = cells(nodes, "node_id"), cells(nodes, "x_coord"), cells(nodes, "y_coord")
        network.parts.append(Part("node", replace(nodes, header=("node", "x", "y"), columns=columns, faults={})))
        network.check_ends(links, network.parts[-1].table)
    return network


def _table(given: Input, name: str, *required: str) -> Table | None:
    if (path := given.sibling(f"{name}.csv", f"{name}s.csv", f"{name}.csv.gz")) is None:
        return None
    try:
        table = _read(given.read(path), str(path))
    except ModelError as error:
        raise ModelError(*map(_without_options, error.diagnostics)) from None
    for column in required:
        if column not in table.header:
            hint = "add it, or read a table that is not GMNS with `load arcs` or `load nodes`"
            raise refusal(f"`{path}` has no column `{column}`", hint)
    return table


def _read(data: bytes, name: str) -> Table:
    table = read_csv(data, name, Options(Wanted(known=_KNOWN)))
    header = tuple(re.sub(r"[\s-]+", "_", word.lower()) for word in table.header)
    plain, _ = plain_numbers(table, {position for position, word in enumerate(header) if word in _NUMERIC}, None)
    columns = tuple(plain.get(position, column) for position, column in enumerate(table.columns))
    return replace(table, header=header, columns=columns)


def _without_options(fault: Diagnostic) -> Diagnostic:
    """A hint for tables may name an option that `load network` does not take."""
    if re.search(r"`(decimal|delimiter|encoding|footer)=", fault.hint):
        return replace(fault, hint="save it as plain UTF-8 CSV: commas between cells, decimal points, and no totals")
    return fault


def _defaults(links: Table, lanes: str, length: str, speed: str) -> dict[str, Default]:
    defaults = {}
    if "capacity" in links.header:
        words = "capacity per lane and hour" if lanes else "capacity per hour, with one lane a link"
        defaults["capacity"] = Default(f"{lanes}capacity / 1h", words)
    if "length" in links.header and "free_speed" in links.header:
        distance, time = speed.split("/")
        expression = f"length * 1{length} / (free_speed * 1{distance} / 1{time})"
        defaults["transit"] = Default(expression, f"length in {length} and free_speed in {speed}")
    return defaults


def _units(config: Table | None, network: NetworkFile) -> tuple[str, str]:
    length, speed = _unit(config, "long_length", _LENGTHS), _unit(config, "speed", _SPEEDS)
    if not (length and speed):
        hint = "add a config.csv with the columns `long_length` and `speed`, as in `km` and `kph`"
        network.warnings.append(Diagnostic("no config.csv gives the units of length and speed", hint))
    metric = length in ("km", "m") or speed in ("km/h", "m/s")
    return length or ("km" if metric else "mi"), speed or ("km/h" if metric else "mi/h")


def _unit(config: Table | None, column: str, known: Mapping[str, str]) -> str:
    if not config or not (word := cells(config, column)[0]):
        return ""
    if word.lower() not in known:
        raise refusal(f"`{word}` is not a known unit for `{column}`", f"choose from {', '.join(known)}", config.span(0))
    return known[word.lower()]


def _both_ways(links: Table, network: NetworkFile) -> list[bool]:
    flags = [text.lower().removesuffix(".0") for text in cells(links, "directed")]
    for row, flag in enumerate(flags):
        if flag not in _BOTH_WAYS:
            raise refusal(f"`directed` is `{flag}`", "write 1 for one way, or 0 for both ways", links.span(row))
    if "" in flags:
        network.notes.append("links with no `directed` are one-way")
    return [_BOTH_WAYS[flag] for flag in flags]
